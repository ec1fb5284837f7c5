"""Correct a stored run: amend its record, or concede a test condition that it missed."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from acceptance.evaluation.concessions import why_not_concedable
from acceptance.iso.pieces import for_tests
from acceptance.records import Run, Setup
from acceptance.results import Condition, Evaluation
from daq.files.reading import Reading
from daq.importing.amending import AmendmentTrial, Changes
from daq.importing.declarations import parse_declarations, split_declaration
from daq.importing.duplicates import warn_of_duplicates
from daq.importing.gathering import StepFile
from daq.judging import judge_run, rejudge_run
from daq.store import Store, add_event, copy_run, find_damage, save_evaluation
from isoproof.lab import Lab
from isoproof.operations.certification.independence import require_independent
from isoproof.operations.planning import prepare, required_reason
from isoproof.operations.records.finalize import Outcome, finalize
from lab_config.errors import InputError, suggest
from lab_config.lab import load_settings
from lab_config.rig import load_rig_description

_MOST_CHOSEN = 100_000


@dataclass(frozen=True)
class AmendRequest:
    """An amendment as a person asks for it, with the flags of `isoproof amend`."""

    run: str
    reason: str
    files: Sequence[StepFile] = ()
    reading: Reading = field(default_factory=Reading)  # of `files`; with none, of the files that the run has
    declarations: Sequence[str] = ()  # as in "temperature=21 degC"; a value of "none" takes one back
    left_out: Sequence[str] = ()  # gauges
    cycles: Sequence[str] = ()  # as in "shear=2-6"
    only: Sequence[str] = ()  # the steps that `reading` and `left_out` are for
    project: str | Path | None = None
    procedure: str | Path | None = None  # where the run's is a file that the lab does not hold
    rig: str | Path | None = None
    tested: date | None = None
    operator: str | None = None
    approver: str | None = None


class ApproverNeededError(InputError):
    """The amendment clears a FAIL or changes a limit, and names no approver."""


def amend(lab: Lab, request: AmendRequest, dry_run: bool = False) -> Outcome:
    """Add an amendment to a run, and judge it again. A dry run stores nothing, and asks for no approver."""
    reason = required_reason(request.reason)
    with lab.open() as store:
        run = _correctable(store, request.run)
    changes = _changes(lab, run, request)
    outcome = apply_changes(lab, run, changes, reason, request.operator, request.approver, dry_run)
    if outcome is None:
        raise InputError(
            f"This changes nothing in run {run.id}. Give a new file, declaration, reading, project or rig."
        )
    return outcome if dry_run else finalize(lab, run.id)


def apply_changes(
    lab: Lab,
    run: Run,
    changes: Changes,
    reason: str,
    operator: str | None = None,
    approver: str | None = None,
    dry_run: bool = False,
) -> Outcome | None:
    """Make an amendment, without drafts. Returns None if it would change nothing.

    It is tried on a copy of the run first. So a refused one leaves no trace, and an accepted one reaches the
    lab whole, with its verdict, in one transaction.
    """
    approver = (approver or "").strip() or None
    with lab.open() as store, trial_lab() as scratch, scratch.open(create=True) as copy:
        if damage := find_damage(store, run.id):
            raise InputError(f"Run {run.id} is damaged. {damage[0]} Restore the database from a backup.")
        if approver:
            require_independent(store, load_settings(lab.folder), approver, [run.id], operator)
        with store.snapshot():
            copy_run(store, copy, run.id)
        run, stored = judge_run(copy, run.id)
        trial = AmendmentTrial(copy, run, changes)
        trial.prepare(operator)
        if not trial.words:
            return None
        evaluation = trial.judge()
        _require_chosen_cycles(changes, evaluation)
        data = trial.event_data(reason, approver, _clears_fail(stored, evaluation))
        if (data["clears_fail"] or data["changes_limits"]) and not (approver or dry_run):
            what = "clears a FAIL" if data["clears_fail"] else "changes a limit or a test condition"
            raise ApproverNeededError(
                f"This amendment {what}, so it needs an approver, and page one of the certificate will "
                f"show it. "
                "Nothing was changed. Name the approver with --by NAME."
            )
        event = add_event(copy, run.id, "amended", data, operator)
        save_evaluation(copy, run.id, evaluation, event.number)
        outcome = Outcome(*judge_run(copy, run.id))
        if not dry_run:
            copy_run(copy, store, run.id)
            if run.real and (changes.files or changes.reread):
                warn_of_duplicates(store, outcome.run, outcome.evaluation)
    return outcome


@contextmanager
def trial_lab() -> Iterator[Lab]:
    """An empty lab, which is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="isoproof-") as folder:
        yield Lab(Path(folder))


def concede(lab: Lab, run_id: str, condition: str, reason: str, by: str) -> Outcome:
    """Accept one missed test condition, named as in "shear.amplitude".

    The step is then judged as measured.
    """
    reason, by = required_reason(reason), by.strip()
    if not by:
        raise InputError("A concession names the engineer who gives it. Give the name with --by.")
    with lab.open() as store:
        run = _correctable(store, run_id)
        require_independent(store, load_settings(lab.folder), by, [run.id])
        _, _, evaluation = rejudge_run(store, run.id, save=False)
        step, attempt, missed = _missed_condition(run, evaluation, condition.strip())
        data = {"step": step, "condition": missed.id, "attempt": attempt, "achieved": missed.achieved}
        add_event(store, run.id, "conceded", data | {"missed": _without_advice(missed), "reason": reason}, by)
    return finalize(lab, run.id)


