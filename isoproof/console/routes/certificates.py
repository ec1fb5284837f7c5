"""Certificates and exports to download, and approving a certificate."""

import shutil
import tempfile
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from fastapi.responses import FileResponse
from pydantic import Field
from starlette.background import BackgroundTask

from isoproof.console import lookup
from isoproof.console.auth.sign_in import Person
from isoproof.console.dependencies import (
    Approver,
    Body,
    BodyWithName,
    ConsoleDep,
    QuestionError,
    required_name,
)
from isoproof.console.jobs import BackgroundJob
from isoproof.lab import Lab
from isoproof.operations.certification.approve import approve
from isoproof.operations.certification.approve_all import approve_all
from isoproof.operations.certification.certify import certify
from isoproof.operations.certification.run_source import run_source
from isoproof.operations.certification.source import CertificateSource
from isoproof.operations.configuration.lab_files import edit_file, path_of, revision_of
from isoproof.operations.configuration.toml_changes import KeyChange
from isoproof.operations.records.export import export_run
from lab_config.errors import InputError
from lab_config.lab import Format, load_settings

router = APIRouter()


class CertificateQuery(Body):
    """The format and the revision of a certificate to download. The default is the current one."""

    format: Format = "pdf"
    revision: Annotated[int, Field(ge=1)] | None = None


class ApprovalBody(BodyWithName):
    """What an approver states when issuing a certificate."""

    function: str | None = None
    reason: str | None = None
    verdict: str | None = None  # the one that the approver saw
    laboratory: str | None = None  # its name, read only while it has none


class ManyApprovals(ApprovalBody):
    """The runs whose certificates are approved together."""

    runs: Annotated[list[str], Field(min_length=1)]


def download(write: Callable[[Path], Path]) -> FileResponse:
    """Send the file that `write` makes in a temporary folder, then remove the folder."""
    folder = Path(tempfile.mkdtemp(prefix="isoproof-download-"))
    try:
        path = write(folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return FileResponse(path, filename=path.name, background=BackgroundTask(shutil.rmtree, folder, True))


def certificate_file(lab: Lab, source: CertificateSource, wanted: CertificateQuery) -> FileResponse:
    """Send a run's or a lot's certificate as a download."""

    def write(folder: Path) -> Path:
        made = certify(lab, source, folder / f"certificate.{wanted.format}", wanted.revision)
        return made.files[0].rename(
            folder / f"{source.stem}_{made.number.rpartition('-')[2]}.{wanted.format}"
        )

    return download(write)


def _approver(lab: Lab, person: Person, consent: ApprovalBody, issuable: bool = True) -> str:
    """The approver's name. A laboratory that has no name yet is given one here."""
    by = required_name(person, consent.by, "A certificate names its approver.")
    if issuable and not load_settings(lab.folder).name:
        if not (name := (consent.laboratory or "").strip()):
            words = "The laboratory has no name yet, and every certificate must show it."
            raise QuestionError(words, "laboratory", "Laboratory name")
        revision = revision_of(path_of(lab, "laboratory", ""))
        edit_file(lab, "laboratory", "", revision, [KeyChange(["name"], name)], by=by)
    return by


def issue(lab: Lab, source: CertificateSource, person: Person, consent: ApprovalBody) -> dict[str, Any]:
    """Approve a certificate, unless its verdict is no longer the one that the approver saw."""
    verdict = source.results["verdict"]
    if consent.verdict not in (None, verdict):
        raise InputError(f"The verdict is now {verdict.upper()}. Reload the page, and check it again.")
    made = approve(
        lab, source, _approver(lab, person, consent, not source.obstacle), consent.reason, consent.function
    )
    return {"number": made.number, "warnings": made.warnings}


def _run_id(lab: Lab, run: str) -> str:
    with lab.open() as store:
        return lookup.run_id(store, run)


@router.get("/api/runs/{run}/certificate")
def run_certificate(
    console: ConsoleDep, run: str, wanted: Annotated[CertificateQuery, Query()]
) -> FileResponse:
    """Download a run's certificate, or its draft."""
    return certificate_file(console.lab, run_source(console.lab, _run_id(console.lab, run)), wanted)


@router.post("/api/runs/{run}/approve")
def approve_run(console: ConsoleDep, person: Approver, run: str, consent: ApprovalBody) -> dict[str, Any]:
    """Approve and issue a run's certificate."""
    return issue(console.lab, run_source(console.lab, _run_id(console.lab, run)), person, consent)


@router.post("/api/approvals", status_code=202)
def approve_many(console: ConsoleDep, person: Approver, given: ManyApprovals) -> dict[str, str]:
    """Begin to approve many runs' certificates, as a background job."""
    by, runs = _approver(console.lab, person, given), list(dict.fromkeys(given.runs))

    def work(job: BackgroundJob) -> Generator[None, None, None]:
        for result in approve_all(console.lab, runs, by, given.reason, given.function):
            if result.refusal:
                job.problems.append(f"{result.serial}: {result.refusal}")
            yield

    return {"job": console.jobs.start("approver", len(runs), work)}


@router.get("/api/runs/{run}/export")
def export(
    console: ConsoleDep, run: str, format: Literal["csv", "xlsx", "parquet", "isoproof"] = "csv"
) -> FileResponse:
    """Download a run's samples, or the whole run as a bundle."""
    found = _run_id(console.lab, run)

    def write(folder: Path) -> Path:
        export_run(console.lab, found, path := folder / f"{found}.{format}")
        return path

    return download(write)
