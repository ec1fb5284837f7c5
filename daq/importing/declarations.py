"""Conditions that a person states because the record does not show them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from acceptance.corrections.for_step import STEP_KINDS
from acceptance.corrections.pipeline import FRICTION, NEED_TIME, correct, for_channels
from acceptance.corrections.settings import DECLARED_NAMES, MachineCorrections
from acceptance.cycles.blocks import Read
from acceptance.records import Declarations, Setup
from lab_config import units
from lab_config.channels import CHANNEL_DIMENSIONS
from lab_config.errors import InputError, suggest
from lab_config.machine_effects import GREATEST_LAG
from lab_config.plan import Plan, Step

ChannelRanges = Mapping[str, tuple[float, float]]
"""The least and greatest value of each channel that a step's record has."""


@dataclass(frozen=True)
class Declarable:
    """Something that can be declared. To add one, add an entry to DECLARABLE."""

    dimension: str
    applies: Callable[[Step], object] = lambda _: True  # whether a step has any use for it
    recorded_by: tuple[str, ...] = ()  # a record with all of these channels shows it, and goes first
    least: float = 0.0
    agreement: float = 0.0  # how far it may lie outside a recorded channel's range and still confirm it
    greatest: float = math.inf


def _correction(name: str, dimension: str, least: float = 0.0, greatest: float = math.inf) -> Declarable:
    return Declarable(dimension, lambda step: step.kind in STEP_KINDS[name], least=least, greatest=greatest)


DECLARABLE = {
    "vertical_force": Declarable("force", recorded_by=("vertical_force",), least=-math.inf),
    "temperature": Declarable("temperature", recorded_by=("temperature",), least=-273.15, agreement=3.0),
    "frequency": Declarable("frequency", lambda step: step.cycles, ("time",), least=math.ulp(0.0)),
    "hold": Declarable("time", lambda step: step.hold, ("time", "vertical_force")),
    "conditioning": Declarable("time", lambda step: step.conditioning),
    "rotation": Declarable("angle", lambda step: step.rotation),
    "offset": Declarable("length", lambda step: step.offset, ("shear_displacement",)),
    "ageing": Declarable("time", lambda step: step.ageing),
    # Zero switches off a correction that the rig file or the whole run has.
    "machine_friction": _correction("machine_friction", "force"),
    "machine_friction_coefficient": _correction("machine_friction_coefficient", "ratio", greatest=0.2),
    "platen_mass": _correction("platen_mass", "mass"),
    "displacement_lag": _correction("displacement_lag", "time", -GREATEST_LAG, GREATEST_LAG),
    "frame_stiffness": _correction("frame_stiffness", "stiffness"),
    "force_zero": _correction("force_zero", "force", -math.inf),
    "low_pass": _correction("low_pass", "frequency"),
    **{
        f"{name}_uncertainty": Declarable("ratio")
        for name in CHANNEL_DIMENSIONS
        if name not in ("time", "temperature")
    },
}
_AGREEMENT = 0.1  # of the declared value, where a declarable gives none


def parse_declarations(texts: Iterable[str], plan: Plan | None) -> Declarations:
    """Read NAME=VALUE, which is for the whole run, and STEP.NAME=VALUE."""
    stated: Declarations = {}
    for text in texts:
        step, name, written = split_declaration(text, plan)
        value = _value(name, written, text)
        if stated.setdefault(step, {}).setdefault(name, value) != value:
            key = f"{step}.{name}" if step else name
            raise InputError(f"{key} is declared twice. Declare it once, or for one step as STEP.{name}.")
    for values in stated.values():
        if values.keys() & FRICTION:
            # Friction is one setting in two parts. Stating either replaces both, from the rig or the run.
            values |= {name: values.get(name, 0.0) for name in FRICTION}
    return stated


