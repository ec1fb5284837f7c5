"""The draft certificates that the lab's folder keeps of each run."""

from contextlib import suppress
from pathlib import Path
from typing import get_args

from acceptance.records import Run
from acceptance.results import Evaluation
from isoproof.lab import Lab
from isoproof.operations.certifying import draft_bytes, drafted, kept_path
from isoproof.operations.recall import Recall
from isoproof.operations.run_reports import subject_of
from isoproof.operations.subjects import lapse, revisions
from lab_config.errors import InputError
from lab_config.lab import Format, load_settings
from reports.files import write_file


def write_drafts(
    lab: Lab, run: Run, evaluation: Evaluation, recall: Recall
) -> tuple[tuple[Path, ...], tuple[str, ...]]:
    """The files written, and warnings. Where an issued certificate stands, there is no draft."""
    with lab.open() as store:
        subject = subject_of(lab, store, run, evaluation, recall)
        issued = revisions(store, subject)
        lapsed = lapse(store, subject, issued)
    # If the new draft cannot be made, an old one that says PASS must not stay in its place.
    for format in get_args(Format):
        with suppress(OSError):
            kept_path(lab, subject, format).unlink()
    written, warnings = [], [lapsed] if lapsed else []
    formats = load_settings(lab.folder).drafts if lapsed or not issued else ()
    if not formats:
        return (), tuple(warnings)
    document = drafted(lab, subject, issued)
    for format in formats:
        try:
            write_file(path := kept_path(lab, subject, format), draft_bytes(lab, subject, document, format))
            written.append(path)
        except InputError as error:
            warnings.append(f"The draft {format.upper()} certificate was not written. {error}")
    return tuple(written), tuple(warnings)
