"""What the live view draws behind a step's data: its design loop, its scales and its limits."""

from typing import Any

from acceptance.design import loop_corners
from acceptance.properties import PROPERTIES
from acceptance.records import Setup
from acceptance.speed import within
from daq.sequencer.live.step_text import describe
from daq.sequencer.step_demands import expected_shear_force, load_range, reach
from lab_config import units
from lab_config.plan import Criterion, Step
from reports.bearing.plots import limits_scope

_USUAL = {"shear": ["keff", "edc"], "shear-force": ["keff", "edc"], "compression": ["kv"]}


def backdrop(setup: Setup) -> dict[str, Any]:
    """All that the live view needs to know before the first sample: the units, and each step's scales."""
    shown = {one.inside: units.label(one.inside, setup.project.units) for one in units.DIMENSIONS.values()}
    return {
        "units": {inside: {"label": name, **units.unit(name)._asdict()} for inside, name in shown.items()},
        "count": setup.bearing.corrections.bearing_count,
        "steps": {step.id: _step_backdrop(setup, step) for step in setup.plan.steps},
    }


def _step_backdrop(setup: Setup, step: Step) -> dict[str, Any]:
    shears = step.kind in ("shear", "shear-force")
    pull, load = load_range(step)
    return {
        "description": describe(step, setup.project.units),
        "shears": shears,
        "period": 1 / step.frequency if step.frequency else 0.0,
        "design": loop_corners(setup.bearing, step.amplitude, step.vertical_force) if shears else [],
        "reach": {
            "shear_displacement": reach(step),
            "shear_force": expected_shear_force(setup, step) or 0.0,
            "vertical_force": load or pull,
        },
        "gauges": [_gauge(step, name) for name in _gauged(step)],
    }


def _limited(step: Step, name: str | None = None) -> list[Criterion]:
    return [
        one
        for one in step.criteria
        if one.kind == "property" and one.reduce in ("mean", "each") and name in (None, one.property)
    ]


def _gauged(step: Step) -> list[str]:
    limited = dict.fromkeys(one.property for one in _limited(step) if one.property)
    return list(limited | dict.fromkeys(_USUAL.get(step.kind, [])))[: max(len(limited), 2)]


def _gauge(step: Step, name: str) -> dict[str, Any]:
    criteria = _limited(step, name)
    lower, upper = _bounds(criteria)
    scope = "; ".join(dict.fromkeys(map(limits_scope, criteria))) or "No limits"
    if any(one.reference for one in criteria):
        scope += ", before correction"
    title, unit = PROPERTIES[name].title, PROPERTIES[name].unit
    return {"name": name, "title": title, "unit": unit, "lower": lower, "upper": upper, "scope": scope}


def _bounds(criteria: list[Criterion]) -> tuple[float | None, float | None]:
    lowers = [one.limits.lower for one in criteria if one.limits.lower is not None]
    uppers = [one.limits.upper for one in criteria if one.limits.upper is not None]
    return max(lowers, default=None), min(uppers, default=None)


def positions(step: Step, cycle: dict[str, Any]) -> dict[str, str]:
    """Whether each figure of a cycle is low, high or within its limits. This is not a verdict."""
    found = {}
    for name in _gauged(step):
        lower, upper = _bounds([one for one in _limited(step, name) if _concerns(one, step, cycle["number"])])
        if cycle[name] is not None and (lower, upper) != (None, None):
            low, high = not within(cycle[name], lower, None), not within(cycle[name], None, upper)
            found[name] = "low" if low else "high" if high else "within"
    return found


def _concerns(criterion: Criterion, step: Step, number: int) -> bool:
    count = (criterion.per_block and step.block_cycles) or step.cycles or 1
    place = (number - 1) % count + 1
    return not criterion.cycles or place in criterion.cycles or place - count - 1 in criterion.cycles
