"""From a checked plan to a verdict: all that a first run and a resumed one share."""

import shutil
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace

from acceptance.records import Run, Setup
from daq.sequencer import interlock, zeroing
from daq.sequencer.attendant import Attendant, Attendants, Control
from daq.sequencer.beacon import Beacon
from daq.sequencer.preflight import Preflight, lapsing_calibrations
from daq.sequencer.priority import ahead_of_other_programs, short_turns
from daq.sequencer.prompts import ask, make_prompt, preparations, unanswered
from daq.sequencer.reserve import reserved_space
from daq.sequencer.series import Series, Sitting
from daq.sequencer.signals import stopping_on_signals
from daq.store import Recorder, StorageError, Store, load_run, read_events
from isoproof.lab import Lab
from isoproof.operations.concluding import Outcome, conclude
from isoproof.operations.machines import Machine
from isoproof.operations.observing import record_findings
from isoproof.operations.virtual_operator import VirtualOperator
from lab_config.errors import InputError

_RESERVE = 50_000_000  # bytes, for the verdict and the certificates


@dataclass(frozen=True)
class Attendance:
    """Who is at the test, and what they have said beforehand."""

    attendant: Attendant = field(default_factory=Attendant)
    control: Control = field(default_factory=Control)
    operator: str | None = None
    findings: Mapping[str, bool] = field(default_factory=dict)
    expired_reason: str | None = None  # for going on with a calibration out of date
    certificates: bool = True
    inspect: bool = True


def find_faults(lab: Lab, sitting: Sitting, machine: Machine) -> list[str]:
    """All that forbids a test and shows without a connection, but for calibration dates."""
    preflight = Preflight(sitting.setup, machine.rig, machine.kit)
    faults = preflight.faults(sitting.steps)
    folder = next(path for path in (lab.folder.absolute(), *lab.folder.absolute().parents) if path.exists())
    needed, free = preflight.bytes_needed(sitting.steps) + _RESERVE, shutil.disk_usage(folder).free
    if free < needed:
        faults.append(
            f"The test needs {needed / 1e6:,.0f} MB, and {folder} has {free / 1e6:,.0f} MB free. Make room."
        )
    return faults


def refuse(machine_name: str, faults: list[str]) -> InputError:
    return InputError.listing(f"{machine_name} cannot run this test, and nothing has moved:", faults)


def sit(
    lab: Lab,
    sitting: Sitting,
    machine: Machine,
    attendance: Attendance,
    open_recorder: Callable[[Store, Setup], Recorder],
    resuming: str | None = None,
) -> Outcome:
    """Raises InputError only before anything is recorded."""
    control, attendant = attendance.control, attendance.attendant
    if machine.virtual:
        attendant = VirtualOperator(machine.virtual, sitting.setup.plan, control, attendant)
    overridden = _check_plan(lab, sitting, machine, attendant, attendance.expired_reason)
    with stopping_on_signals(control):
        with machine.connected() as identities:
            if machine.is_simulated(identities):
                sitting = _as_simulated(sitting, resuming)
            _check_machine(lab, sitting, machine, resuming)
            with (
                lab.open(create=True) as store,
                open_recorder(store, sitting.setup) as recorder,
                Beacon(store.path, recorder.id, sitting.setup, control) as beacon,
            ):
                recorder.event("identities", identities)
                for words in overridden:
                    text = f"{words} It was run all the same: {attendance.expired_reason}"
                    recorder.event("override", {"text": text}, attendance.operator)
                _move(store, sitting, machine, recorder, Attendants(beacon, attendant), control)
        _inspect(lab, recorder.id, attendant, attendance)
        return conclude(lab, recorder.id, attendance.certificates)


