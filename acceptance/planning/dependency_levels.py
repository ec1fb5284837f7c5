"""A dependency's levels, with the ranges that the project declares for them."""

import math

from acceptance.planning.criteria import plan_reference
from acceptance.planning.errors import PlanningErrors
from acceptance.planning.levels import PlannedLevel
from acceptance.results import PROPERTY_TITLES
from lab_config.limits import Limits, Reference
from lab_config.procedure import Procedure
from lab_config.procedure.programme import DependencyRule
from lab_config.programme import Dependency, Level
from lab_config.units import DIMENSIONS

_SAME = 1e-3


def plan_dependency(
    name: str, procedure: Procedure, planned: list[PlannedLevel], errors: PlanningErrors
) -> Dependency | None:
    """Work out a test's levels, its reference level and the ranges allowed. None if it has none."""
    rule, where = procedure.tests[name].dependency, f"tests.{name}.dependency"
    if rule is None:
        return None
    model = procedure.steps.get(rule.of)
    checks = {
        check.property or key: check
        for key, check in (model.checks if model else {}).items()
        if check.kind == "property" and errors.holds(check.when, where)
    }
    if not model or not checks or set(rule.properties) - PROPERTY_TITLES.keys():
        errors.fault(where, "`of` must name a step with checks, and `properties` those of a cycle.")
        return None
    first = next(iter(checks.values()))
    levels = [
        _with_ranges(level, name, errors) for level in _levels(rule, planned, (first.cycles or (-1,))[-1])
    ]
    dimension = planned[0].level.dimension if planned[0].level else "ratio"
    at = errors.number(rule.reference, dimension, f"{where}.reference") or 0.0
    same = [place for place, level in enumerate(levels) if math.isclose(level.at, at, rel_tol=_SAME)]
    if not same or len(levels) < 2:
        errors.fault(where, "needs its reference level and at least one more. Keep those steps.")
        return None
    # Whatever else the maker declares a range for is judged too.
    properties = [*(rule.properties or checks), *(key for level in levels for key in level.limits)]
    return Dependency(
        variable=rule.variable,
        title=rule.title,
        unit=DIMENSIONS[dimension].inside,
        levels=tuple(levels),
        reference=min(same, key=lambda place: abs(levels[place].at - at)),
        properties=tuple(dict.fromkeys(properties)),
        correct_to=_but_for(rule.variable, plan_reference(first, model, errors, where)),
    )


def _levels(rule: DependencyRule, planned: list[PlannedLevel], cycle: int) -> list[Level]:
    if rule.cycles:
        step = planned[0].step.id
        return [Level(step=step, cycle=n, at=n, label=f"Cycle {n}") for n in sorted(set(rule.cycles))]
    levels = [Level(step=x.step.id, cycle=cycle, at=x.level.low, label=x.label) for x in planned if x.level]
    return sorted(levels, key=lambda level: level.at)


def _with_ranges(level: Level, test: str, errors: PlanningErrors) -> Level:
    ranges = errors.values.bearing.iso.ranges
    declared = ranges.get(test, {}) | ranges.get(level.step, {})
    limits = {name: Limits(lower=low, upper=high) for name, (low, high) in declared.items()}
    return level.model_copy(update={"limits": limits})


def _but_for(variable: str, reference: Reference | None) -> Reference | None:
    """Drop the correction for the variable under test, since it would hide that variable's effect."""
    cleared = {"temperature": {"temperature": None}, "frequency": {"frequencies": ()}}.get(variable)
    return reference.model_copy(update=cleared) if reference and cleared else reference  # type: ignore[arg-type]
