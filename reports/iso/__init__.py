"""The report on an ISO type programme: its verdict, every test's results, and what they rest on.

Start at `programme_document` here, and then `sections`, which makes each test's section.
"""

from collections.abc import Mapping

from acceptance.iso.programme_results import Programme, TypeTestStatus
from lab_config.units import System
from reports import departures
from reports.bearing import BearingReportData
from reports.content import Cell, Column, Document, Fields, Grid, Paragraph, Row, Section, Verdict
from reports.iso.capacity_plots import ultimate_diagram
from reports.iso.record_sections import (
    bearing_section,
    departures_of,
    disclosure_section,
    equipment_section,
    method_section,
)
from reports.iso.sections import blocks_of
from reports.method import decision_rule
from reports.number_format import days
from reports.page_marks import UNREAL
from reports.titles import Titles
from reports.wording import KINDS, SCOPE, abridged, customer_rows, procedure_words

_KEPT_TOGETHER = 4  # a test's specimen, conditions, results and plots
_VERDICT_WORDS = {"pass": "passes", "fail": "fails", "incomplete": "cannot yet be judged by"}


def programme_document(
    programme: Programme, report_data: Mapping[str, BearingReportData], system: System, place: str | None
) -> Document:
    """Put a type programme's report together. `report_data` are of the programme's sources, by run."""
    project, plan, real = programme.project, programme.plan, programme.evidence == "real"
    diagram = ultimate_diagram(programme)
    sections = [bearing_section(programme, system)]
    sections += [
        Section(one.test.title, blocks, min(len(blocks), _KEPT_TOGETHER))
        for one in programme.tests
        for blocks in [blocks_of(one, report_data[one.source.run.id] if one.source else None, system)]
    ]
    sections += [
        disclosure_section(programme, system),
        equipment_section(report_data),
        method_section(programme, system),
    ]
    who = "The bearing type" if real else f"The {programme.evidence} bearing type"
    found = departures_of(programme, major_only=True)
    subject = ", subject to the following" if found and programme.verdict == "pass" else ""
    statement = f"{who} {_VERDICT_WORDS[programme.verdict]} the {procedure_words(plan)}{subject}."
    titles = Titles(plan)
    reasons = abridged([titles.about_tests(line) for line in programme.reasons])
    return Document(
        title="Type test certificate" if real and programme.verdict == "pass" else "Type test report",
        subtitle=f"{plan.title}: {project.name}, {plan.bearing}",
        system=system,
        verdict=Verdict(programme.verdict, statement, reasons, departures=departures.beside_verdict(found)),
        front=[
            *(Paragraph(titles.in_words(words), "alert") for words in abridged(programme.warnings)),
            _particulars(programme, place),
            _tests(programme),
            *departures.scope_notices(plan),
        ],
        plots=[diagram] if diagram else [],
        sections=[section for section in sections if section.blocks],
        marks=[] if real else [UNREAL[programme.evidence]],
        contents=True,
    )


def _particulars(programme: Programme, place: str | None) -> Row:
    project, name = programme.project, programme.plan.bearing
    bearing, runs = project.bearings[name], [run for run, _ in programme.sources]
    item = [("Type", f"{name}: {KINDS[bearing.kind]}"), ("Maker", bearing.maker), *customer_rows(project)]
    imported = sum(run.setup.origin == "imported" for run in runs)
    dates = [moment for run in runs for moment in (run.started, run.ended) if moment]

    def named(role: str) -> str | None:
        return ", ".join(dict.fromkeys(filter(None, (getattr(run.setup, role) for run in runs)))) or None

    testing = [
        ("Specimens", f"{len({run.setup.serial for run in runs})}"),
        ("Runs", f"{len(runs)}, {imported} of them imported" if imported else f"{len(runs)}"),
        ("Recorded", days(min(dates), max(dates)) if dates else None),
        ("Place", place if any(run.setup.origin == "measured" for run in runs) else None),
        ("Operators", named("operator")),
        ("Witnesses", named("witness")),
    ]
    return Row([[Fields(item)], [Fields(testing)]])


def _tests(programme: Programme) -> Grid:
    columns = [
        Column("Test", share=5),
        Column("Clause"),
        Column("Need"),
        Column("Specimen", share=3),
        Column("Result"),
    ]
    rows: list[list[Cell | str]] = [
        [
            one.test.title,
            one.test.clause.rpartition(", ")[2],
            "optional" if one.test.optional else "required",
            _specimen(one),
            _result(one),
        ]
        for one in programme.tests
    ]
    return Grid(columns, rows, note=f"{decision_rule(programme.project.guard_band)} {SCOPE}")


def _specimen(status: TypeTestStatus) -> str:
    if status.source:
        return f"{status.source.run.setup.serial}, {status.test.piece_words.partition(',')[0]}"
    return f"Earlier report {status.earlier}" if status.progress == "stands-in" else ""


def _result(status: TypeTestStatus) -> Cell:
    progress, words = status.progress, status.progress.replace("-", " ").upper()
    if progress == "stands-in":
        words = "EARLIER TEST"
    if progress == "not-asked":
        return Cell("not asked for")
    return Cell(
        words,
        status="pass" if progress == "stands-in" else "incomplete" if progress == "not-run" else progress,
    )
