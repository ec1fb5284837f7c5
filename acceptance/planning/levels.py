"""The step that one rule of a procedure gives, with its criteria; of a sweep, one for each level."""

import math
from typing import NamedTuple

from acceptance.planning.criteria import check_cycles_exist, check_title, plan_criterion
from acceptance.planning.errors import PlanningErrors
from acceptance.planning.steps import plan_step
from acceptance.planning.values import MistakeError, Value, Values
from acceptance.planning.waivers import Waivers
from lab_config import units
from lab_config.plan import Step
from lab_config.procedure.model import StepRule
from lab_config.procedure.programme import Sweep
from lab_config.project.design_values import same_level

_MOST_LEVELS = 100


class PlannedLevel(NamedTuple):
    """A planned step, with the level of its sweep and that level's label."""

    step: Step
    level: Value | None
    label: str


def plan_levels(name: str, rule: StepRule, errors: PlanningErrors, waivers: Waivers) -> list[PlannedLevel]:
    """Work out the step that a rule gives, or one step for each level of its sweep."""
    levels: list[Value | None] = []
    with errors.noting(f"steps.{name}"):
        levels += _swept(rule.sweep, errors.values) if rule.sweep else [None]
    found = []
    for level in levels:
        errors.values.level = level
        step = _step(name if level is None else f"{name}-{_suffix(level)}", rule, errors, waivers)
        if step and level:
            label = _label(level, errors.system)
            title = step.title.replace("{level}", label)
            found.append(PlannedLevel(step.model_copy(update={"title": title}), level, label))
        elif step:
            with errors.noting(f"steps.{name}.level"):
                place = errors.values.amount(rule.level) if rule.level else None
                found.append(PlannedLevel(step, place, step.title))
    errors.values.level = None
    return found


def _label(level: Value, system: units.System) -> str:
    inside = units.DIMENSIONS[level.dimension].inside
    shown = level._replace(low=round(units.convert(level.low, inside, system), 9))
    return f"{_figure(shown)} {units.label(inside, system) or '%'}".replace("-", "−")


def _figure(level: Value) -> str:
    figure = float(f"{level.low * (100 if level.dimension == 'ratio' else 1):.4g}")
    return f"{figure:z.9f}".rstrip("0").rstrip(".")


def _suffix(level: Value) -> str:
    return _figure(level).replace("-", "minus-")


def _swept(sweep: Sweep, values: Values) -> list[Value]:
    """List a sweep's levels in the order written, or rising if the sweep has `every`."""
    given = values.listed(sweep.given) if sweep.given else None
    written = sweep.cases.get(values.word(sweep.by), sweep.levels) if sweep.by else sweep.levels
    levels = [values.amount(one) for one in written] if given is None else given
    if sweep.every and sweep.up_to:
        levels += _multiples(values.amount(sweep.every), values.amount(sweep.up_to))
    levels += [values.amount(one) for one in sweep.also]
    if len({one.dimension for one in levels}) != 1 or len(levels) > _MOST_LEVELS:
        raise MistakeError(f"a sweep has 1 to {_MOST_LEVELS} levels of one dimension. Check them.")
    # Of two levels that print alike the later is kept, so that a reference in `also` stays exact.
    distinct = list({_suffix(one): one for one in levels}.values())
    return sorted(distinct) if sweep.every else distinct


def _multiples(every: Value, end: Value) -> list[Value]:
    count = math.floor(round(end.low / every.low, 9)) if every.low > 0 else _MOST_LEVELS + 1
    places = [every.low * times for times in range(1, min(count, _MOST_LEVELS + 1))]
    return [*(Value(place, place, every.dimension) for place in places), end]


def _step(name: str, rule: StepRule, errors: PlanningErrors, waivers: Waivers) -> Step | None:
    if not errors.holds(rule.when, f"steps.{name}.when") or waivers.cover(name, _title(name, rule)):
        return None
    if rule.other_amplitude is None:
        return _with_criteria(name, rule, errors, waivers)
    other = rule.model_copy(update={"amplitude": rule.other_amplitude})
    swapped = rule.use_other_amplitude is not None and errors.holds(
        rule.use_other_amplitude, f"steps.{name}.use_other_amplitude"
    )
    step = _with_criteria(name, other if swapped else rule, errors, waivers, carried=swapped)
    # The project need not give what the amplitude that it does not plan needs: that one is then not allowed.
    spare = errors.trial()
    alternative = _with_criteria(name, rule if swapped else other, spare, waivers, carried=not swapped)
    if not step or not alternative or spare.count:
        return step
    if same_level(alternative.amplitude or 0.0, step.amplitude or 0.0):
        return step
    return step.model_copy(update={"alternatives": (alternative,)})


def _title(name: str, rule: StepRule) -> str:
    """The rule's title, or the step's id if the title is missing or still has a place for a sweep's level."""
    return rule.title if rule.title and "{level}" not in rule.title else name


def _with_criteria(
    name: str, rule: StepRule, errors: PlanningErrors, waivers: Waivers, carried: bool = False
) -> Step | None:
    """Work out a step and its checks, less those that are waived.

    With `carried`, every design value is carried to the step's amplitude.
    """
    title = _title(name, rule)
    any_speed = rule.validity.speed != "any" and waivers.cover(
        f"{name}.speed", f"{title}: the required speed"
    )
    step = plan_step(name, rule, errors, any_speed)
    criteria = []
    with errors.for_step(step, carried):
        for key, check in rule.checks.items():
            where = f"steps.{name}.checks.{key}"
            if not errors.holds(check.when, where):
                continue
            if waivers.cover(f"{name}.{key}", f"{title}: {check_title(key, check)}"):
                continue
            if (criterion := plan_criterion(key, check, rule, errors, where)) and step:
                check_cycles_exist(criterion, step, errors, where)
                criteria.append(criterion)
    return step.model_copy(update={"criteria": tuple(criteria)}) if step else None
