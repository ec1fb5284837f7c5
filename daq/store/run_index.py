"""The indexes by which runs and events are listed and searched. They are derived from the record."""

import json
import sqlite3
import unicodedata
from datetime import datetime

from lab_config.project.serials import serial_key

OUTDATING_KINDS = (
    *("attempt", "attempt-ended", "ended", "resumed", "observation", "override", "fact", "declared"),
    *("amended", "conceded"),
)
"""The latest evaluation is current unless an event of one of these kinds has come since."""

AUDIT_BATCH = 200
"""Events are indexed once in so many, which costs far less than at each commit."""

AUDIT_TEXT = """e.run || ' ' || e.kind || ' ' || coalesce(e.actor, '') || ' ' || coalesce(r.serial, '')
    || ' ' || e.data"""
"""What a search of the audit trail reads, of the event `e` and its run `r`."""

_SEARCHED_KINDS = ("fact", "amended", "issued")
_STATUS_KINDS = ("evaluated", "voided")

_CHANGED_SINCE_ISSUE = """EXISTS (SELECT 1 FROM events e WHERE e.run = c.id
    AND e.number > (SELECT max(number) FROM events WHERE kind = 'issued' AND run = c.id)
    AND (+e.kind IN ('amended', 'conceded', 'fact', 'resumed') OR +e.kind = 'observation' AND NOT EXISTS (
        SELECT 1 FROM events o WHERE o.kind = 'observation' AND o.run = c.id AND o.number < e.number
            AND json_extract(o.data, '$.id', '$.passed') = json_extract(e.data, '$.id', '$.passed'))))"""
_NOT_INSPECTED = """EXISTS (SELECT 1 FROM json_each(r.setup, '$.plan.inspections') i WHERE NOT EXISTS (
    SELECT 1 FROM events WHERE kind = 'observation' AND run = c.id
        AND json_extract(data, '$.id') = json_extract(i.value, '$.id')))"""
_STATUS = f"""
    UPDATE run_index SET (verdict, waits_for) = (
        SELECT CASE WHEN c.state IS NOT NULL THEN c.verdict END, CASE
            WHEN c.voided IS NOT NULL OR c.state IS NULL OR c.verdict IS NULL
                OR c.origin NOT IN ('measured', 'imported') THEN NULL
            WHEN c.certificate IS NOT NULL THEN CASE WHEN {_CHANGED_SINCE_ISSUE} THEN 'revision' END
            WHEN c.verdict != 'incomplete' THEN 'approval'
            WHEN c.state = 'complete' AND {_NOT_INSPECTED} THEN 'inspection'
            WHEN json_extract(r.setup, '$.plan.tests[0]') IS NULL THEN 'correction' END
        FROM current_runs c JOIN runs r ON r.id = c.id WHERE c.id = ?1)
    WHERE run = ?1"""


def search_form(text: str) -> str:
    """Text without case or accents, as it is indexed and searched for."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def index_event(connection: sqlite3.Connection, run: str, kind: str) -> None:
    """Bring a run's row of the index up to date after an event, within the caller's transaction."""
    if kind in _SEARCHED_KINDS:
        index_run(connection, run)
    elif kind in _STATUS_KINDS:
        _index_status(connection, run)
    elif kind in OUTDATING_KINDS:
        _forget_status(connection, run)


def _forget_status(connection: sqlite3.Connection, run: str) -> None:
    connection.execute(
        "UPDATE run_index SET verdict = NULL, waits_for = NULL WHERE run = ? AND verdict IS NOT NULL", [run]
    )


def _index_status(connection: sqlite3.Connection, run: str) -> None:
    """Copy the verdict, and what the run waits for, so that no page has to work them out for every run."""
    try:
        connection.execute(_STATUS, [run])
    except sqlite3.OperationalError as error:
        if "JSON" not in str(error):
            raise
        _forget_status(connection, run)  # a damaged run must not keep its lab from being upgraded


def index_run(connection: sqlite3.Connection, run: str) -> None:
    """Write a run's row of the index, within the caller's transaction."""
    started, serial, second, origin, setup, *lot = connection.execute(
        """SELECT started, serial, second_serial, origin, setup, project, bearing, procedure
        FROM runs WHERE id = ?""",
        [run],
    ).fetchone()
    words, tested = list(lot), str(started)[:10]
    try:
        tested = datetime.fromisoformat(started).astimezone().date().isoformat()
        setup = json.loads(setup)
        for kind, text in connection.execute(
            f"SELECT kind, data FROM events WHERE run = ? AND +kind IN {_SEARCHED_KINDS} ORDER BY number",
            [run],
        ).fetchall():
            data = json.loads(text)
            tested, setup = data.get("tested") or tested, data.get("setup") or setup
            if kind == "issued":
                words.append(data["number"])
        words += [setup["project"].get("customer"), setup["project"].get("contract"), setup.get("operator")]
    except (ValueError, KeyError, TypeError, AttributeError):
        pass  # A damaged run is still listed, and must not keep its lab from being upgraded.
    text = search_form(" ".join(str(word) for word in (run, serial, second, tested, *words) if word))
    connection.execute(
        """INSERT INTO run_index (run, serial_key, second_key, tested, origin, words)
        VALUES (?, ?, ?, ?, ?, ?)
        ON CONFLICT (run) DO UPDATE SET tested = excluded.tested, words = excluded.words""",
        [run, serial_key(str(serial)), second and serial_key(str(second)), tested, origin, text],
    )
    connection.execute(
        """INSERT INTO lot_index VALUES (?, ?, ?, ?)
        ON CONFLICT DO UPDATE SET latest = max(latest, excluded.latest)""",
        [*lot, started],
    )
    _index_status(connection, run)


def last_indexed_event(connection: sqlite3.Connection) -> int:
    """The row of `events` up to which the audit trail is indexed. A search reads the later ones in full."""
    last = connection.execute("SELECT rowid FROM audit_index ORDER BY rowid DESC LIMIT 1").fetchone()
    return int(last[0]) if last else 0


def index_audit_trail(connection: sqlite3.Connection, most: int = 5 * AUDIT_BATCH) -> None:
    """Index the next events, within the caller's transaction. `most` keeps that short; -1 means all."""
    connection.execute(
        f"""INSERT INTO audit_index (rowid, words)
        SELECT e.rowid, {AUDIT_TEXT} FROM events e LEFT JOIN runs r ON r.id = e.run
        WHERE e.rowid > ? AND +e.kind != 'segment' ORDER BY e.rowid LIMIT ?""",
        [last_indexed_event(connection), most],
    )
