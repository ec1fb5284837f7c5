"""Keysight DAQ970A, DAQ973A, 34970A and 34972A scanners. Tested against a simulator only."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from drivers.links.visa import FlowControl, VisaLink, VisaSettings, mark_overloads
from drivers.protocols import InstrumentError, RawBlock
from drivers.wiring import BRIEF_WAIT, Wiring, empty_block
from lab_config.channels import Array
from lab_config.model import Factor, Frequency, Model

_MODELS = ("DAQ970A", "DAQ973A", "34970A", "34972A")
# Each module's peak rate, at the shortest integration.
_READINGS_PER_SECOND = {"DAQM900A": 450.0, "DAQM901A": 80.0, "DAQM902A": 250.0, "DAQM908A": 80.0}
_READINGS_PER_SECOND |= {"34901A": 60.0, "34902A": 250.0, "34908A": 60.0}
_NPLC = (0.02, 0.2, 1.0, 2.0, 10.0, 20.0, 100.0, 200.0)  # it rounds any other integration time up to these
_MEMORY, _OLD_MEMORY = 100_000, 50_000  # readings; the second is a 34970A's or 34972A's
_OVERFLOW = 1 << 12
_TICK = 0.001  # of the timer and of the timestamps
_FORMAT = ("TIME ON", "TIME:TYPE REL", "CHAN ON", "UNIT OFF", "ALAR OFF")


class Daq970a:
    """Scans by the instrument's timer, and collects the readings from its memory."""

    class Settings(VisaSettings):
        module: Literal["DAQM900A", "DAQM901A", "DAQM902A", "DAQM908A", "34901A", "34902A", "34908A"] = Field(
            description="The multiplexer module, which sets the top rate."
        )
        readings_per_second: Factor | None = Field(
            None, description="The rate as measured, in place of the module's."
        )
        nplc: Annotated[Factor, Field(le=200)] = Field(
            0.02, description="The integration time, in mains cycles."
        )
        mains_frequency: Frequency = Field(50.0, description="The frequency of the mains.")
        flow_control: FlowControl | None = Field("xon-xoff", description="The serial port's flow control.")

        @property
        def speed(self) -> float:
            """Readings a second, allowing for the integration time."""
            integration = min(step for step in _NPLC if step >= self.nplc) / self.mains_frequency
            if self.readings_per_second:
                return min(self.readings_per_second, 1 / integration)
            return 1 / (
                1 / _READINGS_PER_SECOND[self.module] + (integration - _NPLC[0] / self.mains_frequency)
            )

    class Input(Model):
        channel: Annotated[int, Field(strict=True, ge=101, le=340)] = Field(
            description="The channel, such as 101."
        )
        range: Annotated[float, Field(gt=0, le=300)] = Field(10.0, description="The range in volts.")
        thermocouple: Literal["B", "E", "J", "K", "N", "R", "S", "T"] | None = Field(
            None, description="A thermocouple's type. The channel then reads degC."
        )

    clocked = True

    def __init__(self, wiring: "Wiring[Daq970a.Settings, Daq970a.Input]") -> None:
        self._wiring = wiring
        self._link = VisaLink(wiring.name, wiring.settings, _MODELS, tap=wiring.tap)
        self._speed = wiring.settings.speed
        self._begin((), 1.0)

    def connect(self) -> str:
        return self._link.open()

    def max_rate(self, sensors: Sequence[str]) -> float:
        return 1 / (_TICK * math.ceil(max(len(sensors), 1) / self._speed / _TICK - 1e-9))

    def start(self, sensors: Sequence[str], rate: float) -> float:
        self._wiring.check_scan(sensors, rate, self.max_rate(sensors))
        self._begin(sensors, max(math.floor(1 / rate / _TICK + 1e-6), 1) * _TICK)
        listed = f"(@{','.join(f'{channel:.0f}' for channel in self._channels)})"
        # CONF replaces the scan list, the format and the trigger, so it goes first.
        self._link.write("ABOR", "*RST", "*CLS")
        for sensor in self._sensors:
            self._link.write(*self._configuration(self._wiring.inputs[sensor]))
        self._link.write(
            f"ROUT:CHAN:DEL 0,{listed}",
            f"ROUT:SCAN {listed}",
            *(f"FORM:READ:{field}" for field in _FORMAT),
            "TRIG:SOUR TIM",
            f"TRIG:TIM {self._interval:.3f}",
            "TRIG:COUN INF",
            "INIT",
        )
        self._link.check_errors()
        return 1 / self._interval

    def read(self, until: float | None = None) -> RawBlock:
        command = "R?"
        if until is not None and math.isfinite(until):
            scans = max(math.ceil((until - self._last) / self._interval - 1e-6), 1)
            memory = _OLD_MEMORY if self._sensors and ",3497" in self.connect() else _MEMORY
            command += f" {min(scans * len(self._sensors) - len(self._part), memory)}"
        block = self._fetch(command)
        if not len(block.time) and self._wiring.leads:
            time.sleep(BRIEF_WAIT)
        return block

    def stop(self) -> RawBlock:
        self._link.write("ABOR")
        block = self._fetch("R?")
        self._begin((), 1.0)
        return block

    def close(self) -> None:
        if self._sensors and not self._lost:
            # Left alone, it would scan for ever and wear its relays out.
            with suppress(InstrumentError):
                self._link.write("ABOR")
        self._begin((), 1.0)
        self._link.close()

    def _begin(self, sensors: Sequence[str], interval: float) -> None:
        inputs = self._wiring.inputs
        # It scans by rising channel number, whatever order it is told.
        self._sensors = tuple(sorted(sensors, key=lambda sensor: inputs[sensor].channel))
        self._channels = np.array([inputs[sensor].channel for sensor in self._sensors], dtype=float)
        self._interval, self._last = interval, -interval
        self._part: Array = np.empty((0, 3))  # the readings of an unfinished sweep
        self._skew: Array | None = None
        self._lost = False

    def _configuration(self, input: "Daq970a.Input") -> list[str]:
        at, nplc = f"(@{input.channel})", self._wiring.settings.nplc
        if input.thermocouple:
            # Unchecked, as it is after *RST, a broken thermocouple reads like a steady room.
            return [
                f"CONF:TEMP TC,{input.thermocouple},{at}",
                f"TEMP:NPLC {nplc:g},{at}",
                f"TEMP:TRAN:TC:CHEC ON,{at}",
            ]
        return [
            f"CONF:VOLT:DC {input.range:g},DEF,{at}",
            f"VOLT:DC:NPLC {nplc:g},{at}",
            f"ZERO:AUTO OFF,{at}",
        ]

    def _fetch(self, command: str) -> RawBlock:
        if not self._sensors:
            return empty_block(())
        # R? erases what it sends, so any failure from here on is lost data.
        lost, self._lost = self._lost, True
        readings = self._parse(self._link.block(command))
        if len(readings) and (lost or self._overflowed(readings[0])):
            lost, self._part = True, self._part[:0]
            readings = readings[np.logical_or.accumulate(readings[:, 2] == self._channels[0])]
        sweeps = self._whole_sweeps(readings)
        self._lost = lost and not len(sweeps)
        if not len(sweeps):
            return empty_block(self._sensors)
        times = sweeps[:, 0, 1]
        self._last = float(times[-1])
        if self._skew is None:
            self._skew = self._measure_skew(sweeps[0, :, 1] - times[0])
        return RawBlock(self._sensors, times, self._skew, mark_overloads(sweeps[:, :, 0].T), lost)

    def _parse(self, text: bytes) -> Array:
        """Parse the scanner's readings into rows of value, time and channel."""
        try:
            return np.array(list(map(float, text.split(b","))) if text else []).reshape(-1, 3)
        except ValueError:
            raise self._link.fail("sent readings that are garbled. Check the cable.") from None

    def _overflowed(self, first: Array) -> bool:
        """Tell whether readings were lost.

        A full memory drops its oldest, and says so only in a status bit.
        """
        if first[2] != self._channels[len(self._part)]:
            return True
        late = first[1] > self._last + 1.5 * self._interval + len(self._part) / self._speed
        return bool(late) and bool(int(self._link.number("STAT:QUES:EVEN?")) & _OVERFLOW)

    def _whole_sweeps(self, readings: Array) -> Array:
        readings = np.concatenate([self._part, readings])
        whole = len(readings) - len(readings) % len(self._channels)
        sweeps, self._part = readings[:whole].reshape(-1, len(self._channels), 3), readings[whole:]
        steps = np.diff(sweeps[:, 0, 1], prepend=self._last)
        if (sweeps[:, :, 2] != self._channels).any() or not (steps >= 0).all():
            raise self._link.fail("sent readings out of order. Check that no other program uses it.")
        return sweeps

    def _measure_skew(self, stamped: Array) -> Array:
        """Find how long after a sweep's start each channel is read.

        The timestamps are coarse, so the module's known speed is used wherever they agree with it.
        """
        nominal = np.arange(len(stamped)) / self._speed
        return nominal if np.abs(stamped - nominal).max() <= _TICK else stamped
