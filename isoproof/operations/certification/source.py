"""What a certificate is about, and the revisions of it that have been issued."""

import hashlib
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from daq.store import Event, Store, read_events, read_file
from daq.store.events import LAB
from isoproof.operations.certification.in_force import relevant_changes
from lab_config.errors import InputError
from lab_config.units import System
from reports.content import Document
from reports.page_marks import UNREAL, VOID

ISSUED = "issued"  # the kind of event


@dataclass(frozen=True)
class CertificateSource:
    """The run, lot or type programme that a certificate is about, as it is now."""

    kind: str
    id: str  # never changes; a certificate's number is made from it
    journal: str  # where its issues are recorded: its run, or LAB
    name: str  # begins its files' names
    results: dict[str, Any]  # as JSON, with "verdict". A signed certificate carries these
    document: Callable[[System | None], Document]  # in these units, or else the project's
    runs: tuple[str, ...]  # that it rests on
    bearing_type: tuple[str, str]  # the project's name, and the type's
    position: int  # the journals were read up to here, or further; see `journal_position`
    again: Callable[[], "CertificateSource"]  # makes it anew, from the record as it is then
    obstacle: str | None = None  # why it cannot be issued, and the fix
    # A lot's project and plan, as JSON. The lab keeps them for `verify`; the certificate has only their hash.
    inputs: bytes | None = None
    other_bearings: tuple[str, ...] = ()  # the project's other types, where a check is on the whole system
    large: bool = False  # evaluating all its runs again may take minutes, so a draft does not

    @property
    def marks(self) -> list[str]:
        return marks_of(self.results)

    @property
    def stem(self) -> str:
        return file_stem(self.name, self.id)


def file_stem(name: str, id: str) -> str:
    """The start of a certificate's file name. Any system takes it, whatever the serial number holds."""
    safe = re.sub(r"(?:[^\w-]|_)+", "-", name)[:40].strip("-")
    return f"{safe}_{id}".lstrip("_")


def kept_name(stem: str, format: str, revision: int | None = None) -> str:
    """The name of a copy in the lab's certificates folder. With no `revision`, it is the draft's."""
    return f"{stem}_{f'R{revision}' if revision else 'draft'}.{format}"


def marks_of(results: dict[str, Any]) -> list[str]:
    """List the marks that must go with these results' verdict: VOID, SIMULATED or REPLAYED."""
    unreal = UNREAL.get(results.get("origin") or results.get("evidence", ""))
    return [mark.word for mark in (results.get("voided") and VOID, unreal) if mark]


@dataclass(frozen=True)
class Approval:
    """Who issued one revision of a certificate, when, and under what number."""

    revision: int  # from 1
    number: str
    by: str
    time: datetime
    function: str | None = None
    reason: str | None = None  # why it replaces the revision before


@dataclass(frozen=True)
class Revision:
    """One issued revision of a certificate, with the hashes of its stored files."""

    approval: Approval
    files: dict[str, str]  # "pdf", "html", "json" and a lot's "inputs", each to its SHA-256

    def results(self, store: Store) -> dict[str, Any]:
        """The results that it states."""
        stated: dict[str, Any] = json.loads(self.read(store, "json"))["results"]
        return stated

    def read(self, store: Store, format: str) -> bytes:
        """One of its stored files, checked against its hash."""
        data = b"".join(read_file(store, self.files[format]))
        if hashlib.sha256(data).hexdigest() != self.files[format]:
            raise InputError(
                f"The stored certificate {self.approval.number} is damaged. Restore a backup of the lab."
            )
        return data


def revisions(store: Store, source: CertificateSource) -> list[Revision]:
    """The issued revisions of a source's certificate, oldest first."""
    return revisions_of(store, source.journal, source.id)


def revisions_of(store: Store, journal: str, subject: str) -> list[Revision]:
    """List a certificate's issued revisions, given only its source's `journal` and `id`."""
    events = read_events(store, journal, ISSUED)
    return [_revision(event) for event in events if event.data["subject"] == subject]


def _revision(event: Event) -> Revision:
    data = event.data
    approval = Approval(
        revision=data["revision"],
        number=data["number"],
        by=event.actor or "",
        time=event.time,
        function=data["function"],
        reason=data["reason"],
    )
    return Revision(approval, dict(zip(data["formats"], data["files"], strict=True)))


def why_outdated(store: Store, source: CertificateSource, issued: Sequence[Revision]) -> str | None:
    """Why the latest of `issued` is no longer in force; None if it is, or if there is none."""
    if not issued:
        return None
    changes = relevant_changes(source.kind, issued[-1].results(store), source.results)
    return (
        f"{issued[-1].approval.number} is no longer in force: {'; '.join(changes[:3])}." if changes else None
    )


def issued_group_certificates(store: Store) -> dict[str, set[str]]:
    """The latest certificate of each lot and type programme, by number, with the runs that it rests on."""
    latest = {event.data["subject"]: _revision(event) for event in read_events(store, LAB, ISSUED)}
    return {one.approval.number: set(one.results(store)["data_hashes"]) for one in latest.values()}
