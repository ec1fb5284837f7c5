"""A two-channel Keysight 33500B as the external command of a lab's own servo controller.

Cycles are a counted burst. A ramp is a series of small steps of the level, which `status` takes, so it
stops where it is if the host dies. Tested against a simulator only.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from drivers.links.visa import VisaLink, VisaSettings
from drivers.protocols import Axis, AxisStatus, Mode
from drivers.wiring import Wiring
from lab_config.model import Duration, DurationOrZero, Force, Length
from lab_config.plan import Waveform

_MOST_VOLTS, _LEAST_SWING = 10.0, 0.002
_MOST_CYCLES = 100_000_000
_LONGEST_STEP = 0.2  # s of a ramp: a host that has stalled must not make up for it in one jump
_FADE_STEPS = 25


@dataclass
class _Output:
    number: int
    scale: float  # mm or kN per V
    level: float = 0.0  # V, as are goal, slope and swing
    goal: float = 0.0
    slope: float = 0.0
    stepped: float = -math.inf  # when the level last changed
    swing: float = 0.0  # peak to peak, while a burst may be running
    on: bool = False


class Generator:
    class Settings(VisaSettings):
        shear_per_volt: Length
        vertical_per_volt: Force
        shear_channel: Literal[1, 2] = 1  # the other one commands the vertical force
        fade: Duration = 0.5  # how long a halt takes to shrink a burst to nothing
        settling: DurationOrZero = 0.2  # of the servo, after a ramp

    modes: Mapping[Axis, tuple[Mode, ...]] = {"shear": ("position",), "vertical": ("force",)}

    def __init__(self, wiring: "Wiring[Generator.Settings, None]") -> None:
        self._wiring, self._settings, self._clock = wiring, wiring.settings, wiring.clock
        given = wiring.settings
        self._link = VisaLink(wiring.name, given, (",335",))
        self._outputs: dict[Axis, _Output] = {
            "shear": _Output(given.shear_channel, given.shear_per_volt),
            "vertical": _Output(3 - given.shear_channel, given.vertical_per_volt),
        }
        self._latched: dict[Axis, str] = {}
        self._surveyed = False

    def connect(self) -> str:
        identity = self._link.open()
        if not self._surveyed:
            self._link.write("*CLS")
            for output in self._outputs.values():
                self._survey(output)
            self._surveyed = True
        return identity

    def status(self) -> dict[Axis, AxisStatus]:
        """It has no feedback: this is what is commanded, and during a burst the burst's centre."""
        self._watch()
        found = {}
        for axis, output in self._outputs.items():
            self._step(output)
            settled = self._clock.now() >= output.stepped + self._settings.settling - 1e-9
            done, value = (
                settled and output.level == output.goal and not output.swing,
                output.level * output.scale,
            )
            position, force = (value, math.nan) if axis == "shear" else (math.nan, value)
            found[axis] = AxisStatus(position, force, self.modes[axis][0], done, self._latched.get(axis))
        return found

    def move(self, position: float, velocity: float) -> None:
        output = self._ready("shear", "position", abs(position), velocity)
        self._ramp(output, position / output.scale, velocity / output.scale)

    def ramp_force(self, axis: Axis, force: float, duration: float) -> None:
        output = self._ready(axis, "force", abs(force), duration)
        self._ramp(output, force / output.scale, abs(force / output.scale - output.level) / duration)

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
        counted = (cycles, _MOST_CYCLES + 1 - cycles)
        output = self._ready(axis, mode, abs(centre) + amplitude, amplitude, frequency, *counted)
        if abs(centre / output.scale - output.level) > _LEAST_SWING or output.level != output.goal:
            raise self._wiring.fault(f"the {axis} axis is not at the centre of its cycles. Nothing was sent.")
        source, swing = f"SOUR{output.number}", 2 * amplitude / output.scale
        # The wave runs freely until the burst is switched on, so it gets its size only after that.
        self._link.write(
            f"{source}:VOLT {_LEAST_SWING}",
            f"{source}:FREQ {frequency:.9g}",
            f"{source}:FUNC {'SIN' if waveform == 'sine' else 'TRI'}",
            f"{source}:BURS:MODE TRIG",
            f"{source}:BURS:NCYC {cycles}",
            f"{source}:BURS:PHAS 0",
            f"TRIG{output.number}:SOUR BUS",
            f"{source}:BURS:STAT ON",
        )
        self._link.check_errors()
        # A halted burst leaves "complete" latched, which would end this one at the first look, with a step.
        self._link.number("*ESR?")
        output.swing = swing
        self._link.write(f"{source}:VOLT {swing:.6f}")
        self._link.check_errors()
        self._link.write(f"TRIG{output.number}")
        self._link.check_errors()

    def halt(self, axis: Axis) -> None:
        """A burst cannot be frozen, and aborting it is a step, so it is shrunk to its centre first."""
        self.connect()
        output = self._outputs[axis]
        output.goal = output.level
        if not output.swing:
            return
        for left in reversed(range(1, _FADE_STEPS)):
            output.swing = max(output.swing * left / (left + 1), _LEAST_SWING)
            self._link.write(f"SOUR{output.number}:VOLT {output.swing:.6f}")
            self._link.check_errors()
            self._clock.sleep(self._settings.fade / _FADE_STEPS)
        self._link.write(f"SOUR{output.number}:VOLT {_LEAST_SWING}", "ABOR")
        self._park(output)

    def heartbeat(self) -> None:
        """It has nothing that could watch one."""

    def clear_faults(self) -> None:
        self._surveyed = False
        self.connect()
        self._latched.clear()

    def close(self) -> None:
        """The outputs stay on: switching one off would be a step to zero."""
        self._link.close()

    def _survey(self, output: _Output) -> None:
        """Take over whatever level an earlier program has left, changing no voltage."""
        source = f"SOUR{output.number}"
        # Set for 50 ohms, it would put out twice the voltage that it shows.
        self._link.write(f"OUTP{output.number}:LOAD INF")
        output.on = bool(self._link.number(f"OUTP{output.number}?"))
        output.level = output.goal = self._link.number(f"{source}:VOLT:OFFS?") if output.on else 0.0
        output.swing = 0.0
        if output.on and self._link.query(f"{source}:FUNC?") != "DC":
            output.swing = self._link.number(f"{source}:VOLT?")
            if output.swing > _LEAST_SWING and not self._link.number(f"{source}:BURS:STAT?"):
                raise self._link.fail(
                    f"channel {output.number} runs an endless wave. Stop it at the machine."
                )

    def _watch(self) -> None:
        self.connect()
        for axis, output in self._outputs.items():
            if bool(self._link.number(f"OUTP{output.number}?")) != output.on:
                self._latched.setdefault(axis, "its output was switched at the front panel")
                output.goal = output.level
            if output.swing:
                self._link.write("*OPC")
                if int(self._link.number("*ESR?")) & 1:
                    self._park(output)

    def _ready(self, axis: Axis, mode: Mode, peak: float, *positive: float) -> _Output:
        output = self._outputs[axis]
        if mode not in self.modes[axis]:
            raise self._wiring.fault(f"cannot command the {axis} axis in {mode} control.")
        if not peak / output.scale <= _MOST_VOLTS or not all(0 < value < math.inf for value in positive):
            raise self._wiring.fault("was asked for a motion that is not finite, or needs over 10 V.")
        self._watch()
        for faulty, fault in self._latched.items():
            raise self._wiring.fault(
                f"the {faulty} axis has a fault: {fault}. Find the cause, then clear it."
            )
        if any(each.swing for each in self._outputs.values()):
            raise self._wiring.fault("is still cycling. Halt it first.")
        if not output.on:
            self._park(output)
            self._link.write(f"SOUR{output.number}:VOLT:OFFS 0")
            self._link.check_errors()
            self._link.write(f"OUTP{output.number} ON")
            output.on = True
        return output

    def _ramp(self, output: _Output, goal: float, slope: float) -> None:
        output.goal, output.slope, output.stepped = goal, slope, self._clock.now()

    def _step(self, output: _Output) -> None:
        now, left = self._clock.now(), output.goal - output.level
        if not left or now == output.stepped:
            return
        most = output.slope * min(now - output.stepped, _LONGEST_STEP)
        level = output.goal if abs(left) <= most else output.level + math.copysign(most, left)
        self._link.write(f"SOUR{output.number}:VOLT:OFFS {level:.6f}")
        self._link.check_errors()
        output.level, output.stepped = level, now

    def _park(self, output: _Output) -> None:
        source = f"SOUR{output.number}"
        self._link.write(f"{source}:VOLT {_LEAST_SWING}", f"{source}:BURS:STAT OFF", f"{source}:FUNC DC")
        self._link.check_errors()
        output.swing = 0.0
