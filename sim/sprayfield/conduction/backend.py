"""DOLFINx and PETSc, imported in the order and with the settings that they need."""

import contextlib

from threadpoolctl import threadpool_limits

from sprayfield.installation import cannot_load, require_dolfinx
from sprayfield.parallel import world

require_dolfinx()
world()
try:
    with contextlib.suppress(ModuleNotFoundError):
        import dolfinx_solver  # noqa: F401  (the wheel's loader; other installations have none)

    import petsc4py

    # PETSc's handler would turn a closed pipe or Ctrl-C into an MPI_Abort dump.
    petsc4py.init(["sprayfield", "-no_signal_handler"])

    import basix.ufl
    import dolfinx
    import ffcx
    import ufl
    from mpi4py import MPI
    from petsc4py import PETSc
except ImportError as error:
    raise cannot_load("DOLFINx", error) from error

threadpool_limits(1)  # the ranks already fill the cores

__all__ = ["MPI", "PETSc", "basix", "dolfinx", "ffcx", "ufl"]
