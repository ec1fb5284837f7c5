"""One test of a type programme: its specimen, checks, figures and plots."""

from collections.abc import Iterator
from dataclasses import replace

from acceptance.iso.programme_results import TypeTestStatus
from acceptance.iso.ultimate import MODES
from acceptance.iso.whole_step_methods import is_examined
from lab_config.units import System, show
from reports.bearing import BearingReportData
from reports.bearing.conditions import achieved_table
from reports.checks import check_table
from reports.content import Block, Column, Grid, Paragraph, in_rows
from reports.iso.capacity_plots import creep_plot, pull_plot
from reports.iso.dependency_results import change_plots, change_table, high_damping_blocks
from reports.plots.model import Plot
from reports.tables import figure_table

_FIGURE_COLUMNS = [Column("Found", share=1), Column("Value", numeric=True)]


def blocks_of(test_status: TypeTestStatus, report: BearingReportData | None, system: System) -> list[Block]:
    """The content of a test's section.

    It is empty for a test that has neither a run nor an earlier report.
    """
    alerts = []
    if reason := test_status.reason:
        alerts.append(Paragraph(report.titles.in_words(reason) if report else reason, "alert"))
    if report:
        return [_specimen(test_status, report), *alerts, *_results(test_status, report)]
    if test_status.earlier is None:
        return []
    words = f"report {test_status.earlier}, on another bearing. Its figures are declared, not measured here."
    exact = {(check.step, check.id) for check in test_status.checks}
    return [
        Paragraph(words, lead="Earlier type test:"),
        *alerts,
        check_table(test_status.checks, system, exact),
    ]


def _specimen(test_status: TypeTestStatus, report: BearingReportData) -> Paragraph:
    run = report.run
    as_run = next(test for test in run.setup.plan.tests if test.id == test_status.test.id)
    return Paragraph(
        f"{report.serials}: {as_run.piece_words}. Run {run.id}, {run.setup.origin}, tested on {run.tested}. "
        f"{test_status.test.clause}.",
        lead="Specimen:",
    )


def _results(test_status: TypeTestStatus, report: BearingReportData) -> Iterator[Block]:
    as_run = next(test for test in report.run.setup.plan.tests if test.id == test_status.test.id)
    test_status = replace(test_status, test=as_run)
    steps = [step for step in report.evaluation.steps if step.id in as_run.steps]
    if steps:
        yield achieved_table(
            report.run.setup.plan, steps, test_status.checks, report.system, with_result=False
        )
    if as_run.dependency and test_status.table:
        yield change_table(test_status, report.system)
        yield from in_rows(change_plots(test_status))
        yield from high_damping_blocks(test_status, report.system)
        return
    checks = [check for check in test_status.checks if check.id != "valid" or check.status != "pass"]
    if checks:
        exact = {(one.step, one.id) for one in checks if one.step not in as_run.steps}
        yield check_table(checks, report.system, exact, titles=report.titles)
    results = [step for step in steps if step.samples]
    figures = [
        (
            one.title,
            (f"{one.value * 100:.1f} %") if one.id in MODES else show(one.value, one.unit, report.system),
        )
        for step in results
        for one in step.figures
        if one.value is not None and one.id not in ("travel", "failure-displacement")
    ]
    blocks: list[Block] = [plot for step in results if (plot := _plot(step.id, report))]
    if figures:
        blocks.append(Grid(_FIGURE_COLUMNS, figures))
    yield from in_rows(blocks)
    if as_run == report.run.setup.plan.tests[0]:
        entered = (table for table in report.evaluation.tables if table.id.startswith("entered"))
        yield from (figure_table(table, report.system) for table in entered)


def _plot(step_id: str, report: BearingReportData) -> Plot | None:
    setup, step = report.run.setup, report.run.setup.plan.step(step_id)
    result = next(one for one in report.evaluation.steps if one.id == step_id)
    if step.kind == "creep":
        return creep_plot(setup, step, result, report.read(step_id))
    plots = report.plots(result)
    plot = pull_plot(plots.loop(), result) if step.kind == "tension" else plots.loop()
    if plot and is_examined(step):
        # The design loop is that of an earthquake's speed, and says nothing of a slow push.
        plot = replace(plot, curves=[curve for curve in plot.curves if curve.style != "design"])
    return plot and replace(plot, title=step.title, height="medium")
