"""The values of the two checks on stability: `incremental-stiffness` and `stable`."""

import math
from functools import partial

import numpy as np

from acceptance.evaluation.checks.check_values import CriterionValue, each_cycle
from acceptance.evaluation.measurement import Measurement
from acceptance.stability.force_falls import is_wavy
from acceptance.stability.half_cycles import half_cycles
from acceptance.stability.stiffness_loss import Stiffness, StiffnessLoss, examine_stiffness
from lab_config.plan import Criterion
from lab_config.units import show

_NO_CURVE = "The record has too few samples on the way out to show whether the force keeps rising."
_FLAT = (
    "The force is so nearly level, over all or part of the stroke, that the record does not show it rising."
)


def incremental_stiffness(_: Criterion, measured: Measurement) -> list[CriterionValue]:
    """The least slope of the restoring force, or the slope wherever the bearing lost stiffness."""
    if measured.step.kind != "shear":
        return each_cycle(measured.judged["incremental_stiffness"], measured.judged)
    stiffness = _examine(measured)
    if stiffness is None:
        return [CriterionValue(math.nan, unclear=_NO_CURVE)]
    least = CriterionValue(math.nan, unclear=_FLAT) if stiffness.flat else CriterionValue(stiffness.least)
    return [*(_of_loss(loss, loss.slope, measured) for loss in stiffness.losses), least]


def stable(_: Criterion, measured: Measurement) -> list[CriterionValue]:
    """The resisting force at the weaker peak. Buckling or roll-out fails, however much force is left."""
    judged = measured.judged
    resisting = np.minimum(judged["force_at_max"], -judged["force_at_min"])
    stiffness = _examine(measured)
    if stiffness is None:
        return [*each_cycle(resisting, judged), CriterionValue(math.nan, unclear=_NO_CURVE)]
    losses = [_of_loss(loss, float(resisting.min()), measured) for loss in stiffness.losses]
    return [*losses, *each_cycle(resisting, judged)]


def _examine(measured: Measurement) -> Stiffness | None:
    """Examine the stiffness of the judged cycles. None unless both halves of every one can be read.

    The search for hum is slow, so it is made only where the force falls. Hum can make a loss, or hide one.
    """
    bearing = measured.setup.bearing
    count = bearing.corrections.bearing_count
    read = partial(half_cycles, measured.tests, measured.judged, measured.centre, count)
    halves = list(read())
    if len(halves) != 2 * len(measured.judged):
        return None
    if not any(map(is_wavy, halves)):
        stiffness = examine_stiffness(halves, bearing.slider)
        if not stiffness.losses:
            return stiffness
    return examine_stiffness(list(read(remove_hum=True)), bearing.slider)


def _of_loss(loss: StiffnessLoss, value: float, measured: Measurement) -> CriterionValue:
    falls = f"The force falls by {show(loss.size, 'kN', measured.setup.project.units, 3)} on the way out"
    if loss.certain:
        fault = f"{falls}: the bearing buckles, rolls out or is damaged."
        return CriterionValue(value, loss.cycle, fault=fault, displacement=loss.displacement)
    unclear = (
        f"{falls}, and the record cannot tell whether the bearing lost stiffness. "
        "A slow test at a constant speed would show it."
    )
    return CriterionValue(math.nan, loss.cycle, unclear=unclear, displacement=loss.displacement)
