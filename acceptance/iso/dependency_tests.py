"""A dependency: each level's properties, as a change from the reference, against the maker's ranges."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from acceptance.decision import decide, with_limits
from acceptance.records import Setup
from acceptance.reference_corrections import UncorrectableError, corrections_for
from acceptance.results import (
    PROPERTY_TITLES,
    PROPERTY_UNITS,
    Check,
    ExtraResults,
    StepResult,
    Table,
    select_cycles,
)
from lab_config.programme import Dependency, Level, TypeTest


class Point(NamedTuple):
    """A property's value at one level, or why it has none."""

    value: float | None
    fault: str | None = None
    corrections: tuple[str, ...] = ()


def measured_at(level: Level, name: str, result: StepResult) -> float | None:
    """A property of the level's cycle. A temperature or frequency that was not recorded is as stated."""
    values = select_cycles(result.judged, (level.cycle,))[name]
    if len(values) and math.isfinite(values[0]):
        return float(values[0])
    return next((one.achieved for one in result.conditions if one.id == name), None)


def point_at(
    level: Level, name: str, dependency: Dependency, setup: Setup, result: StepResult | None
) -> Point:
    """Find a property's value at one level. `result` is None for a step that is missing or invalid."""
    value = measured_at(level, name, result) if result else None
    if result is None or value is None:
        return Point(None, f"Step {level.step} gives no valid {name if result else 'result'}.")
    tested = (measured_at(level, cause, result) for cause in ("temperature", "frequency"))
    try:
        applied = (
            corrections_for(name, dependency.correct_to, setup, *tested) if dependency.correct_to else []
        )
    except UncorrectableError as error:
        return Point(None, str(error))
    words = tuple(f"{level.step}: {one.words}" for one in applied)
    return Point(value * math.prod(one.factor for one in applied), None, words)


def check_id(level: Level, name: str, dependency: Dependency) -> str:
    """The id of the check on a property's change at one level."""
    return f"{name}-change-{level.cycle}" if dependency.variable == "cycle" else f"{name}-change"


def judge_dependency(test: TypeTest, setup: Setup, valid: Mapping[str, StepResult]) -> ExtraResults:
    """Judge how far each property changes from its reference level, and tabulate values and ratios."""
    dependency = test.dependency
    assert dependency
    names, levels = dependency.properties, dependency.levels
    points = [[point_at(x, name, dependency, setup, valid.get(x.step)) for name in names] for x in levels]
    checks, rows = [], []
    for place, (level, own) in enumerate(zip(levels, points, strict=True)):
        ratios = list(map(_ratio, own, points[dependency.reference]))
        is_reference = place == dependency.reference
        rows.append(
            (
                f"{level.label} (reference)" if is_reference else level.label,
                tuple(x.value for x in (*own, *ratios)),
            )
        )
        if not is_reference:
            checks += [_check(test, dependency, level, *pair) for pair in zip(names, ratios, strict=True)]
    columns = (*((name, PROPERTY_UNITS[name]) for name in names), *((f"{name} ratio", "") for name in names))
    corrections = dict.fromkeys(words for own in points for point in own for words in point.corrections)
    return ExtraResults(
        tuple(checks), (Table(test.id, test.title, columns, tuple(rows)),), corrections=tuple(corrections)
    )


def _ratio(point: Point, reference: Point) -> Point:
    if point.value is None or reference.value is None:
        return Point(None, point.fault or reference.fault)
    return (
        Point(point.value / reference.value)
        if reference.value > 0
        else Point(None, "The reference is not positive.")
    )


def _check(test: TypeTest, dependency: Dependency, level: Level, name: str, ratio: Point) -> Check:
    title = f"{PROPERTY_TITLES[name]}, change from the reference: {level.label}"
    value = None if ratio.value is None else ratio.value - 1
    check = Check(
        level.step,
        check_id(level, name, dependency),
        title,
        status="incomplete",
        clause=test.clause,
        value=value,
    )
    if name not in level.limits:
        return replace(check, reason=f"The project declares no range: iso.ranges.{test.id}.{name}.")
    check = with_limits(check, level.limits[name])
    # The sensors' gains cancel in a ratio, so it has no guard band.
    return replace(check, reason=ratio.fault) if ratio.fault else decide(check, "SI")
