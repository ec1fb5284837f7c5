"""What the AASHTO procedures ask of a project."""

from typing import Literal, Self

from pydantic import model_validator

from lab_config.model import (
    Angle,
    Count,
    Duration,
    DurationOrZero,
    Factor,
    Force,
    ForceOrZero,
    Fraction,
    Length,
    LengthOrZero,
    Model,
    Velocity,
)


class Aashto(Model):
    dead_load: Force | None = None
    max_dead_load: Force | None = None
    live_load: ForceOrZero | None = None
    max_live_load: ForceOrZero | None = None
    seismic_live_load: ForceOrZero | None = None
    overturning_load: ForceOrZero | None = None
    design_rotation: Angle | None = None

    design_displacement: Length | None = None
    total_design_displacement: Length | None = None
    offset_displacement: LengthOrZero | None = None
    displacement_basis: Literal["design-earthquake", "maximum-earthquake"] = "design-earthquake"
    effective_period: Duration | None = None
    effective_damping: Fraction | None = None
    acceleration_coefficient: Factor | None = None
    site_coefficient: Factor | None = None
    endurance_cycles: Count | None = None
    cooling_rest: DurationOrZero | None = None
    # The machine's limit. A seismic step that it slows needs a waiver of its speed.
    max_velocity: Velocity | None = None

    thermal_displacement: Length | None = None
    thermal_velocity: Velocity | None = None
    max_thermal_force: Force | None = None
    service_force: Force | None = None
    max_service_displacement: Length | None = None

    temperature_zone: Literal["A", "B", "C", "D"] | None = None
    cold_exposure: Duration | None = None
    wear_amplitude: Length | None = None
    wear_velocity: Velocity | None = None
    service_travel: Length | None = None

    @model_validator(mode="after")
    def _values_agree(self) -> Self:
        pairs = (
            ("dead_load", "max_dead_load"),
            ("live_load", "max_live_load"),
            ("design_displacement", "total_design_displacement"),
        )
        faults = [
            f"{less} is greater than {more}"
            for less, more in pairs
            if None not in (getattr(self, less), getattr(self, more))
            and getattr(self, less) > getattr(self, more) * (1 + 1e-9)
        ]
        if faults:
            raise ValueError(f"{'; '.join(faults)}. Check these values and their units.")
        return self
