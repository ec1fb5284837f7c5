"""A run as the subject of a certificate."""

from dataclasses import asdict, replace
from typing import Any

from acceptance.lots.records import evidence_of, identity, serials_of
from acceptance.records import Run, RunSummary
from acceptance.results import Evaluation
from daq.judging import judge_pending, judge_run
from daq.store import Store, list_runs, read_events, read_file, sample_reader
from daq.store.lots import standing_withdrawals
from isoproof.lab import Lab
from isoproof.operations.auditing import audit_run
from isoproof.operations.lots import lot_of_run
from isoproof.operations.reviewing import run_json
from isoproof.operations.subjects import Subject
from lab_config.errors import InputError
from lab_config.lab import load_settings
from lab_config.units import System
from reports.bearing import Dossier, bearing_document
from reports.content import Document
from reports.tables import listed_cycles


def run_subject(lab: Lab, run_id: str) -> Subject:
    with lab.open() as store:
        return subject_of(lab, store, *judge_run(store, run_id))


def subject_of(lab: Lab, store: Store, run: Run, evaluation: Evaluation) -> Subject:
    if run.state == "running":
        raise InputError(f"Run {run.id} is still running. Wait until it ends.")
    others = _other_runs(store, run)
    objections = _objections(store, run, others)

    def document(units: System | None) -> Document:
        with lab.open() as opened:
            photographs = {digest for one in run.observations for digest in one.photographs}
            dossier = Dossier(
                run,
                evaluation,
                sample_reader(opened, run.id, evaluation.attempts),
                units or run.setup.project.units,
                place=load_settings(lab.folder).test_site,
                lot=lot_of_run(lab, run),
                others=others,
                objections=objections,
                photographs={digest: b"".join(read_file(opened, digest)) for digest in photographs},
                readings=[event.data for event in read_events(opened, run.id, "reading")],
            )
            return bearing_document(dossier)

    def audit() -> list[str]:
        with lab.open() as opened:
            return audit_run(opened, run.id)

    results = _results(run, evaluation) | {"objections": objections}
    return Subject("run", run.id, run.id, run.setup.serial, results, document, audit, _obstacle(run))


def _results(run: Run, evaluation: Evaluation) -> dict[str, Any]:
    """With the cycles that the certificate lists: a wear test's whole table would dwarf it."""
    steps = tuple(replace(step, cycles=listed_cycles(step.cycles)) for step in evaluation.steps)
    return run_json(run, replace(evaluation, steps=steps)) | {
        "second_serial": run.setup.second_serial,
        "cycle_counts": {step.id: len(step.cycles) for step in evaluation.steps},
        "observations": [asdict(one) | {"time": one.time.isoformat()} for one in run.observations],
        "facts": run.facts,
    }


def _obstacle(run: Run) -> str | None:
    if not run.real:
        return f"Run {run.id} is {run.setup.origin}: no bearing was tested, so it cannot be issued."
    if run.voided is not None:
        return f"Run {run.id} is void, so it cannot be issued. Test the bearing again."
    return None


def _serials(run: Run) -> set[str]:
    return {identity(serial) for serial in (run.setup.serial, run.setup.second_serial) if serial}


def _other_runs(store: Store, run: Run) -> list[RunSummary]:
    """A rehearsal under the same serial is no attempt at the bearing."""
    judge_pending(store)
    serials, evidence = _serials(run), evidence_of(run.setup.origin)
    return [
        one
        for one in list_runs(store, project=run.setup.project.name, bearing=run.setup.plan.bearing)
        if one.id != run.id
        and evidence_of(one.origin) == evidence
        and serials & {*map(identity, serials_of(one))}
    ]


def objections_to(store: Store, run: Run) -> list[str]:
    """Why its bearing is not accepted, whatever this run found."""
    return _objections(store, run, _other_runs(store, run))


def _objections(store: Store, run: Run, others: list[RunSummary]) -> list[str]:
    """Testing a failed bearing until it passes must not earn it a certificate of conformity."""
    failures = [
        f"Run {one.id} of this bearing is a FAIL, and it stands."
        for one in others
        if one.verdict == "fail" and one.voided is None and one.procedure == run.setup.plan.procedure
    ]
    return failures + [
        f"{one.serial} is withdrawn from its lot: {one.reason}"
        for one in standing_withdrawals(store, run.setup.project.name, run.setup.plan.bearing)
        if identity(one.serial) in _serials(run) and one.evidence == evidence_of(run.setup.origin)
    ]


def remake_run(lab: Lab, payload: dict[str, Any]) -> Subject | None:
    """None if the lab lacks the certificate's run."""
    with lab.open() as store:
        known = list_runs(store, id=payload["results"]["run"])
    return run_subject(lab, known[0].id) if known else None
