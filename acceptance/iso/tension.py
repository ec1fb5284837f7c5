"""Where a bearing that is pulled yields and breaks."""

import math
from typing import NamedTuple

import numpy as np

from acceptance.failure import Failure
from acceptance.iso.whole_step import RequiredCondition, WholeStepInput, WholeStepResult, despiked, first
from acceptance.results import Figure
from lab_config.channels import Array
from lab_config.standards.tables.iso import iso_methods
from lab_config.units import show

_TAUT = 0.02  # of the greatest pull: the slack in the fixings is taken up
_CARRIED = 0.95  # of the greatest pull so far
_ROUNDS = 6
_LEAST_POINTS = 3


class Yield(NamedTuple):
    """The tensile yield force and the initial stiffness of a pulled bearing."""

    force: float | None  # None where the curve never meets the shifted line
    stiffness: float


def examine_pull(subject: WholeStepInput) -> WholeStepResult:
    """Read a tension test: its yield force, and whether and where the specimen broke."""
    step, planned = subject.step, -subject.step.vertical_force
    record = subject.condensed("vertical_force", "vertical_displacement")
    pull, stretch = despiked(-record["vertical_force"]), -record["vertical_displacement"]
    reach = RequiredCondition(
        "pull", "The pull", "kN", planned=planned, achieved=None, lower=step.validity.reach * planned
    )
    if not (pull > _TAUT * planned).any():
        fix = "it needs the vertical force and displacement, both negative in tension"
        return WholeStepResult(
            demands=[reach._replace(achieved=float(pull.max()) if len(pull) else None, fix=fix)]
        )
    broken = _break(pull, stretch, _TAUT * planned)
    peak = int(np.argmax(pull[:broken]))
    greatest, thickness = float(pull[peak]), subject.setup.bearing.rubber_thickness
    found = find_yield(pull[: peak + 1], stretch[: peak + 1], thickness) if thickness else None
    start = first(pull > 0) or 0
    demands = [
        RequiredCondition(
            "samples",
            "The number of samples in the pull",
            "",
            planned=None,
            achieved=peak - start,
            lower=step.validity.samples_per_cycle,
        ),
        RequiredCondition(
            "stretch",
            "Elongation",
            "mm",
            planned=None,
            achieved=float(stretch[peak] - stretch[start]),
            lower=1e-3,
            fix="check its sign",
        ),
    ]
    demanded = subject.least("tensile-break") if step.to_failure else planned
    words = f"The specimen broke under a pull of {show(greatest, 'kN', subject.setup.project.units)}."
    return WholeStepResult(
        # What the pull did not reach is at least as great as the pull.
        values={"tensile-yield": (found.force or greatest) if found else math.nan, "tensile-break": greatest},
        demands=demands if broken else [*demands, reach._replace(achieved=greatest)],
        figures=[
            Figure("tensile-stiffness", "Initial tensile stiffness", found and found.stiffness, "kN/mm"),
            Figure("tensile-yield", "Tensile yield force", found and found.force, "kN"),
            Figure("tensile-break", "Tensile break force", greatest if broken else None, "kN"),
            Figure("greatest-pull", "Greatest pull", greatest, "kN"),
        ],
        gave_way=int(record["row"][peak]) if broken else None,
        failure=Failure("vertical", words, None, None) if broken and greatest < demanded else None,
    )


def _break(pull: Array, stretch: Array, floor: float) -> int | None:
    """Find the row where the specimen broke: the pull falls for good while it goes on stretching.

    In a normal unloading it shortens instead, though it may have crept since its greatest pull.
    A pull that comes back within a short way was only disturbed, as when the fixings slip.
    """
    method, stretch = iso_methods(), despiked(stretch)
    best = np.maximum.accumulate(pull)
    carried = pull >= _CARRIED * best
    at_best, last_carried = (
        stretch[np.maximum.accumulate(np.where(rows, np.arange(len(pull)), 0))]
        for rows in (pull >= best, carried)
    )
    next_carried = np.append(stretch[carried], np.inf)[np.cumsum(carried)]
    lasting = next_carried - last_carried > method.ultimate.sudden_travel * (stretch.max() - stretch.min())
    fallen = (best > floor) & (pull < (1 - method.tension.break_fall) * best)
    return first(fallen & lasting & (stretch > at_best) & (stretch >= last_carried))


def find_yield(pull: Array, stretch: Array, thickness: float) -> Yield | None:
    """Find the yield point: where the rising curve meets its initial line, shifted.

    None if there is no initial line. The line is fitted over shares of the yield force itself, so the two are
    found in turn.
    """
    method = iso_methods().tension
    start = int(np.flatnonzero(pull <= _TAUT * pull.max()).max(initial=0))
    pull, stretch, shift = pull[start:], stretch[start:], method.yield_shift * thickness
    guess = float(pull[first(stretch - stretch[0] >= 2 * shift) or -1])
    found = None
    for _ in range(_ROUNDS):
        straight = (pull >= method.straight[0] * guess) & (pull <= method.straight[1] * guess)
        if len(np.unique(pull[straight])) < _LEAST_POINTS or not np.isfinite(stretch[straight]).all():
            return None
        slope, intercept = np.polyfit(pull[straight], stretch[straight], 1)
        if slope <= 0:
            return None
        beyond = despiked(stretch - (intercept + slope * pull))
        past = first((beyond >= shift) & (np.arange(len(pull)) > np.argmax(straight)))
        force = (
            float(np.interp(shift, beyond[past - 1 : past + 1], pull[past - 1 : past + 1])) if past else None
        )
        found, guess = Yield(force, float(1 / slope)), force or float(pull[-1])
    return found
