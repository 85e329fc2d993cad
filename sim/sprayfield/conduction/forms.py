"""The solid's weak forms. Material values are coefficients, so no case compiles anything anew."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.case.values import Material
from sprayfield.conduction.backend import dolfinx, ufl
from sprayfield.conduction.compiling import compile_form
from sprayfield.conduction.space import Space


def stiffness_matrix(space: Space, materials: Sequence[Material]) -> Any:
    trial, test = ufl.TrialFunction(space.functions), ufl.TestFunction(space.functions)
    return _assemble(space, _conduction(space, materials)(trial, test) * _dx(space, 2))


def mass_matrix(space: Space, heat_capacities: Floats) -> Any:
    """``heat_capacities`` are each part's, per unit volume."""
    trial, test = ufl.TrialFunction(space.functions), ufl.TestFunction(space.functions)
    return _assemble(space, _by_part(space, heat_capacities) * trial * test * _dx(space, 4))


class VaryingConductivity:
    """The heat flow that conductivity's dependence on temperature adds to the stiffness matrix's.

    The relative change in conductivity is interpolated at each cell's nodes. The Jacobian is exact
    and is only ever applied to vectors, so no matrix is assembled again.
    """

    def __init__(self, space: Space, materials: Sequence[Material]) -> None:
        self._space = space
        parts = space.mesh.parts[space.cells]
        self._tables = [
            (np.flatnonzero(parts == number), np.array(table.x), np.array(table.y))
            for number, material in enumerate(materials)
            if (table := material.conductivity_factor)
        ]
        broken = dolfinx.fem.functionspace(space.domain, ("DG", 2))
        nodes = space.mesh.element.node_at(broken.element.interpolation_points)
        self._broken_dofs = broken.dofmap.list[:, np.argsort(nodes)]
        self._field, self._direction = (dolfinx.fem.Function(space.functions) for _ in range(2))
        self._change, self._change_step = (dolfinx.fem.Function(broken) for _ in range(2))
        self._change_slope = np.zeros(space.cell_dofs.shape)

        varying = np.sort(np.concatenate([cells for cells, _, _ in self._tables])).astype(np.int32)
        dx = _dx(space, 4)(1, subdomain_data=[(1, varying)])
        flow, test = _conduction(space, materials), ufl.TestFunction(space.functions)
        linearised = self._change * flow(self._direction, test)
        linearised += self._change_step * flow(self._field, test)
        self._linearised = compile_form(space.comm, linearised * dx)
        self._coupling = flow(self._field, self._direction) * ufl.TestFunction(broken) * dx

    def linearise(self, field: Floats, zero: float) -> Floats:
        """The added flow at a field measured from the temperature ``zero``."""
        self._field.x.array[:] = self._space.with_ghosts(field)
        for cells, temperatures, factors in self._tables:
            nodal = self._field.x.array[self._space.cell_dofs[cells]] + zero
            self._change.x.array[self._broken_dofs[cells]] = (
                np.interp(nodal, temperatures, factors) - 1
            )
            slopes = np.pad(np.diff(factors) / np.diff(temperatures), 1)
            self._change_slope[cells] = slopes[np.searchsorted(temperatures, nodal)]
        return self._flow(self._field.x.array, vary=False)

    def __matmul__(self, direction: Floats) -> Floats:
        return self._flow(self._space.with_ghosts(direction), vary=True)

    def transposed_times(self, direction: Floats) -> Floats:
        space = self._space
        if isinstance(self._coupling, ufl.Form):
            self._coupling = compile_form(space.comm, self._coupling)
        flow = self._flow(space.with_ghosts(direction), vary=False)
        nodal = dolfinx.fem.assemble_vector(self._coupling).array[self._broken_dofs]
        weights = (nodal * self._change_slope).ravel()
        return flow + space.accumulate(np.bincount(space.cell_dofs.ravel(), weights))

    def _flow(self, direction: Floats, vary: bool) -> Floats:
        self._direction.x.array[:] = direction
        step = vary * self._change_slope * direction[self._space.cell_dofs]
        self._change_step.x.array[self._broken_dofs] = step
        return self._space.accumulate(dolfinx.fem.assemble_vector(self._linearised).array)


def _conduction(space: Space, materials: Sequence[Material]) -> Any:
    conductivity = _by_part(space, np.array([material.conductivity for material in materials]))
    return lambda u, v: ufl.dot(ufl.elem_mult(conductivity, ufl.grad(u)), ufl.grad(v))


def _by_part(space: Space, values: Floats) -> Any:
    constants = dolfinx.fem.functionspace(space.domain, ("DG", 0, values.shape[1:] or None))
    function = dolfinx.fem.Function(constants)
    cell_values = values[space.mesh.parts[space.cells]]
    function.x.array.reshape(cell_values.shape)[constants.dofmap.list[:, 0]] = cell_values
    return function


def _dx(space: Space, simplex_degree: int) -> Any:
    degree = simplex_degree if space.mesh.element.simplex else 4
    return ufl.Measure("dx", domain=space.domain, metadata={"quadrature_degree": degree})


def _assemble(space: Space, form: Any) -> Any:
    from dolfinx.fem.petsc import assemble_matrix  # slow to load, and grids do without it

    matrix = assemble_matrix(compile_form(space.comm, form))
    matrix.assemble()
    return matrix
