"""The laboratory's own details, its accounts and its backup."""

from collections.abc import Generator
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from daq.store import add_event
from daq.store.events import LAB, latest_event
from isoproof.console.auth import accounts
from isoproof.console.auth.accounts import ROLES, Role
from isoproof.console.dependencies import Approver, BodyWithName, Console, ConsoleDep
from isoproof.console.jobs import BackgroundJob
from isoproof.console.rendering import page
from isoproof.console.routes.editing import Edit
from isoproof.console.views.file_forms import laboratory_form
from isoproof.operations.configuration.lab_files import document_of, edit_file, path_of, revision_of
from isoproof.operations.lab_setup import back_up_as_zip
from isoproof.operations.testing.run_control import running_tests
from lab_config.errors import InputError

router = APIRouter()


class AccountChange(BodyWithName):
    """What to change in an account."""

    role: Role | None = None
    password: str | None = None
    full_name: str | None = None


class NewAccount(BodyWithName):
    """An account to add."""

    name: str
    role: Role
    password: str
    full_name: str | None = None


@router.get("/laboratory")
def laboratory_page(request: Request, console: ConsoleDep) -> HTMLResponse:
    """The page “Laboratory”: what certificates print about it, and the backup."""
    path = path_of(console.lab, "laboratory", "")
    with console.lab.open() as store:
        backup = latest_event(store, LAB, ["backup"])
    values = {"revision": revision_of(path), "sections": laboratory_form(document_of(path))}
    return page(request, "laboratory", backup=backup, **values)


@router.get("/api/laboratory")
def read_laboratory(console: ConsoleDep) -> dict[str, Any]:
    """The laboratory's settings, with the revision that a change must quote."""
    path = path_of(console.lab, "laboratory", "")
    return {"revision": revision_of(path), "document": document_of(path)}


@router.patch("/api/laboratory")
def edit_laboratory(console: ConsoleDep, person: Approver, edit: Edit) -> dict[str, Any]:
    """Save changes to the laboratory's settings."""
    edit_file(console.lab, "laboratory", "", edit.revision, edit.key_changes, edit.text, person.name(edit.by))
    return read_laboratory(console)


@router.post("/api/backups", status_code=202)
def make_backup(console: ConsoleDep, person: Approver, given: BodyWithName) -> dict[str, str]:
    """Begin to make a backup as a zip file, as a background job."""

    def work(job: BackgroundJob) -> Generator[None, None, None]:
        job.file = back_up_as_zip(console.lab, job.folder)
        with console.lab.open() as store:
            add_event(store, LAB, "backup", {"file": job.file.name}, person.name(given.by))
        yield

    return {"job": console.jobs.start("approver", 1, work)}


@router.get("/accounts")
def accounts_page(request: Request, console: ConsoleDep) -> HTMLResponse:
    """The page “Accounts”."""
    return page(request, "accounts", accounts=console.sessions.accounts, roles=ROLES)


def _keep_an_approver(console: Console, name: str, role: Role | None) -> None:
    """Refuse to give an account this role, or to remove it, if nobody could then manage the accounts."""
    others = [one.role for key, one in console.sessions.accounts.items() if key != name]
    if "approver" not in (role, *others):
        raise InputError("The lab needs at least one approver, or nobody could manage its accounts.")


def _keep_stop_working(console: Console) -> None:
    if running_tests(console.lab):
        raise InputError(
            "A test is running, and this change could sign its operator out. Wait until it ends."
        )


@router.post("/api/accounts", status_code=201)
def add_account(console: ConsoleDep, person: Approver, new: NewAccount) -> dict[str, str]:
    """Add an account. The first must be an approver, and is refused while a test is running."""
    name = new.name.strip().lower()
    _keep_an_approver(console, "", new.role)
    if not console.sessions.accounts:
        _keep_stop_working(console)
    accounts.add_account(console.lab, name, new.role, new.password, new.full_name, person.name(new.by))
    return {"account": name}


@router.patch("/api/accounts/{name}")
def change_account(console: ConsoleDep, person: Approver, name: str, new: AccountChange) -> dict[str, str]:
    """Change an account's role, full name or password."""
    if new.role:
        _keep_an_approver(console, name, new.role)
    accounts.change_account(console.lab, name, new.role, new.password, new.full_name, person.name(new.by))
    return {"account": name}


@router.delete("/api/accounts/{name}")
def remove_account(console: ConsoleDep, person: Approver, name: str) -> dict[str, str]:
    """Remove an account, unless it is the last approver."""
    _keep_an_approver(console, name, None)
    accounts.remove_account(console.lab, name, person.full_name)
    return {"account": name}


@router.post("/api/accounts/{name}/token")
def make_token(console: ConsoleDep, person: Approver, name: str) -> dict[str, str]:
    """Make an account's token for the HTTP API. This is the only time that it is shown."""
    return {"account": name, "token": accounts.new_token(console.lab, name, person.full_name)}
