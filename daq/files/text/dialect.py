"""Detect the separator and the decimal mark of a text file."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

from daq.files.text.timestamps import is_date, is_stamp
from lab_config.errors import InputError

Cell = Literal["blank", "missing", "number", "stamp", "date", "spoilt", "text"]
"""A spoilt cell was meant as a number, such as (12.5) or 12.5 kN."""

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_PLAIN = ((",", "."), ("\t", "."), (";", ","), ("\t", ","), (";", "."))
SWAP_MARKS = str.maketrans(",.", ".,")
_MISSING = re.compile(
    r"|-+|\?+|\*+|n/?a|n\.a\.|null|none|nat|#.{1,12}[!?0a]|#nv|-?1\.#(qnan|ind)\d*", re.IGNORECASE
)
_OVERLOAD = re.compile(r"[-+]?(over(load|flow|range)?|ovld?|ofl|1\.#inf\d*)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([, '’])\d{3}(\1\d{3})*(\.\d*)?")
_SPOILT = re.compile(r"[(<>~]?[-+−]?\d[\d.,'eE+ -]{0,30}\D{0,5}|[-+.,]+")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Dialect:
    """A separator and a decimal mark."""

    separator: str
    decimal: str = "."
    stated: bool = False  # a person gave the decimal mark, so 1,234 is not in doubt
    in_cells: bool = False  # the text comes from a sheet, where no value can slip into the next column

    def split(self, line: str) -> list[str]:
        """Split a line into its cells, without quotes and outer spaces."""
        if self.separator == " ":
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.separator)]
        try:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float:
        """Read a cell as a number.

        A missing value gives NaN, an overload an infinity, and other text raises ValueError.
        """
        text = cell if self.decimal == "." else cell.translate(SWAP_MARKS)
        try:
            if "_" not in text:
                return float(text)
        except ValueError:
            pass
        if _MISSING.fullmatch(cell):
            return math.nan
        if _OVERLOAD.fullmatch(cell):
            return -math.inf if cell.startswith("-") else math.inf
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        if (grouped := _GROUPED.fullmatch(text)) and (self.stated or not _EITHER.fullmatch(text)):
            text = text.replace(grouped[1], "")
        return float(text.replace("_", "?"))

    @cached_property
    def kind(self) -> Callable[[str], Cell]:
        """Tells what a cell holds. A table's first rows are asked about many times, so answers are kept."""
        return lru_cache(maxsize=4096)(self._kind)

    def _kind(self, cell: str) -> Cell:
        if not cell:
            return "blank"
        try:
            return "missing" if math.isnan(self.number(cell)) else "number"
        except ValueError:
            if is_stamp(cell) or is_date(cell):
                return "stamp" if ":" in cell else "date"
            return "spoilt" if _SPOILT.fullmatch(cell) else "text"

    def __str__(self) -> str:
        return SEPARATORS[self.separator] + (", decimal comma" if self.decimal == "," else "")


def plain_dialect(rows: list[str], decimal: str | None) -> Dialect | None:
    """The dialect of lines that hold only plain numbers, if they leave no doubt.

    This is much quicker than `sniff`.
    """
    text = "\n".join(rows)
    for separator, point in _PLAIN:
        if (
            decimal in (None, point)
            and separator in text
            and re.search(rf"\d[{point}](\d\d?|\d{{4,}})\b", text)
        ):
            number = rf" *[-+]?\d+(?:[{point}]\d+)?(?:[eE][-+]?\d+)?"
            if all(map(re.compile(rf"{number}(?:{separator}{number})+").fullmatch, rows)):
                return Dialect(separator, point, bool(decimal))
    return None


def sniff(lines: list[str], decimal: str | None, separators: str = "".join(SEPARATORS)) -> Dialect:
    """Detect the dialect: the one in which most of the digits of these lines belong to values."""
    lines = [line[:2000] for line in lines]
    present = [mark for mark in separators if any(mark in line for line in lines) or mark == " "]
    options = [Dialect(mark, point, bool(decimal)) for mark in present or "\t" for point in decimal or ".,"]
    scores = {option: _digits_read(option, lines) for option in options}
    # Spaces also part the 1 from "Step 1", so an earlier separator wins a close match.
    separator = next(option for option in options if scores[option] >= 0.9 * max(scores.values())).separator
    best = max((option for option in options if option.separator == separator), key=scores.__getitem__)
    if not decimal:
        _refuse_doubt(best, lines)
    return best


def _digits_read(dialect: Dialect, lines: list[str]) -> float:
    count = 0.0
    for line in lines:
        cells = [cell for cell in dialect.split(line) if cell]
        values = [cell for cell in cells if dialect.kind(cell) in ("number", "stamp", "date")]
        if len(values) > len(cells) / 2 or len(values) > 1:
            count += sum(map(str.isdigit, "".join(values)))
    return count


def _refuse_doubt(dialect: Dialect, lines: list[str]) -> None:
    """Refuse numbers such as 1.234 unless the separator tells: semicolons go with decimal commas."""
    if (dialect.decimal == ",") == (dialect.separator == ";"):
        return
    cells = [cell for line in lines for cell in dialect.split(line) if dialect.kind(cell) == "number"]
    marked = [cell for cell in cells if dialect.decimal in cell]
    if marked and all(_EITHER.fullmatch(cell) for cell in marked):
        raise InputError(
            f"the mark in '{marked[0]}' may be a decimal mark or a thousands separator. "
            "Give --decimal point or --decimal comma."
        )
