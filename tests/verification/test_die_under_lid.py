"""Parts of different sizes joined by contact resistances, against finite volumes."""

import pytest

import sprayfield
from reference.finite_volume import FiniteVolumes
from reference.problem import parse_problem
from reference.steady import Steady
from support.layered_boxes import document, layer, nozzle, source

LID = layer("lid", 398, 1.5, size=(20, 16))
SPRAY = [nozzle(center=(0, 0), footprint=19, flow=8)]
TWO_DIES = [
    {"name": "logic", "size": (7, 8), "center": (-3.5, 0), "contact_resistance": 6},
    {"name": "memory", "size": (4, 6), "center": (4, 1), "contact_resistance": 25},
]
PACKAGES = {
    "one die": document(
        [LID, layer("die", 130, 0.5, size=(6, 5), center=(2, -1.5), contact_resistance=8)],
        [source("die", 70)],
        SPRAY,
    ),
    "two dies on a substrate": document(
        [
            LID,
            layer("dies", 130, 0.5, parts=TWO_DIES),
            layer("substrate", (40, 40, 2), 1, size=(18, 12), contact_resistance=50),
        ],
        [source("logic", 80), source("memory", 12, where="volume")],
        SPRAY,
    ),
}


def finite_volume_figures(problem, cell_size):
    volumes = FiniteVolumes(problem, cell_size)
    steady = Steady(problem, volumes)
    field = steady.field()
    parts = [part.name for layer in problem.layers for part in layer.parts]
    return steady.surface(field) | {p: problem.inlet + volumes.part_mean(field, p) for p in parts}


@pytest.mark.parametrize("name", PACKAGES)
def test_temperatures_agree_with_finite_volumes(name):
    problem = parse_problem(PACKAGES[name])
    coarse, fine = (finite_volume_figures(problem, size) for size in (0.5e-3, 0.25e-3))
    extrapolated = {key: fine[key] + (fine[key] - coarse[key]) / 3 for key in fine}

    summary = sprayfield.solve(sprayfield.build(PACKAGES[name])).summary
    figures = summary["surface"] | {key: part["mean_C"] for key, part in summary["parts"].items()}
    assert {key: figures[key] for key in fine} == pytest.approx(extrapolated, abs=0.15)


def test_first_chf_agrees_with_finite_volumes():
    problem = parse_problem(PACKAGES["one die"])
    chf = Steady(problem, FiniteVolumes(problem, 0.25e-3)).chf()
    summary = sprayfield.solve(sprayfield.build(PACKAGES["one die"])).summary
    assert summary["first_chf"]["power_W"] == pytest.approx(chf.first_power, rel=0.02)


def test_the_estimate_covers_a_diamond_block_on_a_wider_ceramic():
    """Heat turns the inner corner, where finite volumes and elements converge at first order."""
    layers = [layer("ceramic", 24, 1, size=(6, 6)), layer("block", 2000, 0.5, size=(2, 2))]
    package = document(layers, [source("block", 6)], [nozzle(position=(0, 0), height=9)])
    problem = parse_problem(package)
    coarse, fine = (
        problem.inlet + Steady(problem, FiniteVolumes(problem, size)).field().max()
        for size in (0.125e-3, 0.0625e-3)
    )
    summary = sprayfield.solve(sprayfield.build(package)).summary
    bound = 2 * summary["mesh_error"]["solid_max_C"] + 0.02
    assert summary["solid"]["max_C"] == pytest.approx(2 * fine - coarse, abs=bound)
