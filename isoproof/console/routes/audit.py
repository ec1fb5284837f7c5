"""The audit trail: the journal's events, latest first."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse
from pydantic import Field

from daq.store import StorageError, load_run
from daq.store.lookups.audit_trail import search_events
from isoproof.console.dependencies import Body, ConsoleDep
from isoproof.console.rendering import PAGE_SIZE, Page, counted_up_to, page
from isoproof.lab import Lab
from lab_config.errors import InputError
from reports.titles import Titles

router = APIRouter()

_HIDDEN_KEYS = {
    "files",
    "blocks",
    "data_hash",
    "population",
    "origin",
    "centre",
    "subject",
    "formats",
    "observed",
    "setup",
    "digest",
    "plan_hash",
    "flags",
    "declared",
    "last_event",
}


class AuditSearch(Body):
    """The filters and the page number of the audit trail."""

    run: str = ""
    q: str = ""
    page: Annotated[int, Field(ge=1, le=10**9)] = 1


def _events(lab: Lab, search: AuditSearch, count_up_to: int = -1) -> Page[dict[str, Any]]:
    with lab.open() as store:
        skip = PAGE_SIZE * (search.page - 1)
        events, total = search_events(store, search.run, search.q.strip(), PAGE_SIZE, skip, count_up_to)
    return Page(events, search.page, total)


def _words(value: object) -> str:
    if isinstance(value, dict):
        said = {
            key: one for key, one in value.items() if key not in _HIDDEN_KEYS and one not in (None, [], {})
        }
        return "; ".join(f"{key.replace('_', ' ')}: {_words(one)}" for key, one in said.items())
    if isinstance(value, list):
        return ", ".join(map(_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _details(lab: Lab, events: Sequence[dict[str, Any]]) -> list[str]:
    """Each event's data in words. A step or an inspection gets its title, with the id that a search finds."""
    titles: dict[str, Titles] = {}
    with lab.open() as store:
        for run in {one["run"] for one in events if one["run"] and one["data"].keys() & {"step", "id"}}:
            with suppress(InputError, StorageError):  # a damaged run's trail must still be shown
                titles[run] = Titles(load_run(store, run).setup.plan)
    return [_words(_titled(one["data"], titles.get(one["run"]))) for one in events]


def _titled(data: dict[str, Any], titles: Titles | None) -> dict[str, Any]:
    named, rest = {}, dict(data)
    if titles and isinstance(step := data.get("step"), str):
        named["step"] = f"{titles.step(step)} ({rest.pop('step')})"
    if titles and isinstance(inspection := data.get("id"), str):
        named["inspection"] = f"{titles.check(inspection).partition(': ')[0]} ({rest.pop('id')})"
    return named | rest


@router.get("/audit")
def audit_page(
    request: Request, console: ConsoleDep, search: Annotated[AuditSearch, Query()]
) -> HTMLResponse:
    """The page “Audit trail”."""
    listing = _events(console.lab, search, counted_up_to(search.page))
    details = _details(console.lab, listing.rows)
    return page(
        request, "audit", listing=listing, search=search, details=details, moment=datetime.fromisoformat
    )


@router.get("/api/audit")
def read_audit(console: ConsoleDep, search: Annotated[AuditSearch, Query()]) -> dict[str, Any]:
    """One page of the audit trail, as JSON."""
    listing = _events(console.lab, search)
    return {"events": listing.rows, "total": listing.total, "pages": listing.last}
