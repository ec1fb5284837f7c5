"""What an evaluation yields. Every figure is in inside units; None or NaN is unknown."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from acceptance.method import METHOD
from acceptance.properties import PROPERTIES

Status = Literal["pass", "fail", "incomplete"]

PROGRAMME = "programme"  # the check that keeps one run of a type programme from passing for the whole

PROPERTY_UNITS = {name: one.unit for name, one in PROPERTIES.items()}
# Those that a procedure may judge or tabulate.
PROPERTY_TITLES = {name: one.title for name, one in PROPERTIES.items() if one.judged}


class Role(IntEnum):
    """Whether a cycle is judged, and if not, why not."""

    JUDGED = 0
    LEAD = 1  # below the step's amplitude, before or after its cycles
    EXTRA = 2  # beyond the planned number


CYCLE = np.dtype(
    [("number", "i8"), ("role", "i8"), ("first", "i8"), ("samples", "i8")]
    + [(name, "f8") for name in PROPERTY_UNITS]
)
Cycles = NDArray[np.void]
"""Complete cycles, one CYCLE row each. `first` is the row of the step's samples where the cycle begins."""


def cycle_rows(cycles: Cycles) -> list[dict[str, Any]]:
    """Cycles as JSON has them."""
    rows = [
        {
            name: value if math.isfinite(value) else None
            for name, value in zip(CYCLE.fields or (), row, strict=True)
        }
        for row in cycles.tolist()
    ]
    return [row | {"role": Role(row["role"] or 0).name.lower()} for row in rows]


@dataclass(frozen=True)
class Check:
    """One value against its limits, or one inspection, and how it came out."""

    step: str | None  # None for the whole run or lot
    id: str
    title: str
    status: Status
    clause: str
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    unit: str = ""
    reason: str | None = None  # why it is not a pass
    strict: bool = False
    design: tuple[float, float] | None = None
    derived: bool = False  # the design value was calculated, not specified
    measured: float | None = None  # the value before correction for temperature or frequency
    cycle: int | None = None  # the governing cycle, where each is judged
    uncertainty: float | None = None  # expanded, k = 2
    uncorrected: float | None = None  # the value before the corrections for the machine
    displacement: float | None = None  # from the centre: the place on the loop that the reason names

    @property
    def margin(self) -> float | None:
        """The distance from the value to the nearer limit. It is negative outside the limits."""
        if self.value is None:
            return None
        gaps = [] if self.lower is None else [self.value - self.lower]
        gaps += [] if self.upper is None else [self.upper - self.value]
        return min(gaps, default=None)

    @property
    def fails_within_limits(self) -> bool:
        """Whether the check fails although its value is within its limits. Only its reason tells why."""
        return self.status == "fail" and self.margin is not None and self.margin > 0

    @property
    def near_limit(self) -> bool:
        """Whether the value lies within its uncertainty of a limit."""
        return (
            self.margin is not None and self.uncertainty is not None and abs(self.margin) <= self.uncertainty
        )


@dataclass(frozen=True)
class Condition:
    """One test condition, planned against achieved."""

    id: str
    title: str
    met: bool
    unit: str = ""
    planned: float | None = None
    achieved: float | None = None
    lower: float | None = None
    upper: float | None = None
    declared: bool = False  # stated by a person, not measured
    reason: str | None = None  # why it is not met
    conceded: bool = False  # it was missed, and counts as met by an engineer's concession


@dataclass(frozen=True)
class Figure:
    """A result that is reported without a limit."""

    id: str
    title: str
    value: float | None
    unit: str = ""


@dataclass(frozen=True)
class Table:
    """Reported figures that span steps, such as virgin against scragged properties."""

    id: str
    title: str
    columns: tuple[tuple[str, str], ...]  # (heading, inside unit)
    rows: tuple[tuple[str, tuple[float | None, ...]], ...]  # (label, one value a column)
    note: str | None = None


@dataclass(frozen=True)
class ExtraResults:
    """Results that belong to no one step, and are added to an evaluation."""

    checks: tuple[Check, ...] = ()
    tables: tuple[Table, ...] = ()
    deviations: tuple[str, ...] = ()
    corrections: tuple[str, ...] = ()


@dataclass(frozen=True)
class CyclePart:
    """Motion that belongs to no whole cycle."""

    first: int  # the row of the step's samples where it begins
    samples: int
    least: float  # displacement
    greatest: float
    reason: str  # why it is not a cycle


@dataclass(frozen=True)
class StepResult:
    """What was measured in the judged attempt at one step."""

    id: str
    samples: int  # 0 for a step that is missing
    cycles: Cycles
    attempt: int = 0  # the one that is judged
    part_cycles: int = 0
    centre: float = 0.0  # of the shear displacement
    conditions: tuple[Condition, ...] = ()
    figures: tuple[Figure, ...] = ()
    parts: tuple[CyclePart, ...] = ()
    warnings: tuple[str, ...] = ()  # about its cycles; they change no verdict

    @property
    def judged(self) -> Cycles:
        """The cycles that count for the verdict."""
        return np.compress(self.cycles["role"] == Role.JUDGED, self.cycles)


@dataclass(frozen=True)
class Evaluation:
    """A run's verdict, with every check and figure behind it."""

    verdict: Status
    reasons: tuple[str, ...]  # why it is not a pass
    checks: tuple[Check, ...]
    steps: tuple[StepResult, ...]  # one for each step of the plan
    deviations: tuple[str, ...] = ()  # extra, part and repeated cycles or steps, waivers, overrides
    corrections: tuple[str, ...] = ()  # each one applied, in words
    notes: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    method: int = METHOD
    advice: tuple[str, ...] = ()  # effects of the machine that nothing corrects, each with its setting

    @property
    def attempts(self) -> dict[str, int]:
        """The number of the judged attempt at each step that was run."""
        return {step.id: step.attempt for step in self.steps if step.attempt}


def verdict_of(checks: Iterable[Check]) -> Status:
    """Combine checks into a verdict.

    One failed check gives FAIL, whatever is missing. PASS needs at least one check, and all must pass.
    """
    statuses = {check.status for check in checks}
    return "fail" if "fail" in statuses else "pass" if statuses == {"pass"} else "incomplete"


def select_cycles(cycles: Cycles, numbers: tuple[int, ...]) -> Cycles:
    """Pick cycles by number, from 1 or from -1 for the last. Pick none if one of them is not there."""
    if any(not 0 < abs(number) <= len(cycles) for number in numbers):
        return cycles[:0]
    return cycles[[number - (number > 0) for number in numbers]] if numbers else cycles
