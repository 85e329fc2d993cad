"""A transient's mesh and basis, on the brief events that a mean over time would hide."""

import numpy as np
import pytest
from scipy.special import erf

import sprayfield
from sprayfield.simulation.transient import reduction
from sprayfield.simulation.transient.checkpoint import Checkpoint
from sprayfield.simulation.transient.history import Record
from support.cases import CHIP, PLATE, convected, mm, sprayed, summary_of

BLOCK = CHIP | {"name": "block", "power": "1 W", "size": mm(1, 1), "center": mm(1.1, -0.7)}
BURST = [(0, 0), (0.5, 0), (0.501, 30), (0.502, 0), (1, 0)]


def peak_under_a_half_space(points):
    """The rise at the block's centre, by Duhamel's integral over the root of the delay."""
    diffusivity, roots = 400 / 3.6e6, (np.arange(2000) + 0.5) * 0.05 / 2000
    kernel = 2 * erf(0.5e-3 / (2 * diffusivity**0.5 * roots)) ** 2 / (np.pi * diffusivity) ** 0.5
    powers = np.interp(np.linspace(0.501, 0.502, 200)[:, None] - roots**2, *np.transpose(points))
    return (powers / 1e-6 / 3.6e6 @ kernel).max() * 0.05 / 2000


@pytest.mark.slow
def test_a_burst_between_two_short_ramps_is_within_its_error():
    schedule = {"ramps": [[f"{time} s", f"{power} W"] for time, power in BURST]}
    transient = {"duration": "1 s", "initial_temperature": "20 degC"}
    summary = summary_of(convected(sources=[BLOCK | {"schedule": schedule}], transient=transient))
    true_error = abs(summary["transient"]["peak_solid_C"] - 20 - peak_under_a_half_space(BURST))
    of_the_steps = 0.1
    assert true_error <= 2 * summary["mesh_error"]["transient_peak_solid_C"] + of_the_steps < 0.5


@pytest.mark.slow
def test_the_basis_follows_one_short_pulse_in_a_slow_trace(monkeypatch):
    monkeypatch.setattr(reduction, "_LEAST_DOFS", 0)
    slow = {"steps": [[f"{i / 10} s", f"{20 + 10 * (i % 3)} W"] for i in range(10)]}
    pulse = {"steps": [["0 s", "0 W"], ["0.55 s", "400 W"], ["0.55005 s", "0 W"]]}
    case = convected(
        sources=[CHIP | {"schedule": slow}, BLOCK | {"schedule": pulse}],
        mesh={"cell_size": "1 mm", "cells_per_layer": 3},
        transient={"duration": "1 s", "initial_temperature": "20 degC"},
    )
    ours, theirs = (
        summary_of(case.with_changes({"transient.reduce": each}))["transient"]
        for each in (True, False)
    )
    assert ours["basis_fields"]
    assert theirs["peak_solid_time_s"] == pytest.approx(0.55005)
    assert ours["peak_solid_C"] == pytest.approx(theirs["peak_solid_C"], abs=0.1)


@pytest.mark.slow
def test_the_basis_follows_the_first_milliseconds_after_a_switch_in_a_slow_trace(monkeypatch):
    monkeypatch.setattr(reduction, "_LEAST_DOFS", 0)
    pulses = {"period": "60 s", "duty": "50 %"}
    case = convected(
        sources=[BLOCK | {"power": "30 W", "size": mm(2, 2), "schedule": pulses}],
        mesh={"cell_size": "1.25 mm", "cells_per_layer": 2},
        transient={"duration": "300 s", "initial_temperature": "steady", "frames": 10},
    )
    short = case.with_changes({"transient.reduce": False, "transient.duration": "31 s"})
    ours, theirs = sprayfield.solve(case), sprayfield.solve(short).history
    times = ours.history["time_s"][ours.history["time_s"] < 31]
    assert ours.summary["transient"]["basis_fields"]
    for column in ("solid_max_C", "surface_max_C"):
        expected = np.interp(times, theirs["time_s"], theirs[column])
        assert ours.history[column][: len(times)] == pytest.approx(expected, abs=0.3)


def test_the_least_margin_to_chf_has_an_error_that_the_verdict_uses():
    def solved(cell_size, limit=1):
        return summary_of(
            sprayed(
                layers=[PLATE | {"thickness": "0.5 mm"}],
                sources=[BLOCK | {"power": "60 W", "size": mm(3, 3)}],
                mesh={"cell_size": cell_size, "cells_per_layer": 1},
                limits={"min_chf_load_factor": limit},
                transient={"duration": "30 ms", "initial_temperature": "40 degC"},
            )
        )

    fine = solved("0.6 mm")["limits"]["min_chf_load_factor"]["value"]
    coarse = solved("3.4 mm", limit=fine)
    true_error = abs(coarse["limits"]["min_chf_load_factor"]["value"] - fine)
    assert 1e-3 < true_error <= 2 * coarse["mesh_error"]["limits_min_chf_load_factor_value"]
    assert "limit_within_mesh_error" in {each["code"] for each in coarse["cautions"]}


def test_a_run_on_a_coarser_mesh_keeps_the_checkpoint_of_a_finer_one(tmp_path):
    def save(time, identity, attempt):
        Checkpoint(time, np.zeros(3), 0.1, 0, Record(), [], []).save(file, identity, attempt)

    file = tmp_path / "state.npz"
    save(0.7, "this fine", 1)
    save(0.2, "this coarse", 0)
    assert Checkpoint.load(file, "this fine").time == 0.7
    save(0.3, "other coarse", 0)
    assert Checkpoint.load(file, "other coarse").time == 0.3


def test_a_face_that_takes_in_much_of_what_it_sheds_has_no_share_of_run_off():
    case = sprayed(
        format=2,
        sources=[BLOCK | {"power": "30 W", "center": mm(4, 4)}],
        mesh={"cell_size": "2.5 mm"},
        transient={"duration": "80 ms", "initial_temperature": "20 degC"},
    )
    summary = summary_of(case)
    assert summary["surface"]["min_C"] < 23 < summary["surface"]["mean_C"]
    assert summary["spray"]["runoff_heat_share"] is None
