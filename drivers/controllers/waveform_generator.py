"""A two-channel Keysight 33500B as the external command of a lab's own servo controller.

Cycles are a counted burst. A ramp is a series of small steps of the level, which `status` takes, so it
stops where it is if the host dies. Tested against a simulator only.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from drivers.links.visa import VisaLink, VisaSettings
from drivers.protocols import Axis, AxisStatus, Mode
from drivers.wiring import Wiring
from lab_config.model import Duration, DurationOrZero, Force, Length
from lab_config.plan import Waveform

_MOST_VOLTS, _LEAST_SWING = 10.0, 0.002
_MOST_CYCLES = 100_000_000
_LONGEST_STEP = 0.2  # s of a ramp: a host that has stalled must not make up for it in one jump
_FADE_STEPS = 25
_READ_BACK = 0.002  # of a setting, and in V: it keeps four digits of an amplitude
# What someone else may have left on that would change the wave: its query, its normal answer, and its name.
_LEFTOVERS: tuple[tuple[str, str | float, str], ...] = (
    ("OUTP{}:POL?", "NORM", "an inverted output"),
    ("SOUR{}:SWE:STAT?", 0, "a sweep"),
    *(
        (f"SOUR{{}}:{kind}:STAT?", 0, f"{kind} modulation")
        for kind in ("AM", "FM", "PM", "FSK", "BPSK", "PWM", "SUM")
    ),
    ("SOUR{}:VOLT:COUP?", 0, "amplitude coupling"),
    ("SOUR{}:TRAC?", "OFF", "tracking"),
    ("TRIG{}:COUN?", 1, "a trigger count above 1"),
    ("TRIG{}:DEL?", 0, "a trigger delay"),
)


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
    """Commands shear position on one channel and vertical force on the other. It has no feedback."""

    class Settings(VisaSettings):
        shear_per_volt: Length = Field(description="The displacement that the servo makes of one volt.")
        vertical_per_volt: Force = Field(description="The force that the servo makes of one volt.")
        shear_channel: Literal[1, 2] = Field(
            1, description="The shear command's channel. The other is vertical."
        )
        fade: Duration = Field(0.5, description="How long a halt takes to shrink a burst to nothing.")
        settling: DurationOrZero = Field(0.2, description="How long the servo takes to settle after a ramp.")

    modes: Mapping[Axis, tuple[Mode, ...]] = {"shear": ("position",), "vertical": ("force",)}

    def __init__(self, wiring: "Wiring[Generator.Settings, None]") -> None:
        self._wiring, self._settings, self._clock = wiring, wiring.settings, wiring.clock
        given = wiring.settings
        self._link = VisaLink(wiring.name, given, (",335",), tap=wiring.tap)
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
        """Report what is commanded, or a burst's centre, and take the next step of any ramp."""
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
        for each in self._outputs.values():
            self._refuse_leftovers(each)
            if not each.on:
                self._park(each)  # *TRG would fire a burst that was left armed there
        # The wave runs freely until the burst is switched on, so it gets its size only after that.
        self._link.write(
            f"OUTP{output.number}:LOAD INF",
            f"{source}:VOLT:UNIT VPP",
            f"{source}:VOLT:RANG:AUTO ON",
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
        # Changing range can drop the output for a moment, so the range is held until the wave is parked.
        self._link.write(f"{source}:VOLT {swing:.6f}", f"{source}:VOLT:RANG:AUTO OFF")
        self._link.check_errors()
        self._read_back(
            output, {"VOLT": swing, "VOLT:OFFS": output.level, "FREQ": frequency, "BURS:NCYC": cycles}
        )
        self._link.write("*TRG")
        self._link.check_errors()

    def halt(self, axis: Axis) -> None:
        """Stop a ramp, or shrink a burst to its centre: it cannot be frozen, and aborting it is a step."""
        self.connect()
        output = self._outputs[axis]
        output.goal = output.level
        if not output.swing:
            return
        self._link.write(f"SOUR{output.number}:VOLT:UNIT VPP")
        for left in reversed(range(1, _FADE_STEPS)):
            output.swing = max(output.swing * left / (left + 1), _LEAST_SWING)
            self._link.write(f"SOUR{output.number}:VOLT {output.swing:.6f}")
            self._link.check_errors()
            self._clock.sleep(self._settings.fade / _FADE_STEPS)
        self._link.write(f"SOUR{output.number}:VOLT {_LEAST_SWING}", "ABOR")
        self._park(output)

    def heartbeat(self) -> None:
        """Do nothing: a generator cannot watch a heartbeat."""

    def clear_faults(self) -> None:
        self._surveyed = False
        self.connect()
        self._latched.clear()

    def close(self) -> None:
        """Disconnect. The outputs stay on: switching one off would be a step to zero."""
        self._link.close()

    def _survey(self, output: _Output) -> None:
        """Read and adopt the level that an earlier program has left on a channel, changing no voltage."""
        source = f"SOUR{output.number}"
        # Set for 50 ohms, it would put out twice the voltage that it shows; set for Vrms, 2.83 times.
        self._link.write(f"OUTP{output.number}:LOAD INF", f"{source}:VOLT:UNIT VPP")
        self._refuse_leftovers(output)
        output.on = bool(self._link.number(f"OUTP{output.number}?"))
        output.level = output.goal = self._link.number(f"{source}:VOLT:OFFS?") if output.on else 0.0
        output.swing = 0.0
        if output.on and self._link.query(f"{source}:FUNC?") != "DC":
            output.swing = self._link.number(f"{source}:VOLT?")
            if output.swing > _LEAST_SWING and not (
                self._link.number(f"{source}:BURS:STAT?")
                and self._link.query(f"TRIG{output.number}:SOUR?") == "BUS"
            ):
                raise self._link.fail(
                    f"channel {output.number} runs an endless wave, or waits for another trigger. "
                    "Stop it at the machine."
                )

    def _refuse_leftovers(self, output: _Output) -> None:
        """Refuse settings that would change the wave. Switching them off from here could move the machine."""
        found = []
        for query, normal, name in _LEFTOVERS:
            ask = self._link.query if isinstance(normal, str) else self._link.number
            if ask(query.format(output.number)) != normal:
                found.append(name)
        if found:
            raise self._link.fail(
                f"channel {output.number} is set for {' and '.join(found)}. "
                "With the hydraulics off, restore the generator's default settings at its front panel."
            )

    def _read_back(self, output: _Output, wanted: Mapping[str, float]) -> None:
        """Prove that the burst is set as planned before it is fired."""
        source = f"SOUR{output.number}"
        if (unit := self._link.query(f"{source}:VOLT:UNIT?")) != "VPP":
            raise self._link.fail(f"keeps its amplitude in {unit[:20]}, not VPP. The burst was not started.")
        for setting, value in wanted.items():
            found, least = self._link.number(f"{source}:{setting}?"), _READ_BACK if "VOLT" in setting else 0.0
            if not math.isclose(found, value, rel_tol=_READ_BACK, abs_tol=least):
                raise self._link.fail(
                    f"{setting} was set to {value:g} and reads back as {found:g}. "
                    "The burst was not started. Check the generator's voltage limits."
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
        self._link.write(
            f"{source}:VOLT:UNIT VPP", f"{source}:VOLT {_LEAST_SWING}", f"{source}:BURS:STAT OFF"
        )
        self._link.write(f"{source}:FUNC DC", f"{source}:VOLT:RANG:AUTO ON")
        self._link.check_errors()
        output.swing = 0.0
