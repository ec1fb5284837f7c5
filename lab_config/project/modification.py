"""The service conditions that set a bearing's upper bound properties."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lab_config.model import Factor, Fraction, Model, Temperature

Effect = Literal["temperature", "ageing", "velocity", "travel", "contamination", "scragging"]
MeasuredFactors = dict[Effect, Annotated[Factor, Field(le=100)]]


class Modification(Model):
    importance: Literal["critical", "essential", "other"] | None = None
    # The later AASHTO edition adjusts each factor but velocity; the manual's equation, their product.
    adjust: Literal["each", "product"] = "each"
    min_temperature: Temperature | None = None

    scragging_change: Fraction | None = None  # high-damping rubber

    surface: Literal["dry-ptfe", "lubricated-ptfe", "bimetallic"] | None = None
    environment: Literal["normal", "severe"] | None = None
    sealed: bool | None = None
    steel_facing: Literal["down", "up"] | None = None
    chrome_plated: bool = False
    coated: bool = False  # for 30 years

    # Measured in a characterisation test. Each replaces the table's.
    qd: MeasuredFactors = Field(default_factory=dict)
    kd: MeasuredFactors = Field(default_factory=dict)

    @model_validator(mode="after")
    def _steel_facing_up_is_sealed(self) -> Self:
        if self.sealed is False and self.steel_facing == "up":
            raise ValueError("an unsealed slider may not have its steel facing up. Seal it, or invert it.")
        return self
