"""JSON files: named arrays, lists of rows, lists of objects, and one object a line.

The text is parsed as a stream, and a long list goes to a temporary file as it is read.
"""

import io
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, BinaryIO

import numpy as np

from daq.files import size_limits
from daq.files.formats.arrays import StoredArray, contents_of
from daq.files.origin_marks import marked_origin
from daq.files.reading import Reading
from daq.files.row_spool import RowSpool
from daq.files.table import Contents, FileColumn, Progress
from daq.files.text.dialect import Dialect
from daq.files.text.encoding import checked_encoding, detect_encoding
from daq.files.text.timestamps import Stamps, is_stamp
from lab_config.errors import InputError

# A text table may start with "[Header]", "[s]" or "[1] Time", and none of those matches.
_OPENING = rb'(\[\s*)*(\{\s*"[^"\n]*"\s*:|\[\s*\[|\[\s*[-\d][\d.eE+-]*\s*,)'
JSON_START = rb"(\xef\xbb\xbf)?\s*" + _OPENING + rb"|\xff\xfe(\s\0)*(\[\0(\s\0)*)?\{\0(\s\0)*\"\0"

_SHORT = 256  # items; a longer list is taken as samples
_MOST_HELD = 1_000_000  # values outside such lists
_DEEPEST = 40
_NOT_FINITE = re.compile(r"(?<![\w\"])(NaN|Infinity)(?![\w\"])")
_NUMBERS = Dialect("\t")


def read_json(file: BinaryIO, reading: Reading, progress: Progress) -> Contents:
    """Read the lists of numbers in a JSON file as tables."""
    import ijson  # type: ignore[import-untyped,unused-ignore]

    source = _Source(file, reading, progress)
    tree = _Parser(ijson.basic_parse(source, use_float=True, multiple_values=True)).document()
    found = contents_of("JSON", tree, progress)
    return Contents(found.format, found.tables, found.header, marked_origin(source.marked))


