"""One writer at a time."""

from __future__ import annotations

import contextlib
import fcntl
import random
import time
import uuid
from collections.abc import Iterator

from .folder import Folder

LEASE_SECONDS = 10.0
"""A ticket older than this was left by a writer that died."""
_TICKET = ".ticket-"


class Lock:
    """The system's lock where there is one, and else tickets, as in an object store.

    Tickets lapse, and some network file systems lock on one machine only. So writers rely on neither to keep
    an answer, only to store it once.
    """

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._ticket = f"{_TICKET}{uuid.uuid4().hex}"

    @contextlib.contextmanager
    def held(self) -> Iterator[bool]:
        """Yields whether it is the system's lock, which surely keeps out this machine's other writers."""
        with contextlib.ExitStack() as stack:
            if self._by_system(stack):
                yield True
            else:
                stack.callback(self._folder.discard, self._ticket)
                self._by_ticket()
                yield False

    def _by_system(self, stack: contextlib.ExitStack) -> bool:
        if self._folder.path is None:
            return False
        with self._folder.faults("write", ".lock"):
            file = stack.enter_context((self._folder.path / ".lock").open("a"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX)
        except OSError:
            return False
        return True

    def _by_ticket(self) -> None:
        """Each writer puts its ticket down before it looks, so of any two at least one sees the other."""
        while True:
            self._folder.replace(self._ticket, b"")
            times = self._folder.written_at(_TICKET)
            now = times.pop(self._ticket, time.time())  # the store's clock, which all writers share
            if all(now - then >= LEASE_SECONDS for then in times.values()):
                for lapsed in times:
                    self._folder.discard(lapsed)
                return
            self._folder.discard(self._ticket)
            time.sleep(random.uniform(0.02, 0.3))
