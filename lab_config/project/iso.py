"""What the ISO 22762-3 procedures ask of a project."""

from typing import Literal, Self

from pydantic import model_validator

from lab_config.model import Force, Frequency, Length, Model, Temperature


class Iso(Model):
    tolerance_class: Literal["S-A", "S-B"] | None = None
    lrb_properties: Literal["L-1", "L-2"] | None = None
    design_load: Force | None = None
    design_displacement: Length | None = None
    frequency: Frequency | None = None
    # The machine may run slower than the design frequency; the result then needs a correction.
    test_frequency: Frequency | None = None
    standard_temperature: Temperature | None = None

    @model_validator(mode="after")
    def _standard_temperature_is_one_of_two(self) -> Self:
        given = self.standard_temperature
        if given is not None and min(abs(given - 23), abs(given - 27)) > 0.5:
            raise ValueError('standard_temperature is "23 degC" or "27 degC". Choose one.')
        return self
