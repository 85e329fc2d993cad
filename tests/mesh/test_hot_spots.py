"""A 12 mm die under a constant h, against the cosine series of its heated side."""

import numpy as np
import pytest

from sprayfield.simulation.problem import pose
from support.blocks import write_grid
from support.cases import convected, summary_of

SIDE, THICKNESS, CONDUCTIVITY, HTC = 12e-3, 0.5e-3, 148, 2e4
SILICON = {"name": "die", "conductivity": "148 W/(m*K)"}
SILICON |= {"density": "2330 kg/m^3", "specific_heat": "700 J/(kg*K)"}
DIE = SILICON | {"size": ["12 mm", "12 mm"], "thickness": "0.5 mm"}


def peak_by_series(block, watts, background=40):
    """At the centre of a block (left, bottom, width, height), in degrees C."""
    waves = np.pi / SIDE * np.arange(3000)
    x, y = (
        np.where(waves, 2, 1) * np.cos(waves * (a + b / 2)) ** 2 * np.sinc(waves * b / 2 / np.pi)
        for a, b in (block[::2], block[1::2])
    )
    wave = np.maximum(np.hypot(*np.ix_(waves, waves)), 1e-9)
    own, tanh = CONDUCTIVITY * wave, np.tanh(wave * THICKNESS)
    resistance = (own + HTC * tanh) / (own * (own * tanh + HTC))
    return 20 + (background * resistance[0, 0] + watts * x @ resistance @ y) / SIDE**2


def floorplan(folder, block, *extra_watts):
    """40 W spread evenly, and in each row of the trace some more in one block."""
    x, y, width, height = block
    blocks = [
        (width, height, x, y),
        (x, SIDE, 0, 0),
        (SIDE - x - width, SIDE, x + width, 0),
        (width, y, x, 0),
        (width, SIDE - y - height, x, y + height),
    ]
    lines = (f"b{n} " + " ".join(f"{v:.9f}" for v in each) for n, each in enumerate(blocks))
    (folder / "die.flp").write_text("\n".join(lines) + "\n")
    even = np.array([40 * w * h / SIDE**2 for w, h, *_ in blocks])
    rows = even + np.outer(extra_watts, np.eye(5)[0])
    np.savetxt(folder / "die.ptrace", rows, "%.9f", header="b0 b1 b2 b3 b4", comments="")
    files = {"floorplan": str(folder / "die.flp"), "power_trace": str(folder / "die.ptrace")}
    return {"name": "cpu", "layer": "die", **files}


SMALL = (4.03e-3, 5.11e-3, 1e-4, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("block", "watts"), [(SMALL, 1), ((7e-3, 3e-3, 4e-5, 3e-3), 4)])
def test_a_small_hot_block_reaches_its_peak(tmp_path, block, watts):
    case = convected(layers=[DIE], sources=[floorplan(tmp_path, block, watts)])
    assert summary_of(case)["solid"]["max_C"] == pytest.approx(
        peak_by_series(block, watts), abs=0.15
    )


@pytest.mark.slow
def test_a_hot_cell_of_a_grid_reaches_its_peak(tmp_path):
    watts = np.full((128, 128), 40 / 128**2)
    watts[50, 40] += 1
    np.savetxt(tmp_path / "grid.csv", watts, "%.9f", ",")
    source = {"name": "cpu", "layer": "die", "power_map": str(tmp_path / "grid.csv")}
    case = convected(layers=[DIE], sources=[source | {"unit": "W", "first_row": "bottom"}])
    expected = peak_by_series(np.array([40, 50, 1, 1]) * SIDE / 128, 1)
    assert summary_of(case)["solid"]["max_C"] == pytest.approx(expected, abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("cell_type", ["tetra", "hexahedron", "quad"])
def test_an_imported_mesh_is_split_round_a_hot_block(tmp_path, cell_type):
    flat = cell_type == "quad"
    lines = [np.linspace(-6, 6, 9)] * 2 + [[0, 0.5]] * (not flat)
    layer = SILICON | {"tags": [1]} | ({"thickness": "0.5 mm"} if flat else {})
    spot = {"size": ["0.1 mm"] * 2, "center": ["-1.92 mm", "-0.84 mm"], "power": "1 W"}
    sources = [{"name": "all", "power": "40 W"}, {"name": "spot", **spot}]
    case = convected(
        layers=[layer],
        sources=[source | {"layer": "die"} for source in sources],
        mesh=write_grid(tmp_path / "die.vtu", lines, cell_type),
    )
    assert summary_of(case)["solid"]["max_C"] == pytest.approx(peak_by_series(SMALL, 1), abs=0.3)


def test_a_sliver_of_ordinary_density_is_left_unresolved(tmp_path):
    source = floorplan(tmp_path, (4e-3, 2e-3, 1e-6, 8e-3), 0)
    assert pose(convected(layers=[DIE], sources=[source])).mesh.face_cells.sizes.min() > 1e-4


def test_a_block_that_is_hot_for_one_row_of_a_trace_is_resolved(tmp_path):
    source = floorplan(tmp_path, SMALL, 0.2, *[0] * 199) | {"interval": "1 ms"}
    assert not pose(convected(layers=[DIE], sources=[source])).plan.hot_spots
    transient = {"duration": "5 ms", "initial_temperature": "20 degC"}
    (spot,) = pose(convected(layers=[DIE], sources=[source], transient=transient)).plan.hot_spots
    assert spot.block.size == pytest.approx(SMALL[2:])
    assert spot.size <= SMALL[2] / 2


@pytest.mark.parametrize("mesh", [{"cell_size": "0.8 mm"}, {"cells_per_layer": 2}])
def test_cells_too_coarse_for_a_hot_block_show_in_the_error(tmp_path, mesh):
    summary = summary_of(
        convected(layers=[DIE], sources=[floorplan(tmp_path, SMALL, 1)], mesh=mesh)
    )
    true_error = abs(summary["solid"]["max_C"] - peak_by_series(SMALL, 1))
    assert 1 < true_error <= 2 * summary["mesh_error"]["solid_max_C"]
    (doubt,) = summary["cautions"]
    assert doubt["code"] == "mesh_error" and doubt["decisive"]
