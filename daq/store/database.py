"""Open the database, and let only one connection write at a time."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from filelock import BaseFileLock, FileLock

from daq.store import schema
from lab_config.errors import InputError, StorageError

_PATIENCE = 60.0  # s


def is_read_only(database: Path) -> bool:
    """Whether the file or its folder is write-protected, even for a user who could override that."""
    return not all(
        os.access(path, os.W_OK) and path.stat().st_mode & 0o222 for path in (database, database.parent)
    )


def file_uri(path: Path) -> str:
    """Write a file's path as a URI for SQLite.

    SQLite takes no host name, so a Windows share is written as a path with two more slashes.
    """
    name = quote(os.fsencode(path.absolute().as_posix()), safe="/:")
    return f"file://{name}" if name.startswith("/") else f"file:///{name}"


def read_format(connection: sqlite3.Connection, path: Path) -> int:
    """The database's format. Another program's file, or a newer release's, is refused."""
    version, application, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version, pragma_application_id"
    ).fetchone()
    if tables and application != schema.APPLICATION_ID:
        raise InputError(f"{path} is another program's database. Choose another lab folder.")
    if version > len(schema.MIGRATIONS):
        raise InputError(
            f"{path} has format {version}, and this Isoproof reads up to {len(schema.MIGRATIONS)}. "
            "Upgrade Isoproof to open it."
        )
    return int(version)


class Store:
    """One connection, for one thread at a time. Opening another is cheap."""

    def __init__(self, path: Path, create: bool = False, samples_from: str | None = None) -> None:
        """Open a connection.

        `samples_from` is the URI of the database that a working copy was made of. See `working_copy`.
        """
        if not create and not path.is_file():
            raise InputError(f"There is no run database at {path}. Name the lab's folder with --lab.")
        if path.is_file() and is_read_only(path):
            raise InputError(
                f"{path.parent} is read-only, so nothing can be recorded in it. It can be shown, "
                f"verified and "
                "exported. To work in it, copy it to a folder that you may write to."
            )
        self.path = path
        try:
            self._locks = path.parent / ".locks"
            self._locks.mkdir(parents=True, exist_ok=True)
            self._writer = self.lock(path.name)
            self.connection = sqlite3.connect(
                file_uri(path), uri=True, timeout=_PATIENCE, isolation_level=None, check_same_thread=False
            )
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"{path} cannot be opened ({error}). Choose a folder that you may write to."
            ) from None
        try:
            self._prepare()
            if samples_from:
                self.connection.execute("ATTACH ? AS original", [samples_from])
        except BaseException as error:
            self.connection.close()
            if isinstance(error, sqlite3.DatabaseError):
                raise InputError(
                    f"{path} cannot be read ({error}). Check the path, or restore a backup."
                ) from None
            raise

    def _prepare(self) -> None:
        version = read_format(self.connection, self.path)
        self.connection.execute("PRAGMA synchronous = FULL")
        if version < len(schema.MIGRATIONS) or self.one("PRAGMA journal_mode")[0] != "wal":
            with self._writer.acquire(_PATIENCE):
                self.connection.execute("PRAGMA page_size = 32768")
                self.connection.execute("PRAGMA journal_mode = WAL")
                with self.transaction():
                    schema.migrate(self.connection)

    def lock(self, name: str) -> BaseFileLock:
        """Make a named lock between processes. The system frees it when its process dies."""
        return FileLock(self._locks / f"{name}.lock", thread_local=False)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit all that is written within, or nothing. A transaction within another joins it.

        The lock also covers the checkpoint that a commit may run: before 3.51.3, SQLite can corrupt a WAL
        database when two connections write or checkpoint at once.
        """
        if self.connection.in_transaction:
            yield
            return
        try:
            with self._writer.acquire(_PATIENCE, poll_interval=0.002):
                self.connection.execute("BEGIN IMMEDIATE")
                try:
                    yield
                    self.connection.execute("COMMIT")
                finally:
                    self.connection.rollback()
        except (sqlite3.Error, OSError) as error:
            raise StorageError(
                f"{self.path} could not be written ({error}). Check the disk's free space."
            ) from error

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Open a transaction that is always rolled back at the end."""
        with self.transaction():
            self.connection.execute("SAVEPOINT trial")
            yield
            self.connection.execute("ROLLBACK TO trial")

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Let every query within see the database as it was at one moment. Write nothing within it."""
        self.connection.execute("SAVEPOINT snapshot")
        try:
            yield
        finally:
            self.connection.execute("RELEASE snapshot")

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        return self.connection.execute(sql, parameters).fetchall()

    def one(self, sql: str, parameters: Sequence[Any] = ()) -> Any:
        """Run a query, and return its first row or None."""
        return next(iter(self.query(sql, parameters)), None)

    def close(self) -> None:
        # The last connection to close runs a checkpoint.
        with suppress(OSError), self._writer.acquire(_PATIENCE, poll_interval=0.002):
            self.connection.close()
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
