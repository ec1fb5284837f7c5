"""Find which project values a procedure needs, by planning for a trial bearing until none is missing."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from math import isclose
from typing import Any

from acceptance.planning import make_plan
from isoproof.operations.configuration.model_fields import FieldType, field_at
from lab_config import units
from lab_config.errors import InputError
from lab_config.loading import validate
from lab_config.plan import Plan, Step
from lab_config.procedure import Procedure
from lab_config.project import Project
from lab_config.project.bearing import Bearing

_MISSING = re.compile(r"bearings\.trial\.(.+?) is missing")
_MOST_ROUNDS = 8
# The trial bearing's values are never stored or shown. They need only let the planning go on.
_BY_DIMENSION = {"length": 100.0, "force": 1000.0, "time": 2.0, "temperature": 23.0, "stress": 0.001}
_BY_NAME = {"layer_thickness": 1.0, "bonded_diameter": 500.0, "radius": 2000.0}


@dataclass(frozen=True)
class NeededValues:
    """The project keys that a procedure needs for a bearing type, and the test conditions that they set."""

    keys: list[str]  # dotted, below the bearing's table
    # The keys that set the one shear test's "amplitude", "vertical_force", "period" or "frequency".
    sets: dict[str, str] = field(default_factory=dict)
    steps: tuple[Step, ...] = ()  # with the trial bearing's numbers; none until a plan can be made
    problem: str | None = None  # the procedure is not for this kind of bearing


def needed_values(procedure: Procedure, kind: str, given: Mapping[str, Any]) -> NeededValues:
    """The values that a new bearing type needs. A choice in `given` may decide which others those are."""
    values: dict[str, Any] = {}
    for _ in range(_MOST_ROUNDS):
        try:
            plan = _plan(procedure, kind, values)
        except InputError as error:
            missing = [key for key in _missing_keys(str(error)) if key not in values]
            if not missing:
                return NeededValues(list(values), problem=None if values else str(error))
            values |= {key: _trial_value(key, given.get(key)) for key in missing}
        else:
            sets = {key: _sets(procedure, kind, values, key, plan) for key in values}
            return NeededValues(list(values), {key: what for key, what in sets.items() if what}, plan.steps)
    return NeededValues(list(values))


def _missing_keys(message: str) -> list[str]:
    """Read the missing keys that hold one value from a planning error.

    Where either of two keys would do, the first is taken.
    """
    keys = [key for name in _MISSING.findall(message) for key in name.split(" or ")[0].split(" and ")]
    return [key for key in keys if re.fullmatch(r"values\.\w+", key) or _trial_value(key, None) is not None]


def _plan(procedure: Procedure, kind: str, values: Mapping[str, Any]) -> Plan:
    bearing: dict[str, Any] = {"kind": kind, "quantity": 1}
    for key, value in values.items():
        *tables, name = key.split(".")
        table = bearing
        for one in tables:
            table = table.setdefault(one, {})
        if value is not None:
            table[name] = value
    project = validate({"name": "This bearing", "bearings": {"trial": bearing}}, Project, "This bearing")
    return make_plan(project, procedure)


def _trial_value(key: str, given: Any) -> Any:
    info = field_at(Bearing, key.split("."))
    if info is None:  # a value of the contract's own, whose dimension only its unit tells
        return given
    held = FieldType.of(info)
    if held.choices:
        return given if given in held.choices else held.choices[0]
    if held.quantity:
        usual = _BY_DIMENSION.get(held.quantity.dimension, 0.5)
        return held.quantity.write(_BY_NAME.get(key, usual))
    samples = {bool: True, int: 3, float: 0.3, str: "trial"}
    return next((value for kind, value in samples.items() if kind in held.parts), None)


def _sets(procedure: Procedure, kind: str, values: Mapping[str, Any], key: str, plan: Plan) -> str | None:
    """Find the test condition that a key sets.

    It is the one that equals the key's value, and still equals it when the value is changed a little.
    """
    if key.startswith(("design.", "values.")) or not units.is_quantity(str(values[key])):
        return None
    value, dimension = units.parse_any(str(values[key]))
    for name in _conditions_equal_to(plan, value, dimension):
        for other in (value * 0.99, value * 1.01):
            with suppress(InputError):
                changed = _plan(procedure, kind, {**values, key: units.write(other, dimension)})
                if name in _conditions_equal_to(changed, other, dimension):
                    return name
    return None


def _conditions_equal_to(plan: Plan, value: float, dimension: str) -> list[str]:
    shears = [step for step in plan.steps if step.kind == "shear"]
    if len(shears) != 1:
        return []
    (step,) = shears
    conditions = {
        "length": ("amplitude", step.amplitude),
        "force": ("vertical_force", step.vertical_force),
        "frequency": ("frequency", step.frequency),
        "time": ("period", step.frequency and 1 / step.frequency),
    }
    name, planned = conditions.get(dimension, ("", None))
    return [name] if planned and isclose(planned, value) else []
