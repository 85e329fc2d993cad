"""A clog study's verdict, its ranking, and the map of failures that the design does not survive."""

from __future__ import annotations

from sprayfield.output.caveats import Caveats
from sprayfield.output.headlines import (
    about_first_chf,
    describe_limit,
    inside_interval,
    limit_words,
    model_line,
)
from sprayfield.output.html.case_sections import inputs_section, versions_table
from sprayfield.output.html.page import (
    GREEN,
    GREY,
    RED,
    Chart,
    KeyFigure,
    Page,
    Section,
    Table,
    Tone,
    Verdict,
    label,
)
from sprayfield.output.study_overview import (
    BEST_CASE,
    Overview,
    Quantity,
    headline_columns,
    quantity,
    status_text,
)
from sprayfield.output.wording import counted, number, place
from sprayfield.simulation.layout import describe_layout
from sprayfield.studies.clog.study import Clog
from sprayfield.studies.engine.journal import Row
from sprayfield.studies.engine.study_result import StudyResult, outcome_columns

MOST_BARS = 40
MOST_CHARTS = 5
_OUTCOMES = {
    False: ("Not survived", RED, "x"),
    True: ("Survived", GREEN, "circle"),
    None: ("Not solved", GREY, "square"),
}


def overview(result: StudyResult) -> Overview:
    summary, rows = result.summary, list(result.rows())
    intact, worst = outcome_columns(summary["intact"]), rows[0]
    columns = [
        name
        for name in headline_columns("transient" in summary["intact"])
        if intact[name] is not None or any(result.column(name))
    ]
    figures = [_worst_figure(name, rows, intact) for name in columns]
    table = Table(
        ["Rank", "Nozzle", "Orifice", "Survived", "Outcome", *(str(quantity(c)) for c in columns)],
        [
            [
                *(row["rank"], row["nozzle"], place((row["x_mm"], row["y_mm"]))),
                *(row["survived"], _outcome(row), *map(row.get, columns)),
            ]
            for row in rows
        ],
        "Failures, worst first",
        ["neutral" if row["survived"] else "bad" for row in rows],
    )
    unsolved = [f"{row['nozzle']}: {row['reason']}" for row in rows if row["survived"] is None]
    caveats = Caveats.of(summary["intact"], "with no clog")
    caveats = caveats.with_further(summary["further_cautions"])
    return Overview(_verdict(result, worst), figures, table, unsolved, caveats)


def _outcome(row: Row) -> str:
    broken = [
        describe_limit(column.removeprefix("limits_").removesuffix("_ok"))[0]
        for column, met in row.items()
        if column.startswith("limits_") and met is False
    ]
    return (
        f"limit: {', '.join(broken)}"
        if broken and row["status"] == "ok"
        else status_text(row["status"])
    )


def _worst_figure(column: str, rows: list[Row], intact: Row) -> KeyFigure:
    """One failure may be worst for CHF and another for temperature."""
    (name, unit), sign = quantity(column), 1 if "chf" in column else -1
    title = f"{name} at worst"
    without = f"{number(intact[column], unit)} with no clog"
    for row in rows:
        if row["status"] in ("no_spray", "no_steady_state") and row.get(column) is None:
            return KeyFigure(title, status_text(row["status"]), f"{row['nozzle']}; {without}")
    known = (row for row in rows if row.get(column) is not None)
    worst: Row = min(known, key=lambda row: sign * row[column], default={"nozzle": "none"})
    return KeyFigure(title, number(worst.get(column), unit), f"{worst['nozzle']}; {without}")


def _verdict(result: StudyResult, worst: Row) -> Verdict:
    summary = result.summary
    failures, lost = counted(summary["nozzles"], "single clog"), len(summary["not_survived"])
    details = [f"The worst is {worst['nozzle']}, at {place((worst['x_mm'], worst['y_mm']))}."]
    chf = {name.removeprefix("first_chf_"): v for name, v in worst.items() if "first_chf_" in name}
    doubts: list[str] = []
    if chf.get("load_factor") and chf.get("time_s") is None:
        power, times = number(chf["power_W"], "W"), number(chf["load_factor"], digits=3)
        margin = worst.get("limits_min_chf_load_factor_limit")
        doubts += inside_interval(chf, worst["power_W"], margin)
        details += [f"It leaves first CHF at {power}, {times} times the load."]
        details += [*about_first_chf(chf), *doubts]
    if not summary["intact"]["within_limits"]:
        details.append("The design breaks a limit even with no nozzle clogged.")
    if "past_chf" in result.table["status"]:
        details.append(BEST_CASE)
    if lost:
        return Verdict("bad", f"The design does not survive {lost} of {failures}", details)
    if unsolved := len(summary["unsolved"]):
        return Verdict("bad", f"{unsolved} of {failures} could not be solved", details)
    passing: Tone = "warning" if doubts or summary["further_cautions"] else "good"
    tone: Tone = passing if summary["intact"]["within_limits"] else "bad"
    return Verdict(tone, f"The design survives each of {failures}", details)


