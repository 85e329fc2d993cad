"""Estimating the discretisation error from a second, finer solve."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from sprayfield.case import Case
from sprayfield.results.summary import Change, Convergence, flatten

_FIGURES = (
    *("surface_min_C", "surface_mean_C", "surface_max_C", "surface_std_K", "surface_spread_K"),
    *("solid_max_C", "first_chf_power_W", "spray_chf_power_W", "first_chf_time_s"),
    *("transient_peak_surface_C", "transient_peak_solid_C", "transient_lowest_surface_C"),
)


def refined(case: Case) -> Case:
    """With a quarter of the mesh's tolerances, or with fixed cells half as long."""
    mesh = case.mesh
    if mesh.adapts:
        mesh = replace(mesh, tolerance=mesh.tolerance / 4, chf_tolerance=mesh.chf_tolerance / 4)
    else:
        mesh = replace(mesh, refinement=2 * mesh.refinement)
    return replace(case, mesh=mesh)


def with_shorter_steps(case: Case) -> Case:
    """About half as long, in a transient."""
    if case.transient is None:
        return case
    return replace(case, transient=replace(case.transient, tolerance=case.transient.tolerance / 8))


def compare(coarse: dict[str, Any], fine: dict[str, Any]) -> Convergence:
    """Each figure's change is given as the finer one's error.

    That holds at first order, which is the worst case: a rim's jump in flux limits the
    temperatures beside it to that. Smoother figures are better than stated.
    """
    before, after = flatten(coarse), flatten(fine)
    return Convergence(
        (coarse["solver"]["dofs"], fine["solver"]["dofs"]),
        {
            name: Change(before[name], after[name], abs(after[name] - before[name]))
            for name in _FIGURES
            if before.get(name) is not None and after.get(name) is not None
        },
    )
