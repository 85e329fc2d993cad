"""How time, memory and iterations grow with unknowns, ranks and nozzles."""

from __future__ import annotations

from benchmarks.bench import Bench, Section, coarse
from benchmarks.peers.protocol import Figures
from benchmarks.problems import GPU_FILE, PACKAGE_FILE
from benchmarks.processes import peer
from benchmarks.report import Row, Target, heading, row
from sprayfield.case import Case, read_case

COSTS = "Unknowns", "Seconds", "Memory, GB"
FLAT = 1.5  # the most iterations on several ranks, over those on one


def unknowns(bench: Bench) -> Section:
    """Two million unknowns."""
    small, large = (
        _meshed(bench.array, 40 / cells, sheets)
        for cells, sheets in bench.size([(84, 3), (200, 6)], [(16, 1), (40, 2)])
    )
    yield (
        "array_4x4 on set meshes, mesh to field, as the median of three runs. Memory is the peak, "
        "summed over the ranks."
    )
    yield heading("Ranks", *COSTS)
    runs = []
    for case, ranks in [(small, 1), (large, 1), (large, 2)]:
        runs.append(bench.median_run("seconds", ranks, case=case, warm_up=coarse(bench.array)))
        yield _costs(ranks, runs[-1])
    tenth, one, two = runs
    figure = f"{one['dofs']:,} unknowns"
    yield Target(f"{figure}: speed-up on 2 ranks", one["seconds"] / two["seconds"], "at least", 1.7)
    gigabytes = max(one["peak_bytes"], two["peak_bytes"]) / 1e9
    yield Target(f"{figure}: GB a million", 1e6 * gigabytes / one["dofs"], "at most", 3)
    yield from _growth(f"{one['dofs'] / tenth['dofs']:.1f} times the unknowns", tenth, one)


def iterations(bench: Bench) -> Section:
    """The multigrid's iterations across ranks."""
    counts, sheets = bench.size([1, 2, 4, 8], [1, 2]), bench.size(4, 1)
    gpu = read_case(GPU_FILE).with_changes({"format": 1})
    cases = {
        "multi_die_package": _meshed(read_case(PACKAGE_FILE), bench.size(2, 8), 1),
        "gpu_flush on thin cells": _meshed(gpu, bench.size(5, 12), sheets),
    }
    yield "Linear iterations for one field, over all Newton steps, on set meshes."
    yield heading("Ranks", *map(str, counts))
    for name, case in cases.items():
        found = [peer("sprayfield_api", ranks, case=case)["linear_iterations"] for ranks in counts]
        yield row(name, *found)
        growth = max(found[1:]) / found[0]
        yield Target(f"{name}: iterations on several ranks over one", growth, "at most", FLAT)


def nozzles(bench: Bench) -> Section:
    """Many nozzles."""
    yield "The plate and its power grow with the array. The default mesh, with first CHF."
    yield heading("Nozzles", *COSTS)
    runs = []
    for nx, ny in bench.size([(6, 5), (20, 15)], [(2, 2), (8, 5)]):
        case = bench.sized(_tiled(bench.array, nx, ny))
        runs.append(peer("sprayfield_api", case=case, work="run", warm_up=coarse(bench.array)))
        yield _costs(nx * ny, runs[-1])
    yield from _growth("10 times the nozzles", *runs)


def _meshed(case: Case, millimetres: float, sheets: int) -> Case:
    return case.with_changes(
        {"mesh.cell_size": f"{millimetres} mm", "mesh.cells_per_layer": sheets}
    )


def _tiled(array: Case, nx: int, ny: int) -> Case:
    return array.with_changes(
        {
            "nozzles.array.array.count": [nx, ny],
            "layers.spreader.size": [f"{10 * nx} mm", f"{10 * ny} mm"],
            "sources.background.power": f"{50 * nx * ny} W",
            "sources.hot_spot.center": ["2.5 mm", "-5 mm"],
        }
    )


def _costs(count: int, run: Figures) -> Row:
    return row(count, run["dofs"], run["seconds"], run["peak_bytes"] / 1e9)


def _growth(figure: str, small: Figures, large: Figures) -> Section:
    for name, key in [("time", "seconds"), ("memory", "peak_bytes")]:
        yield Target(f"{figure}: times the {name}", large[key] / small[key], "at most", 13)
