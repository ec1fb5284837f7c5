"""Commands about certificates: certify, approve, approve-all, certify-lot, approve-lot, verify."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from isoproof.cli.options import DEFAULT_LAB, AsJson, BearingId, LabFolder, ProcedureName, ProjectFile, RunId
from isoproof.cli.output import print_json, print_written, say, warn
from isoproof.lab import Lab
from lab_config.errors import InputError

if TYPE_CHECKING:
    from isoproof.operations.certification.certify import Certificate
    from isoproof.operations.certification.source import CertificateSource

Out = Annotated[Path, typer.Option("--out", metavar="FILE", help="A .pdf or .html file.")]
RevisionNumber = Annotated[
    int | None, typer.Option("--revision", metavar="N", help="An issued one, even if it has been replaced.")
]
Draft = Annotated[bool, typer.Option("--draft", help="A draft, even if one has been issued.")]
Units = Annotated[
    Literal["SI", "US"] | None,
    typer.Option("--units", case_sensitive=False, metavar="SI|US", help="Instead of the project's."),
]
PaperSize = Annotated[
    Literal["A4", "Letter"] | None,
    typer.Option("--paper", case_sensitive=False, metavar="A4|Letter", help="Instead of the lab's."),
]
Approver = Annotated[str, typer.Option("--by", metavar="NAME", help="Who approves it.")]
Function = Annotated[str | None, typer.Option("--function", metavar="TEXT", help="The approver's job title.")]
Correction = Annotated[
    str | None, typer.Option("--reason", metavar="TEXT", help="Why it replaces the one issued before.")
]


def register(app: typer.Typer) -> None:
    for command in (certify, approve, approve_all, certify_lot, approve_lot, verify):
        app.command()(command)


def certify(
    run: RunId,
    out: Out,
    revision: RevisionNumber = None,
    draft: Draft = False,
    units: Units = None,
    paper: PaperSize = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Write a run's certificate: the issued one, or a draft."""
    from isoproof.operations.certification import certify
    from isoproof.operations.certification.run_source import run_source

    source = run_source(Lab(lab), run)
    _print_certificate(certify.certify(Lab(lab), source, out, revision, draft, units, paper), source, as_json)


def approve(
    run: RunId,
    by: Approver,
    function: Function = None,
    reason: Correction = None,
    units: Units = None,
    paper: PaperSize = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Issue a run's certificate, or a new revision of it."""
    from isoproof.operations.certification import approve
    from isoproof.operations.certification.run_source import run_source

    source = run_source(Lab(lab), run)
    issued = approve.approve(
        Lab(lab), source, by=by, reason=reason, function=function, units=units, paper=paper
    )
    _print_certificate(issued, source, as_json)


def approve_all(
    project: ProjectFile,
    procedure: ProcedureName,
    by: Approver,
    bearing: BearingId = None,
    function: Function = None,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="For those that replace a certificate issued before.")
    ] = None,
    units: Units = None,
    paper: PaperSize = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the runs, and issue nothing.")] = False,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Issue the certificates of all a lot's passing bearings."""
    from isoproof.cli.display.approvals import follow_batch, print_batch, print_waiting
    from isoproof.operations.certification import approve_all
    from isoproof.operations.certification.approve import example_name_warnings
    from isoproof.operations.planning import prepare

    loaded, plan = prepare(Lab(lab), project, procedure, bearing)
    runs = approve_all.awaiting_approval(Lab(lab), loaded.name, plan.bearing, plan.procedure)
    for warning in example_name_warnings(Lab(lab)):
        warn(warning, stderr=True)
    if dry_run:
        print_waiting(runs, as_json)
        return
    batch = approve_all.approve_all(
        Lab(lab), [run.id for run in runs], by=by, reason=reason, function=function, units=units, paper=paper
    )
    results = follow_batch(batch, len(runs))
    print_batch(results, len(runs), Lab(lab).certificates, as_json)
    if len(results) < len(runs) or any(one.refusal for one in results):
        raise typer.Exit(3)


def certify_lot(
    project: ProjectFile,
    procedure: ProcedureName,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help="A .pdf or .html file.")] = None,
    archive: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.zip", help="Every issued certificate of the lot, with a summary workbook."
        ),
    ] = None,
    bearing: BearingId = None,
    simulated: Annotated[bool, typer.Option("--simulated", help="Of the simulated runs alone.")] = False,
    revision: RevisionNumber = None,
    draft: Draft = False,
    units: Units = None,
    paper: PaperSize = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Write a lot's or a type programme's report, or its archive."""
    from isoproof.operations.certification import certify
    from isoproof.operations.certification.lot_source import lot_source
    from isoproof.operations.planning import prepare

    if archive and (out or simulated or revision or draft or units or paper):
        raise InputError(
            "--archive holds the certificates as they were issued. "
            "Leave out --out, --simulated, --revision, --draft, --units and --paper."
        )
    planned = prepare(Lab(lab), project, procedure, bearing)
    if archive:
        from isoproof.cli.display.approvals import print_archive
        from isoproof.operations.certification.archive import write_archive

        print_archive(write_archive(Lab(lab), *planned, archive), as_json)
        return
    if out is None:
        raise InputError("Say what to write: --out FILE for the report, or --archive FILE.zip.")
    source = lot_source(Lab(lab), *planned, "simulated" if simulated else None)
    _print_certificate(certify.certify(Lab(lab), source, out, revision, draft, units, paper), source, as_json)


def approve_lot(
    project: ProjectFile,
    procedure: ProcedureName,
    by: Approver,
    bearing: BearingId = None,
    function: Function = None,
    reason: Correction = None,
    units: Units = None,
    paper: PaperSize = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Issue the report on a lot or a type programme."""
    from isoproof.operations.certification import approve
    from isoproof.operations.certification.lot_source import lot_source
    from isoproof.operations.planning import prepare

    source = lot_source(Lab(lab), *prepare(Lab(lab), project, procedure, bearing))
    issued = approve.approve(
        Lab(lab), source, by=by, reason=reason, function=function, units=units, paper=paper
    )
    _print_certificate(issued, source, as_json)


def verify(
    target: Annotated[str, typer.Argument(metavar="RUN|FILE", help="A run, a PDF certificate or a bundle.")],
    bundle: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Recompute a certificate from this bundle.")
    ] = None,
    trust: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The .crt file of the key that must have signed it.")
    ] = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Check that a record is authentic, in force and reproduced."""
    from isoproof.cli.display.verification import print_verification
    from isoproof.operations.certification import verify

    found = verify.verify(Lab(lab), target, bundle, trust)
    if as_json:
        print_json({"holds": found.holds} | asdict(found))
    else:
        print_verification(found)
    raise typer.Exit(0 if found.holds else 1)


def _print_certificate(certificate: "Certificate", source: "CertificateSource", as_json: bool) -> None:
    verdict, files = (
        certificate.verdict or source.results["verdict"],
        [str(path) for path in certificate.files],
    )
    if as_json:
        print_json(
            asdict(certificate) | {"files": files, "verdict": verdict, "run": source.results.get("run")}
        )
        return
    print_written(certificate.files)
    for warning in certificate.warnings:
        warn(warning)
    words = [verdict.upper(), *source.marks, "issued" if certificate.issued else "a draft"]
    say(f"{certificate.number}: {', '.join(words)}")
