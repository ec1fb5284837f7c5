"""Show the progress and the outcome of approving many certificates, and of writing their archive."""

from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from acceptance.records import RunSummary
from isoproof.cli.output import print_json, print_table, print_written, remark, say, terminal, warn
from reports.number_format import counted

if TYPE_CHECKING:
    from isoproof.operations.certification.approve_all import BatchResult
    from isoproof.operations.certification.archive import Archive

_LOG_EVERY = 50
_MOST_NAMED = 10


def print_waiting(runs: Sequence[RunSummary], as_json: bool) -> None:
    """List the runs that `approve-all` would issue."""
    if as_json:
        print_json({"waiting": [{"run": run.id, "serial": run.serial} for run in runs]})
        return
    if runs:
        rows = [[run.id, run.serial, str(run.tested), run.certificate or ""] for run in runs]
        print_table(["Run", "Serial", "Tested", "Would replace"], rows, ids=0)
    say(f"{counted(len(runs), 'certificate')} would be issued.")


def follow_batch(batch: "Generator[BatchResult, None, None]", total: int) -> list["BatchResult"]:
    """Run a batch to its end or to Ctrl-C, with progress on standard error. Returns what was done."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console, results = terminal(stderr=True), []
    columns = "Approving", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    progress = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with suppress(KeyboardInterrupt), closing(batch), progress:
        for result in progress.track(batch, total):
            results.append(result)
            if not console.is_terminal and (len(results) % _LOG_EVERY == 0 or len(results) == total):
                say(f"{len(results):,} of {total:,} done", stderr=True)
    return results


def print_batch(results: Sequence["BatchResult"], total: int, folder: Path, as_json: bool) -> None:
    """Say what was issued, what was refused, and whether the batch was stopped early."""
    issued = [(one, one.certificate) for one in results if one.certificate]
    refused = [one for one in results if one.refusal]
    if as_json:
        print_json(
            {
                "issued": [
                    {"run": one.run, "serial": one.serial, "number": made.number, "warnings": made.warnings}
                    | {"files": [str(path) for path in made.files]}
                    for one, made in issued
                ],
                "refused": [{"run": one.run, "serial": one.serial, "reason": one.refusal} for one in refused],
                "interrupted": len(results) < total,
            }
        )
        return
    warnings = [f"{one.serial}: {warning}" for one, made in issued for warning in made.warnings]
    for warning in warnings[:_MOST_NAMED]:
        warn(warning)
    if len(warnings) > _MOST_NAMED:
        warn(f"There are {len(warnings) - _MOST_NAMED:,} more warnings.")
    for one in refused:
        remark(f"Not issued: {one.serial}, run {one.run}. {one.refusal}", "yellow")
    if len(results) < total:
        say(f"Stopped after about {len(results):,} of {total:,}. Give the same command again to continue.")
    elif total:
        say(f"Issued {len(issued):,} of {counted(total, 'certificate')}. The copies are in {folder}.")
    else:
        say("No passing bearing of this lot is waiting for a certificate.")


def print_archive(archive: "Archive", as_json: bool) -> None:
    """Say what the archive holds, and what it lacks."""
    if as_json:
        print_json(asdict(archive) | {"path": str(archive.path)})
        return
    print_written([archive.path])
    say(f"It holds the lot's report, a summary, and {counted(archive.certificates, 'bearing certificate')}.")
    if archive.missing:
        named = ", ".join(archive.missing[:_MOST_NAMED])
        if len(archive.missing) > _MOST_NAMED:
            named += f" and {len(archive.missing) - _MOST_NAMED:,} more"
        warn(
            f"These bearings have no certificate in force: {named}. `isoproof approve-all` issues one for "
            "each PASS, and `isoproof approve` for a FAIL. An INCOMPLETE run must be completed first."
        )
    if not archive.lot_issued:
        warn("The lot's report is a draft. `isoproof approve-lot` issues it.")
