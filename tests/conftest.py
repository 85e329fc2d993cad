import os
import signal

import pytest

from sprayfield.cli.launch import SHARING_CORES

# A job started in the background, as CI may be, ignores Ctrl-C and would pass that on to the tests.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ.update(SHARING_CORES)  # with the other workers and their ranks

# Folders and modules whose tests all deserve a marker.
MARKED = {
    "browser": ("output/test_report", "studies/test_study_reports"),
    "mpi": (
        "studies/test_campaign_processes",
        "verification/test_mesh_kinds",
        "verification/test_ranks",
    ),
    "slow": (
        "cli/test_bad_input",
        "cli/test_preparing",
        "cli/test_run",
        "simulation/test_sensitivity",
        "studies/optimize/",
        "studies/test_clog",
        "studies/test_examples",
        "studies/test_sweep.py",
        "validation/",
        "verification/",
    ),
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        for marker, places in MARKED.items():
            if item.nodeid.removeprefix("tests/").startswith(places):
                item.add_marker(marker)
        if item.get_closest_marker("mpi") or item.get_closest_marker("browser"):
            item.add_marker("slow")
    if hasattr(config, "workerinput"):
        # Workers take whole files in this order, so that none ends on a long one alone.
        slow = {item.path for item in items if item.get_closest_marker("slow")}
        items.sort(key=lambda item: item.path not in slow)
