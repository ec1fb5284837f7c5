"""A column with the unit in which it is read."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from daq.files.columns.scales import ColumnScale, RigSensors, is_scale, parse_scale, scale_example
from daq.files.columns.units import find_unit, is_foreign, signal_unit
from daq.files.columns.vocabulary import fold
from daq.files.reading import FLAGS
from daq.files.table import FileColumn, FileTable
from lab_config import units
from lab_config.channels import CHANNEL_DIMENSIONS
from lab_config.errors import InputError

if TYPE_CHECKING:
    from lab_config.calibration import Calibration

# Seconds since 1970, or since LabVIEW's 1904, for any date of this century.
_EPOCH_SECONDS = (9e8, 6.2e9)


@dataclass(frozen=True)
class ColumnSource:
    """A column, and how its numbers become inside units."""

    column: FileColumn
    scale: "ColumnScale | Calibration"
    written: str  # its unit or scale, in words
    overrides: bool = False  # a person gave a unit that the column's heading contradicts

    @classmethod
    def in_unit(cls, column: FileColumn, unit: units.Unit, written: str) -> "ColumnSource":
        """Read a column in the given unit, and note whether its heading says otherwise."""
        own = find_unit(column.unit, unit.dimension)
        contradicted = own not in (None, unit) or is_foreign(column.unit)
        return cls(
            column, ColumnScale(unit.scale, unit.offset), written, contradicted and column.kind != "stamp"
        )

    def __str__(self) -> str:
        if self.column.kind == "stamp":
            return f"{self.column}, as clock readings"
        if is_scale(self.written) or not isinstance(self.scale, ColumnScale):
            return f"{self.column}, scaled by {self.written}"
        unit = "inches" if self.written == "in" else self.written or "seconds since an epoch"
        return f"{self.column}, in {unit}"


def own_source(
    table: FileTable, column: FileColumn, channel: str, rig: RigSensors | None
) -> ColumnSource | None:
    """The column in the unit that the file gives it, or scaled by the rig's calibration."""
    if unit := own_unit(table, column, CHANNEL_DIMENSIONS[channel]):
        return ColumnSource.in_unit(column, unit, column.unit)
    found = rig.calibration_for(column, channel) if rig else None
    return ColumnSource(column, *found) if found else None


def unit_advice(column: FileColumn, channel: str) -> str:
    """Say why a column cannot be read as it is, and how to fix that.

    People copy the flag that a message shows, so it never names a unit that the file contradicts.
    """
    flag, dimension = FLAGS[channel], CHANNEL_DIMENSIONS[channel]
    inside, example = units.DIMENSIONS[dimension].inside, scale_example(column, flag, dimension)
    if not column.unit:
        return f"it has no unit. If it is in {inside}, give --{flag} {column.number}:{inside}."
    if signal_unit(column.unit) and channel != "time":
        return (
            f"a signal in {column.unit} needs a scale. Give {example} with the number from the sensor's "
            "calibration, or name a rig that has this sensor's calibration with --rig."
        )
    if is_foreign(column.unit) or find_unit(column.unit):
        scale = f", give a scale as in {example}," if is_foreign(column.unit) and channel != "time" else ""
        return (
            f"{column.unit} is not a unit of {dimension}. Choose another column{scale} or give --{flag} none."
        )
    return (
        f"'{column.unit}' is not a known unit of {dimension}. Give the unit that it means, as in "
        f"--{flag} {column.number}:UNIT."
    )


def own_unit(table: FileTable, column: FileColumn, dimension: str) -> units.Unit | None:
    """The unit that the file itself gives."""
    if column.kind == "stamp" or (not column.unit and is_epoch(table, column)):
        return units.TABLE["s"] if dimension == "time" else None
    return find_unit(column.unit, dimension)


def is_epoch(table: FileTable, column: FileColumn) -> bool:
    """Whether a column counts the seconds since 1970 or 1904."""
    first = table.spool.rows(0, 1)[0, column.number - 1]
    return "time" in fold(column.name) and bool(_EPOCH_SECONDS[0] < first < _EPOCH_SECONDS[1])


def list_columns(table: FileTable) -> list[str]:
    """Each column with its first values, for a message."""
    first = table.spool.rows(0, 3)
    lines = []
    for column in table.columns[:40]:
        values = ", ".join(f"{value:g}" for value in first[:, column.number - 1])
        lines.append(f"{column}: {values}, …" if column.kind == "number" and column.filled else str(column))
    return lines


def given_source(table: FileTable, channel: str, text: str, rig: RigSensors | None) -> ColumnSource:
    """Find the column that a flag's value names. A name may hold colons itself, as Instron's do."""
    flag, dimension = f"--{FLAGS[channel]} {text}", CHANNEL_DIMENSIONS[channel]
    name, written = text, ""
    if ":" in text and not _named(table, text, exactly=True):
        name, written = text.rsplit(":", 1)
    columns = (
        _numbered(table, name) or _named(table, name, exactly=True) or _named(table, name, exactly=False)
    )
    if len(columns) != 1:
        found = "several columns" if columns else "no column"
        raise InputError.listing(
            f"{flag} names {found}. Give the number of one of these:", list_columns(table)
        )
    column = columns[0]
    if column.kind in ("text", "label") or not (column.filled or column.fault):
        raise InputError.listing(f"{flag}: {column} holds no numbers. Choose another:", list_columns(table))
    if not written or column.kind == "stamp":
        if source := own_source(table, column, channel, rig):
            return source
        raise InputError(f"{flag} is {column}, but {unit_advice(column, channel)}")
    try:
        if is_scale(written):
            return ColumnSource(column, parse_scale(written, column, dimension), written.strip())
        return ColumnSource.in_unit(column, _given_unit(written, dimension), written)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _numbered(table: FileTable, name: str) -> list[FileColumn]:
    return [column for column in table.columns if str(column.number) == name.strip()]


def _named(table: FileTable, name: str, exactly: bool) -> list[FileColumn]:
    wanted = fold(name)
    if not wanted or (not exactly and wanted.isdigit()):
        return []
    if not exactly:
        return [column for column in table.columns if f" {wanted} " in f" {fold(column.name)} "]
    # After `fold`, "Load:N" equals the heading "Load (N)", which means the same.
    return [column for column in table.columns if wanted in (fold(column.name), fold(column.heading))]


def _given_unit(written: str, dimension: str) -> units.Unit:
    example = units.DIMENSIONS[dimension].inside
    if fold(written) in ("ton", "tons"):
        raise InputError("a ton can mean several units. Give tf for the metric ton, or short_ton_force.")
    if signal_unit(written):
        raise InputError(
            f"a signal in {written} needs a scale. Write SCALE {example}/{written} after the colon."
        )
    unit = find_unit(written, dimension) or units.unit(written)
    if unit.dimension != dimension:
        raise InputError(f"'{written}' is not a unit of {dimension}. Name a column that holds a {dimension}.")
    return unit