def _without_advice(condition: Condition) -> str:
    return (condition.reason or condition.title).partition(": ")[0]


def _missed_condition(run: Run, evaluation: Evaluation, name: str) -> tuple[str, int, Condition]:
    conditions = {
        f"{step.id}.{one.id}": (step.id, step.attempt, one)
        for step in evaluation.steps
        for one in step.conditions
    }
    open_to_it = [key for key, (*_, one) in conditions.items() if not one.met and not why_not_concedable(one)]
    choices = "This run missed no condition that can be conceded."
    if open_to_it:
        choices = f"These can be conceded: {', '.join(open_to_it)}."
    if name not in conditions:
        checks = {".".join(filter(None, (check.step, check.id))) for check in evaluation.checks}
        if name in checks or name.rpartition(".")[2] in {one.id for one in run.setup.plan.inspections}:
            raise InputError(
                f"{name} is a check, and no concession can excuse a limit or an inspection. {choices}"
            )
        raise InputError(f"Run {run.id} has no test condition '{name}'. {choices}")
    condition = conditions[name][2]
    if condition.conceded:
        raise InputError(f"{name} is conceded already. {choices}")
    if condition.met:
        raise InputError(f"{name} is within its limits, so it needs no concession. {choices}")
    if why := why_not_concedable(condition):
        raise InputError(f"{name} cannot be conceded: {why}.")
    return conditions[name]


def _correctable(store: Store, run_id: str) -> Run:
    run, _ = judge_run(store, run_id)
    if run.state == "running":
        raise InputError(f"Run {run.id} is still running. Wait until it ends.")
    if run.voided is not None:
        raise InputError(f"Run {run.id} is void, so it cannot be changed. Import or run the test again.")
    return run


def _clears_fail(before: Evaluation, after: Evaluation) -> bool:
    """Whether any failed check no longer fails. Comparing verdicts would let checks be cleared one by one."""
    failed, still = ({(c.step, c.id) for c in one.checks if c.status == "fail"} for one in (before, after))
    return bool(failed - still)


def _changes(lab: Lab, run: Run, request: AmendRequest) -> Changes:
    setup = _setup(lab, run, request)
    steps = [step.id for step in setup.plan.steps]
    for unknown in (name for name in request.only if name not in steps):
        raise InputError(f"{setup.plan.procedure} has no step '{unknown}'. {suggest(unknown, steps)}")
    if request.tested and not setup.from_files:
        raise InputError(
            f"Run {run.id} was {setup.origin} here, so its date is on record. Leave out --tested."
        )
    split = {text: split_declaration(text, setup.plan) for text in request.declarations}
    taken_back = {
        text: (step, name) for text, (step, name, value) in split.items() if value.lower() == "none"
    }
    return Changes(
        setup=setup,
        files=request.files,
        readings=lambda _: request.reading,
        reread=request.reading if request.reading.stated() and not request.files else None,
        declarations=parse_declarations([text for text in split if text not in taken_back], setup.plan),
        taken_back=list(taken_back.values()),
        left_out=request.left_out,
        cycles=dict(_parse_cycles(text) for text in request.cycles),
        tested=request.tested,
        only=request.only,
    )


def _setup(lab: Lab, run: Run, request: AmendRequest) -> Setup:
    """The run's set-up, with the project and the rig that the request names."""
    setup = run.setup
    if request.procedure and not request.project:
        raise InputError("--procedure goes with --project. Give the project too.")
    if request.project:
        project, plan = prepare(
            lab, request.project, request.procedure or setup.plan.procedure, setup.plan.bearing
        )
        if (project.name, plan.procedure) != (setup.project.name, setup.plan.procedure):
            raise InputError(
                f"Run {run.id} belongs to '{setup.project.name}' and {setup.plan.procedure}, and an "
                f"amendment cannot "
                f"move it to '{project.name}' and {plan.procedure}. Void it, and import its files again."
            )
        if plan.tests:
            project, plan = for_tests(project, plan, [test.id for test in setup.plan.tests])
        setup = replace(setup, project=project, plan=plan)
    if request.rig:
        if not setup.from_files:
            raise InputError(
                f"Run {run.id} was {setup.origin} here, so its rig is on record. Leave out --rig."
            )
        setup = replace(
            setup, rig=load_rig_description(lab.find("rigs", request.rig)), rig_named_on_import=True
        )
    return setup


def _parse_cycles(text: str) -> tuple[str, tuple[int, ...]]:
    step, _, written = (part.strip() for part in text.partition("="))
    if written.lower() == "auto":
        return step, ()
    numbers: set[int] = set()
    for entry in written.split(","):
        span = re.fullmatch(r"\s*([1-9]\d{0,8})(?:\s*-\s*([1-9]\d{0,8}))?\s*", entry)
        if not span or not 0 <= int(span[2] or span[1]) - int(span[1]) < _MOST_CHOSEN:
            raise InputError(
                f"--cycles {text} names no cycles. Write it as in shear=2-6, or shear=auto to undo it."
            )
        numbers.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return step, tuple(sorted(numbers))


def _require_chosen_cycles(changes: Changes, evaluation: Evaluation) -> None:
    for step in evaluation.steps:
        if (numbers := changes.cycles.get(step.id)) and numbers[-1] > len(step.cycles):
            raise InputError(
                f"Step {step.id} has {len(step.cycles)} cycles, so there is no cycle {numbers[-1]}."
            )
