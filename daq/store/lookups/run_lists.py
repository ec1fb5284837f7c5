"""List and search runs without opening them."""

import json
from collections.abc import Sequence
from datetime import date, datetime
from itertools import groupby
from typing import NamedTuple

from acceptance.records import RunSummary
from daq.store.database import Store
from daq.store.events import events_of_runs
from daq.store.run_index import search_form
from daq.store.runs import current_concessions, current_warnings, open_state
from lab_config.project.serials import serial_key
from lab_config.units import System

_COLUMNS = """id, serial, second_serial, project, bearing, procedure, origin, state, verdict, started,
    plan_hash,
    voided, tested, method, software, amendments, certificate"""
_TRIGRAM = 3  # the full-text index finds no shorter word
_MANY = 300


def list_runs(store: Store, **equal: str) -> list[RunSummary]:
    """List runs in the order tested. Narrow by id, serial, project, bearing, procedure or origin.

    A serial finds the runs of either bearing of a pair, in any case and with any spaces.
    """
    if unknown := equal.keys() - {"id", "serial", "project", "bearing", "procedure", "origin"}:
        raise TypeError(f"Runs have no {unknown}.")
    conditions: list[str] = ["1"]
    values: list[object] = []
    if "serial" in equal:
        key = serial_key(equal.pop("serial"))
        conditions.append("id IN (SELECT run FROM run_index WHERE serial_key = ? OR second_key = ?)")
        values += [key, key]
    # With a serial, the plus keeps SQLite from preferring the index of the whole lot.
    conditions += [f"{'+' if values else ''}{name} = ?" for name in equal]
    values += equal.values()
    return _summaries(store, f"WHERE {' AND '.join(conditions)} ORDER BY tested, started", values)


def search_runs(
    store: Store,
    text: str = "",
    *,
    verdict: str | None = None,
    origin: str | None = None,
    waits_for: str | None = None,
    since: date | None = None,
    until: date | None = None,
    limit: int = -1,
    skip: int = 0,
    count_up_to: int = -1,
) -> tuple[list[RunSummary], int]:
    """One page of the runs that match, the latest test first, and how many match in all.

    Each word of `text` must be in the run's id, serials, project, bearing type, procedure, customer,
    contract, operator, test date or a certificate's number. Case and accents do not matter.
    """
    words = search_form(text).replace("\0", " ").split()
    few = _few_matches(store, words)
    # The plus keeps SQLite from preferring another index to the few rows that the words have left.
    plus = "" if few is None else "+"
    tests: list[tuple[str, object]] = [
        ("id IN (SELECT value FROM json_each(?))", None if few is None else json.dumps(few)),
        *(("instr(words, ?)", word) for word in words),
        (f"{plus}tested >= ?", since and since.isoformat()),
        (f"{plus}tested <= ?", until and until.isoformat()),
        (f"{plus}origin = ?", origin),
        (f"{plus}waits_for = ?", waits_for),
        (f"({plus}verdict = ?{' OR verdict IS NULL' if verdict == 'incomplete' else ''})", verdict),
    ]
    source = "FROM run_index WHERE " + (" AND ".join(sql for sql, value in tests if value) or "1")
    values = [value for _, value in tests if value]
    (total,) = store.one(f"SELECT count(*) FROM (SELECT 1 {source} LIMIT ?)", [*values, count_up_to])
    page = f"SELECT run {source} ORDER BY {plus}tested DESC, id DESC LIMIT ? OFFSET ?"
    found = _summaries(
        store, f"WHERE id IN ({page}) ORDER BY tested DESC, started DESC", [*values, limit, skip]
    )
    return found, total


def _few_matches(store: Store, words: list[str]) -> list[int] | None:
    """The rows that the full-text index finds, or None if they are many.

    Where many match, reading the latest rows in order fills a page sooner than listing every match would.
    """
    phrases = ['"' + word.replace('"', '""') + '"' for word in words if len(word) >= _TRIGRAM]
    if not phrases:
        return None
    sql = "SELECT rowid FROM run_index_fts WHERE run_index_fts MATCH ? LIMIT ?"
    rows = [row[0] for row in store.query(sql, [" AND ".join(phrases), _MANY])]
    return rows if len(rows) < _MANY else None


class ListedFigures(NamedTuple):
    """What a list shows of a run besides its summary."""

    units: System
    customer: str | None
    waits_for: str | None
    step: str | None = None  # whose judged cycles give the two means
    keff: float | None = None
    edc: float | None = None


