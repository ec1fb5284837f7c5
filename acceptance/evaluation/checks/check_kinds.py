"""Every kind of check that a step can have. A new one needs a value function, an entry here and a test."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from acceptance.evaluation.checks import check_values, stability_checks
from acceptance.evaluation.checks.check_values import REDUCTIONS, CriterionValue
from acceptance.evaluation.measurement import Measurement
from acceptance.properties import Source
from lab_config.plan import Criterion, StepKind


class CheckDefinition(NamedTuple):
    """A row in a certificate's table of definitions."""

    term: str
    text: str
    source: Source


@dataclass(frozen=True, kw_only=True)
class CheckKind:
    """All that planning, judging and reporting need to know about one kind of check."""

    title: str
    unit: str
    steps: tuple[StepKind, ...]  # the kinds of step that measure it
    values: Callable[[Criterion, Measurement], list[CriterionValue]]
    # The channels whose calibration uncertainty scales the value, and so sets its guard band. Empty for a
    # value of which only the sign matters. It has no default, so that no guard band is dropped by accident.
    channels: tuple[str, ...]
    definition: CheckDefinition | None = None  # for the certificate, where the title does not say enough
    of_property: bool = False  # the title, unit and channels are those of the cycle property that it names
    reduces: bool = False  # it has a value in each cycle, and `cycles` and `reduce` say which count and how
    needs_cycles: bool = True  # it has no value unless the step has a judged cycle
    needs_limit_step: bool = False  # its step must have `capacity` or `to_failure`
    above_zero: bool = False  # unless the procedure gives a lower limit, the value must be above zero
    fails_on_collapse: bool = False  # a specimen that breaks or buckles in the step fails this check
    # In a capacity step the value shows only that the planned level was reached, so there is no guard band.
    shows_reach: bool = False
    judges_test: bool = False  # a missed limit is the test's fault, so it gives INCOMPLETE and not FAIL


CHECK_KINDS: dict[str, CheckKind] = {
    "property": CheckKind(
        title="A property of the cycles",
        unit="",
        steps=("shear", "shear-force", "compression"),
        values=check_values.cycle_property,
        channels=("shear_force", "shear_displacement"),
        of_property=True,
        reduces=True,
    ),
    "bilinear-stiffness": CheckKind(
        title="Post-yield stiffness of the equivalent bilinear loop",
        unit="kN/mm",
        steps=("shear",),
        values=check_values.bilinear_stiffness,
        channels=("shear_force", "shear_displacement"),
        definition=CheckDefinition(
            "Bilinear kd",
            "The post-yield stiffness of the bilinear loop with the cycle's keff, edc and qd: keff − "
            "qd/amplitude.",
            "Practice",
        ),
        reduces=True,
    ),
    "incremental-stiffness": CheckKind(
        title="Incremental stiffness, least",
        unit="kN/mm",
        steps=("shear", "shear-force"),
        values=stability_checks.incremental_stiffness,
        channels=(),
        definition=CheckDefinition(
            "Incremental stiffness",
            "The restoring force must keep rising to the peak, on both sides. A fall that comes from speed, "
            "friction or a passing disturbance does not count. The value is the least secant over 20 % of "
            "the amplitude (for a slider, on the mean of both branches), or the slope of a loss of "
            "stiffness.",
            "Default",
        ),
        above_zero=True,
    ),
    "stable": CheckKind(
        title="Stability: resisting force at the peaks",
        unit="kN",
        steps=("shear",),
        values=stability_checks.stable,
        channels=(),
        definition=CheckDefinition(
            "Stable",
            "The shear force still resists at both peaks, with no buckling or roll-out on the way, and the "
            "load is carried.",
            "Default",
        ),
        above_zero=True,
        fails_on_collapse=True,
    ),
    "travel": CheckKind(
        title="Travel",
        unit="mm",
        steps=("shear",),
        values=check_values.total_travel,
        channels=(),
        judges_test=True,
    ),
    "displacement": CheckKind(
        title="Greatest displacement",
        unit="mm",
        steps=("shear", "shear-force"),
        values=check_values.greatest_displacement,
        channels=("shear_displacement",),
    ),
    "capacity": CheckKind(
        title="Displacement with no buckling, break or roll-out",
        unit="mm",
        steps=("shear",),
        values=check_values.whole_step_value,
        channels=("shear_displacement",),
        needs_cycles=False,
        needs_limit_step=True,
        fails_on_collapse=True,
        shows_reach=True,
    ),
    "tensile-yield": CheckKind(
        title="Tensile yield force",
        unit="kN",
        steps=("tension",),
        values=check_values.whole_step_value,
        channels=("vertical_force",),
        needs_cycles=False,
        shows_reach=True,
    ),
    "tensile-break": CheckKind(
        title="Tensile break force",
        unit="kN",
        steps=("tension",),
        values=check_values.whole_step_value,
        channels=("vertical_force",),
        needs_cycles=False,
        fails_on_collapse=True,
        shows_reach=True,
    ),
    "creep": CheckKind(
        title="Creep strain at 60 years",
        unit="",
        steps=("creep",),
        values=check_values.whole_step_value,
        channels=("vertical_displacement",),
        needs_cycles=False,
        shows_reach=True,
    ),
}


def kind_of(criterion: Criterion) -> CheckKind:
    """Look up the declaration of a criterion's kind of check."""
    return CHECK_KINDS[criterion.kind]


def is_scaled(criterion: Criterion) -> bool:
    """Whether a sensor's gain scales the check's value. It cancels in a ratio, and cannot change a sign."""
    return bool(kind_of(criterion).channels) and not REDUCTIONS[criterion.reduce].relative
