"""A run's own row, and the run as its journal tells it."""

import hashlib
import json
import secrets
from dataclasses import replace
from datetime import date, datetime
from functools import cache
from typing import Any

from filelock import Timeout
from pydantic import TypeAdapter

from acceptance.records import Attempt, Observation, Run, RunSummary, Setup, State
from daq.store.chain import link
from daq.store.database import Store
from daq.store.events import JUDGED_KINDS, Event, add_event, first_hash, now, read_events
from lab_config.errors import InputError
from lab_config.plan import Plan
from lab_config.version import __version__

_LETTERS = "23456789abcdefghjkmnpqrstuvwxyz"  # none that is misread as another

# The latest evaluation, and whether anything that bears on the verdict has happened since.
_SUMMARIES = f"""
    SELECT r.id, r.serial, r.second_serial, r.project, r.bearing, r.procedure, r.origin, r.started,
        r.plan_hash,
        (SELECT json_extract(data, '$.state') FROM events WHERE run = r.id AND +kind IN ('ended', 'resumed')
            ORDER BY number DESC LIMIT 1) AS state,
        (SELECT CASE WHEN NOT EXISTS (SELECT 1 FROM events WHERE run = r.id AND number > last_event
                AND +kind IN {JUDGED_KINDS}) THEN verdict END
            FROM evaluations WHERE run = r.id ORDER BY number DESC LIMIT 1) AS verdict
    FROM runs r"""


@cache
def _setups() -> TypeAdapter[Setup]:
    return TypeAdapter(Setup)


def new_run_id(store: Store) -> str:
    while True:
        run = f"{date.today():%Y%m%d}-{''.join(secrets.choice(_LETTERS) for _ in range(6))}"
        if not store.one("SELECT 1 FROM runs WHERE id = ?", [run]):
            return run


def plan_hash(plan: Plan) -> str:
    """Of the loading and the limits; not of the wording, nor of what only concerns the lot."""
    beside = {"procedure", "bearing", "standard", "lot", "comparisons", "waivers", "notes"}
    # Without defaults, so that a field added by a later release leaves the hash as it was.
    substance = _unworded(plan.model_dump(mode="json", exclude_defaults=True, exclude=beside))
    return hashlib.sha256(json.dumps(substance, sort_keys=True).encode()).hexdigest()


def _unworded(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _unworded(value) for key, value in data.items() if key not in ("title", "clause")}
    return [_unworded(value) for value in data] if isinstance(data, list) else data


def insert_run(store: Store, run: str, setup: Setup) -> None:
    plan = setup.plan
    fields: list[Any] = [run, now(), setup.serial, setup.second_serial, setup.project.name, plan.bearing]
    fields += [plan.procedure, setup.origin, plan_hash(plan), __version__]
    text = _setups().dump_json(setup, exclude_none=True)
    with store.transaction():
        row = [*fields, link("", fields, text), text.decode()]
        store.connection.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})", row)


def data_hash(store: Store, run: str) -> tuple[int, str]:
    """The number of blocks, and the hash at the end of their chain."""
    last = store.one("SELECT number, hash FROM blocks WHERE run = ? ORDER BY number DESC LIMIT 1", [run])
    return (last[0], last[1]) if last else (0, first_hash(store, run))


def record_end(store: Store, run: str, state: State, reason: str | None) -> None:
    blocks, digest = data_hash(store, run)
    add_event(store, run, "ended", {"state": state, "reason": reason, "blocks": blocks, "data_hash": digest})


def find_run(store: Store, text: str) -> str:
    """The id of the run meant by a whole id, its last six letters, or "last"."""
    if text == "last":
        rows = store.query("SELECT id FROM runs ORDER BY started DESC LIMIT 1")
    else:
        rows = store.query("SELECT id FROM runs WHERE id = ?", [text])
        rows = rows or store.query("SELECT id FROM runs WHERE substr(id, 10) = ?", [text.lower()])
    if len(rows) != 1:
        problem = "Several runs end in" if rows else "There is no run"
        raise InputError(f"{problem} '{text}' in {store.path.parent}. `isoproof runs` lists the ids.")
    return str(rows[0][0])


