"""The mesh spread over the ranks, with quadratic elements on it.

A field is a NumPy array of the values that this rank owns.
"""

from __future__ import annotations

from functools import cache, cached_property
from typing import Any

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.conduction.backend import basix, dolfinx, ufl
from sprayfield.conduction.matrix import Matrix
from sprayfield.geometry.cells import CellPoints
from sprayfield.geometry.elements import ELEMENTS
from sprayfield.mesh.solid_mesh import Facets, SolidMesh
from sprayfield.parallel import Comm

_MOST_DOFS_WITH_SPARES = 150_000  # a rank; spare matrices take about 2.5 kB for each
_BASIX_CELLS = {"tetra": "tetrahedron", "hexahedron": "hexahedron"}


class Space:
    def __init__(self, mesh: SolidMesh, comm: Comm) -> None:
        self.mesh, self.comm = mesh, comm
        owners = _partition(mesh, comm.size)
        geometry, quadratic, nodes = _elements(mesh.element.name)
        self._mesh = self._distribute(np.flatnonzero(owners == comm.rank), geometry)
        # UFL's objects take longer to make than a small mesh does, and only forms need them.
        topology = self._mesh.topology
        self._dofmap = dolfinx.cpp.fem.create_dofmap(comm, topology._cpp_object, quadratic)
        index_map = self._dofmap.index_map
        self.size, self.global_size = index_map.size_local, index_map.size_global
        self._ghosted = dolfinx.la.vector(index_map)
        self.global_dofs = np.append(np.arange(*index_map.local_range), index_map.ghosts)

        # This rank's cells, by their numbers in the whole mesh, and their dofs in VTK's order.
        self.cells = np.argsort(owners, kind="stable")[topology.original_cell_index]
        self.cell_dofs = self._dofmap.map()[:, np.argsort(nodes)]
        self._local_cell = np.full(len(mesh.cells), -1)
        self._local_cell[self.cells] = np.arange(len(self.cells))

    @cached_property
    def domain(self) -> Any:
        geometry = basix.ufl.element(
            "Lagrange", _BASIX_CELLS[self.mesh.element.name], 1, shape=(3,)
        )
        return dolfinx.mesh.Mesh(self._mesh._cpp_object, ufl.Mesh(geometry))

    @cached_property
    def functions(self) -> Any:
        element = basix.ufl.element("Lagrange", _BASIX_CELLS[self.mesh.element.name], 2)
        compiled = dolfinx.cpp.fem.FunctionSpace_float64(
            self._mesh._cpp_object, _elements(self.mesh.element.name)[1], self._dofmap
        )
        return dolfinx.fem.FunctionSpace(self.domain, element, compiled)

    @property
    def affords_spares(self) -> bool:
        """Whether to spend memory on matrices that only save time."""
        return bool(self.global_size <= _MOST_DOFS_WITH_SPARES * self.comm.size)

    def owns(self, cells: Ints) -> Mask:
        return self._local_cell[cells] >= 0

    def facet_dofs(self, facets: Facets) -> Ints:
        """Local dofs of facets on this rank, in the order of the facet element's nodes."""
        nodes = self.mesh.nodes_within_cell(facets)
        return self.cell_dofs[self._local_cell[facets.cell][:, None], nodes]

    def basis_at(self, region: Facets | Ints, points: CellPoints) -> tuple[Ints, Floats]:
        """Local dofs and their basis functions' values, at points in this rank's cells."""
        if isinstance(region, Facets):
            used, which = np.unique(points.cell, return_inverse=True)
            dofs, element = self.facet_dofs(region[used])[which], self.mesh.facet_element
        else:
            dofs, element = self.cell_dofs[self._local_cell[region[points.cell]]], self.mesh.element
        return dofs, element.quadratic(points.reference)

    def sampler(self, region: Facets | Ints, points: CellPoints) -> Matrix:
        """The matrix that evaluates a field at points in this rank's cells."""
        dofs, values = self.basis_at(region, points)
        return Matrix.from_rows(self.comm, self.global_dofs[dofs], values, self.size)

    def filling_in(self, weights: Floats, columns: Ints) -> tuple[Ints, Ints, Floats]:
        """The terms of a matrix that gives each node ``weights`` of its cell's ``columns``."""
        cell, node = self.homes
        dofs, which = np.divmod(np.flatnonzero((weights > 1e-9)[node]), weights.shape[1])
        return dofs, columns[cell[dofs], which], weights[node[dofs], which]

    def with_ghosts(self, field: Floats) -> Floats:
        """The field at all local dofs, also those that other ranks own."""
        self._ghosted.array[: self.size] = field
        self._ghosted.scatter_forward()
        return np.array(self._ghosted.array)

    def accumulate(self, contributions: Floats) -> Floats:
        """Add what this rank has for each local dof into its owner's entry."""
        self._ghosted.array[:] = contributions
        self._ghosted.scatter_reverse(dolfinx.la.InsertMode.add)
        return np.array(self._ghosted.array[: self.size])

    def gather(self, field: Floats) -> Floats | None:
        """The whole field at the mesh's nodes, on rank 0."""
        pieces = self.comm.gather((self.node_numbers, field))
        if pieces is None:
            return None
        whole = np.empty(self.global_size)
        for numbers, values in pieces:
            whole[numbers] = values
        return whole

    @cached_property
    def homes(self) -> tuple[Ints, Ints]:
        """For each entry of a field, one of this rank's cells that has it, and its node there."""
        entry = np.empty(len(self.global_dofs), int)
        entry[self.cell_dofs.ravel()] = np.arange(self.cell_dofs.size)
        return np.divmod(entry[: self.size], self.cell_dofs.shape[1])

    @cached_property
    def vertex_dofs(self) -> Ints:
        return np.flatnonzero(self.homes[1] < len(self.mesh.element.corners))

    @cached_property
    def from_vertices(self) -> Matrix:
        """Fills in a field from its values at the vertices."""
        element, count, numbers = self.mesh.element, len(self.vertex_dofs), np.zeros(self.size)
        numbers[self.vertex_dofs] = np.arange(count) + (self.comm.exscan(count) or 0)
        corners = self.with_ghosts(numbers).astype(int)[self.cell_dofs[:, : len(element.corners)]]
        terms = self.filling_in(element.linear(element.nodes), corners)
        return Matrix.from_terms(self.comm, (self.size, count), terms)

    @cached_property
    def node_numbers(self) -> Ints:
        """Which of the mesh's nodes each entry of a field belongs to."""
        numbers = np.empty(len(self.global_dofs), int)
        numbers[self.cell_dofs] = self.mesh.nodes[1][self.cells]
        return numbers[: self.size]

    @cached_property
    def dof_points(self) -> Floats:
        """The place of each local dof."""
        element, points = self.mesh.element, np.empty((len(self.global_dofs), 3))
        corners = self.mesh.points[self.mesh.cells[self.cells]]
        points[self.cell_dofs] = element.linear(element.nodes) @ corners
        return points

    def _distribute(self, own_cells: Ints, geometry: Any) -> Any:
        mesh, comm = self.mesh, self.comm
        corners = basix.geometry(basix.CellType[_BASIX_CELLS[mesh.element.name]])
        corner_order = mesh.element.node_at(corners)

        def keep_in_place(*_: Any) -> Any:
            ranks = np.full((len(own_cells), 1), comm.rank, dtype=np.int32)
            return dolfinx.cpp.graph.AdjacencyList_int32(ranks)

        return dolfinx.mesh.create_mesh(
            comm,
            mesh.cells[own_cells][:, corner_order],
            geometry,
            np.array_split(mesh.points, comm.size)[comm.rank],
            keep_in_place if comm.size > 1 else None,
        )


