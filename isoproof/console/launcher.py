"""Run each test in a process of its own, so that no page, plot or certificate can delay its safety checks.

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

from isoproof.console.worker import Job, run_worker
from isoproof.lab import Lab
from isoproof.operations.testing.run_control import running_tests

CLOSED = "The console was shut down."
_REMEMBERED = 1000


@dataclass
class _Launch:
    place: str
    process: BaseProcess
    pipe: Any
    run: str | None = None


@dataclass(frozen=True)
class StartOrder:
    """A request to start a test, to resume one or to replay one."""

    job: Job
    place: str  # the rig, the simulator or the player; each takes one test at a time
    stops_seen: int  # `Launcher.stops` when the request came, so that a Stop since then is not lost
    request_id: str | None = None  # one that has started a run gives that run again
    asked: object = None  # all that the request said, which a repetition of it must say too
    choices: dict[str, Any] | None = None  # for the next bearing


class Launcher:
    """Starts each test in a process of its own, and stops those that it started."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._launches: list[_Launch] = []
        self._by_request: OrderedDict[str, tuple[object, str]] = OrderedDict()
        self._closed = False
        self.stops = 0
        # Also held for a rig's check, which would otherwise make a start find the rig in use.
        self.start_lock = threading.Lock()
        self.choices: OrderedDict[str, dict[str, Any]] = OrderedDict()  # by run, for the next bearing

    def start(self, order: StartOrder) -> str:
        """Start a test in a process of its own, and return the run's id once it is on record."""
        with self.start_lock:
            if run := self._started_by(order):
                return run
            self._check_free(order.place)
            launch = _spawn(order)
            self._launches = [*self._launches, launch]
            if self.stops != order.stops_seen:
                _send_stop(launch, "Stop was pressed before the test began.")
            launch.run = run = _wait_for_run_id(launch)
            if order.request_id:
                _remember(self._by_request, order.request_id, (order.asked, run))
            if order.choices:
                _remember(self.choices, run, order.choices)
            return run

    def stop(self, reason: str, runs: Collection[str]) -> None:
        """Stop these runs, even on a full disk, and any test that is still connecting."""
        self.stops += 1
        for launch in self._launches:
            if launch.run is None or launch.run in runs:
                _send_stop(launch, reason)

    def stop_all(self) -> None:
        """Stop every test, and start no more. It takes no lock, so a signal handler may call it."""
        self._closed = True
        self.stops += 1
        for launch in self._launches:
            _send_stop(launch, CLOSED)

    def wait(self) -> None:
        """Wait until every test that was started here has ended."""
        with self.start_lock:
            for launch in self._launches:
                launch.process.join()

    def _started_by(self, order: StartOrder) -> str | None:
        """Find the run that this request has started already.

        Refuse if its choices differ from that run's.
        """
        asked, run = self._by_request.get(order.request_id or "", (order.asked, None))
        if asked != order.asked:
            raise HTTPException(
                409,
                f"This request has started run {run}, with other choices. Reload, or use a new request_id.",
            )
        return run

    def _check_free(self, place: str) -> None:
        if self._closed:
            raise HTTPException(503, CLOSED)
        self._launches = [launch for launch in self._launches if launch.process.is_alive()]
        own = {launch.run for launch in self._launches if launch.place == place}
        for run in running_tests(self._lab):
            if run in own:
                raise HTTPException(409, f"{place} is busy with run {run}. Wait until it ends.")


def _spawn(order: StartOrder) -> _Launch:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=run_worker, args=(order.job, theirs), name="test")
    process.start()
    theirs.close()
    return _Launch(order.place, process, ours)


def _remember(memory: OrderedDict[str, Any], key: str, value: object) -> None:
    memory[key] = value
    if len(memory) > _REMEMBERED:
        memory.popitem(last=False)


def _send_stop(launch: _Launch, reason: str) -> None:
    with suppress(OSError):  # it has ended
        launch.pipe.send(reason)


def _wait_for_run_id(launch: _Launch) -> str:
    try:
        reply = launch.pipe.recv()
    except (EOFError, OSError):
        raise HTTPException(500, "The test could not be started. The console's terminal says why.") from None
    if isinstance(reply, Exception):
        raise reply
    return str(reply)
