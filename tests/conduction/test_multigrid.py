"""Run as a script, this counts iterations on whatever ranks it is given."""

import json

import numpy as np
import pytest

from sprayfield.case.values import Material, Part
from sprayfield.conduction.linear import Jacobian, LinearSolver
from sprayfield.conduction.solid import Solid
from sprayfield.geometry.elements import HEXAHEDRON
from sprayfield.mesh.topology import connect
from sprayfield.parallel import highest, world

PART = Part("plate", Material("m", (100.0,) * 3, None, None, None), None)
EVEN = np.linspace(0, 0.02, 10)
NARROW_IN_THE_MIDDLE = 0.01 * np.linspace(-1, 1, 10) ** 5
PLATES = {
    "flat": (EVEN, EVEN[:6], np.linspace(-2e-5, 0, 6)),
    "narrow at the cut": (NARROW_IN_THE_MIDDLE, EVEN[:6], np.linspace(-4e-3, 0, 4)),
}


def grid(*lines):
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
    numbers = np.arange(points.size // 3).reshape(points.shape[:3])
    offsets = [numbers[corner] for corner in HEXAHEDRON.corners]
    cells = numbers[:-1, :-1, :-1].reshape(-1, 1) + offsets
    return connect(HEXAHEDRON, points.reshape(-1, 3), cells, np.zeros(len(cells), int), [PART])


def iterations_and_error(lines):
    """Of the solve that recovers a known field."""
    mesh, comm = grid(*lines), world()
    solid = Solid(mesh, [PART], [], comm)
    space, linear = solid.space, LinearSolver(solid)
    own = mesh.face[space.owns(mesh.face.cell)]
    top = mesh.in_space(own).quadrature()
    jacobian = Jacobian(solid, space.sampler(own, top), top.weight, np.full(len(top), 1e3))
    field = np.random.default_rng(0).random(space.global_size)[space.node_numbers]
    solved = linear.solve(jacobian, jacobian.times(field), 1e-6)
    return linear.iterations, highest(comm, np.abs(solved - field))


@pytest.mark.slow
@pytest.mark.mpi
def test_thin_cells_take_no_more_iterations_on_several_ranks():
    from support.running_study import finished

    status, output = finished(__file__, ranks=2)
    assert status == 0, output
    for lines, (iterations, error) in zip(PLATES.values(), json.loads(output), strict=True):
        assert error < 1e-4
        assert iterations <= 1.5 * iterations_and_error(lines)[0]


if __name__ == "__main__":
    counts = [iterations_and_error(lines) for lines in PLATES.values()]
    if world().rank == 0:
        print(json.dumps(counts))
