"""Corrections that belong to the specimen. The machine's own are in the rig file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lab_config.model import Factor, Model, QuantityRange, Range, Text

Corrected = Literal["keff", "kh", "kd", "kt", "qd", "edc", "heq", "damping", "kv"]


class Curve(Model):
    """How a property varies, up to a constant: corrected = measured × curve(reference) / curve(as tested).

    x is the temperature in degC, or the frequency in Hz. Frequency is interpolated, and enters the
    polynomial and the exponential, as its logarithm to base 10.
    """

    table: Annotated[list[tuple[float, Factor]], Field(min_length=2)] | None = Field(
        default=None, description="Rows of [temperature in degC or frequency in Hz, relative value]."
    )
    polynomial: Annotated[list[float], Field(min_length=1)] | None = Field(
        default=None, description="The coefficients of c0 + c1·x + c2·x² …, with the constant first."
    )
    exponential: float | None = Field(default=None, description="The coefficient c of exp(c·x).")
    valid: Annotated[Range, QuantityRange("ratio", None)] | None = Field(
        default=None, description="The range of temperature or frequency in which the curve may be used."
    )
    source: Text | None = Field(default=None, description="Where the curve comes from, for certificates.")
    simulated: bool = Field(
        default=False, description="The curve was fitted to a simulated test, so it corrects no real one."
    )

    @model_validator(mode="after")
    def _has_one_form_and_a_range(self) -> Self:
        if sum(form is not None for form in (self.table, self.polynomial, self.exponential)) != 1:
            raise ValueError("give exactly one of table, polynomial and exponential.")
        if self.table is None and self.valid is None:
            raise ValueError(
                "a formula needs the range in which it holds. Add valid = [low, high], in degC or Hz."
            )
        places = [x for x, _ in self.table or []]
        if places != sorted(set(places)):
            raise ValueError("the table is out of order. List its rows by rising temperature or frequency.")
        return self

    @property
    def span(self) -> Range:
        """Where the curve may be used."""
        low, high = self.valid or (-float("inf"), float("inf"))
        return (max(low, self.table[0][0]), min(high, self.table[-1][0])) if self.table else (low, high)


class Corrections(Model):
    """A bearing type's `corrections` table: testing in pairs, and curves for temperature and frequency."""

    pair: bool = Field(
        default=False,
        description="Two bearings are sheared together. The force is halved, and both get the result.",
    )
    pair_approved_by: Text | None = Field(
        default=None, description="The engineer who approved testing in pairs."
    )
    temperature: dict[Corrected, Curve] = Field(
        default_factory=dict, description="How each property varies with temperature."
    )
    frequency: dict[Corrected, Curve] = Field(
        default_factory=dict, description="How each property varies with frequency."
    )

    @model_validator(mode="after")
    def _frequencies_are_positive(self) -> Self:
        for name, curve in self.frequency.items():
            if curve.span[0] <= 0:
                raise ValueError(f"frequency.{name} starts at {curve.span[0]:g} Hz. Start above zero.")
        return self

    @property
    def bearing_count(self) -> int:
        """How many bearings share the shear force that the load cell reads."""
        return 2 if self.pair else 1

    def revises(self, earlier: "Corrections") -> bool:
        """Whether a curve has been changed or removed since. Adding one changes no result."""
        return any(
            name not in now or now[name].model_copy(update={"source": curve.source}) != curve
            for then, now in ((earlier.temperature, self.temperature), (earlier.frequency, self.frequency))
            for name, curve in then.items()
        )
