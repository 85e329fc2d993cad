"""What a summary says of its mesh: each figure's error, and whether that could matter."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from sprayfield.case import Case
from sprayfield.cautions import Caution, caution
from sprayfield.results.limits import ERROR_BOUND, NEAR_LIMIT, Judgement, limited_part
from sprayfield.results.summary import TRANSIENT_MARGIN, FirstChf, is_temperature
from sprayfield.simulation.mesh_error import FIRST_CHF

_FAR_OFF = 10  # tolerances
_PEAKS = {
    "solid_max_C": "transient_peak_solid_C",
    "surface_max_C": "transient_peak_surface_C",
    "surface_min_C": "transient_lowest_surface_C",
    "surface_spread_K": "transient_peak_spread_K",
}
_LIMITED = {
    "max_temperature_C": "solid_max_C",
    "max_surface_temperature_C": "surface_max_C",
    "max_spread_K": "surface_spread_K",
}
_REMEDIES = {
    True: "To refine further, allow more in mesh.max_unknowns.",
    False: "Refine under [mesh], or leave the mesh to be chosen by its error.",
}


def mesh_errors(
    of_field: Mapping[str, float],
    of_peaks: Mapping[str, float],
    first: FirstChf,
    margin: float | None,
) -> dict[str, float]:
    """In the figures' own units. ``of_peaks`` and the least CHF ``margin`` are a transient's."""
    errors = _with_spread(of_field)
    if (share := errors.pop(FIRST_CHF, None)) is not None:
        assert first.load_factor is not None and first.power_W is not None
        errors["first_chf_load_factor"] = share * first.load_factor
        errors["first_chf_power_W"] = share * first.power_W
    if margin and FIRST_CHF in of_peaks:
        errors[TRANSIENT_MARGIN] = of_peaks[FIRST_CHF] * margin
    peaks = ((_at_peak(name), error) for name, error in _with_spread(of_peaks).items())
    return errors | {name: error for name, error in peaks if name}


def near_limits(
    case: Case, errors: Mapping[str, float], limits: Mapping[str, Judgement], first: FirstChf
) -> Iterator[Caution]:
    remedy = "Tighten the tolerances under [mesh]." if case.mesh.adapts else _REMEDIES[False]
    for key, judged in limits.items():
        error = errors.get(_limited_figure(case, key), 0.0)
        if judged.value is not None and key == "min_chf_load_factor" and first.load_factor:
            error *= judged.value / first.load_factor
        if judged.value is not None and abs(judged.value - judged.limit) < ERROR_BOUND * error:
            yield caution(
                NEAR_LIMIT,
                "The limit {limit} is {bound:.5g} and the result {value:.5g}, with a mesh error of "
                "about {error:.2g}, so it could be met or broken. " + remedy,
                decisive=True,
                limit=key,
                bound=judged.limit,
                value=judged.value,
                error=error,
            )


def figures_behind(near: Iterable[Caution]) -> set[str]:
    """Of a steady case's checks, those that decide these limits."""
    behind = {
        "max_spread_K": {"surface_min_C", "surface_max_C"},
        "min_chf_load_factor": {FIRST_CHF},
    }
    keys = (each["limit"] for each in near)
    return {name for key in keys for name in behind.get(key, {_temperature_of(key)})}


def over_tolerance(case: Case, errors: Mapping[str, float], first: FirstChf) -> Iterator[Caution]:
    settings, remedy = case.mesh, _REMEDIES[case.mesh.adapts]
    kelvin = {name: error for name, error in errors.items() if is_temperature(name)}
    if (
        kelvin
        and (error := kelvin[name := max(kelvin, key=lambda n: kelvin[n])]) > settings.tolerance
    ):
        yield caution(
            "mesh_error",
            "The mesh leaves an error of about {error_K:.2g} K in {figure}, over the tolerance of "
            "{tolerance_K:.2g} K. " + remedy,
            decisive=error > _FAR_OFF * settings.tolerance,
            figure=name,
            error_K=error,
            tolerance_K=settings.tolerance,
        )
    share = errors.get("first_chf_load_factor", 0.0) / (first.load_factor or 1)
    if share > settings.chf_tolerance:
        yield caution(
            "mesh_error_in_chf",
            "The mesh leaves an error of about {share:percent} in first CHF. " + remedy,
            decisive=share > _FAR_OFF * settings.chf_tolerance,
            share=share,
        )


def _with_spread(errors: Mapping[str, float]) -> dict[str, float]:
    if "surface_min_C" not in errors:
        return dict(errors)
    return {**errors, "surface_spread_K": errors["surface_min_C"] + errors["surface_max_C"]}


def _at_peak(name: str) -> str | None:
    of_body = name.startswith(("parts_", "sources_"))
    return name.removesuffix("max_C") + "peak_C" if of_body else _PEAKS.get(name)


def _temperature_of(key: str) -> str:
    return _LIMITED.get(key) or f"parts_{limited_part(key)}_max_C"


def _limited_figure(case: Case, key: str) -> str:
    if key == "min_chf_load_factor":
        return TRANSIENT_MARGIN if case.transient else "first_chf_load_factor"
    name = _temperature_of(key)
    return _at_peak(name) or name if case.transient else name
