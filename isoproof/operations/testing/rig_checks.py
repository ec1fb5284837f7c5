"""Check a rig without moving it, and clear its fault."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import fixtures
from acceptance.records import Setup
from daq.sequencer.live.listener import RunControl
from daq.sequencer.safety import interlock
from daq.sequencer.safety.axes import Axes
from daq.sequencer.safety.host import stopping_on_signals
from daq.sequencer.safety.rig_check import SensorReading, read_sensors
from daq.sequencer.safety.safe_stop import OUTCOMES, UNCONFIRMED, UNPROVED, SafeUnload, describe_hold
from daq.sequencer.safety.shunt_check import ShuntResult, check_shunts, shunted_sensors
from daq.sequencer.step_demands import ZEROING
from drivers.protocols import Axis, AxisStatus
from isoproof.lab import Lab
from isoproof.operations.planning import prepare
from isoproof.operations.testing.machines import Machine, Simulation, named_machine, simulated_machine
from lab_config.errors import InputError

_LONGEST_LOOK = 600.0  # s


@dataclass(frozen=True)
class RigCheck:
    """What a rig check found."""

    rig: str
    identities: dict[str, str]  # a controller's also names the word order that was proved
    sensors: list[SensorReading]
    axes: dict[Axis, AxisStatus]
    faults: list[str]  # with none, the rig is ready
    warnings: list[str] = field(default_factory=list)
    shunts: list[ShuntResult] = field(default_factory=list)


@contextmanager
def _machine(lab: Lab, rig: str | Path | None) -> Iterator[Machine]:
    if rig is not None:
        yield named_machine(lab, rig)
        return
    project, plan = prepare(lab, fixtures.PROJECTS / "lead-rubber.toml", "aashto-production")
    with simulated_machine(Setup("", "simulated", project, plan), Simulation()) as machine:
        yield machine


def check_rig(
    lab: Lab, rig: str | Path | None, duration: float = 2.0, shunts: bool = False, trace: Path | None = None
) -> RigCheck:
    """Read a rig's sensors and controller; with no rig, the simulator's.

    `shunts` also checks the shunts that an instrument switches. A rig that cannot be reached, or is in use,
    is an InputError.
    """
    if not 0 < duration <= _LONGEST_LOOK:
        raise InputError(f"A check cannot read for {duration:g} s. Give up to {_LONGEST_LOOK:g} s.")
    warnings: list[str] = []
    with (
        _machine(lab, rig) as found,
        found.traced(trace, warnings.append) as machine,
        machine.connected() as identities,
    ):
        today = datetime.now(UTC).date()
        sensors = read_sensors(machine.rig, machine.kit, machine.clock, duration, today)
        axes = machine.kit.controller.status() if machine.kit.controller else {}
        results = _check_shunts(machine, warnings) if shunts else []
        warnings += [f"{one.sensor} {one.warning}." for one in sensors if one.warning]
        faults = [f"{one.sensor} {one.fault}." for one in sensors if one.fault]
        faults += [result.describe() for result in results if not result.passed]
        faults += [
            f"The {axis} axis has a fault: {state.fault}." for axis, state in axes.items() if state.fault
        ]
        if rig is not None and lab.database.exists():
            with lab.open() as store:
                faults += filter(None, [interlock.latched_fault(store, machine.rig)])
    return RigCheck(
        rig=machine.rig.name,
        identities=identities,
        sensors=sensors,
        axes=axes,
        faults=faults,
        warnings=warnings,
        shunts=results,
    )


def _check_shunts(machine: Machine, warnings: list[str]) -> list[ShuntResult]:
    def read() -> dict[str, float]:
        found = read_sensors(machine.rig, machine.kit, machine.clock, ZEROING, datetime.now(UTC).date())
        return {one.sensor: one.value for one in found if one.value is not None}

    if by_hand := shunted_sensors(machine.rig, machine.kit, by_hand=True):
        warnings.append(
            f"A person switches the shunt of {', '.join(by_hand)}, so it is checked only before a test."
        )
    elif not shunted_sensors(machine.rig, machine.kit, by_hand=False):
        warnings.append("No sensor's calibration has a shunt, so none was checked.")
    return check_shunts(machine.rig, machine.kit, read, None)


def check_json(check: RigCheck) -> dict[str, Any]:
    """A rig check as JSON."""

    def known(state: AxisStatus) -> dict[str, Any]:
        return {
            key: None if isinstance(value, float) and math.isnan(value) else value
            for key, value in asdict(state).items()
        }

    return asdict(check) | {
        "sensors": [asdict(one) | {"due": one.due.isoformat()} for one in check.sensors],
        "axes": {axis: known(state) for axis, state in check.axes.items()},
        "ready": not check.faults,
    }


def clear_fault(
    lab: Lab,
    rig: str | Path,
    reason: str,
    by: str | None = None,
    unload: bool = False,
    recentre: bool = False,
) -> str:
    """Clear a rig's fault on the record, and say what was done. The machine moves only if asked to."""
    if not reason.strip():
        raise InputError('Say what was found and fixed: --reason "…". It goes on record.')
    machine, done = named_machine(lab, rig), "Nothing was moved."
    controller = machine.kit.controller
    if (unload or recentre) and controller is None:
        raise InputError(f"Isoproof cannot move {machine.rig.name}. Unload it from its own controls.")
    with machine.connected(), lab.open(create=True) as store:
        if controller:
            controller.clear_faults()
            for axis, state in controller.status().items():
                if state.fault:
                    raise InputError(
                        f"The {axis} axis still has a fault: {state.fault}. Fix its cause first."
                    )
        if controller and (unload or recentre):
            done = _bring_to_rest(machine, Axes(controller), recentre)
        interlock.clear(store, machine.rig, f"{reason.strip()} {done}", by)
    return f"{machine.rig.name} is clear. {done}"


def _bring_to_rest(machine: Machine, axes: Axes, recentre: bool) -> str:
    control = RunControl()
    with stopping_on_signals(control):
        # With no specimen known, the rig's capacity sets the pace.
        retreat = SafeUnload(
            axes,
            machine.rig,
            machine.clock,
            machine.rig.vertical.force / 2,
            forbidden=lambda: bool(control.stop_reason),
        )
        reached = retreat.go("return" if recentre else "unload") if axes.halt() else None
    if reached in (None, "hold"):
        raise InputError(f"The fault stays latched. {describe_hold(axes) if reached else UNCONFIRMED}")
    return OUTCOMES["return" if recentre else "unload"] if axes.has_feedback() else UNPROVED
