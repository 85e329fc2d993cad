"""sprayfield through its Python interface, on however many ranks were started."""

from __future__ import annotations

import time
from typing import Literal

import numpy as np

from benchmarks.peers.protocol import Figures, memory, serve
from sprayfield.case import Case
from sprayfield.mesh.sizing import MeshPlan
from sprayfield.parallel import world
from sprayfield.simulation.solver import Solver, solve_field

COMPARED = "surface_min_C", "surface_mean_C", "surface_max_C", "solid_max_C"


def solve(
    case: Case,
    work: Literal["field", "field on a known mesh", "run"] = "field",
    warm_up: Case | None = None,
    sample: list[float] | None = None,
) -> Figures | None:
    """``warm_up`` is solved first, which keeps imports and form compilation out of the time.

    A transient is compared with full time stepping at the times of ``sample``, off the clock.
    """
    comm = world()
    if warm_up:
        solve(warm_up, work)
    plan = solve_field(case, comm).plan if work == "field on a known mesh" else None
    with Solver(comm) as solver:
        comm.Barrier()
        start, cpu_start = time.perf_counter(), time.process_time()
        if work != "run":
            figures = _field(case, plan)
        else:
            result = solver.solve(case, fields=bool(case.transient))
            figures = result.summary | {"dofs": result.summary["solver"]["dofs"]}
        comm.Barrier()
        end = time.perf_counter()
        figures |= {
            "seconds": end - start,
            "cpu_seconds": time.process_time() - cpu_start,
            "peak_bytes": comm.allreduce(memory("VmHWM")),
        }
        if sample:
            changes = {"reduce": False, "duration": f"{sample[-1]} s", "frames": 1}
            short = case.with_changes({f"transient.{key}": new for key, new in changes.items()})
            full = solver.solve(short, fields=False, plan=solver.latest_plan)
            if full.summary["solver"]["dofs"] != figures["dofs"]:
                raise RuntimeError("full time stepping did not get the same mesh")
            figures["difference_K"] = _difference(result.history, full.history, sample)
        figures["checking_seconds"] = time.perf_counter() - end
    return figures if comm.rank == 0 else None


def _field(case: Case, plan: MeshPlan | None) -> Figures:
    field = solve_field(case, world(), plan)
    return {
        "temperatures": vars(field.surface) | field.peaks,
        "dofs": int(field.dofs),
        "linear_iterations": int(field.linear_iterations),
    }


def _difference(one: Figures, other: Figures, times: list[float]) -> float:
    at_times = [
        [np.interp(times, history["time_s"], history[column]) for column in COMPARED]
        for history in (one, other)
    ]
    return float(np.ptp(at_times, axis=0).max())


if __name__ == "__main__":
    serve(solve)
