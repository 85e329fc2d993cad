"""What a field would lose on cells twice as large, found without a second mesh.

The fields that can be rebuilt from their values at the vertices are a subspace with an eighth of
the unknowns. Solving in it is projecting on it, in the energy of the Jacobian.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.conduction.backend import MPI
from sprayfield.conduction.linear import Jacobian, LinearSolver
from sprayfield.conduction.matrix import Matrix
from sprayfield.conduction.space import Space
from sprayfield.errors import SolverError
from sprayfield.geometry.elements import Element
from sprayfield.mesh.edges import Edges, edge_corners
from sprayfield.parallel import add_up, total

_REDUCTION = 0.03  # which leaves a few per cent of an estimate; twice over, a thousandth
_MOST_ITERATIONS = 2000


class Coarsening:
    """A coarse field is the values at the vertices that this rank owns."""

    def __init__(self, space: Space, linear: LinearSolver) -> None:
        mesh, element = space.mesh, space.mesh.element
        self._comm, self._linear, self.edges = space.comm, linear, Edges.of(mesh)
        self._size, self._vertex_count = space.size, len(mesh.points)

        cell, node = space.homes
        corners, of_cells = mesh.cells[space.cells], self.edges.of_cells[space.cells]
        self._vertex_dofs = space.vertex_dofs
        self._vertices = corners[cell[self._vertex_dofs], node[self._vertex_dofs]]
        side = node - corners.shape[1]
        self._edge_dofs = np.flatnonzero((side >= 0) & (side < of_cells.shape[1]))
        self._own_edges = of_cells[cell[self._edge_dofs], side[self._edge_dofs]]

        # Every rank holds all vertices and edges, so these are its own.
        matrix, size, edges = partial(Matrix.from_terms, MPI.COMM_SELF), space.size, len(self.edges)
        terms = space.filling_in(element.linear(element.nodes), corners)
        self._from_vertices = matrix((size, self._vertex_count), terms)
        self._from_edges = matrix((size, edges), space.filling_in(_bubbles(element), of_cells))
        self._bulges = matrix((edges, self._vertex_count), self.edges.bulges.terms)

    def loss(self, jacobian: Jacobian, field: Floats) -> Floats:
        """The field, less the one that the subspace would give in its place."""
        detail = self._detail(field)
        rescaled = (self.edges.bulges.scales - 1) * self._on_edges(detail)
        detail += self._from_edges @ rescaled
        return self.outside(jacobian, detail)

    def outside(self, jacobian: Jacobian, field: Floats) -> Floats:
        """The field, less its projection."""
        return field - self.response(jacobian, jacobian.symmetric_times(field))

    def response(self, jacobian: Jacobian, load: Floats) -> Floats:
        """The subspace's field for a load, by conjugate gradients."""
        comm, residual = self._comm, self._restrict(load)
        precondition = self._linear.on_vertices(jacobian)
        field, direction = np.zeros((2, self._size))
        flow, bending, gained = 0 * residual, 1.0, 0.0
        for _ in range(_MOST_ITERATIONS):
            guess = precondition(residual)
            direction = self._prolong(guess) - total(comm, guess * flow) / bending * direction
            whole_flow = jacobian.symmetric_times(direction)
            flow = self._restrict(whole_flow)
            bending, descent = add_up(comm, np.array([direction @ whole_flow, guess @ residual]))
            if bending <= 0:  # nothing is left but rounding
                return field
            field += descent / bending * direction
            residual = residual - descent / bending * flow
            gained += descent**2 / bending
            if descent**2 / bending <= _REDUCTION**2 * gained:
                return field
        raise SolverError("the estimate of the mesh's error did not converge")

    def blame(self, jacobian: Jacobian, loss: Floats, adjoint: Floats) -> Floats:
        """Each edge's share in what a figure loses, given the figure's adjoint field."""
        flows = jacobian.symmetric_times(loss)
        residuals = add_up(self._comm, self._from_edges.transposed_times(flows))
        return np.abs(residuals * self._on_edges(self._detail(adjoint)))

    def _detail(self, field: Floats) -> Floats:
        return field - self._prolong(field[self._vertex_dofs])

    def _on_edges(self, field: Floats) -> Floats:
        own = np.bincount(self._own_edges, field[self._edge_dofs], len(self.edges))
        return add_up(self._comm, own)

    def _prolong(self, coarse: Floats) -> Floats:
        own = np.bincount(self._vertices, coarse, self._vertex_count)
        values = add_up(self._comm, own)
        return self._from_vertices @ values + self._from_edges @ (self._bulges @ values)

    def _restrict(self, load: Floats) -> Floats:
        coarse = self._from_vertices.transposed_times(load)
        coarse += self._bulges.transposed_times(self._from_edges.transposed_times(load))
        return add_up(self._comm, coarse)[self._vertices]


def _bubbles(element: Element) -> Floats:
    """How much each node rises with a bulge of each edge."""
    ends = element.vertices[edge_corners(element)]
    along, away = ends[:, 0] != ends[:, 1], np.abs(element.nodes[:, None] - ends.mean(axis=1))
    return np.asarray(np.where(along | element.simplex, away == 0, 1 - away).prod(axis=2))
