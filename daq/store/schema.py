"""The tables, as migrations. A released migration is never changed: a change is a new one."""

import sqlite3
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from daq.store.hashes import evaluation_digest
from daq.store.run_index import OUTDATING_KINDS, index_run

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = 0x49534F50  # "ISOP"
_EMPTY_FORMAT_2 = Path(__file__).with_name("empty_format_2.sql")

_FIRST_TABLES = {
    "runs": """
        id TEXT PRIMARY KEY, started TEXT NOT NULL, serial TEXT NOT NULL, second_serial TEXT,
        project TEXT NOT NULL, bearing TEXT NOT NULL, procedure TEXT NOT NULL, origin TEXT NOT NULL,
        plan_hash TEXT NOT NULL, software TEXT NOT NULL, hash TEXT NOT NULL, setup TEXT NOT NULL""",
    "events": """
        run TEXT NOT NULL, number INTEGER NOT NULL, time TEXT NOT NULL, kind TEXT NOT NULL, actor TEXT,
        data TEXT NOT NULL, hash TEXT NOT NULL, PRIMARY KEY (run, number)""",
    "blocks": """
        run TEXT NOT NULL, number INTEGER NOT NULL, segment INTEGER NOT NULL, sensors TEXT NOT NULL,
        scans INTEGER NOT NULL, gap INTEGER NOT NULL, hash TEXT NOT NULL, data BLOB NOT NULL,
        PRIMARY KEY (run, number)""",
    "files": "sha256 TEXT NOT NULL, part INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (sha256, part)",
    "evaluations": """
        run TEXT NOT NULL, number INTEGER NOT NULL, time TEXT NOT NULL, software TEXT NOT NULL,
        last_event INTEGER NOT NULL, verdict TEXT NOT NULL, details TEXT NOT NULL,
        PRIMARY KEY (run, number)""",
    "checks": """
        run TEXT NOT NULL, evaluation INTEGER NOT NULL, number INTEGER NOT NULL, step TEXT, id TEXT NOT NULL,
        title TEXT NOT NULL, status TEXT NOT NULL, clause TEXT NOT NULL, value REAL, lower REAL, upper REAL,
        unit TEXT NOT NULL, reason TEXT, strict INTEGER NOT NULL, design_low REAL, design_high REAL,
        derived INTEGER NOT NULL, measured REAL, cycle INTEGER, uncertainty REAL,
        PRIMARY KEY (run, evaluation, number)""",
    "cycles": """
        run TEXT NOT NULL, evaluation INTEGER NOT NULL, step TEXT NOT NULL, number INTEGER NOT NULL,
        role INTEGER NOT NULL, first INTEGER NOT NULL, samples INTEGER NOT NULL, amplitude REAL, keff REAL,
        kh REAL, edc REAL, damping REAL, heq REAL, qd REAL, kd REAL, kv REAL, friction REAL,
        friction_edc REAL, incremental_stiffness REAL, max_displacement REAL, min_displacement REAL,
        max_force REAL, min_force REAL,
        force_at_max REAL, force_at_min REAL, peak_force REAL, peak_displacement REAL,
        start_time REAL, frequency REAL, peak_velocity REAL, vertical_force REAL, min_vertical_force REAL,
        max_vertical_force REAL, temperature REAL, PRIMARY KEY (run, evaluation, step, number)""",
}

_CURRENT_RUNS = f"""
    SELECT r.id, r.serial, r.second_serial, i.serial_key, i.second_key, r.project, r.bearing, r.procedure,
        r.origin, i.tested, r.started, r.software,
        (SELECT json_extract(data, '$.state') FROM events WHERE run = r.id AND +kind IN ('ended', 'resumed')
            ORDER BY number DESC LIMIT 1) AS state,
        e.verdict, e.number AS evaluation,
        CASE WHEN e.number IS NOT NULL THEN coalesce(json_extract(e.details, '$.method'), 1) END AS method,
        (SELECT json_extract(data, '$.reason') FROM events WHERE kind = 'voided' AND run = r.id) AS voided,
        (SELECT count(*) FROM events WHERE kind = 'amended' AND run = r.id) AS amendments,
        (SELECT json_extract(data, '$.number') FROM events WHERE kind = 'issued' AND run = r.id
            ORDER BY number DESC LIMIT 1) AS certificate,
        coalesce((SELECT json_extract(data, '$.plan_hash') FROM events WHERE kind = 'amended' AND run = r.id
            ORDER BY number DESC LIMIT 1), r.plan_hash) AS plan_hash
    FROM run_index i JOIN runs r ON r.id = i.run
    LEFT JOIN evaluations e ON e.run = r.id
        AND e.number = (SELECT max(number) FROM evaluations WHERE run = r.id)
        AND NOT EXISTS (SELECT 1 FROM events WHERE run = r.id AND number > e.last_event
            AND +kind IN {OUTDATING_KINDS})"""
_CURRENT_ROWS = """
    SELECT r.serial, r.project, r.bearing, r.procedure, r.origin, r.tested, r.verdict, r.voided, c.*
    FROM current_runs r JOIN {} c ON c.run = r.id AND c.evaluation = r.evaluation"""


def _forbid_changes(db: "Database", table: str) -> None:
    for change in ("UPDATE", "DELETE"):
        db.execute(
            f"CREATE TRIGGER {table}_no_{change.lower()} BEFORE {change} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END"
        )


