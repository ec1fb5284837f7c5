"""A run, its checks and its cycles, for a person at the terminal."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import typer

from acceptance.properties import shown_in
from acceptance.results import PROPERTY_UNITS, Check, Cycles, Role, Table
from isoproof.cli.options import DEFAULT_LAB, EXIT_CODES
from isoproof.cli.output import (
    STYLES,
    command_line,
    print_json,
    print_table,
    print_written,
    remark,
    say,
    warn,
)
from lab_config.units import System, convert, label, number

if TYPE_CHECKING:
    from isoproof.operations.records.finalize import Outcome

_MOST_ROWS = 30


def finish(
    outcome: "Outcome",
    as_json: bool,
    more: dict[str, Any] | None = None,
    lab: Path = DEFAULT_LAB,
    stored: bool = True,
) -> NoReturn:
    """Print a run, and exit by its verdict. `more` joins the JSON. A dry run is not `stored`."""
    for warning in outcome.warnings:
        warn(warning, stderr=True)
    if as_json:
        print_json(outcome_json(outcome) | (more or {}))
    else:
        print_run(outcome)
        print_verdict(outcome, lab, stored)
        if stored:
            _print_how_to_resume(outcome, lab)
    raise typer.Exit(EXIT_CODES[outcome.evaluation.verdict])


def _print_how_to_resume(outcome: "Outcome", lab: Path) -> None:
    if outcome.run.state not in ("aborted", "interrupted"):
        return
    from isoproof.lab import Lab
    from isoproof.operations.testing.run_test import resume_advice

    if advice := resume_advice(Lab(lab), outcome.run):
        say(advice + ("" if lab == DEFAULT_LAB else f' --lab "{lab}"'))


def outcome_json(outcome: "Outcome") -> dict[str, Any]:
    """A run's outcome as the `--json` document."""
    # `analyze` prints cycles from this module, and must not pay for loading the database.
    from isoproof.operations.run_queries import run_json

    beside = {"certificates": [str(path) for path in outcome.certificates], "objections": outcome.objections}
    return run_json(outcome.run, outcome.evaluation) | beside


def print_run(outcome: "Outcome") -> None:
    """Print a run's cycles, checks, remarks and written files."""
    from reports.titles import Titles
    from reports.wording import amendment_words, concession_words

    titles = Titles(outcome.run.setup.plan)
    run, evaluation, system = outcome.run, outcome.evaluation, outcome.run.setup.project.units
    say(f"Run {run.id}: {run.setup.serial}, {run.setup.plan.title}, {run.setup.origin}, {run.state}", "bold")
    for step in evaluation.steps:
        if len(step.cycles):
            say(f"\n{titles.step(step.id)}", "bold")
            print_cycles(step.cycles, system)
    for table in evaluation.tables:
        print_figures(table, system)
    say()
    print_checks(evaluation.checks, system)
    say()
    remarks = {
        "Deviation": evaluation.deviations,
        "Correction": evaluation.corrections,
        "Note": evaluation.notes,
        "Advice": evaluation.advice,
    }
    for heading, lines in (remarks | {"Warning": run.warnings, "Voided": filter(None, [run.voided])}).items():
        for line in lines:
            remark(f"{heading}: {titles.in_words(line) if heading in remarks else line}")
    for line in (*map(amendment_words, run.amendments), *map(concession_words, run.concessions)):
        remark(line)
    print_written(outcome.certificates)


def print_verdict(outcome: "Outcome", lab: Path = DEFAULT_LAB, stored: bool = True) -> None:
    """Print a run's verdict with its reasons, and the commands that could complete it."""
    from reports.titles import Titles

    run, evaluation = outcome.run, outcome.evaluation
    evidence = "real" if run.real else run.setup.origin
    reasons = Titles(run.setup.plan).reasons(evaluation.checks, evaluation.verdict)
    print_conclusion(run.setup.serial, evaluation.verdict, evidence, reasons)
    for objection in outcome.objections:
        remark(f"  NOT ACCEPTED: {objection}")
    if not stored:
        say("Nothing was stored.")
        return
    for words in _what_remains(outcome):
        say(f"Next: {command_line(words, lab)}" + (" (or =fail)" if words.endswith("=pass") else ""))


def print_conclusion(subject: str, verdict: str, evidence: str, reasons: Iterable[str]) -> None:
    """Print a verdict and its reasons, marked if no real bearing was tested."""
    mark = "" if evidence == "real" else f" ({evidence.upper()}: no bearing was tested)"
    say(f"{subject}: {verdict.upper()}{mark}", STYLES[verdict])
    for reason in reasons:
        remark(f"  {reason}")