def _open_state(store: Store, run: str) -> State:
    """Of a run with no end on record: its recorder holds a lock for as long as it lives."""
    try:
        with store.lock(run).acquire(timeout=0.02, poll_interval=0.005):
            # It may have ended between the caller's look and this one.
            last = read_events(store, run, "ended", "resumed")[-1:]
            state: State = last[0].data.get("state", "interrupted") if last else "interrupted"
            return state
    except Timeout:
        return "running"


def unjudged_runs(store: Store) -> list[str]:
    """Those whose evaluation is missing or out of date, running ones included."""
    return [
        row[0] for row in store.query(f"SELECT id FROM ({_SUMMARIES}) WHERE verdict IS NULL OR state IS NULL")
    ]


def list_runs(store: Store, **equal: str) -> list[RunSummary]:
    """Oldest first. Narrow by id, serial, project, bearing, procedure or origin."""
    unknown = equal.keys() - {"id", "serial", "project", "bearing", "procedure", "origin"}
    if unknown:
        raise TypeError(f"Runs have no {unknown}.")
    where = " AND ".join(f"r.{name} = ?" for name in equal) or 1
    rows = store.query(f"{_SUMMARIES} WHERE {where} ORDER BY r.started", list(equal.values()))
    voided = {event.run: event.data["reason"] for event in read_events(store, None, "voided")}
    warnings: dict[str, tuple[str, ...]] = {}
    for event in read_events(store, None, "warning"):
        warnings[event.run] = (*warnings.get(event.run, ()), event.data["text"])
    return [
        RunSummary(
            *(run, serial, second, project, bearing, procedure, origin),
            state=state or _open_state(store, run),
            verdict=verdict if state and verdict else "incomplete",
            started=datetime.fromisoformat(started),
            plan_hash=digest,
            voided=voided.get(run),
            warnings=warnings.get(run, ()),
        )
        for run, serial, second, project, bearing, procedure, origin, started, digest, state, verdict in rows
    ]


def load_run(store: Store, run: str) -> Run:
    run = find_run(store, run)
    started, software, setup = store.one("SELECT started, software, setup FROM runs WHERE id = ?", [run])
    try:
        events = read_events(store, run)
        fixed = _setups().validate_json(setup)
    except ValueError:
        raise InputError(f"The record of run {run} is damaged. Restore the database from a backup.") from None

    def of(*kinds: str) -> list[Event]:
        return [event for event in events if event.kind in kinds]

    end = next((event for event in of("ended", "resumed")[-1:] if event.kind == "ended"), None)
    return Run(
        id=run,
        setup=fixed,
        software=software,
        started=datetime.fromisoformat(started),
        ended=end.time if end else None,
        state=end.data["state"] if end else _open_state(store, run),
        stop_reason=end.data["reason"] if end else None,
        attempts=_attempts(of("attempt", "attempt-ended")),
        observations=tuple(
            Observation(
                e.data["id"], e.data["passed"], e.time, e.actor, e.data["note"], tuple(e.data["files"])
            )
            for e in of("observation")
        ),
        warnings=tuple(event.data["text"] for event in of("warning")),
        overrides=tuple(event.data["text"] for event in of("override")),
        identities={name: text for event in of("identities") for name, text in event.data.items()},
        sources={event.data["name"]: event.data["files"][0] for event in of("source")},
        facts={name: value for event in of("fact") for name, value in event.data.items() if name != "files"},
        voided=next((event.data["reason"] for event in of("voided")), None),
        data_hash=data_hash(store, run)[1],
    )


def _attempts(events: list[Event]) -> tuple[Attempt, ...]:
    attempts: dict[int, Attempt] = {}
    for event in events:
        data = event.data
        if event.kind == "attempt":
            attempts[data["number"]] = Attempt(started=event.time, **data)
        elif earlier := attempts.get(data["number"]):
            attempts[earlier.number] = replace(
                earlier,
                ended=event.time,
                finished=data["finished"],
                observed=earlier.observed | data["observed"],
                faults=(*earlier.faults, *data["faults"]),
            )
    return tuple(attempts.values())
