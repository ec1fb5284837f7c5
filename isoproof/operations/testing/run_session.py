"""Check, connect, test and judge: the work that a new run and a resumed one share."""

import shutil
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from acceptance.records import Finding, Run, Setup
from daq.sequencer.live.listener import RunControl, RunListener, RunListeners
from daq.sequencer.live.live_status import LiveStatus
from daq.sequencer.live.prompts import ask, make_prompt, preparations, unanswered
from daq.sequencer.safety import interlock, zeroing
from daq.sequencer.safety.host import (
    ahead_of_other_programs,
    quick_thread_switching,
    reserved_space,
    staying_awake,
    stopping_on_signals,
)
from daq.sequencer.safety.preflight import Preflight, expiring_calibrations
from daq.sequencer.safety.shunt_check import shunted_sensors
from daq.sequencer.sequencer import RunSession, Sequencer
from daq.store import Recorder, StorageError, Store, load_run, read_events
from isoproof.lab import Lab
from isoproof.operations.records.finalize import Outcome, finalize
from isoproof.operations.records.observations import record_observations
from isoproof.operations.testing.machines import Machine
from isoproof.operations.testing.simulated_operator import SimulatedOperator
from lab_config.errors import InputError

_RESERVE = 50_000_000  # bytes, for the verdict and the certificates


@dataclass(frozen=True)
class OperatorOptions:
    """Who is at the test, and what they have said beforehand."""

    listener: RunListener = field(default_factory=RunListener)
    control: RunControl = field(default_factory=RunControl)
    operator: str | None = None
    observations: Mapping[str, Finding] = field(default_factory=dict)
    expired_reason: str | None = None  # for going on with a calibration out of date
    certificates: bool = True
    inspect: bool = True
    trace: Path | None = None  # a file for every byte to and from the instruments


def find_faults(lab: Lab, session: RunSession, machine: Machine) -> list[str]:
    """List what forbids a test and shows without a connection, except for calibration dates."""
    preflight = Preflight(session.setup, machine.rig, machine.kit)
    faults = preflight.faults(session.steps)
    folder = next(path for path in (lab.folder.absolute(), *lab.folder.absolute().parents) if path.exists())
    needed, free = preflight.bytes_needed(session.steps) + _RESERVE, shutil.disk_usage(folder).free
    if free < needed:
        faults.append(
            f"The test needs {needed / 1e6:,.0f} MB, and {folder} has {free / 1e6:,.0f} MB free. "
            "Free some disk space."
        )
    return faults


def refuse(machine_name: str, faults: list[str]) -> InputError:
    """Make the error for a test that is refused."""
    return InputError.listing(f"{machine_name} cannot run this test, and nothing has moved:", faults)


def run_session(
    lab: Lab,
    session: RunSession,
    machine: Machine,
    options: OperatorOptions,
    open_recorder: Callable[[Store, Setup], Recorder],
    resuming: str | None = None,
) -> Outcome:
    """Check, connect, test and judge. It raises InputError only before anything is recorded."""
    control, listener = options.control, options.listener
    if machine.simulator:
        listener = SimulatedOperator(machine.simulator, session.setup.plan, control, listener)
    overridden = _check_plan(lab, session, machine, listener, options.expired_reason)
    with stopping_on_signals(control):
        with machine.traced(options.trace, listener.notice) as machine, machine.connected() as identities:
            if machine.is_simulated(identities):
                session = _as_simulated(session, resuming)
            _check_machine(lab, session, machine, resuming)
            with (
                lab.open(create=True) as store,
                open_recorder(store, session.setup) as recorder,
                LiveStatus(store.path, recorder.id, session.setup, control) as live_status,
            ):
                recorder.event("identities", identities)
                for words in overridden:
                    text = f"{words} It was run all the same: {options.expired_reason}"
                    recorder.event("override", {"text": text}, options.operator)
                _move(store, session, machine, recorder, RunListeners(live_status, listener), control)
        _inspect(lab, recorder.id, listener, options)
        return finalize(lab, recorder.id, options.certificates)


