"""Loading CoolProp, nine tenths of which goes to the saturation curves of all its fluids.

It can be told to skip those curves, and then finds a slightly different critical point. So the
fluid in use is read again, with its curves.
"""

from __future__ import annotations

import os
import sys
from functools import cache
from typing import Any

_SKIP_CURVES = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"

_may_skip = False
_incomplete: set[str] = set()


def load_only_what_is_used() -> None:
    """For the command alone: a program's own use of CoolProp would be affected too."""
    global _may_skip
    _may_skip = True


def coolprop(fluid: str | None = None) -> Any:
    """The package, ready for the pure ``fluid`` under CoolProp's own name."""
    package = _package()
    if fluid in _incomplete:
        core = package.CoolProp
        core.set_config_bool(core.OVERWRITE_FLUIDS, True)
        core.add_fluids_as_JSON("HEOS", core.get_fluid_param_string(fluid, "JSON"))
        _incomplete.remove(fluid)
    return package


@cache
def _package() -> Any:
    if not _may_skip or "CoolProp" in sys.modules or _SKIP_CURVES in os.environ:
        import CoolProp

        return CoolProp
    with open(os.devnull, "wb") as void:  # noqa: PTH123
        os.environ[_SKIP_CURVES], output = "1", os.dup(1)
        os.dup2(void.fileno(), 1)  # it announces the setting there
        try:
            import CoolProp
        finally:
            os.dup2(output, 1)
            os.close(output)
            del os.environ[_SKIP_CURVES]
    if not CoolProp.__version__.startswith("6."):  # which has no such curves
        _incomplete.update(CoolProp.__fluids__)
    return CoolProp
