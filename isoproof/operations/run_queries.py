"""Looking runs up."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from acceptance.records import Concession, Run, RunSummary
from acceptance.results import Check, Evaluation, StepResult, cycle_rows
from daq.judging import judge_pending
from daq.store import list_runs
from daq.store.lookups.user_query import run_query
from isoproof.lab import Lab


def find_runs(lab: Lab, **equal: str | None) -> list[RunSummary]:
    """List the runs in the order tested. Narrow by serial, project, bearing, procedure or origin."""
    if not lab.database.exists():
        return []
    with lab.for_reading(upgrade=True) as readable, readable.open() as store:
        judge_pending(store)
        return list_runs(store, **{name: value for name, value in equal.items() if value is not None})


def summary_json(summary: RunSummary) -> dict[str, Any]:
    """A run's row in a list, as JSON."""
    names = (
        "serial",
        "project",
        "bearing",
        "procedure",
        "origin",
        "state",
        "verdict",
        "voided",
        "warnings",
        "method",
        "certificate",
    )
    return {
        "run": summary.id,
        "started": summary.started.isoformat(),
        "tested": summary.tested.isoformat(),
        "concessions": concessions_json(summary.concessions),
    } | {name: getattr(summary, name) for name in names}


def run_json(run: Run, evaluation: Evaluation) -> dict[str, Any]:
    """A run with its verdict, steps and checks, as JSON."""
    setup = run.setup
    return {
        "run": run.id,
        "started": run.started.isoformat(),
        "tested": run.tested.isoformat(),
        "serial": setup.serial,
        "project": setup.project.name,
        "bearing": setup.plan.bearing,
        "procedure": setup.plan.procedure,
        "origin": setup.origin,
        "state": run.state,
        "verdict": evaluation.verdict,
        "method": evaluation.method,
        "certificate": run.certificate,
        "concessions": concessions_json(run.concessions),
        "amendments": [asdict(one) | {"time": one.time.isoformat()} for one in run.amendments],
        "rig": setup.rig.name if setup.rig else None,
        "voided": run.voided,
        "warnings": run.warnings,
        "stop_reason": run.stop_reason,
        "data_hash": run.data_hash,
        **{name: getattr(evaluation, name) for name in ("reasons", "deviations", "corrections", "notes")},
        # Steps that have not been run are named by their checks.
        "steps": [_step_json(step) for step in evaluation.steps if step.attempt],
        "checks": [check_json(check) for check in evaluation.checks],
        "tables": [asdict(table) for table in evaluation.tables],
    }


def concessions_json(concessions: Iterable[Concession]) -> list[dict[str, Any]]:
    """A run's concessions as JSON."""
    return [asdict(one) | {"time": one.time.isoformat()} for one in concessions]


def query(lab: Lab, sql: str) -> list[dict[str, Any]]:
    """The rows of a person's own SQL statement, which may only read."""
    with lab.for_reading() as readable, readable.open() as store:
        judge_pending(store)
        return run_query(store, sql)


def check_json(check: Check) -> dict[str, Any]:
    """A check with its margin, as JSON."""
    return vars(check) | {"margin": check.margin}


def _step_json(step: StepResult) -> dict[str, Any]:
    return {
        "id": step.id,
        "samples": step.samples,
        "cycles": cycle_rows(step.cycles),
        "conditions": [dict(vars(condition)) for condition in step.conditions],
        "figures": [dict(vars(figure)) for figure in step.figures],
    }
