"""Find the names and units of a block's columns among the lines above it."""

import re
from contextlib import suppress
from dataclasses import dataclass

from daq.files.columns.units import bare, find_unit, looks_like_unit, signal_unit, split_heading
from daq.files.columns.vocabulary import DIMENSIONS, fold, senses
from daq.files.text.dialect import Dialect

Row = list[str]

_INTERVAL = re.compile(r"dt\s*=\s*([\d.,E+-]+)\s*(\w+)", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """The names, units and sampling intervals that are written above a block of rows."""

    columns: tuple[tuple[str, str], ...]  # name and unit
    intervals: dict[int, float]  # seconds between samples, by place


def find_heading(above: list[str], valued: list[int], dialect: Dialect) -> Heading | None:
    """Find the columns' names and units. `valued` are the places of the cells that hold values below."""
    rows = [_split(line, valued[-1] + 1, dialect) for line in _rejoined(above)]
    if rows and rows[-1][:1] == ["X_Value"]:
        return _labview(rows, dialect)
    wide = [row for row in rows if _is_wording(row, valued, dialect)]
    if not wide:
        return None
    units_at = next((at for at in reversed(range(len(wide))) if _is_units(wide[at])), None)
    if units_at == 0 and all(len(cell) < 2 for cell in wide[0]):
        units_at = None  # letters such as d and N on their own are names
    # Units further up belong to a table of results if the last line is a heading in its own right.
    if units_at is not None and (units_at == len(wide) - 1 or _heading_score(wide[-1]) < 2):
        names, units = _grouped(wide[units_at - 1], rows) if units_at else [], wide[units_at]
    else:
        names, units = _grouped(max(reversed(wide), key=lambda row: min(_heading_score(row), 2)), rows), []
    return Heading(_paired(names, units), _stated_intervals(rows))


def _rejoined(lines: list[str]) -> list[str]:
    """Join lines that a line break within quotes has split, as in a spreadsheet's heading."""
    joined: list[str] = []
    for line in lines:
        if (
            joined
            and '"' in line
            and joined[-1].count('"') % 2
            and re.search(r'(^|[,;\t])"[^"]*$', joined[-1])
        ):
            joined[-1] += f" {line}"
        else:
            joined.append(line)
    return joined


def _split(line: str, width: int, dialect: Dialect) -> Row:
    line = re.sub(r"^\s*(#+|%+|//) *(?=[^\s,;])", "", line)
    if dialect.separator != " ":
        return dialect.split(line)
    # Between spaces, a name may hold spaces itself.
    ways = [
        re.split(r"\s{2,}|\t", line.strip()),
        dialect.split(line),
        re.findall(r"[^\s(\[][^(\[]*[(\[][^)\]]*[)\]]", line),
        re.findall(r"\S+(?:\s[(\[]\S*)?", line),
        re.split(r"\s*[,;]\s*", line.strip()),
    ]
    return next((way for way in ways if len(way) == width), [])


def _is_wording(row: Row, valued: list[int], dialect: Dialect) -> bool:
    cells = [row[place] for place in valued if place < len(row) and row[place]]
    words = sum(dialect.kind(cell) in ("text", "spoilt") for cell in cells)
    # A line of names that is too short does not show which name belongs to which column.
    whole = len(row) > valued[-1]
    # Columns of someone's own working, beside the measured ones, often have no name.
    named = len(cells) > len(valued) / 2 or (words == len(cells) and _heading_score(cells) > 1)
    covers = (whole and named) or (_is_units(row) and words > 1)
    return covers and (words > len(cells) / 2 or _heading_score(row) > 1)


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    known = sum(find_unit(cell) is not None for cell in cells)
    # "Height, 157, mm, Load, 1441, kN" is no row of units.
    if any(re.fullmatch(r"[-+]?[\d.,]{2,}", cell) for cell in cells):
        return False
    labelled = any(fold(cell) in ("unit", "units") for cell in cells)
    mostly_units = sum(map(looks_like_unit, cells)) > len(cells) / 2
    return known > 1 or ((known > 0 or any(map(signal_unit, cells))) and (labelled or mostly_units))


def _heading_score(row: Row) -> int:
    """Score a row as a heading: count its different cells that name a quantity or a unit."""
    headings = {split_heading(cell) for cell in row if not re.search(r":( |$)| =", cell)}
    return sum(bool(senses(name) & DIMENSIONS or find_unit(unit)) for name, unit in headings)


def _grouped(names: Row, rows: list[Row]) -> Row:
    """Tell repeated names apart by the line above, where a word such as "Vertical" spans several columns."""
    at = rows.index(names)
    plain = [split_heading(name)[0] for name in names if name]
    if not at or len(set(plain)) == len(plain) or sum(map(bool, rows[at - 1])) < 2:
        return names
    if any(re.fullmatch(r"[-+]?\d+[.,]\d+", cell) for cell in rows[at - 1]):
        return names  # that line holds settings, such as the sampling interval
    group, joined = "", []
    for place, name in enumerate(names):
        group = "".join(rows[at - 1][place : place + 1]) or group
        joined.append(f"{group} {name}".strip() if name else "")
    return joined


def _paired(names: Row, units: Row) -> tuple[tuple[str, str], ...]:
    columns = []
    for place in range(max(len(names), len(units))):
        heading, unit = ("".join(row[place : place + 1]) for row in (names, units))
        name, own = split_heading(heading)
        if unit := bare(unit).strip("-"):
            columns.append((name if bare(own) == unit else " ".join(heading.split()), unit))
        else:
            columns.append((name, own))
    while columns and columns[-1] == ("", ""):
        columns.pop()
    return tuple(columns)


def _stated_intervals(rows: list[Row]) -> dict[int, float]:
    """Read each column's sampling interval from cells such as catman's "dt =20 ms"."""
    found = {}
    for place, cell in (pair for row in rows for pair in enumerate(row)):
        if (match := _INTERVAL.fullmatch(cell)) and (unit := find_unit(match[2], "time")):
            with suppress(ValueError):
                found[place] = float(match[1].replace(",", ".")) * unit.scale
    return found


def _labview(rows: list[Row], dialect: Dialect) -> Heading:
    """Read the heading of a LabVIEW file.

    Each line of an .lvm header starts with its key, and goes on with a value for each channel.
    """
    keyed = {row[0]: row[1:] for row in rows if row}
    timed = {cell.lower() for cell in keyed.get("X_Dimension", []) if cell} <= {"time"}
    names = [rows[-1][0], *("X" if name == "X_Value" else name for name in rows[-1][1:])]
    units = ["s" if timed else "", *keyed.get("Y_Unit_Label", [])]
    steps = enumerate(keyed.get("Delta_X", []) if timed else [], 1)
    intervals = {place: dialect.number(cell) for place, cell in steps if dialect.kind(cell) == "number"}
    return Heading(_paired(names, units), intervals)
