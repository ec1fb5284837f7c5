"""A plan: a procedure worked out for one bearing type, as plain numbers in inside units.

A run stores its plan, so a field is only ever added here, with a default.
"""

import math
from typing import Any, Literal

from pydantic import Field

from lab_config.limits import Limits as Limits
from lab_config.limits import Reference as Reference
from lab_config.model import Model, Range
from lab_config.programme import Entry, TypeTest

StepKind = Literal["hold", "shear", "shear-force", "compression", "tension", "creep"]
Waveform = Literal["sine", "triangle"]
Reduction = Literal["mean", "each", "ratio", "spread", "change"]


class Criterion(Model):
    """One check of a step, with its limits in numbers."""

    id: str
    kind: str  # a key of acceptance.evaluation.checks.check_kinds.CHECK_KINDS
    title: str
    clause: str
    property: str | None = None
    reduce: Reduction = "mean"
    cycles: tuple[int, ...] = ()  # among the judged ones, from 1; negative from the end; none for all
    per_block: bool = False
    limits: Limits = Field(default_factory=Limits)
    reference: Reference | None = None
    reference_cycle: int | None = None  # for "change": the cycle that the others are compared with


class SpeedWindow(Model):
    """A range of frequency and peak velocity in which a step is valid. None leaves that side open."""

    min_frequency: float | None = None
    max_frequency: float | None = None
    min_velocity: float | None = None
    max_velocity: float | None = None


class Validity(Model):
    """When a step counts. Tolerances are fractions of the planned value."""

    amplitude: float
    mean_load: float
    instant_load: float
    held_load: float
    held_floor: float = 0.95
    reach: float
    samples_per_cycle: int
    vertical_transducers: int | None = None  # at least this many
    temperature: Range | None = None  # with none, it need only be known
    speeds: tuple[SpeedWindow, ...] = ()  # any one will do; with none, any speed


class Ageing(Model):
    """The specimen spends this long in an oven before the step."""

    temperature: float
    duration: float
    years: float  # of service that this represents


class Step(Model):
    """What the machine does. `vertical_force` is held throughout, except that:

    - compression cycles between `low_force` and `high_force`, starting from `vertical_force`;
    - tension ramps from zero to `vertical_force`, which is negative, over `hold`.
    """

    id: str
    kind: StepKind
    title: str
    clause: str
    vertical_force: float
    amplitude: float | None = None
    force_amplitude: float | None = None  # shear-force: cycled, then held for `hold`
    low_force: float | None = None
    high_force: float | None = None
    offset: float = 0.0  # shear displacement held during a vertical step
    rotation: float | None = None  # set by the operator, with a tapered plate
    cycles: int | None = None
    frequency: float | None = None
    waveform: Waveform = "sine"
    hold: float | None = None
    block_cycles: int | None = None
    block_rest: float = 0.0
    rest: float = 0.0  # since the step before ended
    temperature: float | None = None  # condition the specimen to this first
    conditioning: float | None = None  # for at least this long
    log_interval: float | None = None  # creep
    # The step probes the specimen's limit: it must reach the plan, and a break is its result.
    capacity: Literal["max-load", "min-load"] | None = None
    # The step goes on until the specimen gives way, which fails it only short of a criterion's limit.
    to_failure: bool = False
    ageing: Ageing | None = None
    virgin: bool = False
    validity: Validity
    criteria: tuple[Criterion, ...] = ()
    # The same step at another amplitude that the standard allows, with the limits that apply there.
    alternatives: tuple["Step", ...] = ()

    @property
    def blocks(self) -> list[int]:
        """The number of cycles in each block."""
        total = self.cycles or 0
        size = self.block_cycles or total or 1
        return [min(size, total - done) for done in range(0, total, size)]

    @property
    def peak_velocity(self) -> float | None:
        if self.amplitude is None or self.frequency is None:
            return None
        return velocity_factor(self.waveform) * self.amplitude * self.frequency

    @property
    def duration(self) -> float:
        """Seconds of cycling, holding and resting; loading and conditioning come on top."""
        cycling = (self.cycles or 0) / self.frequency if self.frequency else 0.0
        return self.rest + cycling + (self.hold or 0.0) + self.block_rest * max(len(self.blocks) - 1, 0)


def velocity_factor(waveform: Waveform) -> float:
    """Peak velocity over amplitude × frequency."""
    return 2 * math.pi if waveform == "sine" else 4.0


class Inspection(Model):
    """An observation that a person must make."""

    id: str
    title: str
    clause: str
    step: str | None = None  # with none, it belongs to the whole run
    limits: Limits | None = None  # on a measured value
    needs_value: bool = False  # a plain "pass" is not enough
    optional: bool = False  # it counts only if someone records it
    precondition: bool = False  # it is about the test, so a "fail" gives INCOMPLETE


LotKind = Literal["mean", "coverage", "specimens", "system"]


