"""The web application: its routes, its guards, and how errors are shown."""

import mimetypes
import os
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from pathlib import Path
from urllib.parse import quote

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from isoproof.console.auth.request_checks import LOOPBACK_NAMES, Guards
from isoproof.console.auth.sign_in import Sessions
from isoproof.console.dependencies import ANY_ROLE, Console, QuestionError
from isoproof.console.launcher import Launcher
from isoproof.console.rendering import page
from isoproof.console.routes import (
    amending,
    audit,
    certificates,
    editing,
    home,
    importing,
    laboratory,
    live,
    lots,
    rigs,
    runs,
    sign_in,
    start_test,
    watch,
)
from isoproof.console.uploads import Uploads
from isoproof.console.views.messages import error_json
from isoproof.console.watching import WatchedFolders
from isoproof.lab import Lab
from isoproof.operations.configuration.file_checks import ConflictError
from lab_config.errors import InputError, StorageError
from reports.html import plotly_script

GUARDED: list[APIRouter] = [
    topic.router
    for topics in (
        (home, live, start_test, importing, runs, amending, certificates, lots),
        (editing, rigs, laboratory, watch, audit),
    )
    for topic in topics
]

# Windows takes these from its registry, where scripts are often plain text, which no browser would run.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class _Static(StaticFiles):
    """Serves the console's own files and plotly's script, so that a browser can cache them all."""

    def lookup_path(self, path: str) -> tuple[str, os.stat_result | None]:
        script = plotly_script()
        return (str(script), script.stat()) if path == "plotly.js" else super().lookup_path(path)


def create_app(lab: Lab, names: Collection[str] = (), loopback: bool = True) -> FastAPI:
    """Make the console for a lab. `names` are the host names that it answers to besides the loopback's."""
    app = FastAPI(openapi_url=None, lifespan=_lifespan)
    sessions = Sessions(lab, loopback)
    lab.open(create=True).close()
    app.state.console = Console(lab, sessions, Launcher(lab), Uploads(), WatchedFolders(lab))
    app.add_middleware(Guards, names=[*LOOPBACK_NAMES, *names])
    app.include_router(sign_in.router)
    for router in GUARDED:
        app.include_router(router, dependencies=[ANY_ROLE])
    for suffix, media_type in _TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/static", _Static(directory=Path(__file__).parent / "static"))
    for kind in (HTTPException, RequestValidationError, InputError, StorageError, Exception):
        app.add_exception_handler(kind, _explain)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.console.watched.start_saved()
    yield
    close(app.state.console)


def close(console: Console) -> None:
    """End the console's work. It returns once every test that it started has stopped safely."""
    console.launcher.stop_all()
    console.launcher.wait()
    console.watched.stop()
    console.jobs.close()
    console.uploads.close()


async def _explain(request: Request, error: Exception) -> Response:
    status, words = _status_and_words(error)
    words = request.app.state.console.without_paths(words)
    navigating = "text/html" in request.headers.get("accept", "") and request.method == "GET"
    if not navigating:
        asked = {"question": error.question} if isinstance(error, QuestionError) else {}
        return JSONResponse(error_json(words) | asked, status)
    if status == 401:
        return RedirectResponse(f"/sign-in?next={quote(f'{request.url.path}?{request.url.query}')}", 303)
    return page(request, "error", status, words=words)


def _status_and_words(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError):
        faults = [f"{'.'.join(map(str, one['loc'][1:])) or 'body'}: {one['msg']}." for one in error.errors()]
        return 422, str(InputError.listing("The request cannot be used:", faults))
    if isinstance(error, ConflictError):
        return 409, str(error)
    if isinstance(error, InputError | StorageError):
        return 400 if isinstance(error, InputError) else 507, str(error)
    return 500, "An error in the program. Running tests go on. The console's terminal has the details."