class _Source:
    """The text as UTF-8, with NaN and Infinity, which Python and MATLAB write, made valid JSON."""

    def __init__(self, file: BinaryIO, reading: Reading, progress: Progress) -> None:
        stated = reading.encoding
        encoding = checked_encoding(stated) if stated else detect_encoding(file.read(1 << 16))
        self._size, self._file, self._progress = file.seek(0, io.SEEK_END), file, progress
        file.seek(0)
        self._text = io.TextIOWrapper(file, encoding, errors="replace")
        self._rest = ""
        self.marked = ""  # a piece of the text that holds the mark of a simulated run

    def read(self, size: int) -> bytes:
        piece = ""
        while size and not piece and (more := self._text.read(size // 8)):
            text = self._rest + more
            cut = text.rfind(",") + 1  # no word is cut in two there
            piece, self._rest = text[:cut], text[cut:]
            size_limits.check(
                len(self._rest),
                size_limits.LINE_CHARACTERS,
                "a value has more than {} characters",
                "Remove it.",
            )
        if size and not piece:
            piece, self._rest = self._rest, ""
        self._progress(self._file.tell() / self._size)
        if marked_origin(piece):
            self.marked = piece
        if "N" in piece or "I" in piece:
            piece = _NOT_FINITE.sub(lambda word: "null" if word[0] == "NaN" else "1e300", piece)
        return piece.replace("\ufeff", "").encode()


class _Parser:
    """Builds a tree of dicts and lists from the parser's events, with samples as StoredArray."""

    def __init__(self, events: Iterator[tuple[str, Any]]) -> None:
        self._events = events
        self._held = 0

    def document(self) -> object:
        values = self._list(self._value(*event, 0) for event in self._events)
        return _with_arrays(values[0] if isinstance(values, list) and len(values) == 1 else values)

    def _value(self, kind: str, value: object, depth: int) -> object:
        self._held += 1
        if self._held > _MOST_HELD or depth > _DEEPEST:
            raise InputError("its values are not in plain lists. Export one list a channel, or one a row.")
        if kind == "start_array":
            return self._list(self._items(depth + 1))
        if kind != "start_map":
            return value
        pairs = self._pairs(depth + 1)
        first = list(islice(pairs, _SHORT))
        # pandas writes a column as {"0": ..., "1": ...}.
        if first and all(key.isdigit() for key, _ in first) and first[0][0] == "0":
            return self._list(item for _, item in chain(first, pairs))
        return dict(chain(first, pairs))

    def _items(self, depth: int) -> Iterator[object]:
        for kind, value in self._events:
            if kind == "end_array":
                return
            yield value if kind == "number" else self._value(kind, value, depth)

    def _pairs(self, depth: int) -> Iterator[tuple[str, object]]:
        for kind, key in self._events:
            if kind == "end_map":
                return
            yield key, self._value(*next(self._events), depth)

    def _list(self, items: Iterator[object]) -> object:
        first = list(islice(items, _SHORT))
        held = self._held = self._held + len(first)
        if len(first) < _SHORT:
            return first

        def rest() -> Iterator[object]:
            for item in items:
                self._held = held  # the item is not kept
                yield item

        return _stored(first, rest())


def _with_arrays(node: object) -> object:
    """Turn the short lists of samples into arrays too, and set lists of equal arrays side by side."""
    if isinstance(node, dict):
        return {key: _with_arrays(item) for key, item in node.items()}
    if not isinstance(node, list):
        return node
    if all(not isinstance(item, dict | list | StoredArray) for item in node):
        return _stored(node, ()) if any(_is_value(item) for item in node) else node
    rows = [_cells(item) for item in node]
    flat = not any(isinstance(cell, StoredArray) for row in rows for cell in row.values())
    if flat and len(rows) > max(map(len, rows)):
        return _stored(node, ())
    items = [_with_arrays(item) for item in node]
    arrays = [item for item in items if isinstance(item, StoredArray) and len(item.columns) == 1]
    if len(arrays) < len(items) or len({array.length for array in arrays}) > 1:
        return items
    return StoredArray(
        arrays[0].length,
        [array.columns[0] for array in arrays],
        lambda start, stop: np.hstack([array.read(start, stop) for array in arrays]),
    )


def _cells(item: object, path: tuple[str | int, ...] = ()) -> dict[tuple[str | int, ...], object]:
    """List one row's values, each with its place in the row."""
    if not isinstance(item, dict | list):
        return {path: item}
    cells: dict[tuple[str | int, ...], object] = {}
    for key, value in item.items() if isinstance(item, dict) else enumerate(item):
        if isinstance(value, dict | list):
            cells |= _cells(value, (*path, key))
        else:
            cells[*path, key] = value
    return cells


def _is_value(cell: object) -> bool:
    if isinstance(cell, str):
        return _NUMBERS.kind(cell) in ("number", "stamp")
    return isinstance(cell, int | float)


def _stored(first: list[object], rest: Iterable[object]) -> StoredArray:
    """Write a list's items to a temporary file as rows. The columns are learnt from the first items."""
    headings: list[str] = []
    if isinstance(top := first[0], list) and all(isinstance(one, str) and not _is_value(one) for one in top):
        headings, first = top, first[1:]
    sample = [_cells(item) for item in first]
    places = list(dict.fromkeys(place for row in sample for place in row)) or [()]
    size_limits.check_columns(len(places), "a row")
    columns = {place: _column(place, [row.get(place) for row in sample]) for place in places}
    for column, heading in zip(columns.values(), headings, strict=False):
        column.name = heading
    spool, stamps, rows = RowSpool(len(places)), Stamps(), chain(first, rest)
    while batch := list(islice(rows, max(20_000 // len(places), 1))):
        if places == [()] and set(map(type, batch)) <= {float, int}:
            spool.append(np.array(batch, dtype=float)[:, None])
            continue
        numbers = [_row(_cells(item), columns, stamps, spool.count + at) for at, item in enumerate(batch, 1)]
        spool.append(np.array(numbers))
    return StoredArray(spool.count, list(columns.values()), spool.rows)


def _column(place: tuple[str | int, ...], cells: list[object]) -> FileColumn:
    named = any(isinstance(key, str) for key in place)
    column = FileColumn(0, " ".join(key if isinstance(key, str) else str(key + 1) for key in place if named))
    texts = [cell for cell in cells if isinstance(cell, str)]
    if texts and not any(map(_is_value, cells)):
        column.kind = "text"
    elif any(map(is_stamp, texts)):
        column.kind = "stamp"
    return column


def _row(
    cells: dict[tuple[str | int, ...], object],
    columns: dict[tuple[str | int, ...], FileColumn],
    stamps: Stamps,
    number: int,
) -> list[float]:
    # A value too many or too few in a list shifts the others into the wrong columns. An object's keys do not.
    if len(cells) != len(columns) and any(isinstance(key, int) for key in next(iter(cells), ())):
        raise InputError(f"row {number} has {len(cells)} of {len(columns)} values. Fix that row.")
    return [
        cell
        if isinstance(cell := cells.get(place), float | int)
        else _from_text(cell, column, stamps, number)
        for place, column in columns.items()
    ]


def _from_text(cell: object, column: FileColumn, stamps: Stamps, number: int) -> float:
    if isinstance(cell, StoredArray):
        raise InputError(f"it has {_SHORT} or more lists of samples. Export one list a channel.")
    if isinstance(cell, str) and column.kind != "text":
        with suppress(ValueError):
            return stamps.seconds(cell) if column.kind == "stamp" else _NUMBERS.number(cell)
        column.fault = column.fault or f"row {number} has '{cell:.40}'"
    return math.nan
