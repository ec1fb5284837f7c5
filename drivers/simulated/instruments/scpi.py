"""The part of SCPI that all such instruments share."""

from collections import deque
from collections.abc import Callable

import numpy as np

from drivers.simulated.server import HOST
from lab_config.channels import Array

Handler = Callable[[str], str | None]


class ScpiDevice:
    """Knows the short forms only. A handler raises ValueError for a parameter that it rejects."""

    def __init__(self, identity: str) -> None:
        self.errors: deque[str] = deque(maxlen=20)
        self.handlers: dict[str, Handler] = {
            "*IDN?": lambda _: identity,
            "*CLS": lambda _: self.errors.clear(),
            "SYST:ERR?": lambda _: self.errors.popleft() if self.errors else '+0,"No error"',
        }

    def split(self, received: bytes) -> int:
        return received.find(b"\n") + 1

    def answer(self, request: bytes) -> bytes:
        header, _, parameters = request.decode("latin-1").strip().upper().partition(" ")
        if header not in self.handlers:
            self.errors.append('-113,"Undefined header"')
            return b""
        try:
            reply = self.handlers[header](parameters)
        except ValueError:
            self.errors.append('-222,"Data out of range"')
            return b""
        return b"" if reply is None else reply.encode() + b"\n"

    def refuse(self, request: bytes) -> bytes:
        self.errors.append('-310,"System error"')
        return b""

    def garble(self, reply: bytes) -> bytes:
        middle = (len(reply) - 1) // 2
        return reply[:middle] + b"\xa5" + reply[middle + 1 :]

    def moves(self, request: bytes) -> bool:
        return False

    def settings(self, port: int) -> dict[str, object]:
        return {"address": f"TCPIP::{HOST}::{port}::SOCKET"}


def scpi_numbers(values: Array) -> Array:
    return np.nan_to_num(values, nan=9.91e37, posinf=9.9e37, neginf=-9.9e37)
