"""The report on a lot: its verdict, a row for each bearing, and their distribution against the limits.

Start at `lot_document` here. `tables` and `plots` make its parts, and `workbook` the archive's summary.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from acceptance.lots.lot_results import LotResult, LotStatistics
from lab_config.plan import Plan
from lab_config.project import Project
from lab_config.units import System
from reports import departures
from reports.bearing.conditions import planned_table
from reports.bearing.drawing import section_drawing
from reports.bearing.record_sections import geometry
from reports.checks import leading_checks
from reports.content import Block, Document, Fields, Grid, Paragraph, Row, Section, Verdict, in_rows
from reports.lot.plots import distribution_plot, order_plot
from reports.lot.tables import disclosures, lot_check_table, specimen_table, statistics_table
from reports.method import decision_rule, definitions, rule_and_uncertainty
from reports.page_marks import UNREAL
from reports.plots.model import Plot
from reports.tables import figure_table
from reports.titles import Titles
from reports.wording import KINDS, SCOPE, abridged, customer_rows, procedure_words

_MOST_SERIES = 4  # as many columns as a row has room for
_MOST_CHECKS = 8  # on page one
_MOST_PLANNED_STEPS = 20  # on page one
_MOST_STEPS_WITH_CHARTS = 5  # with more, page one has no room for charts
_FEWEST_DISTRIBUTED = 3  # bearings, for a histogram to say anything
_VERDICT_WORDS = {"pass": "is accepted", "fail": "is rejected", "incomplete": "cannot yet be judged"}


def lot_document(
    lot: LotResult,
    project: Project,
    plan: Plan,
    system: System,
    place: str | None,
    certificates: Mapping[str, str] | None = None,
) -> Document:
    """Put a lot's report together. `certificates` are the numbers of those in force, by run."""
    shown, titles = leading_series(lot), Titles(plan)
    conforms = lot.verdict == "pass" and lot.evidence == "real"
    long = len(plan.steps) > _MOST_STEPS_WITH_CHARTS
    most_checks = _MOST_CHECKS // 2 if long else _MOST_CHECKS
    many, planned = len(lot.checks) > most_checks, planned_table(plan, system)
    crowded = len(plan.steps) > _MOST_PLANNED_STEPS
    charts = [_charts(lot, one, titles) for one in shown]
    leading = charts.pop(0) if charts and not long else []
    results: list[Block] = [statistics_table(lot, system, titles)] if shown else []
    results += in_rows([chart for pair in charts for chart in pair])
    results += [figure_table(table, system, titles) for table in lot.tables]
    waivers = departures.waivers(plan)
    bearings = specimen_table(lot, shown, system, certificates or {}, titles)
    sections = [
        Section("All checks on the lot", [lot_check_table(lot, system, titles=titles)] if many else []),
        Section("Results over the lot", results),
        Section("Tests", [planned] if crowded else []),
        Section("Disclosures", [*(one.paragraph() for one in waivers), *disclosures(lot, titles)]),
        Section("Bearings and their certificates", [bearings] if lot.specimens else []),
        Section("Bearing type and method", _method(project, plan, system)),
    ]
    return Document(
        title="Lot certificate of conformity" if conforms else "Lot report",
        subtitle=f"{lot.title}: {lot.project}, {lot.bearing}",
        system=system,
        verdict=_verdict(lot, plan, titles),
        front=[
            *(Paragraph(words, "alert") for words in abridged(_alerts(lot, titles))),
            _particulars(lot, project, place),
            *([] if crowded else [planned]),
            _leading_checks(lot, most_checks, project, system, titles),
            *departures.scope_notices(plan),
        ],
        plots=leading,
        sections=[section for section in sections if section.blocks],
        marks=[] if lot.evidence == "real" else [UNREAL[lot.evidence]],
        contents=any(one.count for one in plan.lot),  # of prototypes
    )


def leading_series(lot: LotResult) -> list[LotStatistics]:
    """The few results to chart and to list for each bearing. Each kind comes once before any repeats."""
    firsts = {one.title: one.id for one in reversed(lot.series)}

    def rank(one: LotStatistics) -> tuple[bool, bool, bool]:
        only_a_sign = one.lower == 0 and one.upper is None
        return only_a_sign, firsts[one.title] != one.id, one.design is None

    return sorted(lot.series, key=rank)[:_MOST_SERIES]


