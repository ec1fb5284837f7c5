"""The safe stop: halt, recentre under load, unload; or hold where moving is not safe."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from daq.sequencer.safety.axes import Axes
from daq.sequencer.safety.trips import StopAction, Trip
from daq.sequencer.step_demands import OVERDUE, handling_velocity, ramp_time
from drivers.protocols import Axis, AxisStatus, Clock, Controller
from lab_config.rig import Rig

_NEAR = 0.001  # of an axis's capacity: not worth a move
ARRIVED = 0.02
_GRACE = 1.0  # s, by the host's clock: the simulator's stands still while nothing moves
_PAUSE = 0.005  # s

OUTCOMES: dict[StopAction, str] = {
    "return": "The machine was recentred and unloaded.",
    "unload": "The machine was unloaded, and not recentred.",
}
_MAKE_SAFE = "Make it safe from its own controls."
_FOLLOWS = "so it will follow a specimen that gives way"
UNPROVED = "The machine was told to unload, but no sensor confirms it. IT MAY BE UNDER LOAD: check it."
UNCONFIRMED = "THE CONTROLLER DID NOT CONFIRM THE STOP. Press the emergency stop."


def describe_hold(axes: Axes) -> str:
    """Say what a halted machine is doing.

    It asks the controller, since a halt cannot always hold position.
    """
    try:
        status = axes.status()
    except Exception:
        return (
            f"THE MACHINE WAS TOLD TO HALT, BUT ITS STATE IS UNKNOWN. An axis may still be in force "
            f"control, {_FOLLOWS}. "
            f"IT MAY BE UNDER LOAD. {_MAKE_SAFE}"
        )
    if math.isnan(status["vertical"].position):
        return (
            "THE COMMANDS ARE HOLDING STILL, BUT THIS CONTROLLER CANNOT REPORT WHAT THE MACHINE DOES. "
            "The vertical "
            f"command is a FORCE, so the ram may follow a specimen that gives way. IT MAY BE UNDER "
            f"LOAD. {_MAKE_SAFE}"
        )
    dangers = []
    for axis, state in status.items():
        if not state.closed_loop:
            dangers.append(f"THE {axis.upper()} AXIS IS NOT IN CLOSED LOOP, so it may drift.")
        elif state.mode == "force":
            dangers.append(f"THE {axis.upper()} AXIS IS HOLDING FORCE, NOT POSITION, {_FOLLOWS}.")
    if dangers:
        return f"{' '.join(dangers)} THE MACHINE MAY BE UNDER LOAD. {_MAKE_SAFE}"
    return f"THE MACHINE IS HOLDING ITS POSITION AND MAY BE UNDER LOAD. {_MAKE_SAFE}"


@dataclass(frozen=True)
class SafeUnload:
    """Recentres and unloads, with nothing but the controller. `look` records what it can meanwhile."""

    axes: Axes
    rig: Rig
    clock: Clock
    design_load: float  # sets the pace of unloading
    look: Callable[[], object] = lambda: time.sleep(_PAUSE)
    forbidden: Callable[[], bool] = lambda: False  # to go on moving

    def go(self, wanted: StopAction) -> StopAction | None:
        """Recentre and unload after a halt.

        Returns how far it got, or None if the machine may still be moving.
        """
        if wanted == "hold":
            return wanted
        try:
            self._await("shear", 0.0)
            if wanted == "return":
                self._recentre()
            self._ramp_to(0.0)
        except (Exception, KeyboardInterrupt):  # whatever it is, the axes must not be left moving
            return "hold" if self.axes.halt() else None
        return wanted

    def _recentre(self) -> None:
        status = self.axes.status()
        distance, load = abs(status["shear"].position), status["vertical"].force
        if distance <= _NEAR * self.rig.shear.stroke:
            return
        # A halt holds the platen's height, and a pendulum bearing sinks on its way back. A pull is let go.
        if not math.isnan(load):
            self._ramp_to(max(load, 0.0), always=True)
        # A controller without feedback does not tell where it is.
        distance = self.rig.shear.stroke if math.isnan(distance) else distance
        velocity = handling_velocity(self.rig)
        self._make(
            "shear",
            distance / velocity,
            lambda controller: controller.move(0.0, velocity),
            lambda state: abs(state.position) > ARRIVED * self.rig.shear.stroke,
        )

    def _ramp_to(self, force: float, always: bool = False) -> None:
        change = force - self.axes.status()["vertical"].force
        slight = abs(change) <= _NEAR * self.rig.vertical.force
        if slight and not always:
            return
        duration = (
            0.1 if slight else ramp_time(self.design_load, self.design_load if math.isnan(change) else change)
        )
        self._make(
            "vertical",
            duration,
            lambda controller: controller.ramp_force("vertical", force, duration),
            lambda state: not force and abs(state.force) > ARRIVED * self.rig.vertical.force,
        )

    def _make(
        self,
        axis: Axis,
        duration: float,
        command: Callable[[Controller], None],
        short: Callable[[AxisStatus], bool],
    ) -> None:
        """Send one move, and wait for its end. `short` tells whether the axis has yet to arrive."""
        if self.forbidden():
            raise Trip("following", "Moving is no longer safe.")
        try:
            self.axes.send(command)
        except Trip:
            # It may have been obeyed all the same. Where the axis ends up will tell.
            self.look()
        # A controller may still show the last command as done, and an axis lags behind its target.
        grace: float | None = None
        while short(self._await(axis, duration)):
            grace = grace or time.monotonic() + _GRACE
            if time.monotonic() > grace:
                raise Trip("following", f"The {axis} axis did not arrive.")

    def _await(self, axis: Axis, duration: float) -> AxisStatus:
        deadline = self.clock.now() + 2 * duration + OVERDUE
        while self.clock.now() < deadline:
            self.look()
            status = self.axes.status()
            if self.forbidden() or any(state.fault for state in status.values()):
                break
            if status[axis].done:
                return status[axis]
        raise Trip("following", f"The {axis} axis did not come to rest.")
