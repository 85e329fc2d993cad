"""The linear part of the problem: conduction, contacts and the unsprayed outer faces.

It is assembled once and serves every load, time step and layout on the same solid.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.case.values import Boundary, Part
from sprayfield.conduction import forms
from sprayfield.conduction.backend import PETSc
from sprayfield.conduction.bricks import BrickMatrix, brick_sides
from sprayfield.conduction.matrix import Blocks, Matrix, assemble
from sprayfield.conduction.space import Space
from sprayfield.geometry.cells import Cells
from sprayfield.mesh.solid_mesh import Facets, SolidMesh
from sprayfield.parallel import Comm, add_up

# A held face is joined to its temperature this many times better than to its own first cells.
_HOLDING_STRENGTH = 1e5


@dataclass(frozen=True, eq=False)
class Sink:
    """An outer face that passes heat to its surroundings."""

    boundary: Boundary
    htc: float
    conductances: Floats  # of each dof
    facets: Facets


class Solid:
    def __init__(
        self,
        mesh: SolidMesh,
        parts: Sequence[Part],
        boundaries: Sequence[tuple[Boundary, Facets]],
        comm: Comm,
    ) -> None:
        self.mesh, self.parts, self.comm = mesh, parts, comm
        self.space = Space(mesh, comm)
        materials = [part.material for part in parts]
        joints = [self._contact_blocks()] if len(mesh.contacts.resistance) else []
        self.sinks = [self._add_sink(joints, *boundary) for boundary in boundaries]
        self._sides = brick_sides(self.space)
        self.stiffness: Matrix | BrickMatrix
        if self._sides is None:
            matrix = forms.stiffness_matrix(self.space, materials)
            if joints:
                matrix.axpy(1.0, assemble(comm, self.space.size, joints))
            self.stiffness = Matrix(matrix)
        else:
            by_part = np.array([(*material.conductivity, 0) for material in materials], float)
            self.stiffness = BrickMatrix.of(self.space, self._sides, by_part, joints)
        self._shift, self._sum = 0.0, self.stiffness
        varies = any(material.conductivity_factor for material in materials)
        self.varying = forms.VaryingConductivity(self.space, materials) if varies else None

    @cached_property
    def heat_capacities(self) -> Floats:
        materials = [part.material for part in self.parts]
        return np.array([(m.density or 0) * (m.specific_heat or 0) for m in materials])

    @cached_property
    def mass(self) -> Matrix | BrickMatrix:
        if self._sides is None:
            return Matrix(forms.mass_matrix(self.space, self.heat_capacities))
        return BrickMatrix.of(self.space, self._sides, np.outer(self.heat_capacities, [0, 0, 0, 1]))

    def shifted(self, shift: float) -> Matrix | BrickMatrix:
        """Stiffness plus ``shift`` times mass. One matrix is half the memory traffic of two."""
        if not shift:
            return self.stiffness
        if not math.isclose(shift, self._shift, rel_tol=1e-13):
            self._shift, self._sum = shift, self._add_mass(shift)
        return self._sum

    def _add_mass(self, shift: float) -> Matrix | BrickMatrix:
        stiffness, mass = self.stiffness, self.mass
        if isinstance(mass, BrickMatrix):
            assert isinstance(stiffness, BrickMatrix)
            return stiffness.plus(shift, mass)
        # Contacts add entries that the mass matrix lacks.
        patterns = PETSc.Mat.Structure
        pattern = patterns.SUBSET if len(self.mesh.contacts.near) else patterns.SAME
        stiffness.assembled(self._spare.petsc).axpy(shift, mass.petsc, pattern)
        return self._spare

    @cached_property
    def _spare(self) -> Matrix:
        return Matrix(self.stiffness.assembled())

    @cached_property
    def holding_lags(self) -> list[float]:
        """How long heat takes to cross the cells on each held face; zero for the other sinks."""
        return [self._crossing_time(s) if s.boundary.htc is None else 0.0 for s in self.sinks]

    def _crossing_time(self, sink: Sink) -> float:
        mesh, cells = self.mesh, sink.facets.cell
        volumes = Cells(mesh.element, mesh.points[mesh.cells[cells]]).node_weights().sum(axis=1)
        depths = volumes / mesh.in_space(sink.facets).node_weights().sum(axis=1)
        axes = slice(2) if sink.boundary.face == "sides" else slice(2, 3)
        conductivities = np.array([p.material.conductivity for p in self.parts])[:, axes].min(
            axis=1
        )
        return float((depths**2 * (self.heat_capacities / conductivities)[mesh.parts[cells]]).max())

    def _add_sink(self, joints: list[Blocks], boundary: Boundary, facets: Facets) -> Sink:
        htc = boundary.htc
        if htc is None:
            best = max(max(part.material.conductivity) for part in self.parts)
            htc = _HOLDING_STRENGTH * best / float(np.ptp(self.mesh.points[:, 2]))
        own = facets[self.space.owns(facets.cell)]
        dofs, space = self.space.facet_dofs(own), self.space
        blocks = htc * self._facet_masses(own)
        joints.append(Blocks(space.global_dofs[dofs], [blocks.reshape(-1, dofs.shape[1] ** 2)]))
        shares = np.bincount(dofs.ravel(), blocks.sum(axis=2).ravel(), len(space.global_dofs))
        return Sink(boundary, htc, space.accumulate(shares), facets)

    def _contact_blocks(self) -> Blocks:
        space, contacts = self.space, self.mesh.contacts
        own = space.owns(contacts.near.cell)
        near = space.global_dofs[space.facet_dofs(contacts.near[own])]
        # The far side may be on another rank.
        known, far_own = np.zeros((len(own), near.shape[1])), space.owns(contacts.far.cell)
        known[far_own] = space.global_dofs[space.facet_dofs(contacts.far[far_own])]
        far = add_up(self.comm, known)[own].astype(int)

        masses = self._facet_masses(contacts.near[own]) / contacts.resistance[own, None, None]
        jumps = np.block([[masses, -masses], [-masses, masses]])
        return Blocks(np.hstack([near, far]), [jumps.reshape(-1, jumps.shape[1] ** 2)])

    def _facet_masses(self, facets: Facets) -> Floats:
        element = self.mesh.facet_element
        basis = element.quadratic(element.quadrature[0])
        weights = self.mesh.in_space(facets).quadrature().weight.reshape(-1, len(basis))
        return np.tensordot(weights, basis[:, :, None] * basis[:, None], 1)