def listed_figures(store: Store, runs: Sequence[str]) -> dict[str, ListedFigures]:
    """Read the figures that a list shows of each run, by its id.

    The means are those of the first step that has a limit on keff, or else of the first shear step.
    """
    among, ids = "IN (SELECT value FROM json_each(?))", [json.dumps(runs)]
    projects = store.query(
        f"""SELECT r.id, CASE WHEN json_valid(setup)
            THEN json_extract(setup, '$.project.units', '$.project.customer') END, waits_for
        FROM runs r JOIN run_index i ON i.run = r.id WHERE r.id {among}""",
        ids,
    )
    means = store.query(
        f"""SELECT run, step, avg(keff), avg(edc) FROM cycles c
        WHERE run {among} AND evaluation = (SELECT max(number) FROM evaluations WHERE run = c.run)
            AND role = 0 AND keff IS NOT NULL
        GROUP BY run, step
        ORDER BY EXISTS (SELECT 1 FROM checks
            WHERE run = c.run AND evaluation = c.evaluation AND step = c.step AND id = 'keff'),
            min(c.rowid) DESC""",
        ids,
    )
    best = {run: figures for run, *figures in means}
    found = {}
    for run, project, waits_for in projects:
        units, customer = json.loads(project or "[null, null]")
        found[run] = ListedFigures(units or "SI", customer, waits_for, *best.get(run, ()))
    return found


def latest_lots(store: Store, project: str | None = None) -> list[tuple[str, str, str]]:
    """The project, bearing type and procedure of each lot that has a run, the one tested last first."""
    sql = "SELECT project, bearing, procedure FROM lot_index WHERE coalesce(project = ?, 1)"
    return store.query(f"{sql} ORDER BY latest DESC", [project])


def lot_may_have_changed(store: Store, since: int, project: str, bearing: str) -> bool:
    """Whether anything recorded after this position of the journal could change a lot's result.

    A run of another bearing type counts if it has ever failed, since it may be this lot under another name.
    """
    sql = """SELECT 1 FROM events e LEFT JOIN runs r ON r.id = e.run
        WHERE e.rowid > ? AND +e.kind NOT IN ('segment', 'signed-in', 'rig-taken', 'rig-released')
            AND (e.run = '' OR (+r.project = ? AND +r.bearing = ?)
                OR EXISTS (SELECT 1 FROM evaluations WHERE run = e.run AND verdict = 'fail')) LIMIT 1"""
    return bool(store.one(sql, [since, project, bearing]))


def unjudged_runs(store: Store) -> list[str]:
    """The runs whose evaluation is missing or out of date, running ones included."""
    return [row[0] for row in store.query("SELECT run FROM run_index WHERE verdict IS NULL")]


def latest_runs(store: Store, count: int) -> list[RunSummary]:
    """The runs that were stored last, whenever they were tested, the latest first."""
    latest = "SELECT id FROM runs ORDER BY rowid DESC LIMIT ?"
    return _summaries(store, f"WHERE id IN ({latest}) ORDER BY started DESC", [count])


def latest_project(store: Store) -> str | None:
    """The name of the project of the run that was stored last; None in a lab with no runs."""
    name: str | None = (store.one("SELECT project FROM runs ORDER BY rowid DESC LIMIT 1") or [None])[0]
    return name


def _summaries(store: Store, clauses: str, values: list[object]) -> list[RunSummary]:
    rows = store.query(f"SELECT {_COLUMNS} FROM current_runs {clauses}", values)
    events = events_of_runs(store, [row[0] for row in rows], "warning", "conceded", "amended")
    by_run = {run: list(own) for run, own in groupby(events, lambda event: event.run)}
    summaries = []
    for (
        *names,
        state,
        verdict,
        started,
        digest,
        voided,
        tested,
        method,
        software,
        amendments,
        certificate,
    ) in rows:
        run, serial, second, project, bearing, procedure, origin = names
        own = by_run.get(run)
        summaries.append(
            RunSummary(
                id=run,
                serial=serial,
                second_serial=second,
                project=project,
                bearing=bearing,
                procedure=procedure,
                origin=origin,
                state=state or open_state(store, run),
                verdict=verdict if state and verdict else "incomplete",
                started=datetime.fromisoformat(started),
                plan_hash=digest,
                voided=voided,
                warnings=tuple(event.data["text"] for event in current_warnings(store, own)) if own else (),
                test_date=date.fromisoformat(tested),
                method=method,
                software=software,
                amendments=amendments,
                concessions=current_concessions(own) if own else (),
                certificate=certificate,
            )
        )
    return summaries
