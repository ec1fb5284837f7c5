"""The one clock of a simulator.

Time moves when the lead instrument is read, to moments that depend on the requests alone. Speed only makes
the reader wait, so the samples are the same at any speed.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from drivers.protocols import Clock
from drivers.simulated.frame import Frame
from drivers.simulated.sensors import TimedScan

SHORT_BLOCK = 0.1  # s
_LONGEST_BLOCK = 2000  # sweeps
_LONGEST_RUN = 20_000  # time steps that are calculated at once
_POINTS_PER_CYCLE = 48  # of the physics, where no scan supplies enough
_UNATTENDED = 3  # status requests in a row


class Pace:
    """How far simulated time may have come, by the host's clock."""

    def __init__(self, speed: float) -> None:
        self.speed = speed
        self.restart(0.0)

    def restart(self, now: float) -> None:
        """Count the pace from this simulated time."""
        self._from, self._at = now, time.perf_counter()

    def reached(self) -> float:
        """The simulated time that the speed allows by now."""
        return (
            math.inf if math.isinf(self.speed) else self._from + (time.perf_counter() - self._at) * self.speed
        )

    def allows(self, moment: float) -> float:
        """Limit a moment to what the speed allows by now."""
        if self.reached() > moment + self.speed:  # a reader that has paused must not make up for it in a rush
            self.restart(moment)
        return min(moment, self.reached())


class Timeline(Clock):
    """Moves simulated time on, and with it the frame and every scan.

    Callers hold `lock`, except for `now` and `sleep`.
    """

    def __init__(self, frame: Frame, speed: float, free_running: bool = False) -> None:
        self.frame, self.pace, self.free_running = frame, Pace(speed), free_running
        self.lock = threading.RLock()
        self.scans: list[TimedScan] = []
        self.alarms: list[tuple[float, Callable[[], None]]] = []
        self.script: deque[Callable[[], None]] = deque()  # each runs once the machine has come to rest
        # Where the host must poll or step other instruments, the lead must hand back often.
        self.short_blocks = False
        self.stream_block = SHORT_BLOCK  # s that a streaming instrument gives at once; more costs less
        self._polls = 0

    def now(self) -> float:
        return self.frame.now

    def sleep(self, duration: float) -> None:
        if self.free_running:
            time.sleep(duration / self.pace.speed)
            return
        until = self.frame.now + duration
        time.sleep((until - self.pace.allows(until)) / self.pace.speed)
        with self.lock:
            self.attended()
            self.advance(until)

    def pull(self, scan: TimedScan, readings: int | None, whole: bool = False) -> None:
        """Move time on far enough for the lead instrument to give so many readings.

        With `whole`, it gives the whole block or nothing.
        """
        self.attended()
        if self.free_running:
            return
        made, whole = scan.made // scan.width, whole or self.short_blocks
        brief = max(round(SHORT_BLOCK / scan.interval), 1)
        if readings is not None:
            sweeps = math.ceil((scan.made - scan.stored + readings) / scan.width) - made
        else:
            sweeps = _LONGEST_BLOCK if self.frame.moving() else brief
        wanted = made + min(sweeps, brief if self.short_blocks else _LONGEST_BLOCK)
        if math.isfinite(event := self._next_event()):
            wanted = min(wanted, max(scan.sweeps_by(event - 1e-6), made) + 1)
        watching = not self.frame.specimen.failure
        allowed = scan.sweeps_by(
            self.pace.allows(scan.end_of(wanted if watching else min(wanted, made + brief)))
        )
        if allowed > made and not (whole and watching and allowed < wanted):
            self.advance(scan.end_of(allowed))

    def poll(self) -> None:
        """Note a request for the controller's status, and advance the time if nothing reads the sensors."""
        self._polls += 1
        if self._polls > _UNATTENDED and not self.free_running and (self.frame.moving() or self.short_blocks):
            step = SHORT_BLOCK if self.short_blocks else 0.01 * 1.5 ** min(self._polls, 13)
            self.advance(self.pace.allows(min(self.frame.now + step, self._next_event())))

    def attended(self) -> None:
        """Note that the sensors are being read, so that status requests need not move time on."""
        self._polls = 0

    def commanded(self) -> None:
        """Note that a motion has been commanded."""
        self.attended()
        if not self.scans and not self.free_running:
            self.pace.restart(self.frame.now)

    def run_out(self) -> None:
        """Let finite motions end, as far as the speed allows."""
        while self.frame.moving() and math.isfinite(event := self._next_event()):
            self.advance(self.pace.allows(event))
            if self.frame.now < event:
                return

    def advance(self, until: float) -> None:
        """Run the frame, the scans and any alarms up to this time."""
        self._fire()
        while self.frame.now < until or any(len(scan.due(self.frame.now)) for scan in self.scans):
            self._run(min(until, self._next_event(), self.frame.now + self._longest_run()))
            self._fire()

    def _next_event(self) -> float:
        moments = [drive.end for drive in self.frame.actuators.values()] + [at for at, _ in self.alarms]
        return min((moment for moment in moments if moment > self.frame.now), default=math.inf)

    def _fire(self) -> None:
        for alarm in [alarm for alarm in self.alarms if alarm[0] <= self.frame.now]:
            self.alarms.remove(alarm)
            alarm[1]()
        while self.script and not self.frame.moving():
            self.script.popleft()()

    def _grid(self) -> float:
        """The spacing of moments that the physics needs beside those of the scans."""
        drives = [drive for drive in self.frame.actuators.values() if drive.end > self.frame.now]
        periods = [1 / drive.motion.frequency for drive in drives if drive.motion.frequency]
        needed = min(periods, default=math.inf) / _POINTS_PER_CYCLE
        return math.inf if any(scan.interval <= 2 * needed for scan in self.scans) else needed

    def _longest_run(self) -> float:
        return _LONGEST_RUN * min([self._grid(), *(scan.interval / scan.width for scan in self.scans)])

    def _run(self, until: float) -> None:
        now, grid = self.frame.now, self._grid()
        until = max(until, now)
        parts = [np.clip(scan.due(until), now, until) for scan in self.scans]
        if math.isfinite(grid):
            parts.append(np.clip(np.arange(now // grid + 1, until // grid + 1) * grid, now, until))
        moments, places = np.unique(np.concatenate([*parts, [until]]), return_inverse=True)
        truth = self.frame.run(moments)
        for scan, part in zip(self.scans, parts, strict=False):
            scan.record(truth[:, places[: len(part)]])
            places = places[len(part) :]
