"""Read on through empty rows that hide no motion, such as those a machine writes between its cycles."""

from collections.abc import Iterator

import numpy as np

from acceptance.arrays import true_spans
from acceptance.cycles.blocks import Read, chunks, join, length, part
from lab_config.channels import Array, Samples

_MOST_ROWS = 8
_NEXT_STEP = 1.5  # of the steps beside it: a jump that is no larger has skipped no sample


def across_empty_rows(read: Read, channels: tuple[str, ...]) -> Read:
    """Fill empty rows with the last reading, wherever the record goes on just where it stopped."""

    def blocks() -> Iterator[Samples]:
        held: list[Samples] = []
        for chunk in chunks(read()):
            block = _filled(join([*held, chunk]), channels)
            # The last rows wait for the next chunk, since a run of empty rows needs both its sides.
            keep = max(length(block) - _MOST_ROWS - 4, 0)
            yield part(block, 0, keep)
            held = [part(block, keep)]
        yield from held

    return blocks


def has_empty_rows_to_cross(read: Read, channels: tuple[str, ...]) -> bool:
    """Whether `across_empty_rows` changes anything."""
    plain, across = (
        sum(int(np.isnan(block[channels[0]]).sum()) for block in one())
        for one in (read, across_empty_rows(read, channels))
    )
    return across < plain


def _filled(block: Samples, channels: tuple[str, ...]) -> Samples:
    empty = np.logical_and.reduce([np.isnan(block[name]) for name in channels])
    if not empty.any():
        return block
    block = {name: values.copy() for name, values in block.items()}
    for start, stop in true_spans(empty).tolist():
        if start < 2 or stop + 2 > len(empty) or stop - start > _MOST_ROWS:
            continue
        beside = [start - 2, start - 1, stop, stop + 1]
        if all(_goes_on(block[name][beside]) for name in (channels[0], "time") if name in block):
            for values in block.values():
                values[start:stop] = values[start - 1]
    return block


def _goes_on(readings: Array) -> bool:
    before, across, after = np.abs(np.diff(readings))
    return bool(across <= _NEXT_STEP * np.maximum(before, after))