class LotCriterion(Model):
    """A check on a lot as a whole.

    `mean` is of one check's value over the lot. `coverage` asks that enough bearings are tested.
    `specimens` compares specimens with each other. `system` is over all of the project's bearing types,
    and its limits are those of one bearing of this type.
    """

    id: str
    kind: LotKind
    title: str
    clause: str
    step: str | None = None  # coverage: the step that an agreed sample may be limited to
    check: str | None = None
    limits: Limits = Field(default_factory=Limits)
    count: int | None = None  # coverage: this many bearings, instead of all
    # Coverage: the least that an agreed sample may be.
    sample_share: float | None = None
    sample_per_size: int | None = None
    sample_per_project: int | None = None
    # Specimens and system: which property, from which cycles of the step.
    property: str | None = None
    cycles: tuple[int, ...] = ()
    by_cycle: bool = False  # specimens: compare cycle by cycle, not the means
    compare: Literal["mean", "each-other"] = "mean"
    weight: float | None = None  # system damping: one bearing's design keff × amplitude²


class Selection(Model):
    """The mean of some of a step's judged cycles."""

    step: str = Field(description="The step to take values from.")
    cycles: tuple[int, ...] = Field(default=(), description="The cycles to average. The default is all.")


class ComparisonRow(Selection):
    """One row of a comparison table: a step's values, or their ratio to another step's."""

    label: str = Field(description="The row's label.")
    over: Selection | None = Field(
        default=None, description="Another step and cycles. The row is then a ratio to those."
    )


class Comparison(Model):
    """A table of properties across steps, reported and not judged."""

    id: str
    title: str
    properties: tuple[str, ...]
    rows: tuple[ComparisonRow, ...]
    note: str | None = None


class Waiver(Model):
    """A step, check or speed that the engineer has waived, and why."""

    what: str  # "step", "step.check" or "step.speed"
    reason: str
    by: str | None = None
    title: str | None = None  # of what was waived, which is no longer in the plan


_LIMITS = {"lower", "upper", "strict"}
_CRITERION = ("id", "kind", "property", "reduce", "cycles", "per_block", "reference", "reference_cycle")
_FORCES = ("vertical_force", "force_amplitude", "low_force", "high_force")
_MOTION = ("amplitude", "offset", "rotation", "cycles", "frequency", "hold")
_STEP_DEMANDS: dict[str, Any] = {
    **dict.fromkeys(("id", "kind", *_FORCES, *_MOTION, "temperature", "conditioning", "ageing"), True),
    "criteria": {"__all__": {**dict.fromkeys(_CRITERION, True), "limits": _LIMITS}},
    "validity": {"temperature", "speeds"},
}


class OtherType(Model):
    """Another bearing type of the project, for a check on the whole system."""

    bearing: str
    plan: "Plan | None" = None
    fault: str | None = None  # why the procedure cannot be planned for it


class Plan(Model):
    """A procedure worked out for one bearing type."""

    procedure: str
    title: str
    standard: str  # with its edition
    bearing: str
    design_load: float  # what load tolerances refer to where a step plans none
    steps: tuple[Step, ...]
    inspections: tuple[Inspection, ...] = ()
    lot: tuple[LotCriterion, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    notes: tuple[str, ...] = ()
    tests: tuple[
        TypeTest, ...
    ] = ()  # with any, it is a programme, and a run holds one specimen's share of it
    entries: tuple[Entry, ...] = ()
    other_types: tuple[OtherType, ...] = ()
    # These two are also among the notes.
    transcription: str | None = None  # says that the standard's text was not a controlled copy
    not_covered: tuple[str, ...] = ()  # tests that the standard requires, and this plan leaves out

    def demands(self) -> dict[str, Any]:
        """The loads, motions and limits alone, by which plans of different releases are compared."""
        step = _STEP_DEMANDS | {"alternatives": {"__all__": _STEP_DEMANDS}}
        each: dict[str, Any] = {
            "steps": step,
            "inspections": {"id": True, "limits": _LIMITS}
            | dict.fromkeys(("needs_value", "optional", "precondition"), True),
            "entries": {"id": True, "limits": _LIMITS},
        }
        return self.model_dump(include={name: {"__all__": keys} for name, keys in each.items()})

    def is_met_by(self, older: "Plan") -> bool:
        """Whether a run made to an earlier release's plan was held to this plan's loads and limits.

        That release may not have known another allowed amplitude, or a precondition. Neither changes
        what the run's own verdict means, so they are compared only where the older plan has them.
        """
        known = {one.id for one in older.inspections}
        with_alternatives = {step.id for step in older.steps if step.alternatives}
        steps = tuple(
            step if step.id in with_alternatives else step.model_copy(update={"alternatives": ()})
            for step in self.steps
        )
        inspections = tuple(one for one in self.inspections if one.id in known or not one.precondition)
        return (
            self.model_copy(update={"steps": steps, "inspections": inspections}).demands() == older.demands()
        )

    def step(self, id: str) -> Step:
        """Look up a step by its id."""
        return next(step for step in self.steps if step.id == id)
