"""The [mesh] table."""

from __future__ import annotations

from typing import Annotated

from sprayfield.case.values import ImportedMesh, MeshSettings
from sprayfield.errors import InputError
from sprayfield.formats import units
from sprayfield.formats.document import Block, FileName, Name, optional, under
from sprayfield.formats.meshes.mesh_file import read_mesh
from sprayfield.formats.meshes.tags import TaggedMesh
from sprayfield.formats.text import Inputs


class MeshBlock(Block):
    """By default the mesh is refined until its measured error is within the tolerances.

    cell_size, cells_per_layer and refinement fix the mesh instead. Its error is still measured.
    """

    tolerance: Annotated[float, units.quantity("temperature difference", smallest=1e-3)] | None = (
        optional(f"The error allowed in a temperature. Default: {MeshSettings.tolerance} K.")
    )
    chf_tolerance: units.Share | None = optional(
        f"The error allowed in first CHF. Default: {100 * MeshSettings.chf_tolerance:g} %."
    )
    max_unknowns: units.Count | None = optional(
        "Refining stops here. The default depends on the solid and on the error.",
        le=10**7,
    )
    cell_size: units.Length | None = optional("One size in the plane, for the automatic ones.")
    cells_per_layer: units.Count | None = optional("Equal cells through each layer.", le=1000)
    refinement: units.Factor = optional("Divides the cell sizes that the rules of thumb give.", 1.0)
    file: FileName | None = optional("A .msh, .inp, .vtu, .pvtu or .xdmf solid or outline.")
    length_unit: Name | None = optional('The unit of the file\'s coordinates, such as "mm".')
    tag_array: Name | None = optional(
        "The cell array that holds the tags in a .vtu or .xdmf file that has several."
    )

    def build(self, imported: ImportedMesh | None) -> MeshSettings:
        if self.chf_tolerance is not None and not 1e-4 <= self.chf_tolerance <= 0.5:
            raise InputError("must be from 0.01 % to 50 %", "mesh.chf_tolerance")
        settings = MeshSettings(
            self.cell_size,
            self.cells_per_layer,
            self.refinement,
            imported,
            self.tolerance or MeshSettings.tolerance,
            self.chf_tolerance or MeshSettings.chf_tolerance,
            self.max_unknowns,
        )
        if self.max_unknowns and not settings.adapts:
            cause = "has no effect on a mesh that cell_size, cells_per_layer or refinement fixes"
            raise InputError(cause, "mesh.max_unknowns")
        return settings

    def read(self, inputs: Inputs) -> TaggedMesh | None:
        if not self.file:
            self.refuse("length_unit", "tag_array", because="applies only to a mesh file")
            return None
        with under("length_unit"):
            if not self.length_unit:
                raise InputError('is missing; mesh files carry no unit, so state it, as in "mm"')
            scale = units.conversion(self.length_unit, "length")[0]
        with under("file"):
            mesh = read_mesh(self.file, scale, self.tag_array, inputs)
        if mesh.is_solid:
            self.refuse("cells_per_layer", because="has no effect on an imported 3-D mesh")
        self.refuse("cell_size", because="has no effect on an imported mesh; use refinement")
        return mesh
