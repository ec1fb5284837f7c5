"""Certificates and exports to download, and approving a certificate."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from fastapi.responses import FileResponse
from pydantic import Field
from starlette.background import BackgroundTask

from isoproof.console import naming
from isoproof.console.access import Approver, Body, Parts, Signed
from isoproof.console.sessions import Person
from isoproof.lab import Lab
from isoproof.operations.certifying import certify
from isoproof.operations.exporting import export_run
from isoproof.operations.issuing import approve
from isoproof.operations.run_reports import run_subject
from isoproof.operations.subjects import Subject
from lab_config.errors import InputError
from lab_config.lab import Format, load_settings

router = APIRouter()


class Wanted(Body):
    format: Format = "pdf"
    revision: Annotated[int, Field(ge=1)] | None = None


class Consent(Signed):
    function: str | None = None
    reason: str | None = None
    verdict: str | None = None  # the one that the approver saw


def download(write: Callable[[Path], Path]) -> FileResponse:
    """`write` makes a file in the folder that it is given, which goes once the file is sent."""
    folder = Path(tempfile.mkdtemp(prefix="isoproof-download-"))
    try:
        path = write(folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return FileResponse(path, filename=path.name, background=BackgroundTask(shutil.rmtree, folder, True))


def certificate_file(lab: Lab, subject: Subject, wanted: Wanted) -> FileResponse:
    def write(folder: Path) -> Path:
        made = certify(lab, subject, folder / f"certificate.{wanted.format}", wanted.revision)
        return made.files[0].rename(
            folder / f"{subject.stem}_{made.number.rpartition('-')[2]}.{wanted.format}"
        )

    return download(write)


def issue(lab: Lab, subject: Subject, person: Person, consent: Consent) -> dict[str, Any]:
    by, verdict = person.name(consent.by), subject.results["verdict"]
    if not by:
        raise InputError("A certificate names its approver. Give your name.")
    if consent.verdict not in (None, verdict):
        raise InputError(f"The verdict is now {verdict.upper()}. Reload the page, and look it over again.")
    if not subject.obstacle and not load_settings(lab.folder).name:
        raise InputError("The laboratory has no name yet. Give it one under Laboratory.")
    made = approve(lab, subject, by, consent.reason, consent.function)
    return {"number": made.number, "warnings": made.warnings}


def _run_id(lab: Lab, run: str) -> str:
    with lab.open() as store:
        return naming.run_id(store, run)


@router.get("/api/runs/{run}/certificate")
def run_certificate(console: Parts, run: str, wanted: Annotated[Wanted, Query()]) -> FileResponse:
    return certificate_file(console.lab, run_subject(console.lab, _run_id(console.lab, run)), wanted)


@router.post("/api/runs/{run}/approve")
def approve_run(console: Parts, person: Approver, run: str, consent: Consent) -> dict[str, Any]:
    return issue(console.lab, run_subject(console.lab, _run_id(console.lab, run)), person, consent)


@router.get("/api/runs/{run}/export")
def export(
    console: Parts, run: str, format: Literal["csv", "xlsx", "parquet", "isoproof"] = "csv"
) -> FileResponse:
    found = _run_id(console.lab, run)

    def write(folder: Path) -> Path:
        export_run(console.lab, found, path := folder / f"{found}.{format}")
        return path

    return download(write)
