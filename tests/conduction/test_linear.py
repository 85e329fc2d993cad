"""One solver, given one system after another, against dense solves."""

import numpy as np
import pytest

from sprayfield.conduction.linear import Jacobian
from sprayfield.errors import SolverError
from sprayfield.parallel import world
from sprayfield.simulation.problem import pose
from sprayfield.simulation.workspace import Workspace
from support.cases import PLATE, convected, mm

DIE = PLATE | {"name": "die", "size": mm(5, 5), "contact_resistance": "10 mm^2*K/W"}
FALLING = [["0 degC", "40 W/(m*K)"], ["200 degC", "10 W/(m*K)"]]


def solver_and_face(die):
    mesh = {"cell_size": "2.5 mm", "cells_per_layer": 1}
    problem = pose(convected(layers=[PLATE, die], mesh=mesh))
    workspace, points = Workspace(problem, world()), problem.face.quadrature().points
    face = workspace.solid.space.sampler(problem.mesh.face, points)
    return workspace.solid, workspace.linear, face, points.weight


@pytest.mark.slow
@pytest.mark.parametrize("die", [DIE, DIE | {"conductivity": FALLING}], ids=["fixed", "varying"])
def test_no_solve_is_spoilt_by_those_before_it(die):
    solid, linear, face, areas = solver_and_face(die)
    random, size = np.random.default_rng(1), solid.space.size
    for shift in (0, 0, 0, 50.0, 50.0, 0):
        if solid.varying:
            solid.varying.linearise(20 * random.random(size), 300.0)
        slopes = 10 ** random.uniform(1, random.uniform(2, 6), len(areas))
        jacobian = Jacobian(solid, face, areas, slopes, shift)
        dense = np.column_stack([jacobian.times(unit) for unit in np.eye(size)])
        for transposed in (False, True):
            right = random.normal(size=size)
            expected = np.linalg.solve(dense.T if transposed else dense, right)
            error = linear.solve(jacobian, right, 1e-8, transposed) - expected
            assert np.linalg.norm(error) < 1e-7 * np.linalg.norm(expected)


def test_a_system_that_was_solved_before_takes_one_iteration():
    solid, linear, face, areas = solver_and_face(DIE)
    jacobian, right = Jacobian(solid, face, areas, 0 * areas + 1e4), np.ones(solid.space.size)
    linear.solve(jacobian, right, 1e-6)
    first = linear.iterations
    linear.solve(jacobian, 3 * right, 1e-4)
    assert first > 2 and linear.iterations == first + 1


def test_solves_at_dry_out_leave_the_working_ones_as_quick_as_they_were():
    counts = []
    for between in (False, True):
        solid, linear, face, areas = solver_and_face(DIE)
        rights = np.random.default_rng(2).random((3, solid.space.size))
        working = Jacobian(solid, face, areas, 0 * areas + 1e4)
        linear.solve(working, rights[0], 1e-6)
        if between:
            levelled = Jacobian(solid, face, areas, 0 * areas + 30, at_dry_out=True)
            before, field = linear.iterations, linear.solve(levelled, rights[1], 1e-9)
            assert levelled.times(field) == pytest.approx(rights[1], abs=1e-3)
            assert linear.iterations > before
        before, field = linear.iterations, linear.solve(working, rights[2], 1e-3)
        counts.append((linear.iterations - before, field.tolist()))
    assert counts[0] == counts[1]


def test_a_face_that_runs_away_is_refused():
    solid, linear, face, areas = solver_and_face(DIE)
    slopes = np.where(np.arange(len(areas)) % 2, -3e4, 1e4)
    with pytest.raises(SolverError):
        linear.solve(Jacobian(solid, face, areas, slopes), np.ones(solid.space.size), 1e-4)
