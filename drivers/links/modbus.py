"""Modbus TCP and RTU. Nothing is sent twice. Addresses are those on the wire, from 0."""

import logging
import socket
import struct
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from drivers.protocols import InstrumentError
from lab_config.model import Duration, Model, Text

Order = Literal["big", "little"]  # big: the high word, or byte, comes first
Kind = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
Table = Literal["holding", "input"]
Port = Annotated[int, Field(strict=True, ge=1, le=65535)]
Address = Annotated[int, Field(strict=True, ge=0, le=65535)]

_CODES = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f", "float64": "d"}
_EXCEPTIONS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "failure", 6: "busy"}

# Every failure is raised in our own words; the library's would break into the progress display.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class ModbusSettings(Model):
    host: Text | None = None
    port: Port = 502
    serial_port: Text | None = None  # such as "COM3"; always RTU
    framing: Literal["tcp", "rtu"] = "tcp"  # "rtu" with a host is RTU through a serial gateway
    baud: Annotated[int, Field(strict=True, gt=0)] = 9600
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1
    device_id: Annotated[int, Field(strict=True, ge=0, le=255)] = 1
    timeout: Duration = 2.0

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.host is None) == (self.serial_port is None):
            raise ValueError('give either host, as in "192.0.2.10", or serial_port, as in "COM3".')
        return self

    @property
    def place(self) -> str:
        return self.serial_port or f"{self.host}:{self.port}"


class ModbusLink:
    """`prove` runs on every new connection, so that no command reaches a device that has not been checked."""

    def __init__(self, name: str, settings: ModbusSettings, prove: Callable[[], str] = str) -> None:
        self._name, self._settings, self._prove = name, settings, prove
        self._client: Any = None
        self._identity = ""
        self._quiet_from = 0.0

    def open(self) -> str:
        if self._client is None:
            time.sleep(max(self._quiet_from - time.monotonic(), 0.0))
            self._client = client = self._make_client()
            if not client.connect():
                raise self.fail("does not accept a connection. Check cable, power and address.")
            if isinstance(client.socket, socket.socket):
                client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._identity = self._prove()
        return self._identity

    def read(self, address: int, count: int, table: Table = "holding") -> list[int]:
        what = f"reading register {address}"
        registers: list[int] = self._ask(what, f"read_{table}_registers", address, count=count).registers
        if len(registers) != count:
            raise self.fail(f"{what} gave {len(registers)} registers for {count}.")
        return registers

    def write(self, address: int, registers: Sequence[int]) -> None:
        what = f"writing register {address}"
        reply = self._ask(what, "write_registers", address, values=list(registers))
        if (reply.function_code, reply.address, reply.count) != (16, address, len(registers)):
            raise self.fail(f"{what} was answered for another request.")

    def fail(self, problem: str) -> InstrumentError:
        self.close()
        return InstrumentError(f"{self._name} at {self._settings.place}: {problem}")

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):
                client.close()

    def _ask(self, what: str, method: str, address: int, **arguments: Any) -> Any:
        self.open()
        try:
            reply = getattr(self._client, method)(address, device_id=self._settings.device_id, **arguments)
        except Exception as error:  # a reset is a plain OSError, and a mangled frame a struct.error
            if self._settings.serial_port or self._settings.framing == "rtu":
                # RTU has no transaction id: let a late reply pass before reopening flushes the line.
                self._quiet_from = time.monotonic() + self._settings.timeout
            raise self.fail(f"{what} got no valid answer ({type(error).__name__}).") from error
        if reply.isError():
            code = reply.exception_code
            raise self.fail(f"{what} was refused with exception {code} ({_EXCEPTIONS.get(code, 'other')}).")
        return reply

    def _make_client(self) -> Any:
        from pymodbus import FramerType
        from pymodbus.client import ModbusSerialClient, ModbusTcpClient

        given = self._settings
        # By default pymodbus sends an unanswered write four times.
        once: dict[str, Any] = {"timeout": given.timeout, "retries": 0}
        if given.serial_port:
            return ModbusSerialClient(
                given.serial_port, baudrate=given.baud, parity=given.parity, stopbits=given.stop_bits, **once
            )
        framer = FramerType.RTU if given.framing == "rtu" else FramerType.SOCKET
        return ModbusTcpClient(given.host or "", port=given.port, framer=framer, **once)


def width(kind: Kind) -> int:
    """In registers."""
    return struct.calcsize(">" + _CODES[kind]) // 2


# pymodbus's own converters have no byte order, and have changed their word order between versions.
def decode(registers: Sequence[int], kind: Kind, words: Order = "big", octets: Order = "big") -> float:
    ordered = registers[: width(kind)][:: 1 if words == "big" else -1]
    value: float = struct.unpack(">" + _CODES[kind], b"".join(r.to_bytes(2, octets) for r in ordered))[0]
    return value


def encode(values: Sequence[float], kind: Kind, words: Order = "big") -> list[int]:
    """Word order applies within each value, never to the list."""
    each = (struct.unpack(f">{width(kind)}H", struct.pack(">" + _CODES[kind], value)) for value in values)
    return [register for value in each for register in value[:: 1 if words == "big" else -1]]
