"""Keep a little of the disk in hand, so that a test that fills it can still record why it stopped."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SIZE = 1_000_000  # bytes


@contextmanager
def reserved_space(database: Path, run: str) -> Iterator[None]:
    path = database.parent / ".locks" / f"{run}.reserve"
    try:
        with suppress(OSError):
            path.write_bytes(os.urandom(_SIZE))  # a disk that compresses would store zeros in no space
        yield
    finally:
        with suppress(OSError):
            path.unlink()
