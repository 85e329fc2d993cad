"""A summary's figures as tables, for the terminal and the report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sprayfield.output.headlines import Summary, alternative_name, limit_words
from sprayfield.output.html.page import Table, Tone
from sprayfield.output.wording import fixed, number, percent, place, status_text
from sprayfield.results.summary import flatten

if TYPE_CHECKING:
    from sprayfield.case import Case

_BODY_COLUMNS = {
    "power_W": "Power (W)",
    "max_C": "Highest (°C)",
    "mean_C": "Mean (°C)",
    "peak_C": "Peak (°C)",
    "peak_time_s": "Peak time (s)",
    "flow_mL_s": "Spray (mL/s)",
    "coverage": "Sprayed",
    "chf_margin": "CHF margin",
}
_NOZZLE_COLUMNS = {
    "flow_mL_s": "Flow (mL/s)",
    "flow_on_surface_mL_s": "On the face (mL/s)",
    "d32_um": "d32 (µm)",
    "pressure_drop_kPa": "Pressure drop (kPa)",
    "heat_W": "Heat removed (W)",
    "spray_chf_power_W": "Spray CHF at a load of (W)",
}


def limits_table(summary: Summary) -> Table:
    rows, tones = [], list[Tone]()
    for key, each in summary["limits"].items():
        name, unit, breaking_side = limit_words(summary, key)
        bound = (
            f"at {'most' if breaking_side == 'above' else 'least'} {number(each['limit'], unit)}"
        )
        rows.append([name, number(each["value"], unit), bound, "met" if each["ok"] else "broken"])
        tones.append("good" if each["ok"] else "bad")
    return Table(["Quantity", "Result", "Limit", "Verdict"], rows, "Limits", tones)


def body_tables(summary: Summary) -> list[Table]:
    """Parts, sources and probes, hottest first. Empty ones are left out."""
    probes = {name: {"max_C": value} for name, value in summary["probes"].items()}
    columns = _BODY_COLUMNS
    if "transient" in summary:
        columns = columns | {"max_C": "Final highest (°C)", "mean_C": "Final mean (°C)"}
    tables = [
        _hottest_first("Part", summary["parts"], columns),
        _hottest_first("Source", summary["sources"], columns),
        _hottest_first("Probe", probes, {"max_C": "Temperature (°C)"}),
    ]
    return [table for table in tables if len(table.columns) > 1]


def _hottest_first(noun: str, bodies: dict[str, Any], columns: dict[str, str]) -> Table:
    def heat(name: str) -> float:
        value = bodies[name].get("peak_C", bodies[name]["max_C"])
        return -math.inf if value is None else value

    keys = _filled(bodies, columns)
    rows = [
        [name, *(_body_cell(key, bodies[name].get(key)) for key in keys)]
        for name in sorted(bodies, key=heat, reverse=True)
    ]
    return Table([noun, *(columns[key] for key in keys)], rows)


def _body_cell(key: str, value: float | None) -> str | float | None:
    if key == "coverage" and value is not None:
        return percent(value)
    return fixed(value) if key.endswith("_C") else value


def _filled(entries: dict[str, Any], columns: dict[str, str]) -> list[str]:
    return [key for key in columns if any(each.get(key) is not None for each in entries.values())]


def nozzle_table(case: Case, summary: Summary) -> Table:
    results = summary["nozzles"]
    keys = _filled(results, _NOZZLE_COLUMNS)
    rows = [
        [
            nozzle.name,
            *(fixed(1e3 * length, decimals=2) for length in (*nozzle.position, nozzle.height)),
            *(fixed(math.degrees(angle)) for angle in (nozzle.tilt, nozzle.cone_angle)),
            *(results[nozzle.name][key] for key in keys),
        ]
        for nozzle in case.nozzles
    ]
    placement = ["Nozzle", "x (mm)", "y (mm)", "Height (mm)", "Tilt (°)", "Cone (°)"]
    first = summary["first_chf"]["nozzle"]
    tones: list[Tone] = ["warning" if each.name == first else "neutral" for each in case.nozzles]
    return Table([*placement, *(_NOZZLE_COLUMNS[key] for key in keys)], rows, tones=tones)


def mesh_error_table(summary: Summary) -> Table:
    """Of the headline figures and each part's peak."""
    values, errors = flatten(summary), summary.get("mesh_error", {})
    rows = [
        [name, number(values[name], digits=5), number(error, digits=2)]
        for name, error in errors.items()
        if not name.startswith("sources_")
    ]
    return Table(["Figure", "Result", "Estimated error"], rows, "Mesh error")


def convergence_table(convergence: dict[str, Any]) -> Table:
    coarse, fine = (f"{dofs:,} unknowns" for dofs in convergence["dofs"])
    rows = [
        [
            name,
            *(number(each[key], digits=5) for key in ("coarse", "fine")),
            number(each["error"], digits=2),
        ]
        for name, each in convergence["figures"].items()
    ]
    return Table(["Figure", coarse, fine, "Estimated error"], rows, "Mesh convergence")


