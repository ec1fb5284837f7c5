"""Approve a certificate, which issues it permanently."""

from contextlib import suppress
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Any, get_args

import fixtures
from acceptance.method import METHOD
from daq.judging import rejudge_run
from daq.store import Store, add_event, add_file, list_runs
from daq.store.events import bearing_type_changed
from isoproof.lab import Lab
from isoproof.operations.certification.certify import Certificate, kept_path, require_intact
from isoproof.operations.certification.in_force import relevant_changes
from isoproof.operations.certification.independence import require_independent
from isoproof.operations.certification.letterhead import signed_pdf, with_letterhead
from isoproof.operations.certification.source import ISSUED, Approval, CertificateSource, Revision, revisions
from lab_config.errors import InputError
from lab_config.lab import Format, LabSettings, Paper, load_settings
from lab_config.units import System
from reports.atomic_write import write_file
from reports.html import bare_html, with_plotly, with_shared_plotly

_MOST_TRIES = 20


def approve(
    lab: Lab,
    source: CertificateSource,
    by: str,
    reason: str | None = None,
    function: str | None = None,
    units: System | None = None,
    paper: Paper | None = None,
    in_batch: bool = False,
) -> Certificate:
    """Check a source against its samples, then sign and issue its next revision.

    `by` is the approver's name, and `function` their post. A later revision needs a `reason`.
    `in_batch` is for an approver who has not seen this certificate by itself: only a PASS is issued, and the
    HTML copy in the lab's folder shares its script with the others.
    """
    by, reason = by.strip(), (reason or "").strip() or None
    _require_issuable(source, in_batch)
    settings = issuing_settings(lab, by)
    settings = settings.model_copy(update={"paper": paper or settings.paper})
    # Two approvers at once must not both make the same revision.
    with lab.open() as store, store.lock(f"issue-{source.id}"):
        earlier = revisions(store, source)
        _check_reason(earlier, reason)
        warnings = require_independent(store, settings, by, source.runs)
        require_intact(lab, source)
        source, changed_verdicts = _by_todays_method(store, source, by)
        _require_issuable(source, in_batch)
        revision = len(earlier) + 1
        number = f"{settings.number_prefix}{source.id}-R{revision}"
        approval = Approval(
            revision=revision, number=number, by=by, time=datetime.now(UTC), function=function, reason=reason
        )
        document = with_letterhead(
            lab, settings, source, source.document(units), [one.approval for one in earlier], approval
        )
        pdf, results = signed_pdf(lab, source, document, approval)
        files = {"pdf": pdf, "html": bare_html(document), "json": results}
        if source.inputs:
            files["inputs"] = source.inputs
        _issue(store, source, approval, files)
    written, unwritten = _keep_copies(lab, source, revision, files, in_batch)
    warnings += [*changed_verdicts, *unwritten]
    if not in_batch:
        warnings += example_name_warnings(lab)
    return Certificate(number, True, written, tuple(warnings), source.results["verdict"])


def issuing_settings(lab: Lab, by: str) -> LabSettings:
    """Load the lab's settings for an approval. Refuses if the lab or the approver has no name."""
    settings = load_settings(lab.folder)
    if not by.strip():
        raise InputError("The approver's name is empty. Give it with --by.")
    if not settings.name:
        raise InputError(
            f"The laboratory has no name. Give one in {lab.folder / 'lab.toml'}; `isoproof init` writes it."
        )
    return settings


def example_name_warnings(lab: Lab) -> list[str]:
    """Warn if the lab still has the name that `init` wrote. It may be a trial, so nothing is refused."""
    name = load_settings(lab.folder).name
    if name != load_settings(fixtures.FOLDER).name:
        return []
    return [
        f"Certificates are being issued in the example's name, “{name}”. Put your laboratory's name and "
        "address in its settings (lab.toml) before you issue real ones."
    ]


def _require_issuable(source: CertificateSource, in_batch: bool) -> None:
    if source.obstacle:
        raise InputError(source.obstacle)
    verdict, objections = source.results["verdict"], source.results.get("objections")
    if in_batch and (verdict != "pass" or objections):
        cause = objections[0] if objections else f"Its verdict is {verdict.upper()}."
        raise InputError(f"{cause} Look at this run, and approve its report by itself.")


def _by_todays_method(
    store: Store, source: CertificateSource, by: str
) -> tuple[CertificateSource, list[str]]:
    """Judge again whatever an earlier method judged. Returns the source then, and each changed verdict."""
    wanted = {"id": source.id} if source.kind == "run" else {"project": source.bearing_type[0]}
    own = set(source.runs)
    older = [run for run in list_runs(store, **wanted) if run.id in own and run.method != METHOD]
    warnings = []
    for run in older:
        _, stored, today = rejudge_run(store, run.id, by)
        if stored.verdict != today.verdict:
            warnings.append(
                f"Run {run.id} was {stored.verdict.upper()} by method {stored.method}. "
                f"Today's method {today.method} gives {today.verdict.upper()}, and that is what was signed."
            )
    return (source.again() if older else source), warnings


def _issue(store: Store, source: CertificateSource, approval: Approval, files: dict[str, bytes]) -> None:
    """Record the issue, unless something relevant happened while the certificate was being typeset.

    The journals are checked within the issuing transaction, so nothing can slip in between.
    """
    data: dict[str, Any] = {"subject": source.id, "formats": list(files)}
    data |= {name: getattr(approval, name) for name in ("revision", "number", "function", "reason")}
    position, (project, bearing) = source.position, source.bearing_type
    types = (bearing, *source.other_bearings)
    for _ in range(_MOST_TRIES):
        with store.transaction():
            if not any(bearing_type_changed(store, position, project, one) for one in types):
                data["files"] = [add_file(store, BytesIO(one)) for one in files.values()]
                add_event(store, source.journal, ISSUED, data, approval.by)
                return
        now = source.again()
        if changes := relevant_changes(source.kind, source.results, now.results):
            raise InputError(
                f"Nothing was issued, since the record changed meanwhile: {'; '.join(changes[:3])}. "
                "Check it, and approve again."
            )
        position = now.position
    raise InputError("Nothing was issued, since this bearing type's runs keep changing. Approve again later.")


def _check_reason(earlier: list[Revision], reason: str | None) -> None:
    if earlier and reason is None:
        last = earlier[-1].approval
        raise InputError(
            f"{last.number} was issued by {last.by} on {last.time:%Y-%m-%d}, and never changes. "
            'To replace it with a new revision, say why: --reason "TEXT".'
        )
    if reason and not earlier:
        raise InputError("Nothing has been issued yet, so there is nothing to revise. Leave --reason out.")


def _keep_copies(
    lab: Lab, source: CertificateSource, revision: int, files: dict[str, bytes], share_script: bool
) -> tuple[tuple[Path, ...], list[str]]:
    """Write the copies in the lab's folder. It is issued by now, so a failure is only a warning."""
    written, warnings = [], []
    for format in get_args(Format):
        try:
            data = files[format]
            if format == "html":
                data = with_shared_plotly(data, lab.certificates) if share_script else with_plotly(data)
            write_file(path := kept_path(lab, source, format, revision), data)
            written.append(path)
        except InputError as error:
            warnings.append(
                f"{error} The database holds the certificate: `isoproof certify` writes it again."
            )
        with suppress(OSError):
            kept_path(lab, source, format).unlink()
    return tuple(written), warnings