@cache
def _elements(name: str) -> tuple[Any, Any, Ints]:
    """DOLFINx's for the geometry and for fields, and which of our nodes the latter's are."""
    element, cell = ELEMENTS[name], _BASIX_CELLS[name]
    linear, quadratic = (basix.ufl.element("Lagrange", cell, degree) for degree in (1, 2))
    fields = dolfinx.fem.finiteelement(dolfinx.mesh.CellType[cell], quadratic, np.float64)
    geometry = dolfinx.fem.coordinate_element(linear.basix_element)
    return geometry, fields._cpp_object, element.node_at(fields.interpolation_points)


def _partition(mesh: SolidMesh, ranks: int) -> Ints:
    """Each cell's rank, by halving the plan view again and again. That shares out the face too."""
    owners = np.zeros(len(mesh.cells), int)
    if ranks == 1:
        return owners
    centers = mesh.points[mesh.cells, :2].mean(axis=1)
    centers = np.rint(1e9 * centers / np.ptp(mesh.points))  # equal within a column

    def split(cells: Ints, first: int, count: int) -> None:
        if count == 1 or not len(cells):
            owners[cells] = first
            return
        axis = np.ptp(centers[cells], axis=0).argmax()
        cells = cells[np.lexsort((centers[cells, 1 - axis], centers[cells, axis]))]
        half = count // 2
        cuts = np.flatnonzero(np.diff(centers[cells], axis=0).any(axis=1)) + 1
        cut = len(cells) * half // count
        if len(cuts):  # between columns, whose cells are often far closer than their neighbours
            cut = cuts[np.abs(cuts - cut).argmin()]
        split(cells[:cut], first, half)
        split(cells[cut:], first + half, count - half)

    split(np.arange(len(owners)), 0, ranks)
    return owners
