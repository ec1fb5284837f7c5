"""Loads and displacements that several design codes share. A procedure names them as `demands.NAME`."""

from typing import Self

from pydantic import Field, model_validator

from lab_config.model import (
    Duration,
    DurationOrZero,
    Force,
    ForceOrZero,
    Length,
    Model,
    SignedForce,
    Velocity,
    require_order,
)


class Demands(Model):
    """A bearing type's `demands` table."""

    dead_load: Force | None = Field(default=None, description="The dead load D on one bearing.")
    live_load: ForceOrZero | None = Field(default=None, description="The live load L on one bearing.")
    design_load: Force | None = Field(
        default=None,
        description="The load at which the design values hold, if not the procedure's usual one.",
    )
    max_load: Force | None = Field(
        default=None, description="The greatest vertical load, with the effects of the earthquake."
    )
    min_load: SignedForce | None = Field(
        default=None, description="The least vertical load, with the effects of the earthquake."
    )
    earthquake_load: ForceOrZero | None = Field(
        default=None, description="The extra vertical load E that the earthquake causes."
    )
    strength_load: Force | None = Field(
        default=None, description="The vertical load of the strength combination."
    )

    wind_force: Force | None = Field(default=None, description="The design wind force on one bearing.")
    braking_force: Force | None = Field(default=None, description="The design braking force on one bearing.")
    max_service_displacement: Length | None = Field(
        default=None, description="The most that wind or braking may move the bearing."
    )
    thermal_displacement: Length | None = Field(
        default=None, description="The greatest thermal displacement."
    )

    design_displacement: Length | None = Field(
        default=None, description="The design displacement: DD in KDS, and d1 in Turkey's code."
    )
    max_displacement: Length | None = Field(default=None, description="The maximum displacement DM.")
    total_max_displacement: Length | None = Field(
        default=None, description="The total maximum displacement DTM, which includes torsion."
    )
    effective_period: Duration | None = Field(
        default=None, description="The effective period of the isolated structure."
    )
    design_velocity: Velocity | None = Field(
        default=None, description="The peak velocity in the design earthquake."
    )
    rate_dependent: bool = Field(
        default=True,
        description="Whether the properties depend on speed, so that tests must run at the period.",
    )
    max_velocity: Velocity | None = Field(
        default=None, description="The test machine's greatest velocity. Faster steps are slowed to it."
    )
    cooling_rest: DurationOrZero | None = Field(
        default=None, description="The rest in which a specimen cools between steps. The default is 30 min."
    )

    @model_validator(mode="after")
    def _values_agree(self) -> Self:
        require_order(
            self,
            ("min_load", "max_load"),
            ("dead_load", "max_load"),
            ("dead_load", "strength_load"),
            ("design_displacement", "max_displacement"),
            ("max_displacement", "total_max_displacement"),
        )
        return self
