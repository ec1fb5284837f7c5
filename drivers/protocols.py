"""What the sequencer asks of any instrument, real or simulated. Values are in kN, mm and s.

One thread owns an instrument: no driver locks its connection.
"""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from lab_config.channels import Array
from lab_config.plan import Waveform

Axis = Literal["shear", "vertical"]
Mode = Literal["position", "force"]


class InstrumentError(Exception):
    """An instrument did not answer, answered wrongly or reported a fault. Drivers raise nothing else."""


class Clock:
    """The time source for instruments that have no clock. The simulator supplies its own."""

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, duration: float) -> None:
        time.sleep(duration)


@dataclass(frozen=True)
class RawBlock:
    """Whole scans of one instrument, uncalibrated. NaN is a missing reading, an infinity an overload."""

    sensors: tuple[str, ...]
    time: Array  # (scans,): when each scan began, in s since `start`, by the instrument's clock
    skew: Array  # (sensors,): how long after that each sensor was read
    values: Array  # (sensors, scans)
    gap: bool = False  # scans were lost just before this block


class Digitiser(Protocol):
    """Reads sensors. Making one touches no hardware."""

    # Whether it times its own scans. If not, it is polled, and its times are the host's.
    clocked: bool

    def connect(self) -> str:
        """Prove that the right instrument answers, and return its identity."""

    def max_rate(self, sensors: Sequence[str]) -> float:
        """The scans per second that it really reaches with these sensors. Needs no connection."""

    def start(self, sensors: Sequence[str], rate: float) -> float:
        """Begin scanning, and return the rate in use."""

    def read(self, until: float | None = None) -> RawBlock:
        """Return the scans since the last call, perhaps none. It waits briefly, so a caller can loop on it.

        A caller that waits for a moment gives it as `until`, in s since `start`. The block then ends with the
        first scan at or after that moment, if the instrument can leave the rest for later.
        """

    def stop(self) -> RawBlock:
        """End the scan and return what was left."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class AxisStatus:
    """What a controller reports of one axis.

    A controller without feedback gives NaN for what it cannot know.
    """

    position: float
    force: float
    mode: Mode
    done: bool  # the last command's target has stopped moving
    fault: str | None = None
    target: float | None = None  # in the units of `mode`, where the controller tells
    closed_loop: bool = True  # if not, `mode` means nothing and the axis may drift


class Controller(Protocol):
    """Moves the machine. Each call sends one finite command, once, and returns without waiting for it."""

    @property
    def modes(self) -> Mapping[Axis, tuple[Mode, ...]]:
        """What each axis can be controlled in."""

    def connect(self) -> str:
        """Prove identity and word order without moving anything, and return the identity."""

    def status(self) -> dict[Axis, AxisStatus]:
        """Read the state of both axes."""

    def move(self, position: float, velocity: float) -> None:
        """Move the shear axis in position control."""

    def ramp_force(self, axis: Axis, force: float, duration: float) -> None:
        """Ramp an axis to a force in `duration` seconds, in force control."""

    def cycle(
        self,
        axis: Axis,
        mode: Mode,
        centre: float,
        amplitude: float,
        frequency: float,
        cycles: int,
        waveform: Waveform,
    ) -> None:
        """Start whole cycles from the centre, where the axis already is, rising first."""

    def halt(self, axis: Axis) -> None:
        """Stop the axis, and hold its position if that is possible. Allowed while a fault is latched.

        The operator is told what `status` reports afterwards, so an axis that holds force must say so.
        """

    def heartbeat(self) -> None:
        """Show the controller that the test is still being watched."""

    def clear_faults(self) -> None:
        """Clear the latched faults. This is called only when a person asks for it."""

    def close(self) -> None: ...
