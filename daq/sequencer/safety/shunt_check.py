"""Prove each load cell's wiring and gain before a test, by the step that a shunt resistor makes."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from daq.sequencer.safety.axes import Axes
from drivers.protocols import InstrumentError
from drivers.registry import Instruments
from lab_config import units
from lab_config.channels import CHANNEL_DIMENSIONS
from lab_config.rig import Rig


@dataclass(frozen=True)
class ShuntResult:
    """One sensor's check, in inside units. What the sensor did not read is None."""

    sensor: str
    unit: str
    expected: float
    measured: float | None
    deviation: float | None  # as a fraction of the expected step
    tolerance: float
    residual: float | None  # what was left of the step once the shunt was off again
    switched_by: Literal["instrument", "operator"]
    passed: bool

    def describe(self, system: units.System = "SI") -> str:
        """Say what was found, and for a failure what to do."""
        measured, expected, residual = (
            units.show(value, self.unit, system) for value in (self.measured, self.expected, self.residual)
        )
        if self.deviation is None:
            return f"{self.sensor} gave no reading during its shunt check. Check its cable and its range."
        if self.passed or abs(self.deviation) > self.tolerance:
            fix = (
                ""
                if self.passed
                else " Check its cable, excitation and gain, and that the shunt was switched."
            )
            return (
                f"The shunt of {self.sensor} reads {measured}, and should read {expected} "
                f"({self.deviation:+.2%}; {self.tolerance:.2%} is allowed).{fix}"
            )
        return f"{self.sensor} still reads {residual} more than before its shunt check. Switch the shunt off."


def shunted_sensors(rig: Rig, kit: Instruments, by_hand: bool) -> list[str]:
    """The sensors with a shunt that a person switches, or those with one that their instrument switches."""
    found = []
    for name, sensor in rig.sensors.items():
        switches = getattr(kit.digitisers[sensor.instrument], "switches_shunt", None)
        if sensor.calibration.shunt and bool(switches and switches(name)) != by_hand:
            found.append(name)
    return found


def check_shunts(
    rig: Rig,
    kit: Instruments,
    read: Callable[[], Mapping[str, float]],
    ask: Callable[[Sequence[str], bool], object] | None,
) -> list[ShuntResult]:
    """Read the sensors with their shunts off, on and off again.

    `read` gives each sensor's mean at rest. `ask` has a person switch the shunts that no instrument does;
    without it, those are left out.
    """
    automatic = shunted_sensors(rig, kit, by_hand=False)
    by_hand = shunted_sensors(rig, kit, by_hand=True) if ask else []
    if not automatic and not by_hand:
        return []

    def switch(on: bool) -> None:
        for name in automatic:
            digitiser: Any = kit.digitisers[rig.sensors[name].instrument]
            digitiser.set_shunt(name, on)

    def read_with(on: bool) -> Mapping[str, float]:
        switch(on)
        if ask and by_hand:
            ask(by_hand, on)
        return read()

    _leave_force_control(kit)
    switch(False)
    before = read()
    try:
        readings = before, read_with(True), read_with(False)
    except BaseException:
        with suppress(InstrumentError):
            switch(False)
        raise
    return [
        _judge(rig, name, readings, name in by_hand) for name in rig.sensors if name in automatic + by_hand
    ]


def _leave_force_control(kit: Instruments) -> None:
    """A controller that reads the same load cell would take the shunt for a load, and move against it."""
    axes = Axes(kit.controller) if kit.controller else None
    if axes and any(state.mode == "force" for state in axes.status().values()) and not axes.halt():
        raise InstrumentError("The controller did not confirm a halt, so no shunt was switched on.")


def _judge(rig: Rig, name: str, readings: Sequence[Mapping[str, float]], by_hand: bool) -> ShuntResult:
    sensor = rig.sensors[name]
    shunt = sensor.calibration.shunt
    assert shunt is not None
    expected = shunt.reads * units.unit(sensor.calibration.unit).scale
    measured = deviation = residual = None
    passed = False
    if all(name in means for means in readings):
        before, during, after = (means[name] for means in readings)
        measured, residual = during - before, after - before
        deviation = measured / expected - 1
        passed = max(abs(deviation), abs(residual / expected)) <= shunt.tolerance
    unit = units.DIMENSIONS[CHANNEL_DIMENSIONS[sensor.measures]].inside
    return ShuntResult(
        sensor=name,
        unit=unit,
        expected=expected,
        measured=measured,
        deviation=deviation,
        tolerance=shunt.tolerance,
        residual=residual,
        switched_by="operator" if by_hand else "instrument",
        passed=passed,
    )