def parse_corrections(texts: Iterable[str], channels: Iterable[str]) -> MachineCorrections:
    """Read the corrections for a record that has these channels, and belongs to no run."""
    values, names = parse_declarations(texts, None).get("", {}), set(channels)
    for name in sorted(values.keys() - {*DECLARED_NAMES, "vertical_force"}):
        known = ", ".join(name for name in DECLARED_NAMES if name != FRICTION[1])
        raise InputError(f"--declare {name} is not a correction. The corrections are {known}.")
    if "vertical_force" in values and ("vertical_force" in names or not values.get(FRICTION[1])):
        raise InputError(
            "Nothing uses --declare vertical_force. It is needed only for a machine friction in %, "
            "where the record has no vertical force."
        )
    corrections = MachineCorrections().with_declared(values)
    for name in DECLARED_NAMES:
        if reason := _missing_channels(name, corrections, names):
            raise InputError(f"--declare {shown_name(name)} cannot be applied: {reason}.")
    return corrections


def shown_name(name: str) -> str:
    """The name that a person writes for a stored one."""
    return FRICTION[0] if name in FRICTION else name


def _missing_channels(name: str, corrections: MachineCorrections, channels: set[str]) -> str | None:
    """Why a record with these channels cannot take one of the corrections."""
    if not getattr(corrections, name):
        return None
    if getattr(for_channels(corrections, channels), name):
        untimed = name in NEED_TIME and "time" not in channels
        return "the record has no time. Give --time or --rate" if untimed else None
    if name == "frame_stiffness":
        return "it needs a record of vertical force and vertical displacement"
    if name == FRICTION[1] and {"shear_force", "shear_displacement"} <= channels:
        return "the record has no vertical force. Declare vertical_force too"
    return "it needs a record of shear force and shear displacement"


def split_declaration(text: str, plan: Plan | None) -> tuple[str, str, str]:
    """Split a declaration into its step ("" for the whole run), its name, and its value as written."""
    key, _, written = (part.strip() for part in text.partition("="))
    step, _, name = key.rpartition(".")
    name, steps = name.lower().replace("-", "_"), [one.id for one in plan.steps] if plan else []
    if not written:
        raise InputError(f'--declare {text} has no value. Write it as in temperature="21 degC".')
    if step and step not in steps:
        raise InputError(f"--declare {text}: there is no step '{step}'. {suggest(step, steps)}")
    if name not in DECLARABLE:
        raise InputError(f"--declare {text}: '{name}' cannot be declared. {suggest(name, DECLARABLE)}")
    written = written.strip("\"'")
    return step, FRICTION[1] if name == FRICTION[0] and written.endswith("%") else name, written


def by_step(declarations: Declarations, plan: Plan) -> dict[str, dict[str, float]]:
    """Give each step its declared values: its own, or else those of the whole run."""
    return {step.id: declarations.get("", {}) | declarations.get(step.id, {}) for step in plan.steps}


def show_declared(name: str, value: float, system: units.System) -> str:
    """A declared value with its unit."""
    dimension = DECLARABLE[name].dimension
    if dimension == "ratio":
        return f"{value * 100:g} %"
    if name == "displacement_lag":
        return f"{value * 1000:g} ms"
    return units.show(value, units.DIMENSIONS[dimension].inside, system)


def witnessed_steps(declarations: Declarations, plan: Plan, recorded: Iterable[str]) -> list[str]:
    """The held loads that have no record, and whose load or time is declared for that very step."""
    taken = set(recorded)
    return [
        step.id
        for step in plan.steps
        if step.kind == "hold"
        and step.id not in taken
        and declarations.get(step.id, {}).keys() & {"vertical_force", "hold"}
    ]


