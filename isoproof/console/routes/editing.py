"""Creating and changing projects, rigs and procedures, in forms that follow their models."""

import tomllib
from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse
from pydantic import Field, JsonValue

import fixtures
from daq.sequencer.live.step_text import describe
from isoproof.console import lookup
from isoproof.console.dependencies import (
    Approver,
    Body,
    BodyWithName,
    Console,
    ConsoleDep,
    Operator,
    required_name,
)
from isoproof.console.rendering import fragment, page
from isoproof.console.views.file_forms import NEW_BEARING, procedure_form, project_form, rig_form
from isoproof.console.views.forms import FormSection, as_table
from isoproof.console.views.plan_drawing import draw_plan
from isoproof.lab import Lab
from isoproof.operations.configuration import lab_files
from isoproof.operations.configuration.lab_files import document_of, revision_of
from isoproof.operations.configuration.toml_changes import KeyChange
from isoproof.operations.guidance.plausibility import unlikely_values
from isoproof.operations.lab_setup import initialise
from isoproof.operations.planning import prepare
from lab_config.errors import InputError, suggest
from lab_config.loading import read_text, validate
from lab_config.procedure import built_in_procedures
from lab_config.procedure.library import merged_tables
from lab_config.project import Project

router = APIRouter()

AUDITED = "The audit trail names who made this change."
Editable = Literal["projects", "rigs", "procedures"]
_FIRST_SENSORS = "".join(
    f'[sensors.{name}]\nmeasures = "{measures}"\n'
    for name, measures in (("shear_cell", "shear_force"), ("shear_gauge", "shear_displacement"))
)


class Change(Body):
    """A new value for one key of a configuration file."""

    key: Annotated[list[str], Field(min_length=1, max_length=8)]
    value: JsonValue = None  # none removes the key


class WithChanges(BodyWithName):
    """A request that changes keys of a configuration file."""

    changes: list[Change] = Field(default_factory=list)

    @property
    def key_changes(self) -> list[KeyChange]:
        return [KeyChange(one.key, one.value) for one in self.changes]


class Edit(WithChanges):
    """Changes to a file that exists, either key by key or as its whole text."""

    revision: str | None = None  # of the file that the changes were made to; none makes a new file
    text: Annotated[str, Field(max_length=500_000)] | None = None  # replaces the whole file


class NewFile(WithChanges):
    """A new project, rig or procedure: what it starts from, and the changes to that."""

    source: str | None = None  # the lab's file to copy, or "example:NAME"; a procedure extends it instead
    upload: str | None = None


class FormState(NewFile):
    """A form's state, from which its fields and its plan are made again."""

    kind: Editable
    name: str | None = None
    project: str | None = None  # to plan a procedure for
    bearing: str | None = None
    fields: bool = True


def _starting_text(lab: Lab, kind: Editable, source: str | None) -> str:
    if not source:
        return _FIRST_SENSORS if kind == "rigs" else ""
    examples = {f"example:{path.stem}": path for path in (fixtures.FOLDER / kind).glob("*.toml")}
    path = examples.get(source) or lookup.lab_file(lab, kind, source)
    if kind == "procedures":
        return f'extends = "{source if source in built_in_procedures() else path.name}"\n'
    return read_text(path)


def _text_of(lab: Lab, form: FormState) -> str:
    if form.name:
        text = read_text(lookup.lab_file(lab, form.kind, form.name))
    else:
        text = _starting_text(lab, form.kind, form.source)
    return lab_files.edited_text(lab, form.kind, form.name or "new", text, form.key_changes)


def _sections(lab: Lab, form: FormState, text: str) -> list[FormSection]:
    if form.kind == "projects":
        return project_form(tomllib.loads(text), form.bearing or NEW_BEARING)
    if form.kind == "rigs":
        return rig_form(tomllib.loads(text))
    with lab_files.draft_file(lab, form.kind, form.name or "new", text) as path:
        return procedure_form(merged_tables(path))


def _warnings(text: str, bearing: str | None) -> list[str]:
    with suppress(InputError, KeyError):  # saving says what is wrong with it
        project = validate(tomllib.loads(text), Project, "")
        return unlikely_values(project.bearings[bearing or NEW_BEARING], project.units)
    return []


def _plan(console: Console, form: FormState, text: str) -> dict[str, Any]:
    lab = console.lab
    try:
        with lab_files.draft_file(lab, "procedures", form.name or "new", text) as path:
            project, plan = prepare(
                lab, lookup.lab_file(lab, "projects", form.project or ""), path, form.bearing
            )
    except InputError as error:
        return {"problem": console.without_paths(str(error))}
    return {"problem": None, "plan": plan, "drawing": draw_plan(plan), "system": project.units}


def _editor(request: Request, console: Console, form: FormState, add: bool = False) -> HTMLResponse:
    lab = console.lab
    path = lookup.lab_file(lab, form.kind, form.name) if form.name else None
    revision, text = path and revision_of(path), _text_of(lab, form)
    values: dict[str, Any] = {"document": {}, "sections": [], "warnings": [], "bearings": [], "problem": None}
    try:
        document = values["document"] = document_of(path) if path else tomllib.loads(text)
        known = values["bearings"] = list(as_table(document.get("bearings")))
        if form.bearing is not None and form.bearing not in known:
            raise HTTPException(
                400, f"The project has no bearing type '{form.bearing}'. {suggest(form.bearing, known)}"
            )
        form = form.model_copy(update={"bearing": None if add else form.bearing or next(iter(known), None)})
        values["sections"] = _sections(lab, form, text)
        if form.kind == "projects":
            values["warnings"] = _warnings(text, form.bearing)
    except (InputError, tomllib.TOMLDecodeError) as error:  # it can still be fixed as text
        values["problem"] = console.without_paths(str(error))
    built_in = form.kind == "procedures" and form.name in built_in_procedures()
    values |= {"form": form, "revision": revision, "text": text, "built_in": built_in}
    return page(request, "editor", **values, **lookup.choices(lab))


