"""From a study file to its list of cases, without solving."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprayfield.errors import InputError
from sprayfield.studies.engine.study_file import StudyDocument
from sprayfield.studies.engine.variants import input_columns, mesh_leaders, neighbourly_order
from sprayfield.studies.sweep.plan import read_plan
from sprayfield.studies.sweep.study import pareto_front
from support.cases import write_study

HEIGHT, FLOW = "nozzles.jet.height", "nozzles.jet.flow"


def plan(folder, text):
    return read_plan(StudyDocument.read(write_study(folder, text)))


def changes(folder, text):
    return [variant.changes for variant in plan(folder, text).variants]


def test_a_grid_holds_every_combination(tmp_path):
    text = f'[vary]\n"{HEIGHT}" = ["9 mm", "1 cm"]\nnozzles.jet.tilt = ["0 deg", "5 deg"]'
    assert [tuple(each.values()) for each in changes(tmp_path, text)] == [
        ("9 mm", "0 deg"),
        ("9 mm", "5 deg"),
        ("1 cm", "0 deg"),
        ("1 cm", "5 deg"),
    ]


@pytest.mark.parametrize(
    ("key", "span", "values"),
    [
        (HEIGHT, 'from = "8 mm", to = "1.2 cm", steps = 3', ["8 mm", "10 mm", "12 mm"]),
        (HEIGHT, 'from = "9 mm", to = "1 mm", steps = 3, scale = "log"', ["9 mm", "3 mm", "1 mm"]),
        ("mesh.cells_per_layer", "from = 1, to = 5, steps = 3", [1, 3, 5]),
        (
            "nozzles.jet.position",
            'from = ["-1 mm", "0 mm"], to = ["1 mm", "2 mm"], steps = 3',
            [["-1 mm", "0 mm"], ["0 mm", "1 mm"], ["1 mm", "2 mm"]],
        ),
    ],
)
def test_a_range_includes_both_ends(tmp_path, key, span, values):
    assert [each[key] for each in changes(tmp_path, f'[vary]\n"{key}" = {{ {span} }}')] == values


@pytest.mark.parametrize("method", ["latin_hypercube", "sobol"])
def test_samples_fill_every_stratum_and_follow_the_seed(tmp_path, method):
    text = (
        f'[vary]\n"{HEIGHT}" = {{ from = "8 mm", to = "24 mm" }}\n"{FLOW}" = ["1 mL/s", "2 mL/s"]'
    )
    text += f'\n[sampling]\nmethod = "{method}"\nsamples = 16\n'
    columns = input_columns(samples := changes(tmp_path, text))
    assert sorted(map(int, columns[f"{HEIGHT} [mm]"])) == list(range(8, 24))
    assert sorted(columns[f"{FLOW} [mL/s]"]) == 8 * [1] + 8 * [2]
    assert changes(tmp_path, text) == samples != changes(tmp_path, text + "seed = 1")


def test_a_table_from_a_spreadsheet_equals_the_same_rows_inline(tmp_path):
    table = f"Label;{HEIGHT} [mm];mesh.cells_per_layer;Notes\r\nlow;9,5;2;x\r\n007;;3;\r\n"
    (tmp_path / "rows.csv").write_text(table, encoding="utf-16")
    inline = f'[[rows]]\nlabel = "low"\n"{HEIGHT}" = "9.5 mm"\nmesh.cells_per_layer = 2\n'
    inline += '[[rows]]\nlabel = "007"\n"mesh.cells_per_layer" = 3'
    assert plan(tmp_path, 'table = "rows.csv"').variants == plan(tmp_path, inline).variants


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[vary]\n"nozzles.jet.hieght" = ["9 mm"]', "hieght: unknown key; did you mean 'height'"),
        ('[vary]\n"nozzles.jett.height" = ["9 mm"]', "did you mean 'jet'"),
        (f'[[rows]]\n"{HEIGHT}" = "9 mm"\n[[rows]]\n"limit.max_spread" = "9 K"', "'limits'"),
        (f'[vary]\n"{HEIGHT}" = [9, 10]', "height: 9 has no unit.*no case of the sweep is valid"),
        (f'[vary]\n"{HEIGHT}" = []', "height: has no values"),
        (f'[vary]\n"{HEIGHT}" = "9 mm"', "height: must be a list"),
        (f'[vary]\n"{HEIGHT}" = {{ from = "9 mm", to = "10 mm" }}', "height.steps: is missing"),
        (f'[vary]\n"{HEIGHT}" = {{ from = "9 mm", to = "1 W", steps = 2 }}', "to: .*one unit"),
        (f'[vary]\n"{HEIGHT}" = {{ from = "9 mm", to = "1 m", step = 2 }}', "mean 'steps'"),
        (f'[[rows]]\n"{HEIGHT}" = "9 mm"\n[vary]\n"{HEIGHT}" = ["8 mm"]', "also set by the table"),
        (
            f'[vary]\n"{HEIGHT}" = {{ from = "9 mm", to = "1 cm", steps = 1000 }}\n'
            f'"{FLOW}" = {{ from = "1 mL/s", to = "2 mL/s", steps = 1000 }}',
            "makes 1,000,000 cases; the limit is 100,000",
        ),
        ("", "vary: is missing"),
        ("[varry]", "did you mean 'vary'"),
    ],
)
def test_a_faulty_study_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"study\.toml: .*{message}"):
        plan(tmp_path, text)


def test_the_fingerprint_covers_files_that_only_a_varied_key_names(tmp_path):
    def fingerprint():
        return plan(
            tmp_path, '[vary]\n"nozzles.jet.table" = ["a.csv", "b.csv"]'
        ).identity.fingerprint()

    (tmp_path / "a.csv").write_text("x [mm],y [mm]\n0,0\n")
    prints = [fingerprint()]
    for x in (1, 2):
        (tmp_path / "b.csv").write_text(f"x [mm],y [mm]\n{x},0\n")
        prints.append(fingerprint())
    assert len({each.pop("b.csv", None) for each in prints}) == 3
    assert prints[0] == prints[1] == prints[2]


@given(st.lists(st.integers(1, 4), min_size=2, max_size=4))
@settings(derandomize=True, max_examples=30, deadline=None)
def test_neighbours_in_a_grid_differ_by_one_step_and_each_solid_comes_once(counts):
    keys = [f"nozzles.{index}" for index in range(len(counts) - 1)] + ["layers.a.thickness"]
    grid = list(product(*map(range, counts)))
    variants = [dict(zip(keys, point, strict=True)) for point in grid]
    walk = [grid[index] for index in neighbourly_order([0] * len(grid), variants)]
    assert sorted(walk) == grid
    assert all(np.abs(np.subtract(a, b)).sum() == 1 for a, b in pairwise(walk))
    assert sum(a[-1] != b[-1] for a, b in pairwise(walk)) == counts[-1] - 1


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=1, max_size=12))
@settings(derandomize=True, max_examples=60, deadline=None)
def test_the_trade_off_holds_exactly_the_unbeaten_rows(costs):
    def beaten(row):
        return any(other != row and all(map(int.__le__, other, row)) for other in costs)

    unbeaten = [index for index, row in enumerate(costs) if not beaten(row)]
    assert pareto_front(np.array([*costs, (np.nan, -1, -1)])) == unbeaten


def test_cases_start_from_the_mesh_of_their_solid_and_then_of_their_layout():
    variants = [{HEIGHT: height, FLOW: flow} for height in (5, 6, 7) for flow in (1, 2, 3)]
    variants.append({"layers.plate.thickness": 1})
    assert mesh_leaders([0] * 10, variants) == [[4, 1]] * 3 + [[4]] * 3 + [[4, 7]] * 3 + [[]]
