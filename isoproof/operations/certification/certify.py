"""Write a certificate to a file, as issued or as a draft, and keep the lab's drafts current."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import cast, get_args

from acceptance.records import Run
from acceptance.results import Evaluation
from daq.store import add_file
from daq.store.events import LAB
from isoproof.lab import Lab
from isoproof.operations.certification.letterhead import signed_pdf, with_letterhead
from isoproof.operations.certification.reproduce import record_damage, reproduce
from isoproof.operations.certification.run_source import source_of_run
from isoproof.operations.certification.source import (
    CertificateSource,
    Revision,
    kept_name,
    revisions,
    why_outdated,
)
from isoproof.operations.query_cache import QueryCache
from lab_config.errors import InputError
from lab_config.lab import Format, Paper, load_settings
from lab_config.units import System
from reports.atomic_write import write_file
from reports.content import Document
from reports.html import bare_html, render_html, with_plotly, with_shared_plotly


@dataclass(frozen=True)
class Certificate:
    """A certificate that was written: its number, its files and any warnings."""

    number: str
    issued: bool
    files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()
    verdict: str | None = None  # the one that it states, which may not be the record's now


def certify(
    lab: Lab,
    source: CertificateSource,
    out: Path,
    revision: int | None = None,
    draft: bool = False,
    units: System | None = None,
    paper: Paper | None = None,
) -> Certificate:
    """Write the certificate in force to `out`, or a draft if there is none. The file needs no other.

    `revision` asks for an issued one, even a replaced one. `draft` asks for a draft in any case.
    """
    format = _format_of(lab, out)
    with lab.open() as store:
        issued = revisions(store, source)
        outdated = why_outdated(store, source, issued)
        chosen = _choose(issued, revision, draft, outdated)
        stored = chosen.read(store, format) if chosen else b""
        verdict = (chosen.results(store) if chosen else source.results)["verdict"]
    warnings = [outdated] if outdated else []
    if chosen is None:
        if not source.large:
            require_intact(lab, source)
        document = drafted(lab, source, issued, units, paper)
        write_file(out, render_html(document) if format == "html" else _draft_pdf(lab, source, document))
        number = document.imprint.number if document.imprint else ""
        return Certificate(number, False, (out,), tuple(warnings), verdict)
    number = chosen.approval.number
    if units or paper:
        raise InputError(
            f"{number} is issued, and never changes. Leave out --units and --paper, or add --draft."
        )
    if chosen is not issued[-1]:
        warnings.append(f"{number} has been replaced by {issued[-1].approval.number}.")
    elif not outdated and verdict != source.results["verdict"]:
        warnings.append(
            f"{number} states {verdict.upper()}, but the verdict is now {source.results['verdict'].upper()}, "
            "because the project or the method has changed. Add --draft to see why."
        )
    if not source.large:
        warnings += _audit(lab, source)
    write_file(out, with_plotly(stored) if format == "html" else stored)
    return Certificate(number, True, (out,), tuple(warnings), verdict)


def _audit(lab: Lab, source: CertificateSource) -> list[str]:
    with lab.open() as store:
        if source.kind == "run":
            return reproduce(store, source.id).faults
        faults = [f"The lab's own journal: {fault}" for fault in record_damage(store, LAB)]
        return faults + [
            f"Run {run}: {fault}" for run in source.runs for fault in reproduce(store, run).faults[:1]
        ]


def require_intact(lab: Lab, source: CertificateSource) -> None:
    """Refuse a record whose chains are broken, or whose samples do not give its results."""
    if faults := _audit(lab, source):
        heading = (
            "The record is damaged or altered, so nothing is certified. Restore the database from a backup."
        )
        raise InputError.listing(heading, faults)


def drafted(
    lab: Lab,
    source: CertificateSource,
    issued: Sequence[Revision],
    units: System | None = None,
    paper: Paper | None = None,
) -> Document:
    """The source's document as a draft, under the lab's letterhead."""
    settings = load_settings(lab.folder)
    settings = settings.model_copy(update={"paper": paper or settings.paper})
    return with_letterhead(lab, settings, source, source.document(units), [one.approval for one in issued])


def _draft_pdf(lab: Lab, source: CertificateSource, document: Document) -> bytes:
    if source.inputs:  # `verify` needs them for a draft too
        with lab.open() as store:
            add_file(store, BytesIO(source.inputs))
    return signed_pdf(lab, source, document)[0]


def kept_path(lab: Lab, source: CertificateSource, format: str, revision: int | None = None) -> Path:
    """The path of a copy in the lab's certificates folder. With no `revision`, it is the draft's."""
    return lab.certificates / kept_name(source.stem, format, revision)


def _format_of(lab: Lab, out: Path) -> Format:
    format = out.suffix.lower().lstrip(".")
    if format not in get_args(Format):
        raise InputError(f"'{out}' is not a certificate's file name. End the name in .html or .pdf.")
    if re.search(r"_R\d+$", out.stem) and out.resolve().parent == lab.certificates.resolve() and out.exists():
        raise InputError(f"{out} is an issued certificate, and is never overwritten. Choose another name.")
    return cast(Format, format)


def _choose(
    issued: list[Revision], revision: int | None, draft: bool, outdated: str | None
) -> Revision | None:
    if revision is None:
        return issued[-1] if issued and not (draft or outdated) else None
    if draft:
        raise InputError("A revision is never a draft. Give --revision or --draft, not both.")
    if not 1 <= revision <= len(issued):
        fix = f"The latest is {len(issued)}." if issued else "None has been issued: leave --revision out."
        raise InputError(f"There is no revision {revision}. {fix}")
    return issued[revision - 1]


def write_drafts(
    lab: Lab, run: Run, evaluation: Evaluation, cache: QueryCache
) -> tuple[tuple[Path, ...], tuple[str, ...]]:
    """Write a run's drafts to the lab's folder, and return the files and warnings.

    While an issued certificate is in force, there is no draft.
    """
    formats = load_settings(lab.folder).drafts
    with lab.open() as store:
        source = source_of_run(lab, store, run, evaluation, cache)
        issued = revisions(store, source)
        outdated = why_outdated(store, source, issued)
    written, warnings = [], [outdated] if outdated else []
    if not formats or (issued and not outdated):
        return (), tuple(warnings)
    document = drafted(lab, source, issued)
    for format in formats:
        try:
            if format == "html":
                data = with_shared_plotly(bare_html(document), lab.certificates)
            else:
                data = _draft_pdf(lab, source, document)
            write_file(path := kept_path(lab, source, format), data)
            written.append(path)
        except InputError as error:
            warnings.append(f"The draft {format.upper()} certificate was not written. {error}")
    return tuple(written), tuple(warnings)
