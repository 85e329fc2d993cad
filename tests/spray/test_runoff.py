import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprayfield.case.values import Drain, Nozzle
from sprayfield.geometry.silhouette import Silhouette
from sprayfield.spray.cones import Cones
from sprayfield.spray.congestion import enclosure
from sprayfield.spray.mixing import Feed
from sprayfield.spray.runoff import RunOff

CONE, FLOW = math.radians(55.8), 4e-6


def face_of(*boxes):
    return Silhouette.of(
        np.array([[[a, b], [c, b], [c, d], [a, d]] for a, b, c, d in boxes], float)
    )


def in_space(plan):
    return np.pad(np.array(plan, float), ((0, 0), (0, 1)))


def film_flux(nozzles, face, plan):
    feed, flux = Feed.nominal(nozzles, None), np.zeros(len(plan))
    film = RunOff(Cones(nozzles), face).film(in_space(plan), feed, flux)
    flux[film.points] = film.flux
    return flux


def test_outside_a_normal_footprint_the_film_carries_the_whole_flow():
    flux = film_flux(
        [Nozzle("a", (0, 0), 0.01, CONE, FLOW)], face_of((-1, -1, 1, 1)), [(0.03, 0.04)]
    )
    assert flux == pytest.approx(0.2 * FLOW / (math.pi * 0.05**2))


def test_opposed_films_cancel():
    pair = [Nozzle(str(x), (x, 0), 0.01, CONE, FLOW) for x in (-0.02, 0.02)]
    between, beside = film_flux(pair, face_of((-1, -1, 1, 1)), [(0, 0), (0, 0.02)])
    assert between == 0
    assert beside == pytest.approx(0.2 * FLOW / (math.pi * 8e-4) * math.sqrt(2))


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.floats(-0.03, -0.001), st.floats(0, 50), st.floats(-40, 40), st.floats(0.011, 0.029))
def test_liquid_that_misses_the_solid_is_left_out(foot, tilt, azimuth, x):
    """Against the midpoint rule along the ray, over two strips with a gap between them."""
    nozzle = Nozzle("a", (foot, 0.001), 0.02, CONE, FLOW, *np.radians([tilt, azimuth]))
    strips = [(-0.004, -0.1, 0.004, 0.1), (0.01, -0.1, 0.03, 0.1)]
    heading = np.array([x - foot, 0.002])
    radii = (np.arange(100_000) + 0.5) / 100_000 * np.linalg.norm(heading)
    along = nozzle.position + radii[:, None] * heading / np.linalg.norm(heading)
    normals, cones = np.tile([0.0, 0.0, 1.0], (len(along), 1)), Cones([nozzle])
    direct = cones.arrivals(in_space(along), normals).mix(Feed.nominal([nozzle], None)).direct_flux
    direct *= (abs(along[:, 0]) < 0.004) | (along[:, 0] > 0.01)
    mean = (direct @ radii) / radii[np.argmax(direct > 0) :].sum()
    assert film_flux([nozzle], face_of(*strips), [(x, 0.003)]) == pytest.approx(
        0.2 * mean, rel=2e-3, abs=1e-6
    )


@pytest.mark.parametrize("tilt", [0, 45])
def test_a_large_array_has_the_film_of_the_plain_sum_for_a_fraction_of_its_terms(tilt, monkeypatch):
    random = np.random.default_rng(1)
    spots = 0.01 * (np.indices((32, 32)).reshape(2, -1).T + random.random((1024, 2)) / 2)
    nozzles = [Nozzle("", tuple(at), 0.006, CONE, FLOW, math.radians(tilt), 0.4) for at in spots]
    face, plan = face_of((0, 0, 0.32, 0.32)), 0.32 * random.random((100_000, 2))
    terms, counted = RunOff.terms, []
    monkeypatch.setattr(RunOff, "terms", lambda *a: counted.append(len(a[1])) or terms(*a))
    quick = film_flux(nozzles, face, plan)[:200]
    assert sum(counted) < len(plan) * len(nozzles) / 10

    pairs = np.repeat(in_space(plan[:200]), 1024, axis=0), np.tile(np.arange(1024), 200)
    each = RunOff(Cones(nozzles), face).terms(*pairs, Feed.nominal(nozzles, None))
    plain = 0.2 * np.hypot(*each[:2].reshape(2, 200, 1024).sum(axis=2))
    assert np.abs(quick - plain).max() < 0.01 * plain.mean()


def test_a_nozzle_that_misses_the_solid_leaves_no_film_on_its_edges():
    edges = [(x, y) for x in (0, 0.01, 0.02, 0.03) for y in (-0.01, -0.003, 0, 0.004, 0.01)]
    boxes = [(0, -0.01, 0.01, 0.01), (0.02, -0.01, 0.03, 0.01)]
    beside = [Nozzle("a", (-0.01, 0.001), 0.01, CONE, FLOW)]
    assert not film_flux(beside, face_of(boxes[0]), edges[:10]).any()
    assert not film_flux(beside, face_of(*boxes), edges).any()


