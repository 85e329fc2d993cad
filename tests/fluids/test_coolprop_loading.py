import json
import subprocess
import sys

import pytest
from CoolProp.CoolProp import PropsSI

FLUIDS = ["Water", "R134a", "R40"]  # without its curves, the last has another critical point
CODE = f"""
import json
from sprayfield.fluids import coolprop_loading as loading
loading.load_only_what_is_used()
ready = [loading.coolprop(fluid).CoolProp for fluid in {FLUIDS}][-1]
pairs = [(ready.PropsSI("pcrit", f), ready.PropsSI("D", "P", 3e6, "Q", 1, f)) for f in {FLUIDS}]
print(json.dumps(pairs))
"""


def test_a_fluid_loaded_alone_is_the_whole_librarys_and_nothing_is_printed():
    found = json.loads(subprocess.check_output([sys.executable, "-c", CODE], text=True))
    for fluid, pair in zip(FLUIDS, found, strict=True):
        expected = [PropsSI("pcrit", fluid), PropsSI("D", "P", 3e6, "Q", 1, fluid)]
        assert pair == pytest.approx(expected, rel=1e-10)
