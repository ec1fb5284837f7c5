"""Compare a signed certificate with the record that it was made from."""

from itertools import islice
from typing import Any

from acceptance.differences import check_differences
from acceptance.results import Check
from daq.store import Store, load_evaluation, read_events
from daq.store.evaluations import EvaluationEntry, list_evaluations
from daq.store.events import LAB
from daq.store.integrity import has_data_hash
from daq.store.runs import has_run
from isoproof.lab import Lab
from isoproof.operations.certification.in_force import relevant_changes
from isoproof.operations.certification.lot_source import remake_lot
from isoproof.operations.certification.reproduce import record_damage
from isoproof.operations.certification.run_source import run_source
from isoproof.operations.certification.source import (
    CertificateSource,
    Revision,
    revisions,
)
from isoproof.operations.certification.verification_result import Verification, add_reproduction
from lab_config.errors import InputError

_IDENTITY = ("serial", "project", "procedure", "origin")


_CHECK_FIELDS = ("step", "id", "title", "status", "clause", "value", "lower", "upper", "uncertainty")


def changes_since(source: CertificateSource, stated: dict[str, Any], bundled: bool) -> list[str]:
    """Why a certificate that states these results is no longer in force; nothing if it is."""
    now = source.results
    if bundled:  # a bundle holds one run, and cannot speak of the bearing's others
        now = now | {"objections": stated.get("objections", []), "other_runs": []}
    return relevant_changes(source.kind, stated, now)


def compare_with_record(
    found: Verification, lab: Lab, payload: dict[str, Any], digest: str, bundled: bool = False
) -> None:
    """Compare a certificate with the record that it was made from, if the lab has that."""
    stated = payload["results"]
    hashes = {found.run: stated.get("data_hash")} if found.run else stated["data_hashes"]
    with lab.open() as store:
        here = [run for run in hashes if has_run(store, run)]
        if hashes and not here:
            if bundled:
                raise InputError("The bundle holds another run than the certificate's. Check both files.")
            if found.signer and found.signer.key == "own":
                found.not_authentic(["This lab's key signed it, but its record is not in the database."])
            return
        found.not_authentic([f"Run {run} is not in the database." for run in hashes if run not in here])
        # Damage is looked for first, since a damaged run may not even load.
        found.not_authentic(record_damage(store, found.run or LAB))
        if not found.authentic:
            return
        found.not_authentic(
            [
                f"The samples of run {run} are not the certified ones."
                for run in here
                if not has_data_hash(store, run, hashes[run])
            ]
        )
        source = run_source(lab, found.run) if found.run else remake_lot(lab, payload)
        if source is None:
            if hashes:
                found.not_authentic(["The lab's record does not hold the project that it was judged by."])
            return
        changes = changes_since(source, stated, bundled)
        found.not_in_force([f"It is no longer in force: {one}." for one in changes])
        if found.run:
            sealed = {found.run: _sealed_evaluation(found, store, source, stated, bundled)}
        else:
            sealed = _sealed_evaluations(found, store, stated)
        add_reproduction(found, store, sealed)
        if not found.run and not changes:
            _compare_group(found, stated, source.results)
        _check_issue(found, revisions(store, source), digest, bundled)


def _sealed_evaluation(
    found: Verification, store: Store, source: CertificateSource, stated: dict[str, Any], bundled: bool
) -> int | None:
    """Find the stored evaluation whose results a run's certificate states, and return its number."""
    entries = list_evaluations(store, source.id)
    named = stated.get("evaluation")
    if named and named["seal"]:
        candidates = [one for one in entries if one.seal == named["seal"]]
    else:  # an evaluation of release 1.0 has no sealing event, and is known by its results
        candidates = [one for one in entries if one.seal is None]
    if not candidates and bundled:
        found.warnings.append(
            "The bundle does not hold the certified evaluation: it was exported at another time."
        )
        candidates = entries[-1:]
    signed = [Check(**{name: one.get(name) for name in _CHECK_FIELDS}) for one in stated.get("checks", ())]
    mismatch = [f"its {name} differs" for name in _IDENTITY if stated.get(name) != source.results[name]]
    nearest = ["the record has no such evaluation"]
    for entry in candidates:
        sealed = load_evaluation(store, source.id, entry.number)
        nearest = list(check_differences(signed, sealed.checks if sealed else ()))
        if entry.verdict != stated["verdict"]:
            nearest.insert(
                0, f"it states {str(stated['verdict']).upper()}, and the record {entry.verdict.upper()}"
            )
        if (
            not nearest
            and not mismatch
            and _data_hash_then(store, source.id, entry) == stated.get("data_hash")
        ):
            return entry.number
    found.not_authentic(
        [f"It does not agree with the sealed record: {one}." for one in [*mismatch, *nearest][:3]]
    )
    return None


def _data_hash_then(store: Store, run: str, entry: EvaluationEntry) -> str | None:
    events = [one for one in read_events(store, run, "ended", "amended") if one.number <= entry.last_event]
    return events[-1].data["data_hash"] if events else None


def _sealed_evaluations(found: Verification, store: Store, stated: dict[str, Any]) -> dict[str, int | None]:
    """The evaluation of each run that a lot's certificate rests on."""
    numbers: dict[str, int | None] = {}
    for run in stated["data_hashes"]:
        seal = stated.get("seals", {}).get(run)
        entries = [one.number for one in list_evaluations(store, run) if one.seal == seal]
        if seal and not entries:
            found.not_authentic([f"The certified evaluation of run {run} is not in the record."])
        numbers[run] = entries[-1] if entries else None
    return numbers


def _compare_group(found: Verification, stated: dict[str, Any], now: dict[str, Any]) -> None:
    """Compare a lot's own checks with those that its runs give now."""
    was, today = (
        [Check(**{n: one.get(n) for n in _CHECK_FIELDS}) for one in each["checks"]] for each in (stated, now)
    )
    changes = list(islice(check_differences(was, today), 3))
    if stated["verdict"] != now["verdict"]:
        changes.insert(0, f"the verdict was {str(stated['verdict']).upper()} and is {now['verdict'].upper()}")
    if changes:
        found.reproduced = False
        seals = stated.get("seals", {})
        same = stated.get("method") == now["method"] and all(
            now["seals"].get(run, seal) == seal for run, seal in seals.items()
        )
        if same:
            found.faults.append(f"Its results do not follow from its runs: {'; '.join(changes)}.")
        else:
            found.warnings.append(f"Judged today, the results differ: {'; '.join(changes)}.")


def _check_issue(found: Verification, issued: list[Revision], digest: str, bundled: bool) -> None:
    if found.approval is None:
        found.warnings += [f"{one.approval.number} has been issued." for one in issued[-1:]]
        return
    revision = found.approval["revision"]
    if bundled and revision > len(issued):
        found.warnings.append("The bundle does not show this approval: it may have been exported before it.")
    elif digest not in [one.files["pdf"] for one in issued]:
        found.not_authentic(["The record does not show that this file was issued."])
    elif revision < len(issued):
        later = issued[-1].approval
        found.not_in_force([f"It has been replaced by {later.number}. Reason: {later.reason}"])
