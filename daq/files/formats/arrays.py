"""Make tables from the named arrays that MATLAB, HDF5, JSON and loggers' binary files hold.

Arrays share a table if they have one length and lie in one group.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.files import size_limits
from daq.files.columns.units import split_heading
from daq.files.columns.vocabulary import senses
from daq.files.origin_marks import marked_origin
from daq.files.row_spool import RowSpool
from daq.files.table import HEADER_CHARACTERS, Contents, FileColumn, FileTable, Progress
from lab_config.channels import Array

_BLOCK_VALUES = 1 << 18
_NAME_KEYS = ("name", "label", "channel", "title")
_UNIT_KEYS = ("unit", "units", "unit_string")
_HEADING_KEYS = ("columns", "column_names", "names", "headers", "header", "labels", "channels")
_SHORTEST = 4  # a shorter array is a setting


@dataclass(frozen=True)
class StoredArray:
    """One or more columns of one length, which are read only when their table is made."""

    length: int
    columns: Sequence[FileColumn]  # a column with no name takes that of its place in the file
    read: Callable[[int, int], Array]  # the rows from a start to a stop

    @classmethod
    def unnamed(cls, length: int, width: int, read: Callable[[int, int], Array]) -> "StoredArray":
        """Make an array of `width` columns that have no names yet."""
        size_limits.check_columns(width, "an array")
        return cls(length, [FileColumn(0) for _ in range(width)], read)

    @classmethod
    def of_matrix(cls, values: np.ndarray) -> "StoredArray":
        """Copy a matrix to a temporary file. Its longer side is taken as the samples."""
        rows = values if values.shape[0] >= values.shape[1] else values.T
        size_limits.check_columns(rows.shape[1], "an array")
        spool = RowSpool(rows.shape[1])
        for start in range(0, len(rows), size := _BLOCK_VALUES // rows.shape[1]):
            spool.append(rows[start : start + size])
        return cls.unnamed(spool.count, spool.width, spool.rows)


def named_column(heading: str, unit: str = "") -> FileColumn:
    """A column whose unit is the stated one, or else the one in its heading."""
    name, own = split_heading(heading)
    return FileColumn(0, name, unit.strip() or own)


def table_of(name: str, arrays: Sequence[StoredArray], progress: Progress) -> FileTable:
    """Set arrays side by side. A shorter one ends in missing values."""
    columns = [column for array in arrays for column in array.columns]
    size_limits.check_columns(len(columns), f"'{name}'")
    count = max(array.length for array in arrays)
    size_limits.check_values(count * len(columns))
    table = FileTable([replace(column, number=at) for at, column in enumerate(columns, 1)], name)
    for start in range(0, count, size := _BLOCK_VALUES // len(columns)):
        rows, place = np.full((min(size, count - start), len(columns)), np.nan), 0
        for array in arrays:
            width, stop = len(array.columns), min(start + size, array.length)
            if start < stop:
                with np.errstate(invalid="ignore"):
                    rows[: stop - start, place : place + width] = array.read(start, stop).reshape(-1, width)
            place += width
        table.append(rows)
        progress(table.spool.count / count)
    return table


def header_of(facts: Iterable[tuple[object, object]]) -> str:
    """A file's settings as lines of "name: value"."""
    return "".join(f"{name}: {value!s:.1000}\n" for name, value in facts if value != "")[:HEADER_CHARACTERS]


def contents_of(form: str, tree: object, progress: Progress) -> Contents:
    """Make a file's tables from a tree of dicts and lists, whose leaves are arrays, texts and numbers."""
    found = _Tree()
    found.add((), tree, {})
    groups = _grouped(found.arrays)
    size_limits.check_tables(len(groups))
    size_limits.check_values(sum(array.length * len(array.columns) for _, array in found.arrays))
    tables = [table_of(name, arrays, progress) for (name, _), arrays in groups.items()]
    texts = " ".join(str(value) for _, value in found.facts)
    return Contents(form, tables, header_of(found.facts), marked_origin(texts))


_Path = tuple[str, ...]


