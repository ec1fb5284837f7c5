"""Joining, slicing and re-cutting blocks of samples."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from acceptance.arrays import true_spans
from lab_config.channels import Samples

Read = Callable[[], Iterable[Samples]]
"""Gives a record's blocks, afresh on each call."""

CHUNK = 1 << 16  # small enough to stay in the processor's cache
WIDE = 1 << 18  # for work of so many steps that the cost of each call counts
_SHORTEST_RUN = 4


def length(samples: Samples) -> int:
    """The number of rows in a block."""
    return len(next(iter(samples.values()), ()))


def part(samples: Samples, start: int, stop: int | None = None) -> Samples:
    """Slice every channel of a block to the rows from `start` to `stop`."""
    return {name: values[start:stop] for name, values in samples.items()}


def join(blocks: Sequence[Samples]) -> Samples:
    """Join blocks end to end into one."""
    if len(blocks) == 1:
        return blocks[0]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def chunks(blocks: Iterable[Samples], rows: int = CHUNK) -> Iterator[Samples]:
    """Re-cut blocks to one fixed size, so that no result depends on how the record arrived."""
    held: list[Samples] = []
    count = 0
    for block in blocks:
        start, size = 0, length(block)
        while start < size:
            stop = min(size, start + rows - count)
            held.append(part(block, start, stop))
            count += stop - start
            start = stop
            if count == rows:
                yield join(held)
                held, count = [], 0
    if held:
        yield join(held)


def finite_runs(block: Samples, names: Sequence[str]) -> list[tuple[int, int]]:
    """The spans of a block in which every named channel has a reading."""
    good = np.isfinite(block[names[0]])
    for name in names[1:]:
        good &= np.isfinite(block[name])
    if good.all():
        return [(0, len(good))] if len(good) else []
    spans = true_spans(good)
    # A run too short for a cycle matters only where it continues into a neighbouring block.
    keep = (spans[:, 1] - spans[:, 0] >= _SHORTEST_RUN) | (spans[:, 0] == 0) | (spans[:, 1] == len(good))
    return [(start, stop) for start, stop in spans[keep].tolist()]


def finite_blocks(read: Read, names: Sequence[str], rows: int = CHUNK) -> Iterator[tuple[int, Samples]]:
    """Each gap-free block with the row where it starts."""
    row = 0
    for chunk in chunks(read(), rows):
        for start, stop in finite_runs(chunk, names):
            yield row + start, part(chunk, start, stop)
        row += length(chunk)
