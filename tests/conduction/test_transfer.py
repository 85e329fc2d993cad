"""Fields carried to a finer mesh."""

import pytest

from sprayfield.conduction.space import Space
from sprayfield.conduction.transfer import Transfer
from sprayfield.parallel import world
from sprayfield.simulation.problem import pose
from support.cases import PLATE, convected, mm

DIE = PLATE | {"name": "die", "size": mm(5, 5), "contact_resistance": "10 mm^2*K/W"}


def quadratic_with_a_jump(space):
    x, y, z = 1e3 * space.dof_points.T
    return x**2 - 3 * x * y + z**2 * y + 40 * space.mesh.parts[space.cells[space.homes[0]]]


def test_a_quadratic_and_its_jump_at_a_contact_arrive_whole():
    meshes = [
        {"cell_size": "2.5 mm", "cells_per_layer": 2},
        {"cell_size": "1.7 mm", "cells_per_layer": 3},
    ]
    old, new = (Space(pose(convected(layers=[PLATE, DIE], mesh=m)).mesh, world()) for m in meshes)
    carried = Transfer(old, new)([quadratic_with_a_jump(old)])[0]
    assert new.size > old.size
    assert carried == pytest.approx(quadratic_with_a_jump(new), abs=1e-8)
