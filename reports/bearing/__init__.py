"""The certificate of one run: a production bearing, a prototype series, or any other procedure."""

from dataclasses import replace

from lab_config.plan import Step
from reports.bearing import front, record
from reports.bearing.dossier import Dossier
from reports.bearing.plots import StepPlots
from reports.bearing.steps import cycle_columns, step_section
from reports.checks import check_table
from reports.content import Cell, Document, Fields, Section
from reports.marks import UNREAL, VOID
from reports.method import definitions, rule_and_uncertainty
from reports.plots.model import Plot
from reports.tables import figure_table

__all__ = ["Dossier", "bearing_document"]


def bearing_document(dossier: Dossier) -> Document:
    run, evaluation = dossier.run, dossier.evaluation
    taken = [result for result in evaluation.steps if result.attempt]
    plots = {one.id: StepPlots(run.setup, one, evaluation.checks, dossier.read(one.id)) for one in taken}
    return Document(
        title=_title(dossier),
        subtitle=f"{run.setup.plan.title}: {dossier.serials}",
        system=dossier.system,
        verdict=front.verdict(dossier),
        front=front.front(dossier),
        plots=_leading_plots(dossier, plots),
        sections=[
            *_overview(dossier),
            record.specimen_section(dossier),
            record.disclosure_section(dossier),
            *(step_section(dossier, result, plots[result.id]) for result in taken),
            record.equipment_section(dossier),
            _method(dossier),
        ],
        marks=[*[VOID] * (run.voided is not None), *([] if run.real else [UNREAL[run.setup.origin]])],
        people=front.people(dossier),
    )


def _title(dossier: Dossier) -> str:
    if dossier.conforms:
        return "Certificate of conformity"
    rehearsed = not dossier.run.real and dossier.run.voided is None and dossier.evaluation.verdict == "pass"
    return "Test certificate" if rehearsed else "Test report"


def _leading_plots(dossier: Dossier, plots: dict[str, StepPlots]) -> list[Plot]:
    """Of the step that failed, or else of the first that is held to a design value."""
    checks = dossier.evaluation.checks

    def rank(step: Step) -> tuple[bool, bool, bool]:
        own = [check for check in checks if check.step == step.id]
        failed, designed = any(one.status == "fail" for one in own), any(one.design for one in own)
        return not failed, step.kind != "shear", not designed

    for step in sorted((step for step in dossier.run.setup.plan.steps if step.id in plots), key=rank):
        if loop := plots[step.id].loop():
            return [replace(loop, title=f"{loop.title} ({step.id})"), *plots[step.id].trends()[:2]]
    return [replace(plot, height="medium") for one in plots.values() for plot in one.histories()][:1]


def _overview(dossier: Dossier) -> list[Section]:
    checks, system = dossier.evaluation.checks, dossier.system
    tables = [figure_table(table, system) for table in dossier.evaluation.tables]
    every = [Section("All checks", [check_table(checks, system, dossier.exact)])]
    return every * (len(checks) > front.MOST_CHECKS) + [Section("Results across steps", tables)] * bool(
        tables
    )


def _method(dossier: Dossier) -> Section:
    run, plan = dossier.run, dossier.run.setup.plan
    used = [name for step in plan.steps if step.cycles for name in cycle_columns(dossier, step)]
    used += [criterion.kind for step in plan.steps for criterion in step.criteria]
    record = Fields(
        [
            ("Standard", plan.standard),
            ("Procedure", f"{plan.title} ({plan.procedure})"),
            ("Recorded by", f"Isoproof {run.software}"),
            (
                "Raw data hash",
                Cell(run.data_hash, "SHA-256 chain over the set-up and every sample", code=True),
            ),
        ]
    )
    rule = rule_and_uncertainty(run.setup.project.guard_band)
    return Section("Method", [record, *rule, definitions([*used, "valid"])], together=1)
