"""LabJack T7 in stream mode: commands by Modbus/TCP, data on a port of its own.

Tested against a simulator only.
"""

import select
import socket
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from drivers.digitisers.t7_stream import Stream, StreamError, UnbrokenScans
from drivers.links.modbus import Kind, ModbusLink, ModbusSettings, Port, decode, encode
from drivers.protocols import InstrumentError, RawBlock
from drivers.wiring import BRIEF_WAIT, Wiring, empty_block
from lab_config.channels import Array
from lab_config.model import Duration, Factor, Model, Text

_TEST, _PRODUCT, _FIRMWARE, _SERIAL = 55100, 60000, 60004, 60028
_FLASH_POINTER, _FLASH, _CALIBRATION = 61810, 61812, 0x3C4000
_DIGITAL_LINE, _RANGE, _NEGATIVE_CHANNEL, _SINGLE_ENDED = 2000, 40000, 41000, 199
_RATE, _CLOCK_SOURCE, _TRIGGER, _SCAN_LIST, _ENABLE = 4002, 4014, 4024, 4100, 4990
_RANGES = (10.0, 1.0, 0.1, 0.01)  # V, in the order of the calibration constants
_SETTLING = (0.0, 210e-6, 1040e-6, 1040e-6)  # s before a reading in each range; typical, and not confirmed
_NOMINAL = np.array([0.00031580578, -0.0003158058, 33523.0])  # slopes and centre at 10 V
_PACKET_TIME, _PACKET_SAMPLES = 0.02, 512