def _check_plan(
    lab: Lab, session: RunSession, machine: Machine, listener: RunListener, excuse: str | None
) -> list[str]:
    """Refuse a plan that cannot be run. Returns the expiring calibrations that are excused."""
    setup, first = session.setup, session.steps[0]
    faults = find_faults(lab, session, machine)
    expiring = (
        expiring_calibrations(session.rig, setup.plan, session.steps, session.declared)
        if not machine.simulator
        else []
    )
    if expiring and not (excuse or "").strip():
        faults += [
            *expiring,
            'Recalibrate, or give --expired "the reason". The reason is recorded, and the run cannot PASS.',
        ]
    if not listener.present and not session.history.creep:
        faults += map(
            unanswered,
            preparations(setup, machine.rig, first, None, session.declared.get(first.id, {}), False),
        )
        if by_hand := shunted_sensors(machine.rig, machine.kit, by_hand=True):
            faults.append(
                f"A person must switch the shunt of {', '.join(by_hand)}. Start the test from a "
                f"terminal or the console."
            )
    if faults:
        raise refuse(machine.rig.name, faults)
    return expiring


def _as_simulated(session: RunSession, resuming: str | None) -> RunSession:
    if resuming and session.setup.origin != "simulated":
        fault = f"Run {resuming} was measured, and its addresses now lead to the simulator."
        raise refuse(session.rig.name, [f"{fault} Connect the real instruments."])
    return replace(session, setup=replace(session.setup, origin="simulated"))


def _check_machine(lab: Lab, session: RunSession, machine: Machine, resuming: str | None) -> None:
    rig, controller, creep = machine.rig, machine.kit.controller, session.history.creep
    if not machine.simulator and lab.database.exists():
        with lab.open() as store:
            if latched := interlock.latched_fault(store, rig, resuming):
                fix = 'Once the cause is fixed: isoproof clear-fault RIG --reason "what was done"'
                raise refuse(rig.name, [latched, fix])
    status = controller.status() if controller else {}
    if creep:
        faults = zeroing.load_lost(session.setup, session.steps[0], status)
        fix = 'Clear any fault. If the load was lost, unload and begin again with --repeat "the reason".'
    else:
        faults = zeroing.unready(session.setup, rig, status)
        fix = 'Use its own controls, or: isoproof clear-fault RIG --recentre --reason "…"'
    if faults:
        raise refuse(rig.name, [*(f"{fault[0].upper()}{fault[1:]}." for fault in faults), fix])


def _move(
    store: Store,
    session: RunSession,
    machine: Machine,
    recorder: Recorder,
    listener: RunListener,
    control: RunControl,
) -> None:
    # A simulator is made anew for each test, so it has no fault to remember.
    remembered = machine.simulator is None
    if remembered:
        interlock.take(store, machine.rig, recorder.id)
    sequencer = Sequencer(session, machine.kit, machine.clock, recorder, listener, control)
    # At full speed, a simulator would take a whole core from the desktop.
    priority = nullcontext() if machine.simulator else ahead_of_other_programs()
    with nullcontext() if machine.simulator else staying_awake():
        with reserved_space(store.path, recorder.id), quick_thread_switching(), priority:
            stop = sequencer.run()
        sequencer.record_end(stop)
    if remembered and not (stop and stop.left_loaded):
        with suppress(StorageError):  # it then stays latched, as after a kill
            interlock.release(store, machine.rig, recorder.id, stop.reason if stop and stop.latches else None)


def _inspect(lab: Lab, run_id: str, listener: RunListener, options: OperatorOptions) -> None:
    with lab.open() as store:
        if options.observations:
            record_observations(store, run_id, options.observations, by=options.operator)
        run = load_run(store, run_id)
        broken = bool(read_events(store, run_id, "specimen-failed"))
        asking = listener.present and options.inspect and not options.control.stop_reason
        for inspection in run.setup.plan.inspections if asking else ():
            wanted = not inspection.optional or run.setup.origin == "simulated"
            recorded = any(one.id == inspection.id for one in run.observations)
            if wanted and not recorded and (broken or _due(run, inspection.step)):
                answer = ask(
                    make_prompt("inspect", inspection.step, inspection.title), listener, options.control
                )
                if answer and answer.passed is not None:
                    by = None if run.setup.origin == "simulated" else answer.by or options.operator
                    record_observations(store, run_id, {inspection.id: answer.passed}, answer.note, by)


def _due(run: Run, step: str | None) -> bool:
    """Whether an inspection after this step is due. One for the whole run waits for the last step."""
    return any(one.finished and one.step == (step or run.setup.plan.steps[-1].id) for one in run.attempts)
