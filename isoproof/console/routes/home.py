"""The home page of what needs doing, the manual, and the progress of background work."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import FileResponse, HTMLResponse

from daq.store import Store
from daq.store.events import journal_position
from daq.store.lookups.run_lists import latest_runs
from isoproof.console import lookup
from isoproof.console.dependencies import Console, ConsoleDep, Operator
from isoproof.console.jobs import BackgroundJob
from isoproof.console.rendering import page
from isoproof.console.routes.rigs import fault_of
from isoproof.console.views.lot_pages import begun_lots, progress_of
from isoproof.console.views.manual import manual_folder, manual_pages, render_page
from isoproof.console.views.messages import plain
from isoproof.operations.guidance.to_do import MOST_COUNTED, calibrations_due, waiting_runs
from isoproof.operations.testing.run_control import running_tests
from isoproof.operations.watching.inbox import inbox
from lab_config.errors import InputError

router = APIRouter()

_SHOWN = 5  # rows of each list


@router.get("/")
def home_page(request: Request, console: ConsoleDep) -> HTMLResponse:
    """The page “Home”: the work that waits, and the latest runs and lots."""
    lab, running = console.lab, running_tests(console.lab)
    rigs = {name: rig for name, rig in lookup.rigs(lab).items() if not isinstance(rig, InputError)}
    with lab.open() as store:
        values = {
            "stamp": _stamp(console, store),
            "latest": latest_runs(store, _SHOWN),
            "waiting": waiting_runs(store, _SHOWN),
            "lots": progress_of(lab, store, console.lots, begun_lots(lab, store)[:_SHOWN]),
            "faults": [
                (rig.name, fault) for rig in rigs.values() if (fault := fault_of(store, rig, running))
            ],
        }
    due = [(name, rig.name, sensors) for name, rig in rigs.items() if (sensors := calibrations_due(rig))]
    due.sort(key=lambda row: row[2][0].due)
    watching = {"inbox": inbox(lab), "watch_problems": console.watched.problems()}
    return page(request, "home", **values, **watching, due=due, shown=_SHOWN, most_counted=MOST_COUNTED)


def _stamp(console: Console, store: Store) -> str:
    files = sorted((console.lab.folder / "watch").glob("*.json"))
    return f"{journal_position(store)}-{lookup.contents(*files).hex()[:8]}-{len(console.watched.problems())}"


@router.get("/api/changes")
def read_changes(console: ConsoleDep) -> dict[str, str]:
    """A stamp that changes whenever the record or the inbox does. It is cheap enough to poll."""
    with console.lab.open() as store:
        return {"stamp": _stamp(console, store)}


@router.get("/manual")
@router.get("/manual/{name}")
def manual_page(request: Request, name: str = "console") -> HTMLResponse:
    """One page of the manual."""
    pages, name = manual_pages(), name.removesuffix(".md")
    if name not in pages:
        raise HTTPException(404, f"The manual has no page '{name}'.")
    return page(request, "manual", pages=pages, name=name, content=render_page(name))


@router.get("/manual/images/{name}")
def manual_picture(name: str) -> FileResponse:
    """One picture of the manual."""
    pictures = {path.name: path for path in manual_folder().glob("images/*.*")}
    if name not in pictures:
        raise HTTPException(404, f"The manual has no picture '{name}'.")
    return FileResponse(pictures[name])


def _job(console: ConsoleDep, person: Operator, job: str) -> BackgroundJob:
    found = console.jobs.get(job)
    if not person.may(found.role):
        raise HTTPException(403, f"This needs the role {found.role}, and {person.account} has {person.role}.")
    return found


JobDep = Annotated[BackgroundJob, Depends(_job)]


@router.get("/api/jobs/{job}")
def read_job(console: ConsoleDep, found: JobDep) -> dict[str, Any]:
    """A background job's progress, and its problems so far."""
    return {
        "running": found.running,
        "done": found.done,
        "total": found.total,
        "problems": [plain(console.without_paths(words)) for words in found.problems],
        "error": found.error and plain(console.without_paths(found.error)),
        "file": found.file and found.file.name,
    }


@router.delete("/api/jobs/{job}")
def cancel_job(found: JobDep) -> dict[str, bool]:
    """Ask a background job to end after the item that it is working on."""
    found.cancelled = True
    return {"cancelled": True}


@router.get("/api/jobs/{job}/file")
def read_job_file(found: JobDep) -> FileResponse:
    """Download the file that a background job has made."""
    if found.running or found.file is None:
        raise HTTPException(404, "This work has made no file.")
    return FileResponse(found.file, filename=found.file.name)
