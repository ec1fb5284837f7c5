"""Writing one run, from its set-up to its end."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, Self

import numpy as np
from filelock import Timeout

from acceptance.records import Setup
from daq.conversion import Conversion
from daq.store.block_writer import BlockWriter, ChainWriter, NewBlock, NewEvent, NewRow, is_locked
from daq.store.database import Store
from daq.store.events import now, read_events
from daq.store.runs import data_hash, insert_run, new_run_id, record_end
from daq.store.samples import Phase
from drivers.protocols import RawBlock
from lab_config.errors import InputError, StorageError

_LOCKED_TRIES = 30  # each of which waits a minute for the other program
_ABOUT_SAMPLES = ("segment", "attempt-ended")  # events that would be untrue without their blocks


class Recorder:
    """Records one run, which is `running` while this is open, and `interrupted` if `end` is never called.

    A run holds attempts at steps; an attempt holds segments, each one unbroken scan; a segment holds blocks.
    Outside `deferring`, any method raises StorageError if something could not be committed.
    """

    def __init__(self, store: Store, run: str, setup: Setup | None = None, inline: bool = False) -> None:
        """Open a run for recording.

        With `inline` there is no thread: rows are written at once, in the caller's transaction if any.
        """
        self.id, self._store = run, store
        self._lock = store.lock(run)
        try:
            self._lock.acquire(timeout=2)
        except Timeout:
            raise InputError(f"Run {run} is being recorded by another process. Wait until it ends.") from None
        try:
            if setup:
                insert_run(store, run, setup)
            self._chain = ChainWriter(store, run)
            self._writer = None if inline else BlockWriter(store.path, run)
        except BaseException:
            self._lock.release()
            raise
        self._blocks = data_hash(store, run)[0]
        attempts = read_events(store, run, "attempt")
        self._attempt, self._step = len(attempts), attempts[-1].data["step"] if attempts else None
        self._in_segment = self._deferring = self._dropped = False

    @classmethod
    def begin(cls, store: Store, setup: Setup, inline: bool = False) -> Self:
        """Put a new run on record."""
        return cls(store, new_run_id(store), setup, inline)

    @classmethod
    def resume(cls, store: Store, run: str, actor: str | None = None) -> Self:
        """Go on with a run. Segments join its last attempt until another is begun."""
        recorder = cls(store, run)
        try:
            recorder.event("resumed", {}, actor)
        except BaseException:
            recorder.close()
            raise
        return recorder

    @contextmanager
    def deferring(self) -> Iterator[None]:
        """Only queue what is recorded, so that the thread that guards a machine never waits for storage."""
        self._deferring = True
        try:
            yield
        finally:
            self._deferring = False

    def event(self, kind: str, data: dict[str, Any], actor: str | None = None) -> None:
        """Add an event of any kind to the journal; docs/database.md lists those that mean something."""
        # A copy, and proof that it can be stored: one bad row would hold up all that follow it.
        self._add(NewEvent(kind, json.loads(json.dumps(data, allow_nan=False)), actor, now()))

    def begin_attempt(
        self,
        step: str,
        centre: float | None = None,
        declared: dict[str, float] | None = None,
        repeat_reason: str | None = None,
        **more: object,
    ) -> int:
        """Begin an attempt at a step, and return its number. `more` are further fields of Attempt."""
        data = {"step": step, "centre": centre, "declared": declared or {}, "repeat_reason": repeat_reason}
        self.event("attempt", {"number": self._attempt + 1} | data | more)
        self._attempt, self._step = self._attempt + 1, step
        return self._attempt

    def begin_segment(self, phase: Phase, conversion: Conversion) -> None:
        """Begin an unbroken scan, which the next blocks belong to."""
        data = {"attempt": self._attempt, "step": self._step, "phase": phase}
        self.event("segment", data | {"conversion": conversion.model_dump(mode="json")})
        self._in_segment = True

    def append(self, block: RawBlock) -> None:
        """Add a block to the segment. On a working disk it is committed within half a second."""
        if not self._in_segment:
            raise RuntimeError("A block needs a segment.")
        if not len(block.time):
            return
        if self._writer and self._writer.full:  # long after `fault` has stopped the test
            self._dropped = True
            return
        data = b"".join(
            np.ascontiguousarray(part, "<f8").data for part in (block.time, block.skew, block.values)
        )
        self._add(NewBlock(json.dumps(block.sensors), len(block.time), block.gap or self._dropped, data))
        self._blocks, self._dropped = self._blocks + 1, False

    @property
    def stored(self) -> bool:
        """Whether all is committed."""
        return self._writer is None or self._writer.wait(0.0)

    @property
    def late(self) -> bool:
        """Whether rows have been waiting in memory for seconds."""
        return bool(self._writer and self._writer.late)

    @property
    def fault(self) -> str | None:
        """Why a test must stop, if it must.

        A locked database does not stop it while the samples fit in memory.
        """
        if self._writer is None:
            return None
        if (failure := self._writer.failure) and not is_locked(failure):
            return str(failure)
        return "The disk has stopped taking samples." if self._writer.stalled else None

    def pending(self, timeout: float) -> bool:
        """Wait a limited time for all rows to be committed. Returns whether it is worth waiting longer."""
        if self._writer is None or self._writer.wait(timeout):
            return False
        failure = self._writer.failure
        return failure is None or (is_locked(failure) and self._writer.failures < _LOCKED_TRIES)

    def flush(self) -> None:
        """Wait until all is committed."""
        if self._writer:
            self._writer.flush()

    def end_attempt(
        self, finished: bool, observed: dict[str, float] | None = None, faults: tuple[str, ...] = ()
    ) -> None:
        """End the attempt.

        Rows are committed in order, so a step is finished only once its samples are safe.
        """
        data = {"finished": finished, "observed": observed or {}, "faults": faults}
        self.event("attempt-ended", {"number": self._attempt, "blocks": self._blocks} | data)

    def end(self, state: Literal["complete", "aborted"], reason: str | None = None) -> None:
        """End the run. An aborted one can be ended without the samples that cannot be stored."""
        try:
            self.flush()
        except StorageError:
            if state == "complete" or self._writer is None:
                raise
            events = [row for row in self._writer.close() if isinstance(row, NewEvent)]
            self._chain.write([event for event in events if event.kind not in _ABOUT_SAMPLES])
        record_end(self._store, self.id, state, reason)

    def close(self) -> None:
        """Commit what can still be committed, and release the run's lock."""
        if self._writer:
            self._writer.close()
        self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _add(self, row: NewRow) -> None:
        if self._writer is None:
            self._chain.write([row])
            return
        if not self._deferring:
            self._writer.wait_for_room()
        self._writer.add(row)
        if isinstance(row, NewEvent) and not self._deferring:
            self._writer.flush()
