"""What a type programme's results rest on: its runs, their equipment, and the methods."""

from collections.abc import Mapping
from dataclasses import replace

from acceptance.iso.programme_results import Programme
from lab_config.standards.tables.iso import iso_methods
from lab_config.units import System
from reports import departures
from reports.bearing import BearingReportData, record_sections
from reports.bearing.drawing import section_drawing
from reports.content import Block, Cell, Column, Fields, Grid, Items, Paragraph, Section
from reports.method import definitions, rule_and_uncertainty
from reports.titles import Titles
from reports.wording import declared_conditions


def bearing_section(programme: Programme, system: System) -> Section:
    """The full-size bearing's dimensions and drawing."""
    bearing = programme.project.bearings[programme.plan.bearing]
    blocks: list[Block] = [record_sections.geometry(bearing, system)]
    if drawing := section_drawing(bearing, system):
        blocks.append(drawing)
    return Section("The bearing type", blocks, len(blocks))


def departures_of(programme: Programme, major_only: bool) -> list[departures.Departure]:
    """The plan's waivers, and the concessions and amendments of the runs that count."""
    found = departures.waivers(programme.plan)
    for run, evaluation in programme.sources:
        own = departures.of_run(run, evaluation.attempts.values(), major_only)
        found += [replace(one, what=f"{run.setup.serial}: {one.what}") for one in own]
    return found


def disclosure_section(programme: Programme, system: System) -> Section:
    """The programme's runs, and everything in them that departs from a plain test."""
    titles = Titles(programme.plan)
    columns = [
        Column("Run"),
        Column("Specimen", share=2),
        Column("Tests", share=2),
        Column("Counts", share=4),
    ]
    rows: list[list[Cell | str]] = [
        [
            Cell(one.run.id, f"{one.run.setup.origin}, {one.run.tested}"),
            one.run.setup.serial,
            "; ".join(map(titles.check, one.tests)),
            Cell(f"No: {one.set_aside}") if one.set_aside else Cell("Yes", f"Data {one.run.data_hash[:32]}…"),
        ]
        for one in programme.runs
    ]
    sources, bearing = programme.sources, programme.project.bearings[programme.plan.bearing]
    earlier_reports = dict.fromkeys(
        one.earlier for one in programme.tests if one.progress == "stands-in" and one.earlier
    )
    lists = {
        "Why this is not a pass": [titles.about_tests(line) for line in programme.reasons],
        "Earlier type tests": [
            f"Report {x} was accepted by {bearing.iso.earlier[x].accepted_by}." for x in earlier_reports
        ],
        "Deviations": departures.other_deviations(line for _, found in sources for line in found.deviations),
        "Corrections": [words for _, found in sources for words in found.corrections],
        "Declared, not measured": [
            words for _, found in sources for words in declared_conditions(found, system)
        ],
        "Warnings": programme.warnings,
        "Effects of the machine that are not corrected": [
            line for _, found in sources for line in found.advice
        ],
        "Notes": departures.other_notes(
            (line for _, found in sources for line in found.notes), programme.plan
        ),
    }
    note = (
        "Each run's own test report gives its cycles, its planned and achieved conditions, and its histories."
    )
    blocks: list[Block] = [Grid(columns, rows, note=note)] if rows else []
    blocks += [one.paragraph() for one in departures_of(programme, major_only=False)]
    for title, lines in lists.items():
        if lines:
            blocks.append(Items([titles.in_words(line) for line in dict.fromkeys(lines)], title))
    return Section("Runs and disclosures", blocks)


def equipment_section(report_data: Mapping[str, BearingReportData]) -> Section:
    """The equipment of every run. Runs on the same equipment share one entry."""
    entries: list[tuple[list[str], list[Block]]] = []
    for run, report in report_data.items():
        blocks = list(record_sections.equipment_section(report).blocks)
        same = next((runs for runs, known in entries if known == blocks), None)
        if same is None:
            entries.append(([run], blocks))
        else:
            same.append(run)
    return Section(
        "Equipment",
        [block for runs, blocks in entries for block in (Paragraph(", ".join(runs), lead="Runs:"), *blocks)],
    )


def method_section(programme: Programme, system: System) -> Section:
    """Make the section on the standard, the decision rule and the definitions."""
    plan, project = programme.plan, programme.project
    used = ["amplitude", "valid", *(one.property or one.kind for step in plan.steps for one in step.criteria)]
    used += [name for test in plan.tests if test.dependency for name in test.dependency.properties]
    applied = Fields(
        [("Standard", plan.standard), ("Procedure", f"{plan.title} ({plan.procedure})")], "Applied"
    )
    terms = definitions(used)
    return Section(
        "Method",
        [
            applied,
            *rule_and_uncertainty(project.guard_band),
            Grid(terms.columns, [*terms.rows, *_type_terms()], note=terms.note),
        ],
    )


def _type_terms() -> list[tuple[str, str, str]]:
    methods = iso_methods()
    push, creep = methods.ultimate, methods.creep
    giving_way = (
        f"The shear force falls by {push.fall:.0%} from its greatest while the displacement grows. A fall of "
        f"{push.sudden_fall:.0%} within {push.sudden_travel:.0%} more displacement is a break. A slower one "
        "is roll-out if the bearing rises, and otherwise buckling."
    )
    yielding = (
        f"Where the curve meets its initial line, shifted by {methods.tension.yield_shift:.0%} of the rubber "
        "thickness. Where the specimen did not yield or break, the check's value is the greatest pull."
    )
    creeping = (
        f"Shortening since {creep.zero_at:g} s after loading, over the rubber thickness, fitted as a·t^b "
        f"from {creep.fit_from / 3600:g} h on."
    )
    counting = (
        "Each test counts from one run, on a new specimen of a kind that is allowed for it. A FAIL counts "
        "until its run is voided or its specimen withdrawn; otherwise the latest PASS counts."
    )
    return [
        ("Change", "A property over its value at the reference level, less one.", "Standard"),
        ("Levels", "The levels chosen for frequency, repetition, temperature and kv tests.", "Practice"),
        ("Giving way", giving_way, "Default"),
        ("Tensile yield", yielding, "Practice"),
        ("Creep", creeping, "Practice"),
        ("Programme", counting, "Default"),
    ]