def require_used(
    declarations: Declarations,
    setup: Setup,
    recorded: Mapping[str, ChannelRanges],
    scans: Sequence[tuple[str, Read]] = (),
) -> None:
    """Refuse a declaration that no step would use.

    `recorded` has the steps that the run holds, and `scans` their samples, to which a filter must be suited.
    """
    faults = []
    for scope, values in declarations.items():
        steps = [step for step in setup.plan.steps if step.id in recorded and scope in ("", step.id)]
        for name, value in values.items():
            if is_implied(name, values):
                continue
            reasons = [_why_unused(name, value, step, recorded[step.id], setup) for step in steps]
            if name == "low_pass" and value:
                reasons = [
                    why or _why_unfiltered(value, step, scans)
                    for why, step in zip(reasons, steps, strict=True)
                ]
            if all(reasons):
                key = f"{scope}.{shown_name(name)}" if scope else shown_name(name)
                faults.append(
                    f"{key}: {max(filter(None, reasons), key=len, default=f'step {scope} has no file')}."
                )
    if faults:
        raise InputError.listing("Nothing uses these declarations. Correct them, or leave them out:", faults)


def is_implied(name: str, values: Mapping[str, float]) -> bool:
    """Whether this is the part of the machine's friction that nobody stated, and that is zero."""
    if name not in FRICTION or values[name]:
        return False
    return name == FRICTION[1] or bool(values.get(FRICTION[1]))


def _why_unused(name: str, value: float, step: Step, ranges: ChannelRanges, setup: Setup) -> str | None:
    declarable, channel = DECLARABLE[name], name.removesuffix("_uncertainty")
    if not declarable.applies(step):
        hint = (
            ". For a witnessed proof load, declare STEP.vertical_force and STEP.hold"
            if name == "hold"
            else ""
        )
        return f"no step with a record asks for it{hint}"
    if name in DECLARED_NAMES:
        return _why_uncorrected(name, value, step, set(ranges))
    if channel != name and setup.rig and setup.rig.sensors_of(channel):
        return "the rig's calibrations give it"
    if not declarable.recorded_by or not ranges.keys() >= set(declarable.recorded_by):
        return None
    if name not in ranges:
        # The record is held to the planned frequency or time, so declaring that same value only confirms it.
        if math.isclose(value, getattr(step, name, None) or 0.0, rel_tol=_AGREEMENT):
            return None
        return f"the record of step {step.id} shows it, and a recorded value overrides a declared one"
    (low, high), slack = ranges[name], declarable.agreement or _AGREEMENT * abs(value)
    if low - slack <= value <= high + slack:
        return None
    least, most = (show_declared(name, one, setup.project.units) for one in (low, high))
    return (
        f"the record of step {step.id} shows {least} to {most}, and a recorded value overrides a "
        f"declared one. "
        f"If that column is something else, add --{name.replace('_', '-')} none"
    )


def _why_uncorrected(name: str, value: float, step: Step, channels: set[str]) -> str | None:
    corrections = MachineCorrections(vertical_force=step.vertical_force).with_declared({name: value})
    return _missing_channels(name, corrections, channels)


def _why_unfiltered(cut_off: float, step: Step, scans: Sequence[tuple[str, Read]]) -> str | None:
    filtered = (
        correct(read, MachineCorrections(low_pass=cut_off)) for name, read in scans if name == step.id
    )
    reasons = [one.skipped.get("low_pass") for one in filtered]
    return (
        f"it cannot be applied to step {step.id}, because {reasons[0]}" if reasons and all(reasons) else None
    )


def parse_test_date(text: str) -> date:
    """Read the date given with --tested. Refuses a day in the future."""
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(
            f"--tested {text} is not a date. Write year, month and day, as in 2025-03-14."
        ) from None
    if day > date.today():
        raise InputError(f"--tested {text} lies in the future. Give the day of the test.")
    return day


def _value(name: str, written: str, text: str) -> float:
    if name == FRICTION[0] and units.is_quantity(written) and units.parse_any(written)[1] == "ratio":
        raise InputError(f'--declare {text} has no unit. Write a force, as in "6 kN", or "0.3 %".')
    try:
        value = units.parse(written, DECLARABLE[name].dimension)
    except InputError as error:
        raise InputError(f"--declare {shown_name(name)}: {error}") from None
    if not DECLARABLE[name].least <= value <= DECLARABLE[name].greatest:
        raise InputError(f"--declare {text} is impossible. Check its value, unit and sign.")
    return value
