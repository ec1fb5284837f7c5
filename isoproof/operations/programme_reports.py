"""An ISO type programme as the subject of a certificate."""

import hashlib
import json

from acceptance.lots.results import Evidence
from daq.store import find_damage, read_events, sample_reader
from daq.store.events import LAB
from isoproof.lab import Lab
from isoproof.operations.auditing import audit_run
from isoproof.operations.programmes import evaluate_programme, programme_json
from isoproof.operations.subjects import Subject
from lab_config.lab import load_settings
from lab_config.plan import Plan
from lab_config.project import Project
from lab_config.units import System
from reports.bearing import Dossier
from reports.content import Document
from reports.iso import programme_document


def programme_subject(lab: Lab, project: Project, plan: Plan, evidence: Evidence | None = None) -> Subject:
    programme = evaluate_programme(lab, project, plan, evidence)
    runs = {one.run.id: one.run for one in programme.runs if one.run.voided is None}
    results = programme_json(programme) | {
        "data_hashes": {id: run.data_hash for id, run in runs.items()},
        "facts": {id: run.facts for id, run in runs.items() if run.facts},
    }

    def document(units: System | None) -> Document:
        settings, system = load_settings(lab.folder), units or project.units
        with lab.open() as store:
            dossiers = {
                run.id: Dossier(
                    *(run, evaluation, sample_reader(store, run.id, evaluation.attempts), system),
                    readings=[event.data for event in read_events(store, run.id, "reading")],
                )
                for run, evaluation in programme.sources
            }
            return programme_document(programme, dossiers, system, settings.place or settings.address)

    def audit() -> list[str]:
        with lab.open() as store:
            damage = [f"The lab's own journal: {fault}" for fault in find_damage(store, LAB)]
            return [*damage, *(f"Run {id}: {fault}" for id in runs for fault in audit_run(store, id)[:1])]

    obstacle = (
        None if runs else "The programme has no runs, so there is nothing to issue. Run its tests first."
    )
    if programme.evidence != "real":
        obstacle = (
            f"The programme's runs are {programme.evidence}: no bearing was tested, so it cannot be issued."
        )
    key = hashlib.sha256(
        json.dumps([project.name, plan.bearing, plan.procedure, programme.evidence]).encode()
    )
    return Subject(
        *("programme", f"type-{key.hexdigest()[:10]}", LAB, f"{project.name} {plan.bearing}"),
        *(results, document, audit, obstacle),
        {
            "project": project.model_dump(mode="json", exclude_none=True),
            "plan": plan.model_dump(mode="json", exclude_none=True),
        },
    )
