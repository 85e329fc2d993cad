"""What a result says at a glance: the verdict and key figures, for the terminal and the report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sprayfield.output.html.page import KeyFigure, Tone, Verdict
from sprayfield.output.wording import counted, fixed, number, percent, place, printable
from sprayfield.results.limits import NEAR_LIMIT, limited_part
from sprayfield.results.summary import is_temperature

if TYPE_CHECKING:
    from sprayfield.results.result import Result

type Summary = dict[str, Any]

# Each limit's name for people, its unit, and the side of it that breaks it.
LIMITS = {
    "max_temperature_C": ("Peak temperature", "°C", "above"),
    "max_surface_temperature_C": ("Peak surface temperature", "°C", "above"),
    "max_spread_K": ("Surface spread", "K", "above"),
    "min_chf_load_factor": ("CHF load factor", "", "below"),
}


def is_best_case(result: Result) -> bool:
    """Past CHF the heat flux stays at its peak, unless a transient follows a curve that falls."""
    curve = result.case.cooling.curve
    follows_the_fall = curve and curve.falls and result.case.transient
    return result.summary["status"] == "past_chf" and not follows_the_fall


def fields_note(result: Result) -> str:
    """Which state the fields show, in a few words."""
    summary = result.summary
    if summary["fields_at"] == "first_chf":
        power = number(summary["first_chf"]["power_W"], "W")
        return f"No steady state: shown at first CHF, {power}"
    state = number(summary["power_W"], "W")
    if summary["fields_at"] == "final_time":
        state = f"the final time, {number(summary['transient']['duration_s'], 's')}"
    return f"At {state}: past CHF, a BEST CASE" if is_best_case(result) else f"At {state}"


def verdict(result: Result) -> Verdict:
    summary = result.summary
    power = number(summary["power_W"], "W")
    broken = [_breach(summary, key) for key, each in summary["limits"].items() if not each["ok"]]
    chf, margin = summary["first_chf"], summary["limits"].get("min_chf_load_factor", {})
    doubts = [
        *inside_interval(chf, summary["power_W"], margin.get("limit")),
        *_other_models_disagree(summary),
    ]
    details = [_chf_sentence(summary), *about_first_chf(chf), *filter(None, broken), *doubts]

    if summary["status"] == "no_steady_state":
        capacity = number(summary["capacity_W"], "W")
        headline = f"No steady state: {power} is more than the spray's capacity of {capacity}"
        if summary["power_W"] < summary["capacity_W"]:
            headline = f"No steady state: at {power}, one body gets more than its sprays can remove"
        if result.surface:
            details.append("The fields show the state at first CHF, not at this load.")
    elif summary["status"] == "past_chf":
        time = chf["time_s"]
        headline = f"Past CHF at {power}" if time is None else f"CHF after {number(time, 's')}"
        if is_best_case(result):
            details.append("Temperatures are a best case: a real wall loses cooling past CHF.")
    elif broken:
        headline = f"{counted(len(broken), 'limit')} broken"
    elif transient := summary.get("transient"):
        headline = f"Within limits for {number(transient['duration_s'], 's')}"
    else:
        headline = f"Within limits at {power}"

    if any(each["code"] == NEAR_LIMIT for each in summary.get("cautions", ())):
        details.append("A limit lies within the mesh's error, so this verdict could go either way.")
    if warnings := len(summary["warnings"]):
        details.append(f"This result comes with {counted(warnings, 'warning')}, listed below.")
    in_doubt = doubts or any(each["decisive"] for each in summary.get("cautions", ()))
    tone: Tone = "bad" if not summary["within_limits"] else "warning" if in_doubt else "good"
    return Verdict(tone, headline, details)


def about_first_chf(chf: Summary) -> Iterator[str]:
    if interval := _interval(chf):
        yield f"The CHF correlation's scatter puts it at {interval}."
    if chf.get("at_saturation_bound"):
        yield "The saturation bound sets it: that is the load at which the wall starts to boil."


def _interval(chf: Summary) -> str:
    low, high = chf.get("low_W"), chf.get("high_W")
    return "" if low is None else f"{number(low)} to {number(high, 'W')}"


def inside_interval(chf: Summary, load: float, least_factor: float | None) -> Iterator[str]:
    if not _interval(chf) or least_factor is None:
        return
    needed = least_factor * load
    if chf["low_W"] <= needed <= chf["high_W"] and needed != load:
        asked = f"{number(needed, 'W')} ({number(least_factor)} times the load)"
        yield f"The limit of {asked} lies inside that interval: it could be met or broken."
    if chf["low_W"] <= load <= chf["high_W"]:
        yield "The load itself lies inside that interval: the wall could be either side of CHF."


def _other_models_disagree(summary: Summary) -> Iterator[str]:
    rows, passes = summary.get("comparison", ()), summary["within_limits"]
    if others := [alternative_name(row) for row in rows if row["within_limits"] is (not passes)]:
        yield f"{'A limit is broken' if passes else 'It would pass'} with {'; '.join(others)}."
    if failed := [alternative_name(row) for row in rows if row["status"] == "failed"]:
        yield f"It could not be solved with {'; '.join(failed)}."


def alternative_name(row: Summary) -> str:
    """The line of ``[cooling]`` that chooses it."""
    if row["kind"] == "congestion":
        return "congestion = true"
    return f'{"correlation" if row["kind"] == "set" else "chf"} = "{row["name"]}"'


def curve_verdict(
    curves: Mapping[str, Sequence[Summary]], judged: Mapping[str, Sequence[Summary]]
) -> Verdict:
    """Both by label. The headline speaks only of the loads that are ``judged``."""
    details = []
    for label, summaries in curves.items():
        lines, chf = [], summaries[0]["first_chf"]
        if chf["power_W"] is not None:
            where = f"First CHF comes at {number(chf['power_W'], 'W')}, at {place(chf['at_mm'])}."
            lines += [where, *about_first_chf(chf)]
        if failing := [each for each in summaries if not each["within_limits"]]:
            lowest = min(failing, key=lambda each: each["power_W"])
            breaches = (
                _breach(lowest, k) for k, each in lowest["limits"].items() if not each["ok"]
            )
            lines += [f"At {number(lowest['power_W'], 'W')}: {each}" for each in breaches if each]
        details += [f"{label}: {' '.join(lines)}"] if label and lines else lines
    every = [each for summaries in judged.values() for each in summaries]
    loads = counted(len(every), "load")
    if len(every) < sum(map(len, curves.values())):
        loads += f" up to the case's own {number(max(each['power_W'] for each in every), 'W')}"
    if broken := sum(not each["within_limits"] for each in every):
        return Verdict("bad", f"A limit is broken at {broken} of {loads}", details)
    return Verdict("good", f"Within limits at {loads}", details)


def describe_limit(key: str) -> tuple[str, str, str]:
    if (part := limited_part(key)) is None:
        return LIMITS[key]
    return f"Peak temperature of {printable(part)}", "°C", "above"


def limit_words(summary: Summary, key: str) -> tuple[str, str, str]:
    name, unit, side = describe_limit(key)
    if key == "min_chf_load_factor" and "transient" in summary:
        name = "Lowest ratio of CHF to local flux"  # a transient has no one load to scale
    return name, unit, side


def _breach(summary: Summary, key: str) -> str:
    if (limit := summary["limits"][key])["value"] is None:
        return ""
    name, unit, side = limit_words(summary, key)
    value, bound = number(limit["value"], unit), number(limit["limit"], unit)
    return f"{name} is {value}, {side} the limit of {bound}."


def _chf_sentence(summary: Summary) -> str:
    chf = summary["first_chf"]
    where = f"at {place(chf['at_mm'])}"
    if part := chf.get("part"):
        where += f" on {printable(part)}"
    if chf["nozzle"]:
        where += f" under nozzle {printable(chf['nozzle'])}"
    if chf["time_s"] is not None:
        return f"CHF begins {where}."
    if not summary["correlation"].get("has_chf", True):
        if summary["coolant"]["fluid"] and summary["coolant"]["saturation_C"] is None:
            return "CHF is not assessed: this liquid is taken not to boil."
        return "CHF is not assessed: a given heat transfer coefficient has none."
    if "transient" in summary:
        return "CHF is not reached."
    if chf["power_W"] is None:
        return "No first CHF was found by scaling the load."
    times = number(chf["load_factor"], digits=3)
    return f"First CHF comes at {number(chf['power_W'], 'W')}, {times} times the load, {where}."


def key_figures(summary: Summary) -> list[KeyFigure]:
    """Figures that this result does not have are left out."""
    figures = _transient(summary) if "transient" in summary else _steady(summary)
    spray = summary["spray"]
    if spray["flow_mL_s"]:
        share = percent(spray["flow_on_surface_mL_s"] / spray["flow_mL_s"])
        note = f"{share} lands, wetting {percent(spray['coverage'])} of the face"
        figures.append(KeyFigure("Flow", number(spray["flow_mL_s"], "mL/s"), note))
    if share := spray.get("runoff_heat_share"):
        figures.append(KeyFigure("Run-off", percent(share), "of the heat that the face sheds"))
    return figures


def _steady(summary: Summary) -> list[KeyFigure]:
    surface, first, spray = summary["surface"], summary["first_chf"], summary["spray_chf"]
    figures = []
    if surface["mean_C"] is not None:
        extremes = _between(surface["min_C"], surface["max_C"])
        deviation = f"standard deviation {fixed(surface['std_K'], 'K', 2)}"
        hottest = _hottest_part(summary)
        figures += [
            KeyFigure("Surface mean", fixed(surface["mean_C"], "°C"), extremes),
            KeyFigure("Surface spread", fixed(surface["spread_K"], "K"), deviation),
            KeyFigure("Solid peak", fixed(summary["solid"]["max_C"], "°C"), hottest),
        ]
    if first["power_W"] is not None:
        notes = (_interval(first), f"wall at {fixed(first['wall_C'], '°C')}")
        note = "; ".join(filter(None, notes))
        figures.append(KeyFigure("First CHF", number(first["power_W"], "W"), note))
    if (efficiency := first.get("evaporation_efficiency")) is not None:
        note = "evaporation efficiency at first CHF"
        figures.append(KeyFigure("Liquid used", percent(efficiency), note))
    if spray["power_W"] is not None:
        note = "by the published criterion"
        figures.append(KeyFigure("Spray CHF", number(spray["power_W"], "W"), note))
    return figures


def _transient(summary: Summary) -> list[KeyFigure]:
    run = summary["transient"]

    def timed(label: str, value: str, time: float) -> KeyFigure:
        return KeyFigure(label, value, f"at {number(time, 's')}")

    flux = number(run["peak_heat_flux_W_m2"] / 1e4, "W/cm²")
    figures = [
        timed("Solid peak", fixed(run["peak_solid_C"], "°C"), run["peak_solid_time_s"]),
        timed("Surface peak", fixed(run["peak_surface_C"], "°C"), run["peak_surface_time_s"]),
        timed("Surface lowest", fixed(run["lowest_surface_C"], "°C"), run["lowest_surface_time_s"]),
        timed("Peak heat flux", flux, run["peak_heat_flux_time_s"]),
    ]
    if run["time_to_limit_s"] is not None:
        figures.append(KeyFigure("Time to a limit", number(run["time_to_limit_s"], "s")))
    if cycle := run["cycle"]:
        label = "Settled cycle" if cycle["settled"] else "Last cycle, not settled"
        note = f"surface mean; {_between(cycle['surface_min_C'], cycle['surface_max_C'])}"
        figures.append(KeyFigure(label, fixed(cycle["surface_mean_C"], "°C"), note))
    return figures


def _between(low: float, high: float) -> str:
    return f"{fixed(low)} to {fixed(high, '°C')}"


def _hottest_part(summary: Summary) -> str:
    parts = summary["parts"]
    return f"in {printable(max(parts, key=lambda name: parts[name]['max_C']))}"


def model_line(summary: Summary) -> str:
    """The coolant and the correlations, which every result must name."""
    coolant, correlation = summary["coolant"], summary["correlation"]
    fluid = printable(coolant["fluid"] or "Coolant")
    line = f"{fluid} at {fixed(coolant['inlet_C'], '°C')}; cooling: {correlation['set']}"
    if correlation["chf"]:
        line += f"; CHF: {correlation['chf']}, {correlation.get('chf_rule', 'local-flux')} rule"
    if correlation["chf"] or correlation.get("runoff"):
        line += "; run-off" if correlation.get("runoff") else "; no run-off"
    return line + "; congestion" * bool(correlation.get("congestion"))


def effort_line(summary: Summary) -> str:
    solver = summary["solver"]
    size, ranks = counted(solver["dofs"], "unknown"), counted(solver["ranks"], "rank")
    line = f"Solved {size} on {ranks} in {solver['seconds']:.1f} s"
    errors, found = summary.get("mesh_error", {}), []
    if kelvin := [e for name, e in errors.items() if is_temperature(name)]:
        found.append(f"{number(max(kelvin), 'K', 2)}")
    if "first_chf_power_W" in errors:
        share = errors["first_chf_power_W"] / summary["first_chf"]["power_W"]
        found.append(f"{100 * share:.1f} % of first CHF")
    return f"{line}; mesh error {' and '.join(found)}" if found else line
