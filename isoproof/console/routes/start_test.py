"""Choosing a test, seeing its plan, and starting it; resuming and replaying a run."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import HTMLResponse
from pydantic import Field

from daq.sequencer.live.step_text import describe
from daq.sequencer.steps.resume import remaining_steps
from daq.store import load_run
from daq.store.runs import plan_hash
from drivers.simulated import DEFECTS
from isoproof.console import lookup
from isoproof.console.dependencies import (
    BodyWithName,
    ConsoleDep,
    Operator,
    QuestionError,
    StopsSeen,
    from_browser,
)
from isoproof.console.launcher import StartOrder
from isoproof.console.plan_check import PlanChoice, preflight
from isoproof.console.rendering import page
from isoproof.console.views.plan_drawing import draw_plan
from isoproof.operations.guidance.serial_checks import serial_warnings
from isoproof.operations.testing.machines import Simulation, parse_speed
from isoproof.operations.testing.plan_preview import preview_json
from isoproof.operations.testing.replay import replay_run
from isoproof.operations.testing.run_test import ResumeRequest, RunRequest, make_setup, resume_test, run_test
from lab_config.errors import InputError
from lab_config.programme import TypeTest

router = APIRouter()
Speed = Annotated[float, Field(gt=0)] | Literal["max"]

_SIMULATOR = "The simulator"


class Launch(BodyWithName):
    """What every request to start something has. A replay needs no more."""

    request_id: str | None = None  # the same one never starts a second run
    speed: Speed | None = None


class MachineLaunch(Launch):
    """What every request that moves a machine has."""

    expired_reason: str | None = None


class Start(PlanChoice, MachineLaunch):
    """A request to test a bearing."""

    serial: str
    second_serial: str | None = None
    witness: str | None = None
    condition: str | None = None
    declare: list[str] = Field(default_factory=list)
    defect: str | None = None
    plan_hash: str | None = None  # of the plan that was confirmed
    serial_confirmed: str | None = None  # the warnings about the serial number that the person has seen


class Resume(MachineLaunch):
    """A request to go on with a run that ended early."""

    only: list[str] = Field(default_factory=list)
    repeat_reason: str | None = None


@router.get("/start")
def start_page(request: Request, console: ConsoleDep) -> HTMLResponse:
    """The page “New test”."""
    lab = console.lab
    # A rig that only lists calibrations has no instruments to test with.
    rigs = [name for name, rig in lookup.rigs(lab).items() if isinstance(rig, InputError) or rig.instruments]
    return page(request, "start", **lookup.choices(lab), rigs=rigs, defects=DEFECTS)


@router.get("/start/plan")
def plan_part(request: Request, console: ConsoleDep, choice: Annotated[PlanChoice, Query()]) -> HTMLResponse:
    """The part of “New test” that shows the plan and its pre-flight check."""
    tests: list[TypeTest] = []
    try:
        _, whole = lookup.planned(console.lab, choice.project, choice.procedure, choice.bearing)
        tests = [test for test in whole.tests if test.steps]
        choice = choice.model_copy(update={"only": choice.only or [test.id for test in tests[:1]]})
        plan, preview = preflight(console.lab, choice)
    except InputError as error:
        return page(request, "plan", choice=choice, tests=tests, problem=console.without_paths(str(error)))
    values = {"plan": plan, "drawing": draw_plan(plan), "plan_hash": plan_hash(plan), "describe": describe}
    return page(request, "plan", choice=choice, tests=tests, problem=None, preview=preview, **values)


@router.get("/api/procedures")
def list_procedures(console: ConsoleDep) -> list[str]:
    """The names of the built-in procedures and of the lab's own."""
    return list(lookup.procedures(console.lab))


@router.get("/api/projects/{name}/procedure")
def usual_procedure(console: ConsoleDep, name: str, bearing: str | None = None) -> dict[str, str | None]:
    """The procedure that a form should suggest for a bearing type."""
    return {"procedure": lookup.usual_procedure(console.lab, name, bearing)}


