"""Each test runs in a process of its own, so that no page, plot or certificate can delay its safety checks.

Once it has begun, the console watches and steers it as it does a test from the command line.
"""

import multiprocessing
import threading
from collections import OrderedDict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from typing import Any

from fastapi import HTTPException

from isoproof.console.conducting import Job, conduct
from isoproof.lab import Lab
from isoproof.operations.steering import running_tests

CLOSED = "The console was shut down."
_REMEMBERED = 1000


@dataclass
class _Launch:
    place: str
    process: BaseProcess
    pipe: Any
    run: str | None = None


class Launcher:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._launches: list[_Launch] = []
        self._by_key: OrderedDict[str, str] = OrderedDict()
        self._stops = 0
        self._closed = False
        # Also held for a rig's check, which would otherwise make a start find the rig in use.
        self.turn = threading.Lock()
        self.choices: OrderedDict[str, dict[str, Any]] = OrderedDict()  # by run, for the next bearing

    def start(
        self, job: Job, place: str, key: str | None = None, choices: dict[str, Any] | None = None
    ) -> str:
        """Returns the run's id once it is on record. A `key` that has started a run gives that run again."""
        stops = self._stops
        with self.turn:
            if key and key in self._by_key:
                return self._by_key[key]
            self._check_free(place)
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            launch = _Launch(place, context.Process(target=conduct, args=(job, theirs), name="test"), ours)
            launch.process.start()
            theirs.close()
            self._launches = [*self._launches, launch]
            if self._stops != stops:
                _tell(launch, "Stop was pressed before the test began.")
            launch.run = run = _begun(launch)
            _remember(self._by_key, key, run)
            _remember(self.choices, choices and run, choices)
            return run

    def stop(self, reason: str, runs: Collection[str]) -> None:
        """These runs, even on a full disk, and any test that is still connecting and so has no beacon."""
        self._stops += 1
        for launch in self._launches:
            if launch.run is None or launch.run in runs:
                _tell(launch, reason)

    def stop_all(self) -> None:
        """Takes no lock, so a signal handler may call it. No test starts afterwards."""
        self._closed = True
        self._stops += 1
        for launch in self._launches:
            _tell(launch, CLOSED)

    def wait(self) -> None:
        with self.turn:
            for launch in self._launches:
                launch.process.join()

    def _check_free(self, place: str) -> None:
        if self._closed:
            raise HTTPException(503, CLOSED)
        self._launches = [launch for launch in self._launches if launch.process.is_alive()]
        own = {launch.run for launch in self._launches if launch.place == place}
        for run in running_tests(self._lab):
            if run in own:
                raise HTTPException(409, f"{place} is busy with run {run}. Wait until it ends.")


def _remember(memory: OrderedDict[str, Any], key: Any, value: object) -> None:
    if key:
        memory[key] = value
    if len(memory) > _REMEMBERED:
        memory.popitem(last=False)


def _tell(launch: _Launch, reason: str) -> None:
    with suppress(OSError):  # it has ended
        launch.pipe.send(reason)


def _begun(launch: _Launch) -> str:
    try:
        reply = launch.pipe.recv()
    except (EOFError, OSError):
        raise HTTPException(500, "The test could not be started. The console's terminal says why.") from None
    if isinstance(reply, Exception):
        raise reply
    return str(reply)
