"""The tables of a procedure that sweeps a step over levels, and groups steps into tests on several pieces."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lab_config.model import Count, Id, Model, Text
from lab_config.procedure.amounts import Amount, When


class Sweep(Model):
    """One step for each level. Its amounts may name `level`, and its title may hold "{level}"."""

    levels: tuple[Amount, ...] = ()
    given: Text | None = None  # a list in the project that replaces `levels`
    also: tuple[Amount, ...] = ()  # whatever the project gives
    # Each multiple of `every` that lies at least that far below `up_to`, then `up_to` itself.
    every: Amount | None = None
    up_to: Amount | None = None

    @model_validator(mode="after")
    def _has_levels(self) -> Self:
        if (self.every is None) != (self.up_to is None) or not (self.levels or self.also or self.every):
            raise ValueError("give levels, or both every and up_to.")
        return self


class AgeingRule(Model):
    temperature: Amount
    duration: Amount
    years: Amount


class DependencyRule(Model):
    variable: Id
    title: Text
    reference: Amount  # a level
    of: Id  # the step whose checks say which properties are taken, from which cycle, corrected to what
    properties: tuple[str, ...] = ()  # instead of that step's
    cycles: tuple[Count, ...] = ()  # the levels are these cycles of one step


class TypeTestRule(Model):
    title: Text
    clause: Text
    steps: Annotated[tuple[Id, ...], Field(min_length=1)]
    when: When = Field(default_factory=list)
    optional: bool = False
    each: bool = False  # every level of its sweep is a test, on a piece of its own
    # What will do besides a full-scale piece, and for which bearings.
    pieces: dict[Literal["A", "B", "standard", "shear-block"], When] = Field(default_factory=dict)
    fresh: bool = False
    spends: bool = False
    stand_in: bool = True
    dependency: DependencyRule | None = None
