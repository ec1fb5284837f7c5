"""Stored runs: searching, reviewing, overlaying, inspecting and voiding."""

from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response
from pydantic import Field

from acceptance.records import Run, RunSummary
from acceptance.results import Evaluation
from daq.judging import judge_pending, judge_run
from daq.store import load_run, read_file
from daq.store.lookups.run_lists import listed_figures, search_runs
from isoproof.console import lookup
from isoproof.console.dependencies import (
    Approver,
    Body,
    BodyWithName,
    BodyWithReason,
    ConsoleDep,
    Operator,
    from_browser,
    required_name,
)
from isoproof.console.rendering import PAGE_SIZE, Page, counted_up_to, page
from isoproof.console.views import run_plots
from isoproof.console.views.run_page import run_page_values
from isoproof.lab import Lab
from isoproof.operations.lots.objections import objections_to
from isoproof.operations.records import measurement_sheets, observations
from isoproof.operations.records.void import void
from isoproof.operations.run_queries import run_json, summary_json
from lab_config.errors import InputError

router = APIRouter()

_MOST_OVERLAID = 8


class RunSearch(Body):
    """The filters and the page number of the list of runs."""

    q: str = ""  # see search_runs
    verdict: Literal["", "pass", "fail", "incomplete"] = ""
    origin: Literal["", "measured", "imported", "simulated", "replayed"] = ""
    waits_for: Literal["", "inspection", "correction", "approval", "revision"] = ""
    since: date | Literal[""] = ""
    until: date | Literal[""] = ""
    page: Annotated[int, Field(ge=1, le=10**9)] = 1


class Zoom(Body):
    """The part of a step to draw, as rows or as cycles."""

    start: Annotated[int, Field(ge=0, le=10**15)] = 0  # rows of the step's samples
    stop: Annotated[int, Field(ge=1, le=10**15)] | None = None
    first_cycle: Annotated[int, Field(ge=1, le=10**9)] | None = None
    last_cycle: Annotated[int, Field(ge=1, le=10**9)] | None = None


class ObservationBody(BodyWithName):
    """The result of one inspection."""

    id: str
    passed: Annotated[bool, Field(strict=True)] | None = None
    value: str | None = None  # of an inspection that is measured, with its unit
    note: str | None = None
    photographs: Annotated[list[str], Field(max_length=20, default_factory=list)]  # uploads


class SheetBody(BodyWithName):
    """An uploaded sheet of measurements."""

    upload: str
    reason: str | None = None  # for changing a value on record


def judged_run(lab: Lab, run: str) -> tuple[Run, Evaluation]:
    """Load a run with its evaluation. An unknown run gives a 404."""
    with lab.open() as store:
        return judge_run(store, lookup.run_id(store, run))


def _found(lab: Lab, search: RunSearch, count_up_to: int = -1) -> Page[RunSummary]:
    with lab.open() as store:
        judge_pending(store)
        runs, total = search_runs(
            store,
            search.q,
            verdict=search.verdict,
            origin=search.origin,
            waits_for=search.waits_for,
            count_up_to=count_up_to,
            since=search.since or None,
            until=search.until or None,
            limit=PAGE_SIZE,
            skip=PAGE_SIZE * (search.page - 1),
        )
    return Page(runs, search.page, total)


@router.get("/runs")
def runs_page(request: Request, console: ConsoleDep, search: Annotated[RunSearch, Query()]) -> HTMLResponse:
    """The page “Runs”, with its search."""
    listing = _found(console.lab, search, counted_up_to(search.page))
    with console.lab.open() as store:
        figures = listed_figures(store, [run.id for run in listing.rows])
    procedures = lookup.procedure_titles(console.lab)
    return page(request, "runs", listing=listing, figures=figures, search=search, procedures=procedures)


@router.get("/runs/{run}")
def run_page(request: Request, console: ConsoleDep, run: str) -> HTMLResponse:
    """The page of one run: its verdict, plots, checks and actions."""
    found, evaluation = judged_run(console.lab, run)
    values = run_page_values(console.lab, found, evaluation, request.query_params.get("step"))
    return page(request, "run", **values, choices=console.launcher.choices.get(found.id))


@router.get("/overlay")
def overlay_page(
    request: Request,
    console: ConsoleDep,
    run: Annotated[list[str], Query(default_factory=list)],
    step: str | None = None,
    cycle: Annotated[int, Query(ge=1, le=10**9)] = 1,
) -> HTMLResponse:
    """The page “Overlay”, which draws one cycle of several runs on the same axes."""
    if not 1 <= len(run) <= _MOST_OVERLAID:
        raise InputError(f"Tick from 1 to {_MOST_OVERLAID} runs in the list, to overlay them.")
    runs = [judged_run(console.lab, one) for one in run]
    steps = {
        one.id: found.setup.plan.step(one.id).title
        for found, each in runs
        for one in each.steps
        if len(one.cycles)
    }
    step = step or next(iter(steps), "")
    with console.lab.open() as store:
        plot = run_plots.overlay(store, runs, step, cycle)
    table = run_plots.overlay_table(runs, step, cycle)
    return page(request, "overlay", runs=runs, table=table, steps=steps, step=step, cycle=cycle, plot=plot)


