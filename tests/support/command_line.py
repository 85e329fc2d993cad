"""Running the command: in a process of its own as a user does, or far sooner in this one."""

import contextlib
import io
import signal
import subprocess
import sys

import pytest

from sprayfield import cli

PROGRAM = [sys.executable, "-m", "sprayfield"]


def sprayfield(*arguments, cwd=None, launcher=(), **options):
    """The finished process, with its output as text. A hang or a traceback fails the test."""
    command = [*map(str, launcher), *PROGRAM, *map(str, arguments)]
    done = subprocess.run(
        command,
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
        **options,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def in_process(*arguments, cwd="."):
    """Like ``sprayfield``, on one rank and for what does not depend on a fresh process."""
    line = ["sprayfield", *map(str, arguments)]
    assert "--ranks" not in line, "mpiexec would take the place of this process"
    streams = {name: io.TextIOWrapper(io.BytesIO(), "utf-8") for name in ("stdout", "stderr")}
    handlers = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
    with pytest.MonkeyPatch.context() as patch, contextlib.chdir(cwd):
        patch.setattr(sys, "argv", line)
        patch.setattr("sprayfield.cli.command._end_all", lambda _, status: sys.exit(status))
        for name, stream in streams.items():
            patch.setattr(sys, name, stream)
            patch.setattr(sys, f"__{name}__", stream)
        try:
            with pytest.raises(SystemExit) as ending:
                cli.main()
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
    out, errors = (stream.detach().getvalue().decode() for stream in streams.values())
    assert "Traceback" not in errors, errors
    return subprocess.CompletedProcess(line, ending.value.code, out, errors)
