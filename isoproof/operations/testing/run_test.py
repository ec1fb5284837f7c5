"""Run a new test, or resume one."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from acceptance.corrections.settings import DECLARED_NAMES
from acceptance.design import specimen_warnings
from acceptance.iso.pieces import for_tests
from acceptance.records import REAL_ORIGINS, Origin, Run, Setup, serials_of
from daq.importing.declarations import by_step, parse_declarations
from daq.sequencer.live.listener import RunControl, RunListener
from daq.sequencer.live.prompts import WANTED_UNITS
from daq.sequencer.sequencer import RunSession
from daq.sequencer.steps.resume import (
    check_order,
    check_resumable,
    choose_steps,
    read_history,
    remaining_steps,
)
from daq.store import Recorder, Store, list_runs, load_run, read_events
from isoproof.lab import Lab
from isoproof.operations.lots.type_programmes import unfit_specimen
from isoproof.operations.planning import checked_second_serial, clean_serial, prepare
from isoproof.operations.records.finalize import Outcome, finalize
from isoproof.operations.records.observations import parse_observations, record_observations
from isoproof.operations.testing.machines import Machine, Simulation, chosen_machine, simulated_machine
from isoproof.operations.testing.run_session import OperatorOptions, run_session
from isoproof.operations.testing.simulated_operator import restore_creep
from lab_config.errors import InputError
from lab_config.plan import Plan, Step
from lab_config.rig import Rig


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The options that are given each time a run is started or resumed."""

    only: Sequence[str] = ()  # these steps, after which the run is complete
    until: str | None = None  # end after this step, to be resumed
    declarations: Sequence[str] = ()  # as in "conditioning=12 h"
    observations: Sequence[str] = ()  # as in "visual=pass"
    operator: str | None = None
    expired_reason: str | None = None
    certificates: bool = True
    inspect: bool = True  # ask for the inspections at the end; if not, they are left to `observe`
    trace: Path | None = None  # a file for every byte to and from the instruments


@dataclass(frozen=True)
class RunRequest(Choices):
    """A new test: of which bearing, by which procedure, and on which machine."""

    project: str | Path
    procedure: str | Path
    serial: str
    rig: str | Path | None = None
    simulation: Simulation | None = None
    bearing: str | None = None
    second_serial: str | None = None
    witness: str | None = None
    condition: str | None = None


@dataclass(frozen=True)
class ResumeRequest(Choices):
    """The run to go on with."""

    run: str
    repeat_reason: str | None = None
    speed: float | None = None  # of a simulated run


def run_test(
    lab: Lab, request: RunRequest, listener: RunListener | None = None, control: RunControl | None = None
) -> Outcome:
    """Run a test, and return its committed verdict, however it ended.

    After an InputError nothing has moved.
    """
    setup = make_setup(lab, request)
    with chosen_machine(lab, setup, request.rig, request.simulation) as machine:
        return run_on(lab, setup, machine, request, listener, control, request.simulation)


def make_setup(lab: Lab, request: RunRequest) -> Setup:
    """Plan a test, and check its serial numbers."""
    project, plan = prepare(lab, request.project, request.procedure, request.bearing)
    if plan.tests:
        project, plan = for_tests(project, plan, request.only)
    serial = clean_serial(request.serial)
    second = checked_second_serial(request.second_serial, serial, project.bearings[plan.bearing])
    origin: Origin = "simulated" if request.simulation else "measured"
    return Setup(
        serial=serial,
        origin=origin,
        project=project,
        plan=plan,
        operator=request.operator,
        witness=request.witness,
        condition=request.condition,
        second_serial=second,
    )


def run_on(
    lab: Lab,
    setup: Setup,
    machine: Machine,
    choices: Choices,
    listener: RunListener | None = None,
    control: RunControl | None = None,
    simulation: Simulation | None = None,
) -> Outcome:
    """Run a test on a machine that exists already.

    `resume_test` makes a simulator again from `simulation`.
    """
    setup = replace(setup, rig=machine.rig)
    session = _session(setup, machine, choices, setup.plan.steps)
    options = _operator_options(setup.plan, choices, listener, control)

    def begin(store: Store, setup: Setup) -> Recorder:
        used = _earlier_use(store, setup, session.steps)
        chosen = setup.plan.model_copy(update={"steps": tuple(session.steps)})
        for words in [*specimen_warnings(setup.bearing, chosen, setup.project.units), *used]:
            options.listener.notice(f"Warning: {words}")
        recorder = Recorder.begin(store, setup)
        try:
            for words in used:
                recorder.event("warning", {"text": words})
            if simulation:
                recorder.event(
                    "simulation", {key: value for key, value in asdict(simulation).items() if key != "speed"}
                )
        except BaseException:
            recorder.close()
            raise
        return recorder

    return run_session(lab, session, machine, options, begin)


