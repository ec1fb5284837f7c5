"""Opening the database, and writing to it one at a time."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from filelock import BaseFileLock, FileLock

from daq.store import schema
from lab_config.errors import InputError, StorageError

_PATIENCE = 60.0  # s


class Store:
    """One connection, for one thread at a time. Opening another is cheap."""

    def __init__(self, path: Path, create: bool = False) -> None:
        if not create and not path.is_file():
            raise InputError(f"There is no run database at {path}. Name the lab's folder with --lab.")
        self.path = path
        try:
            self._locks = path.parent / ".locks"
            self._locks.mkdir(parents=True, exist_ok=True)
            self._writer = self.lock(path.name)
            self.connection = sqlite3.connect(
                path, timeout=_PATIENCE, isolation_level=None, check_same_thread=False
            )
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"{path} cannot be opened ({error}). Choose a folder that you may write to."
            ) from None
        try:
            self._prepare()
        except BaseException as error:
            self.connection.close()
            if isinstance(error, sqlite3.DatabaseError):
                raise InputError(
                    f"{path} cannot be read ({error}). Check the path, or restore a backup."
                ) from None
            raise

    def _prepare(self) -> None:
        version, application, tables = self.one(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version, pragma_application_id"
        )
        if tables and application != schema.APPLICATION_ID:
            raise InputError(f"{self.path} is another program's database. Choose another lab folder.")
        if version > len(schema.MIGRATIONS):
            raise InputError(
                f"{self.path} has format {version}, and this Isoproof reads up to {len(schema.MIGRATIONS)}. "
                "Upgrade Isoproof to open it."
            )
        self.connection.execute("PRAGMA synchronous = FULL")
        if version < len(schema.MIGRATIONS) or self.one("PRAGMA journal_mode")[0] != "wal":
            with self._writer.acquire(_PATIENCE):
                self.connection.execute("PRAGMA page_size = 32768")
                self.connection.execute("PRAGMA journal_mode = WAL")
                with self.transaction():
                    schema.migrate(self.connection)

    def lock(self, name: str) -> BaseFileLock:
        """The system frees it when its process dies."""
        return FileLock(self._locks / f"{name}.lock", thread_local=False)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing; one that is opened within another joins it.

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

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        return self.connection.execute(sql, parameters).fetchall()

    def one(self, sql: str, parameters: Sequence[Any] = ()) -> Any:
        """The first row, or None."""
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
