"""What a route is given: the console's parts, and a person of the role that it asks for.

These run in the event loop, so that Stop never queues for a thread behind slow requests.
"""

import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, ConfigDict

from isoproof.console.auth.accounts import Role
from isoproof.console.auth.sign_in import Person, Sessions
from isoproof.console.jobs import Jobs
from isoproof.console.launcher import Launcher
from isoproof.console.uploads import Uploads
from isoproof.console.watching import WatchedFolders
from isoproof.lab import Lab
from isoproof.operations.guidance.to_do import LotCache
from lab_config.errors import InputError


@dataclass(frozen=True)
class Console:
    """The parts of one running console, which all its requests share."""

    lab: Lab
    sessions: Sessions
    launcher: Launcher
    uploads: Uploads
    watched: WatchedFolders
    jobs: Jobs = field(default_factory=Jobs)
    lots: LotCache = field(default_factory=LotCache)

    def without_paths(self, message: str) -> str:
        """Take the folders out of the file names in a message, so that a page shows no path of the PC."""
        folder = re.escape(str(self.lab.folder))
        message = re.sub(rf"(?<![\w/\\]){folder}[\\/](?:\w+[\\/])?", "", self.uploads.plain(message))
        return message.encode(errors="replace").decode()


class QuestionError(InputError):
    """Asks the person one more question. The page adds a control for it, and sends the request again."""

    def __init__(self, message: str, field: str, label: str, tick: bool = False) -> None:
        super().__init__(message)
        self.question = {"field": field, "label": label, "tick": tick}


class Body(BaseModel):
    """The base of every request's JSON or query. It refuses unknown keys, infinities and very long text."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_max_length=10_000, frozen=True)


class BodyWithName(Body):
    """A request that is recorded under a person's name."""

    by: str | None = None  # read only where there are no accounts


class BodyWithReason(BodyWithName):
    """A request that is recorded with a person's name and reason."""

    reason: str


def cookie_name(request: Request) -> str:
    """The session cookie's name. It holds the port, since one PC may serve two labs."""
    return f"isoproof-{request.url.port or 0}"


def person_of(request: Request) -> Person | None:
    """The person who sent this request, or None if they are not signed in."""
    console: Console = request.app.state.console
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    bearer = token.strip() if scheme.lower() == "bearer" else None
    return console.sessions.person(request.cookies.get(cookie_name(request)), bearer)


def from_browser(request: Request) -> bool:
    """Whether a person sent this from a page. Only they can be asked a question; a program cannot."""
    return "sec-fetch-site" in request.headers


def required_name(person: Person, typed: str | None, why: str) -> str:
    """The name for the record. Where there are no accounts and none was typed, it is asked for."""
    if name := person.name(typed):
        return name
    raise QuestionError(f"{why} Give your name.", "by", "Your name")


async def _console(request: Request) -> Console:
    console: Console = request.app.state.console
    return console


async def _stops(request: Request) -> int:
    return (await _console(request)).launcher.stops


def _needs(role: Role) -> Callable[[Request], Awaitable[Person]]:
    async def admitted(request: Request) -> Person:
        person = person_of(request)
        if person is None:
            raise HTTPException(401, "Sign in first.")
        if not person.may(role):
            raise HTTPException(403, f"This needs the role {role}, and {person.account} has {person.role}.")
        return person

    return admitted


ANY_ROLE = Depends(_needs("viewer"))
ConsoleDep = Annotated[Console, Depends(_console)]
StopsSeen = Annotated[int, Depends(_stops)]
Operator = Annotated[Person, Depends(_needs("operator"))]
Approver = Annotated[Person, Depends(_needs("approver"))]
