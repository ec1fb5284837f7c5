"""A Modbus device, framed by hand so that its bytes check the client library and can be spoilt at will."""

import struct

from drivers.simulated.server import HOST


class ModbusError(Exception):
    """A request that the device refuses. It carries the Modbus exception code."""


class ModbusDevice:
    """Answers Modbus TCP or RTU. A subclass gives `read` and `write`."""

    rtu = False
    most_registers = 125

    def read(self, address: int, count: int) -> list[int]:
        raise ModbusError(2)

    def write(self, address: int, registers: list[int]) -> None:
        raise ModbusError(2)

    def split(self, received: bytes) -> int:
        if len(received) < 8:
            return 0
        if self.rtu:
            length = 9 + received[6] if received[1] == 16 else 8
        else:
            length = 6 + int.from_bytes(received[4:6])
        return length if len(received) >= length else 0

    def answer(self, request: bytes) -> bytes:
        if self.rtu and crc(request[:-2]) != request[-2:]:
            return b""
        body = self._body(request)
        try:
            return self._wrap(request, self._obey(body))
        except ModbusError as error:
            return self._wrap(request, bytes([body[0] | 0x80, *error.args]))

    def refuse(self, request: bytes) -> bytes:
        return self._wrap(request, bytes([self._body(request)[0] | 0x80, 4]))

    def garble(self, reply: bytes) -> bytes:
        """Spoil one byte of a reply. Over TCP it is one of the header, since TCP checks its own payload."""
        at = len(reply) // 2 if self.rtu else 7
        return reply[:at] + bytes([reply[at] ^ 0x5A]) + reply[at + 1 :]

    def moves(self, request: bytes) -> bool:
        """Whether a request would move the machine."""
        return False

    def settings(self, port: int) -> dict[str, object]:
        return {"host": HOST, "port": port} | ({"framing": "rtu"} if self.rtu else {})

    def _body(self, request: bytes) -> bytes:
        return request[1:-2] if self.rtu else request[7:]

    def _wrap(self, request: bytes, body: bytes) -> bytes:
        if self.rtu:
            return request[:1] + body + crc(request[:1] + body)
        return request[:4] + (len(body) + 1).to_bytes(2) + request[6:7] + body

    def _obey(self, body: bytes) -> bytes:
        if body[0] not in (3, 4, 16):
            raise ModbusError(1)
        address, count = struct.unpack(">HH", body[1:5])
        if not 1 <= count <= self.most_registers:
            raise ModbusError(3)
        if body[0] == 16:
            self.write(address, list(struct.unpack(f">{count}H", body[6:])))
            return body[:5]
        return struct.pack(f">BB{count}H", body[0], 2 * count, *self.read(address, count))


def crc(data: bytes) -> bytes:
    """The check sum of a Modbus RTU frame."""
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value.to_bytes(2, "little")


def words(layout: str, *values: float) -> list[int]:
    """Values as registers, by a struct layout. Little-endian puts the low word first."""
    packed = struct.pack(layout, *values)
    return list(struct.unpack(f"{layout[0]}{len(packed) // 2}H", packed))


def numbers(layout: str, registers: list[int]) -> tuple[float, ...]:
    """Registers as values, by a struct layout."""
    return struct.unpack(layout, struct.pack(f"{layout[0]}{len(registers)}H", *registers))


def window(block: list[int], offset: int, count: int) -> list[int]:
    """Part of a block of registers. A request beyond it is an illegal address."""
    if offset < 0 or offset + count > len(block):
        raise ModbusError(2)
    return block[offset : offset + count]