def _format_1(db: "Database") -> None:
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    for name, columns in _FIRST_TABLES.items():
        db.execute(f"CREATE TABLE {name} ({columns})")
        _forbid_changes(db, name)
    db.table("runs").create_index(["project", "bearing", "procedure"], "runs_by_lot")
    db.table("events").create_index(["kind", "run", "number"], "events_by_kind")
    db.table("blocks").create_index(["run", "segment", "number"], "blocks_by_segment")


def _format_2(db: "Database") -> None:
    """Seal the evaluations, and add the indexes and the views. No row of format 1 changes.

    The seals of format 1's evaluations go in a table, not in the runs' journals, so that two labs that hold
    the same run still agree on its journal after each has upgraded.
    """
    seals = db.table("migrated_seals").create(
        {"run": str, "evaluation": int, "digest": str}, pk=("run", "evaluation")
    )
    evaluations = db.execute("SELECT run, number FROM evaluations").fetchall()
    seals.insert_all(
        {"run": run, "evaluation": number, "digest": evaluation_digest(db.conn, run, number)}
        for run, number in evaluations
    )
    _forbid_changes(db, "migrated_seals")

    # These serve the search for duplicate data.
    db.execute("CREATE INDEX cycles_by_stiffness ON cycles (coalesce(kh, kv, peak_force))")
    for name, key in (("origin", "origin"), ("load", "mean_load")):
        db.execute(
            f"CREATE INDEX readings_by_{name} ON events (json_extract(data, '$.{key}')) WHERE kind = "
            f"'reading'"
        )

    db.create_view("current_runs", _CURRENT_RUNS)
    db.create_view("current_checks", _CURRENT_ROWS.format("checks"))
    db.create_view("current_cycles", _CURRENT_ROWS.format("cycles"))
    _create_run_index(db)
    # It holds no text, only which events have each group of three letters. It fills as events are added.
    db.execute(
        "CREATE VIRTUAL TABLE audit_index USING fts5 (words, content = '', detail = none, tokenize = trigram)"
    )


def _create_run_index(db: "Database") -> None:
    """Make the tables that lists and searches read, and fill them from the record."""
    texts = ("run", "serial_key", "second_key", "tested", "origin", "verdict", "waits_for", "words")
    index = db.table("run_index").create({"id": int, **dict.fromkeys(texts, str)}, pk="id")
    index.create_index(["run"], unique=True)
    for column in ("serial_key", "second_key", "tested"):
        index.create_index([column])
    for column in ("origin", "verdict", "waits_for"):
        index.create_index([column, "tested"])
    index.enable_fts(["words"], tokenize="trigram")
    # The library's own triggers would index the words again at each change of a verdict.
    add = "INSERT INTO run_index_fts (rowid, words) VALUES (new.id, new.words);"
    drop = "INSERT INTO run_index_fts (run_index_fts, rowid, words) VALUES ('delete', old.id, old.words);"
    db.execute(f"CREATE TRIGGER run_index_added AFTER INSERT ON run_index BEGIN {add} END")
    db.execute(f"CREATE TRIGGER run_index_changed AFTER UPDATE OF words ON run_index BEGIN {drop} {add} END")
    names = ("project", "bearing", "procedure")
    db.table("lot_index").create(dict.fromkeys((*names, "latest"), str), pk=names)
    for (run,) in db.execute("SELECT id FROM runs ORDER BY started").fetchall():
        index_run(db.conn, run)


MIGRATIONS: list[Callable[["Database"], None]] = [_format_1, _format_2]


def sqlite_utils_database(connection: sqlite3.Connection) -> "Database":
    """Wrap a connection for sqlite-utils. It is imported only here, since it loads pandas."""
    from sqlite_utils import Database

    return Database(connection, execute_plugins=False)


def migrate(connection: sqlite3.Connection, to: int | None = None) -> None:
    """Bring a database to today's format, or to format `to`.

    It runs within the caller's transaction, so that a failure or a kill leaves the older format whole.
    """
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    to = len(MIGRATIONS) if to is None else to
    if version >= to:
        return
    if version == 0 and to >= 2:
        # Loading sqlite-utils would add half a second to every new lab, dry run and amendment.
        for statement in _EMPTY_FORMAT_2.read_text(encoding="utf-8").split(";\n\n"):
            connection.execute(statement)
        version = 2
    for migration in MIGRATIONS[version:to]:
        migration(sqlite_utils_database(connection))
    connection.execute(f"PRAGMA user_version = {to}")


def column_names(connection: sqlite3.Connection, table: str, database: str = "main") -> list[str]:
    return [
        row[0] for row in connection.execute("SELECT name FROM pragma_table_info(?, ?)", [table, database])
    ]


def add_result_columns(connection: sqlite3.Connection, table: str, names: Iterable[str]) -> None:
    """Give `checks` or `cycles` the columns that it lacks, so that a new property needs no migration."""
    present = column_names(connection, table)
    for name in names:
        if name not in present:
            if table not in ("checks", "cycles") or not (name.isascii() and name.isidentifier()):
                raise sqlite3.DatabaseError(f"{table} has an unknown column")
            connection.execute(f'ALTER TABLE {table} ADD COLUMN "{name}"')
