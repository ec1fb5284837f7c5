"""An ISO type programme as the subject of a certificate."""

from acceptance.lots.results import Evidence
from daq.store import read_events, sample_reader
from isoproof.lab import Lab
from isoproof.operations.group_reports import group_subject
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
    results = programme_json(programme) | {"facts": {id: run.facts for id, run in runs.items() if run.facts}}

    def document(units: System | None) -> Document:
        settings, system = load_settings(lab.folder), units or project.units
        with lab.open() as store:
            dossiers = {
                run.id: Dossier(
                    run,
                    evaluation,
                    sample_reader(store, run.id, evaluation.attempts),
                    system,
                    readings=[event.data for event in read_events(store, run.id, "reading")],
                )
                for run, evaluation in programme.sources
            }
            return programme_document(programme, dossiers, system, settings.test_site)

    return group_subject(lab, "programme", (project, plan), runs, results, document)
