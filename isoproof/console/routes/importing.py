"""From a machine's files to a run: upload, see the loops, see the verdict, and store."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import Field, JsonValue

from daq.bundle import SUFFIX
from daq.files.reading import FLAGS, Reading
from daq.importing.declarations import parse_test_date
from isoproof.console import lookup
from isoproof.console.auth.sign_in import Person
from isoproof.console.dependencies import (
    Body,
    BodyWithName,
    Console,
    ConsoleDep,
    Operator,
    from_browser,
    required_name,
)
from isoproof.console.rendering import fragment, page
from isoproof.console.routes.editing import WithChanges
from isoproof.console.views import file_view
from isoproof.console.views.file_forms import bearing_field
from isoproof.console.views.forms import fields_of, units_of
from isoproof.console.views.messages import error_json, for_the_console
from isoproof.console.views.problems import checks_of, problems_with_fields
from isoproof.console.views.run_page import addresses_of
from isoproof.operations.analyze_file import analysis_json, analyze, preview
from isoproof.operations.configuration import remembered_columns
from isoproof.operations.configuration.file_checks import check_name_is_free
from isoproof.operations.configuration.lab_files import draft_file
from isoproof.operations.configuration.toml_changes import changed_text
from isoproof.operations.guidance.needed_values import needed_values
from isoproof.operations.guidance.plausibility import unlikely_values
from isoproof.operations.guidance.serial_checks import serial_warnings
from isoproof.operations.planning import find_procedure
from isoproof.operations.reading_profiles import load_profile
from isoproof.operations.records.import_runs import ImportRequest, import_bundle, import_files, preview_import
from isoproof.operations.run_queries import run_json
from lab_config import units
from lab_config.channels import CHANNEL_DIMENSIONS
from lab_config.errors import InputError
from lab_config.project import Project, load_project
from lab_config.units import System

router = APIRouter()


class ReadAs(Body):
    """How to read a file's columns."""

    reading: Reading = Field(default_factory=Reading)
    profile: str | None = None  # for all that the reading does not give


class AnalysisBody(ReadAs):
    """How to read an uploaded file, and whether to draw it."""

    recall: bool = False  # use the profile that was saved for files with these columns
    units: System = "SI"
    draw: bool = False


class StepUpload(ReadAs):
    """An uploaded file, with the step that it holds."""

    upload: str
    step: str | None = None  # with none, the file holds a sequence of steps


class Import(BodyWithName):
    """One bearing's files, and all that is stated about its test."""

    project: str
    procedure: str
    serial: str
    files: Annotated[list[StepUpload], Field(min_length=1, max_length=200)]
    bearing: str | None = None
    second_serial: str | None = None
    witness: str | None = None
    condition: str | None = None
    tested: str | None = None  # the day of the test
    declare: list[str] = Field(default_factory=list)
    observe: list[str] = Field(default_factory=list)  # as in "visual=pass"
    rig: str | None = None


class TrialImport(Import, WithChanges):
    """An import to preview. Its project need not be saved yet."""

    project: str = ""  # with none, `changes` make a project that is not saved


class NewBearing(Body):
    """What is known so far of a new bearing type, which decides the values that it needs."""

    procedure: str
    kind: str
    units: System = "SI"
    given: dict[str, JsonValue] = Field(default_factory=dict)  # by dotted key


class MachineBody(BodyWithName):
    """A machine's columns, to be remembered for its next file."""

    name: str
    layout: Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
    reading: Reading


def reading_of(console: Console, given: ReadAs) -> Reading:
    """The reading that was asked for, with its profile filling in the rest."""
    if given.profile is None:
        return given.reading
    path = lookup.lab_file(console.lab, "profiles", given.profile)
    return given.reading.over(load_profile(console.lab, str(path)))


def file_settings(console: Console) -> dict[str, Any]:
    """What the page's list of files needs to know."""
    channels = {
        name: {"flag": flag.replace("-", "_"), "units": units_of(CHANNEL_DIMENSIONS[name])}
        for name, flag in FLAGS.items()
    }
    return {"channels": channels, "profiles": list(console.lab.files("profiles")), "bundle": SUFFIX}


@router.get("/import")
def import_page(request: Request, console: ConsoleDep) -> HTMLResponse:
    """The page “Import”."""
    general = {one.key[0]: one for one in fields_of(Project, {}, "SI")}
    own = {key: bearing_field(key, "SI") for key in ("kind", "quantity", "maker", "bonded_diameter")}
    values = {"settings": file_settings(console), "fields": general | own, "rigs": console.lab.files("rigs")}
    return page(request, "import", **lookup.choices(console.lab), **values)


@router.post("/api/uploads", status_code=201)
async def upload(request: Request, console: ConsoleDep, _: Operator, name: str) -> dict[str, str]:
    return {"upload": await console.uploads.receive(name, request.stream())}


@router.post("/api/uploads/{upload}/preview")
def preview_upload(console: ConsoleDep, _: Operator, upload: str, given: ReadAs) -> dict[str, Any]:
    """An uploaded file's columns and first rows."""
    found = preview(console.uploads.path(upload), reading_of(console, given))
    return asdict(found) | {
        "problem": found.problem and for_the_console(console.without_paths(found.problem))
    }


