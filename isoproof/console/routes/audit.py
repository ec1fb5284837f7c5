"""The audit trail: the journal's events, latest first."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse
from pydantic import Field

from daq.store.lookups.audit_trail import search_events
from isoproof.console.dependencies import Body, ConsoleDep
from isoproof.console.rendering import PAGE_SIZE, Page, counted_up_to, page
from isoproof.lab import Lab

router = APIRouter()

_UNSAID = {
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
        said = {key: one for key, one in value.items() if key not in _UNSAID and one not in (None, [], {})}
        return "; ".join(f"{key.replace('_', ' ')}: {_words(one)}" for key, one in said.items())
    if isinstance(value, list):
        return ", ".join(map(_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


@router.get("/audit")
def audit_page(
    request: Request, console: ConsoleDep, search: Annotated[AuditSearch, Query()]
) -> HTMLResponse:
    listing = _events(console.lab, search, counted_up_to(search.page))
    return page(request, "audit", listing=listing, search=search, words=_words, moment=datetime.fromisoformat)


@router.get("/api/audit")
def read_audit(console: ConsoleDep, search: Annotated[AuditSearch, Query()]) -> dict[str, Any]:
    listing = _events(console.lab, search)
    return {"events": listing.rows, "total": listing.total, "pages": listing.last}
