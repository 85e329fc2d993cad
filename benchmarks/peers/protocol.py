"""How a timed program gets its arguments and hands back its figures."""

from __future__ import annotations

import json
import pickle
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

type Figures = dict[str, Any]


def serve(function: Callable[..., Figures | None]) -> None:
    """Calls ``function`` with the keywords that the benchmark pickled; None prints nothing."""
    figures = function(**pickle.loads(Path(sys.argv[1]).read_bytes()))
    if figures is not None:
        print(json.dumps(figures))


def memory(field: str, process: int | str = "self") -> int:
    """Bytes in one of Linux's counts: VmRSS is the resident memory, and VmHWM its peak."""
    found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return 1024 * int(found[1]) if found else 0


def largest_error(temperatures: Mapping[str, float], answer: Mapping[str, float]) -> float:
    return max(abs(temperatures[name] - known) for name, known in answer.items())