@router.get("/api/plan")
def read_plan(console: ConsoleDep, choice: Annotated[PlanChoice, Query()]) -> dict[str, Any]:
    """A plan and its pre-flight check, as JSON."""
    plan, preview = preflight(console.lab, choice)
    return preview_json(preview) | {"plan_hash": plan_hash(plan)}


@router.post("/api/tests", status_code=201)
def start_test(
    sent: Request, console: ConsoleDep, person: Operator, stops: StopsSeen, start: Start
) -> dict[str, Any]:
    """Start a test. It is refused if the plan is no longer the one that was confirmed."""
    lab = console.lab
    if start.simulate == (start.rig is not None):
        raise InputError('Name a "rig", or else set "simulate" for the simulator.')
    if start.rig and (start.speed or start.defect):
        raise InputError("A speed and a defect are for the simulator. Leave them out.")
    request = RunRequest(
        lookup.lab_file(lab, "projects", start.project),
        lookup.lab_file(lab, "procedures", start.procedure),
        start.serial,
        rig=lookup.lab_file(lab, "rigs", start.rig) if start.rig else None,
        simulation=Simulation(_speed(start), start.defect) if start.simulate else None,
        declarations=start.declare,
        operator=person.name(start.by),
        inspect=False,
        **start.model_dump(
            include={"bearing", "second_serial", "witness", "condition", "only", "expired_reason"}
        ),
    )
    setup = make_setup(lab, request)
    digest, warnings = plan_hash(setup.plan), serial_warnings(lab, setup)
    if start.plan_hash not in (None, digest):
        raise HTTPException(409, "The plan has changed since it was confirmed. Check it under New test.")
    if warnings and from_browser(sent) and start.serial_confirmed != (words := "\n".join(warnings)):
        raise QuestionError(words, "serial_confirmed", "The serial number is right. Test it anyway.", True)
    # The next bearing gets the same plan, but none of this specimen's own details or excuses.
    same = start.model_dump(include={*PlanChoice.model_fields, "speed", "witness"}, exclude_none=True)
    job, place = partial(run_test, lab, request), start.rig or _SIMULATOR
    order = StartOrder(job, place, stops, start.request_id, start, same | {"plan_hash": digest})
    return {"run": console.launcher.start(order), "warnings": warnings}


@router.post("/api/runs/{run}/resume")
def resume_run(
    console: ConsoleDep, person: Operator, stops: StopsSeen, run: str, resume: Resume
) -> dict[str, str]:
    """Go on with a run that ended early."""
    with console.lab.open() as store:
        found = load_run(store, lookup.run_id(store, run))
    real = found.setup.rig.name if found.real and found.setup.rig else None
    request = ResumeRequest(
        found.id,
        speed=None if real else _speed(resume),
        operator=person.name(resume.by),
        inspect=False,
        **resume.model_dump(include={"repeat_reason", "only", "expired_reason"}),
    )
    if not (remaining_steps(found) or resume.only):  # it lacks only its end, and needs no machine
        return {"run": resume_test(console.lab, request).run.id}
    job = partial(resume_test, console.lab, request)
    order = StartOrder(job, real or _SIMULATOR, stops, resume.request_id, (found.id, resume))
    return {"run": console.launcher.start(order)}


@router.post("/api/runs/{run}/replay", status_code=201)
def replay(
    console: ConsoleDep, person: Operator, stops: StopsSeen, run: str, launch: Launch
) -> dict[str, str]:
    """Play a stored run again, as a new run."""
    with console.lab.open() as store:
        found = lookup.run_id(store, run)
    job = partial(replay_run, console.lab, found, _speed(launch), person.name(launch.by))
    order = StartOrder(job, "The player", stops, launch.request_id, (found, launch))
    return {"run": console.launcher.start(order)}


def _speed(launch: Launch) -> float:
    return parse_speed(str(launch.speed or 1))
