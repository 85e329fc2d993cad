"""How the cost of shadows grows with parts and with nozzles."""

from __future__ import annotations

import time
from statistics import median

import numpy as np

from benchmarks.bench import Bench, Section
from benchmarks.report import Target, heading, row
from sprayfield.case import parse_case
from sprayfield.simulation.problem import pose

BOARD = 120  # mm


def shadows(bench: Bench) -> Section:
    """Shadows."""
    few, many = bench.size((4, 12), (2, 4))
    sizes = [(few, few), (many, few), (few, many), (many, many)]
    seconds = [median(_seconds(*size) for _ in range(3)) for size in sizes]
    yield "Blocks of random heights on one board: CPU time to cut its facets and find what is lit."
    yield heading("Parts", "Nozzles", "Seconds")
    for (a, b), each in zip(sizes, seconds, strict=True):
        yield row(a * a, b * b, each)
    growth = (many / few) ** 2
    for what, each in zip(("parts", "nozzles", "parts and nozzles"), seconds[1:], strict=True):
        figure = f"Shadows: time for {growth:g} times the {what}"
        yield Target(figure, each / seconds[0], "at most", 1.3 * growth)


def _seconds(blocks: int, nozzles: int) -> float:
    """Both counts are along one side."""
    pitch, random = BOARD / blocks, np.random.default_rng(0)
    parts = [
        {
            "name": f"block {column} {line}",
            "center": [f"{pitch * (each + 0.5) - BOARD / 2} mm" for each in (column, line)],
            "size": [f"{pitch / 2} mm"] * 2,
            "thickness": f"{random.uniform(0.1, 0.5) * pitch} mm",
        }
        for column, line in np.ndindex(blocks, blocks)
    ]
    spacing = f"{BOARD / nozzles} mm"
    spray = {"name": "spray", "position": ["0 mm"] * 2, "height": spacing, "cone_angle": "70 deg"}
    spray_keys = {"flow": "2 mL/s", "d32": "120 um", "tilt": "20 deg"}
    board = {"name": "board", "size": [f"{BOARD} mm"] * 2, "thickness": "2 mm"}
    array = {"pattern": "square", "count": nozzles, "pitch": spacing}
    document = {
        "format": 2,
        "coolant": {"fluid": "PF-5052", "inlet_temperature": "23 degC"},
        "layers": [
            {"name": "blocks", "material": "copper", "parts": parts},
            {"material": "copper", **board},
        ],
        "sources": [{"name": "heat", "layer": "board", "power": "100 W"}],
        "nozzles": [{**spray, **spray_keys, "array": array}],
        "mesh": {"cell_size": "2.5 mm", "cells_per_layer": 2},
    }
    face = pose(parse_case(document)).face
    start = time.process_time()
    len(face.quadrature().arrivals.point)
    return time.process_time() - start