def comparison_table(summary: Summary) -> Table:
    run, first = summary.get("transient"), summary["first_chf"]
    chf = "time_s" if run else "power_W"
    own = {
        "status": summary["status"],
        "reason": None,
        "within_limits": summary["within_limits"],
        "broken": [key for key, each in summary["limits"].items() if not each["ok"]],
        f"first_chf_{chf}": first[chf],
        "peak_solid_C": run["peak_solid_C"] if run else summary["solid"]["max_C"],
    }
    others = sorted(summary["comparison"], key=lambda each: each["within_limits"] is None)
    named = [("as written", own), *((alternative_name(each), each) for each in others)]
    rows = [
        [name, each[f"first_chf_{chf}"], fixed(each["peak_solid_C"]), _outcome(summary, each)]
        for name, each in named
    ]
    tones: list[Tone] = ["bad" if e["within_limits"] is False else "neutral" for _, e in named]
    columns = ["Model", "Time to CHF (s)" if run else "First CHF (W)", "Solid peak (°C)", "Verdict"]
    return Table(columns, rows, "Under other models", tones)


def _outcome(summary: Summary, row: dict[str, Any]) -> str:
    if row["status"] == "not_applicable":
        return f"left out: {row['reason']}"
    if row["status"] != "ok":
        words = status_text(row["status"])
    elif row["broken"]:
        words = "broken: " + ", ".join(limit_words(summary, key)[0] for key in row["broken"])
    else:
        words = "within limits"
    return f"{words}: {row['reason']}" if row["reason"] else words


def balance_table(summary: Summary) -> Table:
    spray, first = summary["spray"], summary["first_chf"]
    hottest = summary["surface"]["max_at_mm"]
    return facts(
        "At the final time" if "transient" in summary else "Heat and flow",
        ("Power", summary["power_W"], "W"),
        ("Heat to the spray", summary["heat_to_spray_W"], "W"),
        ("Heat to other faces", summary["heat_to_boundaries_W"], "W"),
        ("Capacity, with the whole wetted face at CHF", summary["capacity_W"], "W"),
        ("Relative energy imbalance", summary["energy_imbalance"], ""),
        ("Saturation temperature", summary["coolant"]["saturation_C"], "°C"),
        ("Subcooling", summary["coolant"]["subcooling_K"], "K"),
        ("Hottest point of the face", hottest and place(hottest), ""),
        ("Flow on the face", spray["flow_on_surface_mL_s"] or None, "mL/s"),
        ("Evaporation efficiency", _share(spray["evaporation_efficiency"]), ""),
        ("Evaporation efficiency at first CHF", _share(first.get("evaporation_efficiency")), ""),
        ("Share of the heat to run-off", _share(spray.get("runoff_heat_share")), ""),
        ("Pumping power", spray["pumping_power_W"], "W"),
    )


def _share(value: float | None) -> str | None:
    return None if value is None else percent(value)


def transient_table(run: dict[str, Any]) -> Table:
    cycle, dry = run["cycle"] or {}, run["peak_dry_fraction"]
    return facts(
        "Over the whole run",
        ("Largest surface spread", run["peak_spread_K"], "K"),
        ("Largest share of the face past CHF", percent(dry) if dry else None, ""),
        ("Spray Biot number", run["biot"], ""),
        ("Fourier number", run["fourier"], ""),
        ("Energy in", run["energy_in_J"], "J"),
        ("Energy out", run["energy_out_J"], "J"),
        ("Energy stored", run["energy_stored_J"], "J"),
        ("Pulse period", cycle.get("period_s"), "s"),
        ("Drift over the last cycle", cycle.get("drift_K"), "K"),
        ("Solid peak in the last cycle", cycle.get("solid_max_C"), "°C"),
        ("Time steps", f"{run['steps']:,}, and {run['rejected_steps']:,} rejected", ""),
    )


def facts(caption: str, *entries: tuple[str, float | str | None, str]) -> Table:
    """Entries are a name, a value and its unit. Those with no value are left out."""
    rows = [
        [name, value if isinstance(value, str) else number(value, unit)]
        for name, value, unit in entries
        if value is not None
    ]
    return Table(["Quantity", "Value"], rows, caption)


def load_table(summaries: Sequence[Summary], caption: str = "") -> Table:
    def state(summary: Summary) -> str:
        if summary["status"] == "ok":
            return "within limits" if summary["within_limits"] else "limit broken"
        return "past CHF (best case)" if summary["status"] == "past_chf" else "no steady state"

    rows = [
        [
            number(each["load_factor"]),
            each["power_W"],
            *(fixed(each["surface"][key]) for key in ("mean_C", "max_C", "spread_K")),
            fixed(each["solid"]["max_C"]),
            state(each),
        ]
        for each in summaries
    ]
    columns = ["Load", "Power (W)", "Mean (°C)", "Max (°C)", "Spread (K)", "Solid (°C)", "State"]
    tones: list[Tone] = ["neutral" if each["within_limits"] else "bad" for each in summaries]
    return Table(columns, rows, caption, tones)
