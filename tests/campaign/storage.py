"""Block a lab's storage from a simulated moment on, until the machine has been unloaded without it."""

import sqlite3
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from unittest.mock import patch

from daq.sequencer.live import live_status
from daq.store import Store

STANDSTILL = 10.0  # s without simulated time moving on, after which the test is taken to be waiting
_UNLOADED_FOR = 0.3  # s


class Blockage:
    """A locked database is a real write transaction. A hung disk holds up each commit and status file."""

    def __init__(self, kind, lab, machine):
        self._kind, self._lab, self._machine = kind, lab, machine
        self._undo, self._over = ExitStack(), threading.Event()
        self._watcher = threading.Thread(target=self._watch)
        self.struck = self.waited_under_load = False

    def strike(self):
        if self._kind == "locked database":
            other = sqlite3.connect(
                self._lab.database, timeout=60, isolation_level=None, check_same_thread=False
            )
            self._undo.enter_context(closing(other)).execute("BEGIN IMMEDIATE")
        else:
            for owner, name in ((Store, "transaction"), (live_status, "_write")):
                self._undo.enter_context(patch.object(owner, name, self._hanging(getattr(owner, name))))
        self.struck = True
        self._watcher.start()

    def end(self):
        self._over.set()
        if self.struck:
            self._watcher.join()

    def _hanging(self, function):
        def hung(*arguments):
            self._over.wait()
            return function(*arguments)

        return hung

    def _watch(self):
        moment, moved = None, time.monotonic()
        loaded = moved
        while not self._over.wait(0.02):
            now = time.monotonic()
            if self._machine.clock.now() != moment:
                moment, moved = self._machine.clock.now(), now
            if abs(self._machine.state["vertical_force"]) > 1:
                loaded = now
            self.waited_under_load = loaded - moved > STANDSTILL
            if self.waited_under_load or now - loaded > _UNLOADED_FOR:
                break
        self._undo.close()
        self._over.set()


@contextmanager
def blocked_storage(kind, lab, machine, at):
    blockage = Blockage(kind, lab, machine)
    machine.clock.alarms.append((at, blockage.strike))
    try:
        yield blockage
    finally:
        blockage.end()