@router.post("/api/uploads/{upload}/analysis")
def analyze_upload(
    request: Request, console: ConsoleDep, _: Operator, upload: str, look: AnalysisBody
) -> dict[str, Any]:
    """An uploaded file's columns and cycles. If it cannot be read, the answer has the columns and why."""
    path, machine, reading = console.uploads.path(upload), look.profile, reading_of(console, look)
    columns = preview(path, reading)
    layout = remembered_columns.layout_of(columns)
    if look.recall and (machine := remembered_columns.machine_for(console.lab, layout)):
        reading = reading_of(console, ReadAs(profile=machine))
        columns = preview(path, reading)
    answer = asdict(columns) | {"layout": layout, "machine": machine, "reading": reading.stated()}
    try:
        found = analyze(path, reading)
    except InputError as error:
        return answer | {"problem": error_json(console.without_paths(str(error)))}
    measured = {
        name: {
            unit: (value - units.unit(unit).offset) / units.unit(unit).scale for unit in units_of(dimension)
        }
        for name, value in file_view.measured_conditions(found).items()
        for dimension in [
            {"amplitude": "length", "vertical_force": "force", "period": "time"}.get(name, name)
        ]
    }
    summary = analysis_json(found) | {"cycles": len(found.analysis.cycles)}
    html = fragment(request, "file_drawing", **file_view.drawing_of(found, look.units)) if look.draw else None
    return (
        answer
        | summary
        | {"problem": None, "measured": measured, "holds": file_view.holds(found), "html": html}
    )


@router.post("/api/machines", status_code=201)
def remember_machine(console: ConsoleDep, person: Operator, given: MachineBody) -> dict[str, str]:
    """Save a machine's columns as a profile, so that its next file is read the same way."""
    by = person.name(given.by)
    return {"profile": remembered_columns.remember(console.lab, given.name, given.layout, given.reading, by)}


@router.post("/api/uploads/{upload}/unbundle")
def unbundle(console: ConsoleDep, _: Operator, upload: str) -> JSONResponse:
    """Add the run in an uploaded bundle to the lab."""
    with console.uploads.use_once([upload]) as (path,):
        outcome, _added = import_bundle(console.lab, path)
    return JSONResponse(run_json(outcome.run, outcome.evaluation))


@router.post("/api/imports/needs")
def list_needs(request: Request, console: ConsoleDep, _: Operator, new: NewBearing) -> dict[str, Any]:
    """The project values and the steps that a procedure has for a new bearing type."""
    procedure = find_procedure(console.lab, lookup.lab_file(console.lab, "procedures", new.procedure))
    needs = needed_values(procedure, new.kind, new.given)
    if needs.problem:
        raise InputError(f"{procedure.title} is not for this kind of bearing. Choose another procedure.")
    keys = sorted(needs.keys, key=lambda key: (key.startswith(("design.", "values.")), key not in needs.sets))
    fields = [(replace(bearing_field(key, new.units), required=True), needs.sets.get(key)) for key in keys]
    return {
        "keys": keys,
        "steps": [{"id": step.id, "kind": step.kind, "title": step.title} for step in needs.steps],
        "html": fragment(request, "needed_fields", needed=fields),
    }


def _request(console: Console, person: Person, given: Import, project: Path) -> ImportRequest:
    lab, paths = console.lab, [console.uploads.path(one.upload) for one in given.files]
    return ImportRequest(
        project,
        lookup.lab_file(lab, "procedures", given.procedure),
        files=[(one.step, path) for one, path in zip(given.files, paths, strict=True)],
        readings={path: reading_of(console, one) for one, path in zip(given.files, paths, strict=True)},
        declarations=given.declare,
        observations=given.observe,
        tested=parse_test_date(given.tested) if given.tested else None,
        operator=person.name(given.by),
        rig=given.rig and lookup.lab_file(lab, "rigs", given.rig),
        **given.model_dump(include={"serial", "bearing", "second_serial", "witness", "condition"}),
    )


@contextmanager
def _trial_project(console: Console, given: TrialImport) -> Iterator[Path]:
    if given.project:
        yield lookup.lab_file(console.lab, "projects", given.project)
        return
    with draft_file(console.lab, "projects", "new-project", changed_text("", given.key_changes)) as path:
        check_name_is_free(console.lab, "projects", load_project(path).name)
        yield path


@router.post("/api/imports/preview")
def preview_uploads(
    request: Request, console: ConsoleDep, person: Operator, given: TrialImport
) -> JSONResponse:
    """The run that an import would make, verdict included. Nothing is stored."""
    with _trial_project(console, given) as project:
        (imported,) = preview_import(console.lab, _request(console, person, given, project))
    run, evaluation = imported.outcome.run, imported.outcome.evaluation
    setup, problems = run.setup, problems_with_fields(run, evaluation)
    warnings = unlikely_values(setup.bearing, setup.project.units, setup.plan)
    warnings += [*serial_warnings(console.lab, setup), *run.warnings, *evaluation.advice]
    if imported.existed:
        warnings.append(f"The lab has this test already, as run {run.id}. Storing it makes no second run.")
    values = {"run": run, "evaluation": evaluation, "problems": problems, "warnings": warnings}
    values |= {"checks": checks_of(run, evaluation), **addresses_of(console.lab, run)}
    parts = {name: fragment(request, f"import_{name}", **values) for name in ("verdict", "questions")}
    return JSONResponse(
        run_json(run, evaluation) | {"existed": imported.existed, "cautions": warnings, "html": parts}
    )


@router.post("/api/imports")
def import_uploads(request: Request, console: ConsoleDep, person: Operator, given: Import) -> JSONResponse:
    """Store one bearing's uploaded files as a run, and judge it."""
    if given.observe and from_browser(request):
        required_name(person, given.by, "An inspection names the person who made it.")
    with console.uploads.use_once([one.upload for one in given.files]):
        project = lookup.lab_file(console.lab, "projects", given.project)
        (imported,) = import_files(console.lab, _request(console, person, given, project))
    run, evaluation = imported.outcome.run, imported.outcome.evaluation
    return JSONResponse(run_json(run, evaluation) | {"lot_page": addresses_of(console.lab, run)["lot"]}, 201)
