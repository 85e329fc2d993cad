"""Running a program on a fixed number of cores, and watching its time and memory."""

from __future__ import annotations

import contextlib
import json
import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.peers.protocol import Figures, memory
from sprayfield.cli.launch import matching_mpiexec

ROOT = Path(__file__).parents[1]
CORES = sorted(os.sched_getaffinity(0))
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
MOST_BYTES = 8e9  # a process that holds more is stopped, to spare the machine


class Failed(RuntimeError):
    """A timed program crashed, was stopped, or did not do all of its work."""


@dataclass(frozen=True)
class Process:
    seconds: float
    peak_bytes: int
    output: str


def peer(module: str, ranks: int = 1, limit: float = math.inf, **arguments: object) -> Figures:
    """The figures that a module of ``benchmarks.peers`` prints, and its ``process_seconds``."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(pickle.dumps(arguments))
        file.flush()
        launcher = [str(matching_mpiexec()), "-n", str(ranks)] if ranks > 1 else []
        program = [sys.executable, "-m", f"benchmarks.peers.{module}", file.name]
        done = _watch([*launcher, *program], ranks, limit, allowed=(0,))
    return json.loads(done.output.splitlines()[-1]) | {"process_seconds": done.seconds}


def sprayfield(
    command: str,
    file: Path,
    out: Path,
    ranks: int = 1,
    limit: float = math.inf,
    plots: bool = False,
) -> Process:
    program = [sys.executable, "-m", "sprayfield", command, str(file)]
    options = ["--out", str(out), "--ranks", str(ranks), *([] if plots else ["--no-plots"])]
    return _watch([*program, *options], ranks, limit, allowed=(0, 1))


def _watch(command: list[str], cores: int, limit: float, allowed: tuple[int, ...]) -> Process:
    """``limit`` is the seconds after which the program is stopped."""
    finished, stopped = threading.Event(), []

    def stop(cause: str) -> None:
        stopped.append(cause)
        os.kill(child.pid, signal.SIGKILL)

    def guard() -> None:
        with contextlib.suppress(OSError):
            while not finished.wait(0.2):
                if memory("VmRSS", child.pid) > MOST_BYTES:
                    stop(f"at {MOST_BYTES / 1e9:g} GB")
                elif time.perf_counter() - start > limit:
                    stop(f"after {limit:.3g} s")

    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            command,
            cwd=ROOT,
            env=os.environ | ONE_THREAD,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            preexec_fn=lambda: os.sched_setaffinity(0, CORES[-cores:]),
        )
        guardian = threading.Thread(target=guard, daemon=True)
        guardian.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        finished.set()
        guardian.join()
        output.seek(0)
        errors.seek(0)
        complaints = errors.read()
        if stopped:
            raise Failed(f"stopped {stopped[0]}")
        # Python also exits with 1 when it crashes.
        if child.returncode not in allowed or "Traceback" in complaints:
            raise Failed(f"ended with {child.returncode}\n{' '.join(command)}\n{complaints}")
        return Process(seconds, 1024 * usage.ru_maxrss, output.read())
