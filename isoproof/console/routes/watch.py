"""Watch folders, and the inbox of files that could not be imported."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import Field

from daq.store import add_event
from daq.store.events import LAB
from isoproof.console import lookup
from isoproof.console.dependencies import Approver, Body, BodyWithName, Console, ConsoleDep, Operator
from isoproof.console.rendering import PAGE_SIZE, page
from isoproof.console.views.file_forms import declaration_field
from isoproof.operations.planning import prepare
from isoproof.operations.run_queries import run_json
from isoproof.operations.watching.inbox import dismiss_file, inbox, place_file, watch_in_console
from isoproof.operations.watching.remembered_files import WatchSettings, load_state, watched_folders
from isoproof.operations.watching.watcher import Watcher
from lab_config.errors import InputError

router = APIRouter()


class NewWatch(BodyWithName):
    """A folder to watch, and how to import its files."""

    folder: str  # on the lab's PC. No other request may name a path.
    project: str
    procedure: str
    bearing: str | None = None
    profile: str | None = None
    rig: str | None = None
    declare: list[str] = Field(default_factory=list)


class InboxFile(Body):
    """One file in a watch folder's inbox."""

    name: str


class InboxPlacement(InboxFile):
    """A file in the inbox, with the bearing and the step that it belongs to."""

    serial: str
    step: str | None = None


def _steps(console: Console, settings: WatchSettings) -> dict[str, str]:
    with suppress(InputError):  # the folder's own row says what is wrong
        _, plan = prepare(console.lab, settings.project, settings.procedure, settings.bearing)
        return {step.id: step.title for step in plan.steps}
    return {}


@router.get("/watch")
def watch_page(request: Request, console: ConsoleDep) -> HTMLResponse:
    """The page “Watch folders”, with the inbox."""
    lab, waiting, folders = console.lab, inbox(console.lab), watched_folders(console.lab)
    values: dict[str, Any] = {
        "folders": folders,
        "problems": console.watched.problems(),
        "inbox": waiting[:PAGE_SIZE],
        "waiting": len(waiting),
        "steps": {one.settings.id: _steps(console, one.settings) for one in folders},
        "declared": [declaration_field("", name, "SI") for name in ("temperature", "vertical_force")],
    }
    return page(
        request,
        "watch",
        **values,
        **lookup.choices(lab),
        profiles=lab.files("profiles"),
        rigs=lab.files("rigs"),
    )


@router.get("/api/inbox")
def read_inbox(console: ConsoleDep) -> list[dict[str, Any]]:
    """The watched files that could not be imported, each with the reason."""
    return [
        {
            "folder": one.settings.id,
            "name": one.name,
            "reason": one.reason,
            "serial": one.serial,
            "step": one.step,
        }
        for one in inbox(console.lab)
    ]


@router.post("/api/watch", status_code=201)
def start_watching(console: ConsoleDep, person: Approver, new: NewWatch) -> dict[str, str]:
    """Begin to watch a folder. The console watches it again after a restart."""
    lab, folder = console.lab, Path(new.folder.strip().strip('"'))
    if not (new.folder.isprintable() and folder.is_absolute() and folder.is_dir()):
        raise InputError("The lab's PC cannot reach this folder. Give its whole path, as that PC sees it.")
    names = {"projects": new.project, "procedures": new.procedure, "profiles": new.profile, "rigs": new.rig}
    known = {kind[:-1]: lookup.lab_file(lab, kind, name).stem for kind, name in names.items() if name}
    given = {"folder": folder, "bearing": new.bearing, "declarations": new.declare}
    settings = WatchSettings.model_validate(given | known)
    Watcher(lab, settings)  # it refuses wrong settings
    console.watched.stop(settings.id)
    watch_in_console(lab, settings)
    _record(console, "watch-started", settings, person.name(new.by))
    console.watched.start(settings)
    return {"folder": settings.id}


@router.delete("/api/watch/{folder}")
def stop_watching(console: ConsoleDep, person: Approver, folder: str) -> dict[str, str]:
    """End the watching of a folder."""
    if not (state := load_state(console.lab, folder)):
        raise HTTPException(404, "This folder is not being watched.")
    console.watched.stop(folder)
    watch_in_console(console.lab, state.settings, wanted=False)
    _record(console, "watch-ended", state.settings, person.full_name)
    return {"folder": folder}


def _record(console: Console, kind: str, settings: WatchSettings, by: str | None) -> None:
    with console.lab.open() as store:
        add_event(store, LAB, kind, settings.model_dump(mode="json", exclude_defaults=True), by)


@router.post("/api/inbox/{folder}/place")
def place(console: ConsoleDep, _: Operator, folder: str, given: InboxPlacement) -> JSONResponse:
    """Import a file from the inbox, under the serial number and the step that a person gives."""
    outcome = place_file(console.lab, folder, given.name, given.serial, given.step)
    return JSONResponse(run_json(outcome.run, outcome.evaluation))


@router.post("/api/inbox/{folder}/dismiss")
def dismiss(console: ConsoleDep, _: Operator, folder: str, given: InboxFile) -> dict[str, str]:
    """Take a file off the inbox without importing it."""
    dismiss_file(console.lab, folder, given.name)
    return {"name": given.name}
