"""Correcting a stored run, with a view of it before and after; conceding a condition; judging it again."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import Field

from acceptance.records import Run
from acceptance.results import Role
from daq.files.reading import Reading
from daq.importing.declarations import DECLARABLE, is_implied, parse_test_date, show_declared
from daq.store import copy_run, segments
from daq.store.runs import current_readings
from isoproof.console import lookup
from isoproof.console.auth.sign_in import Person
from isoproof.console.dependencies import (
    Approver,
    BodyWithName,
    BodyWithReason,
    Console,
    ConsoleDep,
    Operator,
    QuestionError,
    required_name,
)
from isoproof.console.rendering import fragment, page
from isoproof.console.routes.importing import StepUpload, file_settings, reading_of
from isoproof.console.routes.runs import judged_run
from isoproof.console.views.file_forms import CONDITIONS, CORRECTIONS, declaration_field
from isoproof.console.views.forms import FormField
from isoproof.console.views.problems import checks_of
from isoproof.console.views.run_page import addresses_of
from isoproof.console.views.run_plots import before_and_after, judged_loop
from isoproof.operations.records.amend import AmendRequest, ApproverNeededError, amend, concede, trial_lab
from isoproof.operations.records.rejudge import rejudge
from isoproof.operations.run_queries import run_json
from lab_config.errors import InputError, suggest
from lab_config.plan import Step
from lab_config.units import convert

router = APIRouter()

Tool = Literal["declare", "file", "columns", "cycles", "corrections", "gauges", "project"]
_NAMED = "An amendment names the person who made it."
_MOST_DRAWN = 2000  # cycles


class AmendmentBody(BodyWithName):
    """The changes of one amendment to a run."""

    reason: str = ""
    declare: list[str] = Field(default_factory=list)
    files: Annotated[list[StepUpload], Field(max_length=200, default_factory=list)]
    reading: Reading = Field(default_factory=Reading)  # for the files that the run has
    cycles: list[str] = Field(default_factory=list)  # as in "shear=2-6"
    left_out: list[str] = Field(default_factory=list)  # gauges
    only: list[str] = Field(default_factory=list)  # the steps that `reading` and `left_out` are for
    project: bool = False  # take the project and the procedure as the lab has them now
    rig: str | None = None
    tested: str | None = None
    approved: str | None = None  # any text: the approver agrees that it clears a FAIL or changes a limit
    step: str | None = None  # the one that a preview draws


class ConcessionBody(BodyWithReason):
    """A test condition to accept as tested, with the reason."""

    condition: str  # as in "shear.amplitude"


def _declarations(run: Run, step: Step, names: list[str]) -> list[FormField]:
    system, fields = run.setup.project.units, []
    now = next((one.declared for one in reversed(run.attempts) if one.step == step.id), {})
    for name in (name for name in names if DECLARABLE[name].applies(step)):
        # A value that was declared for the whole run is corrected, or taken back, for the whole run.
        whole = name in run.declarations.get("", {}) and name not in run.declarations.get(step.id, {})
        found = declaration_field("" if whole else step.id, name, system)
        stated = [key for key in (name, f"{name}_coefficient") if key in now and not is_implied(key, now)]
        shown = " + ".join(show_declared(key, now[key], system) for key in stated)
        fields.append(replace(found, default=shown and f"now {shown}"))
    return fields


@router.get("/runs/{run}/correct")
def correction_page(
    request: Request, console: ConsoleDep, run: str, tool: Tool = "declare", step: str | None = None
) -> HTMLResponse:
    """The page “Correct this run”, with the form of one kind of correction."""
    found, evaluation = judged_run(console.lab, run)
    results = {one.id: one for one in evaluation.steps}
    if step is not None and step not in results:
        raise InputError(f"This run has no step '{step}'. {suggest(step, results)}")
    result = (
        results[step]
        if step
        else next((one for one in results.values() if len(one.cycles)), evaluation.steps[0])
    )
    planned, cycles = found.setup.plan.step(result.id), result.cycles[:_MOST_DRAWN]
    with console.lab.open() as store:
        readings = [one for one in current_readings(store, found.id) if one["step"] == result.id]
        tests = [
            one for one in segments(store, found.id) if one.phase == "test" and one.attempt == result.attempt
        ]
        plot = judged_loop(store, found, evaluation, result.id)
    sensors = {name: one.measures for test in tests for name, one in test.conversion.sources.items()}
    amplitudes = convert(cycles["amplitude"], "mm", found.setup.project.units)
    values: dict[str, Any] = {
        "fields": _declarations(found, planned, CORRECTIONS if tool == "corrections" else CONDITIONS),
        "reading": readings[0] if readings else None,
        "gauges": {name: what for name, what in sensors.items() if not what.endswith("force")},
        "cycles": {"amplitude": amplitudes.tolist(), "judged": (cycles["role"] == Role.JUDGED).tolist()},
        "settings": file_settings(console),
        "rigs": console.lab.files("rigs"),
        "checks": checks_of(found, evaluation),
        **addresses_of(console.lab, found),
    }
    return page(
        request, "correct", run=found, evaluation=evaluation, tool=tool, step=planned, plot=plot, **values
    )


def _request(console: Console, run: Run, given: AmendmentBody, by: str | None) -> AmendRequest:
    lab, readings = console.lab, {reading_of(console, one) for one in given.files}
    if len(readings) > 1:
        raise InputError("These files have different columns. Add them one at a time.")
    request = AmendRequest(
        run.id,
        given.reason,
        files=[(one.step, console.uploads.path(one.upload)) for one in given.files],
        reading=readings.pop() if readings else given.reading,
        declarations=given.declare,
        rig=given.rig and lookup.lab_file(lab, "rigs", given.rig),
        tested=parse_test_date(given.tested) if given.tested else None,
        operator=by,
        **given.model_dump(include={"cycles", "left_out", "only"}),
    )
    if not given.project:
        return request
    files = lookup.files_of(lookup.valid_projects(lab), run.setup.project.name)
    if not files:
        raise InputError(f"The lab has no project called '{run.setup.project.name}'. Add it under Projects.")
    procedure = lookup.lab_file(lab, "procedures", run.setup.plan.procedure)
    return replace(request, project=lookup.lab_file(lab, "projects", files[0]), procedure=procedure)


@router.post("/api/runs/{run}/amendments/preview")
def preview_amendment(
    request: Request, console: ConsoleDep, person: Operator, run: str, given: AmendmentBody
) -> JSONResponse:
    """Make the amendment on a temporary copy of the run, and show that beside the run as it is."""
    found, before = judged_run(console.lab, run)
    asked = replace(
        _request(console, found, given, person.name(given.by)), reason="Preview", approver="Preview"
    )
    with console.lab.open() as store, trial_lab() as trial, trial.open(create=True) as copy:
        (trial.folder / "lab.toml").write_text("drafts = []\n", encoding="utf-8")
        with store.snapshot():
            copy_run(store, copy, found.id)
        outcome = amend(trial, asked)
        step = given.step or next((one.id for one in outcome.evaluation.steps if len(one.cycles)), "")
        loops = (
            judged_loop(store, found, before, step),
            judged_loop(copy, outcome.run, outcome.evaluation, step),
        )
    earlier = {(one.step, one.id): one for one in before.checks}
    html = fragment(
        request,
        "amendment_preview",
        run=outcome.run,
        before=before,
        evaluation=outcome.evaluation,
        checks=[(earlier.get((one.step, one.id)), one) for one in outcome.evaluation.checks],
        plot=before_and_after(*loops),
    )
    return JSONResponse(run_json(outcome.run, outcome.evaluation) | {"html": html})


def _needs_approval(person: Person) -> Exception:
    words = "This amendment clears a FAIL or changes a limit, so the certificate's first page will show it."
    if person.may("approver"):
        return QuestionError(words, "approved", "I approve this amendment.", tick=True)
    return HTTPException(403, f"{words} Only an approver can make it. Nothing was changed.")


@router.post("/api/runs/{run}/amendments")
def amend_run(console: ConsoleDep, person: Operator, run: str, given: AmendmentBody) -> JSONResponse:
    """Store an amendment. One that clears a FAIL or changes a limit needs an approver's tick."""
    found, by = judged_run(console.lab, run)[0], required_name(person, given.by, _NAMED)
    approver = by if given.approved and person.may("approver") else None
    with console.uploads.use_once([one.upload for one in given.files]):
        try:
            outcome = amend(console.lab, replace(_request(console, found, given, by), approver=approver))
        except ApproverNeededError:
            raise _needs_approval(person) from None
    return JSONResponse(run_json(outcome.run, outcome.evaluation))


@router.post("/api/runs/{run}/concessions")
def concede_condition(console: ConsoleDep, person: Approver, run: str, given: ConcessionBody) -> JSONResponse:
    """Accept a missed test condition as tested."""
    by = required_name(person, given.by, "A concession names the engineer who gives it.")
    outcome = concede(console.lab, judged_run(console.lab, run)[0].id, given.condition, given.reason, by)
    return JSONResponse(run_json(outcome.run, outcome.evaluation))


@router.post("/api/runs/{run}/rejudge")
def rejudge_run(console: ConsoleDep, person: Approver, run: str, given: BodyWithName) -> JSONResponse:
    """Judge a run of an earlier release by today's method."""
    outcome, _ = rejudge(console.lab, judged_run(console.lab, run)[0].id, person.name(given.by))
    return JSONResponse(run_json(outcome.run, outcome.evaluation))
