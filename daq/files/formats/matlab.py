"""MATLAB files of versions 5 to 7. Version 7.3 is HDF5."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from daq.files import size_limits
from daq.files.formats.arrays import StoredArray, contents_of
from daq.files.reading import Reading
from daq.files.table import Contents, Progress
from lab_config.errors import InputError

NO_ARRAYS = (
    "it holds no array of numbers. A MATLAB table or timeseries cannot be read: save its columns as plain "
    "variables, or write it with writetable."
)
_HEADER_BYTES = 128
_COMPRESSED = 15


def read_matlab(file: BinaryIO, reading: Reading, progress: Progress) -> Contents:
    """Read the arrays of a MATLAB file as tables.

    It reads one variable at a time, since the library holds a whole variable in memory.
    """
    from scipy.io import loadmat

    tree: dict[str, object] = {}
    for variable in _variables(file, progress):
        for name, value in loadmat(variable, simplify_cells=True).items():
            if not name.startswith("__"):
                tree[name] = _node(value)
    contents = contents_of("MATLAB", tree, progress)
    if not contents.tables:
        raise InputError(NO_ARRAYS)
    return contents


def _variables(file: BinaryIO, progress: Progress) -> Iterator[io.BytesIO]:
    """Yield each variable as a file of its own, once its unpacked size is known to be within the limit."""
    end = file.seek(0, io.SEEK_END)
    file.seek(0)
    header = file.read(_HEADER_BYTES)
    tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
    while (start := file.tell()) < end:
        progress(start / end)
        kind, size = tag.unpack(file.read(tag.size))
        if start + tag.size + size > end:
            raise EOFError("its last variable is not whole")
        unpacked = size
        if kind == _COMPRESSED:
            unpacked = tag.unpack(zlib.decompressobj().decompress(file.read(min(size, 4096)), tag.size))[1]
        size_limits.check(
            max(size, unpacked),
            8 * size_limits.SHEET_CELLS,
            "a variable has more than {} bytes",
            "Save it in MATLAB with -v7.3.",
        )
        file.seek(start)
        yield io.BytesIO(header + file.read(tag.size + size))


def _node(value: Any) -> object:
    """A variable as a tree. Complex numbers, objects and arrays of three dimensions are passed over."""
    if isinstance(value, dict):
        return {name: _node(item) for name, item in value.items()}
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_node(item) for item in value]
    if not isinstance(value, np.ndarray) or not value.size:
        return None
    if value.dtype.kind in "OU":
        return [_node(item.strip() if isinstance(item, str) else item) for item in value.ravel().tolist()]
    if value.dtype.kind in "fiu" and value.ndim <= 2:
        return StoredArray.of_matrix(np.atleast_2d(value))
    return None
