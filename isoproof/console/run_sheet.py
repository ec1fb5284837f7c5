"""What a run's page shows, in the certificate's own tables."""

from typing import Any
from urllib.parse import quote

from acceptance.records import Run
from acceptance.results import Evaluation
from daq.replay.comparing import compare
from daq.sequencer.history import remaining_steps
from daq.store import load_evaluation, sample_reader
from isoproof.console import naming
from isoproof.console.figures import step_result
from isoproof.lab import Lab
from isoproof.operations.run_reports import subject_of
from isoproof.operations.running import how_to_go_on
from isoproof.operations.subjects import Subject, lapse, revisions
from reports.bearing.dossier import Dossier
from reports.bearing.steps import cycle_columns
from reports.checks import check_table
from reports.content import Block
from reports.tables import condition_table, cycle_table, figure_table


def run_sheet(lab: Lab, run: Run, evaluation: Evaluation, step: str | None) -> dict[str, Any]:
    system, plan = run.setup.project.units, run.setup.plan
    with lab.open() as store:
        dossier = Dossier(run, evaluation, sample_reader(store, run.id), system)
        subject = None if run.state == "running" else subject_of(lab, store, run, evaluation)
        original = run.setup.replay_of and load_evaluation(store, run.setup.replay_of)
    taken = [result for result in evaluation.steps if result.attempt]
    usual = next((result for result in taken if len(result.cycles)), taken[-1] if taken else None)
    result = step_result(run, evaluation, step) if step else usual
    tables: list[Block] = []
    if result and len(result.cycles):
        tables.append(cycle_table(result.cycles, system, cycle_columns(dossier, plan.step(result.id))))
    if result and result.conditions:
        tables.append(condition_table(result.conditions, system))
    observed = {one.id for one in run.observations}
    return {
        "run": run,
        "evaluation": evaluation,
        "lot": _lot_address(lab, run),
        "system": system,
        "checks": check_table(evaluation.checks, system, dossier.exact),
        "figures": [figure_table(table, system) for table in evaluation.tables],
        "taken": taken,
        "result": result,
        "tables": tables,
        "awaited": [one for one in plan.inspections if one.id not in observed],
        "resumable": how_to_go_on(lab, run) is not None,
        "remaining": remaining_steps(run),
        "differences": compare(run.setup.replay_of or "", original, evaluation) if original else None,
        "certificate": subject and certificate_state(lab, subject),
    }


def _lot_address(lab: Lab, run: Run) -> str | None:
    plan, files = run.setup.plan, naming.files_of(naming.sound_projects(lab), run.setup.project.name)
    known = files and (plan.lot or plan.tests) and plan.procedure in naming.procedures(lab)
    return quote(f"/lots/{files[0]}/{plan.bearing}/{plan.procedure}") if known else None


def certificate_state(lab: Lab, subject: Subject) -> dict[str, Any]:
    with lab.open() as store:
        issued = revisions(store, subject)
        lapsed = lapse(store, subject, issued)
    return {
        "approvals": [one.approval for one in issued],
        "lapsed": lapsed,
        "obstacle": subject.obstacle,
        "objections": subject.results.get("objections", []),
    }