@router.get("/projects")
def projects_page(request: Request, console: ConsoleDep) -> HTMLResponse:
    """The page “Projects”."""
    return page(request, "projects", projects=lookup.projects(console.lab))


@router.get("/procedures")
def procedures_page(request: Request, console: ConsoleDep) -> HTMLResponse:
    """The page “Test procedures”."""
    return page(
        request, "procedures", titles=lookup.procedure_titles(console.lab), built_in=built_in_procedures()
    )


def _add_pages(kind: Editable) -> None:
    """Add the three routes that each kind of file has: a new one's form, an old one's form, and its JSON."""

    @router.get(f"/new-{kind[:-1]}")
    def new_page(request: Request, console: ConsoleDep, source: str | None = None) -> HTMLResponse:
        return _editor(request, console, FormState(kind=kind, source=source))

    @router.get(f"/{kind}/{{name}}")
    def edit_page(
        request: Request, console: ConsoleDep, name: str, bearing: str | None = None, add: bool = False
    ) -> HTMLResponse:
        return _editor(request, console, FormState(kind=kind, name=name, bearing=bearing), add)

    @router.get(f"/api/{kind}/{{name}}")
    def read(console: ConsoleDep, name: str) -> dict[str, Any]:
        return _file_json(console.lab, kind, name)


for _kind in ("projects", "rigs", "procedures"):
    _add_pages(_kind)


def _file_json(lab: Lab, kind: Editable, name: str) -> dict[str, Any]:
    path = lookup.lab_file(lab, kind, name)
    return {kind[:-1]: name, "revision": revision_of(path), "document": document_of(path)}


def _edit(console: Console, kind: Editable, name: str, edit: Edit, by: str | None) -> dict[str, Any]:
    with console.launcher.start_lock:  # so that no test starts between the check and the change
        lab_files.edit_file(console.lab, kind, name, edit.revision, edit.key_changes, edit.text, by)
    return _file_json(console.lab, kind, name)


def _create(console: Console, kind: Editable, new: NewFile, by: str | None) -> dict[str, Any]:
    with console.uploads.use_once([new.upload] if new.upload else []) as paths:
        text = read_text(paths[0]) if paths else _starting_text(console.lab, kind, new.source)
        return _file_json(
            console.lab, kind, lab_files.create_file(console.lab, kind, text, new.key_changes, by)
        )


@router.post("/api/forms")
def remake_form(request: Request, console: ConsoleDep, _: Operator, form: FormState) -> dict[str, Any]:
    """The fields, the warnings and the plan of a form with unsaved changes. Nothing is stored."""
    text, made = _text_of(console.lab, form), dict[str, Any]()
    if form.fields:
        made["fields"] = fragment(request, "sections", sections=_sections(console.lab, form, text))
    if form.kind == "projects":
        made["warnings"] = _warnings(text, form.bearing)
    if form.kind == "procedures" and form.project:
        made["plan"] = fragment(
            request, "plan_preview", form=form, describe=describe, **_plan(console, form, text)
        )
    return made


@router.get("/api/projects")
def list_projects(console: ConsoleDep) -> list[dict[str, Any]]:
    """Each project with its bearing types, or with the reason why it cannot be read."""
    return [
        {"project": name, "name": one.name, "bearings": list(one.bearings), "error": None}
        if isinstance(one, Project)
        else {"project": name, "name": None, "bearings": [], "error": str(one)}
        for name, one in lookup.projects(console.lab).items()
    ]


@router.post("/api/projects", status_code=201)
def create_project(console: ConsoleDep, person: Operator, new: NewFile) -> dict[str, Any]:
    """Save a new project."""
    return _create(console, "projects", new, person.name(new.by))


@router.patch("/api/projects/{name}")
def edit_project(console: ConsoleDep, person: Operator, name: str, edit: Edit) -> dict[str, Any]:
    """Save changes to a project."""
    return _edit(console, "projects", name, edit, person.name(edit.by))


@router.post("/api/rigs", status_code=201)
def create_rig(console: ConsoleDep, person: Approver, new: NewFile) -> dict[str, Any]:
    """Save a new rig."""
    return _create(console, "rigs", new, required_name(person, new.by, AUDITED))


@router.patch("/api/rigs/{name}")
def edit_rig(console: ConsoleDep, person: Approver, name: str, edit: Edit) -> dict[str, Any]:
    """Save changes to a rig."""
    return _edit(console, "rigs", name, edit, required_name(person, edit.by, AUDITED))


@router.post("/api/procedures", status_code=201)
def create_procedure(console: ConsoleDep, person: Approver, new: NewFile) -> dict[str, Any]:
    """Save a new procedure."""
    return _create(console, "procedures", new, required_name(person, new.by, AUDITED))


@router.patch("/api/procedures/{name}")
def edit_procedure(console: ConsoleDep, person: Approver, name: str, edit: Edit) -> dict[str, Any]:
    """Save changes to one of the lab's own procedures."""
    return _edit(console, "procedures", name, edit, required_name(person, edit.by, AUDITED))


@router.post("/api/examples")
def add_examples(console: ConsoleDep, _: Operator) -> dict[str, Any]:
    """Copy the example projects, procedures and rigs into the lab, as `isoproof init` does."""
    return {"written": [path.name for path in initialise(console.lab)]}
