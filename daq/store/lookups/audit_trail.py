"""Search the audit trail, which is the events of all the lab's journals."""

import json
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from daq.store.database import Store
from daq.store.run_index import AUDIT_TEXT, last_indexed_event

_MOST_TRIGRAMS = 30  # more would not narrow the search


def search_events(
    store: Store, run: str, text: str, limit: int, skip: int, count_up_to: int = -1
) -> tuple[list[dict[str, Any]], int]:
    """One page of the audit trail, latest first, and how many events match. An empty `run` means all."""
    with store.snapshot():
        found = list(islice(_matching_rows(store, run, text), None if count_up_to < 0 else count_up_to))
    rows = store.query(
        """SELECT e.time, e.run, r.serial, e.number, e.kind, e.actor, e.hash, e.data
        FROM events e LEFT JOIN runs r ON r.id = e.run
        WHERE e.rowid IN (SELECT value FROM json_each(?)) ORDER BY e.rowid DESC""",
        [json.dumps(found[skip : skip + limit])],
    )
    names = ("time", "run", "serial", "number", "kind", "by", "hash")
    return [dict(zip(names, row, strict=False), data=json.loads(row[-1])) for row in rows], len(found)


def _matching_rows(store: Store, run: str, text: str) -> Iterator[int]:
    """The rows of `events` that match, latest first."""
    # An event's data is JSON, which spells ü as \u00fc.
    values: dict[str, Any] = {"run": run, "text": text, "escaped": json.dumps(text)[1:-1]}
    # A segment is the store's own bookkeeping, and there are thousands.
    matches = "+e.kind != 'segment'"
    if run:
        matches += " AND e.run = :run"
    if text:
        matches += (
            f" AND (instr(lower({AUDIT_TEXT}), lower(:text))"
            " OR :escaped != :text AND instr(lower(e.data), lower(:escaped)))"
        )
    join = "LEFT JOIN runs r ON r.id = e.run" if text else ""
    unindexed = f"SELECT e.rowid FROM events e {join} WHERE e.rowid > :indexed AND {matches} ORDER BY 1 DESC"
    indexed = f"""SELECT i.rowid FROM audit_index i CROSS JOIN events e ON e.rowid = i.rowid {join}
        WHERE audit_index MATCH :trigrams AND {matches} ORDER BY i.rowid DESC"""
    if run or len(text) < 3 or "\0" in text:
        queries, values["indexed"] = [unindexed], 0
    else:
        queries, values["indexed"] = [unindexed, indexed], last_indexed_event(store.connection)
        values["trigrams"] = " OR ".join(f"({_trigrams(one)})" for one in {text, values["escaped"]})
    for sql in queries:
        with closing(store.connection.execute(sql, values)) as rows:
            yield from (row for (row,) in rows)


def _trigrams(text: str) -> str:
    """A full-text query for the events that hold the text's groups of three letters, in any order."""
    groups = [text[start : start + 3].replace('"', '""') for start in range(len(text) - 2)]
    return " AND ".join(f'"{group}"' for group in groups[:_MOST_TRIGRAMS])
