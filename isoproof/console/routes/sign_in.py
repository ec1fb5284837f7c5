"""Signing in and out: the only routes that need no role."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Field

from daq.store import StorageError, add_event
from daq.store.events import LAB
from isoproof.console.dependencies import Body, ConsoleDep, cookie_name, person_of
from isoproof.console.rendering import page
from isoproof.lab import Lab

router = APIRouter()


class Credentials(Body):
    """A sign-in name and its password."""

    name: Annotated[str, Field(max_length=100)]
    password: str


@router.get("/sign-in")
def sign_in_page(request: Request, console: ConsoleDep) -> Response:
    """The page “Sign in”. In a lab with no accounts, it leads to Home."""
    needless = not console.sessions.accounts and person_of(request)
    return RedirectResponse("/", 303) if needless else page(request, "sign_in")


@router.post("/api/session")
def sign_in(request: Request, response: Response, console: ConsoleDep, given: Credentials) -> dict[str, Any]:
    """Check a password, and set the session's cookie."""
    name, address = given.name.strip().lower(), request.client.host if request.client else ""
    try:
        cookie = console.sessions.sign_in(name, given.password, address)
    except HTTPException as refusal:
        # An unknown name may be a password in the wrong box.
        if refusal.status_code == 401 and name in console.sessions.accounts:
            _record(console.lab, "sign-in-failed", name, address)
        raise
    _record(console.lab, "signed-in", name, address)
    secure = request.url.scheme == "https"
    response.set_cookie(cookie_name(request), cookie, httponly=True, samesite="strict", secure=secure)
    return {"account": name, "role": console.sessions.accounts[name].role}


@router.delete("/api/session")
def sign_out(request: Request, response: Response, console: ConsoleDep) -> dict[str, Any]:
    """End the session, and remove its cookie."""
    console.sessions.sign_out(request.cookies.get(cookie_name(request)))
    response.delete_cookie(cookie_name(request))
    return {}


def _record(lab: Lab, kind: str, name: str, address: str) -> None:
    """Add to the audit trail if possible. A full disk must not keep an operator from the Stop button."""
    with suppress(StorageError), lab.open() as store:
        add_event(store, LAB, kind, {"account": name, "address": address})
