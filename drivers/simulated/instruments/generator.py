"""A two-channel Keysight 33500B, and the servo controller that follows its outputs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from drivers.protocols import Axis, Mode
from drivers.simulated import motion
from drivers.simulated.instruments.scpi import Handler, ScpiDevice, is_on, short_form
from drivers.simulated.layout import Size
from drivers.simulated.timeline import Timeline

_SERVO_TIME = 0.05  # s to follow a step
_CREST = {"SIN": 2 * math.sqrt(2), "TRI": 2 * math.sqrt(3)}  # peak to peak over rms
# Each of these, when on, makes the wave something other than what its amplitude and frequency say.
_DISTORTIONS = (
    *(f"{name}:STAT" for name in ("SWE", "AM", "FM", "PM", "FSK", "BPSK", "PWM", "SUM")),
    "VOLT:COUP",
)


@dataclass
class _Channel:
    """One output of the generator.

    It starts as an electronics bench would leave it: in Vrms, for 50 ohms, with its range held.
    """

    axis: Axis
    mode: Mode
    per_volt: float
    on: bool = False
    load: float = 50.0  # ohms; into a servo's high impedance it then gives twice what it shows
    function: str = "SIN"
    frequency: float = 1000.0
    swing: float = 0.1  # peak to peak, whatever the unit
    unit: str = "VRMS"
    autorange: bool = False
    offset: float = 0.0
    polarity: str = "NORM"
    burst: bool = False
    burst_mode: str = "GAT"
    cycles: float = 1.0
    phase: float = 90.0
    trigger: str = "IMM"
    trigger_count: float = 1.0
    trigger_delay: float = 0.0
    tracking: str = "OFF"
    distortions: set[str] = field(default_factory=set)
    triggered: bool = False

    @property
    def scale(self) -> float:
        """The mm or kN that the servo makes of one volt as the generator shows it."""
        return self.per_volt * (1 + 50.0 / self.load)

    def per_unit(self, unit: str) -> float:
        """Volts peak to peak for one unit of amplitude."""
        return _CREST.get(self.function, 2.0) if unit == "VRMS" else 1.0


class GeneratorSimulator(ScpiDevice):
    """The generator's commands.

    `glitches` counts range changes during a burst, each of which can drop the output for a moment.
    """

    host_timed = True

    def __init__(self, timeline: Timeline, size: Size) -> None:
        super().__init__("Agilent Technologies,33522B,SIMULATED,5.00")
        self._timeline, self._frame = timeline, timeline.frame
        self._channels = (
            _Channel("shear", "position", size.stroke / 10),
            _Channel("vertical", "force", max(size.vertical_force, size.tension) / 10),
        )
        self.glitches = 0
        self.handlers |= {
            "*OPC": lambda _: None,
            "*WAI": lambda _: None,
            "*ESR?": self._complete,
            "*TRG": self._trigger_by_bus,
            "ABOR": self._abort,
        }
        # A command that names no channel is for the first.
        for number, channel in (("", self._channels[0]), ("1", self._channels[0]), ("2", self._channels[1])):
            self.handlers |= self._handlers(number, channel)

    def settings(self, port: int) -> dict[str, object]:
        shear, vertical = (channel.per_volt for channel in self._channels)
        return super().settings(port) | {
            "shear_per_volt": f"{shear:g} mm",
            "vertical_per_volt": f"{vertical:g} kN",
        }

    def leftovers(self) -> dict[str, Callable[[], object]]:
        """Legal states in which an earlier user may have left it."""
        lines = {
            "inverted output": "OUTP1:POL INV",
            "sweep on": "SOUR1:SWE:STAT ON",
            "modulation on": "SOUR1:AM:STAT ON",
            "coupled channels": "SOUR1:VOLT:COUP ON",
            "trigger count": "TRIG1:COUN 2",
            "trigger delay": "TRIG1:DEL 5",
            "offset behind a closed output": "SOUR1:VOLT:OFFS 3;:SOUR2:VOLT:OFFS 4",
            "other channel armed": "SOUR2:BURS:MODE TRIG;:TRIG2:SOUR BUS;:SOUR2:BURS:STAT ON",
            "armed for an external trigger": "TRIG1:SOUR EXT;:SOUR1:BURS:STAT ON;:SOUR1:VOLT 1;:OUTP1 ON",
        }
        return {name: partial(self.answer, line.encode()) for name, line in lines.items()}

    def moves(self, request: bytes) -> bool:
        return request.strip() in (b"*TRG", b"TRIG1", b"TRIG2")

    def halt(self, axis: Axis) -> None:
        """Stop the axis and switch its output off, as the servo's interlock does."""
        self._channels[axis == "vertical"].on = False
        self._frame.stop(axis)

    def _handlers(self, number: str, channel: _Channel) -> dict[str, Handler]:
        source, output, trigger = f"SOUR{number}:" if number else "", f"OUTP{number}", f"TRIG{number}"
        settings: dict[str, tuple[str, Callable[[str], object]]] = {
            output: ("on", is_on),
            f"{output}:LOAD": ("load", lambda ohms: float(ohms) if ohms != "INF" else 9.9e37),
            f"{output}:POL": ("polarity", short_form),
            f"{source}FUNC": ("function", short_form),
            f"{source}FREQ": ("frequency", float),
            f"{source}VOLT:UNIT": ("unit", str),
            f"{source}VOLT:OFFS": ("offset", float),
            f"{source}VOLT:RANG:AUTO": ("autorange", is_on),
            f"{source}BURS:MODE": ("burst_mode", short_form),
            f"{source}BURS:PHAS": ("phase", float),
            f"{source}BURS:NCYC": ("cycles", float),
            f"{source}BURS:STAT": ("burst", is_on),
            f"{source}TRAC": ("tracking", short_form),
            f"{trigger}:SOUR": ("trigger", short_form),
            f"{trigger}:COUN": ("trigger_count", float),
            f"{trigger}:DEL": ("trigger_delay", float),
        }
        handlers: dict[str, Handler] = {}
        for header, (name, read) in settings.items():
            handlers[header] = partial(self._set, channel, name, read)
            handlers[f"{header}?"] = partial(self._show, channel, name)
        for name in _DISTORTIONS:
            handlers[source + name] = partial(self._distort, channel, name)
            handlers[f"{source}{name}?"] = partial(self._is_distorted, channel, name)
        return handlers | {
            f"{source}VOLT": partial(self._set_amplitude, channel),
            f"{source}VOLT?": lambda _: f"{channel.swing / channel.per_unit(channel.unit):+.13E}",
            trigger: lambda _: self._trigger(channel),
        }

    def _set(self, channel: _Channel, name: str, read: Callable[[str], object], text: str) -> None:
        self._change(channel, **{name: read(text)})

    def _show(self, channel: _Channel, name: str, _: str) -> str:
        if (name, channel.axis) == ("on", "shear"):
            self._timeline.poll()
        value = getattr(channel, name)
        if isinstance(value, bool):
            return str(int(value))
        return value if isinstance(value, str) else f"{value:+.13E}"

    def _distort(self, channel: _Channel, name: str, switch: str) -> None:
        channel.distortions.discard(name)
        if is_on(switch):
            channel.distortions.add(name)

    def _is_distorted(self, channel: _Channel, name: str, _: str) -> str:
        return str(int(name in channel.distortions))

    def _set_amplitude(self, channel: _Channel, text: str) -> None:
        number, _, unit = text.partition(" ")
        swing = float(number) * channel.per_unit(unit or channel.unit)
        if channel.autorange and self._bursting(channel):
            self.glitches += 1
        self._change(channel, swing=swing)

    def _bursting(self, channel: _Channel) -> bool:
        channel.triggered &= self._frame.moving(channel.axis)
        return channel.triggered

    def _change(self, channel: _Channel, **changes: Any) -> None:
        after = replace(channel, **changes)
        reach = abs(after.offset) + (0.0 if after.function == "DC" else after.swing / 2)
        if (after.burst and after.function == "DC") or reach > 10.002:
            raise ValueError
        stepped = after.offset != channel.offset or after.on != channel.on
        vars(channel).update(changes)
        endless = channel.function != "DC" and (not channel.burst or channel.trigger == "IMM")
        actuator = self._frame.actuators[channel.axis]
        if self._bursting(channel):
            actuator.motion = self._wave(channel, channel.cycles * channel.trigger_count)
        elif channel.on and endless and channel.swing > 0.01:
            self._frame.drive(channel.axis, self._wave(channel, math.inf))
        elif (stepped and (channel.on or "on" in changes)) or math.isinf(actuator.end):
            self._go_to_level(channel)

    def _wave(self, channel: _Channel, cycles: float) -> motion.Motion:
        shape = motion.plain_sine if channel.function == "SIN" else motion.triangle
        amplitude = channel.swing / 2 * channel.scale * (0.5 if channel.distortions else 1.0)
        wave = shape(channel.mode, 0.0, amplitude, channel.frequency, cycles)
        centre, sign = channel.offset * channel.scale, -1 if channel.polarity == "INV" else 1
        return replace(
            wave,
            duration=wave.duration + channel.trigger_delay,
            shape=lambda time: centre + sign * wave.target(time - channel.trigger_delay),
        )

    def _go_to_level(self, channel: _Channel) -> None:
        level = channel.offset * channel.scale if channel.on else 0.0
        here = self._frame.setpoint(channel.axis, channel.mode)
        self._frame.drive(channel.axis, motion.ramp(channel.mode, here, level, _SERVO_TIME))

    def _trigger_by_bus(self, _: str) -> None:
        armed = [channel for channel in self._channels if channel.burst and channel.trigger == "BUS"]
        if not armed:
            raise ValueError
        for channel in armed:
            self._trigger(channel)

    def _trigger(self, channel: _Channel) -> None:
        self._frame.log(
            channel.axis, "cycle", channel.offset, channel.swing, channel.frequency, channel.cycles
        )
        self._timeline.commanded()
        if channel.on and channel.burst and channel.burst_mode == "TRIG" and not self._bursting(channel):
            self._frame.drive(channel.axis, self._wave(channel, channel.cycles * channel.trigger_count))
            channel.triggered = True

    def _complete(self, _: str) -> str:
        return "+0" if any(self._bursting(channel) for channel in self._channels) else "+1"

    def _abort(self, _: str) -> None:
        for channel in filter(self._bursting, self._channels):
            self._frame.log(channel.axis, "stop")
            channel.triggered = False
            self._go_to_level(channel)
