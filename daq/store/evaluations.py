"""Store a verdict and seal it into its run's journal. Judging again adds an evaluation, and keeps the old."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from acceptance.results import CYCLE, Check, Cycles, Evaluation, Status, StepResult
from daq.store.database import Store
from daq.store.events import add_event, last_event, now
from daq.store.hashes import evaluation_digest
from daq.store.schema import add_result_columns, column_names
from lab_config.version import __version__

# A check's fields are columns, so each must be a number, a text or a flag. A step's and an evaluation's other
# fields are stored as JSON, and may be anything that pydantic can validate.
_CHECK_FIELDS = [field.name for field in fields(Check) if field.name != "design"]
_CHECK_FLAGS = [field.name for field in fields(Check) if field.type is bool]
_STEP_FIELDS = {field.name: field.type for field in fields(StepResult) if field.name != "cycles"}
_DETAILS = {f.name: f.type for f in fields(Evaluation) if f.name not in ("verdict", "checks", "steps")}
_ROWS_AT_ONCE = 1000


@dataclass(frozen=True)
class EvaluationEntry:
    """One of a run's stored evaluations, without its figures."""

    number: int
    time: datetime
    software: str
    method: int
    verdict: Status
    last_event: int  # the journal was read up to this entry
    seal: str | None  # the hash of the event that seals it; one migrated from format 1 has none


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _dump(source: object, types: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _adapter(kind).dump_python(getattr(source, name), mode="json") for name, kind in types.items()
    }


def _load(data: dict[str, Any], types: dict[str, Any]) -> dict[str, Any]:
    """Validate the stored fields of a result.

    A field that an older release did not store is left out, and so keeps its default.
    """
    return {name: _adapter(kind).validate_python(data[name]) for name, kind in types.items() if name in data}


def save_evaluation(
    store: Store, run: str, evaluation: Evaluation, read_until: int, by: str | None = None
) -> None:
    """Store and seal an evaluation. `read_until` is the latest event that was known when the judging began.

    It takes the number of the event that seals it, so it has the same number in every lab that holds the run.
    """
    details = _dump(evaluation, _DETAILS) | {
        "steps": [_dump(step, _STEP_FIELDS) for step in evaluation.steps]
    }
    with store.transaction():
        if _overtaken(store, run, evaluation.method, read_until):
            return
        number = last_event(store, run) + 1
        row = [run, number, now(), __version__, read_until, evaluation.verdict, json.dumps(details)]
        store.connection.execute("INSERT INTO evaluations VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        checks = [
            (
                run,
                number,
                place,
                *(getattr(check, name) for name in _CHECK_FIELDS),
                *(check.design or (None, None)),
            )
            for place, check in enumerate(evaluation.checks, 1)
        ]
        _insert(
            store,
            "checks",
            ["run", "evaluation", "number", *_CHECK_FIELDS, "design_low", "design_high"],
            checks,
        )
        for step in evaluation.steps:
            for start in range(0, len(step.cycles), _ROWS_AT_ONCE):
                rows = [
                    (run, number, step.id, *one)
                    for one in step.cycles[start : start + _ROWS_AT_ONCE].tolist()
                ]
                _insert(
                    store, "cycles", ["run", "evaluation", "step", *(step.cycles.dtype.names or ())], rows
                )
        seal = {"method": evaluation.method, "software": __version__, "verdict": evaluation.verdict}
        add_event(
            store, run, "evaluated", seal | {"digest": evaluation_digest(store.connection, run, number)}, by
        )


def _overtaken(store: Store, run: str, method: int, read_until: int) -> bool:
    """Whether another process has meanwhile judged the same record, or a later one, by the same method."""
    return any(one.method == method and one.last_event >= read_until for one in list_evaluations(store, run))


def _insert(store: Store, table: str, names: Sequence[str], rows: list[Any]) -> None:
    add_result_columns(store.connection, table, names)
    columns, marks = ", ".join(f'"{name}"' for name in names), ", ".join("?" * len(names))
    store.connection.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", rows)


def list_evaluations(store: Store, run: str) -> list[EvaluationEntry]:
    """List a run's stored evaluations, oldest first."""
    rows = store.query(
        """SELECT v.number, v.time, software, coalesce(json_extract(details, '$.method'), 1),
            verdict, last_event, hash
        FROM evaluations v LEFT JOIN events e ON e.run = v.run AND e.number = v.number AND kind = 'evaluated'
        WHERE v.run = ? ORDER BY v.number""",
        [run],
    )
    return [EvaluationEntry(number, datetime.fromisoformat(time), *rest) for number, time, *rest in rows]


def current_evaluation(store: Store, run: str) -> int | None:
    """Return the latest evaluation's number, or None if something has since happened that affects it."""
    number: int | None = (store.one("SELECT evaluation FROM current_runs WHERE id = ?", [run]) or [None])[0]
    return number


def load_evaluation(store: Store, run: str, number: int | None = None) -> Evaluation | None:
    """The evaluation of that number, or else the current one."""
    number = number or current_evaluation(store, run)
    row = store.one("SELECT verdict, details FROM evaluations WHERE run = ? AND number = ?", [run, number])
    if row is None or number is None:
        return None
    details = {"method": 1} | json.loads(row[1])
    steps = []
    for step in details["steps"]:
        if "details" in step:  # as format 1 has them
            step["conditions"], step["figures"] = step.pop("details")
        steps.append(
            StepResult(**_load(step, _STEP_FIELDS), cycles=_load_cycles(store, run, number, step["id"]))
        )
    return Evaluation(
        row[0], checks=_load_checks(store, run, number), steps=tuple(steps), **_load(details, _DETAILS)
    )


def _columns_or_null(store: Store, table: str, names: Sequence[str]) -> str:
    present = column_names(store.connection, table)
    return ", ".join(f'"{name}"' if name in present else "NULL" for name in names)


def _load_checks(store: Store, run: str, evaluation: int) -> tuple[Check, ...]:
    rows = store.query(
        f"SELECT design_low, design_high, {_columns_or_null(store, 'checks', _CHECK_FIELDS)} FROM checks "
        "WHERE run = ? AND evaluation = ? ORDER BY number",
        [run, evaluation],
    )
    checks = []
    for low, high, *values in rows:
        given = dict(zip(_CHECK_FIELDS, values, strict=True))
        given.update({name: bool(given[name]) for name in _CHECK_FLAGS})
        check = Check(**given)
        checks.append(check if low is None else replace(check, design=(low, high)))
    return tuple(checks)


def _load_cycles(store: Store, run: str, evaluation: int, step: str) -> Cycles:
    rows = store.connection.execute(
        f"SELECT {_columns_or_null(store, 'cycles', CYCLE.names or ())} FROM cycles "
        "WHERE run = ? AND evaluation = ? AND step = ? ORDER BY number",
        [run, evaluation, step],
    )
    # SQLite holds NaN as NULL, and numpy reads None as NaN.
    return np.fromiter(rows, dtype=CYCLE)