def _what_remains(outcome: "Outcome") -> Iterator[str]:
    """Suggest the commands that would complete a run.

    The reasons go on certificates, so the commands that fix them are named only here.
    """
    run, plan = outcome.run, outcome.run.setup.plan
    lacking = {check.id for check in outcome.evaluation.checks if check.status == "incomplete"}
    if outcome.evaluation.verdict == "incomplete":
        yield from _inspections(outcome)
        if run.voided is None:
            yield from _corrections(outcome)
        if lacking & {entry.id for entry in plan.entries}:
            yield f"enter {run.id} SHEET"
    if plan.tests:
        yield f"lot PROJECT --procedure {plan.procedure}"


def _inspections(outcome: "Outcome") -> Iterator[str]:
    run = outcome.run
    lacking = {
        one.id for one in outcome.evaluation.checks if one.status == "incomplete" and one.value is None
    }
    failed = {one.id for one in run.observations if not one.passed}  # no later inspection undoes that
    for one in run.setup.plan.inspections:
        if one.id in lacking - failed:
            needs_value = one.needs_value and run.setup.origin != "simulated"
            yield f"observe {run.id} {one.id}={'VALUE' if needs_value else 'pass'}"


def _corrections(outcome: "Outcome") -> Iterator[str]:
    from isoproof.operations.guidance.remedies import problems_of

    run, steps = outcome.run, outcome.evaluation.steps
    problems = problems_of(run, outcome.evaluation)
    # A step with no file may be declared too, but its file is the better remedy.
    keys = [wanted.key for one in problems if not one.remedies for wanted in one.declare]
    if keys:
        yield f'amend {run.id} {" ".join(f"--declare {key}=VALUE" for key in keys)} --reason "WHY"'
    if run.setup.from_files and (absent := [step.id for step in steps if not step.attempt]):
        yield f'amend {run.id} --step {absent[0]}=FILE --reason "WHY"'
    if condition := next((one.concede for one in problems if one.concede), None):
        yield f'concede {run.id} {condition} --reason "WHY" --by "ENGINEER"'


def cell(value: float | None, unit: str, system: System) -> str:
    """Format a value for a table, in the reader's units but without the unit's name."""
    if isinstance(value, int) and not unit:
        return f"{value:,}"
    return "" if value is None else number(convert(value, unit, system))


def print_checks(checks: Sequence[Check], system: System) -> None:
    """Print a table of checks, with their values, limits and results."""
    rows = [
        [
            check.step or "",
            check.id,
            *(cell(value, check.unit, system) for value in (check.value, check.lower, check.upper)),
            label(check.unit, system),
            check.status.upper(),
        ]
        for check in checks
    ]
    headings = ["Step", "Check", "Value", "Lower", "Upper", "Unit", "Result"]
    if any(check.step for check in checks):
        print_table(headings, rows, numeric=(2, 3, 4))
    else:
        print_table(headings[1:], (row[1:] for row in rows), numeric=(1, 2, 3))
    for check in (one for one in checks if one.fails_within_limits):
        name = " ".join(filter(None, (check.step, check.id)))
        remark(f"{name} fails although its value is within the limits. {check.reason}")


def print_cycles(cycles: Cycles, system: System) -> None:
    """Print a table of cycles. Of a long test, only the first and the last are shown."""
    names = [name for name in shown_in("terminal") if np.isfinite(cycles[name]).any()]
    hidden = max(len(cycles) - _MOST_ROWS, 0)
    shown = np.delete(cycles, np.s_[_MOST_ROWS // 2 : _MOST_ROWS // 2 + hidden])
    rows = [
        [
            f"{cycle['number']}{'' if cycle['role'] == Role.JUDGED else '*'}",
            *(cell(cycle[name], PROPERTY_UNITS[name], system) for name in names),
        ]
        for cycle in shown
    ]
    headings = ["Cycle", *(f"{name}\n{label(PROPERTY_UNITS[name], system)}" for name in names)]
    print_table(headings, rows, numeric=range(len(headings)))
    if hidden:
        say(f"{hidden:,} more cycles lie between these; --json lists them all.")
    if shown["role"].any():
        say("* not judged")


def print_figures(table: Table, system: System) -> None:
    """Print a table of figures that are reported and not judged."""
    say(f"\n{table.title}", "bold")
    headings = ["", *(f"{name}\n{label(unit, system)}".strip() for name, unit in table.columns)]
    rows = [
        [name, *(cell(value, unit, system) for value, (_, unit) in zip(values, table.columns, strict=True))]
        for name, values in table.rows
    ]
    print_table(headings, rows, numeric=range(1, len(headings)))
    if table.note:
        remark(table.note)
