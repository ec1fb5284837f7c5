"""Check that the samples can be trusted: the sensors, the record and the order of the steps."""

from collections.abc import Iterator
from datetime import UTC, date

import numpy as np

from acceptance.analysis import runs_backwards
from acceptance.evaluation.measurement import Measurement
from acceptance.evaluation.step_statistics import MOST_GAPS
from acceptance.records import Attempt, Run
from acceptance.results import Condition
from lab_config.rig import RigDescription
from lab_config.units import show

_PLAUSIBLE = (0.001, 10.0)  # a bearing's peak shear force, over its design load
_CLEAR = 0.05  # of a cycle's samples: a specimen that moved for so long would have made a part cycle


def expired_calibrations(rig: RigDescription, day: date) -> list[str]:
    """Name each sensor whose calibration has expired. `day` is in UTC, so the time zone changes nothing."""
    return [
        f"the calibration of {name} was due on {sensor.calibration.due}"
        for name, sensor in rig.sensors.items()
        if sensor.calibration.due < day
    ]


def _holds(id: str, title: str, faults: list[str]) -> Condition:
    return Condition(id, title, met=not faults, reason="; ".join(faults) or None)


def sensor_conditions(run: Run, measured: Measurement) -> list[Condition]:
    """Check the sensors. Unless all these conditions are met, not even a broken specimen is a result."""
    attempt, rig = measured.attempt, measured.setup.rig
    faults = [fault.rstrip(".") for fault in attempt.faults]
    whole = measured.failure is None and not (measured.whole_step and measured.whole_step.gave_way)
    if measured.step.kind == "shear" and whole and runs_backwards(measured.cycles):
        faults.append("The force runs against the displacement: reverse the sign of one calibration's slope")
    if measured.step.kind == "compression" and (measured.judged["kv"] < 0).any():
        faults.append("The specimen lengthens under load: reverse the sign of the vertical displacement")
    if (
        measured.setup.recorded_elsewhere
        and measured.step.kind == "shear"
        and (len(measured.judged) or measured.whole_step)
    ):
        faults += _load_cell_faults(measured)
    found = [_holds("instruments", "No instrument faults", faults)]
    if rig and measured.setup.rig_named_on_import:
        found.append(
            _holds("calibration", "Calibrations in date", _not_calibrated_on(rig, run.tested, measured))
        )
    # A replay keeps its original's rig, and may be years later.
    elif rig and measured.setup.origin != "replayed":
        day = (attempt.ended or attempt.started).astimezone(UTC).date()
        found.append(_holds("calibration", "Calibrations in date", expired_calibrations(rig, day)))
    return found


def _not_calibrated_on(rig: RigDescription, day: date, measured: Measurement) -> list[str]:
    """The sensors of an imported step's channels that had no calibration in force on the day of the test."""
    return [
        f"{name} had no calibration in force on {day}; the nearest ran from {one.calibration.calibrated} "
        f"to {one.calibration.due}"
        for name, one in rig.sensors.items()
        if measured.trace.extent(one.measures) and not one.calibration.in_date(day)
    ]


def _load_cell_faults(measured: Measurement) -> Iterator[str]:
    """Find faults of the load cell in the samples, since nothing watched an import's sensors."""
    force, setup = measured.trace.extent("shear_force"), measured.setup
    if force is None:
        return
    peak, (least, most) = (force.greatest - force.least) / 2, _PLAUSIBLE
    if not least <= peak / setup.plan.design_load <= most:
        yield (
            f"The shear force swings by {show(peak, 'kN', setup.project.units)}, which is not plausible "
            "for a bearing of this size: check its column, its unit and the load cell"
        )
    if (row := measured.glitches.first_stuck) is not None and row < _last_row(measured):
        yield (
            f"The shear force stays the same from sample {row + 1} while the specimen moves: "
            "the load cell was overloaded or frozen"
        )


