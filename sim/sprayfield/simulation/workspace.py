"""What is kept from one case to the next for as long as they share a solid."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable
from functools import cached_property

from sprayfield.arrays import Floats, Ints
from sprayfield.case.values import Source
from sprayfield.conduction.coarsening import Coarsening
from sprayfield.conduction.linear import LinearSolver
from sprayfield.conduction.loads import Region, SourceLoad, part_region
from sprayfield.conduction.matrix import Matrix
from sprayfield.conduction.solid import Solid
from sprayfield.conduction.transfer import Transfer
from sprayfield.parallel import Comm
from sprayfield.simulation.problem import Problem


class Workspace:
    def __init__(self, problem: Problem, comm: Comm) -> None:
        self.solid = Solid(problem.mesh, problem.case.parts, problem.boundaries(), comm)
        self.linear = LinearSolver(self.solid)
        self.cases = 0  # that it has served
        self.last_field: Floats | None = None
        self.last_chf: tuple[Floats, float] | None = None  # the field and its power
        self._loads: OrderedDict[Hashable, SourceLoad] = OrderedDict()

    def start_from(self, coarser: Workspace) -> None:
        """Take over the last fields of another mesh of the same solid."""
        field, chf = coarser.last_field, coarser.last_chf
        if not (known := [each for each in (field, chf and chf[0]) if each is not None]):
            return
        moved = Transfer(coarser.solid.space, self.solid.space)(known)
        if field is not None:
            self.last_field = moved[0]
        if chf:
            self.last_chf = moved[-1], chf[1]

    @cached_property
    def parts(self) -> list[Region]:
        return [part_region(self.solid.space, part) for part in range(len(self.solid.parts))]

    @cached_property
    def coarsening(self) -> Coarsening:
        return Coarsening(self.solid.space, self.linear)

    @cached_property
    def face_dofs(self) -> Ints:
        """Of this rank's facets of the sprayed face."""
        face, space = self.solid.mesh.face, self.solid.space
        return space.facet_dofs(face[space.owns(face.cell)])

    @cached_property
    def face_nodes(self) -> Matrix:
        """Picks out a field's values at this rank's share of the face's nodes."""
        mesh, space = self.solid.mesh, self.solid.space
        nodes = mesh.face_nodes[0]
        return space.sampler(mesh.face, nodes[space.owns(mesh.face.cell[nodes.cell])])

    def source_load(self, problem: Problem, source: Source) -> SourceLoad:
        key = (source.parts, source.shape, source.where, source.scheduled_by_block)
        load = self._loads.pop(key, None) or SourceLoad(
            self.solid.space, source, problem.heating(source)
        )
        self._loads[key] = load
        while len(self._loads) > 2 * len(problem.case.sources):
            self._loads.popitem(last=False)
        return load
