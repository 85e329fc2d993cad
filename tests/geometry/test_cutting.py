import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprayfield.geometry.boxes import BoxIndex
from sprayfield.geometry.cells import Cells
from sprayfield.geometry.cutting import cut_quadrature, grid_quadrature
from sprayfield.geometry.elements import HEXAHEDRON, QUAD, TETRA, TRIANGLE
from sprayfield.geometry.ellipses import Ellipses
from sprayfield.geometry.vectors import determinant, inverse

seeded = settings(derandomize=True, max_examples=25, deadline=None)


def square(kind, count=9):
    """[-1, 1] squared, in regular quadrilaterals, skewed ones or triangles."""
    points = np.stack(np.meshgrid(*[np.linspace(-1, 1, count + 1)] * 2), axis=-1)
    if kind != "regular":
        shake = np.random.default_rng(1).uniform(-0.5, 0.5, points[1:-1, 1:-1].shape)
        points[1:-1, 1:-1] += shake / count
    quads = np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]], axis=2)
    quads = quads.reshape(-1, 4, 2)
    if kind == "triangles":
        return Cells(TRIANGLE, np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]]))
    return Cells(QUAD, quads)


kinds = st.sampled_from(["regular", "skewed", "triangles"])


@seeded
@given(kinds, st.floats(-0.3, 0.3), st.floats(0.01, 0.6), st.floats(0.2, 1), st.floats(0, 7))
def test_an_ellipse_of_any_size_gets_its_area(kind, x, major, ratio, angle):
    rims = Ellipses(np.array([[x, 0.1]]), np.array([[major, major * ratio]]), np.array([angle]))
    cells = square(kind)
    points = cut_quadrature(cells, rims)
    inside = rims.level(np.zeros(len(points), int), points.position) < 0
    assert points.weight[inside].sum() == pytest.approx(np.pi * major**2 * ratio, rel=3e-4)
    assert points.weight.sum() == pytest.approx(4)
    mapped = np.einsum(
        "pv,pvx->px", cells.element.linear(points.reference), cells.corners[points.cell]
    )
    assert mapped == pytest.approx(points.position)


@seeded
@given(kinds, st.floats(0.05, 0.85))
def test_two_circles_overlap_in_a_lens(kind, apart):
    radius = 0.5
    rims = Ellipses(
        np.array([[-apart / 2, 0.03], [apart / 2, 0.03]]), np.full((2, 2), radius), np.zeros(2)
    )
    points = cut_quadrature(square(kind), rims)
    first = np.zeros(len(points), int)
    both = (rims.level(first, points.position) < 0) & (rims.level(first + 1, points.position) < 0)
    lens = 2 * radius**2 * np.arccos(apart / 2 / radius) - apart / 2 * np.sqrt(
        4 * radius**2 - apart**2
    )
    assert points.weight[both].sum() == pytest.approx(lens, abs=3e-4)


@pytest.mark.parametrize(("kind", "tolerance"), [("regular", 1e-12), ("triangles", 2e-3)])
def test_a_grid_cell_gets_its_area(kind, tolerance):
    x, y = np.array([-0.71, 0.13, 0.9]), np.array([-0.37, 0.52])
    points = grid_quadrature(square(kind), x, y)
    inside = ((points.position > [x[0], y[0]]) & (points.position < [x[1], y[1]])).all(axis=1)
    assert points.weight[inside].sum() == pytest.approx(0.84 * 0.89, rel=tolerance)


@pytest.mark.parametrize("kind", ["regular", "skewed", "triangles"])
def test_points_are_found_up_to_the_very_edge_and_not_beyond(kind):
    cells = square(kind)
    inside = np.vstack(
        [np.random.default_rng(2).uniform(-1, 1, (500, 2)), cells.corners[:, 0], [1, 1]]
    )
    found, points = cells.locate(np.vstack([inside, [1.01, 0], [0, -3]]))
    assert found.tolist() == list(range(len(inside)))
    mapped = np.einsum(
        "pv,pvx->px", cells.element.linear(points.reference), cells.corners[points.cell]
    )
    assert mapped == pytest.approx(inside, abs=1e-9)


@seeded
@given(st.integers(0, 10_000), st.integers(1, 60))
def test_the_index_finds_the_overlaps_that_brute_force_does(seed, count):
    random = np.random.default_rng(seed)
    low, query = random.random((2, count, 2))
    high, query_high = low + random.uniform(0.01, 0.4, (count, 2)), query + 0.1
    expected = np.nonzero(((query[:, None] < high) & (query_high[:, None] > low)).all(axis=2))
    assert np.array_equal(BoxIndex(low, high).overlapping(query, query_high), expected)


@pytest.mark.parametrize(
    ("element", "volume"), [(TRIANGLE, 1 / 2), (QUAD, 1), (TETRA, 1 / 6), (HEXAHEDRON, 1)]
)
def test_a_cells_children_are_equal_and_fill_it(element, volume):
    children = Cells(element, element.nodes[element.children])
    assert children.node_weights().sum(axis=1) == pytest.approx(volume / 2**element.dimension)
    assert len(children.locate(element.quadrature[0])[0]) == len(element.quadrature[0])


@pytest.mark.parametrize(("count", "radius"), [(5, 0.3), (80, 0.02), (80, 0.5)])
def test_few_sparse_or_crowded_circles_hold_the_points_within_their_radius(count, radius):
    random = np.random.default_rng(count)
    centers, places = random.random((count, 2)), random.uniform([0, 0, -0.5], [1, 1, 0], (3000, 3))
    circles = Ellipses(centers, np.full((count, 2), radius), np.zeros(count))
    apexes = np.column_stack([centers, np.ones(count)])
    distances = np.linalg.norm(places[:, None, :2] - centers, axis=2)
    for pairs, radii in (
        (circles.holding(places.T[:2]), radius),
        (circles.holding(places.T, apexes.T), radius * (1 - places[:, 2:])),
    ):
        assert np.array_equal(np.hstack(list(pairs)), np.nonzero(distances < radii))


def test_the_index_of_many_boxes_finds_the_overlaps_that_brute_force_does():
    random = np.random.default_rng(0)
    low, query = random.random((2, 800, 3))
    high, query_high = low + random.uniform(0.01, 0.2, low.shape), query + 0.1
    expected = np.nonzero(((query[:, None] < high) & (query_high[:, None] > low)).all(axis=2))
    assert np.array_equal(BoxIndex(low, high).overlapping(query, query_high), expected)


@pytest.mark.parametrize("size", [2, 3])
def test_small_matrices_have_numpys_inverse_and_determinant(size):
    matrices = np.random.default_rng(0).normal(size=(50, size, size))
    assert inverse(matrices.T) == pytest.approx(np.linalg.inv(matrices).T)
    assert determinant(matrices.T) == pytest.approx(np.linalg.det(matrices))
