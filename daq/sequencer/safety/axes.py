"""Send the sequencer's commands to the controller. Each is sent once, and a halt is always tried."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

from daq.sequencer.safety.trips import Trip
from drivers.protocols import Axis, AxisStatus, Controller, InstrumentError

_BEAT = 0.1  # s between heartbeats
_TRIES = 3  # of a halt or a status, which do no harm when repeated


class Axes:
    """Sends commands to the controller, and turns its failures into trips."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.in_command = False  # a step is under way, so that a trip must stop the machine
        self.hiccups: list[str] = []  # failures that a second try got over
        self._beaten = 0.0

    def send(self, command: Callable[[Controller], None]) -> None:
        """Send a command once. One without an answer may have been obeyed, so it is never sent again."""
        try:
            command(self.controller)
        except InstrumentError as error:
            raise Trip("command", f"A command was not confirmed. {error}") from None

    def status(self) -> dict[Axis, AxisStatus]:
        """Read both axes' status.

        This also sends the heartbeat, so the controller halts if monitoring stops.
        """
        failure = None
        for _ in range(_TRIES):
            try:
                status = self.controller.status()
                if time.monotonic() - self._beaten >= _BEAT:
                    self.controller.heartbeat()
                    self._beaten = time.monotonic()
            except InstrumentError as error:
                failure = str(error)
                continue
            if failure and failure not in self.hiccups:
                self.hiccups.append(failure)
            return status
        raise Trip("controller", f"The controller does not answer. {failure}")

    def has_feedback(self) -> bool:
        """Whether the controller measures the machine. If not, it reports only what it has commanded."""
        with suppress(Trip):
            return not math.isnan(self.status()["vertical"].position)
        return False

    def halt(self, first: Axis = "shear") -> bool:
        """Halt both axes, and tell whether both confirmed it."""
        moving: list[Axis] = ["shear", "vertical"] if first == "shear" else ["vertical", "shear"]
        for axis in moving * _TRIES:
            if axis in moving:
                with suppress(Exception):  # not even a driver's bug may keep the other axis moving
                    self.controller.halt(axis)
                    moving.remove(axis)
        return not moving