def resume_test(
    lab: Lab,
    request: ResumeRequest,
    listener: RunListener | None = None,
    control: RunControl | None = None,
    machine: Machine | None = None,
) -> Outcome:
    """Go on with a run, by its original rig and plan. `machine` is that rig, if it exists already."""
    with lab.open() as store:
        run = load_run(store, request.run)
        check_resumable(store, run)
        history, setup = read_history(store, run), run.setup
        made = [event.data for event in read_events(store, run.id, "simulation")]
    if run.state != "complete" and not remaining_steps(run) and not request.only:
        return _complete(lab, run, request)
    steps = choose_steps(setup.plan, remaining_steps(run), request.only, request.until)
    if request.repeat_reason or (history.creep and history.creep.step != steps[0].id):
        history = replace(history, creep=None)
    check_order(run, history, steps, request.repeat_reason)
    if request.speed is not None and not made:
        raise InputError("--speed is for runs that were begun with --simulate. Leave it out.")
    options = _operator_options(setup.plan, request, listener, control)
    place: AbstractContextManager[Machine]
    if machine is None and made:
        place = simulated_machine(setup, Simulation(request.speed or Simulation.speed, **made[0]))
    else:
        assert setup.rig is not None
        place = nullcontext(machine or Machine.of(Rig.model_validate(setup.rig.model_dump(mode="json"))))
    with place as found:
        if history.creep and machine is None and found.simulator and found.kit.controller:
            restore_creep(found.simulator, found.kit.controller, setup.plan, history.creep, history.time)
        session = _session(setup, found, request, remaining_steps(run))
        session = replace(session, history=history, repeat_reason=request.repeat_reason)

        def reopen(store: Store, _: Setup) -> Recorder:
            return Recorder.resume(store, run.id, request.operator)

        return run_session(lab, session, found, options, reopen, run.id)


def _complete(lab: Lab, run: Run, request: ResumeRequest) -> Outcome:
    """End a run that was stopped while unloading after its last step."""
    observations = parse_observations(request.observations, run.setup.plan)
    with lab.open() as store:
        with Recorder.resume(store, run.id, request.operator) as recorder:
            recorder.event("warning", {"text": f"After its last step: {run.stop_reason or 'it broke off.'}"})
            recorder.end("complete")
        record_observations(store, run.id, observations, by=request.operator)
    return finalize(lab, run.id, request.certificates)


def resume_advice(lab: Lab, run: Run) -> str | None:
    """Say how to go on with a run that has ended early, if it can be resumed."""
    with lab.open() as store:
        try:
            check_resumable(store, run)
        except InputError:
            return None
        history, steps = read_history(store, run), remaining_steps(run)
    if run.state == "complete":
        return None
    if not steps:
        return f"Every step is done. To complete the run: isoproof resume {run.id}"
    repeat = ' --repeat "the reason"' if steps[0].id in history.attempted and not history.creep else ""
    return f"To go on with step “{steps[0].title}”: isoproof resume {run.id}{repeat}"


def _session(setup: Setup, machine: Machine, choices: Choices, among: Sequence[Step]) -> RunSession:
    steps = choose_steps(setup.plan, among, choices.only, choices.until)
    declared = by_step(parse_declarations(choices.declarations, setup.plan), setup.plan)
    allowed = [*WANTED_UNITS, *DECLARED_NAMES]
    for name in {name for values in declared.values() for name in values} - set(allowed):
        raise InputError(f"--declare {name}: a run measures it. Declare only {', '.join(allowed)}.")
    stops_short = steps != choose_steps(setup.plan, among, choices.only, None)
    return RunSession(setup, machine.rig, steps, declared, stops_short=stops_short)


def _operator_options(
    plan: Plan, choices: Choices, listener: RunListener | None, control: RunControl | None
) -> OperatorOptions:
    return OperatorOptions(
        listener=listener or RunListener(),
        control=control or RunControl(),
        operator=choices.operator,
        observations=parse_observations(choices.observations, plan),
        expired_reason=choices.expired_reason,
        certificates=choices.certificates,
        inspect=choices.inspect,
        trace=choices.trace,
    )


def _earlier_use(store: Store, setup: Setup, steps: Sequence[Step]) -> list[str]:
    if setup.plan.tests:
        return unfit_specimen(store, setup)
    virgin = [step.id for step in steps if step.virgin]
    if not virgin or setup.origin != "measured":
        return []
    lot = {"project": setup.project.name, "bearing": setup.plan.bearing}
    warnings = []
    for serial in serials_of(setup):
        earlier = [run for run in list_runs(store, serial=serial, **lot) if run.origin in REAL_ORIGINS]
        if earlier:
            warnings.append(
                f"Step {virgin[0]} is for a virgin bearing, and {serial} was tested before, "
                f"in run {earlier[-1].id}."
            )
    return warnings