def record_conditions(run: Run, measured: Measurement, cycled_before: bool) -> Iterator[Condition]:
    """Check that the record is whole, in order, and within what the rig can measure."""
    step, attempt, rig = measured.step, measured.attempt, run.setup.rig
    stopped = "The step was cut short" if measured.trace.samples else "The step stopped before its test began"
    yield _holds("finished", "Step run to its end", [] if measured.ran_to_its_end else [stopped])
    yield _holds("continuous", "No gap and no overload", _holes(measured))
    if step.virgin:
        used = "The specimen had been through this step before"
        yield _holds("virgin", "Virgin specimen", [used] if cycled_before else [])
    if not run.setup.from_files:
        later = [one.id for one in run.setup.plan.steps[run.setup.plan.steps.index(step) + 1 :]]
        early = [one.step for one in run.attempts if one.number < attempt.number and one.step in later]
        yield _holds("order", "Steps in order", [f"It came after {name}" for name in early[:1]])
    if step.ageing and run.setup.origin == "measured":
        yield _holds("oven", "Time for ageing", _too_soon(run, attempt, step.ageing.duration))
    if rig and len(measured.judged):
        yield _holds("range", "Peak force in the calibrated range", _out_of_range(measured, rig))
    if rig and (wanted := step.validity.vertical_transducers) and run.setup.origin != "replayed":
        too_few = len(rig.sensors_of("vertical_displacement")) < wanted
        yield _holds(
            "transducers",
            "Vertical transducers",
            [f"It needs {wanted} vertical transducers"] if too_few else [],
        )
    if rig and rig.machine and step.kind == "shear":
        uncorrected = rig.machine.load_cell_sees_friction and not measured.applied.has_friction
        fault = (
            "The load cell sees the machine's friction: give machine.friction_force or friction_coefficient"
        )
        yield _holds("machine-friction", "Machine friction excluded", [fault] if uncorrected else [])


def _too_soon(run: Run, attempt: Attempt, duration: float) -> list[str]:
    """Check the declared time in the oven against the dates of the steps."""
    before = [one for one in run.attempts if one.number < attempt.number and one.step != attempt.step]
    elapsed = (attempt.started - before[-1].started).total_seconds() if before else duration
    if elapsed >= duration:
        return []
    return [f"It came {elapsed / 3600:.1f} h after the step before, too soon for its ageing"]


def _last_row(measured: Measurement) -> int:
    """The last row that matters to the step's result."""
    if measured.whole_step:
        return measured.trace.rows if measured.whole_step.gave_way is None else measured.whole_step.gave_way
    judged = measured.judged
    whole = len(judged) == measured.step.cycles and not measured.step.hold
    return int(judged["first"][-1] + judged["samples"][-1] - 1) if whole else measured.trace.rows


def _holes(measured: Measurement) -> list[str]:
    """Find gaps and overloads. One before the last judged cycle may hide a cycle that should be judged."""
    trace, end = measured.trace, _last_row(measured)
    if trace.overload is not None and trace.overload < end:
        return [f"A sensor was overloaded at sample {trace.overload + 1}"]
    # The time that a load was held is counted only between gaps.
    gaps = trace.gaps if measured.step.cycles or measured.step.kind == "tension" else []
    first = next((gap[0] for gap in gaps if gap[0] < end and not _is_pause(measured, *gap)), None)
    return [] if first is None else [f"Samples are missing at sample {first + 1}"]


def _is_pause(measured: Measurement, first: int, last: int) -> bool:
    """Whether a gap is only another system's logger pausing at rest, as between two files."""
    cycles, step = measured.cycles, measured.step
    if (
        not measured.setup.recorded_elsewhere
        or step.kind != "shear"
        or measured.whole_step
        or measured.part_cycles
    ):
        return False
    margin = _CLEAR * cycles["samples"]
    clear = (last < cycles["first"] - margin) | (first > cycles["first"] + cycles["samples"] + margin)
    return bool(np.all(clear)) and len(measured.trace.gaps) < MOST_GAPS


def _out_of_range(measured: Measurement, rig: RigDescription) -> list[str]:
    vertical = measured.step.kind == "compression"
    channel = "vertical_force" if vertical else "shear_force"
    calibrations = [sensor.calibration for sensor in rig.sensors_of(channel).values()]
    if not calibrations:
        return []
    count = 2 if measured.setup.bearing.corrections.pair and not vertical else 1
    raw = measured.uncorrected
    judged = raw.judged if raw and len(raw.judged) else measured.judged
    system = measured.setup.project.units
    low, high = (sum(one.span[side] for one in calibrations) for side in (0, 1))
    least = sum(one.floor for one in calibrations)
    if count * judged["max_force"].max() > high or (not vertical and count * judged["min_force"].min() < low):
        return [f"The peak force lies beyond the load cell's calibrated {show(high, 'kN', system)}"]
    if count * judged["peak_force"].min() < least:
        return [f"The peak force lies below the load cell's calibrated {show(least, 'kN', system)}"]
    return []
