"""Read a database without changing a byte of it: an archive, a bundle, or a lab of an older format."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from daq.store import schema
from daq.store.database import Store, file_uri, is_read_only, read_format
from daq.store.run_index import index_run
from lab_config.errors import InputError

_LARGE_TABLES = ("blocks", "files")
_COPIED_TABLES = ("runs", "events", "evaluations", "checks", "cycles", "migrated_seals")


class WorkingCopy(NamedTuple):
    """A temporary database, with the URI of the original that holds its samples."""

    path: Path
    samples_from: str

    def open(self) -> Store:
        return Store(self.path, samples_from=self.samples_from)


def needs_upgrade(database: Path) -> bool:
    """Whether opening it for writing would migrate it."""
    try:
        with closing(sqlite3.connect(_reading_uri(database), uri=True)) as connection:
            return 0 < read_format(connection, database) < len(schema.MIGRATIONS)
    except sqlite3.Error:
        return False  # Opening it says what is wrong.


@contextmanager
def working_copy(database: Path) -> Iterator[WorkingCopy]:
    """A temporary copy in today's format. Whatever is written to it is discarded.

    Samples and stored files are not copied, but read from the original. The tables are made afresh, so no
    view or trigger of a file from elsewhere ever runs. Raises sqlite3.Error if the file cannot be read.
    """
    with tempfile.TemporaryDirectory(prefix="isoproof-") as name:
        folder = Path(name)
        if is_read_only(database) and _has_log(database):
            # SQLite reads a write-ahead log only where it may write an index beside it.
            for suffix in ("", "-wal"):
                shutil.copyfile(f"{database}{suffix}", folder / f"original.db{suffix}")
            database = folder / "original.db"
        copy = WorkingCopy(folder / "runs.db", _reading_uri(database))
        with closing(sqlite3.connect(copy.samples_from, uri=True)) as original:
            version = read_format(original, database)
        if not version:
            raise InputError(f"{database} is empty. Check the path, or restore a backup.")
        with closing(sqlite3.connect(file_uri(copy.path), uri=True, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = OFF")
            connection.execute("ATTACH ? AS original", [copy.samples_from])
            connection.execute("BEGIN")
            _copy_tables(connection, version)
            connection.execute("COMMIT")
        yield copy


def _has_log(database: Path) -> bool:
    log = Path(f"{database}-wal")
    return log.is_file() and log.stat().st_size > 0


def _reading_uri(database: Path) -> str:
    """Make the URI that opens a database for reading only.

    If it has no log to read, `immutable` keeps SQLite from making files beside it.
    """
    return file_uri(database) + ("?mode=ro" if _has_log(database) else "?mode=ro&immutable=1")


def _copy_tables(connection: sqlite3.Connection, version: int) -> None:
    schema.migrate(connection, version)
    plain = "SELECT name FROM original.sqlite_master WHERE type = 'table' AND sql LIKE 'CREATE TABLE%'"
    tables = {name for (name,) in connection.execute(plain)}
    for table in (*_COPIED_TABLES, *_LARGE_TABLES):
        if schema.column_names(connection, table) and table not in tables:
            raise sqlite3.DatabaseError(f"it has no table {table}")
    for table in _COPIED_TABLES:
        if schema.column_names(connection, table):
            names = schema.column_names(connection, table, "original")
            schema.add_result_columns(connection, table, names)
            columns = ", ".join(f'"{name}"' for name in names)
            connection.execute(f"INSERT INTO main.{table} ({columns}) SELECT {columns} FROM original.{table}")
    if schema.column_names(connection, "run_index"):
        for (run,) in connection.execute("SELECT id FROM runs").fetchall():
            index_run(connection, run)
    schema.migrate(connection)
    for table in _LARGE_TABLES:
        connection.execute(f"DROP TABLE main.{table}")
