"""What the face makes of the sprays must not depend on cells that are as large as footprints."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from sprayfield.case import parse_case
from sprayfield.simulation.face import SprayedFace
from sprayfield.simulation.problem import pose
from support.layered_boxes import document, layer, nozzle, source, square_array

PLATE = layer("plate", 400, 2, size=(60, 48))
BLOCK = layer("blocks", 150, 2, parts=[{"name": "block", "center": (-9, 3), "size": (14, 16)}])
LAYOUTS = {
    "small": [nozzle(position=(-21, -13), height=2, flow=1)],
    "sparse": [nozzle(position=(1, 1), height=5, array=square_array(3, 2, 15))],
    "from outside": [nozzle(position=(-33, 1), height=8, tilt=50)],
    "fan": [nozzle(position=(2, 1), height=12, profile="flat-fan", fan_thickness=12, tilt=20)],
}


def face_of(layers, nozzles, cell_size):
    mesh = {"cell_size": cell_size, "cells_per_layer": 1}
    return pose(
        parse_case(document(layers, [source("plate", 1)], nozzles, format=2, mesh=mesh))
    ).face


def capacity(sites, areas):
    return (areas * sites.curves.spread(sites.curves.curve.critical_flux, 0.0)).sum()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_capacity_with_runoff_is_that_of_a_fine_lattice(layout):
    count = 121_393  # Fibonacci's numbers give the most even lattice
    lattice = (np.arange(count)[:, None] * [1, 75_025] + 0.5) % count / count
    for cell_size in (60, 16):
        face = face_of([PLATE], LAYOUTS[layout], cell_size)
        if cell_size == 60:
            points = face.mesh.face_cells.locate((lattice - 0.5) * [0.06, 0.048])[1]
            expected = capacity(face.at(points), 0.06 * 0.048 / count)
        sites = face.quadrature()
        assert capacity(sites, sites.points.weight) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("layers", [[PLATE], [BLOCK, PLATE]], ids=["flat", "uneven"])
def test_all_the_liquid_lands(layers):
    sites = face_of(layers, LAYOUTS["sparse"], 60).quadrature()
    assert sites.points.weight @ sites.direct.spray.direct_flux == pytest.approx(24e-6, rel=3e-4)


def watched(face, sprays):
    """The distance from places to the nearest watched point that so many sprays wet."""
    sites = face.extremes()
    counts = np.bincount(sites.arrivals.point, minlength=len(sites.points))
    return lambda places: KDTree(1e3 * sites.places[counts == sprays]).query(places)[0]


@pytest.mark.parametrize(("layers", "depth"), [([PLATE], 0), ([BLOCK, PLATE], 2)])
def test_both_sides_of_rims_and_the_corners_between_them_are_watched(layers, depth):
    pair = [nozzle(position=(16, y), height=10 - depth, cone_angle=90) for y in (-6, 6)]
    face, turns = face_of(layers, pair, 60), np.linspace(0, np.pi, 500)
    rim = np.column_stack([16 + 10 * np.cos(turns), 6 + 10 * np.sin(turns), 0 * turns - depth])
    assert max(watched(face, sprays)(rim).max() for sprays in (0, 1)) < 0.205
    corners = [(8, 0, -depth), (24, 0, -depth)]
    assert max(watched(face, sprays)(corners).max() for sprays in (0, 1, 2)) < 0.05


def test_both_sides_of_a_shadows_edge_are_watched():
    face = face_of([BLOCK, PLATE], [nozzle(position=(-6, 3), height=8, cone_angle=100)], 60)
    # The block ends 4 mm from the foot, and its shadow a quarter further.
    edge = [(-1, y, -2) for y in np.linspace(-4, 10, 200)]
    assert max(watched(face, sprays)(edge).max() for sprays in (0, 1)) < 0.205


def test_meshes_of_one_solid_share_the_runoff_and_other_solids_do_not():
    first, finer = (face_of([PLATE], LAYOUTS["sparse"], size) for size in (20, 7))
    wider = face_of([layer("plate", 400, 2, size=(61, 48))], LAYOUTS["sparse"], 20)
    assert SprayedFace(first.sprays, finer.mesh).runoff is first.runoff
    assert SprayedFace(first.sprays, wider.mesh).runoff is not first.runoff