@pytest.mark.parametrize("x", [0.1 + 0.2, 0.3, 0.3 - 1e-16])
def test_a_nozzle_over_the_edge_has_its_whole_film_on_the_solid(x):
    nozzle = Nozzle("a", (x, 0), 0.01, CONE, FLOW)
    flux = film_flux([nozzle], face_of((0.3, -1, 1, 1)), [(0.33, 0.04)])
    assert flux == pytest.approx(0.2 * FLOW / (math.pi * 0.05**2))


def test_a_film_that_leaves_from_the_edge_starts_on_the_next_island():
    nozzle, radius = Nozzle("a", (0, 0), 0.01, CONE, FLOW), 0.01 * math.tan(CONE / 2)
    face = face_of((-0.01, -0.01, 0, 0.01), (0.003, -0.01, 0.02, 0.01))
    cosines = 0.01 / np.hypot(0.01, [0.003, radius])
    per_radian = FLOW / (2 * math.pi) * (cosines[0] - cosines[1]) / (1 - cosines[1])
    expected = 0.2 * per_radian / ((0.015**2 - 0.003**2) / 2)
    assert film_flux([nozzle], face, [(0.015, 0)]) == pytest.approx(expected, rel=1e-5)


def test_a_ray_is_tried_against_no_more_edges_among_many_islands_than_among_few(monkeypatch):
    crossings, tried = Silhouette.crossings, []
    monkeypatch.setattr(
        Silhouette, "crossings", lambda *a: tried.append(len(a[1])) or crossings(*a)
    )

    def tries(count):
        corners = 0.01 * np.indices((count, count)).reshape(2, -1).T
        nozzles = [Nozzle("", tuple(at + 0.0035), 0.008, CONE, FLOW) for at in corners]
        runoff = RunOff(Cones(nozzles), face_of(*np.hstack([corners, corners + 0.007])))
        tried.clear()
        runoff.terms(in_space(corners[-1:]), np.zeros(1, int), Feed.nominal(nozzles, None))
        return sum(tried)

    assert 0 < tries(15) == tries(3)


def test_an_array_that_overhangs_a_disc_has_the_film_of_the_plain_sum():
    spots = 0.006 * (np.indices((9, 9)).reshape(2, -1).T - 4)
    nozzles = [Nozzle("", tuple(at), 0.004, CONE, FLOW) for at in spots]
    turns = np.exp(2j * np.pi * np.arange(64) / 64)
    corners = 0.022 * np.column_stack([0 * turns, turns, np.roll(turns, -1)])
    face = Silhouette.of(np.stack([corners.real, corners.imag], axis=2))
    places = np.outer([0.008, 0.02, 0.0218], turns * np.exp(0.03j)).ravel()
    plan = np.column_stack([places.real, places.imag])
    pairs = np.repeat(in_space(plan), 81, axis=0), np.tile(np.arange(81), len(plan))
    each = RunOff(Cones(nozzles), face).terms(*pairs, Feed.nominal(nozzles, None))
    plain = 0.2 * np.hypot(*each[:2].reshape(2, -1, 81).sum(axis=2))
    assert np.abs(film_flux(nozzles, face, plan) - plain).max() < 0.01 * plain.mean()


def enclosures(columns, rows, radius, drains=()):
    centers = np.indices((columns, rows)).reshape(2, -1).T.astype(float)
    face = face_of((-0.5, -0.5, columns - 0.5, rows - 0.5))
    return enclosure(centers, np.full(len(centers), radius), face, drains).reshape(columns, rows)


@pytest.mark.parametrize("radius", [0.5, 0.7, 1.5, 3])
def test_two_rows_drain_freely_and_the_inside_of_four_does_not(radius):
    assert not enclosures(12, 1, radius).any() and not enclosures(12, 2, radius).any()
    assert (enclosures(12, 4, radius)[1:-1, 1:-1] == 1).all()


def test_enclosure_grows_continuously_with_the_footprints():
    middle = [enclosures(3, 3, radius)[1, 1] for radius in np.linspace(0.1, 0.7, 200)]
    assert (middle[0], middle[-1]) == (0, 1)
    assert np.diff(middle).min() >= 0 and np.diff(middle).max() < 0.05


def test_a_drain_frees_the_nozzles_round_it():
    relieved = enclosures(12, 4, 0.6, [Drain((1.5, 1.5), 0.1)])
    assert not relieved[1:3].any() and relieved[3:-1, 1:-1].all()
