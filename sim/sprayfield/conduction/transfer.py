"""Carrying fields over to a finer mesh of the same solid, as a start for its solves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.conduction.space import Space
from sprayfield.parallel import add_up

_SLACK = 0.5  # of a cell; meshes need not be nested, and a round edge bulges past its polygon
_NODES_PER_BATCH = 4096  # few enough to stay in the processor's cache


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
        self._reference = np.clip(reference, -_SLACK, 1 + _SLACK)

    def __call__(self, fields: Sequence[Floats]) -> Floats:
        old, basis = self._old, self._old.mesh.element.quadratic
        in_cells = np.zeros((len(fields), len(old.mesh.cells), old.cell_dofs.shape[1]))
        in_cells[:, old.cells] = [old.with_ghosts(field)[old.cell_dofs] for field in fields]
        in_cells, moved = add_up(old.comm, in_cells), np.empty((len(fields), len(self._cells)))
        for start in range(0, len(self._cells), _NODES_PER_BATCH):
            nodes = slice(start, start + _NODES_PER_BATCH)
            values = in_cells[:, self._cells[nodes]]
            moved[:, nodes] = np.einsum("fpn,pn->fp", values, basis(self._reference[nodes]))
        return moved
