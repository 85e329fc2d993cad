"""The trends of Yan et al. that docs/validation.md says the 203 cm2 plate reproduces."""

import sprayfield
from support.cases import ROOT


def surface(aim, flow=5):
    feed = {
        "nozzles.spray.flow": f"{flow} mL/s",
        "nozzles.spray.pressure_drop": f"{3 * (flow / 5) ** 2} bar",
    }
    case = sprayfield.load(ROOT / f"cases/plate_r134a_{aim}.toml").with_changes(feed)
    return sprayfield.solve(case).summary["surface"]


def test_more_flow_cools_better_and_more_evenly():
    less, more = surface("tilted", 3.5), surface("tilted", 7)
    assert more["mean_C"] < less["mean_C"]
    assert more["spread_K"] < less["spread_K"]


def test_tilted_sprays_cool_less_evenly():
    assert surface("tilted")["spread_K"] > surface("normal")["spread_K"]
