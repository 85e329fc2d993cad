"""Errors from what is smaller than a cell, which a coarser mesh would miss just the same."""

from __future__ import annotations

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.mesh.hot_spots import unseen
from sprayfield.mesh.sizing import small_blocks
from sprayfield.simulation.model import Model

# Ours. A square patch of flux q and side a peaks at 0.56 q a / k, and a mesh misses about half of
# that. A face's extremes lie in such patches. First CHF lies on a rim, of which less is missed.
MISSED_OF_A_PATCH, MISSED_OF_A_RIM = 0.28, 0.14


def block_errors(model: Model) -> Floats:
    """At each local dof, from the hot blocks in its cells."""
    space, mesh = model.space, model.problem.mesh
    found = np.zeros(len(space.global_dofs))
    if spots := small_blocks(model.case):
        rises, cells = unseen(spots, mesh, model.case)
        by_cell = np.zeros(len(mesh.cells))
        np.maximum.at(by_cell, cells, rises)
        hot = np.flatnonzero(by_cell[space.cells])
        np.maximum.at(found, space.cell_dofs[hot], by_cell[space.cells[hot], None])
    return found


def ripple_errors(model: Model, flux: Floats, slopes: Floats, missed: float) -> Floats:
    """For each of this rank's facets, from the part of its flux that no quadratic can follow.

    For a small patch, such as the sliver where rims overlap, that part's root mean square times the
    facet's size is q a.
    """
    mesh, points = model.problem.mesh, model.face.points
    element, facet, count = mesh.facet_element, points.cell, len(mesh.face)
    shares = points.weight / np.maximum(np.bincount(facet, points.weight, count), 1e-300)[facet]

    def mean(values: Floats) -> Floats:
        return np.bincount(facet, shares * values, count).astype(float)

    reference, weights = element.quadrature
    basis = element.quadratic(reference)
    root = np.linalg.cholesky(basis.T @ (basis * weights[:, None]) / weights.sum())
    ripple = flux - mean(flux)[facet]
    for mode in np.linalg.inv(root) @ element.quadratic(points.reference).T:
        ripple -= mean(ripple * mode)[facet] * mode
    conductivities = np.array([part.material.conductivity for part in model.case.parts])
    effective = np.sqrt(conductivities[:, :2].min(axis=1) * conductivities[:, 2])
    resistance = missed * mesh.face_sizes / effective[mesh.parts[mesh.face.cell]]
    return np.asarray(np.sqrt(mean(ripple**2)) / (1 / resistance + mean(slopes)))
