"""The tables, as migrations. A released migration is never changed: a change is a new one."""

import sqlite3
from collections.abc import Sequence

APPLICATION_ID = 0x49534F50  # "ISOP"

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

MIGRATIONS: list[Sequence[str]] = [
    [
        f"PRAGMA application_id = {APPLICATION_ID}",
        *(f"CREATE TABLE {name} ({columns})" for name, columns in _FIRST_TABLES.items()),
        *(
            f"CREATE TRIGGER {name}_no_{change.lower()} BEFORE {change} ON {name} "
            "BEGIN SELECT RAISE(ABORT, 'Nothing recorded may be changed'); END"
            for name in _FIRST_TABLES
            for change in ("UPDATE", "DELETE")
        ),
        "CREATE INDEX runs_by_lot ON runs (project, bearing, procedure)",
        "CREATE INDEX events_by_kind ON events (kind, run, number)",
        "CREATE INDEX blocks_by_segment ON blocks (run, segment, number)",
    ],
]


def migrate(connection: sqlite3.Connection) -> None:
    """Within the caller's transaction, so that a failure leaves the older version whole."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    for statements in MIGRATIONS[version:]:
        for statement in statements:
            connection.execute(statement)
    connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