def _check_plan(
    lab: Lab, sitting: Sitting, machine: Machine, attendant: Attendant, excuse: str | None
) -> list[str]:
    """The lapsing calibrations that are excused."""
    setup, first = sitting.setup, sitting.steps[0]
    faults = find_faults(lab, sitting, machine)
    lapsing = (
        lapsing_calibrations(sitting.rig, setup.plan, sitting.steps, sitting.declared)
        if not machine.virtual
        else []
    )
    if lapsing and not (excuse or "").strip():
        faults += [
            *lapsing,
            'Recalibrate; or give --expired "the reason" to test on the record, with no PASS.',
        ]
    if not attendant.present and not sitting.history.creep:
        faults += map(
            unanswered,
            preparations(setup, machine.rig, first, None, sitting.declared.get(first.id, {}), False),
        )
    if faults:
        raise refuse(machine.rig.name, faults)
    return lapsing


def _as_simulated(sitting: Sitting, resuming: str | None) -> Sitting:
    if resuming and sitting.setup.origin != "simulated":
        fault = f"Run {resuming} was measured, and its addresses now lead to the virtual machine."
        raise refuse(sitting.rig.name, [f"{fault} Connect the real instruments."])
    return replace(sitting, setup=replace(sitting.setup, origin="simulated"))


def _check_machine(lab: Lab, sitting: Sitting, machine: Machine, resuming: str | None) -> None:
    rig, controller, creep = machine.rig, machine.kit.controller, sitting.history.creep
    if not machine.virtual and lab.database.exists():
        with lab.open() as store:
            if latched := interlock.latched_fault(store, rig, resuming):
                mend = 'Once the cause is mended: isoproof clear-fault RIG --reason "what was done"'
                raise refuse(rig.name, [latched, mend])
    status = controller.status() if controller else {}
    if creep:
        faults = zeroing.load_lost(sitting.setup, sitting.steps[0], status)
        mend = 'Clear any fault. If the load was lost, unload and begin again with --repeat "the reason".'
    else:
        faults = zeroing.unready(sitting.setup, rig, status)
        mend = 'Use its own controls, or: isoproof clear-fault RIG --recentre --reason "…"'
    if faults:
        raise refuse(rig.name, [*(f"{fault[0].upper()}{fault[1:]}." for fault in faults), mend])


def _move(
    store: Store,
    sitting: Sitting,
    machine: Machine,
    recorder: Recorder,
    attendant: Attendant,
    control: Control,
) -> None:
    # A virtual machine is made anew for each test, so it has no fault to remember.
    remembered = machine.virtual is None
    if remembered:
        interlock.take(store, machine.rig, recorder.id)
    series = Series(sitting, machine.kit, machine.clock, recorder, attendant, control)
    # At full speed, a virtual machine would take a whole core from the desktop.
    priority = nullcontext() if machine.virtual else ahead_of_other_programs()
    with reserved_space(store.path, recorder.id), short_turns(), priority:
        stop = series.run()
    series.record_end(stop)
    if remembered and not (stop and stop.left_loaded):
        with suppress(StorageError):  # it then stays latched, as after a kill
            interlock.release(store, machine.rig, recorder.id, stop.reason if stop and stop.latches else None)


def _inspect(lab: Lab, run_id: str, attendant: Attendant, attendance: Attendance) -> None:
    with lab.open() as store:
        if attendance.findings:
            record_findings(store, run_id, attendance.findings, by=attendance.operator)
        run = load_run(store, run_id)
        broken = bool(read_events(store, run_id, "specimen-failed"))
        asking = attendant.present and attendance.inspect and not attendance.control.stop_reason
        for inspection in run.setup.plan.inspections if asking else ():
            if all(one.id != inspection.id for one in run.observations) and (
                broken or _due(run, inspection.step)
            ):
                answer = ask(
                    make_prompt("inspect", inspection.step, inspection.title), attendant, attendance.control
                )
                if answer and answer.passed is not None:
                    by = None if run.setup.origin == "simulated" else answer.by or attendance.operator
                    record_findings(store, run_id, {inspection.id: answer.passed}, answer.note, by)


def _due(run: Run, step: str | None) -> bool:
    """One for the whole run waits for the last step."""
    return any(one.finished and one.step == (step or run.setup.plan.steps[-1].id) for one in run.attempts)
