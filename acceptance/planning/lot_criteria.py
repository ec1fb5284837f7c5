"""A procedure's checks on a lot, with their limits in numbers."""

from fnmatch import fnmatchcase

from acceptance.planning.criteria import plan_limits
from acceptance.planning.errors import PlanningErrors
from acceptance.planning.values import Value
from acceptance.properties import of_compression
from acceptance.results import PROPERTY_TITLES
from lab_config import units
from lab_config.errors import suggest
from lab_config.plan import LotCriterion, Step
from lab_config.procedure import Procedure
from lab_config.procedure.model import LotRule

_SAMPLE_KEYS = {"sample_share", "sample_per_size", "sample_per_project"}
_SYSTEM_UNITS = {"keff": "kN/mm", "damping": ""}


def plan_lot_criteria(procedure: Procedure, steps: list[Step], errors: PlanningErrors) -> list[LotCriterion]:
    """Work out every `lot` table. One about a step or check that this bearing does not have is left out."""
    criteria: list[LotCriterion] = []
    for name, rule in procedure.lot.items():
        base = LotCriterion(id=name, kind=rule.kind, title=rule.title, clause=rule.clause, step=rule.step)
        if rule.kind == "coverage":
            criteria.append(_coverage(base, rule, errors))
        elif rule.kind == "mean":
            criteria += _mean(base, rule, steps, errors)
        else:
            chosen = _chosen_steps(name, rule, procedure, steps, errors)
            plan = _specimens if rule.kind == "specimens" else _system
            base = base.model_copy(update={"property": rule.property, "cycles": rule.cycles})
            criteria += [one for step in chosen if (one := plan(base, rule, step, errors))]
    return criteria


def _coverage(base: LotCriterion, rule: LotRule, errors: PlanningErrors) -> LotCriterion:
    count = rule.count
    if count and rule.count_in_pairs and errors.values.bearing.corrections.pair:
        count = rule.count_in_pairs
    if not errors.holds(rule.sample_when, f"lot.{base.id}.sample_when"):
        return base.model_copy(update={"count": count, "step": None})
    return base.model_copy(update={"count": count, **rule.model_dump(include=_SAMPLE_KEYS)})


def _mean(base: LotCriterion, rule: LotRule, steps: list[Step], errors: PlanningErrors) -> list[LotCriterion]:
    each = [one for step in steps if step.id == rule.step for one in step.criteria if one.id == rule.check]
    if not each:
        return []
    own = each[0].limits
    design = Value(*own.design, units.dimension_of(own.unit), own.derived) if own.design else None
    limits = plan_limits(rule, own.unit, errors, f"lot.{base.id}", design)
    return [base.model_copy(update={"check": rule.check, "limits": limits})]


def _chosen_steps(
    name: str, rule: LotRule, procedure: Procedure, steps: list[Step], errors: PlanningErrors
) -> list[Step]:
    """The planned steps that the rule names and that have the cycles it needs."""
    where = f"lot.{name}"
    patterns = [*rule.steps, *filter(None, [rule.step])]
    if not patterns or (rule.kind == "system" and rule.steps):
        errors.fault(where, 'needs a step. Name it, as in step = "shear".')
        return []
    known = [*procedure.steps, *(step.id for step in steps)]
    for pattern in rule.steps:
        if not any(fnmatchcase(one, pattern) for one in known):
            errors.fault(
                f"{where}.steps", f"'{pattern}' matches no step. {suggest(pattern, procedure.steps)}"
            )
    chosen = [step for step in steps if any(fnmatchcase(step.id, pattern) for pattern in patterns)]
    for step in chosen:
        if not step.cycles or any(not 0 < abs(number) <= step.cycles for number in rule.cycles):
            errors.fault(
                where, f"step {step.id} has {step.cycles or 'no'} cycles. Check `cycles` and the step."
            )
        elif step.alternatives:
            errors.fault(where, f"step {step.id} allows two amplitudes. Remove its other_amplitude.")
        elif of_compression(rule.property) != (step.kind == "compression"):
            errors.fault(where, f"step {step.id} does not measure {rule.property}. Name another step.")
    return chosen


def _specimens(base: LotCriterion, rule: LotRule, step: Step, errors: PlanningErrors) -> LotCriterion | None:
    where = f"lot.{base.id}"
    if rule.property not in PROPERTY_TITLES:
        errors.fault(
            f"{where}.property", f"names no property. {suggest(rule.property or '', PROPERTY_TITLES)}"
        )
        return None
    limits = plan_limits(rule, "", errors, where)
    if limits.lower is not None or not 0 < (limits.upper or 0.5) < 1:
        errors.fault(
            where, 'its limit is the greatest share by which specimens differ, as in upper = "15 %".'
        )
    update = {"step": step.id, "limits": limits, "by_cycle": rule.by_cycle, "compare": rule.compare}
    return base.model_copy(update=update)


def _system(base: LotCriterion, rule: LotRule, step: Step, errors: PlanningErrors) -> LotCriterion | None:
    """Work out a system check's limits for one bearing of this type.

    Judging adds up those of all the types.
    """
    where = f"lot.{base.id}"
    if rule.property not in _SYSTEM_UNITS or step.amplitude is None:
        errors.fault(where, 'a system check is of "keff" or "damping" in a shear step. Give that `property`.')
        return None
    if rule.lower or rule.upper:
        errors.fault(where, "a system's limits are shares of its design value. Give tolerance or within.")
    weight = None
    with errors.for_step(step):
        rule = rule.model_copy(update={"design": rule.design or ((f"nominal.{rule.property}", 1.0),)})
        limits = plan_limits(rule, _SYSTEM_UNITS[base.property or ""], errors, where)
        if rule.property == "damping" and (
            keff := errors.value((("nominal.keff", 1.0),), "stiffness", where)
        ):
            weight = (keff.low + keff.high) / 2 * step.amplitude**2
    return base.model_copy(update={"limits": limits, "weight": weight})
