"""Carry out one step with the rig's controller: load, test, return, unload."""

from acceptance.records import Setup
from daq.sequencer.live.listener import RunControl
from daq.sequencer.safety import zeroing
from daq.sequencer.safety.axes import Axes
from daq.sequencer.safety.monitor import Monitor
from daq.sequencer.safety.moves import Moves
from daq.sequencer.safety.trips import LEFT_LOADED, Trip
from daq.sequencer.step_demands import (
    OVERDUE,
    SETTLING,
    cycled_sensors,
    preload,
    pressed_sensors,
    ramp_time,
    swing_of,
)
from drivers.protocols import Axis
from lab_config.plan import Step
from lab_config.rig import Rig
from lab_config.units import show

# The controller has a load cell reading of its own, and only the calibrated one counts.
_TRIM_FROM, _TRIM_TO = 0.002, 0.05  # of the force
_RESOLUTION = 0.0002  # of the axis's capacity
_TRIMMING = 1.0  # s
_ARRIVAL = 0.06  # s from the controller's word that a move is done to its last samples


class DrivenStep:
    """One step on a machine that Isoproof moves: call `load`, `test` and `unload` in turn."""

    def __init__(
        self, setup: Setup, rig: Rig, step: Step, monitor: Monitor, axes: Axes, control: RunControl
    ) -> None:
        self._setup, self._rig, self._step, self._monitor, self._control = setup, rig, step, monitor, control
        self._moves, self._scans = Moves(monitor, axes, rig), monitor.scanner.scans
        self._swing = swing_of(setup, step)
        self._centre, self._design_load = step.offset, setup.plan.design_load
        self.observed: dict[str, float] = {}

    def load(self) -> None:
        """Apply the vertical load and any shear offset, and check that the sensors respond."""
        step, load, swing = self._step, preload(self._step), self._swing
        self._monitor.begin("load", self._scans.handling())
        self._monitor.wait(SETTLING)
        began = self._monitor.scanner.time
        commanded = self._reach("vertical", load, ramp_time(self._design_load, load), self._design_load)
        self._monitor.prove_response(pressed_sensors(self._rig, self._design_load, load), began, "the load")
        if step.offset:
            self._moves.move(step.offset)
            self._moves.settle()
        if swing and swing.mode == "force":
            self._centre = (
                commanded
                if swing.axis == "vertical"
                else self._reach("shear", 0.0, _TRIMMING, swing.amplitude)
            )

    def take_over(self) -> None:
        """Go on with a creep load that is still on.

        A controller that halted meanwhile holds its height and not the load, so the load is commanded again.
        """
        self._monitor.begin("rest", self._scans.handling())
        self._monitor.wait(SETTLING)
        if self._monitor.status["vertical"].mode != "force":
            self._reach("vertical", self._step.vertical_force, _TRIMMING, self._design_load)

    def test(self, held_already: float = 0.0) -> None:
        """Run the judged part of the step. `held_already` is the time that a resumed hold has had."""
        step, monitor = self._step, self._monitor
        for number, cycles in enumerate(step.blocks if self._swing else []):
            if number:
                self._rest_between_blocks()
            self._begin_test()
            self._cycle(cycles)
        if not self._swing:
            self._begin_test()
        if step.kind == "tension":
            self._moves.ramp("vertical", step.vertical_force, step.hold or _TRIMMING)
            self._moves.settle()
        elif step.hold:
            self._hold(step.hold - held_already)
        monitor.prove_sensors()
        monitor.end()

    def unload(self) -> None:
        """Recentre and unload.

        It recentres under load, as a slider needs, but releases a tensile load first.
        """
        step, moves = self._step, self._moves
        self._monitor.begin("unload", self._scans.handling())
        self._monitor.wait(SETTLING)
        release = ramp_time(self._design_load, step.vertical_force or preload(step))
        if step.kind == "tension":
            moves.ramp("vertical", 0.0, release)
        if step.kind == "shear-force":
            moves.ramp("shear", 0.0, self._quarter_cycle())
        if step.offset or step.kind == "shear-force":
            moves.move(0.0)
        if step.kind != "tension":
            moves.ramp("vertical", 0.0, release)
        self._prove_unloaded()
        self._monitor.end()

    def _prove_unloaded(self) -> None:
        """Confirm the unloading by the load cell, since a controller without feedback cannot."""
        scanner = self._monitor.scanner
        deadline = scanner.elapsed + OVERDUE
        while left := zeroing.loaded(self._setup, self._rig, self._moves.settle().get("vertical_force")):
            if scanner.elapsed > deadline:
                raise Trip("following", f"The vertical axis did not unload: {left[0]}.", "vertical")

    def _begin_test(self) -> None:
        # A creep step is worth more with a gap on record than stopped.
        self._monitor.begin("test", self._scans.testing(self._step), unbroken=self._step.kind != "creep")
        self._monitor.wait(2 * self._monitor.scanner.interval if self._step.kind != "creep" else 0.0)

    def _cycle(self, cycles: int) -> None:
        monitor, swing = self._monitor, self._swing
        assert swing is not None
        monitor.frozen.expect_motion(
            cycled_sensors(self._rig, self._step, swing),
            monitor.scanner.time,
            1 / (self._step.frequency or 1),
        )
        self._moves.cycle(swing, self._centre, self._step, cycles)
        monitor.frozen.expect_motion()
        monitor.wait(max(_ARRIVAL, 2 * monitor.scanner.interval))
        if monitor.cycles:
            monitor.cycles.end_segment()  # no further cycle will come to close the last one
        monitor.wait(SETTLING - _ARRIVAL)
        monitor.prove_sensors()

    def _rest_between_blocks(self) -> None:
        monitor = self._monitor
        began = monitor.scanner.time
        monitor.begin("rest", self._scans.resting(self._step.block_rest))
        monitor.wait(self._step.block_rest)
        self.observed["block_rest"] = min(monitor.scanner.time - began, self.observed.get("block_rest", 1e99))

    def _hold(self, duration: float) -> None:
        monitor, creep = self._monitor, self._step.kind == "creep"
        if self._swing:
            self._reach("shear", self._swing.amplitude, self._quarter_cycle(), self._swing.amplitude)
        if monitor.wait(
            max(duration, 0.0) + 2 * monitor.scanner.interval, lambda: creep and self._control.leaving
        ):
            raise Trip("left-loaded", LEFT_LOADED)

    def _quarter_cycle(self) -> float:
        return max(0.25 / (self._step.frequency or 1.0), _TRIMMING)

    def _reach(self, axis: Axis, force: float, duration: float, scale: float) -> float:
        """Ramp until the calibrated load cell reads this force. Returns the force that was commanded."""
        self._moves.ramp(axis, force, duration)
        measured = self._moves.settle().get(f"{axis}_force", force)
        capacity = self._rig.shear.force if axis == "shear" else self._rig.vertical.force
        error, scale, noise = force - measured, abs(force) or scale, _RESOLUTION * capacity
        if abs(error) <= _TRIM_FROM * scale + noise:
            return force
        if abs(error) > _TRIM_TO * scale + noise:
            told, read = (show(value, "kN", self._setup.project.units) for value in (force, measured))
            raise Trip("sensor", f"The controller was told {told}, and {axis}_force reads {read}.")
        self._moves.ramp(axis, force + error, _TRIMMING)
        self._moves.settle()
        return force + error
