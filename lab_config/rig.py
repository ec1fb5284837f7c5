"""A rig file: one machine, its instruments and its sensors."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from lab_config import units
from lab_config.calibration import Calibration
from lab_config.channels import CHANNEL_DIMENSIONS, Measurand
from lab_config.errors import suggest
from lab_config.loading import load
from lab_config.model import Force, ForceOrZero, Fraction, Length, Mass, Model, Text, Velocity


class Instrument(Model):
    """Every key but `driver` is the driver's own, and the driver validates it."""

    model_config = ConfigDict(extra="allow")

    driver: Text

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class Sensor(Model):
    """Several load cells on one measurand are summed; other sensors are averaged."""

    measures: Measurand
    instrument: Text
    # Where the instrument finds it, in the driver's terms: a channel number, or a register with its type.
    input: dict[str, Any] = Field(default_factory=dict)
    model: Text | None = None
    serial: Text | None = None
    calibration: Calibration

    @model_validator(mode="after")
    def _unit_fits(self) -> Self:
        wanted = CHANNEL_DIMENSIONS[self.measures]
        if units.unit(self.calibration.unit).dimension != wanted:
            raise ValueError(f"calibration.unit does not fit {self.measures}. Give a unit of {wanted}.")
        return self


class ShearAxis(Model):
    stroke: Length  # to each side of the centre
    force: Force
    velocity: Velocity


class VerticalAxis(Model):
    force: Force
    tension: ForceOrZero = 0.0
    # A force-controlled axis would chase a collapsing bearing without this.
    travel: Length


class MachineForces(Model):
    """What the shear load cell feels besides the specimen."""

    load_cell_sees_friction: bool
    friction_force: ForceOrZero = 0.0
    friction_coefficient: Fraction = 0.0  # times the vertical force
    platen_mass: Mass | None = None

    @model_validator(mode="after")
    def _friction_is_seen(self) -> Self:
        if (self.friction_force or self.friction_coefficient) and not self.load_cell_sees_friction:
            raise ValueError("a friction is given, but load_cell_sees_friction is false. Change one of them.")
        return self


class Rig(Model):
    name: Text
    # The instrument that moves the machine. With none, the rig only listens.
    controller: Text | None = None
    shear: ShearAxis
    vertical: VerticalAxis
    machine: MachineForces
    instruments: Annotated[dict[str, Instrument], Field(min_length=1)]
    sensors: Annotated[dict[str, Sensor], Field(min_length=1)]

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        used = {f"sensors.{name}.instrument": sensor.instrument for name, sensor in self.sensors.items()}
        if self.controller:
            used["controller"] = self.controller
        for key, name in used.items():
            if name not in self.instruments:
                raise ValueError(f"{key} names no instrument. {suggest(name, self.instruments)}")
        return self

    def sensors_of(self, measurand: str) -> dict[str, Sensor]:
        return {name: sensor for name, sensor in self.sensors.items() if sensor.measures == measurand}


def load_rig(path: Path) -> Rig:
    return load(path, Rig)
