"""The journal: everything that happens to a run or a lab, hash-chained, in order."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from daq.store.database import Store
from daq.store.hashes import link
from daq.store.run_index import AUDIT_BATCH, index_audit_trail, index_event

LAB = ""  # in place of a run's id, for events that concern the whole lab


@dataclass(frozen=True)
class Event:
    """One entry in the journal of a run or of the lab."""

    run: str
    number: int
    time: datetime
    kind: str
    actor: str | None
    data: dict[str, Any]
    hash: str


def now() -> str:
    """The present time in UTC, as the journal stores it."""
    return datetime.now(UTC).isoformat(timespec="microseconds")


def add_event(
    store: Store, run: str, kind: str, data: dict[str, Any], actor: str | None = None, time: str | None = None
) -> Event:
    """Add an event of any kind to a journal. `time` is when it happened, if that was before now.

    An event that refers to stored files lists their hashes under "files".
    """
    with store.transaction():
        last = store.one("SELECT number, hash FROM events WHERE run = ? ORDER BY number DESC LIMIT 1", [run])
        number, previous = last or (0, first_hash(store, run))
        fields: list[Any] = [run, number + 1, time or now(), kind, actor, json.dumps(data, allow_nan=False)]
        row = [*fields, link(previous, fields)]
        added = store.connection.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        if (added.lastrowid or 0) % AUDIT_BATCH == 0:
            index_audit_trail(store.connection)
        if run != LAB:
            index_event(store.connection, run, kind)
    return _event(row)


def first_hash(store: Store, run: str) -> str:
    """The hash from which a run's two chains, of events and of blocks, begin."""
    return "" if run == LAB else str(store.one("SELECT hash FROM runs WHERE id = ?", [run])[0])


def read_events(store: Store, run: str | None, *kinds: str) -> list[Event]:
    """The events of one run or of LAB, in order. With None, those of every journal, by time."""
    conditions, values = ["1"], []
    if run is not None:
        conditions.append("run = ?")
        values.append(run)
    if kinds:
        conditions.append(f"kind IN ({', '.join('?' * len(kinds))})")
    order = "time, number" if run is None else "number"
    sql = f"SELECT * FROM events WHERE {' AND '.join(conditions)} ORDER BY {order}"
    return [_event(row) for row in store.query(sql, [*values, *kinds])]


def latest_event(store: Store, run: str, kinds: Sequence[str], **equal: str) -> Event | None:
    """The latest event of these kinds in one journal whose data has these values. It reads no older one."""
    tests = "".join(" AND json_extract(data, ?) = ?" for _ in equal)
    values = [part for name, value in equal.items() for part in (f"$.{name}", value)]
    sql = f"SELECT * FROM events WHERE kind = ? AND run = ?{tests} ORDER BY number DESC LIMIT 1"
    rows = [row for kind in kinds if (row := store.one(sql, [kind, run, *values]))]
    return _event(max(rows, key=lambda row: row[1])) if rows else None


def events_of_runs(store: Store, runs: Sequence[str], *kinds: str) -> list[Event]:
    """The events of these kinds in these runs' journals."""
    sql = f"""SELECT * FROM events WHERE kind IN ({", ".join("?" * len(kinds))})
        AND run IN (SELECT value FROM json_each(?)) ORDER BY run, number"""
    return [_event(row) for row in store.query(sql, [*kinds, json.dumps(runs)])]


def last_event(store: Store, run: str) -> int:
    """The number of the latest entry in a run's journal."""
    return int(store.one("SELECT coalesce(max(number), 0) FROM events WHERE run = ?", [run])[0])


def journal_position(store: Store) -> int:
    """A number that rises whenever any process adds to any journal of the lab."""
    return int(store.one("SELECT coalesce(max(rowid), 0) FROM events")[0])


def bearing_type_changed(store: Store, since: int, project: str, bearing: str) -> bool:
    """Whether anything that could bear on a bearing type's certificates was recorded after `since`."""
    sql = """SELECT 1 FROM events e LEFT JOIN runs r ON r.id = e.run
        WHERE e.rowid > ? AND +e.kind NOT IN ('segment', 'issued')
            AND (e.run = '' OR (+r.project = ? AND +r.bearing = ?)) LIMIT 1"""
    return bool(store.one(sql, [since, project, bearing]))


def _event(row: Sequence[Any]) -> Event:
    run, number, time, kind, actor, data, digest = row
    return Event(
        run=run,
        number=number,
        time=datetime.fromisoformat(time),
        kind=kind,
        actor=actor,
        data=json.loads(data),
        hash=digest,
    )
