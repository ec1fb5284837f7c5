"""A procedure's inspections, with the limits on those that are measured."""

from acceptance.planning.errors import PlanningErrors
from lab_config.plan import Inspection, Limits
from lab_config.procedure.model import InspectionRule
from lab_config.units import DIMENSIONS, System, show


def plan_inspection(name: str, rule: InspectionRule, steps: set[str], errors: PlanningErrors) -> Inspection:
    """Work out one inspection. Its title states its limits, so that whoever is asked for it sees them."""
    where = f"inspections.{name}"
    limits = _limits(rule, errors, where)
    if rule.needs_value and not (rule.lower or rule.upper):
        errors.fault(where, "needs_value is set, but it has no limit. Give `upper` or `lower`.")
    return Inspection(
        id=name,
        title=f"{rule.title}: {limit_words(limits, errors.system)}" if limits else rule.title,
        step=rule.step if rule.step in steps else None,
        limits=limits,
        **rule.model_dump(include={"clause", "needs_value", "optional", "precondition"}),
    )


def _limits(rule: InspectionRule, errors: PlanningErrors, where: str) -> Limits | None:
    dimension = None
    if given := rule.upper or rule.lower:
        with errors.noting(where):
            dimension = errors.values.amount(given).dimension
    if dimension is None:
        return None
    # Rounded, so that two thirds of 9 mm is the 6 mm that a person writes.
    lower, upper = (
        None if (end := errors.number(terms, dimension, where)) is None else round(end, 9)
        for terms in (rule.lower, rule.upper)
    )
    if lower is not None and upper is not None and lower > upper:
        errors.fault(where, "its lower limit lies above its upper one. Check both.")
    return Limits(lower=lower, upper=upper, strict=rule.strict, unit=DIMENSIONS[dimension].inside)


def limit_words(limits: Limits, system: System) -> str:
    """Say the limits in words, as in "at most 2 mm"."""
    relations = ("over", "under") if limits.strict else ("at least", "at most")
    return " and ".join(
        f"{relation} {show(end, limits.unit, system) if limits.unit else f'{end * 100:.4g} %'}"
        for relation, end in zip(relations, (limits.lower, limits.upper), strict=True)
        if end is not None
    )
