"""What a program or a notebook sees of the package."""

import base64
import io
import re
import tomllib
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread

import sprayfield
from support import made_up_results as made_up
from support.cases import CHIP, PLATE, ROOT, convected

MARKUP = "<script>A&amp;B</td>"


def texts(thing):
    """The pieces of text that a notebook shows."""
    parser, found = HTMLParser(), []
    parser.handle_data = found.append
    parser.feed(thing._repr_html_())
    return found


def test_every_public_name_exists_and_is_in_the_manual():
    manual = set(re.findall(r"\.\. auto\w+:: (\w+)", (ROOT / "docs/api.md").read_text()))
    assert all(callable(getattr(sprayfield, name)) for name in sprayfield.__all__)
    assert set(sprayfield.__all__) == manual


def test_the_version_is_the_projects():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert sprayfield.__version__ == project["version"]


def test_an_unusable_folder_raises_an_output_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(sprayfield.OutputError):
        sprayfield.write_result(made_up.steady(), tmp_path / "file/out", plots=False)


def test_a_case_its_result_and_its_sweep_print_briefly_and_keep_names_as_text(tmp_path):
    named = {"layers": [PLATE | {"name": MARKUP}], "sources": [CHIP | {"layer": MARKUP}]}
    case = convected(name=MARKUP, **named)
    rows = [{"label": MARKUP, "sources.chip.power": "20 W"}]
    study = sprayfield.sweep({"case": case, "rows": rows}, out=tmp_path, plots=False)
    assert isinstance(study, sprayfield.StudyResult)
    # In one dimension the back is at 20 C + P / 1 cm2 x (1 / h + 2 mm / k).
    for thing, figure in ((case, "60 W"), (sprayfield.solve(case), "53 °C"), (study, "31")):
        assert MARKUP in repr(thing) and len(repr(thing)) < 300
        assert MARKUP in texts(thing)
        assert figure in texts(thing)


def test_a_result_shows_its_verdict_its_warnings_and_its_map_the_right_way_round():
    result = made_up.past_chf()
    assert {"past CHF, outside limits", result.summary["warnings"][0]} <= set(texts(result))
    png = base64.b64decode(re.search('base64,([^"]*)', result._repr_html_())[1])
    image = imread(io.BytesIO(png))[..., :3].mean(axis=-1)
    assert np.median(image[190:210, 340:360]) > np.median(image[190:210, 90:110]) + 0.2
    assert "<img" not in sprayfield.Result(result.case, result.summary)._repr_html_()