@router.get("/api/runs")
def list_runs(console: ConsoleDep, search: Annotated[RunSearch, Query()]) -> dict[str, Any]:
    """One page of the runs that match a search, as JSON."""
    listing = _found(console.lab, search)
    return {
        "runs": [summary_json(run) for run in listing.rows],
        "total": listing.total,
        "pages": listing.last,
    }


@router.get("/api/runs/{run}")
def read_run(console: ConsoleDep, run: str) -> JSONResponse:
    """A run as JSON, with any objections to its bearing, such as a FAIL in another run."""
    found, evaluation = judged_run(console.lab, run)
    with console.lab.open() as store:
        objections = objections_to(store, found)
    return JSONResponse(run_json(found, evaluation) | {"objections": objections})


@router.get("/api/runs/{run}/plots/{step}")
def read_plots(console: ConsoleDep, run: str, step: str, zoom: Annotated[Zoom, Query()]) -> JSONResponse:
    """The plots of one step, whole or zoomed."""
    found, evaluation = judged_run(console.lab, run)
    result = run_plots.step_result(found, evaluation, step)
    rows = (zoom.start, zoom.stop or result.samples) if zoom.start or zoom.stop else None
    if zoom.first_cycle:
        rows = run_plots.rows_of_cycles(result, zoom.first_cycle, zoom.last_cycle or zoom.first_cycle)
    if rows and rows[0] >= min(rows[1], result.samples):
        raise InputError(f"Step {step} has {result.samples:,} samples, and none in this span.")
    with console.lab.open() as store:
        plots = run_plots.step_plots(store, found, evaluation, result, rows)
    return JSONResponse(run_plots.plots_json(plots, found.setup.project.units))


@router.post("/api/runs/{run}/observations")
def observe(
    request: Request, console: ConsoleDep, person: Operator, run: str, finding: ObservationBody
) -> JSONResponse:
    """Record an inspection, with its photographs."""
    if (finding.passed is None) == (finding.value is None):
        raise HTTPException(422, "Give either passed, or the value that was measured.")
    if from_browser(request):
        required_name(person, finding.by, "An inspection names the person who made it.")
    with console.uploads.use_once(finding.photographs) as paths:
        for path in paths:
            if path.stat().st_size > (largest := observations.LARGEST_PHOTOGRAPH):
                raise InputError(f"{path.name} is over {largest // 10**6} MB. Save it smaller.")
        text, by = (
            f"{finding.id}={finding.value or ('pass' if finding.passed else 'fail')}",
            person.name(finding.by),
        )
        photographs = [path.read_bytes() for path in paths]
        outcome = observations.observe(console.lab, run, [text], finding.note, by, photographs)
    return JSONResponse(run_json(outcome.run, outcome.evaluation))


@router.get("/api/runs/{run}/photographs/{sha256}")
def read_photograph(console: ConsoleDep, run: str, sha256: str) -> Response:
    """One photograph of a run's inspections."""
    with console.lab.open() as store:
        if all(
            sha256 not in one.photographs for one in load_run(store, lookup.run_id(store, run)).observations
        ):
            raise HTTPException(404, "The run has no such photograph.")
        data = b"".join(read_file(store, sha256))
    return Response(data, media_type="image/png" if data.startswith(b"\x89PNG") else "image/jpeg")


@router.get("/api/runs/{run}/sheet")
def read_blank_sheet(console: ConsoleDep, run: str) -> Response:
    """Download an empty sheet for the measurements of a run's bearing."""
    setup = judged_run(console.lab, run)[0].setup
    name = {"Content-Disposition": 'attachment; filename="sheet.csv"'}
    return Response(
        measurement_sheets.blank_sheet(setup.bearing, setup.project.units),
        headers=name,
        media_type="text/csv",
    )


@router.post("/api/runs/{run}/sheet")
def enter_sheet(console: ConsoleDep, person: Operator, run: str, given: SheetBody) -> JSONResponse:
    """Record the measurements in an uploaded sheet."""
    with console.uploads.use_once([given.upload]) as (path,):
        outcome = measurement_sheets.enter(console.lab, run, path, given.reason, person.name(given.by))
    return JSONResponse(run_json(outcome.run, outcome.evaluation))


@router.post("/api/runs/{run}/void")
def void_run(console: ConsoleDep, person: Approver, run: str, given: BodyWithReason) -> JSONResponse:
    """Void a run. It stays on record, and counts for nothing."""
    outcome = void(console.lab, run, given.reason, person.name(given.by))
    return JSONResponse(run_json(outcome.run, outcome.evaluation))
