"""The loops and cycles of a record about which nothing else is known."""

from collections.abc import Iterable, Sequence

from acceptance.analysis import Analysis
from lab_config.channels import Samples
from lab_config.units import System, show
from reports.content import Block, Column, Document, Grid, Paragraph, Section, in_rows
from reports.method import definitions
from reports.number_format import counted
from reports.plots.model import Plot
from reports.plots.plot_data import SHEAR, VERTICAL, read_plot_data
from reports.plots.record_plots import history_plots, loop_plot, trend_plot
from reports.tables import COMPRESSION_COLUMNS, SHEAR_COLUMNS, cycle_table

_COMPRESSION_COLUMNS = ("amplitude", "max_force", "min_force", *COMPRESSION_COLUMNS)
_MOST_PARTS = 40


def analysis_plots(blocks: Iterable[Samples], analysis: Analysis) -> tuple[Plot | None, list[Plot]]:
    """The record's loops, and the history of each channel."""
    plot_data = read_plot_data(blocks, analysis.cycles, SHEAR if analysis.kind == "shear" else VERTICAL)
    return loop_plot(plot_data, analysis.centre), history_plots(plot_data)


def analysis_document(
    name: str, blocks: Iterable[Samples], analysis: Analysis, system: System = "SI", notes: Sequence[str] = ()
) -> Document:
    """Build the report of `isoproof analyze`. `notes` say what was read as what, and give any warnings."""
    cycles, (loop, histories) = analysis.cycles, analysis_plots(blocks, analysis)
    front: list[Block] = [Paragraph(f"{counted(len(cycles), 'complete cycle')}. Nothing is judged here.")]
    front += [Paragraph(note, "note") for note in notes]
    is_shear = analysis.kind == "shear"
    columns, trended = (SHEAR_COLUMNS, ("keff", "edc")) if is_shear else (_COMPRESSION_COLUMNS, ("kv",))
    results: list[Block] = []
    if len(cycles):
        trends = [plot for one in trended if (plot := trend_plot(cycles, one))]
        results += [cycle_table(cycles, system, columns), *in_rows(trends)]
    if analysis.parts:
        results.append(_part_table(analysis, system))
    sections = [Section("Results", results)] if results else []
    sections.append(Section("Histories", histories))
    if len(cycles):
        sections.append(Section("Definitions", [definitions(columns)]))
    return Document("Analysis", name, system, front=front, plots=[loop] if loop else [], sections=sections)


def _part_table(analysis: Analysis, system: System) -> Grid:
    unit = "mm" if analysis.kind == "shear" else "kN"
    rows = [
        (
            f"{part.first + 1:,} to {part.first + part.samples:,}",
            *(show(end, unit, system) for end in (part.least, part.greatest)),
            part.reason,
        )
        for part in analysis.parts[:_MOST_PARTS]
    ]
    columns = [
        Column("Samples"),
        Column("Least", numeric=True),
        Column("Greatest", numeric=True),
        Column("What"),
    ]
    note = f"{len(rows)} of {len(analysis.parts):,} are listed." if len(analysis.parts) > len(rows) else None
    return Grid(columns, rows, "Motion that is not a whole cycle", note)