def page(clog: Clog, result: StudyResult) -> Page:
    top, intact = overview(result), result.summary["intact"]
    fate = ", which passes to the others" if clog.redistribute else ""
    subtitle = f"Each nozzle in turn loses {100 * clog.blockage:g} % of its flow{fate}"
    charts = [_map(clog, result), *_rankings(result)]
    return top.page(
        clog.case.name,
        f"{subtitle}. {model_line(intact)}",
        [Section("Failures", [*charts, top.table])],
        inputs_section(clog.case),
        Section("Software", [versions_table(intact["versions"])]),
    )


def _map(clog: Clog, result: StudyResult) -> Chart:
    from sprayfield.output.html.map_charts import is_long, plan_chart

    layout = describe_layout(clog.case)
    figure = plan_chart(layout, clog.case)
    centres = {footprint.name: footprint.center_mm for footprint in layout.footprints}
    few = len(centres) <= 64
    for survived, (name, color, symbol) in _OUTCOMES.items():
        if rows := [row for row in result.rows() if row["survived"] is survived]:
            figure.add_scatter(
                x=[centres[row["nozzle"]][0] for row in rows],
                y=[centres[row["nozzle"]][1] for row in rows],
                name=name,
                mode="markers+text" if few else "markers",
                marker={"color": color, "symbol": symbol, "size": 16 if few else 7},
                text=[str(row["rank"]) for row in rows],
                textposition="top center",
                hovertext=[label(f"{row['nozzle']}: {status_text(row['status'])}") for row in rows],
                hoverinfo="text",
            )
    caption = "Each footprint is marked with the outcome and the rank of its nozzle's failure."
    return Chart(figure, caption, wide=is_long(layout))


def _rankings(result: StudyResult) -> list[Chart]:
    """One for each limit that a failure breaks; or if none does, for each limit."""
    intact = result.summary["intact"]
    limits = intact["limits"]
    deciding = [key for key in limits if False in result.column(f"limits_{key}_ok")]
    charts = []
    for key in (deciding or list(limits))[:MOST_CHARTS]:
        name, unit, side = limit_words(intact, key)
        marks = {"limit": limits[key]["limit"], "no clog": limits[key]["value"]}
        charts += _ranking(result, f"limits_{key}_value", Quantity(name, unit), marks, side)
    if not limits:
        peak = headline_columns("transient" in intact)[2]
        marks = {"no clog": outcome_columns(intact)[peak]}
        charts += _ranking(result, peak, quantity(peak), marks, "above")
    return charts


def _ranking(
    result: StudyResult, column: str, figure: Quantity, marks: dict[str, float | None], bad: str
) -> list[Chart]:
    """``bad`` is the side of the limit that breaks it."""
    sign = -1 if bad == "above" else 1
    known = [row for row in result.rows() if row.get(column) is not None]
    if not (rows := sorted(known, key=lambda row: sign * row[column])[:MOST_BARS]):
        return []
    limit = marks.get("limit")
    broken = [limit is not None and sign * row[column] < sign * limit for row in rows]
    points = {
        "x": [row[column] for row in rows],
        "y": [label(row["nozzle"]) for row in rows],
        "mode": "markers",
        "marker": {
            "color": [RED if each else GREEN for each in broken],
            "symbol": ["x" if each else "circle" for each in broken],
            "size": 11,
        },
        "hovertemplate": f"%{{y}}: %{{x:.4~r}} {figure.unit}<extra></extra>",
        "showlegend": False,
    }
    lines = [
        {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
        | {"name": f"{name.capitalize()}: {number(x, figure.unit)}", "showlegend": True}
        | {"line": {"color": RED} if name == "limit" else {"color": GREY, "dash": "dot"}}
        for name, x in marks.items()
        if x is not None
    ]
    values = [*(row[column] for row in rows), *(x for x in marks.values() if x is not None)]
    pad = 0.08 * (max(values) - min(values)) or 0.1
    layout = {
        "xaxis": {"title": {"text": label(str(figure))}}
        | {"range": [min(values) - pad, max(values) + pad]},
        "yaxis": {"autorange": "reversed", "type": "category"},
        "shapes": lines,
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "height": max(300, 130 + 22 * len(rows)),
    }
    caption = "The worst failures."
    if missing := result.summary["nozzles"] - len(known):
        caption += f" For {missing:,} more there is no such figure: see the table."
    return [Chart({"data": [points], "layout": layout}, caption, wide=False)]