class _Tree:
    """Collects a tree's arrays, each with its group and with named columns, and its other values."""

    def __init__(self) -> None:
        self.arrays: list[tuple[_Path, StoredArray]] = []
        self.facts: list[tuple[str, object]] = []

    def add(self, path: _Path, node: object, beside: Mapping[str, object]) -> None:
        """Collect the arrays and other values in a node and below it.

        `beside` are the node's neighbours, which may give an array's names and units.
        """
        if isinstance(node, StoredArray):
            if node.length >= _SHORTEST:
                self.arrays.append((path[:-1], _named(node, "".join(path[-1:]), beside)))
        elif isinstance(node, dict):
            self._add_group(path, node)
        elif isinstance(node, list) and any(isinstance(item, dict | list | StoredArray) for item in node):
            for number, item in enumerate(node, 1):
                self.add((*path[:-1], f"{''.join(path[-1:])} {number}".strip()), item, {})
        elif node is not None:
            value = ", ".join(map(str, node)) if isinstance(node, list) else node
            self.facts.append((".".join(path), value))

    def _add_group(self, path: _Path, group: dict[str, object]) -> None:
        lower = {key.lower(): value for key, value in group.items()}
        signals = [
            key
            for key, item in group.items()
            if isinstance(item, StoredArray) and item.length >= _SHORTEST and "time" not in senses(key)
        ]
        signal = group[signals[0]] if len(signals) == 1 else None
        if not (path and isinstance(signal, StoredArray) and len(signal.columns) == 1):
            for key, item in group.items():
                self.add((*path, key), item, lower)
            return
        # The group is one channel, as in {"name": "Force", "unit": "kN", "values": [...]}.
        title = _text(lower, _NAME_KEYS) or path[-1]
        for key, item in group.items():
            if item is signal:
                name = title if _text(lower, _NAME_KEYS) or not senses(key) else f"{title} {key}"
                self.add((*path[:-1], name), item, {"units": {name: _text(lower, _UNIT_KEYS)}})
            elif isinstance(item, StoredArray):
                self.add((*path[:-1], key), item, {})
            else:
                self.add((*path, key), item, {})


def _text(group: Mapping[str, object], keys: Sequence[str]) -> str:
    return next((value for key in keys if isinstance(value := group.get(key), str)), "")


def _texts(group: Mapping[str, object], keys: Sequence[str], count: int) -> list[str]:
    lists = (value for key in keys if isinstance(value := group.get(key), list) and len(value) == count)
    return next((each for each in lists if all(isinstance(item, str) for item in each)), [])


def _named(array: StoredArray, key: str, beside: Mapping[str, object]) -> StoredArray:
    """Give each column its name and unit.

    A list of units counts only beside a list of names, because the order of named arrays means nothing.
    """
    width = len(array.columns)
    headings = _texts(beside, _HEADING_KEYS, width) if width > 1 and not array.columns[0].name else []
    units = _texts(beside, _UNIT_KEYS, width) if headings else []
    by_name = next((value for name in _UNIT_KEYS if isinstance(value := beside.get(name), dict)), {})
    columns = []
    for at, column in enumerate(array.columns):
        default = key if width == 1 else f"{key} {at + 1}" if key else ""
        heading = column.name or (headings[at] if headings else default)
        unit = column.unit or (units[at] if units else by_name.get(heading))
        named = named_column(heading, unit if isinstance(unit, str) else "")
        columns.append(replace(column, name=named.name, unit=named.unit))
    return replace(array, columns=columns)


def _is_time(array: StoredArray) -> bool:
    return len(array.columns) == 1 and "time" in senses(array.columns[0].name)


def _grouped(arrays: list[tuple[_Path, StoredArray]]) -> dict[tuple[str, int], list[StoredArray]]:
    """The arrays of each table, by its name and length.

    A time that is alone joins the others of its length.
    """
    groups: dict[tuple[str, int], list[StoredArray]] = {}
    for path, array in arrays:
        groups.setdefault(("/".join(path) or "arrays", array.length), []).append(array)
    clocks = {key: each for key, each in groups.items() if all(map(_is_time, each))}
    lengths = Counter(length for _, length in clocks)
    for (name, length), clock in clocks.items():
        others = [each for key, each in groups.items() if key[1] == length and not any(map(_is_time, each))]
        if others and lengths[length] == 1:
            del groups[name, length]
            for each in others:
                each += clock
    return groups
