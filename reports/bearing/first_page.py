"""Page one of a bearing's certificate: who, what, the verdict, how it was tested, and the checks."""

from acceptance.results import Check
from reports import departures
from reports.bearing.conditions import achieved_table
from reports.bearing.report_data import BearingReportData
from reports.checks import check_table, leading_checks
from reports.content import Block, Cell, Fields, Grid, Paragraph, Row, Verdict
from reports.method import decision_rule
from reports.number_format import counted, day, days
from reports.wording import (
    KINDS,
    SCOPE,
    abridged,
    customer_rows,
    declared_conditions,
    procedure_words,
    run_in_brief,
)

_MOST_CHECKS = 8
_CHECKS_OF_MANY = 4  # on page one, where the rest follow in a section of their own


def has_many_checks(report: BearingReportData) -> bool:
    """Whether the checks are too many for page one."""
    return len(listed_checks(report)) > _MOST_CHECKS


def listed_checks(report: BearingReportData) -> list[Check]:
    """The checks without each step's "Test conditions", which the table of tests shows instead."""
    return [check for check in report.evaluation.checks if check.id != "valid"]


def verdict(report: BearingReportData) -> Verdict:
    """The verdict with its reasons, and with every waiver, concession and major amendment."""
    run, evaluation = report.run, report.evaluation
    status, what = evaluation.verdict, procedure_words(run.setup.plan)
    who = "The pair of bearings" if run.setup.second_serial else "The bearing"
    if not run.real:
        who = f"The {run.setup.origin} record"
    found = departures.waivers(run.setup.plan) + departures.of_run(run, evaluation.attempts.values(), True)
    statement = {
        "pass": f"{who} has passed the {what}{', subject to the following' if found else ''}.",
        "fail": f"{who} has failed the {what}.",
        "incomplete": f"No statement of conformity can be made under the {what}.",
    }[status]
    valid = run.voided is None and not (status == "pass" and report.objections)
    if status == "pass" and not valid:
        statement = f"This run met the limits of the {what}, but it does not show that the bearing conforms."
    reasons = abridged(report.titles.reasons(evaluation.checks, status))
    return Verdict(status, statement, reasons, valid, departures.beside_verdict(found))


def front(report: BearingReportData) -> list[Block]:
    """What follows the verdict on page one."""
    run, evaluation = report.run, report.evaluation
    return [
        *(Paragraph(words, "alert") for words in (*abridged(objections(report)), *abridged(run.warnings))),
        Row([[_item(report)], [_test(report)]]),
        achieved_table(run.setup.plan, evaluation.steps, evaluation.checks, report.system),
        _checks(report),
        *departures.scope_notices(run.setup.plan),
    ]


def objections(report: BearingReportData) -> list[str]:
    """Word the reasons against the bearing that come from outside this run's own results."""
    run = report.run
    lines = [] if run.voided is None else [f"Voided: {run.voided}"]
    lines += report.objections
    return lines + [
        f"This bearing failed another test. {run_in_brief(one)}"
        for one in report.others
        if one.verdict == "fail" and one.voided is None and one.procedure != run.setup.plan.procedure
    ]


def people(report: BearingReportData) -> list[tuple[str, Cell]]:
    """Who tested and who witnessed."""
    setup = report.run.setup
    return [
        ("Imported by" if setup.from_files else "Tested by", Cell(setup.operator or "Not recorded")),
        ("Witnessed by", Cell(setup.witness or "No witness recorded")),
    ]


def _item(report: BearingReportData) -> Fields:
    setup = report.run.setup
    return Fields(
        [
            ("Serial number", report.serials),
            ("Type", f"{setup.plan.bearing}: {KINDS[setup.bearing.kind]}"),
            ("Maker", setup.bearing.maker),
            *customer_rows(setup.project),
        ]
    )


def _test(report: BearingReportData) -> Fields:
    run, rig = report.run, report.run.setup.rig
    tested = Cell(days(run.started, run.ended or run.started))
    if run.setup.from_files:
        tested = Cell(str(run.facts.get("tested", "Not recorded")), f"Imported on {day(run.started)}")
    return Fields(
        [
            ("Date of test", tested),
            ("Place", report.place if run.setup.origin == "measured" else None),
            ("Machine", rig.name if rig else "Not known: the record was imported"),
            ("Run", run.id if run.state == "complete" else f"{run.id}, {run.state}"),
            ("Lot", _lot(report)),
        ]
    )


def _lot(report: BearingReportData) -> Cell | None:
    """Make the cell that states the lot's verdict. Only the lot's issued certificate can say "Accepted"."""
    lot = report.lot
    if lot is None:
        return Cell("Not yet approved") if report.run.setup.plan.lot else None
    words = {"pass": "Accepted", "fail": "Rejected", "incomplete": "No verdict yet"}[lot.verdict]
    if lot.verdict == "pass" and not lot.counts_run:
        words = "Accepted without this run"
    return Cell(words, f"See {lot.number}")


def _checks(report: BearingReportData) -> Grid:
    checks, notes = listed_checks(report), []
    if has_many_checks(report):
        notes.append(f"These are {_CHECKS_OF_MANY} of {len(checks)} checks; the pages that follow give all.")
        checks = leading_checks(checks, _CHECKS_OF_MANY)
    if remarks := _remarks(report):
        notes.append(remarks)
    notes += ["U: expanded uncertainty, k = 2.", decision_rule(report.run.setup.project.guard_band), SCOPE]
    return check_table(checks, report.system, report.exact, " ".join(notes), report.titles)


def _remarks(report: BearingReportData) -> str | None:
    evaluation = report.evaluation
    counts = {
        "deviation": len(departures.other_deviations(evaluation.deviations)),
        "correction": len(evaluation.corrections),
        "uncorrected effect": len(evaluation.advice),
        "declared condition": len(declared_conditions(evaluation, report.system)),
        "amendment": len(report.run.amendments),
        "other run": len(report.others),
    }
    found = [counted(count, noun) for noun, count in counts.items() if count]
    return f"Disclosed on the pages that follow: {', '.join(found)}." if found else None
