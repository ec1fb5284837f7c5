"""Play a recording out of a simulated scanner: a sweep for each row, at the row's own time."""

import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

import numpy as np

from drivers.protocols import Clock
from drivers.simulated.frame import MEASURANDS
from drivers.simulated.instruments.daq970a import Daq970aSimulator
from drivers.simulated.layout import Size, describe
from drivers.simulated.sensors import FULL_SCALE, Transducer
from drivers.simulated.server import Server
from drivers.simulated.timeline import Pace
from lab_config.channels import Array, Samples
from lab_config.errors import InputError
from lab_config.rig import Rig

_CAPACITY = 100_000.0  # kN, mm or degC: above any machine's, and readings keep nine digits at any size
_UNTIMED_INTERVAL = 0.01  # s
_MOST_READINGS = 20_000


class _Recording:
    decimals = 6

    def __init__(self, measurands: Sequence[str], speed: float) -> None:
        self._measurands, self.channels, self._pace = measurands, len(measurands), Pace(speed)
        self._places: Sequence[int] = ()
        self.load(())

    def load(self, blocks: Iterable[Samples]) -> None:
        self._blocks = self._timed(blocks)
        self._rows = np.empty((0, 1 + self.channels))

    def remains(self) -> bool:
        if not len(self._rows):
            self._rows = next(self._blocks, self._rows)
        return len(self._rows) > 0

    def start(self, places: Sequence[int], interval: float, spacing: float) -> None:
        self._places = places
        self._pace.restart(0.0)

    def stop(self) -> None:
        self._places = ()

    def take(self, most: int | None) -> tuple[Array, Array, Array]:
        width, count = len(self._places), 0
        if width:
            due = int(np.searchsorted(self._rows[:, 0], self._pace.reached(), "right"))
            count = min(due, min(most or _MOST_READINGS, _MOST_READINGS) // width)
        rows, self._rows = self._rows[:count], self._rows[count:]
        volts = rows[:, 1:][:, list(self._places)].ravel() * (FULL_SCALE / _CAPACITY)
        return volts, rows[:, 0].repeat(width), np.tile(np.arange(width, dtype=float), count)

    def overflowed(self) -> bool:
        return False

    def _timed(self, blocks: Iterable[Samples]) -> Iterator[Array]:
        """Rows of time and values. A gap's row has no time of its own, and takes that of the row before."""
        origin, last, played = math.nan, 0.0, 0
        for block in blocks:
            count = len(next(iter(block.values()), ()))
            if not count:
                continue
            time = block.get("time", (played + np.arange(count)) * _UNTIMED_INTERVAL)
            if math.isnan(origin) and np.isfinite(time).any():
                origin = float(time[np.isfinite(time)][0])
            time = np.fmax.accumulate(np.append(last, time - origin))[1:]
            last, played = float(time[-1]), played + count
            yield np.column_stack(
                [time, *(block.get(name, np.full(count, np.nan)) for name in self._measurands)]
            )


class PlaybackMachine:
    """A context manager, inside which `rig` listens to a sensor for each of the recording's channels."""

    rig: Rig

    def __init__(self, channels: Iterable[str], speed: float = math.inf, timeout: float = 10.0) -> None:
        recorded = set(channels)
        self._measurands = [name for name in MEASURANDS if name in recorded]
        if not self._measurands or not speed > 0:
            raise InputError("There is nothing to replay. Give a run with samples, and a speed above 0.")
        self._tape, self._timeout = _Recording(self._measurands, speed), timeout
        self._lock = threading.RLock()
        self.clock = Clock()

    def __enter__(self) -> Self:
        scanner = Daq970aSimulator(self._tape)
        self._server = Server(scanner, self._lock, self._timeout)
        settings = {"driver": "keysight-daq970a", "timeout": f"{self._timeout:g} s"}
        sensors = {
            name: describe(Transducer(name, name, _CAPACITY), scanner.raw_per_volt)
            | {"instrument": "daq", "input": scanner.input(place)}
            for place, name in enumerate(self._measurands)
        }
        self.rig = Rig.model_validate(
            {
                "name": "Simulator, replaying",
                **Size(*[_CAPACITY] * 6).axes(),
                "machine": {"load_cell_sees_friction": False},
                "instruments": {"daq": settings | scanner.settings(self._server.port)},
                "sensors": sensors,
            }
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._server.close()

    def play(self, blocks: Iterable[Samples]) -> None:
        """Load the samples that the next scan is to read.

        Check `playing` before each read, because that fetches the blocks.
        """
        with self._lock:
            self._tape.load(blocks)

    @property
    def playing(self) -> bool:
        """Fetch more samples if need be, and tell whether any are left to play."""
        # Blocks are drawn here, not by the server, because a database connection belongs to one thread.
        with self._lock:
            return self._tape.remains()
