"""Profiles and open footprints, against formulas and the reference solver."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reference.delivery import Delivery
from reference.problem import parse_problem
from sprayfield.case import parse_case
from sprayfield.case.profiles import FlatFan, FullCone, Gaussian, HollowCone, MeasuredProfile
from sprayfield.case.values import Nozzle
from sprayfield.geometry.cells import Cells
from sprayfield.geometry.elements import QUAD
from sprayfield.geometry.silhouette import Silhouette
from sprayfield.simulation.footprints import footprints_of
from sprayfield.spray.cones import Cones
from sprayfield.spray.mixing import Feed
from sprayfield.spray.runoff import RunOff
from sprayfield.studies.engine.scatter import aimed
from support.layered_boxes import document, layer, nozzle, source

rad = math.radians
CORE_AND_RING = MeasuredProfile(tuple(np.radians([0, 6, 14, 22, 30])), (2.0, 0.0, 0.0, 1.0, 0.5))
PROFILES = [
    HollowCone(rad(50)),
    Gaussian(),
    Gaussian(120, rad(30)),
    FlatFan(rad(4), rad(35)),
    CORE_AND_RING,
]
seeded = settings(derandomize=True, max_examples=12, deadline=None)


def rectangle(left, bottom, right, top):
    return np.array([[[left, bottom], [right, bottom], [right, top], [left, top]]])


def direct_flux(nozzles, plan):
    places, up = np.pad(plan, ((0, 0), (0, 1))), np.tile([0.0, 0.0, 1.0], (len(plan), 1))
    return Cones(nozzles).arrivals(places, up).mix(Feed.nominal(nozzles, None)).direct_flux


def flow_onto(nozzles, corners):
    points = Cones(nozzles).quadrature(Cells(QUAD, corners))
    return points.weight @ direct_flux(nozzles, points.position), points


@seeded
@given(st.sampled_from(PROFILES), st.floats(0, 45), st.floats(0, 360))
def test_all_of_the_flow_of_a_closed_footprint_lands(profile, tilt, azimuth):
    spray = Nozzle("n", (0.001, 0), 0.01, rad(60), 1.0, rad(tilt), rad(azimuth), profile=profile)
    assert flow_onto([spray], rectangle(-0.1, -0.1, 0.1, 0.1))[0] == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("profile", [FullCone(), *PROFILES], ids=lambda profile: profile.name)
def test_half_of_a_level_spray_passes_the_horizon(profile):
    spray = Nozzle("n", (0, 0), 1e-3, rad(60), 1.0, rad(90), 0.3, profile=profile)
    assert flow_onto([spray], rectangle(-90, -90, 90, 90))[0] == pytest.approx(0.5, rel=2e-3)


def test_a_hollow_cone_has_the_point_source_flux_on_its_ring_alone():
    spray = Nozzle("n", (0, 0), 0.01, rad(70), 1.0, profile=HollowCone(rad(40)))
    angles = np.radians([19.9, 20.1, 34.9, 35.1])
    intensity = 1 / (2 * np.pi * (np.cos(rad(20)) - np.cos(rad(35))))
    found = direct_flux([spray], 0.01 * np.tan(angles)[:, None] * [0.6, 0.8])
    assert found == pytest.approx([0, 1, 1, 0] * np.cos(angles) ** 3 * intensity / 0.01**2)


@pytest.mark.slow
@seeded
@given(st.integers(0, 10_000))
def test_flux_and_film_are_the_references_at_any_depth_and_normal(seed):
    random = np.random.default_rng(seed)
    kinds = [
        {},
        {"profile": "hollow-cone", "inner_angle": 40},
        {"profile": "gaussian", "sharpness": 9, "peak_angle": 20},
        {"profile": "flat-fan", "fan_thickness": 25, "roll": random.uniform(-90, 90)},
    ]
    sprays = [
        nozzle(position=tuple(random.uniform(-14, 14, 2)), height=6, cone_angle=70, **kind)
        | {"tilt": random.uniform(0, 100), "azimuth": random.uniform(0, 360)}
        for kind in kinds
    ]
    written = document([layer("a", 400, 1, size=(20, 20))], [source("a", 1)], sprays, format=2)
    nozzles, problem = parse_case(written).nozzles, parse_problem(written)
    unshaded = SimpleNamespace(sprays=problem.sprays, plan=problem.plan, dry_out=True, blocks=dict)
    cones, feed = Cones(nozzles), Feed.nominal(nozzles, None)
    places = random.uniform([-0.01, -0.01, -0.003], [0.01, 0.01, 0], (600, 3))
    normals = np.array([[0.0, 0, 1], [1, 0, 0], [0, -1, 0]])[random.integers(3, size=600)]
    direct = cones.arrivals(places, normals).mix(feed)
    runoff = RunOff(cones, Silhouette.of(rectangle(-0.01, -0.01, 0.01, 0.01)), 0.003)
    wetted = runoff.film(places, feed, direct.flux).over(direct)

    expected = Delivery(unshaded, places * [1, 1, -1], normals * [1, 1, -1], runoff=True)
    assert direct.direct_flux == pytest.approx(expected.direct, rel=1e-4)
    assert wetted.flux == pytest.approx(expected.flux, rel=2e-3, abs=1e-6)


def test_a_crowd_of_sprays_keeps_its_flow_with_few_points():
    places = np.random.default_rng(0).uniform(-3e-3, 3e-3, (80, 2))
    crowd = [Nozzle(str(i), (x, y), 0.012, rad(55), 1.0) for i, (x, y) in enumerate(places)]
    flow, points = flow_onto(crowd, rectangle(-0.01, -0.01, 0.01, 0.01))
    assert flow == pytest.approx(80, rel=2e-4)
    assert len(points) < 300_000


def test_a_fan_that_is_aimed_a_little_off_does_not_spin():
    fan = Nozzle("n", (0, 0), 0.01, rad(80), 1.0, profile=FlatFan(rad(10), rad(20)))
    before, after = (Cones([n]).rim_rays(8)[1] for n in (fan, aimed(fan, -0.01, 0.015)))
    assert after == pytest.approx(before, abs=0.02)


def test_footprints_are_drawn_with_their_inner_rims_and_cut_off_near_the_face():
    ring = Nozzle("ring", (0, 0), 0.01, rad(70), 1.0, profile=HollowCone(rad(40)))
    level = Nozzle("level", (-0.01, 0), 0.002, rad(90), 1.0, rad(90))
    corners = rectangle(-0.01, -0.01, 0.01, 0.01)[0]
    edges = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
    ring, level = footprints_of(Cones([ring, level]), edges)

    for rim, angle in zip(ring.rims_mm, (35, 20), strict=True):
        assert np.hypot(*rim.T) == pytest.approx(10 * math.tan(rad(angle)))
    (rim,) = level.rims_mm
    assert np.abs(rim).max() == pytest.approx(30)
    x, y = rim[(np.abs(rim) < 29.9).all(axis=1)].T
    assert x + 10 == pytest.approx(np.hypot(y, 2))
    assert y.min() < -28 and y.max() > 28 and level.major_mm == math.inf
