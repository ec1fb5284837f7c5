"""A sensor's calibration: from its raw reading to its value, and how far that can be trusted."""

import math
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from lab_config import units
from lab_config.channels import Array
from lab_config.errors import InputError
from lab_config.model import Fraction, Model, Percent, Text


class Scaling(Model):
    """Raw reading to a value in `unit`, in one of three forms."""

    unit: str = Field(description="The unit of the sensor's values in this table.")
    slope: float | None = Field(None, description="The value for one raw unit, such as one volt.")
    offset: float = Field(0.0, description="The value at a raw reading of zero. It goes with slope.")
    polynomial: Annotated[list[float], Field(min_length=2)] | None = Field(
        None, description="In place of slope: c0, c1, c2 and so on, for c0 + c1·raw + c2·raw²."
    )
    table: Annotated[list[tuple[float, float]], Field(min_length=2)] | None = Field(
        None, description="In place of slope: rows of [raw, value]. A reading beyond them is an overload."
    )

    _form_required: ClassVar[bool] = True

    @property
    def forms(self) -> int:
        """How many of slope, polynomial and table are given."""
        return sum(form is not None for form in (self.slope, self.polynomial, self.table))

    @field_validator("unit")
    @classmethod
    def _unit_is_known(cls, name: str) -> str:
        try:
            units.unit(name)
        except InputError as error:
            raise ValueError(str(error)) from None
        return name

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.forms > 1 or (self._form_required and not self.forms):
            raise ValueError("give exactly one of slope, polynomial and table.")
        if self.slope == 0:
            raise ValueError("a slope of 0 reads nothing. Give the value per raw unit.")
        if self.offset and self.slope is None:
            raise ValueError("offset goes with slope only. Put it into the polynomial or the table.")
        if self.table:
            raw, value = np.diff(np.array(self.table), axis=0).T
            if not (raw > 0).all() or not ((value > 0).all() or (value < 0).all()):
                raise ValueError(
                    "the table is out of order. List its rows by rising raw reading, "
                    "with values that only rise or only fall."
                )
        return self

    def apply(self, raw: Array) -> Array:
        """Convert raw readings to inside units.

        An overload stays infinite, and a reading off the table becomes one.
        """
        unit = units.unit(self.unit)
        if self.slope is not None:
            return raw * (self.slope * unit.scale) + (self.offset * unit.scale + unit.offset)
        if self.table:
            places, values = np.array(self.table).T
            value = np.interp(raw, places, values, left=-np.inf, right=np.inf)
        else:
            with np.errstate(invalid="ignore"):
                value = np.where(np.isinf(raw), raw, np.polyval((self.polynomial or [])[::-1], raw))
        return np.asarray(value * unit.scale + unit.offset)


class Shunt(Model):
    """The step in a load cell's reading that its shunt resistor made when it was calibrated."""

    reads: float = Field(description="The step, with its sign, in the calibration's unit.")
    tolerance: Annotated[Percent, Field(le=0.2)] = Field(
        0.01, description="How far the step may differ before a test."
    )

    @model_validator(mode="after")
    def _makes_a_step(self) -> Self:
        if not self.reads:
            raise ValueError(
                "a shunt that reads 0 proves nothing. Give the value from the calibration sheet."
            )
        return self


class Calibration(Scaling):
    """A sensor's calibration certificate. A sensor that another system reads needs no scaling."""

    _form_required: ClassVar[bool] = False

    mv_per_v: float | None = Field(
        None, description="In place of slope: a bridge's output at capacity, in mV/V."
    )
    capacity: Annotated[float, Field(gt=0)] | None = Field(
        None, description="The value at which it gives mv_per_v."
    )
    shunt: Shunt | None = Field(None, description="The shunt check that is made before each test.")
    certificate: Text = Field(description="The calibration certificate's number.")
    calibrated: date = Field(description="The day of the calibration.")
    due: date = Field(description="The last day on which the calibration is valid.")
    uncertainty: Fraction | None = Field(
        None, description="The expanded uncertainty (k = 2), as a fraction of the reading."
    )
    range: tuple[float, float] = Field(
        description="The lowest and highest value that the certificate covers."
    )
    least: Annotated[float, Field(ge=0)] = Field(
        0.0, description="The smallest magnitude that the certificate covers."
    )

    @model_validator(mode="before")
    @classmethod
    def _slope_from_rated_output(cls, data: Any) -> Any:
        """A rated output is a slope for each mV/V, and is stored as one beside the sheet's own figures."""
        if isinstance(data, dict) and data.get("slope") is None:
            with suppress(KeyError, TypeError, ValueError, ZeroDivisionError):
                return data | {"slope": float(data["capacity"]) / float(data["mv_per_v"])}
        return data

    @model_validator(mode="after")
    def _rated_output_is_whole(self) -> Self:
        if self.mv_per_v is None and self.capacity is None:
            return self
        if not self.mv_per_v or not self.capacity:
            raise ValueError("mv_per_v and capacity go together, and neither is 0. Copy both from the sheet.")
        if not math.isclose(self.slope or 0.0, self.capacity / self.mv_per_v):
            raise ValueError("slope is not capacity over mv_per_v. Remove slope.")
        return self

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.due < self.calibrated:
            raise ValueError("due is before calibrated. Check both dates.")
        if self.range[0] >= self.range[1]:
            raise ValueError("range runs backwards. Write [low, high].")
        return self

    @property
    def span(self) -> tuple[float, float]:
        """The calibrated range in inside units."""
        unit = units.unit(self.unit)
        return self.range[0] * unit.scale + unit.offset, self.range[1] * unit.scale + unit.offset

    @property
    def floor(self) -> float:
        """The least value for which the sensor is calibrated, in inside units."""
        return self.least * units.unit(self.unit).scale

    def in_date(self, day: date) -> bool:
        """Whether the calibration is valid on this day."""
        return self.calibrated <= day <= self.due
