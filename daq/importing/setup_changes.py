"""How a corrected project or rig differs from a run's own copy."""

from collections.abc import Iterator
from typing import Any

from acceptance.records import Setup

_MOST_LISTED = 12


def changes_limits(old: Setup, new: Setup) -> bool:
    """Whether the run would be held to other loads, limits or conditions."""

    def rules(setup: Setup) -> object:
        validity = [step.validity.model_dump(include=_TOLERANCES) for step in setup.plan.steps]
        return setup.plan.demands(), validity, setup.project.guard_band

    return rules(old) != rules(new)


_TOLERANCES = {"amplitude", "mean_load", "instant_load", "reach", "samples_per_cycle", "vertical_transducers"}


def setup_changes(old: Setup, new: Setup) -> list[str]:
    """Each difference in words, with the value before. The project's other bearing types do not count."""
    words = [f"In the project, {change}." for change in _changes(_project(old), _project(new), "")]
    if not words and changes_limits(old, new):
        words = [f"In the procedure, {one}." for one in _changes(_plan(old), _plan(new), "")]
    if len(words) > _MOST_LISTED:
        words[_MOST_LISTED:] = [f"{len(words) - _MOST_LISTED} more values have changed."]
    if new.rig and _rig(old) != _rig(new):
        was = "none" if old.rig is None else f"the run's own copy of {old.rig.name}"
        words.append(f"The rig is now {new.rig.name} (before: {was}).")
    return words


def _project(setup: Setup) -> dict[str, Any]:
    whole = setup.project.model_dump(mode="json", exclude_none=True, exclude={"bearings"})
    return whole | setup.bearing.model_dump(mode="json", exclude_none=True)


def _plan(setup: Setup) -> dict[str, Any]:
    return {
        step.id: step.model_dump(mode="json", exclude={"criteria", "title", "clause"})
        | {one.id: one.limits.model_dump(include={"lower", "upper"}) for one in step.criteria}
        for step in setup.plan.steps
    }


def _rig(setup: Setup) -> object:
    """Reduce a rig to a form that can be compared.

    Loading a run makes the calibration of the test's day the current one, so all are compared as a set.
    """
    if setup.rig is None:
        return None
    calibrations = {
        name: {one.model_dump_json() for one in (sensor.calibration, *sensor.past_calibrations)}
        for name, sensor in setup.rig.sensors.items()
    }
    return setup.rig.model_dump(
        exclude={"sensors": {"__all__": {"calibration", "past_calibrations"}}}
    ), calibrations


def _changes(old: Any, new: Any, key: str) -> Iterator[str]:
    if isinstance(old, dict) or isinstance(new, dict):
        old, new = (one if isinstance(one, dict) else {} for one in (old, new))
        for name in old | new:
            yield from _changes(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        yield f"{key} is {_shown(new)}, and was {_shown(old)}"


def _shown(value: object) -> str:
    if value is None:
        return "not given"
    text = ", ".join(map(_shown, value)) if isinstance(value, list) else str(value)
    number, _, unit = text.partition(" ")
    try:
        return f"{float(number):.6g} {unit}".strip()
    except ValueError:
        return text[:80]
