"""Carrying fields over to a finer mesh of the same solid, as a start for its solves."""

from __future__ import annotations

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.conduction.space import Space
from sprayfield.parallel import add_up

_SLACK = 0.5  # of a cell; meshes need not be nested, and a round edge bulges past its polygon


class Transfer:
    """A node is read in the old cell that holds its own cell's centre, so contacts keep jumps."""

    def __init__(self, old: Space, new: Space) -> None:
        self._old, mesh, (cell, _) = old, new.mesh, new.homes
        centers, cells = mesh.points[mesh.cells[new.cells]].mean(axis=1), old.mesh.volumes
        holders = np.full(len(centers), -1)
        for slack in (1e-7, _SLACK):
            if len(lost := np.flatnonzero(holders < 0)):
                found, points = cells.locate(centers[lost], slack)
                holders[lost[found]] = points.cell
        self._cells = holders[cell]  # any cell's values will do for those that are still lost
        reference = cells.pull_back(self._cells, new.dof_points[: new.size])
        self._basis = mesh.element.quadratic(np.clip(reference, -_SLACK, 1 + _SLACK))

    def __call__(self, field: Floats) -> Floats:
        old = self._old
        in_cells = np.zeros((len(old.mesh.cells), self._basis.shape[1]))
        in_cells[old.cells] = old.with_ghosts(field)[old.cell_dofs]
        return np.einsum("pn,pn->p", add_up(old.comm, in_cells)[self._cells], self._basis)
