"""Read the sensors at rest, and zero them only where the specimen is unloaded."""

from collections.abc import Mapping

import numpy as np

from acceptance.records import Setup
from daq.conversion import Conversion
from daq.sequencer.safety.monitor import Monitor
from daq.sequencer.step_demands import ZEROING
from drivers.protocols import Axis, AxisStatus, RawBlock
from lab_config.channels import Array
from lab_config.plan import Step
from lab_config.rig import Rig
from lab_config.units import show

_FEWEST_SCANS = 10
# More than this is a load and no offset: a share of the design load, plus one of the axis's capacity.
_OF_LOAD, _OF_CAPACITY = 0.02, 0.002
_CENTRED = 0.005  # of the stroke


def read_at_rest(monitor: Monitor) -> dict[str, float]:
    """Read each sensor's mean, before any zero, and learn how much noise it has."""
    blocks: list[RawBlock] = []
    monitor.begin("zero", monitor.scanner.scans.handling())
    monitor.on_block = blocks.append
    try:
        monitor.wait(max(ZEROING, _FEWEST_SCANS * max(monitor.scanner.intervals.values())))
        monitor.end()
    finally:
        monitor.on_block = None
    readings = by_sensor(monitor.conversion, blocks)
    for name, values in readings.items():
        monitor.frozen.learn(name, values)
    valid = {
        name: row for name, row in readings.items() if np.isfinite(row).any() and not np.isinf(row).any()
    }
    return {name: float(np.nanmean(row)) for name, row in valid.items()}


def by_sensor(conversion: Conversion, blocks: list[RawBlock]) -> dict[str, Array]:
    """Join each sensor's readings, calibrated but not zeroed."""
    rows: dict[str, list[Array]] = {}
    for block in blocks:
        for name, raw in zip(block.sensors, block.values, strict=True):
            rows.setdefault(name, []).append(conversion.sources[name].scaling.apply(raw))
    return {name: np.concatenate(parts) for name, parts in rows.items()}


def channel(rig: Rig, means: Mapping[str, float], measurand: str) -> float | None:
    """Combine the sensors of one measurand: forces are added, and others averaged."""
    values = [means[name] for name in rig.sensors_of(measurand) if name in means]
    return (sum(values) / (1 if measurand.endswith("force") else len(values))) if values else None


def unready(setup: Setup, rig: Rig, status: Mapping[Axis, AxisStatus]) -> list[str]:
    """Say why the controller's own readings forbid a step to begin, if they do."""
    found = _faults(status)
    found += [f"the {axis} axis is moving" for axis, state in status.items() if not state.done]
    if status and abs(position := status["shear"].position) > _CENTRED * rig.shear.stroke:
        found.append(f"the shear axis is {show(position, 'mm', setup.project.units)} off centre")
    return found + (loaded(setup, rig, status["vertical"].force) if status else [])


def load_lost(setup: Setup, step: Step, status: Mapping[Axis, AxisStatus]) -> list[str]:
    """Say why a creep step cannot be resumed, if the controller has a fault or the load has changed."""
    force = status["vertical"].force if status else step.vertical_force
    lost = abs(force - step.vertical_force) > step.validity.mean_load * step.vertical_force
    now, planned = (show(value, "kN", setup.project.units) for value in (force, step.vertical_force))
    return _faults(status) + ([f"the load is {now}, and step {step.id} holds {planned}"] if lost else [])


def _faults(status: Mapping[Axis, AxisStatus]) -> list[str]:
    return [f"the {axis} axis has a fault: {state.fault}" for axis, state in status.items() if state.fault]


def loaded(setup: Setup, rig: Rig, force: float | None) -> list[str]:
    """Say that the specimen is under load, if this force is more than an offset."""
    if force and abs(force) > _OF_LOAD * setup.plan.design_load + _OF_CAPACITY * rig.vertical.force:
        return [f"the specimen is under {show(force, 'kN', setup.project.units)}"]
    return []


def new_zeros(
    rig: Rig, means: Mapping[str, float], earlier: Mapping[str, float], status: Mapping[Axis, AxisStatus]
) -> dict[str, float]:
    """Work out each sensor's zero for a step.

    Shear is zeroed only once in a run, because a bolted bearing that has been cycled keeps some force at the
    centre.
    """
    zeros = dict(earlier)
    for name, mean in means.items():
        measures = rig.sensors[name].measures
        if measures.startswith("vertical") or (measures.startswith("shear") and not earlier):
            position = status["shear"].position if status and measures == "shear_displacement" else 0.0
            zeros[name] = mean - float(np.nan_to_num(position))
    return zeros
