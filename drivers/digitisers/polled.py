"""The base class of instruments with no clock or buffer: the host asks for a reading, and notes the time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from drivers.protocols import RawBlock
from drivers.wiring import BRIEF_WAIT, Wiring, empty_block


class Polled(ABC):
    """A digitiser that is asked for each scan. A subclass gives `poll` and `max_rate`."""

    clocked = False

    def __init__(self, wiring: Wiring[Any, Any]) -> None:
        self._wiring = wiring
        self._sensors: tuple[str, ...] = ()
        self._began = self._due = 0.0
        self._interval, self._lost = 1.0, False

    @abstractmethod
    def max_rate(self, sensors: Sequence[str]) -> float: ...

    @abstractmethod
    def poll(self, sensors: Sequence[str]) -> Iterator[float]:
        """Ask for each sensor's raw reading in turn."""

    def start(self, sensors: Sequence[str], rate: float) -> float:
        self._wiring.check_scan(sensors, rate, self.max_rate(sensors))
        self._sensors, self._interval = tuple(sensors), 1 / rate
        self._began, self._due, self._lost = self._wiring.clock.now(), 0.0, False
        return rate

    def read(self, until: float | None = None) -> RawBlock:
        if self._wiring.leads and (early := self._due - self._elapsed()) > 0:
            self._wiring.clock.sleep(min(early, 2.5 * BRIEF_WAIT))
        if not self._sensors or self._elapsed() < self._due - 1e-6:
            return empty_block(self._sensors)
        lost, self._lost = self._lost, True
        moments, values = [self._elapsed()], []
        for value in self.poll(self._sensors):
            values.append(value)
            moments.append(self._elapsed())
        self._lost = False
        self._due = (math.floor(moments[0] / self._interval + 1e-3) + 1) * self._interval
        # A reading was made somewhere between its question and its answer.
        made = np.convolve(moments, [0.5, 0.5], "valid")
        return RawBlock(self._sensors, made[:1], made - made[0], np.array(values)[:, None], lost)

    def stop(self) -> RawBlock:
        sensors, self._sensors = self._sensors, ()
        return empty_block(sensors)

    def _elapsed(self) -> float:
        return self._wiring.clock.now() - self._began
