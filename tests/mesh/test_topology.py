import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sprayfield.mesh.topology import components


@pytest.mark.parametrize("links", [0, 1, 100, 250, 500, 2000])
def test_groups_are_scipys(links):
    a, b = np.random.default_rng(links).integers(500, size=(2, links))
    graph = coo_array((np.ones(links), (a, b)), shape=(500, 500))
    assert np.array_equal(components(500, a, b), connected_components(graph, directed=False)[1])
