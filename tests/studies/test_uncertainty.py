import json
import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprayfield.errors import InputError
from sprayfield.studies.engine.scatter import aimed, correlation_cause
from sprayfield.studies.uncertainty import estimates
from sprayfield.study_api import uncertainty
from support.cases import ARRAY, CONSTANT, STEADY, case_of, write_study
from support.command_line import sprayfield as command
from support.running_study import journalled_tasks

Z = NormalDist().inv_cdf
JET = case_of(STEADY).nozzles[0]
PERCENTILES = {"low": 0.05, "median": 0.5, "high": 0.95}


def assert_matches(estimate, exact):
    assert abs(estimate["value"] - exact) < 3 * estimate["sampling_error"]


def test_a_slab_with_two_uncertain_sources_has_a_normal_temperature(tmp_path):
    """The face is at 23 C + 0.5 K/W times the sum of 60 W and 45 W, each ±20 % at 95 %."""
    second = '[[sources]]\nname = "more"\nlayer = "plate"\npower = "45 W"\n'
    case = case_of(CONSTANT + second + '[limits]\nmax_surface_temperature = "79 degC"')
    exact = NormalDist(23 + 0.5 * 105, 0.5 * 0.2 * math.hypot(60, 45) / Z(0.975))
    summary = uncertainty({"case": case, "tolerances": {"power": "20 %"}}, out=tmp_path).summary
    figure = summary["figures"]["surface_mean_C"]
    for end, share in PERCENTILES.items():
        assert_matches(figure[end], exact.inv_cdf(share))
        assert figure[end]["sampling_error"] < exact.stdev / 4
    assert_matches(figure["causes"]["power"], exact.stdev)
    assert_matches(summary["within_limits"], exact.cdf(79))


def test_first_chf_of_an_evenly_sprayed_plate_is_log_normal(tmp_path):
    """It is the area times the point CHF, so no cause but that correlation's error can move it."""
    (tmp_path / "even.csv").write_text("0.05,0.05\n0.05,0.05\n")
    flux_map = {"file": "even.csv", "unit": "m/s", "size": ["10 mm", "10 mm"], "d32": "115 um"}
    case = case_of(STEADY, tmp_path).with_changes({"nozzles": None, "flux_map": flux_map})
    study = {"case": case, "scatter": {"chf": "8 %", "single_phase": 0}, "samples": 100}
    figure = uncertainty(study, out=tmp_path).summary["figures"]["first_chf_power_W"]
    deviation = 0.08 * math.sqrt(math.pi / 2)
    for end, share in PERCENTILES.items():
        assert_matches(figure[end], figure["nominal"] * math.exp(deviation * Z(share)))
    assert list(figure["causes"]) == ["chf", "nucleate"]
    assert figure["causes"]["nucleate"]["value"] < 1e-3 * figure["nominal"]


@pytest.mark.mpi
def test_results_do_not_depend_on_the_ranks_and_more_samples_add_to_earlier_ones(tmp_path):
    study = write_study(tmp_path, '[tolerances]\nflow = "10 %"\naim = "2 deg"', ARRAY)
    alone = uncertainty(study, samples=24, out=tmp_path / "one", plots=False).summary
    for options in (["--samples", 20, "--no-plots"], ["--samples", 24]):
        command("uncertainty", study, *options, "--ranks", 2, "--out", tmp_path)
    shared = json.loads((tmp_path / "summary.json").read_text())
    assert journalled_tasks(tmp_path) == journalled_tasks(tmp_path / "one")
    for name, figure in alone["figures"].items():
        for end in PERCENTILES:
            assert shared["figures"][name][end]["value"] == pytest.approx(
                figure[end]["value"], 1e-3
            )
    x, y = shared["first_chf"]["places"][0]["at_mm"]
    assert x > 0 > y
    assert sum(each["value"] for each in shared["first_chf"]["places"]) == pytest.approx(1)


def test_stated_errors_become_the_documented_distributions():
    def logarithms(error, kind):
        cause = correlation_cause("chf", error, kind, "published")
        return np.array([cause.draw(0, sample, False) for sample in range(8000)])

    assert np.abs(logarithms(0.163, "mean absolute")).mean() == pytest.approx(0.163, rel=0.03)
    assert (np.exp(logarithms(0.33, "band")) > 1.33).mean() == pytest.approx(0.025, abs=0.005)


@pytest.mark.parametrize("share", [0.05, 0.5, 0.95])
def test_the_stated_sampling_error_is_the_scatter_between_seeds(share):
    runs = np.random.default_rng(0).standard_normal((400, 200))
    values, errors = np.array([estimates.quantile(run, share) for run in runs]).T
    assert values.mean() == pytest.approx(Z(share), abs=0.03)
    assert errors.mean() == pytest.approx(values.std(), rel=0.2)


def test_samples_with_no_steady_state_are_the_hottest_and_not_dropped():
    samples = np.r_[np.arange(80.0), np.full(20, np.inf)]
    assert estimates.quantile(samples, 0.5).value == pytest.approx(49.5)
    assert estimates.quantile(samples, 0.95).value is None


@given(st.floats(0, 1), st.floats(-3, 3), st.floats(-0.2, 0.2), st.floats(-0.2, 0.2))
@settings(derandomize=True, deadline=None)
def test_an_error_of_aim_turns_the_axis_by_that_angle(tilt, azimuth, along, across):
    def axis(n):
        lean = math.sin(n.tilt)
        return np.array([lean * math.cos(n.azimuth), lean * math.sin(n.azimuth), math.cos(n.tilt)])

    nozzle = replace(JET, tilt=tilt, azimuth=azimuth)
    angle = math.atan(math.hypot(math.tan(along), math.tan(across)))
    assert axis(nozzle) @ axis(aimed(nozzle, along, across)) == pytest.approx(math.cos(angle))


@pytest.mark.parametrize(
    ("case", "text", "message"),
    [
        (CONSTANT, "", "tolerances: nothing is uncertain"),
        (CONSTANT, '[scatter]\nchf = "10 %"', "scatter.chf: has no effect"),
        (STEADY, "[tolerances]\nflow = 5", "tolerances.flow"),
        (STEADY, '[tolerances]\naim = "40 deg"', "tolerances.aim: could lift"),
        (STEADY, '[tolerances]\ncone_angle = "40 deg"', "tolerances.cone_angle: could close"),
        (STEADY, 'interval = "99 %"\nsamples = 50', "samples: .* at least 200"),
    ],
)
def test_a_contradictory_study_is_refused_by_name(tmp_path, case, text, message):
    with pytest.raises(InputError, match=message):
        uncertainty(write_study(tmp_path, text, case), out=tmp_path / "out")
