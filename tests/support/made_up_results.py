"""Results with simple, known fields, for testing what is written.

Their summaries are those of a real solve, with the figures that tests look for put in.
"""

import json
from dataclasses import fields, replace
from functools import cache

import numpy as np

from sprayfield.case import Case
from sprayfield.case import values as m
from sprayfield.geometry.elements import HEXAHEDRON
from sprayfield.results import result as r
from support.cases import CHIP, NOZZLE, PLATE, mm, sprayed, summary_of

WIDTH, DEPTH = 40.0, 30.0  # mm
DURATION = 2.0


def temperature(x_mm, y_mm, time=DURATION):
    """Unlike in x and y, so that a transposed or mirrored map cannot pass."""
    return 20 + (40 + 0.5 * x_mm + 0.1 * y_mm) * time / DURATION


def _wall(x, y, time=DURATION):
    wall, flux = temperature(x, y, time), np.full(x.shape, 5e5)
    return r.WallValues(wall, flux, 0.04 + 5e-4 * y, flux / (wall - 10), 1.75 - x / 40)


def _values(wall):
    return [getattr(wall, field.name) for field in fields(r.WallValues) if not field.kw_only]


def _case(name, nozzles):
    face = m.Rectangle((0, 0), (WIDTH / 1e3, DEPTH / 1e3))
    part = m.Part(name, m.Material("copper", (398.0,) * 3), face)
    side = int(np.ceil(np.sqrt(nozzles)))
    spots = [
        ((i % side + 0.5) / side - 0.5, (i // side + 0.5) / side - 0.5) for i in range(nozzles)
    ]
    return Case(
        name,
        m.CoolantSpec("PF-5052", 283.15, None),
        (m.Layer(name, 3e-3, (part,)),),
        sources=(m.Source(name, (name,), 600.0, m.Rectangle((0.008, -0.005), (0.01, 0.01))),),
        nozzles=tuple(
            m.Nozzle(f"{name}{i}", (x * face.size[0], y * face.size[1]), 0.011, 1.0, 4e-6)
            for i, (x, y) in enumerate(spots)
        ),
        probes=(m.Probe(name, (0, 0), 1e-3),),
    )


@cache
def _solved(transient):
    """As JSON, with everything called NAME."""
    named = {"name": "NAME"}
    case = sprayed(
        name="NAME",
        layers=[PLATE | named],
        sources=[CHIP | named | {"layer": "NAME"}],
        nozzles=[NOZZLE | {"name": "NAME0"}],
        probes=[named | {"position": mm(0, 0)}],
        mesh={"cell_size": "5 mm"},
        transient={"duration": "2 s", "initial_temperature": "steady"} if transient else None,
    )
    return json.dumps(summary_of(case))


def _summary(case, transient):
    summary = json.loads(_solved(transient).replace("NAME", json.dumps(case.name)[1:-1]))
    (first,) = summary["nozzles"].values()
    warning = f"nozzle {case.name} is outside a fitted range"
    return summary | {
        "power_W": 600.0,
        "nozzles": {n.name: first | {"heat_W": 9.0 + 400 * i} for i, n in enumerate(case.nozzles)},
        "warnings": [warning],
        "cautions": [{"code": "made_up", "message": warning, "decisive": False}],
        "references": [summary["references"][0] | {"source": "A made-up paper"}],
        "versions": summary["versions"] | {"sprayfield": "9.8.7"},
    }


def steady(name="plate", nozzles=4):
    case = _case(name, nozzles)
    x, y = np.arange(0.125, WIDTH, 0.25) - WIDTH / 2, np.arange(0.125, DEPTH, 0.25) - DEPTH / 2
    pixels = _wall(*np.meshgrid(x, y))
    maps = r.Maps(*_values(pixels), x, y, dryout_margin_K=75 - pixels.temperature_C)
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (WIDTH / 2, DEPTH / 2)
    following = np.roll(corners, -1, axis=0)
    plan = np.vstack([corners, (corners + following) / 2, (0, 0)])
    points = np.column_stack([plan, np.zeros(9)]) / 1e3
    size = WIDTH / np.sqrt(nozzles)
    diamond = np.array([(1, 0), (0, 0.8), (-1, 0), (0, -0.8), (1, 0)]) / 2
    footprints = [
        r.Footprint(nozzle.name, center, size, 0.8 * size, 30.0, center, (center + size * diamond,))
        for nozzle in case.nozzles
        for center in [tuple(1e3 * np.array(nozzle.position))]
    ]
    edges = np.stack([corners, following], axis=1)
    block = (HEXAHEDRON.nodes - (0.5, 0.5, 1)) * (WIDTH, DEPTH, 3) / 1e3
    wall = np.linspace(10, 90, 81)
    result = r.Result(
        case,
        _summary(case, transient=False),
        r.Layout(tuple(footprints), edges, x, y, maps.liquid_flux_m_s, 48.0, 0.9, 1, ()),
        r.SurfaceField(*_values(_wall(*plan.T)), points, np.arange(9)[None], "quad9"),
        r.SolidField(
            block, np.arange(27)[None], "hexahedron27", 60 - 1e3 * block[:, 2], np.array([0])
        ),
        maps,
        r.BoilingCurve(
            (18.0, -4.0), wall, 1e4 * np.minimum(wall - 10, 65), (60, 5e5), (75, 6.5e5), 7e5
        ),
    )
    first = {"load_factor": 1.25, "power_W": 750.0, "at_mm": [18.0, -4.0]}
    first |= {"low_W": 650.0, "high_W": 850.0}
    return altered(result, first_chf=first, spray_chf={"power_W": 900.0})


def altered(result, **changes):
    """A dictionary updates the summary's table of that name; anything else replaces a value."""
    summary = dict(result.summary)
    for key, value in changes.items():
        summary[key] = summary.get(key, {}) | value if isinstance(value, dict) else value
    return replace(result, summary=summary)


def past_chf(nozzles=4):
    limit = {"min_chf_load_factor": {"limit": 1.0, "value": 0.8, "ok": False}}
    first = {"load_factor": 0.8, "power_W": 480.0}
    return altered(
        steady(nozzles=nozzles),
        status="past_chf",
        within_limits=False,
        limits=limit,
        first_chf=first,
    )


def transient(name="plate", steps=20):
    result = steady(name)
    times = np.linspace(0, DURATION, steps + 1)
    history = {
        "time_s": times,
        "power_W": np.full_like(times, 600.0),
        "heat_to_spray_W": 300 * times,
        "flow_mL_s": np.where(times < 1, 64.0, 32.0),
        "surface_min_C": temperature(-20, -15, times),
        "surface_mean_C": temperature(0, 0, times),
        "surface_max_C": temperature(20, 15, times),
        "solid_max_C": temperature(26, 15, times),
        "heat_flux_max_W_m2": 2.5e5 * times,
        "chf_margin_K": np.where(times > 0, 75 - temperature(20, 15, times), np.nan),
        "dry_fraction": np.zeros_like(times),
        f"probes_{name}": temperature(2, 0, times),
    }
    frames = tuple(
        r.Frame(
            time,
            _wall(*(1e3 * result.surface.points[:, :2].T), time),
            result.solid.temperature_C * time,
            temperature(*np.meshgrid(result.maps.x_mm, result.maps.y_mm), time),
        )
        for time in np.linspace(0, DURATION, 5).tolist()
    )
    summary = _summary(result.case, transient=True)
    return replace(result, summary=summary, history=history, frames=frames, boiling_curve=None)
