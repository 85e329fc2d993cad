"""Sources and parts as weights on the dofs, which both spread heat and average temperature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sprayfield.arrays import Floats, Ints
from sprayfield.case.values import PowerMap, Source
from sprayfield.conduction.space import Space
from sprayfield.geometry.cells import Cells
from sprayfield.mesh.heating import Heating, source_covers
from sprayfield.mesh.solid_mesh import Facets
from sprayfield.parallel import Comm, add_up, total

_POINTS_PER_BATCH = 100_000


@dataclass(frozen=True, eq=False)
class Region:
    """This rank's share of a source or a part, in local dofs."""

    dofs: Ints
    weights: Floats  # sum to 1 over all ranks
    inside: Ints  # the dofs that lie in the region itself
    # Dofs and their basis functions, at points where the region's outline cuts through cells.
    outline: tuple[Ints, Floats] = (np.empty((0, 1), int), np.empty((0, 1)))

    def at_points(self, values: Floats) -> Floats:
        """A field wherever its extremes are sought: inside, and then on the outline."""
        dofs, basis = self.outline
        return np.append(values[self.inside], np.einsum("pn,pn->p", values[dofs], basis))

    def near_points(self, values: Floats) -> Floats:
        """The same with no weight below zero, for magnitudes."""
        dofs, basis = self.outline
        return replace(self, outline=(dofs, np.abs(basis))).at_points(values)

    def load(self, weights: Floats, sharers: Floats) -> Floats:
        """On the local dofs, of weights on those points; ``sharers`` counts each dof's ranks."""
        (dofs, basis), count = self.outline, len(self.inside)
        between = np.bincount(dofs.ravel(), (basis * weights[count:, None]).ravel(), len(sharers))
        return between + np.bincount(self.inside, weights[:count], len(sharers)) / sharers


def region_means(comm: Comm, regions: Sequence[Region], values: Floats) -> Floats:
    """Over all ranks, of ``values`` on the local dofs."""
    return add_up(comm, np.array([each.weights @ values[each.dofs] for each in regions]))


def part_region(space: Space, part: int) -> Region:
    mesh = space.mesh
    chosen = mesh.parts[space.cells] == part
    cell_dofs, cells = space.cell_dofs[chosen], mesh.cells[space.cells[chosen]]
    volumes = Cells(mesh.element, mesh.points[cells]).node_weights()
    dofs = np.flatnonzero(np.bincount(cell_dofs.ravel()))
    weights = np.bincount(cell_dofs.ravel(), volumes.ravel())[dofs]
    return Region(dofs, weights / total(space.comm, weights), dofs)


class SourceLoad:
    """Where one watt of a source goes; block by block too, if its schedule needs that."""

    def __init__(self, space: Space, source: Source, heating: Heating) -> None:
        region, count = heating.region, len(space.global_dofs)
        cells = region.cell if isinstance(region, Facets) else region
        own = np.flatnonzero(space.owns(cells[heating.points.cell]))
        shares = source.shape.shares if isinstance(source.shape, PowerMap) else np.ones(1)
        per_watt, touched, entries = np.zeros(count), np.zeros(count, bool), []
        for batch in np.array_split(own, len(own) // _POINTS_PER_BATCH + 1):
            points, block = heating.points[batch], heating.block[batch, None]
            dofs, values = space.basis_at(region, points)
            values = values * points.weight[:, None]
            per_watt += np.bincount(dofs.ravel(), (values * shares[block]).ravel(), count)
            touched[dofs] = True
            if source.scheduled_by_block:
                pairs, which = np.unique(block * count + dofs, return_inverse=True)
                entries.append(
                    (*np.divmod(pairs, count), np.bincount(which.ravel(), values.ravel()))
                )
        self._by_block = [np.concatenate(column) for column in zip(*entries, strict=True)]
        dofs = np.flatnonzero(touched)
        inside = dofs[source_covers(source, space.dof_points[dofs, :2])]
        outline = heating.outline
        outline = outline[space.owns(cells[outline.cell])]
        self.region = Region(dofs, per_watt[dofs], inside, space.basis_at(region, outline))

    def add_to(self, load: Floats, power: Floats | float) -> None:
        """Add to a load on the local dofs. ``power`` is the total, or each block's."""
        if isinstance(power, np.ndarray) and power.ndim:
            block, dofs, weights = self._by_block
            load += np.bincount(dofs, weights * power[block], len(load))
        else:
            load[self.region.dofs] += power * self.region.weights
