"""Making cases ready to solve, on the meshes and matrices of recent ones where those fit."""

from __future__ import annotations

from collections import OrderedDict

from sprayfield.case.values import Boundary
from sprayfield.conduction.matrix import release_unused
from sprayfield.mesh.build import build_mesh
from sprayfield.mesh.sizing import MeshPlan
from sprayfield.mesh.solid_mesh import SolidMesh
from sprayfield.parallel import Comm, on_root
from sprayfield.simulation.model import Model
from sprayfield.simulation.problem import Problem
from sprayfield.simulation.workspace import Workspace

_MOST_KEPT = 4
_MOST_IDLE_DOFS = 400_000  # a rank, in the workspaces that the present case does not use


class Workspaces:
    def __init__(self, comm: Comm) -> None:
        self.comm = comm
        self._kept: OrderedDict[tuple[MeshPlan, tuple[Boundary, ...]], Workspace] = OrderedDict()

    def mesh(self, plan: MeshPlan, at_hand: Problem | None = None) -> SolidMesh:
        """``at_hand`` need only be on rank 0."""
        for (known, _), workspace in self._kept.items():
            if known == plan:
                return workspace.solid.mesh
        return on_root(
            self.comm,
            lambda: at_hand.mesh if at_hand and at_hand.plan == plan else build_mesh(plan),
        )

    def model(self, problem: Problem, coarser: Model | None = None) -> Model:
        """``coarser`` gives the starting fields. Its workspace goes, unless other cases use it."""
        key = (problem.plan, problem.case.boundaries)
        if coarser and coarser.workspace.cases == 1:
            self._kept.pop((coarser.problem.plan, problem.case.boundaries), None)
        release_unused(self.comm)
        if key not in self._kept:
            self._make_room()
            self._kept[key] = Workspace(problem, self.comm)
        self._kept.move_to_end(key)
        self._kept[key].cases += 1
        if coarser:
            self._kept[key].start_from(coarser.workspace)
        return Model(problem, self._kept[key])

    def clear(self) -> None:
        self._kept.clear()

    def _make_room(self) -> None:
        kept = self._kept
        while (
            len(kept) >= _MOST_KEPT
            or sum(w.solid.space.global_size for w in kept.values())
            > _MOST_IDLE_DOFS * self.comm.size
        ):
            kept.popitem(last=False)
        release_unused(self.comm)
