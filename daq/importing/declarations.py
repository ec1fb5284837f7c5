"""Conditions that a person states because the file does not record them."""

from collections.abc import Iterable
from datetime import date

from lab_config import units
from lab_config.channels import CHANNEL_DIMENSIONS
from lab_config.errors import InputError, suggest
from lab_config.plan import Plan

_DIMENSIONS = {
    "vertical_force": "force",
    "temperature": "temperature",
    "frequency": "frequency",
    "hold": "time",
    "conditioning": "time",
    "rotation": "angle",
    "offset": "length",
    "ageing": "time",
} | {f"{name}_uncertainty": "ratio" for name in CHANNEL_DIMENSIONS if name not in ("time", "temperature")}
_LEAST = {"vertical_force": -float("inf"), "temperature": -273.15}


def parse_declarations(texts: Iterable[str], plan: Plan) -> dict[str, dict[str, float]]:
    """By step. NAME=VALUE holds for every step, unless STEP.NAME=VALUE says otherwise."""
    stated: dict[str, dict[str, float]] = {"": {}} | {step.id: {} for step in plan.steps}
    for text in texts:
        key, _, written = (part.strip() for part in text.partition("="))
        step, _, name = key.rpartition(".")
        if not written:
            raise InputError(f'--declare {text} has no value. Write it as in temperature="21 degC".')
        if step not in stated:
            raise InputError(
                f"--declare {text}: there is no step '{step}'. {suggest(step, list(stated)[1:])}"
            )
        name = name.lower().replace("-", "_")
        value = _value(name, written.strip("\"'"), text)
        if stated[step].setdefault(name, value) != value:
            raise InputError(f"{key} is declared twice. Declare it once, or for one step as STEP.{name}.")
    return {step.id: stated[""] | stated[step.id] for step in plan.steps}


def parse_test_date(text: str) -> date:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(
            f"--tested {text} is no date. Write year, month and day, as in 2025-03-14."
        ) from None
    if day > date.today():
        raise InputError(f"--tested {text} lies in the future. Give the day of the test.")
    return day


def _value(name: str, written: str, text: str) -> float:
    if name not in _DIMENSIONS:
        raise InputError(f"--declare {text}: '{name}' cannot be declared. {suggest(name, _DIMENSIONS)}")
    try:
        value = units.parse(written, _DIMENSIONS[name])
    except InputError as error:
        raise InputError(f"--declare {name}: {error}") from None
    if value < _LEAST.get(name, 0.0) or (name == "frequency" and not value):
        raise InputError(f"--declare {text} is impossible. Check its value and sign.")
    return value
