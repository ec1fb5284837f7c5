"""A lot as the subject of a certificate."""

from typing import Any

from acceptance.lots.results import Evidence
from daq.store import list_runs
from isoproof.lab import Lab
from isoproof.operations.group_reports import group_subject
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
    """Or the type programme, where the plan is one."""
    if plan.tests:
        from isoproof.operations.programme_reports import programme_subject

        return programme_subject(lab, project, plan, evidence)
    lot = evaluate_lot(lab, project, plan, evidence)
    runs = [one.run.id for specimen in lot.specimens for one in specimen.attempts if one.run.voided is None]

    def document(units: System | None) -> Document:
        return lot_document(lot, project, plan, units or project.units, load_settings(lab.folder).test_site)

    return group_subject(lab, "lot", (project, plan), runs, lot_json(lot), document)


def remake_lot(lab: Lab, payload: dict[str, Any]) -> Subject | None:
    """By the project and plan that the certificate carries. None if the lab has none of its runs."""
    inputs, stated = payload["inputs"], payload["results"]["data_hashes"]
    project = validate(inputs["project"], Project, "The certificate's project")
    plan = validate(inputs["plan"], Plan, "The certificate's plan")
    with lab.open() as store:
        if stated and not any(run.id in stated for run in list_runs(store, project=project.name)):
            return None
    return lot_subject(lab, project, plan, payload["results"]["evidence"])
