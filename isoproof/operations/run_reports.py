"""A run as the subject of a certificate."""

from dataclasses import asdict, replace
from typing import Any

from acceptance.records import Run
from acceptance.results import Evaluation
from daq.judging import judge_run
from daq.store import Store, list_runs, read_events, read_file, sample_reader
from isoproof.lab import Lab
from isoproof.operations.auditing import audit_run
from isoproof.operations.lots import lot_of_run
from isoproof.operations.objections import objections_to, other_runs
from isoproof.operations.recall import Recall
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


def subject_of(
    lab: Lab, store: Store, run: Run, evaluation: Evaluation, recall: Recall | None = None
) -> Subject:
    if run.state == "running":
        raise InputError(f"Run {run.id} is still running. Wait until it ends.")
    others = other_runs(store, run, recall)
    objections = objections_to(store, run, others)

    def document(units: System | None) -> Document:
        with lab.open() as opened:
            photographs = {digest for one in run.observations for digest in one.photographs}
            dossier = Dossier(
                run,
                evaluation,
                sample_reader(opened, run.id, evaluation.attempts),
                units or run.setup.project.units,
                place=load_settings(lab.folder).test_site,
                lot=lot_of_run(lab, run, recall),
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


def remake_run(lab: Lab, payload: dict[str, Any]) -> Subject | None:
    """None if the lab lacks the certificate's run."""
    with lab.open() as store:
        known = list_runs(store, id=payload["results"]["run"])
    return run_subject(lab, known[0].id) if known else None
