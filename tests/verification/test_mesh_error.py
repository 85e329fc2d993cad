"""The estimated mesh error against the true one, on random stacks with small hot blocks."""

import json

import pytest

import sprayfield
from sprayfield.results.summary import flatten
from support.cases import summary_of
from support.random_boxes import ANSWERS, SEEDS, by_cosine_series, random_box

RECORDED = json.loads(ANSWERS.read_text())
SERIES_CHF_ERROR = 0.005  # left after extrapolating
UNREFINED = {"tolerance": "100 K", "chf_tolerance": "50 %"}


def assert_covered(seed, mesh):
    summary = summary_of(sprayfield.build(random_box(seed) | {"mesh": mesh}))
    figures, errors = flatten(summary), summary["mesh_error"]
    for name, exact in RECORDED[str(seed)].items():
        slack = SERIES_CHF_ERROR * exact if name == "first_chf_power_W" else 0.02
        assert abs(figures[name] - exact) <= 2 * errors[name] + slack, name
    return summary


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_true_error_is_within_twice_the_estimate(seed):
    summary = assert_covered(seed, {})
    if not any(each["code"].startswith("mesh_error") for each in summary["cautions"]):
        figures = flatten(summary)
        for name, exact in RECORDED[str(seed)].items():
            allowed = (0.01 + SERIES_CHF_ERROR) * exact if name == "first_chf_power_W" else 0.1
            assert figures[name] == pytest.approx(exact, abs=allowed), name


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_the_estimate_holds_on_meshes_that_are_too_coarse(seed):
    assert assert_covered(seed, UNREFINED)["solver"]["meshes"] == 1


@pytest.mark.slow
def test_the_recorded_answers_are_those_of_the_cosine_series():
    assert by_cosine_series(random_box(1)) == pytest.approx(RECORDED["1"], abs=2e-4)
