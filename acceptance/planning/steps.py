"""One step of a procedure, in numbers."""

from dataclasses import dataclass
from typing import Any

from acceptance.planning.errors import PlanningErrors
from acceptance.planning.values import whole_up
from acceptance.speed import in_window
from lab_config.plan import Ageing, SpeedWindow, Step, Validity, velocity_factor
from lab_config.procedure.model import SpeedRule, StepRule
from lab_config.units import DIMENSIONS, show


@dataclass(frozen=True)
class _Key:
    dimension: str
    least: float | None = 0.0
    may_equal: bool = False


_KEYS = {
    "vertical_force": _Key("force", None),
    "amplitude": _Key("length"),
    "force_amplitude": _Key("force"),
    "low_force": _Key("force", may_equal=True),
    "high_force": _Key("force"),
    "offset": _Key("length", None),
    "rotation": _Key("angle", may_equal=True),
    "cycles": _Key("ratio"),
    "travel": _Key("length"),
    "frequency": _Key("frequency"),
    "period": _Key("time"),
    "velocity": _Key("velocity"),
    "max_velocity": _Key("velocity"),
    "hold": _Key("time"),
    "block_rest": _Key("time", may_equal=True),
    "rest": _Key("time", may_equal=True),
    "temperature": _Key("temperature", -273.15),
    "conditioning": _Key("time", may_equal=True),
    "log_interval": _Key("time"),
}


def plan_step(name: str, rule: StepRule, errors: PlanningErrors, speed_waived: bool) -> Step | None:
    """Work out a step's loading and conditions, without its criteria. None if a fault was noted."""
    before, where = errors.count, f"steps.{name}"
    numbers = _numbers(rule, errors, where)
    if errors.count == before:
        _derive_cycles_and_frequency(numbers, rule, errors, where)
    validity = _validity(rule, numbers, errors, f"{where}.validity")
    ageing = {
        key: errors.number(getattr(rule.ageing, key), dimension, f"{where}.ageing.{key}")
        for key, dimension in (("temperature", "temperature"), ("duration", "time"), ("years", "ratio"))
        if rule.ageing
    }
    if errors.count > before:
        return None
    step = Step(
        id=name,
        title=rule.title or name,
        validity=validity.model_copy(update={"speeds": ()}) if speed_waived else validity,
        **{
            key: getattr(rule, key)
            for key in ("kind", "clause", "waveform", "block_cycles", "capacity", "to_failure", "virgin")
        },
        ageing=Ageing.model_validate(ageing) if ageing else None,
        **numbers,
    )
    if problem := _contradiction(step):
        errors.fault(where, problem)
    return step


def _numbers(rule: StepRule, errors: PlanningErrors, where: str) -> dict[str, Any]:
    numbers = {}
    for name, key in _KEYS.items():
        number = errors.number(getattr(rule, name), key.dimension, f"{where}.{name}")
        if number is None:
            continue
        if key.least is not None and (number < key.least or (number == key.least and not key.may_equal)):
            shown = show(number, DIMENSIONS[key.dimension].inside)
            errors.fault(f"{where}.{name}", f"comes to {shown}, which is impossible. Check the values in it.")
        numbers[name] = number
    if not numbers.get("rotation"):
        numbers.pop("rotation", None)
    return numbers


def _derive_cycles_and_frequency(
    numbers: dict[str, Any], rule: StepRule, errors: PlanningErrors, where: str
) -> None:
    """Turn travel into cycles, and a period, a velocity or a cap on it into a frequency."""
    reach = velocity_factor(rule.waveform) * numbers.get("amplitude", 0.0)
    if "travel" in numbers:
        numbers["cycles"] = whole_up(numbers.pop("travel") / (4 * numbers["amplitude"]))
    if numbers.get("cycles", 0) % 1:
        errors.fault(f"{where}.cycles", f"comes to {numbers['cycles']:g}. Give a whole number.")
    if "period" in numbers:
        numbers["frequency"] = 1 / numbers.pop("period")
    if "velocity" in numbers:
        numbers["frequency"] = numbers.pop("velocity") / reach
    if (cap := numbers.pop("max_velocity", None)) and reach:
        numbers["frequency"] = min(numbers["frequency"], cap / reach)


def _validity(rule: StepRule, numbers: dict[str, Any], errors: PlanningErrors, where: str) -> Validity:
    given = rule.validity
    ends = [errors.number(end, "temperature", f"{where}.temperature") for end in given.temperature or ()]
    if "temperature" in numbers:
        ends = [numbers["temperature"] + side * given.conditioning_band for side in (-1, 1)]
    speeds = [_about(numbers.get("frequency"), given.frequency)] if given.speed == "planned" else []
    if isinstance(given.speed, list):
        windows = [window for window in given.speed if errors.holds(window.when, f"{where}.speed")]
        speeds = [_window(window, given.frequency, errors, f"{where}.speed") for window in windows]
    shared = given.model_dump(include=Validity.model_fields.keys() - {"temperature"})
    return Validity.model_validate(
        shared | {"temperature": ends if ends and None not in ends else None, "speeds": speeds}
    )


def _about(frequency: float | None, tolerance: float) -> SpeedWindow:
    if not frequency:
        return SpeedWindow()
    return SpeedWindow(min_frequency=frequency * (1 - tolerance), max_frequency=frequency * (1 + tolerance))


def _window(rule: SpeedRule, tolerance: float, errors: PlanningErrors, where: str) -> SpeedWindow:
    period = errors.number(rule.period, "time", where)
    bounds = {name: errors.number(getattr(rule, name), name[4:], where) for name in SpeedWindow.model_fields}
    given = {name: bound for name, bound in bounds.items() if bound is not None}
    return _about(1 / period if period else None, tolerance).model_copy(update=given)


def _contradiction(step: Step) -> str | None:
    if step.kind == "tension" and step.vertical_force >= 0:
        return "tension is a negative force. Give a negative vertical_force."
    if step.to_failure and step.kind not in ("shear", "tension"):
        return f"a {step.kind} step cannot be taken to failure. Remove to_failure."
    if step.low_force is not None and step.high_force is not None and step.low_force >= step.high_force:
        return "low_force is not below high_force. Check both."
    if step.kind == "compression" and not (step.low_force or 0) <= step.vertical_force <= (
        step.high_force or 0
    ):
        return (
            "vertical_force lies outside low_force and high_force. Give the load that the cycles start from."
        )
    speeds = step.validity.speeds
    if speeds and not any(in_window(window, step.frequency, step.peak_velocity) for window in speeds):
        return (
            f"at {show(step.frequency, 'Hz')} and {show(step.peak_velocity, 'mm/s')} it cannot be valid. "
            f'Change its speed, or record the engineer\'s reason under waivers: "{step.id}.speed" = "…".'
        )
    return None
