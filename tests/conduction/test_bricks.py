"""Matrices made of Kronecker products, against those that DOLFINx integrates."""

import numpy as np
import pytest

from sprayfield.conduction import solid as solids
from sprayfield.conduction.bricks import BrickMatrix
from sprayfield.conduction.matrix import Matrix
from sprayfield.parallel import world
from sprayfield.simulation.problem import pose
from support.cases import PLATE, convected, mm


def test_bricks_give_the_same_products_as_the_weak_forms(monkeypatch):
    die = PLATE | {"name": "die", "size": mm(7, 4), "contact_resistance": "10 mm^2*K/W"}
    die |= {"conductivity": [f"{k} W/(m*K)" for k in (900, 300, 100)], "density": "2000 kg/m^3"}
    sides = {"face": "sides", "htc": "3000 W/(m^2*K)", "temperature": "30 degC"}
    problem = pose(convected(layers=[PLATE, die], boundaries=[sides], mesh={"refinement": 0.25}))
    arguments = (problem.mesh, problem.case.parts, problem.boundaries(), world())
    bricks = solids.Solid(*arguments)
    monkeypatch.setattr(solids, "brick_sides", lambda _: None)
    forms = solids.Solid(*arguments)
    assert isinstance(bricks.stiffness, BrickMatrix) and isinstance(forms.stiffness, Matrix)

    field = np.random.default_rng(0).random(bricks.space.size)
    for shift in (0, 30.0, 4000.0):
        expected = pytest.approx(forms.shifted(shift) @ field, abs=1e-10)
        assert bricks.shifted(shift) @ field == expected
        assert Matrix(bricks.shifted(shift).assembled()) @ field == expected
