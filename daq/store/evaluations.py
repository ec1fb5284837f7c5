"""Storing verdicts. Judging again adds an evaluation and keeps the earlier ones."""

import json
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from acceptance.results import CYCLE, Check, Condition, Cycles, Evaluation, Figure, StepResult, Table
from daq.store.database import Store
from daq.store.events import JUDGED_KINDS, now
from lab_config.version import __version__

_PLAIN = [field.name for field in fields(Check) if field.name != "design"]
CHECK_COLUMNS = ", ".join([*_PLAIN, "design_low", "design_high"])
_CYCLE_COLUMNS = ", ".join(CYCLE.names or ())
_WORDS = ("reasons", "deviations", "corrections", "notes")
_ROWS_AT_ONCE = 1000

_StepDetails = tuple[tuple[Condition, ...], tuple[Figure, ...]]


@cache
def _adapters() -> tuple[TypeAdapter[_StepDetails], TypeAdapter[tuple[Table, ...]]]:
    return TypeAdapter(_StepDetails), TypeAdapter(tuple[Table, ...])


def save_evaluation(store: Store, run: str, evaluation: Evaluation, last_event: int) -> None:
    """`last_event` is the latest event that was known when the judging began."""
    with store.transaction():
        number = store.one("SELECT count(*) FROM evaluations WHERE run = ?", [run])[0] + 1
        row = [run, number, now(), __version__, last_event, evaluation.verdict, _details(evaluation)]
        store.connection.execute("INSERT INTO evaluations VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        checks = [
            (run, number, place, *(getattr(check, name) for name in _PLAIN), *(check.design or (None, None)))
            for place, check in enumerate(evaluation.checks, 1)
        ]
        _insert(store, "checks", f"run, evaluation, number, {CHECK_COLUMNS}", checks)
        for step in evaluation.steps:
            for start in range(0, len(step.cycles), _ROWS_AT_ONCE):
                rows = [
                    (run, number, step.id, *cycle)
                    for cycle in step.cycles[start : start + _ROWS_AT_ONCE].tolist()
                ]
                _insert(store, "cycles", f"run, evaluation, step, {_CYCLE_COLUMNS}", rows)


def _insert(store: Store, table: str, columns: str, rows: list[Any]) -> None:
    marks = ", ".join("?" * (columns.count(",") + 1))
    store.connection.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", rows)


def _details(evaluation: Evaluation) -> str:
    step_details, tables = _adapters()
    steps = [
        {name: getattr(step, name) for name in ("id", "samples", "attempt", "part_cycles", "centre")}
        | {"details": step_details.dump_python((step.conditions, step.figures), mode="json")}
        for step in evaluation.steps
    ]
    words = {name: getattr(evaluation, name) for name in _WORDS}
    return json.dumps(words | {"steps": steps, "tables": tables.dump_python(evaluation.tables, mode="json")})


def check_of(row: Sequence[Any]) -> Check:
    """From the columns that CHECK_COLUMNS names."""
    *plain, low, high = row
    check = Check(**dict(zip(_PLAIN, plain, strict=True)), design=None if low is None else (low, high))
    return replace(check, strict=bool(check.strict), derived=bool(check.derived))


def load_evaluation(store: Store, run: str) -> Evaluation | None:
    """The latest one, unless something that bears on the verdict has happened since."""
    row = store.one(
        "SELECT number, last_event, verdict, details FROM evaluations "
        "WHERE run = ? ORDER BY number DESC LIMIT 1",
        [run],
    )
    later = f"SELECT 1 FROM events WHERE run = ? AND number > ? AND kind IN {JUDGED_KINDS}"
    if row is None or store.one(later, [run, row[1]]):
        return None
    number, _, verdict, text = row
    details = json.loads(text)
    step_details, tables = _adapters()
    steps = []
    for step in details["steps"]:
        conditions, figures = step_details.validate_python(step.pop("details"))
        cycles = _load_cycles(store, run, number, step["id"])
        steps.append(StepResult(**step, cycles=cycles, conditions=conditions, figures=figures))
    checks = store.query(
        f"SELECT {CHECK_COLUMNS} FROM checks WHERE run = ? AND evaluation = ? ORDER BY number", [run, number]
    )
    return Evaluation(
        verdict=verdict,
        checks=tuple(map(check_of, checks)),
        steps=tuple(steps),
        tables=tables.validate_python(details["tables"]),
        **{name: tuple(details[name]) for name in _WORDS},
    )


def _load_cycles(store: Store, run: str, evaluation: int, step: str) -> Cycles:
    rows = store.connection.execute(
        f"SELECT {_CYCLE_COLUMNS} FROM cycles WHERE run = ? AND evaluation = ? AND step = ? ORDER BY number",
        [run, evaluation, step],
    )
    # SQLite holds NaN as NULL, and numpy reads None as NaN.
    return np.fromiter(rows, dtype=CYCLE)
