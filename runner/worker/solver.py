"""A solver process, seen from outside: start it, weigh it, read its output, keep it for reuse, kill it."""

from __future__ import annotations

import atexit
import contextlib
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from multiprocessing import Pipe
from pathlib import Path

import psutil

from .host import GB

IDLE_SECONDS = 20.0
"""How long processes wait for another sweep of the same program."""
LOG_BYTES = 8000
_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_HEAP = {"MALLOC_TOP_PAD_": str(64 << 20), "MALLOC_MMAP_THRESHOLD_": str(32 << 20)}
"""glibc then keeps some freed memory for the next array. Fresh pages can take a fifth of a short solve."""
_START = f"""
import gc
gc.disable()
from {__package__}.process import main, preload
preload()
gc.freeze()
gc.enable()
main()
"""
"""What the imports make lives for good, so the collector need never look at it."""


class SolverProcess:
    def __init__(self, threads: int, likely_imports: Sequence[str] = ()) -> None:
        self.threads, self.surroundings = threads, _surroundings()
        self.pipe, theirs = Pipe()
        self.log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 (closed by `kill`)
        self._folder = str(Path(tempfile.gettempdir(), f"depotlab-{uuid.uuid4().hex[:12]}"))
        self.process = subprocess.Popen(
            # -P keeps the user's working directory off the path.
            [sys.executable, "-P", "-u", "-c", _START, str(theirs.fileno()), self._folder, *likely_imports],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.PIPE,  # never written: see `end_with_input`
            stdout=self.log,
            stderr=self.log,
            env=_HEAP | os.environ | {f"{pool}_NUM_THREADS": str(threads) for pool in _POOLS},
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
        shutil.rmtree(self._folder, ignore_errors=True)  # first too: its watcher dies, and this process may
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()
        self.pipe.close()
        self.log.close()
        shutil.rmtree(self._folder, ignore_errors=True)


_idle: list[SolverProcess] = []
_timers: list[threading.Timer] = []


def take_solver(threads: int, memory_gb: float | None) -> SolverProcess:
    while solver := _next_idle():
        # What earlier runs left behind must not use up this one's cap.
        light = memory_gb is None or solver.resident() < memory_gb * GB / 2
        if light and solver.threads == threads and solver.process.poll() is None:
            return solver
        solver.kill()
    return SolverProcess(threads)


def put_back(solver: SolverProcess) -> None:
    _idle.append(solver)


def start_one_early(likely_imports: Sequence[str]) -> None:
    """So that it does its imports while the driver does its own."""
    if not _idle:
        put_back(SolverProcess(1, likely_imports))


@atexit.register
def end_idle() -> None:
    while solver := _next_idle():
        solver.kill()


@contextlib.contextmanager
def kept_between_sweeps() -> Iterator[None]:
    """Around a sweep that this process supervises. A process serves the next if it was started alike."""
    while _timers:
        _timers.pop().cancel()
    if any(solver.surroundings != _surroundings() for solver in list(_idle)):
        end_idle()
    try:
        yield
    finally:
        timer = threading.Timer(IDLE_SECONDS, end_idle)
        timer.daemon = True
        timer.start()
        _timers.append(timer)


def _next_idle() -> SolverProcess | None:
    with contextlib.suppress(IndexError):  # other threads take them too
        return _idle.pop()
    return None


def _surroundings() -> object:
    return Path.cwd(), {**os.environ, "PYTEST_CURRENT_TEST": ""}  # which changes with each test of a method


os.register_at_fork(after_in_child=_idle.clear)
