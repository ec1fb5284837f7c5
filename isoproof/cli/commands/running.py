"""Commands that use a machine: demo, plan, run, resume, stop, replay."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from isoproof.cli.options import (
    DEFAULT_LAB,
    AsJson,
    BearingId,
    LabFolder,
    Observations,
    Operator,
    ProcedureName,
    ProjectFile,
    RunId,
    SecondSerial,
    Serial,
    SpecimenCondition,
    Witness,
)
from isoproof.cli.output import print_json, say
from isoproof.lab import Lab
from lab_config.errors import InputError

if TYPE_CHECKING:
    from isoproof.operations.testing.machines import Simulation

RigName = Annotated[
    str | None, typer.Option("--rig", metavar="RIG", help="A rig file, or the name of one in the lab.")
]
Simulate = Annotated[bool, typer.Option("--simulate", help="Use the simulator.")]
Speed = Annotated[str | None, typer.Option(metavar="N|max", help="Times real time; max unless given.")]
Only = Annotated[
    list[str] | None, typer.Option(metavar="STEP", help="Only this step or test; may be repeated.")
]
Until = Annotated[str | None, typer.Option(metavar="STEP", help="End after this step, to be resumed.")]
Declare = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE", help="State the conditioning, ageing, rotation, temperature or a correction."
    ),
]
Expired = Annotated[
    str | None,
    typer.Option(metavar="REASON", help="Test with a calibration out of date. There will be no PASS."),
]
Trace = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Record every byte to and from the instruments in a new file."),
]


def register(app: typer.Typer) -> None:
    for command in (demo, plan, run, resume, stop, replay):
        app.command()(command)


def demo(lab: LabFolder = DEFAULT_LAB, as_json: AsJson = False) -> None:
    """Test a good and a defective bearing on the simulator."""
    from isoproof.cli.display.demo_results import show_demo

    show_demo(Lab(lab), as_json)


def plan(
    project: ProjectFile,
    procedure: ProcedureName,
    rig: RigName = None,
    simulate: Simulate = False,
    bearing: BearingId = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="TEST", help="In a type programme, the tests of one specimen.")
    ] = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Show a test's steps and limits, and whether a rig can do it."""
    from isoproof.cli.display.plan_results import print_preview
    from isoproof.operations.testing.plan_preview import preview_json, preview_test
    from isoproof.operations.testing.run_session import refuse

    preview = preview_test(Lab(lab), project, procedure, bearing, rig, _simulation(simulate), _steps(only))
    if preview.setup.rig and (faults := [*preview.faults, *preview.expired]):
        raise refuse(preview.setup.rig.name, faults)
    if as_json:
        print_json(preview_json(preview))
    else:
        print_preview(preview)


