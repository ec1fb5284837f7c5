"""Turn a column of volts, or of another raw signal, into a force, a length or a temperature."""

import re
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from daq.files.columns.units import bare, find_unit, is_foreign, signal_unit
from daq.files.columns.vocabulary import fold
from daq.files.table import FileColumn
from lab_config import units
from lab_config.channels import Array
from lab_config.errors import InputError

if TYPE_CHECKING:
    from lab_config.calibration import Calibration
    from lab_config.rig import RigDescription, Sensor

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SCALE = re.compile(rf"\s*([-+]?{_NUMBER})\s*([^\s\d/]+)\s*/\s*(.+?)(?:\s*([-+])\s*({_NUMBER})\s*(\S+))?\s*")


@dataclass(frozen=True)
class ColumnScale:
    """A straight line from a column's numbers to inside units."""

    slope: float
    offset: float = 0.0

    def apply(self, raw: Array) -> Array:
        return raw * self.slope + self.offset


def is_scale(written: str) -> bool:
    """Whether what follows a column's colon is meant as a scale, and not as a unit."""
    return re.match(r"\s*[-+.\d]", written) is not None


def scale_example(column: FileColumn, flag: str, dimension: str) -> str:
    """Write an example of the flag that gives this column a scale.

    It holds no number, so that none is copied by mistake.
    """
    raw = bare(column.unit) if is_foreign(column.unit) else "V"
    per = f"({raw})" if "/" in raw else raw
    return f'--{flag} "{column.number}:SCALE {units.DIMENSIONS[dimension].inside}/{per}"'


def parse_scale(written: str, column: FileColumn, dimension: str) -> ColumnScale:
    """Read a scale such as "50 kN/V", "500 kN/(mV/V)" or "31.25 kN/mA - 125 kN"."""
    inside = units.DIMENSIONS[dimension].inside
    match = _SCALE.fullmatch(written)
    unit = find_unit(match[2], dimension) if match else None
    if match is None or unit is None or dimension == "time":
        raise InputError(f"'{written}' is not a scale for a {dimension}. Write one as in 50 {inside}/V.")
    if not 0 < abs(float(match[1])) < 1e30:
        raise InputError(f"a scale of {match[1]} is impossible. Take it from the sensor's calibration.")
    offset = unit.offset
    if match[4]:
        if (added := find_unit(match[6], dimension)) is None:
            raise InputError(f"'{match[6]}' is not a unit of {dimension}. Use one such as {inside}.")
        offset += float(match[4] + match[5]) * added.scale
    return ColumnScale(float(match[1]) * unit.scale * _raw_factor(column, match[3]), offset)


def _raw_factor(column: FileColumn, per: str) -> float:
    """How many of the scale's raw unit make one of the column's."""
    if not column.unit or bare(column.unit) == bare(per):
        return 1.0
    own, given = signal_unit(column.unit), signal_unit(per)
    if own and given and own.dimension == given.dimension:
        return own.scale / given.scale
    raise InputError(f"{column} is in {column.unit}, and the scale is for {bare(per)}. Make them agree.")


@dataclass(frozen=True)
class RigSensors:
    """The calibrations of the rig that recorded a file."""

    rig: "RigDescription"
    tested: date | None = None

    def calibration_for(self, column: FileColumn, channel: str) -> "tuple[Calibration, str] | None":
        """The calibration of the sensor behind a column in V or mV/V, and words that name it.

        The sensor is the one with the column's name, or else the only one that measures the channel.
        """
        raw, sensors = signal_unit(column.unit), self.rig.sensors_of(channel)
        named = [name for name in sensors if fold(name) == fold(column.name)] or list(sensors)
        if raw is None or raw.scale != 1 or raw.dimension not in ("V", "mV/V") or len(named) != 1:
            return None
        calibration = self._on_the_day(named[0], sensors[named[0]])
        # A slope of 1 is for an instrument that sends kN or mm already, and would read volts as those.
        if not calibration.forms or calibration.slope == 1:
            return None
        return calibration, f"calibration {calibration.certificate} of the rig's sensor {named[0]}"

    def _on_the_day(self, name: str, sensor: "Sensor") -> "Calibration":
        if self.tested:
            return sensor.calibration_on(self.tested)
        forms = {"unit", "slope", "offset", "polynomial", "table"}
        current = sensor.calibration.model_dump(include=forms)
        if any(past.model_dump(include=forms) != current for past in sensor.past_calibrations):
            raise InputError(
                f"the rig's sensor {name} has had several calibrations. Give the day of the test with "
                f"--tested."
            )
        return sensor.calibration
