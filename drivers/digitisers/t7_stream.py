"""The packets that a LabJack T7 pushes while it streams, turned into numbered scans of raw counts."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.uint16]

_HEADER = struct.Struct(">HHHBBBBHHH")
_DROPPING, _RECOVERED = 2940, 2941
_FATAL = {
    2942: "its scans overlap. Lower readings_per_second",
    2943: "it skipped more scans than it can count. Check the network",
    2944: "it has ended a burst that was not asked for. Check that no other program uses it",
    2945: "its buffer filled and it stopped. Check the network",
}
_MARKER = 0xFFFF  # a whole scan of this marks where scans were skipped


class StreamError(Exception):
    """The stream cannot be followed any further."""


@dataclass
class UnbrokenScans:
    """Scans with none missing between them."""

    first: int
    gap: bool
    parts: list[Counts]


class Stream:
    """Parses packets as their bytes arrive. Whole scans collect in `stretches`."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._received = bytearray()
        self._next, self._gap = 0, False
        self._packet: int | None = None  # the latest one's number
        self._packet_scans = 0
        self.stretches: list[UnbrokenScans] = []

    def feed(self, data: bytes) -> None:
        """Take in received bytes, and parse each packet that is now whole.

        Raises StreamError on a bad one.
        """
        self._received += data
        while len(self._received) >= _HEADER.size:
            number, protocol, length, _, function, kind, _, _, status, skipped = _HEADER.unpack_from(
                self._received
            )
            size = 6 + length - _HEADER.size
            if (protocol, function, kind) != (0, 76, 16) or not 0 <= size <= 1024 or size % (2 * self._width):
                raise StreamError("a packet is garbled. Check the network")
            if status not in (0, _DROPPING, _RECOVERED):
                raise StreamError(_FATAL.get(status, f"it reports error {status}"))
            if len(self._received) < 6 + length:
                return
            scans = np.frombuffer(self._received[_HEADER.size : 6 + length], ">u2").reshape(-1, self._width)
            del self._received[: 6 + length]
            self._count_packet(number, len(scans))
            self._add(self._skip(scans, skipped) if status == _RECOVERED else scans)

    def _count_packet(self, number: int, scans: int) -> None:
        """Check a packet's number. Each number that is skipped is a gap of one packet's scans."""
        step = 1 if self._packet is None else (number - self._packet) & 0xFFFF
        self._packet, self._packet_scans = number, max(self._packet_scans, scans)
        if step > 0x8000:
            raise StreamError("its packets are out of order. Check that no other program uses it")
        if step > 1:
            self._next, self._gap = self._next + (step - 1) * self._packet_scans, True

    def _skip(self, scans: Counts, skipped: int) -> Counts:
        """Count the lost scans, so that those after them keep their true times."""
        markers = np.flatnonzero((scans == _MARKER).all(axis=1))
        if len(markers):
            self._add(scans[: markers[0]])
            scans = scans[markers[0] + 1 :]
        self._next, self._gap = self._next + skipped, True
        return scans

    def _add(self, scans: Counts) -> None:
        if not len(scans):
            return
        if self._gap or not self.stretches:
            self.stretches.append(UnbrokenScans(self._next, self._gap, []))
        self.stretches[-1].parts.append(scans)
        self._next, self._gap = self._next + len(scans), False
