"""The extreme demands on a bearing, and the safety factors that the engineer sets against them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lab_config.model import Force, Length, Model, SignedForce, Stress

SafetyFactor = Annotated[float, Field(strict=True, ge=1)]


class Capacity(Model):
    seismic_zone: Annotated[int, Field(strict=True, ge=1, le=4)] | None = None

    max_load: Force | None = None
    min_load: SignedForce | None = None  # negative in uplift
    max_displacement: Length | None = None
    buckling_factor: SafetyFactor | None = None  # ρc
    rollout_factor: SafetyFactor | None = None  # ρR
    uplift_factor: SafetyFactor | None = None  # ρT
    tensile_yield_force: Force | None = None
    allowable_plate_stress: Stress | None = None

    @model_validator(mode="after")
    def _loads_are_in_order(self) -> Self:
        if self.min_load and self.max_load and self.min_load > self.max_load:
            raise ValueError("min_load is greater than max_load. Check these values and their units.")
        return self
