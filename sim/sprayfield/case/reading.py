"""From a document to a Case."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from sprayfield.case.schema.cooling import CoolingBlock
from sprayfield.case.schema.layers import Solid, build_solid, part_limits
from sprayfield.case.schema.mesh import MeshBlock
from sprayfield.case.schema.nozzles import build_nozzles
from sprayfield.case.schema.root import CaseDocument
from sprayfield.case.schema.shared_traces import check_traces
from sprayfield.case.schema.studies import refuse_study
from sprayfield.case.schema.temperatures import doubtful_temperatures
from sprayfield.case.values import Boundary, CaseValues, Limits, OwnLaw, Source
from sprayfield.errors import InputError
from sprayfield.formats.document import plain_copy, refuse_repeats, under, validate
from sprayfield.formats.text import Inputs

# Between an imported mesh and its sprays, a ratio of sizes this large is a slip of the unit.
MAX_SIZE_RATIO = 100


def parse(
    document: Mapping[str, Any], folder: Path, file: str, laws: Iterable[OwnLaw]
) -> CaseValues:
    document = plain_copy(document)
    refuse_study(document, file)
    blocks = validate(CaseDocument, document, file)
    try:
        case = _build(blocks, document, Inputs(folder.absolute(), blocks.format), file, laws)
        _require_cooling(case)
        _check_mesh_scale(case)
    except InputError as error:
        raise InputError(error.cause, error.key, file) from None
    return case


def starter_case() -> str:
    """The text of a commented case to start from."""
    return files(__package__).joinpath("starter.toml").read_text(encoding="utf-8")


def _build(
    blocks: CaseDocument,
    document: dict[str, Any],
    inputs: Inputs,
    file: str,
    laws: Iterable[OwnLaw],
) -> CaseValues:
    with under("transient"):
        transient = blocks.transient.build() if blocks.transient else None
    end = transient.duration if transient else None
    with under("coolant"):
        coolant = blocks.coolant.build(blocks.format)
    with under("cooling"):
        cooling = (blocks.cooling or CoolingBlock.model_construct()).build(end, inputs, laws)
    with under("flux_map"):
        measured_flux = blocks.flux_map.build(coolant, end, inputs) if blocks.flux_map else None
    nozzles = build_nozzles(blocks.nozzles, coolant, end, inputs)
    with under("mesh"):
        mesh = blocks.mesh or MeshBlock.model_construct()
        tagged_mesh = mesh.read(inputs)
    solid = build_solid(blocks.layers, tagged_mesh, transient is not None, blocks.format)
    sources = _sources(blocks, solid, end, inputs)
    limits = blocks.limits.build() if blocks.limits else Limits()
    refuse_repeats((probe.name for probe in blocks.probes), "probes")
    return CaseValues(
        name=blocks.name or Path(file).stem or "case",
        coolant=coolant,
        layers=solid.layers,
        sources=sources,
        nozzles=nozzles,
        measured_flux=measured_flux,
        cooling=cooling,
        boundaries=_boundaries(blocks, solid),
        drains=tuple(drain.build(index) for index, drain in enumerate(blocks.drains)),
        probes=tuple(probe.build() for probe in blocks.probes),
        limits=replace(limits, parts=part_limits(blocks.layers)),
        mesh=mesh.build(solid.mesh),
        transient=transient,
        format=blocks.format,
        accounts=tuple(inputs.accounts),
        cautions=(*inputs.cautions, *doubtful_temperatures(document, coolant, cooling)),
        file=file,
        folder=inputs.folder,
        written=document,
        input_files=tuple(inputs.digests),
        input_digests=tuple(inputs.digests.values()),
    )


def _sources(
    blocks: CaseDocument, solid: Solid, end: float | None, inputs: Inputs
) -> tuple[Source, ...]:
    refuse_repeats((source.name for source in blocks.sources), "sources")
    if not blocks.sources and end is None:
        raise InputError("is missing; a steady case needs a [[sources]] block", "sources")
    check_traces(blocks.sources, inputs)
    sources = []
    for block in blocks.sources:
        with under(f"sources.{block.name}"):
            sources.append(block.build(solid, end, inputs))
    return tuple(sources)


def _boundaries(blocks: CaseDocument, solid: Solid) -> tuple[Boundary, ...]:
    refuse_repeats((block.name for block in blocks.boundaries if block.name), "boundaries")
    boundaries: list[Boundary] = []
    for index, block in enumerate(blocks.boundaries):
        with under(key := f"boundaries.{block.name or index}"):
            new = block.build(solid, key)
            for old in boundaries:
                apart = old.parts and new.parts and set(old.parts).isdisjoint(new.parts)
                if old.face == new.face and not apart:
                    raise InputError(f"acts on faces that {old.key} already covers", "parts")
        boundaries.append(new)
    return tuple(boundaries)


def _require_cooling(case: CaseValues) -> None:
    cooling, sprayed = case.cooling, case.nozzles or case.measured_flux
    if not cooling.given:
        if case.coolant.fluid is None:
            raise InputError("is missing", "coolant.fluid")
        if not sprayed:
            raise InputError("is missing; add a [[nozzles]] block or a [flux_map]", "nozzles")
    elif cooling.unsprayed_htc and not sprayed:
        cause = "has no effect: without nozzles, the whole face counts as sprayed"
        raise InputError(cause, "cooling.unsprayed_htc")
    if cooling.curve and cooling.curve.reference == "saturation" and case.coolant.fluid is None:
        raise InputError("is missing; a curve against superheat needs it", "coolant.fluid")


def _check_mesh_scale(case: CaseValues) -> None:
    if case.mesh.imported is None or (sprays := _spray_extent(case)) is None:
        return
    mesh = float(np.ptp(case.mesh.imported.points[:, :2], axis=0).max())
    if not 1 / MAX_SIZE_RATIO < mesh / sprays < MAX_SIZE_RATIO:
        cause = f"the mesh is {1e3 * mesh:.5g} mm across and the sprays {1e3 * sprays:.5g} mm"
        raise InputError(f"{cause}; is the unit right?", "mesh.length_unit")


def _spray_extent(case: CaseValues) -> float | None:
    if flux := case.measured_flux:
        return float(max(np.ptp(flux.x_edges), np.ptp(flux.y_edges)))
    if not case.nozzles:
        return None
    widest = max(2 * nozzle.height * math.tan(nozzle.cone_angle / 2) for nozzle in case.nozzles)
    return widest + float(np.ptp([nozzle.position for nozzle in case.nozzles], axis=0).max())
