"""A section for each step that was run: its conditions, loops, histories, cycles and trends."""

from collections.abc import Collection
from dataclasses import replace

from acceptance.evaluation.alternatives import step_as_tested
from acceptance.results import StepResult
from lab_config.plan import Step
from lab_config.units import show
from reports.bearing.plots import StepPlots
from reports.bearing.report_data import BearingReportData
from reports.content import Block, Items, Paragraph, Row, Section, in_rows
from reports.number_format import counted, minute
from reports.tables import COMPRESSION_COLUMNS, SHEAR_COLUMNS, condition_table, cycle_table, part_table

_FORCE_CONTROLLED = ("amplitude", "max_force", "min_force", "max_displacement", "min_displacement")


def cycle_columns(report: BearingReportData, step: Step) -> tuple[str, ...]:
    """The properties in a step's table of cycles: the usual ones, and every one that the step judges."""
    judged = [one.property for one in step.criteria if one.property and not one.property.startswith("peak_")]
    if step.kind == "compression":
        return tuple(dict.fromkeys(["min_force", "max_force", *COMPRESSION_COLUMNS, *judged, "temperature"]))
    if step.kind == "shear-force":
        usual = [*_FORCE_CONTROLLED, "keff", "edc"]
    elif report.run.setup.bearing.slider:  # its two stiffnesses coincide, and friction takes their place
        usual = [name for name in SHEAR_COLUMNS if name not in ("kh", "heq")]
    else:
        usual = [name for name in SHEAR_COLUMNS if name != "friction"]
    return tuple(dict.fromkeys([*usual, *judged, "vertical_force"]))


def step_section(
    report: BearingReportData, result: StepResult, plots: StepPlots, drawn: Collection[str] = ()
) -> Section:
    """One step's section. The trends whose titles are in `drawn` are on page one, and are left out."""
    step, system = step_as_tested(report.run.setup.plan.step(result.id), result), report.system
    title = report.titles.step(step.id)
    # Nothing watched the instruments of an imported record.
    unchecked = ("instruments", "finished") if report.run.setup.from_files else ()
    conditions = [one for one in result.conditions if not one.met or one.id not in unchecked]
    blocks: list[Block] = [
        Paragraph(_particulars(report, step, result)),
        condition_table(conditions, system),
    ]
    histories = plots.histories()
    if loop := plots.loop():
        blocks.append(Row([[loop], histories]))
    else:
        blocks += in_rows([replace(plot, height="medium") for plot in histories], min(len(histories), 2) or 1)
    opening = min(len(blocks), 3)
    # What follows may fall on the page after its heading, so each part names the step again.
    if len(result.cycles):
        loads = {"min_force": "P1", "max_force": "P2"} if step.kind == "compression" else {}
        table = cycle_table(result.cycles, system, cycle_columns(report, step), loads)
        blocks.append(replace(table, title=f"{table.title}: {title}"))
        trends = [one for one in plots.trends() if one.levels or len(result.judged) > 3]
        blocks += in_rows([replace(one, note=title) for one in trends if one.title not in drawn])
    # Loading and unloading are no part of a cycle by design.
    if result.parts and step.kind == "shear":
        blocks.append(part_table(result.parts, "mm", system))
    if result.warnings:
        blocks.append(Items(result.warnings, "Remarks on the cycles"))
    return Section(title, blocks, opening)


def _particulars(report: BearingReportData, step: Step, result: StepResult) -> str:
    run = report.run
    parts = [step.clause]
    if step.cycles:
        parts.append(f"Planned: {counted(step.cycles, f'{step.waveform} cycle')}")
        if len(step.blocks) > 1:
            parts[-1] += f", in blocks of {step.block_cycles}"
    if not run.setup.from_files:
        parts += [f"Begun {minute(one.started)}" for one in run.attempts if one.number == result.attempt]
    parts.append(counted(result.samples, "sample") if result.samples else "No samples were recorded")
    parts += [f"{one.title}: {show(one.value, one.unit, report.system)}" for one in result.figures]
    return ". ".join(parts) + "."
