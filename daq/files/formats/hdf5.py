"""HDF5 files, and MATLAB files of version 7.3, which are HDF5 too."""

import math
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from daq.files import size_limits
from daq.files.formats.arrays import StoredArray, contents_of
from daq.files.formats.matlab import NO_ARRAYS
from daq.files.reading import Reading
from daq.files.table import Contents, FileColumn, Progress
from lab_config.errors import InputError

_MOST_OBJECTS = 50_000
_LONGEST_TEXT = 10_000


def read_hdf5(file: BinaryIO, reading: Reading, progress: Progress) -> Contents:
    """Read the arrays and attributes of an HDF5 file as tables and header lines."""
    import h5py  # type: ignore[import-untyped,unused-ignore]

    progress(0.0)
    is_matlab = file.read(6) == b"MATLAB"
    with h5py.File(file, "r") as root:
        tree = _Walker(h5py, root, progress).node(root)
        contents = contents_of("MATLAB 7.3" if is_matlab else "HDF5", tree, progress)
    if is_matlab and not contents.tables:
        raise InputError(NO_ARRAYS)
    return contents


class _Walker:
    """Turns groups into dicts. It follows no link, since one may lead in a circle or to another file."""

    def __init__(self, h5py: Any, root: Any, progress: Progress) -> None:
        self._h5py, self._root, self._progress = h5py, root, progress
        self._seen: set[object] = set()

    def node(self, item: Any) -> object:
        if item.id in self._seen:
            return None
        self._seen.add(item.id)
        size_limits.check(
            len(self._seen), _MOST_OBJECTS, "it has more than {} objects", "Export one test a file."
        )
        self._progress(0.0)
        if isinstance(item, self._h5py.Dataset):
            return self._dataset(item)
        if not isinstance(item, self._h5py.Group):
            return None
        # MATLAB keeps the contents of cells and objects in groups whose names start with #.
        names = [name for name in item if not name.startswith("#")]
        own = [name for name in names if isinstance(item.get(name, getlink=True), self._h5py.HardLink)]
        return _attributes(item) | {name: self.node(item[name]) for name in own}

    def _dataset(self, data: Any) -> object:
        if not data.size or data.external or data.is_virtual or "MATLAB_empty" in data.attrs:
            return None
        if data.dtype.kind in "SO" or _plain(data.attrs.get("MATLAB_class")) == "char" or data.size == 1:
            return self._small(data) if data.nbytes <= 8 * _LONGEST_TEXT else None
        if "MATLAB_object_decode" in data.attrs:
            return None
        array = _records(data) if data.dtype.names else _matrix(data)
        if array is None:
            return None
        _require_written(data)
        return _described(array, _attributes(data))

    def _small(self, data: Any) -> object:
        """Read a dataset that holds a text, a single number or a MATLAB cell."""
        values = np.asarray(data[()])
        if self._h5py.check_ref_dtype(data.dtype):
            items = [self.node(self._root[reference]) for reference in values.ravel() if reference]
            return items[0] if len(items) == 1 else items
        if _plain(data.attrs.get("MATLAB_class")) == "char":
            return values.T.astype("<u2").tobytes().decode("utf-16-le", "replace")
        return _plain(values)


def _plain(value: Any) -> object:
    """An attribute or a small dataset as a text, a number or a list of them."""
    if isinstance(value, np.ndarray | np.generic):
        items = [_plain(item) for item in value.ravel()[: size_limits.COLUMNS].tolist()]
        return items[0] if len(items) == 1 else items
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return value if isinstance(value, str | int | float) else None


def _attributes(item: Any) -> dict[str, object]:
    return {
        name: _plain(item.attrs[name]) for name in item.attrs if not name.startswith(("MATLAB_", "H5PATH"))
    }


def _matrix(data: Any) -> StoredArray | None:
    if data.dtype.kind not in "fiu" or data.ndim > 2:
        return None
    if data.ndim == 1:
        return StoredArray.unnamed(len(data), 1, lambda start, stop: data[start:stop])
    rows, columns = data.shape
    if rows >= columns:
        return StoredArray.unnamed(rows, columns, lambda start, stop: data[start:stop])
    return StoredArray.unnamed(columns, rows, lambda start, stop: data[:, start:stop].T)


def _records(data: Any) -> StoredArray | None:
    """Read the numeric columns of a dataset whose rows have named fields. None if it has none."""
    names = [name for name in data.dtype.names if data.dtype[name].kind in "fiu"]
    if not names or data.ndim != 1:
        return None

    def read(start: int, stop: int) -> Any:
        rows = data.fields(names)[start:stop]
        return np.column_stack([rows[name] for name in names])

    return StoredArray(len(data), [FileColumn(0, name) for name in names], read)


def _described(array: StoredArray, attributes: dict[str, object]) -> StoredArray:
    """Take the columns' names and units from the dataset's attributes."""
    lower = {name.lower(): value for name, value in attributes.items()}

    def listed(*keys: str) -> list[str]:
        for value in map(lower.get, keys):
            items = value if isinstance(value, list) else [value]
            if len(items) == len(array.columns) and all(isinstance(item, str) for item in items):
                return list(map(str, items))
        return [""] * len(array.columns)

    names, units = (
        listed("columns", "column_names", "names", "labels"),
        listed("unit", "units", "unit_string"),
    )
    described = zip(array.columns, names, units, strict=True)
    return replace(
        array, columns=[replace(one, name=one.name or name, unit=unit) for one, name, unit in described]
    )


def _require_written(data: Any) -> None:
    """Refuse a dataset that was only partly written.

    The library would give zeros that pass as measurements.
    """
    if data.chunks:
        needed = math.prod(-(-size // chunk) for size, chunk in zip(data.shape, data.chunks, strict=True))
        whole = data.id.get_num_chunks() >= needed
    else:
        whole = data.id.get_storage_size() >= data.nbytes
    if not whole:
        raise InputError(
            f"part of its array {data.name!r:.80} was never written. Cut the array to the samples that were "
            "recorded, or export the test again."
        )