def run(
    project: ProjectFile,
    procedure: ProcedureName,
    serial: Serial,
    rig: RigName = None,
    simulate: Simulate = False,
    speed: Speed = None,
    defect: Annotated[
        str | None, typer.Option(metavar="NAME", help="soft, stiff, weak-damping, buckling or rupture.")
    ] = None,
    effect: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Give the simulator an effect of a real machine, as in displacement_lag=10ms.",
        ),
    ] = None,
    bearing: BearingId = None,
    second_serial: SecondSerial = None,
    only: Only = None,
    until: Until = None,
    declare: Declare = None,
    observe: Observations = None,
    expired: Expired = None,
    trace: Trace = None,
    operator: Operator = None,
    witness: Witness = None,
    condition: SpecimenCondition = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Test a bearing, on a rig or on the simulator."""
    from daq.sequencer.live.listener import RunControl
    from isoproof.cli.display.iso_results import finish_programme_simulation
    from isoproof.cli.display.run_results import finish
    from isoproof.cli.display.terminal_listener import TerminalListener
    from isoproof.operations.guidance.serial_checks import serial_warnings
    from isoproof.operations.testing.programme_simulation import is_programme_simulation, simulate_programme
    from isoproof.operations.testing.run_test import RunRequest, make_setup, run_test

    request = RunRequest(
        project=project,
        procedure=procedure,
        serial=serial,
        rig=rig,
        simulation=_simulation(simulate, speed, defect, effect),
        bearing=bearing,
        second_serial=second_serial,
        witness=witness,
        condition=condition,
        only=_steps(only),
        until=until,
        declarations=declare or (),
        observations=observe or (),
        operator=operator,
        expired_reason=expired,
        trace=trace,
    )
    control = RunControl()
    if is_programme_simulation(Lab(lab), request):
        with TerminalListener(control, quiet=as_json) as listener:
            simulation = simulate_programme(Lab(lab), request, listener, control)
        finish_programme_simulation(simulation, as_json)
    with TerminalListener(control, quiet=as_json) as listener:
        if rig is not None:
            for words in serial_warnings(Lab(lab), make_setup(Lab(lab), request)):
                listener.notice(f"Warning: {words}")
        outcome = run_test(Lab(lab), request, listener, control)
    finish(outcome, as_json, lab=lab)


def resume(
    run: RunId,
    repeat: Annotated[
        str | None, typer.Option(metavar="REASON", help="Why a step that was begun is done again.")
    ] = None,
    speed: Speed = None,
    only: Only = None,
    until: Until = None,
    declare: Declare = None,
    observe: Observations = None,
    expired: Expired = None,
    trace: Trace = None,
    operator: Operator = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Go on with a run's remaining steps."""
    from daq.sequencer.live.listener import RunControl
    from isoproof.cli.display.run_results import finish
    from isoproof.cli.display.terminal_listener import TerminalListener
    from isoproof.operations.testing.machines import parse_speed
    from isoproof.operations.testing.run_test import ResumeRequest, resume_test

    request = ResumeRequest(
        run=run,
        repeat_reason=repeat,
        speed=None if speed is None else parse_speed(speed),
        only=_steps(only),
        until=until,
        declarations=declare or (),
        observations=observe or (),
        operator=operator,
        expired_reason=expired,
        trace=trace,
    )
    control = RunControl()
    with TerminalListener(control, quiet=as_json) as listener:
        outcome = resume_test(Lab(lab), request, listener, control)
    finish(outcome, as_json, lab=lab)


def stop(
    run: Annotated[
        str | None, typer.Argument(metavar="[RUN]", help="Needed only if several are running.")
    ] = None,
    after_step: Annotated[bool, typer.Option("--after-step", help="Let the step finish first.")] = False,
    keep_load: Annotated[
        bool, typer.Option("--keep-load", help="Creep only: end the recording and leave the load on.")
    ] = False,
    operator: Operator = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Stop a test that runs in another window."""
    from isoproof.operations.testing.run_control import steer

    if after_step and keep_load:
        raise InputError("--after-step and --keep-load exclude each other. Give one.")
    stopped = steer(Lab(lab), run, "leave" if keep_load else "end" if after_step else "stop", operator)
    when = "after its step" if after_step else "with the load on" if keep_load else "now"
    if as_json:
        print_json({"run": stopped})
    else:
        say(f"Run {stopped} has been told to stop {when}.")


def replay(
    run: RunId,
    speed: Speed = None,
    operator: Operator = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Play a stored run through the drivers into a new run, and compare the two."""
    from dataclasses import asdict

    from daq.sequencer.live.listener import RunControl
    from isoproof.cli.display.plan_results import print_differences
    from isoproof.cli.display.run_results import finish
    from isoproof.cli.display.terminal_listener import TerminalListener
    from isoproof.operations.testing.machines import parse_speed
    from isoproof.operations.testing.replay import replay_run

    control = RunControl()
    with TerminalListener(control, quiet=as_json, asks=False) as listener:
        replayed = replay_run(Lab(lab), run, parse_speed(speed or "max"), operator, listener, control)
    try:
        finish(replayed.outcome, as_json, {"differences": asdict(replayed.differences)}, lab=lab)
    finally:
        if not as_json:
            print_differences(replayed.differences)


def _simulation(
    simulate: bool, speed: str | None = None, defect: str | None = None, effects: list[str] | None = None
) -> "Simulation | None":
    from isoproof.operations.testing.machines import Simulation, parse_speed

    if not simulate and (speed is not None or defect is not None or effects):
        raise InputError(
            "--speed, --defect and --effect are for the simulator. Add --simulate, or leave them out."
        )
    return (
        Simulation(parse_speed("max" if speed is None else speed), defect, effects=effects or ())
        if simulate
        else None
    )


def _steps(only: list[str] | None) -> list[str]:
    return [name.strip() for names in only or () for name in names.split(",")]
