"""Writing a certificate to a file: the issued one where it stands, and otherwise a draft."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast, get_args

from isoproof.lab import Lab
from isoproof.operations.printing import imprinted, signed_pdf
from isoproof.operations.subjects import Revision, Subject, lapse, revisions
from lab_config.errors import InputError
from lab_config.lab import Format, Paper, load_settings
from lab_config.units import System
from reports.content import Document
from reports.files import write_file
from reports.html import render_html, with_plotly


@dataclass(frozen=True)
class Certificate:
    number: str
    issued: bool
    files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()


def certify(
    lab: Lab,
    subject: Subject,
    out: Path,
    revision: int | None = None,
    draft: bool = False,
    units: System | None = None,
    paper: Paper | None = None,
) -> Certificate:
    """`revision` asks for an issued one, even a replaced one; `draft` for a draft, even where one stands."""
    format = _format_of(lab, out)
    with lab.open() as store:
        issued = revisions(store, subject)
        lapsed = lapse(store, subject, issued)
        chosen = _choose(issued, revision, draft, lapsed)
        stored = chosen.read(store, format) if chosen else b""
    warnings = [lapsed] if lapsed else []
    if chosen is None:
        if not subject.large:
            require_sound(subject)
        document = drafted(lab, subject, issued, units, paper)
        write_file(out, draft_bytes(lab, subject, document, format))
        return Certificate(
            document.imprint.number if document.imprint else "", False, (out,), tuple(warnings)
        )
    number = chosen.approval.number
    if units or paper:
        raise InputError(
            f"{number} is issued, and never changes. Leave out --units and --paper, or add --draft."
        )
    if chosen is not issued[-1]:
        warnings.append(f"{number} has been replaced by {issued[-1].approval.number}.")
    warnings += [] if subject.large else subject.audit()
    write_file(out, with_plotly(stored) if format == "html" else stored)
    return Certificate(number, True, (out,), tuple(warnings))


def require_sound(subject: Subject) -> None:
    """No hash covers a stored verdict, so the samples must give it again."""
    if faults := subject.audit():
        heading = "The record does not hold, so nothing is certified. Restore the database from a backup."
        raise InputError.listing(heading, faults)


def drafted(
    lab: Lab,
    subject: Subject,
    issued: Sequence[Revision],
    units: System | None = None,
    paper: Paper | None = None,
) -> Document:
    settings = load_settings(lab.folder)
    settings = settings.model_copy(update={"paper": paper or settings.paper})
    return imprinted(lab, settings, subject, subject.document(units), [one.approval for one in issued])


def draft_bytes(lab: Lab, subject: Subject, document: Document, format: Format) -> bytes:
    return render_html(document) if format == "html" else signed_pdf(lab, subject, document)[0]


def kept_path(lab: Lab, subject: Subject, format: str, revision: int | None = None) -> Path:
    """In the lab's certificates folder. With no `revision`, the draft's."""
    return lab.certificates / f"{subject.stem}_{f'R{revision}' if revision else 'draft'}.{format}"


def _format_of(lab: Lab, out: Path) -> Format:
    format = out.suffix.lower().lstrip(".")
    if format not in get_args(Format):
        raise InputError(f"'{out}' names no kind of certificate. End the name in .html or .pdf.")
    if re.search(r"_R\d+$", out.stem) and out.resolve().parent == lab.certificates.resolve() and out.exists():
        raise InputError(f"{out} is an issued certificate, and is never overwritten. Choose another name.")
    return cast(Format, format)


def _choose(issued: list[Revision], revision: int | None, draft: bool, lapsed: str | None) -> Revision | None:
    if revision is None:
        return issued[-1] if issued and not (draft or lapsed) else None
    if draft:
        raise InputError("A revision is no draft. Give --revision or --draft, not both.")
    if not 1 <= revision <= len(issued):
        mend = f"The latest is {len(issued)}." if issued else "None has been issued: leave --revision out."
        raise InputError(f"There is no revision {revision}. {mend}")
    return issued[revision - 1]
