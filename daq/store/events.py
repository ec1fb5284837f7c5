"""The journal: everything that happens to a run or a lab, hash-chained, in order."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from daq.store.chain import link
from daq.store.database import Store

LAB = ""  # stands for the run in events that concern the whole lab

# After one of these, a run's evaluation is out of date.
JUDGED_KINDS = ("attempt", "attempt-ended", "ended", "resumed", "observation", "override", "fact")


@dataclass(frozen=True)
class Event:
    run: str
    number: int
    time: datetime
    kind: str
    actor: str | None
    data: dict[str, Any]
    hash: str


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def add_event(store: Store, run: str, kind: str, data: dict[str, Any], actor: str | None = None) -> Event:
    """Any kind may be recorded. An event that refers to stored files lists their hashes under "files"."""
    with store.transaction():
        last = store.one("SELECT number, hash FROM events WHERE run = ? ORDER BY number DESC LIMIT 1", [run])
        number, previous = last or (0, first_hash(store, run))
        fields: list[Any] = [run, number + 1, now(), kind, actor, json.dumps(data, allow_nan=False)]
        row = [*fields, link(previous, fields)]
        store.connection.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    return _event(row)


def first_hash(store: Store, run: str) -> str:
    """Where a run's two chains begin."""
    return "" if run == LAB else str(store.one("SELECT hash FROM runs WHERE id = ?", [run])[0])


def read_events(store: Store, run: str | None, *kinds: str) -> list[Event]:
    """Of one run or of LAB, in order; with None, of all, by time."""
    conditions = ["run = ?"] * (run is not None) + [f"kind IN ({', '.join('?' * len(kinds))})"] * bool(kinds)
    order = "time, number" if run is None else "number"
    sql = f"SELECT * FROM events WHERE {' AND '.join(conditions) or 1} ORDER BY {order}"
    return [_event(row) for row in store.query(sql, [*([] if run is None else [run]), *kinds])]


def _event(row: Sequence[Any]) -> Event:
    run, number, time, kind, actor, data, digest = row
    return Event(run, number, datetime.fromisoformat(time), kind, actor, json.loads(data), digest)
