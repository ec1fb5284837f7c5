"""Rows of numbers in a temporary file, so that a record is parsed once and memory stays bounded."""

import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

from daq.files import size_limits
from lab_config.channels import Array

_IN_MEMORY = 1 << 20
_BLOCK_VALUES = 1 << 18


class RowSpool:
    """A table of floats that grows by rows, and moves from memory to a temporary file once it is large."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.count = 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Array) -> None:
        """Add rows at the end of the table."""
        size_limits.check_values((self.count + len(rows)) * self.width)
        self._file.seek(self.count * self.width * 8)
        self._file.write(np.ascontiguousarray(rows, dtype=np.float64).ravel().data)
        self.count += len(rows)

    def rows(self, start: int, stop: int) -> Array:
        """Read the rows from `start` up to `stop`."""
        rows = np.empty((max(min(stop, self.count) - start, 0), self.width))
        self._file.seek(start * self.width * 8)
        self._file.readinto(rows.ravel().data)
        return rows

    def spans(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, int]]:
        """Cut the rows into (start, stop) spans that are small enough to hold in memory."""
        stop = self.count if stop is None else min(stop, self.count)
        size = min(max(_BLOCK_VALUES // self.width, 1024), 1 << 16)
        for first in range(start, stop, size):
            yield first, min(first + size, stop)
