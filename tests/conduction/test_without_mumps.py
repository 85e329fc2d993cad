"""A PETSc that reports no MUMPS. Run as a script, this solves on whatever ranks it is given."""

import json

import pytest

import sprayfield
from sprayfield.conduction import linear, preconditioners
from sprayfield.conduction.preconditioners import Factor, Multigrid


def mean_temperature_and_factor(case, smoother):
    made = []

    def only_one(solid):
        made.append(Multigrid(solid, smoother) if smoother else Factor(solid))
        return iter(made)

    linear.preconditioners, preconditioners._has_mumps = only_one, lambda: False
    summary = sprayfield.solve(case).summary
    pc = (made[0].on_vertices if smoother else made[0].apply).pc
    return summary["surface"]["mean_C"], pc.getType()


@pytest.mark.slow
@pytest.mark.mpi
@pytest.mark.parametrize("ranks", [1, 2])
def test_multigrid_and_the_last_resort_use_petscs_own_factor(tmp_path, ranks):
    from support.cases import CONSTANT, write_case
    from support.running_study import finished

    status, output = finished(__file__, write_case(tmp_path, CONSTANT), ranks=ranks)
    assert status == 0, output
    assert json.loads(output) == 2 * [[pytest.approx(53, abs=1e-4), "redundant"]]


def test_mumps_is_found_in_the_wheel():
    pytest.importorskip("dolfinx_solver")
    assert preconditioners._has_mumps()


if __name__ == "__main__":
    import sys

    from sprayfield.parallel import world

    loaded = sprayfield.load(sys.argv[1])
    answers = [mean_temperature_and_factor(loaded, smoother) for smoother in ("icc", None)]
    if world().rank == 0:
        print(json.dumps(answers))
