"""The report as its reader meets it, in a browser with no network."""

import re

import pytest

from sprayfield.output.html.run_report import write_report
from support import made_up_results as made_up
from support.browser import open_page

MARKUP = "<b id=x>A&amp;B</b></script>%{x}"


@pytest.fixture
def report(tmp_path):
    def opened(result):
        write_report(result, tmp_path / "report.html")
        return open_page(tmp_path / "report.html")

    return opened


def pixel(chart, x_mm, y_mm):
    """Where a point of the face is on the screen."""
    chart.scroll_into_view_if_needed()
    box = chart.locator(".nsewdrag").first.bounding_box()
    (left, right), (bottom, top) = view(chart)
    return (
        box["x"] + box["width"] * (x_mm - left) / (right - left),
        box["y"] + box["height"] * (top - y_mm) / (top - bottom),
    )


def view(chart):
    return chart.evaluate("chart => [chart.layout.xaxis.range, chart.layout.yaxis.range]")


def value_under_pointer(chart, x_mm, y_mm):
    chart.page.mouse.move(*pixel(chart, x_mm, y_mm))
    return float(re.match(r"[\d.]+", chart.locator(".hovertext").text_content())[0])


def test_a_steady_report_leads_with_its_verdict_and_its_maps_respond(report):
    with report(made_up.steady()) as page:
        text = page.inner_text("body")
        order = [
            "Within limits",
            "Surface temperature",
            "Operating point: 600 W",
            "plate3",
            "outside a fitted range",
            "A made-up paper",
            "40 × 30 mm",
            "9.8.7",
        ]
        assert sorted(order, key=text.index) == order
        assert "First CHF: 750 W" in text and "Spray CHF: 900 W" in text

        chart = page.locator(".chart").first
        expected = made_up.temperature(-12, 9)
        assert value_under_pointer(chart, -12, 9) == pytest.approx(expected, abs=0.2)

        corner = pixel(chart, -2, 1)
        page.mouse.down()
        page.mouse.move(*corner, steps=3)
        page.mouse.up()
        page.wait_for_function("document.querySelector('.chart').layout.xaxis.range[1] < 0")
        assert view(chart)[0] == pytest.approx([-12, -2], abs=1)


def test_fields_past_chf_are_a_best_case_and_a_thousand_nozzles_sort_by_number(report):
    with report(made_up.past_chf(nozzles=1000)) as page:
        assert "best case" in page.inner_text(".verdict.bad")
        subtitles = page.locator(".gtitle-subtitle").all_text_contents()
        assert subtitles == ["At 600 W: past CHF, a BEST CASE"] * 3 + ["At the nominal flows"]

        table = page.locator("table", has_text="Heat removed")
        assert table.locator("tbody tr").count() == 1000
        assert table.locator("..").bounding_box()["height"] < 700
        for _ in range(2):
            table.get_by_text("Heat removed").click()
        assert table.locator("td").first.inner_text() == "plate999"


def test_the_slider_moves_through_time_and_names_stay_text(report):
    with report(made_up.transient(name=MARKUP)) as page:
        assert page.title() == page.inner_text("h1") == MARKUP
        assert page.locator("#x").count() == 0
        assert f"Probe {MARKUP}" in page.locator(".legendtext").all_text_contents()

        chart = page.locator(".chart").first
        chart.locator(".slider-rail-touch-rect").click()  # its middle, at 1 s
        page.wait_for_function("document.querySelector('.chart')._fullLayout._currentFrame == '2'")
        assert "Time: 1 s" in chart.text_content()
        expected = made_up.temperature(10, 5, time=1.0)
        assert value_under_pointer(chart, 10, 5) == pytest.approx(expected, abs=0.2)
