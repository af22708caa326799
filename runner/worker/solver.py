"""A solver process, seen from outside: start it, weigh it, read its output, kill it."""

from __future__ import annotations

import contextlib
import os
import select
import signal
import subprocess
import sys
import tempfile
import time
from multiprocessing import Pipe

import psutil

LOG_BYTES = 8000
_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_START = f"""
import gc
gc.disable()
from {__package__}.process import main
gc.freeze()
gc.enable()
main()
"""
"""What the imports make lives for good, so the collector need never look at it."""


class SolverProcess:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.pipe, theirs = Pipe()
        self.log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 (closed by `kill`)
        self.process = subprocess.Popen(
            # -P keeps the user's working directory off the path.
            [sys.executable, "-P", "-u", "-c", _START, str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.PIPE,  # never written: see `end_with_input`
            stdout=self.log,
            stderr=self.log,
            env=os.environ | {f"{pool}_NUM_THREADS": str(threads) for pool in _POOLS},
            start_new_session=True,
        )
        theirs.close()
        self._poller = select.poll()
        self._poller.register(self.pipe, select.POLLIN)
        self._family = [psutil.Process(self.process.pid)]
        self._next_census = time.monotonic() + 1

    def has_sent(self, seconds: float) -> bool:
        """Wait for a message. The pipe's own `poll` takes several times as long."""
        return bool(self._poller.poll(1000 * seconds))

    def resident(self) -> int:
        """The memory of the process and of any solver that it has started."""
        if time.monotonic() > self._next_census:  # looking for children is slow
            self._next_census = time.monotonic() + 1
            with contextlib.suppress(psutil.Error):
                self._family[1:] = self._family[0].children(recursive=True)
        total = 0
        for member in self._family:
            with contextlib.suppress(psutil.Error):
                total += member.memory_info().rss
        return total

    def log_tail(self) -> str:
        self.log.seek(max(0, self.log.seek(0, os.SEEK_END) - LOG_BYTES))
        return self.log.read().decode(errors="replace")

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()
        self.pipe.close()
        self.log.close()
