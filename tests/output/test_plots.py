from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprayfield.output import maps, plots
from sprayfield.output.pictures.canvas import Stroke
from sprayfield.output.pictures.panel import Panel
from sprayfield.output.pictures.sheet import ticks
from sprayfield.output.wording import number


def test_thinning_a_history_keeps_its_spikes_and_ends():
    x = np.arange(100_000.0)
    y = np.zeros_like(x)
    y[[12_345, 77_777]] = 9, -4
    thin_x, thin_y = plots.thinned(x, y)
    assert len(thin_x) < 5000
    assert {(12_345, 9), (77_777, -4), (0, 0), (99_999, 0)} <= set(zip(thin_x, thin_y, strict=True))


def test_a_uniform_field_is_not_coloured_by_its_round_off():
    low, high = maps.span_of(np.array([50.0, 50.0 + 1e-10, np.nan]))
    assert low < 49.99 and high > 50.01


@pytest.mark.parametrize(
    ("value", "text"),
    [(12345.6, "12,346"), (999.96, "1000"), (0.0123456, "0.01235"), (-0.0, "0"), (None, "–")],
)
def test_numbers_read_plainly(value, text):
    assert number(value) == text


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e5), st.integers(0, 9))
@settings(derandomize=True, deadline=None)
def test_a_tick_is_labelled_with_the_value_at_its_place(low, span, most):
    found = ticks(low, low + span, most)
    assert 2 <= len(found) <= max(most + 1, 4)
    for share, text in found:
        assert -1e-6 <= share <= 1 + 1e-6
        assert float(text.replace("−", "-")) == pytest.approx(low + share * span, abs=1e-6 * span)


def test_a_map_a_region_and_a_line_land_on_the_pixels_of_their_millimetres():
    panel = Panel((-2, 6, 0, 4), ("x", "y"), width=80)  # ten pixels to the millimetre
    values = np.array([[0.0, 1.0], [np.nan, 0.5]])
    content = maps.Map("", "", "", values, [(0, "#000000"), (1, "#ff0000")], (0, 1))
    region = maps.Region("upper right", np.array([[0.0, 0], [0, 1]]), "#0000ff", opacity=1)
    panel.paint(replace(content, regions=[region]), np.array([1.0, 3]), np.array([1.0, 3]))
    panel.stroke(np.array([[5, 5, np.nan, 5, 5], [0, 1, np.nan, 3, 4]]), Stroke("#00ff00", 1.2))
    pixels = np.asarray(panel.canvas.image)
    assert (pixels[35, :20] == 255).all() and (pixels[35, 20:40] == 0).all()
    assert (pixels[35, 40:60] == (255, 0, 0)).all() and (pixels[5, 20:35] == 255).all()
    assert (pixels[8, 50] == (0, 0, 255)).all()
    assert (pixels[[5, 35], 69:71] == (0, 255, 0)).all() and (pixels[20, 62:] == 255).all()
