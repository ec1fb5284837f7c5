"""A two-channel Keysight 33500B, and the servo controller that follows its outputs."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from drivers.protocols import Axis, Mode
from drivers.simulated import motion
from drivers.simulated.instruments.scpi import Handler, ScpiDevice
from drivers.simulated.layout import Size
from drivers.simulated.timeline import Timeline

_SERVO_TIME = 0.05  # s to follow a step


@dataclass
class _Channel:
    axis: Axis
    mode: Mode
    per_volt: float
    on: bool = False
    gain: float = 2.0  # while set for 50 ohms
    function: str = "SIN"
    frequency: float = 1000.0
    swing: float = 0.1
    offset: float = 0.0
    burst: bool = False
    cycles: float = 1.0
    trigger: str = "IMM"
    triggered: bool = False


class GeneratorSimulator(ScpiDevice):
    host_timed = True

    def __init__(self, timeline: Timeline, size: Size) -> None:
        super().__init__("Agilent Technologies,33522B,SIMULATED,5.00")
        self._timeline, self._frame = timeline, timeline.frame
        self._channels = (
            _Channel("shear", "position", size.stroke / 10),
            _Channel("vertical", "force", max(size.vertical_force, size.tension) / 10),
        )
        self.handlers |= {"*OPC": lambda _: None, "*ESR?": self._complete, "ABOR": self._abort}
        for number, channel in enumerate(self._channels, 1):
            self.handlers |= self._handlers(number, channel)

    def settings(self, port: int) -> dict[str, object]:
        shear, vertical = (channel.per_volt for channel in self._channels)
        return super().settings(port) | {
            "shear_per_volt": f"{shear:g} mm",
            "vertical_per_volt": f"{vertical:g} kN",
        }

    def moves(self, request: bytes) -> bool:
        return request.strip() in (b"TRIG1", b"TRIG2")

    def halt(self, axis: Axis) -> None:
        """The servo's interlock holds the axis and has the output switched off."""
        self._channels[axis == "vertical"].on = False
        self._frame.stop(axis)

    def _handlers(self, number: int, channel: _Channel) -> dict[str, Handler]:
        source, change = f"SOUR{number}", partial(self._change, channel)
        return {
            f"OUTP{number}": lambda switch: change(on=switch == "ON"),
            f"OUTP{number}?": lambda _: self._is_on(channel),
            f"OUTP{number}:LOAD": lambda load: setattr(channel, "gain", 1.0 if load == "INF" else 2.0),
            f"{source}:FUNC": lambda name: change(function=name),
            f"{source}:FUNC?": lambda _: channel.function,
            f"{source}:FREQ": lambda hertz: change(frequency=float(hertz)),
            f"{source}:VOLT": lambda volts: change(swing=float(volts)),
            f"{source}:VOLT?": lambda _: f"{channel.swing:+.13E}",
            f"{source}:VOLT:OFFS": lambda volts: change(offset=float(volts)),
            f"{source}:VOLT:OFFS?": lambda _: f"{channel.offset:+.13E}",
            f"{source}:BURS:MODE": lambda _: None,
            f"{source}:BURS:PHAS": lambda _: None,
            f"{source}:BURS:NCYC": lambda count: change(cycles=float(count)),
            f"{source}:BURS:STAT": lambda switch: change(burst=switch == "ON"),
            f"{source}:BURS:STAT?": lambda _: str(int(channel.burst)),
            f"TRIG{number}:SOUR": lambda name: change(trigger=name),
            f"TRIG{number}": lambda _: self._trigger(channel),
        }

    def _is_on(self, channel: _Channel) -> str:
        if channel.axis == "shear":
            self._timeline.poll()
        return str(int(channel.on))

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
            actuator.motion = self._wave(channel, channel.cycles)
        elif channel.on and endless and channel.swing > 0.01:
            self._frame.drive(channel.axis, self._wave(channel, math.inf))
        elif stepped or math.isinf(actuator.end):
            self._settle(channel)

    def _wave(self, channel: _Channel, cycles: float) -> motion.Motion:
        scale = channel.gain * channel.per_volt
        shape = motion.plain_sine if channel.function == "SIN" else motion.triangle
        return shape(
            channel.mode, channel.offset * scale, channel.swing / 2 * scale, channel.frequency, cycles
        )

    def _settle(self, channel: _Channel) -> None:
        level = channel.on * channel.offset * channel.gain * channel.per_volt
        here = self._frame.setpoint(channel.axis, channel.mode)
        self._frame.drive(channel.axis, motion.ramp(channel.mode, here, level, _SERVO_TIME))

    def _trigger(self, channel: _Channel) -> None:
        self._frame.log(
            channel.axis, "cycle", channel.offset, channel.swing, channel.frequency, channel.cycles
        )
        self._timeline.commanded()
        if channel.on and channel.burst and not self._bursting(channel):
            self._frame.drive(channel.axis, self._wave(channel, channel.cycles))
            channel.triggered = True

    def _complete(self, _: str) -> str:
        return "+0" if any(self._bursting(channel) for channel in self._channels) else "+1"

    def _abort(self, _: str) -> None:
        for channel in filter(self._bursting, self._channels):
            self._frame.log(channel.axis, "stop")
            channel.triggered = False
            self._settle(channel)
