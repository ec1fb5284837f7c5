"""Write a run's events and blocks in order: at once, or from a thread so that no one waits for the disk."""

import sqlite3
import threading
import time
from collections import deque
from collections.abc import Sequence
from itertools import accumulate, islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from daq.store.database import Store
from daq.store.events import Event, add_event
from daq.store.hashes import link
from daq.store.runs import data_hash
from lab_config.errors import StorageError

_INTERVAL = 0.25  # s between commits
_BATCH = 4 << 20  # bytes that are committed without waiting for the interval
_BACKLOG = 4 * _BATCH  # bytes at which a caller that may wait does
_MOST_WAITING = 64 * _BATCH  # bytes beyond which blocks are dropped
_STALL = 5.0  # s without a commit
_ROW = 500  # bytes of memory that a waiting block takes beside its samples


class NewEvent(NamedTuple):
    """A journal event that is waiting to be written."""

    kind: str
    data: dict[str, Any]
    actor: str | None
    time: str


class ChainEnd(NamedTuple):
    """Where a run's chain of blocks ends, and the segment that the next block joins."""

    blocks: int
    hash: str
    segment: Event | None = None

    def after(self, block: "NewBlock") -> "ChainEnd":
        """The end once this block is linked in."""
        assert self.segment is not None
        fields = [*_columns(self.segment, self.blocks + 1, block), self.segment.hash]
        return ChainEnd(self.blocks + 1, link(self.hash, fields, block.data), self.segment)


class NewBlock(NamedTuple):
    """A block of samples that is waiting to be written."""

    sensors: str  # as JSON
    scans: int
    gap: bool
    data: bytes
    end: ChainEnd | None = None  # with this block in it, if that could be worked out beforehand


NewRow = NewEvent | NewBlock


class ChainWriter:
    """Links rows into a run's hash chains as it writes them. A block joins the latest segment event."""

    def __init__(self, store: Store, run: str) -> None:
        self._store, self._run = store, run
        self.end = ChainEnd(*data_hash(store, run))

    def write(self, rows: Sequence[NewRow]) -> None:
        """Write all of these rows or none, in one transaction or in the caller's."""
        end = self.end
        with self._store.transaction():
            for row in rows:
                if isinstance(row, NewEvent):
                    event = add_event(self._store, self._run, *row)
                    end = end._replace(segment=event) if row.kind == "segment" else end
                    continue
                end = row.end or end.after(row)
                assert end.segment is not None
                self._store.connection.execute(
                    "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                    [*_columns(end.segment, end.blocks, row), end.hash, row.data],
                )
        self.end = end


class BlockWriter:
    """Commits rows from a thread and a connection of its own.

    A commit that fails is tried again, and nothing passes it, so what is on disk has no hole.
    """

    def __init__(self, path: Path, run: str) -> None:
        self._store = Store(path)
        self._chain = ChainWriter(self._store, run)
        self._changed = threading.Condition()  # never held while the disk is used
        self._rows: deque[NewRow] = deque()  # each stays until it is committed
        self._end: ChainEnd | None = None  # after the waiting rows; unknown while a segment event is one
        self._size = self._begun = self._ended = 0  # bytes, and the numbers of commits
        self._urgent = self._closing = False
        self._since = 0.0  # from when the waiting rows have seen no commit
        self.failure: StorageError | None = None  # of the latest commit
        self.failures = 0  # in a row
        self._thread = threading.Thread(target=self._work, name="block writer", daemon=True)
        self._thread.start()

    @property
    def late(self) -> bool:
        """Whether rows have been waiting for seconds."""
        return bool(self._rows) and time.monotonic() - self._since > _STALL

    @property
    def stalled(self) -> bool:
        """Whether so much is waiting that a test should stop while its samples still fit in memory."""
        return self._size >= (_BACKLOG if self.late else _MOST_WAITING) // 2

    @property
    def full(self) -> bool:
        """Whether so much is waiting that further blocks are dropped."""
        return self._size >= _MOST_WAITING

    def add(self, row: NewRow) -> None:
        """Queue a row. This never waits and never fails."""
        if isinstance(row, NewBlock):
            row = self._hashed(row)
        elif row.kind == "segment":
            self._end = None
        with self._changed:
            if not self._rows:
                self._since = time.monotonic()
            self._rows.append(row)
            self._size += _size_of(row)
            if isinstance(row, NewEvent) or self._size >= _BATCH:
                self._urgent = True
                self._changed.notify_all()

    def wait_for_room(self) -> None:
        """Hold up a caller that is faster than the disk."""
        with self._changed:
            self._changed.wait_for(lambda: self._size < _BACKLOG or self.failure)
            if self.failure:
                raise self.failure

    def wait(self, timeout: float | None) -> bool:
        """Wait until all is committed, a fresh try has failed or the time is up. Tells whether all is."""
        with self._changed:
            before, self._urgent = self._begun, True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._rows or (self.failure and self._ended > before), timeout)
            return not self._rows

    def flush(self) -> None:
        """Wait until all is committed. Raises StorageError if it cannot be."""
        with self._changed:
            if not self.wait(None) and self.failure:
                raise self.failure

    def close(self) -> list[NewRow]:
        """Commit what is left, and return what could not be."""
        with self._changed:
            closed, self._closing = self._closing, True
            self._changed.notify_all()
        self._thread.join()
        if not closed:
            self._store.close()
        left, self._rows = list(self._rows), deque()
        return left

    def _hashed(self, block: NewBlock) -> NewBlock:
        """Hash a block in the caller's thread, so that hashing and writing go on side by side.

        A block's hash covers that of its segment event, which is not known until the event is committed.
        The blocks that wait behind such an event are hashed as they are written.
        """
        with self._changed:
            if not self._rows:
                self._end = self._chain.end
        if self._end:
            self._end = self._end.after(block)
        return block._replace(end=self._end)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._urgent or self._closing, _INTERVAL)
                if self._closing and (self.failure or not self._rows):
                    return
                sizes = list(takewhile(lambda size: size < _BACKLOG, accumulate(map(_size_of, self._rows))))
                rows, self._urgent = list(islice(self._rows, len(sizes) + 1)), False
                self._begun += 1
            failure = self._commit(rows) if rows else None
            with self._changed:
                self._ended += 1
                self.failure, self.failures = failure, self.failures + 1 if failure else 0
                if not failure:
                    self._size -= sum(_size_of(self._rows.popleft()) for _ in rows)
                    self._since = time.monotonic()
                    self._urgent |= self._size >= _BATCH
                self._changed.notify_all()

    def _commit(self, rows: list[NewRow]) -> StorageError | None:
        try:
            self._chain.write(rows)
        except Exception as error:  # whatever it is, the recording thread must hear of it
            return error if isinstance(error, StorageError) else StorageError(f"Storing failed: {error!r}")
        return None


def is_locked(error: StorageError) -> bool:
    """Whether a commit failed only because another program holds the database."""
    cause = error.__cause__
    return (
        isinstance(cause, TimeoutError) or getattr(cause, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
    )


def _columns(segment: Event, number: int, block: NewBlock) -> list[object]:
    """The columns of a block's row that stand before its hash."""
    return [segment.run, number, segment.number, block.sensors, block.scans, int(block.gap)]


def _size_of(row: NewRow) -> int:
    return _ROW + (len(row.data) if isinstance(row, NewBlock) else 0)