def _charts(lot: LotResult, series: LotStatistics, titles: Titles) -> list[Plot]:
    charts = [order_plot(lot, series, titles)]
    if series.count >= _FEWEST_DISTRIBUTED:
        charts.append(distribution_plot(lot, series, titles))
    return charts


def _alerts(lot: LotResult, titles: Titles) -> list[str]:
    """The lot's warnings, without the concessions, which are beside the verdict."""
    return [titles.in_words(line) for line in lot.warnings if not line.startswith("Concession")]


def _leading_checks(lot: LotResult, most: int, project: Project, system: System, titles: Titles) -> Grid:
    checks = leading_checks(lot.checks, most)
    note = f"U: expanded uncertainty, k = 2. {decision_rule(project.guard_band)} {SCOPE}"
    if len(checks) < len(lot.checks):
        note = f"These are {len(checks)} of {len(lot.checks)} checks; the pages that follow give all. {note}"
    return lot_check_table(replace(lot, checks=tuple(checks)), system, note, titles)


def _verdict(lot: LotResult, plan: Plan, titles: Titles) -> Verdict:
    who = "The lot" if lot.evidence == "real" else f"The {lot.evidence} lot"
    found = [*departures.waivers(plan), *_concessions(lot, titles)]
    subject = ", subject to the following" if found and lot.verdict == "pass" else ""
    statement = f"{who} {_VERDICT_WORDS[lot.verdict]} under the {procedure_words(plan)}{subject}."
    reasons = abridged(titles.reasons(lot.checks, lot.verdict))
    return Verdict(lot.verdict, statement, reasons, departures=departures.beside_verdict(found))


def _concessions(lot: LotResult, titles: Titles) -> list[departures.Departure]:
    """Word the concessions of the runs that count, on one line for each reason and person."""
    grouped: dict[tuple[str, str], list[str]] = {}
    for specimen in lot.specimens:
        for one in (c for run in specimen.attempts if not run.set_aside for c in run.run.concessions):
            what = f"{specimen.serial}: {one.missed} ({titles.step(one.step)})"
            grouped.setdefault((one.reason, f"Given by {one.by}"), []).append(what)
    return [
        departures.Departure("Concession", "; ".join(what), reason, who)
        for (reason, who), what in grouped.items()
    ]


def _particulars(lot: LotResult, project: Project, place: str | None) -> Row:
    bearing = project.bearings[lot.bearing]
    runs = [one.run for specimen in lot.specimens for one in specimen.attempts]
    dates = sorted({str(run.tested) for run in runs})
    imported = sum(run.origin == "imported" for run in runs)
    counts = Counter(one.status for one in lot.specimens)
    item = [
        ("Type", f"{lot.bearing}: {KINDS[bearing.kind]}"),
        ("Maker", bearing.maker),
        *customer_rows(project),
    ]
    testing = [
        ("Lot size", f"{lot.quantity:,}"),
        ("Bearings", ", ".join(f"{count:,} {status}" for status, count in counts.items()) or "None tested"),
        ("Tested", " to ".join(dict.fromkeys([*dates[:1], *dates[-1:]])) or None),
        ("Runs", f"{len(runs):,} ({imported:,} imported)" if imported else f"{len(runs):,}"),
        ("Place", place if any(run.origin == "measured" for run in runs) else None),
    ]
    return Row([[Fields(item)], [Fields(testing)]])


def _method(project: Project, plan: Plan, system: System) -> list[Block]:
    criteria = [criterion for step in plan.steps for criterion in step.criteria]
    used = [
        "amplitude",
        "lot",
        *(one.property or one.kind for one in criteria),
        *(one.kind for one in plan.lot),
    ]
    if any("22762" in one.clause and one.kind == "mean" for one in plan.lot):
        used.append("global")
    procedure = Fields(
        [("Standard", plan.standard), ("Procedure", f"{plan.title} ({plan.procedure})")], "Applied"
    )
    bearing = project.bearings[plan.bearing]
    blocks: list[Block] = [Row([[procedure], [geometry(bearing, system)]])]
    if drawing := section_drawing(bearing, system):
        blocks.append(drawing)
    return [*blocks, *rule_and_uncertainty(project.guard_band), definitions(used)]
