"""SCPI over VISA. Nothing is sent twice, and a session that has failed once is never used again."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from drivers.protocols import InstrumentError
from lab_config.channels import Array
from lab_config.model import Duration, Model, Text

_NOT_A_NUMBER = 9.91e37  # SCPI's
_OVERLOAD = 9e37


class VisaSettings(Model):
    address: Text  # such as "TCPIP::192.0.2.10::5025::SOCKET"
    timeout: Duration = 2.0
    visa_library: str = "@py"  # or "@ivi" for a vendor's VISA
    identity: Text | None = None  # what the answer to *IDN? must contain, such as a serial number


class VisaLink:
    def __init__(
        self, name: str, settings: VisaSettings, models: tuple[str, ...] = (), termination: str = "\n"
    ) -> None:
        self._name, self._settings, self._termination = name, settings, termination
        self._expected = (settings.identity,) if settings.identity else models
        self._resource: Any = None
        self._identity = ""

    def open(self) -> str:
        """Connect if need be. Asking the identity also exposes a stale reply left by another program."""
        if self._resource is None:
            with self._guard("*IDN?"):
                self._resource = self._open_resource()
                self._identity = str(self._resource.query("*IDN?")).strip()
            if self._expected and not any(model in self._identity for model in self._expected):
                raise self.fail(
                    f"answers as {self._identity[:80]!r}, not as {' or '.join(self._expected)}. "
                    "Check address, or set identity."
                )
        return self._identity

    def write(self, *commands: str) -> None:
        self.open()
        for command in commands:
            with self._guard(command):
                self._resource.write(command)

    def query(self, command: str) -> str:
        self.open()
        with self._guard(command):
            return str(self._resource.query(command)).strip()

    def number(self, command: str) -> float:
        reply = self.query(command)
        with self._guard(command):
            return float(reply)

    def block(self, command: str) -> bytes:
        """A definite-length block, read by its length since it may hold the terminator."""
        self.write(command)
        with self._guard(command):
            head = self._resource.read_bytes(2)
            if head[:1] != b"#":
                raise ValueError(f"the reply starts with {head!r}")
            length = int(self._resource.read_bytes(int(head[1:])))
            body: bytes = self._resource.read_bytes(length + len(self._termination))
            if body[length:] != self._termination.encode():
                raise ValueError("the block is not as long as it says")
            return body[:length]

    def check_errors(self) -> None:
        """An instrument answers a command that it rejects only through its error queue."""
        reply = self.query("SYST:ERR?")
        if reply.partition(",")[0] not in ("+0", "0"):
            raise self.fail(f"reports {reply[:120]}. Check its settings in the rig file.")

    def fail(self, problem: str) -> InstrumentError:
        # A late reply would answer the next query, even after clear(), which can also spin for ever.
        self.close()
        return InstrumentError(f"{self._name} at {self._settings.address}: {problem}")

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def _open_resource(self) -> Any:
        import pyvisa

        milliseconds = max(round(self._settings.timeout * 1000), 1)
        resource: Any = pyvisa.ResourceManager(self._settings.visa_library).open_resource(
            self._settings.address, open_timeout=milliseconds
        )
        resource.timeout = milliseconds
        resource.read_termination = resource.write_termination = self._termination
        # Nagle's delay costs 40 ms a query and merges commands; pyvisa-py rejects the VISA attribute for it.
        session = getattr(resource.visalib, "sessions", {}).get(resource.session)
        if isinstance(interface := getattr(session, "interface", None), socket.socket):
            interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return resource

    @contextmanager
    def _guard(self, command: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # pyvisa-py raises OSError and bare Exception beside its own errors
            raise self.fail(f"{command} failed ({str(error)[:160]}). Check cable and address.") from error


def mark_overloads(values: Array) -> Array:
    """Turn SCPI's stand-ins into infinities and NaN."""
    marked = np.where(np.abs(values) >= _OVERLOAD, np.copysign(np.inf, values), values)
    return np.where(values == _NOT_A_NUMBER, np.nan, marked)
