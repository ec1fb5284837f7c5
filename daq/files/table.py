"""A table of numbers as a file has it, before any column is given a meaning."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import BinaryIO, Literal

import numpy as np

from daq.files.origin_marks import MarkedOrigin
from daq.files.reading import Reading
from daq.files.row_spool import RowSpool
from lab_config.channels import Array

Progress = Callable[[float], None]
"""Is told what share of a file has been read."""

Kind = Literal["number", "stamp", "label", "text"]
"""A stamp is a date or clock reading, held in seconds. A label names a step, and is held as its index."""

UNUSED_CHANNEL = -1e6  # as catman writes it
HEADER_CHARACTERS = 1 << 16
_MOST_LABELS = 500


@dataclass
class FileColumn:
    """What a file says about one column."""

    number: int  # from 1
    name: str = ""
    unit: str = ""  # as written
    kind: Kind = "number"
    interval: float | None = None  # seconds between its samples, where the header tells
    filled: bool = False
    # The first cell that is not a number. It matters only if the column is read.
    fault: str | None = None
    labels: list[str] = field(default_factory=list)
    repeated: bool = False  # it is a time that an earlier column has too

    @property
    def heading(self) -> str:
        """The column's name with its unit, as in "Force (kN)"."""
        return f"{self.name} ({self.unit})".strip() if self.unit else self.name

    def code(self, label: str) -> float:
        """The number that represents a step's name in the rows."""
        if label and label not in self.labels and len(self.labels) < _MOST_LABELS:
            self.labels.append(label)
        return self.labels.index(label) if label in self.labels else np.nan

    def __str__(self) -> str:
        return f"column {self.number} '{self.heading:.80}'" if self.heading else f"column {self.number}"


@dataclass(eq=False)
class FileTable:
    """Columns of one length. Their rows are kept in `spool`."""

    columns: list[FileColumn]
    name: str = ""  # of its sheet or group; a block in a text file has none
    line: int = 0  # where its rows begin in a text file or sheet
    seams: list[int] = field(default_factory=list)  # rows that follow a header or other text
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.spool = RowSpool(len(self.columns))

    def append(self, rows: Array) -> None:
        """Add rows, and note which columns now have a value."""
        for column in self.columns:
            if not column.filled:
                values = rows[:, column.number - 1]
                column.filled = bool((np.isfinite(values) & (values != UNUSED_CHANNEL)).any())
        self.spool.append(rows)

    def labelled_rows(self) -> dict[str, list[tuple[int, int]]]:
        """Each step's spans of rows, where the first columns are "step" and "segment", as in an export."""
        labels = self.columns[0].labels
        keys = 2 if [column.name for column in self.columns[1:2]] == ["segment"] else 1
        starts: list[tuple[int, float]] = []
        last = np.full((1, keys), -2.0)
        for start, stop in self.spool.spans() if labels else ():
            codes = np.nan_to_num(self.spool.rows(start, stop)[:, :keys], nan=-1.0)
            changes = np.flatnonzero(np.diff(codes, axis=0, prepend=last).any(axis=1))
            starts += zip((start + changes).tolist(), codes[changes, 0].tolist(), strict=True)
            last = codes[-1:]
        spans: dict[str, list[tuple[int, int]]] = {}
        for (start, code), (stop, _) in pairwise([*starts, (self.spool.count, -1)]):
            if code >= 0:
                spans.setdefault(labels[int(code)], []).append((start, stop))
        return spans

    def __str__(self) -> str:
        place = f"'{self.name}'" if self.name else f"the block at line {self.line}"
        names = ", ".join(column.name for column in self.columns if column.name)
        return f"{place} ({self.spool.count:,} rows{f': {names:.100}' if names else ''})"


@dataclass(frozen=True)
class Contents:
    """All that was parsed from one file."""

    format: str  # in words
    tables: list[FileTable]
    header: str = ""  # the wording above the rows, or the file's settings as lines of "name: value"
    origin: MarkedOrigin | None = None  # if it is marked as the export of a run that tested no bearing


Reader = Callable[[BinaryIO, Reading, Progress], Contents]
"""Parses the files of one format."""