class T7:
    """Streams raw counts, and turns them into volts by the unit's own calibration constants."""

    class Settings(ModbusSettings):
        host: Text = Field(description="The T7's Ethernet address. It cannot stream over WiFi.")
        stream_port: Port = Field(702, description="The TCP port of the stream.")
        readings_per_second: Factor = Field(100_000.0, description="The top rate of all channels together.")
        resolution_index: Annotated[int, Field(strict=True, ge=0, le=8)] = Field(
            0, description="Higher is quieter and slower."
        )
        channel_delay: Duration | None = Field(
            None, description="The time between two channels as measured, in place of a typical one."
        )

    class Input(Model):
        channel: Annotated[int, Field(strict=True, ge=0, le=127)] = Field(description="The AIN number.")
        range: float = Field(10.0, description="The range in volts: 10, 1, 0.1 or 0.01.")
        negative_channel: Annotated[int, Field(strict=True, ge=0, le=199)] = Field(
            _SINGLE_ENDED, description="The other AIN of a differential pair; 199 is single-ended."
        )
        shunt_line: Annotated[int, Field(strict=True, ge=0, le=22)] | None = Field(
            None, description="The DIO line that closes this load cell's shunt relay when high."
        )

        @model_validator(mode="after")
        def _pair_exists(self) -> Self:
            # A Mux80's channels, from 48 up, come in groups of eight positive and eight negative ones.
            step = 1 if self.channel < 48 else 8
            pair = self.channel // step % 2 == 0 and self.negative_channel == self.channel + step
            if not pair and self.negative_channel != _SINGLE_ENDED:
                raise ValueError(
                    f"a T7 cannot measure AIN{self.channel} against AIN{self.negative_channel}. Use an even "
                    "channel with the next one as its negative_channel (on a Mux80, the one 8 higher)."
                )
            return self

        @field_validator("range")
        @classmethod
        def _range_exists(cls, volts: float) -> float:
            if volts not in _RANGES:
                raise ValueError(f"a T7 has no range of {volts:g} V. Choose from: 10, 1, 0.1, 0.01.")
            return volts

    clocked = True

    def __init__(self, wiring: "Wiring[T7.Settings, T7.Input]") -> None:
        self._wiring, self._settings = wiring, wiring.settings
        self._link = ModbusLink(wiring.name, wiring.settings, self._prove, wiring.tap)
        self._socket: socket.socket | None = None
        self._streaming = False  # the data connection is open
        self._skew: Array = np.empty(0)
        self._sensors: tuple[str, ...] = ()
        self._stream, self._rate = Stream(1), 1.0
        self._constants: Array = np.empty((0, 3))  # a row for each sensor

    def connect(self) -> str:
        return self._link.open()

    def max_rate(self, sensors: Sequence[str]) -> float:
        return 1 / (float(self._delays(sensors).sum()) or 1 / self._settings.readings_per_second)

    def switches_shunt(self, sensor: str) -> bool:
        return self._wiring.inputs[sensor].shunt_line is not None

    def set_shunt(self, sensor: str, on: bool) -> None:
        self._write(_DIGITAL_LINE + (self._wiring.inputs[sensor].shunt_line or 0), "uint16", int(on))

    def start(self, sensors: Sequence[str], rate: float) -> float:
        self._wiring.check_scan(sensors, rate, self.max_rate(sensors))
        self._end_stream()
        inputs, width = [self._wiring.inputs[sensor] for sensor in sensors], len(sensors)
        self._constants = self._calibration()[[_RANGES.index(input.range) for input in inputs]]
        for input in inputs:
            self._write(_RANGE + 2 * input.channel, "float32", input.range)
            self._write(_NEGATIVE_CHANNEL + input.channel, "uint16", input.negative_channel)
        packet = width * min(max(int(rate * _PACKET_TIME), 1), _PACKET_SAMPLES // width)
        self._write(_RATE, "float32", rate)
        # Addresses, samples a packet, automatic settling, resolution, the largest buffer.
        self._write(4004, "uint32", width, packet, 0, self._settings.resolution_index, 32768)
        # Its own clock, push on the stream port, data type 0, no end; and no trigger to wait for.
        self._write(_CLOCK_SOURCE, "uint32", 0, 1, 0, 0)
        self._write(_TRIGGER, "uint32", 0)
        for place, input in enumerate(inputs):
            self._write(_SCAN_LIST + 2 * place, "uint32", 2 * input.channel)
        self._sensors, self._stream = tuple(sensors), Stream(width)
        delays = self._delays(sensors)
        self._skew = np.cumsum(delays) - delays[0]
        self._open_stream()
        self._write(_ENABLE, "uint32", 1)
        self._rate = self._read(_RATE, "float32")  # it reads back as the rate in use
        if not 0.9 * rate < self._rate < 1.1 * rate:
            raise self._link.fail(f"scans at {self._rate:g} Hz when asked for {rate:g} Hz.")
        return self._rate

    def read(self, until: float | None = None) -> RawBlock:
        if self._sensors and not self._stream.stretches and not self._receive(0.0):
            # A stream that has died is silent, so ask.
            if not self._read(_ENABLE, "uint32"):
                raise self._link.fail(
                    "has stopped streaming. Check its power, and that no other program uses it."
                )
            self._receive(BRIEF_WAIT if self._wiring.leads else 0.0)
        stretches = self._stream.stretches
        return self._block([stretches.pop(0)] if stretches else [])

    def stop(self) -> RawBlock:
        if self._streaming:
            self._write(_ENABLE, "uint32", 0)
            # A T7 may close the data port when its stream ends.
            with suppress(InstrumentError):
                while self._receive(0.0):
                    pass
        self._end_stream()
        block = self._block(self._stream.stretches)
        self._sensors, self._stream = (), Stream(1)
        return block

    def close(self) -> None:
        if self._streaming:
            with suppress(InstrumentError):
                self._end_stream()
        self._link.close()

    def _prove(self) -> str:
        if self._read(_TEST, "uint32") != 0x00112233 or self._read(_PRODUCT, "float32") != 7:
            raise self._link.fail("does not answer as a LabJack T7. Check host and port.")
        serial, firmware = self._read(_SERIAL, "uint32"), self._read(_FIRMWARE, "float32")
        return f"LabJack T7, serial {serial:.0f}, firmware {firmware:.4f}"

    def _delays(self, sensors: Sequence[str]) -> Array:
        """The time from the reading before to each sensor's own. A higher gain takes longer to settle."""
        given, inputs = self._settings, self._wiring.inputs
        typical = [_SETTLING[_RANGES.index(inputs[name].range)] for name in sensors if name in inputs]
        return np.array([given.channel_delay or max(one, 1 / given.readings_per_second) for one in typical])

    def _calibration(self) -> Array:
        """This unit's own slopes and centre for each range."""
        self._write(_FLASH_POINTER, "uint32", _CALIBRATION)
        registers = self._link.read(_FLASH, 8 * len(_RANGES))
        found = np.array([decode(registers[at:], "float32") for at in range(0, len(registers), 2)])
        constants = found.reshape(-1, 4)[:, :3]
        nominal = [_NOMINAL * (volts / 10, volts / 10, 1) for volts in _RANGES]
        if not np.allclose(constants, nominal, rtol=0.1, atol=0.0):
            raise self._link.fail("holds calibration constants that cannot be right. Have it recalibrated.")
        return constants

    def _open_stream(self) -> None:
        given = self._settings

        def connect() -> None:
            self._socket = socket.create_connection((given.host, given.stream_port), given.timeout)
            # The T7's own buffer lasts 0.16 s at full rate; this one covers a busy host.
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)

        try:
            self._wiring.tap.send("open stream", b"", connect)
        except OSError as error:
            raise self._link.fail(
                f"stream_port {given.stream_port} cannot be reached ({error}). It streams over "
                f"Ethernet, not WiFi."
            ) from error
        self._streaming = True

    def _end_stream(self) -> None:
        self._close_socket()
        # Stopping a stream that is not running is an error, and so is starting one that is.
        if self._read(_ENABLE, "uint32"):
            self._write(_ENABLE, "uint32", 0)

    def _close_socket(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._streaming = None, False

    def _receive(self, wait: float) -> bool:
        """Take in what has arrived, and tell whether anything had."""

        def arrived() -> bytes:
            assert self._socket is not None
            if not select.select([self._socket], [], [], wait)[0]:
                return b""
            if not (data := self._socket.recv(1 << 18)):
                raise ConnectionError("it was closed. Check the network")
            return data

        try:
            if not self._streaming:
                raise StreamError("it broke off earlier. Start the scan again")
            data = self._wiring.tap.exchange("stream", b"", arrived)
            self._stream.feed(data)
        except (OSError, StreamError) as error:
            self._close_socket()
            raise self._link.fail(f"the stream is lost: {error}.") from error
        return bool(data)

    def _block(self, stretches: list[UnbrokenScans]) -> RawBlock:
        if not stretches:
            return empty_block(self._sensors)
        counts = np.concatenate([part for stretch in stretches for part in stretch.parts]).T.astype(float)
        scans = [stretch.first + np.arange(sum(map(len, stretch.parts))) for stretch in stretches]
        rising, falling, centre = self._constants.T[:, :, None]
        volts = np.where(counts < centre, (centre - counts) * falling, (counts - centre) * rising)
        volts[counts == 0], volts[counts == 0xFFFF] = -np.inf, np.inf
        gap = any(stretch.gap for stretch in stretches)
        return RawBlock(self._sensors, np.concatenate(scans) / self._rate, self._skew, volts, gap)

    def _read(self, address: int, kind: Literal["uint32", "float32"]) -> float:
        return decode(self._link.read(address, 2), kind)

    def _write(self, address: int, kind: Kind, *values: float) -> None:
        self._link.write(address, encode(values, kind))
