"""What the ISO 22762-3 procedures ask of a project."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lab_config.model import (
    ChangeRange,
    Duration,
    DurationOrZero,
    Factor,
    Force,
    Frequency,
    Length,
    Model,
    Percent,
    PercentOrZero,
    Temperature,
    Text,
)
from lab_config.project.corrections import Corrected
from lab_config.project.drawing import Drawing, Group, Materials
from lab_config.project.pieces import Earlier, Piece


class Tension(Model):
    """The `iso.tension` table: the pull, and the forces that the specimen must reach."""

    pull: Force = Field(description="The force to which the specimen is pulled, unless it breaks first.")
    shear_strain: PercentOrZero = Field(description="The shear strain that is held during the pull.")
    yield_force: Force = Field(description="The least yield force allowed.")
    break_force: Force | None = Field(default=None, description="The least breaking force allowed.")

    @model_validator(mode="after")
    def _pull_can_show_the_limits(self) -> Self:
        if self.pull <= max(self.yield_force, self.break_force or 0.0):
            raise ValueError("pull must be greater than yield_force and break_force. Give a greater pull.")
        return self


class Oven(Model):
    """The `iso.ageing` table: the oven's temperature and time."""

    temperature: Temperature = Field(description="The oven's temperature.")
    duration: Duration = Field(description="The time in the oven.")
    years: Factor | None = Field(
        default=None, description="The years of service that this represents. The default is 60."
    )


class Iso(Model):
    """A bearing type's `iso` table: the values for the ISO 22762-3 procedures."""

    tolerance_class: Literal["S-A", "S-B"] | None = Field(
        default=None,
        description="S-A allows ±15 % for one bearing and ±10 % for the lot; S-B ±25 % and ±20 %.",
    )
    lrb_properties: Literal["L-1", "L-2"] | None = Field(
        default=None,
        description="A lead-rubber bearing is judged on kh and heq (L-1), or on kd and qd (L-2).",
    )
    design_load: Force | None = Field(default=None, description="The design vertical load P0.")
    design_displacement: Length | None = Field(default=None, description="The design displacement X0.")
    frequency: Frequency | None = Field(
        default=None, description="The design frequency. The default is 0.5 Hz."
    )
    test_frequency: Frequency | None = Field(
        default=None, description="A slower frequency for the machine. The result then needs a correction."
    )
    routine_strain: Literal["design", "100 %"] = Field(
        default="design",
        description="Whether the machine runs the shear test at the design strain or at 100 % strain.",
    )
    standard_temperature: Temperature | None = Field(
        default=None, description="The standard temperature T0: 23 degC or 27 degC."
    )

    measurements: list[Group] = Field(
        default_factory=list, description="The groups of entered measurements that count in the verdict."
    )
    drawing: Drawing = Field(
        default_factory=Drawing, description="The nominal sizes that entered dimensions are compared with."
    )
    materials: Materials = Field(
        default_factory=Materials, description="The limits that entered material tests are compared with."
    )

    ranges: dict[str, dict[Corrected, ChangeRange]] = Field(
        default_factory=dict,
        description="By test or step, how far each property may change from its reference value.",
    )
    optional_tests: list[Text] = Field(
        default_factory=list,
        description="The optional type tests to make: tension, kv-strain, kv-stress or ultimate.",
    )
    extra_strains: list[Percent] | None = Field(
        default=None, description="More shear strains for the strain test."
    )
    frequencies: list[Frequency] | None = Field(
        default=None, description="The levels of the frequency test, instead of the usual ones."
    )
    temperatures: list[Temperature] | None = Field(
        default=None, description="The levels of the temperature test, instead of the usual ones."
    )
    conditioning: Duration | None = Field(
        default=None, description="The time at each temperature before testing. The default is 12 h."
    )
    rest: DurationOrZero | None = Field(
        default=None, description="The rest between levels. The default is 30 min."
    )
    kv_shear_strain: PercentOrZero | None = Field(
        default=None,
        description="The shear strain held in the kv-stress test. The default is the design strain.",
    )
    min_load_test: Literal["shear", "pull"] = Field(
        default="shear",
        description="Whether a tensile least load is tested by shearing, or by a pull at Xmax.",
    )
    ultimate_displacement: Length | None = Field(
        default=None, description="How far the ultimate test pushes, unless the specimen fails first."
    )
    ultimate_stresses: list[PercentOrZero] | None = Field(
        default=None, description="The stresses of the ultimate test, as percentages of the design stress."
    )
    ultimate_diagram: Literal["short", "annex", "extended"] = Field(
        default="short",
        description="The usual ultimate stresses: short is 1 and 2 σ0, annex adds 0 and 0.5, and extended"
        " also 1.5 and 2.5.",
    )
    tension: Tension | None = Field(default=None, description="The tension test.")
    ageing: Oven | None = Field(default=None, description="The oven ageing.")
    creep_duration: Duration | None = Field(default=None, description="A creep test longer than 1000 h.")
    thermal_expansion: Annotated[float, Field(strict=True, gt=0, le=0.002)] | None = Field(
        default=None, description="The growth in height for each kelvin, over the total rubber thickness."
    )
    plan_expansion: Annotated[float, Field(strict=True, gt=0, le=0.002)] | None = Field(
        default=None, description="The growth in plan size for each kelvin, over the plan size."
    )

    delivered_scragged: bool = Field(
        default=False, description="Whether production bearings are delivered scragged."
    )
    pieces: dict[str, Piece] = Field(
        default_factory=dict, description="The test specimens, by name. Any other test is made at full scale."
    )
    compound: Text | None = Field(
        default=None, description="The rubber compound, to compare with earlier type tests."
    )
    adhesive: Text | None = Field(
        default=None, description="The adhesive, to compare with earlier type tests."
    )
    process: Text | None = Field(
        default=None, description="The manufacturing process, to compare with earlier type tests."
    )
    earlier: dict[str, Earlier] = Field(
        default_factory=dict,
        description="Earlier type test reports that replace some tests, by the report's number.",
    )

    @model_validator(mode="after")
    def _standard_temperature_is_one_of_two(self) -> Self:
        given = self.standard_temperature
        if given is not None and min(abs(given - 23), abs(given - 27)) > 0.5:
            raise ValueError('standard_temperature is "23 degC" or "27 degC". Choose one.')
        return self

    @model_validator(mode="after")
    def _a_test_has_one_specimen(self) -> Self:
        counts = Counter(test for piece in self.pieces.values() for test in set(piece.tests))
        for test in (test for test, count in counts.items() if count > 1):
            raise ValueError(f"two test specimens list the test '{test}'. List it under only one.")
        return self
