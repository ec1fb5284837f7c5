"""A lot as the subject of a certificate."""

import hashlib
import json
from typing import Any

from acceptance.lots.results import Evidence, LotResult
from daq.store import find_damage
from daq.store.events import LAB
from daq.store.runs import data_hash
from isoproof.lab import Lab
from isoproof.operations.auditing import audit_run
from isoproof.operations.lots import evaluate_lot, lot_json
from isoproof.operations.subjects import Subject
from lab_config.lab import load_settings
from lab_config.loading import validate
from lab_config.plan import Plan
from lab_config.project import Project
from lab_config.units import System
from reports.content import Document
from reports.lot import lot_document


def lot_subject(lab: Lab, project: Project, plan: Plan, evidence: Evidence | None = None) -> Subject:
    lot = evaluate_lot(lab, project, plan, evidence)
    runs = list(
        dict.fromkeys(one.run.id for each in lot.specimens for one in each.attempts if not one.run.voided)
    )
    with lab.open() as store:
        results = lot_json(lot) | {"data_hashes": {run: data_hash(store, run)[1] for run in runs}}

    def document(units: System | None) -> Document:
        settings = load_settings(lab.folder)
        return lot_document(lot, project, plan, units or project.units, settings.place or settings.address)

    def audit() -> list[str]:
        with lab.open() as store:
            faults = [f"The lab's own journal: {fault}" for fault in find_damage(store, LAB)]
            return faults + [f"Run {run}: {fault}" for run in runs for fault in audit_run(store, run)[:1]]

    key = json.dumps([lot.project, lot.bearing, lot.procedure, lot.evidence])
    id = f"lot-{hashlib.sha256(key.encode()).hexdigest()[:10]}"
    inputs = {"project": project, "plan": plan}
    dumped = {name: model.model_dump(mode="json", exclude_none=True) for name, model in inputs.items()}
    name = f"{lot.project} {lot.bearing}"
    return Subject("lot", id, LAB, name, results, document, audit, _obstacle(lot, runs), dumped, large=True)


def _obstacle(lot: LotResult, runs: list[str]) -> str | None:
    if lot.evidence != "real":
        return f"The lot's runs are {lot.evidence}: no bearing was tested, so it cannot be issued."
    return None if runs else "The lot has no runs, so there is nothing to issue. Test its bearings first."


def remake_lot(lab: Lab, payload: dict[str, Any]) -> Subject | None:
    """By the project and plan that the certificate carries. None if the lab has none of its runs."""
    inputs, results = payload["inputs"], payload["results"]
    project, plan = (
        validate(inputs["project"], Project, "Its project"),
        validate(inputs["plan"], Plan, "Its plan"),
    )
    subject = lot_subject(lab, project, plan, results["evidence"])
    known = any(specimen["attempts"] for specimen in subject.results["specimens"])
    return subject if known or not results["data_hashes"] else None
