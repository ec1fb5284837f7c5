"""Lots and type programmes: their progress, what remains, and the decisions about them."""

from collections.abc import Generator
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse

from acceptance.iso.programme_results import Programme
from daq.store.runs import plan_hash
from isoproof.console import lookup
from isoproof.console.dependencies import Approver, BodyWithName, BodyWithReason, ConsoleDep, Operator
from isoproof.console.jobs import BackgroundJob
from isoproof.console.rendering import Page, page
from isoproof.console.routes.certificates import ApprovalBody, CertificateQuery, certificate_file, issue
from isoproof.console.views.lot_pages import begun_lots, evaluated, lot_page_values, progress_of
from isoproof.operations.certification.archive import write_archive
from isoproof.operations.certification.lot_source import lot_source
from isoproof.operations.configuration.lab_files import file_name_for
from isoproof.operations.lots import lot_evaluation
from isoproof.operations.lots.type_programmes import programme_json
from lab_config.plan import Plan
from lab_config.project import Project

router = APIRouter()

_LOT = "/lots/{project}/{bearing}/{procedure}"
_LOTS_A_PAGE = 10


class BearingDecision(BodyWithReason):
    """A bearing to withdraw or to reinstate, with the reason."""

    serial: str


class Draw(BodyWithName):
    """A request to draw a lot's sample."""

    reason: str | None = None  # for drawing again


def _planned(console: ConsoleDep, project: str, bearing: str, procedure: str) -> tuple[Project, Plan]:
    return lookup.planned(console.lab, project, procedure, bearing)


Planned = Annotated[tuple[Project, Plan], Depends(_planned)]
PageNumber = Annotated[int, Query(alias="page", ge=1)]


@router.get("/lots")
def lots_page(request: Request, console: ConsoleDep, number: PageNumber = 1) -> HTMLResponse:
    """The page “Lots”, with each lot's progress."""
    with console.lab.open() as store:
        listing = Page.of(begun_lots(console.lab, store), number, _LOTS_A_PAGE)
        rows = progress_of(console.lab, store, console.lots, listing.rows)
    return page(request, "lots", rows=rows, listing=listing)


@router.get(_LOT)
def lot_page(request: Request, console: ConsoleDep, planned: Planned, number: PageNumber = 1) -> HTMLResponse:
    """The page of one lot, or of one type programme."""
    lab, (project, plan) = console.lab, planned
    key = project.model_dump_json(), plan_hash(plan), plan.procedure, plan.bearing
    with lab.open() as store:
        found = console.lots.get(
            store, project.name, plan.bearing, key, lambda: lot_page_values(lab, *planned)
        )
    names = request.path_params
    values = found | {"editor": f"/projects/{quote(names['project'])}?bearing={quote(plan.bearing)}"}
    if "programme" in found:
        return page(request, "programme", **values)
    return page(request, "lot", **values, listing=Page.of(found["specimens"], number))


@router.post(f"/api{_LOT}/archive", status_code=202)
def make_archive(console: ConsoleDep, _: Operator, planned: Planned, project: str) -> dict[str, str]:
    """Begin to pack a lot's certificates into a zip file, as a background job."""

    def work(job: BackgroundJob) -> Generator[None, None, None]:
        name = f"{project}_{file_name_for(planned[1].bearing, 'lot')}_certificates.zip"
        archive = write_archive(console.lab, *planned, job.folder / name)
        if archive.missing:
            job.problems.append(f"These bearings have no certificate in force: {', '.join(archive.missing)}.")
        job.file = archive.path
        yield

    return {"job": console.jobs.start("operator", 1, work)}


@router.get(f"/api{_LOT}")
def read_lot(console: ConsoleDep, planned: Planned) -> JSONResponse:
    """A lot's or a type programme's verdict and checks, as JSON."""
    result = evaluated(console.lab, *planned)
    return JSONResponse(
        programme_json(result) if isinstance(result, Programme) else lot_evaluation.lot_json(result)
    )


@router.get(f"/api{_LOT}/certificate")
def lot_certificate(
    console: ConsoleDep, planned: Planned, wanted: Annotated[CertificateQuery, Query()]
) -> FileResponse:
    """Download a lot's report, or its draft."""
    return certificate_file(console.lab, lot_source(console.lab, *planned), wanted)


@router.post(f"/api{_LOT}/approve")
def approve_lot(
    console: ConsoleDep, person: Approver, planned: Planned, consent: ApprovalBody
) -> dict[str, Any]:
    """Approve and issue a lot's report."""
    return issue(console.lab, lot_source(console.lab, *planned), person, consent)


@router.post(f"/api{_LOT}/sample")
def draw_sample(console: ConsoleDep, person: Operator, planned: Planned, draw: Draw) -> JSONResponse:
    """Draw at random the bearings of a lot that are to be tested."""
    lot_evaluation.draw_sample(console.lab, *planned, draw.reason, person.name(draw.by))
    return read_lot(console, planned)


@router.post(f"/api{_LOT}/withdraw")
def withdraw(console: ConsoleDep, person: Approver, planned: Planned, given: BearingDecision) -> JSONResponse:
    """Take a bearing out of its lot."""
    lot_evaluation.withdraw(
        console.lab, planned[0], planned[1].bearing, given.serial, given.reason, person.name(given.by)
    )
    return read_lot(console, planned)


@router.post(f"/api{_LOT}/reinstate")
def reinstate(
    console: ConsoleDep, person: Approver, planned: Planned, given: BearingDecision
) -> JSONResponse:
    """Put a withdrawn bearing back into its lot."""
    lot_evaluation.reinstate(
        console.lab, planned[0], planned[1].bearing, given.serial, given.reason, person.name(given.by)
    )
    return read_lot(console, planned)
