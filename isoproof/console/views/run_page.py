"""What a run's page shows, in the certificate's own tables."""

from typing import Any
from urllib.parse import quote

from acceptance.method import METHOD
from acceptance.records import Run
from acceptance.results import Evaluation
from daq.replay.compare import compare
from daq.sequencer.steps.resume import remaining_steps
from daq.store import load_evaluation, sample_reader
from isoproof.console import lookup
from isoproof.console.views.problems import checks_of, plain_grid, problems_with_fields
from isoproof.console.views.run_plots import step_result
from isoproof.console.views.symbols import with_meanings
from isoproof.lab import Lab
from isoproof.operations.certification.approve import example_name_warnings
from isoproof.operations.certification.run_source import source_of_run
from isoproof.operations.certification.source import CertificateSource, revisions, why_outdated
from isoproof.operations.testing.run_test import resume_advice
from reports.bearing.report_data import BearingReportData
from reports.bearing.step_sections import cycle_columns
from reports.content import Block
from reports.tables import condition_table, cycle_table, figure_table


def run_page_values(lab: Lab, run: Run, evaluation: Evaluation, step: str | None) -> dict[str, Any]:
    """The values of a run's page. `step` is the one to draw; by default, the first with cycles."""
    system, plan = run.setup.project.units, run.setup.plan
    with lab.open() as store:
        report = BearingReportData(run, evaluation, sample_reader(store, run.id), system)
        source = None if run.state == "running" else source_of_run(lab, store, run, evaluation)
        original = run.setup.replay_of and load_evaluation(store, run.setup.replay_of)
    taken = [result for result in evaluation.steps if result.attempt]
    usual = next((result for result in taken if len(result.cycles)), taken[-1] if taken else None)
    result = step_result(run, evaluation, step) if step else usual
    tables: list[Block] = []
    if result and len(result.cycles):
        columns = cycle_columns(report, plan.step(result.id))
        tables.append(with_meanings(cycle_table(result.cycles, system, columns)))
    if result and result.conditions:
        tables.append(plain_grid(condition_table(result.conditions, system)))
    observed = {one.id for one in run.observations}
    return {
        "run": run,
        "method": METHOD,
        "evaluation": evaluation,
        **addresses_of(lab, run),
        "problems": problems_with_fields(run, evaluation),
        "system": system,
        "checks": checks_of(run, evaluation, report.exact),
        "figures": [with_meanings(figure_table(table, system, report.titles)) for table in evaluation.tables],
        "taken": taken,
        "result": result,
        "tables": tables,
        "awaited": [one for one in plan.inspections if one.id not in observed and not one.optional],
        "resumable": resume_advice(lab, run) is not None,
        "remaining": remaining_steps(run),
        "differences": compare(run.setup.replay_of or "", original, evaluation) if original else None,
        "certificate": source and certificate_state(lab, source),
    }


def addresses_of(lab: Lab, run: Run) -> dict[str, str | None]:
    """The pages of a run's lot and of its project's form, where the lab still has them."""
    plan, files = run.setup.plan, lookup.files_of(lookup.valid_projects(lab), run.setup.project.name)
    known = files and (plan.lot or plan.tests) and plan.procedure in lookup.procedures(lab)
    return {
        "project_file": files[0] if files else None,
        "lot": quote(f"/lots/{files[0]}/{plan.bearing}/{plan.procedure}") if known else None,
        "editor": f"/projects/{quote(files[0])}?bearing={quote(plan.bearing)}" if files else None,
    }


def certificate_state(lab: Lab, source: CertificateSource) -> dict[str, Any]:
    """The revisions that were issued, whether the latest is in force, and what bars a new one."""
    with lab.open() as store:
        issued = revisions(store, source)
        outdated = why_outdated(store, source, issued)
    return {
        "approvals": [one.approval for one in issued],
        "outdated": outdated,
        "example_name": bool(example_name_warnings(lab)),
        "obstacle": source.obstacle,
        "objections": source.results.get("objections", []),
    }
