"""Commands that correct or review a stored run: amend, concede, rejudge."""

from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from isoproof.cli import options, reading_flags
from isoproof.cli.options import DEFAULT_LAB, AsJson, LabFolder, Operator, Reason, RunId
from isoproof.cli.output import print_json, print_table, remark, say
from isoproof.lab import Lab
from lab_config.errors import InputError

if TYPE_CHECKING:
    from isoproof.operations.records.rejudge import VerdictChange

DryRun = Annotated[bool, Option("--dry-run", help="Show the result, and store nothing.")]


def register(app: typer.Typer) -> None:
    for command in (amend, concede, rejudge):
        app.command()(command)


def amend(
    context: typer.Context,
    run: RunId,
    reason: Reason,
    step: Annotated[
        list[str] | None, Option(metavar="ID=FILE", help="Add a step's file, or replace it.")
    ] = None,
    declare: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help='As in temperature="21 degC". NAME=none takes one back.'),
    ] = None,
    leave_out: Annotated[
        list[str] | None, Option(metavar="GAUGE", help="Judge without this faulty gauge.")
    ] = None,
    cycles: Annotated[
        list[str] | None, Option(metavar="ID=N-M", help="The cycles to judge, as in shear=2-6.")
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="ID", help="The step whose columns or gauges are meant, if not all.")
    ] = None,
    project: Annotated[str | None, Option(metavar="FILE", help="Judge by this corrected project.")] = None,
    procedure: Annotated[
        str | None, Option(metavar="FILE", help="The run's procedure file, for --project.")
    ] = None,
    rig: options.ImportRig = None,
    tested: options.TestDate = None,
    by: Annotated[
        str | None, Option(metavar="NAME", help="The approver, if it clears a FAIL or changes a limit.")
    ] = None,
    dry_run: DryRun = False,
    displacement: reading_flags.Displacement = None,
    force: reading_flags.Force = None,
    time: reading_flags.Time = None,
    rate: reading_flags.Rate = None,
    vertical_force: reading_flags.VerticalForce = None,
    vertical_displacement: reading_flags.VerticalDisplacement = None,
    temperature: reading_flags.Temperature = None,
    flip: reading_flags.Flip = None,
    table: reading_flags.TableName = None,
    decimal: reading_flags.Decimal = None,
    encoding: reading_flags.Encoding = None,
    profile: reading_flags.Profile = None,
    operator: Operator = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Correct a run's files, columns, declarations or project."""
    from daq.importing.declarations import parse_test_date
    from isoproof.cli.display.run_results import finish
    from isoproof.operations.records import amend as amending

    request = amending.AmendRequest(
        run,
        reason,
        files=[options.step_file(text) for text in step or ()],
        reading=reading_flags.reading_of(context.params, Lab(lab)),
        declarations=declare or (),
        left_out=leave_out or (),
        cycles=cycles or (),
        only=only or (),
        project=project,
        procedure=procedure,
        rig=rig,
        tested=parse_test_date(tested) if tested else None,
        operator=operator,
        approver=by,
    )
    finish(amending.amend(Lab(lab), request, dry_run), as_json, lab=lab, stored=not dry_run)


def concede(
    run: RunId,
    condition: Annotated[str, Argument(metavar="STEP.CONDITION", help="As in shear.amplitude.")],
    reason: Reason,
    by: Annotated[str, Option(metavar="NAME", help="The engineer who accepts it.")],
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Accept a missed test condition. A limit cannot be conceded."""
    from isoproof.cli.display.run_results import finish
    from isoproof.operations.records import amend as amending

    finish(amending.concede(Lab(lab), run, condition, reason, by), as_json, lab=lab)


def rejudge(
    run: Annotated[
        str | None, Argument(metavar="RUN", help="A run's id, its last six characters, or 'last'.")
    ] = None,
    every: Annotated[bool, Option("--all", help="Every run; lists those whose verdict changes.")] = False,
    dry_run: DryRun = False,
    operator: Operator = None,
    lab: LabFolder = DEFAULT_LAB,
    as_json: AsJson = False,
) -> None:
    """Judge by today's method, and keep the earlier result."""
    from contextlib import nullcontext

    from isoproof.cli.display.run_results import finish
    from isoproof.operations.records import rejudge as rejudging

    if every == bool(run):
        raise InputError("Give either a run or --all.")
    with Lab(lab).for_reading() if dry_run else nullcontext(Lab(lab)) as opened:
        if run is None:
            _print_changes(*rejudging.rejudge_all(opened, operator, dry_run), dry_run, as_json)
            return
        outcome, before = rejudging.rejudge(opened, run, operator, dry_run)
    if before != outcome.evaluation.verdict:
        say(f"The stored verdict was {before.upper()}.", "bold", stderr=as_json)
    finish(outcome, as_json, {"was": before}, lab, stored=not dry_run)


def _print_changes(count: int, changes: "list[VerdictChange]", dry_run: bool, as_json: bool) -> None:
    from acceptance.method import METHOD
    from isoproof.operations.run_queries import summary_json

    if as_json:
        print_json(
            [
                summary_json(one.run)
                | {
                    "verdict": one.verdict,
                    "method": METHOD,
                    "was": one.run.verdict,
                    "was_method": one.run.method,
                }
                | {"reasons": one.reasons, "certificates": one.certificates}
                for one in changes
            ]
        )
        return
    say(
        f"Runs judged by an earlier method: {count:,}. Today's method changes the verdict of "
        f"{len(changes):,}."
    )
    if changes:
        rows = [
            [
                one.run.id,
                one.run.serial,
                one.run.verdict.upper(),
                one.verdict.upper(),
                ", ".join(one.certificates),
            ]
            for one in changes
        ]
        print_table(["Run", "Serial", "Was", "Today", "Issued certificates"], rows, ids=0)
    for one in changes:
        for reason in one.reasons[:3]:
            remark(f"{one.run.serial}: {reason}")
    if dry_run:
        say("Nothing was stored.")
