"""Under a constant h, a foil heated at 100 W/cm2 has its face at 70 C, and at 20 C elsewhere."""

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprayfield import InputError
from sprayfield.geometry.cells import Cells
from sprayfield.geometry.clipping import within_disc, within_rectangles
from sprayfield.geometry.elements import HEXAHEDRON, TETRA
from support.cases import convected, summary_of

FOIL = {"name": "plate", "conductivity": "15 W/(m*K)", "thickness": "0.1 mm"}
HEATED = {"name": "chip", "layer": "plate", "heat_flux": "100 W/cm^2"}


@pytest.mark.parametrize(
    ("plate", "source"),
    [
        ({"size": ["6 mm", "6 mm"]}, {"diameter": "4 mm", "where": "volume"}),
        ({"size": ["40 mm", "40 mm"]}, {"size": ["24 mm", "24 mm"]}),
        ({"diameter": "8 mm"}, {"size": ["4 mm", "4 mm"], "where": "volume"}),
    ],
)
def test_a_sources_edge_does_not_overshoot(plate, source):
    surface = summary_of(convected(layers=[FOIL | plate], sources=[HEATED | source]))["surface"]
    assert 19.98 < surface["min_C"] < 20.2
    assert 69.7 < surface["max_C"] < 70.02


def test_a_round_source_as_large_as_its_part_heats_it_evenly():
    size = {"diameter": "30 mm"}
    surface = summary_of(convected(layers=[FOIL | size], sources=[HEATED | size]))["surface"]
    assert (surface["min_C"], surface["max_C"]) == pytest.approx((70, 70), abs=1e-3)


def test_cells_too_coarse_for_a_sources_edge_are_warned_of():
    layers, sources = [FOIL | {"size": ["40 mm"] * 2}], [HEATED | {"diameter": "30 mm"}]
    summary = summary_of(convected(layers=layers, sources=sources, mesh={"cell_size": "4 mm"}))
    overshoot = summary["surface"]["max_C"] - 70
    assert 1 < overshoot < 2 * summary["mesh_error"]["surface_max_C"]
    assert "mesh_error" in (each["code"] for each in summary["cautions"])


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.booleans(), st.floats(0.05, 0.45), st.floats(0.001, 0.5), st.floats(0.55, 0.95))
def test_clipping_a_cube_keeps_volumes_and_centroids(as_tetrahedra, left, width, top):
    cube = Cells(HEXAHEDRON, HEXAHEDRON.nodes[HEXAHEDRON.children])
    if as_tetrahedra:
        five = [[0, 1, 3, 4], [1, 2, 3, 6], [1, 4, 5, 6], [3, 4, 6, 7], [1, 3, 4, 6]]
        cube = Cells(TETRA, cube.corners[:, five].reshape(-1, 4, 3))
    points, _ = within_rectangles(cube, np.array([[left, 0.0, left + width, top]]))
    assert points.weight.sum() == pytest.approx(width * top, rel=5e-3)
    centroid = np.average(points.position, axis=0, weights=points.weight)
    assert centroid == pytest.approx([left + width / 2, top / 2, 0.5], abs=2e-3)
    disc = within_disc(cube, np.array([0.5, 0.5]), left)
    assert disc.weight.sum() == pytest.approx(np.pi * left**2, rel=5e-3)


def block_without(folder, missing, **source):
    """A 3 mm cube of 1 mm cells, less those for which ``missing(i, j, k)`` holds."""
    points = np.indices((4, 4, 4)).reshape(3, -1).T
    origins = [index for index in np.ndindex(3, 3, 3) if not missing(*index)]
    cells = (np.array(origins)[:, None] + HEXAHEDRON.corners) @ [16, 4, 1]
    tags = {"part": [np.ones(len(cells), int)]}
    meshio.write(
        folder / "block.vtu", meshio.Mesh(1.0 * points, [("hexahedron", cells)], cell_data=tags)
    )
    mesh = {"file": str(folder / "block.vtu"), "length_unit": "mm"}
    layers = [{"name": "plate", "conductivity": "400 W/(m*K)", "tags": [1]}]
    return convected(layers=layers, mesh=mesh, sources=[HEATED | source])


def test_the_roof_of_a_channel_is_no_part_of_the_bottom(tmp_path):
    summary = summary_of(block_without(tmp_path, lambda i, j, k: j == k == 1))
    assert summary["power_W"] == pytest.approx(9)
    assert summary["sources"]["chip"]["mean_C"] > 70 + 1e6 * 3e-3 / 400  # a solid block's


def test_a_volume_source_over_a_void_is_refused(tmp_path):
    source = {"size": ["2.4 mm"] * 2, "center": ["1.7 mm"] * 2, "where": "volume"}
    with pytest.raises(InputError, match=r"sources\.chip.*off its layer"):
        block_without(tmp_path, lambda i, j, k: i > 0 and j > 0, **source)
