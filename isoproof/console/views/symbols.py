"""Explain the symbols that head a table's columns, such as keff and U, in a note under the table."""

from collections.abc import Iterable
from dataclasses import replace

from acceptance.properties import PROPERTIES
from reports.content import Grid

_MEANINGS = {
    **{one.heading.replace("_", " "): one.title.lower() for one in PROPERTIES.values()},
    **{one.name: one.title.lower() for one in PROPERTIES.values()},
    "U": "the value's uncertainty (expanded, k = 2), known only if the sensors' calibrations give it",
    "Margin": "the distance to the nearer limit",
}
_CLEAR = ("amplitude", "damping", "temp.")


def meanings(headings: Iterable[str]) -> str:
    """Say what each of these headings stands for, where it is a symbol."""
    symbols = [one for one in dict.fromkeys(headings) if one in _MEANINGS and one.lower() not in _CLEAR]
    return " ".join(f"{one}: {_MEANINGS[one]}." for one in symbols if one.lower() != _MEANINGS[one])


def with_meanings(grid: Grid) -> Grid:
    """Add the meaning of each symbol in a table's headings to its note."""
    notes = meanings(column.heading for column in grid.columns), grid.note
    return replace(grid, note=" ".join(filter(None, notes)) or None)
