"""Opening a report in headless Chromium, offline."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

# The shell draws a report in two thirds of the time.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@contextmanager
def open_page(path):
    """A Playwright page with its charts drawn. Any script error or request fails the test."""
    program = next(filter(None, map(shutil.which, NAMES)), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    address, faults = path.resolve().as_uri(), []

    def note_request(request):
        if request.url != address and not request.url.startswith(("data:", "blob:")):
            faults.append(f"requested {request.url}")

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        page = browser.new_page(offline=True, viewport={"width": 1280, "height": 900})
        page.set_default_timeout(120_000)
        page.on("request", note_request)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: faults.append(line.text) if line.type == "error" else None)
        page.goto(address)
        page.wait_for_selector("body[data-drawn]")
        yield page
        browser.close()
    assert not faults
