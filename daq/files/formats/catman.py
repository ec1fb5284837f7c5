"""The binary files of HBM catman: a header for each channel, and then each channel's samples in turn.

The layout is read here, because the only library for it loads whole files, needs a plotting stack and may
ask questions at the terminal.
"""

import io
import struct
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np

from daq.files import size_limits
from daq.files.formats.arrays import StoredArray, header_of, named_column, table_of
from daq.files.reading import Reading
from daq.files.table import Contents, FileColumn, Progress
from daq.files.text.encoding import checked_encoding
from lab_config.channels import Array
from lab_config.errors import InputError

_RESERVED_TEXTS = 32
_FORMAT_AT = 140  # the place in a channel's extended header of the code for its samples' type
_TYPES: dict[int, np.dtype[Any]] = {0: np.dtype("<f8"), 1: np.dtype("<f4"), 2: np.dtype("<u2")}
_FULL_SCALE = 32767  # two-byte samples count from the channel's least value up to its greatest


@dataclass(frozen=True)
class _CatmanChannel:
    column: FileColumn
    length: int
    dtype: np.dtype[Any]
    comment: str


class _Fields:
    """Reads the header's numbers and texts in turn."""

    def __init__(self, file: BinaryIO, encoding: str) -> None:
        self._file, self._encoding = file, encoding

    def numbers(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(f"<{layout}", self._file.read(struct.calcsize(f"<{layout}")))

    def block(self, size_layout: str = "H") -> bytes:
        (size,) = self.numbers(size_layout)
        if size > 1 << 24:
            raise ValueError("a header is too long")
        return self._file.read(size)

    def text(self) -> str:
        return self.block().decode(self._encoding, "replace").strip("\0 ")


def read_catman(file: BinaryIO, reading: Reading, progress: Progress) -> Contents:
    """Read a catman binary file, with one table for the channels of each length and sampling interval."""
    fields = _Fields(file, checked_encoding(reading.encoding or "cp1252"))
    _, start = fields.numbers("HI")
    comment = fields.text()
    for _ in range(_RESERVED_TEXTS):
        fields.block()
    count, _ = fields.numbers("HI")
    size_limits.check_columns(count, "it")
    fields.numbers(f"{count}II")  # where each channel's header lies, and a reduction factor
    channels = [_channel(fields) for _ in range(count)]
    end = file.seek(0, io.SEEK_END)
    groups: dict[tuple[int, float | None], list[StoredArray]] = {}
    for channel in (channel for channel in channels if channel.length):
        array, start = _samples(file, channel, start)
        if start > end:
            raise EOFError(f"the samples of '{channel.column.name}' are not all there")
        groups.setdefault((channel.length, channel.column.interval), []).append(array)
    size_limits.check_tables(len(groups))
    tables = [table_of("channels", arrays, progress) for arrays in groups.values()]
    comments = [("Comment", comment), *((one.column.name, one.comment) for one in channels)]
    return Contents("catman binary", tables, header_of(comments))


def _channel(fields: _Fields) -> _CatmanChannel:
    _, length = fields.numbers("HI")
    name, unit, comment = fields.text(), fields.text(), fields.text()
    form, _, _ = fields.numbers("HHd")
    extended = fields.block("I")
    *_, points = fields.numbers("BBB")
    fields.numbers(
        f"{points}dH"
    )  # the user's scaling, which the samples already have, and a thermocouple type
    fields.block()  # a formula
    fields.block("I")  # the sensor's data sheet
    if form and length:
        raise InputError(f"its channel '{name:.60}' holds text or pictures. Export the test without it.")
    milliseconds = struct.unpack_from("<d", extended, 8)[0] if len(extended) >= 16 else 0.0
    column = replace(named_column(name, unit), interval=milliseconds / 1000 if milliseconds > 0 else None)
    return _CatmanChannel(
        column, length, _TYPES[extended[_FORMAT_AT] if extended[_FORMAT_AT:] else 0], comment
    )


def _samples(file: BinaryIO, channel: _CatmanChannel, first: int) -> tuple[StoredArray, int]:
    """Return a channel's samples, which begin at byte `first`, and the byte after their end."""
    least, step, size = 0.0, 1.0, channel.dtype.itemsize
    if channel.dtype.kind == "u":
        file.seek(first)
        least, greatest = struct.unpack("<dd", file.read(16))
        step, first = (greatest - least) / _FULL_SCALE, first + 16

    def read(start: int, stop: int) -> Array:
        file.seek(first + start * size)
        stored = np.frombuffer(file.read((stop - start) * size), channel.dtype)
        return np.asarray(stored, dtype=np.float64) * step + least

    return StoredArray(channel.length, [channel.column], read), first + channel.length * size
