"""Analyse a file's record, and say which flag fixes a reversed sign."""

from pathlib import Path

import numpy as np

from acceptance.analysis import Analysis, ReversedForceError, analyze
from acceptance.cycles.blocks import Read, finite_blocks
from acceptance.cycles.survey import LOOP
from daq.files.reading import Reading

_CLEAR_LOSS = 0.2  # of all the work done, in and out; a loop with 5 % damping loses about 0.16


def analyze_file(read: Read, path: Path, reading: Reading, slider: bool = False) -> Analysis:
    """Find a file's cycles. A reversed force is refused, with the flag that reverses it."""
    try:
        return analyze(read, slider)
    except ReversedForceError as error:
        fix = "Leave out one --flip" if any(map(reading.flips, LOOP)) else "Add --flip force"
        raise ReversedForceError(f"{path}: {error} {fix} to reverse it.") from None


def refuse_reversed_force(read: Read, path: Path, reading: Reading) -> None:
    """Refuse a record whose force is reversed. Its cycles are looked for only if the sign is in doubt."""
    if not _clearly_takes_up_energy(read):
        analyze_file(read, path, reading)


def _clearly_takes_up_energy(read: Read) -> bool:
    """Whether the record keeps much of the work done on it, which a reversed force would give out instead.

    The most that a one-way move could add is taken off, since it depends on the force's offset.
    """
    kept = moved = 0.0
    for _, block in finite_blocks(read, LOOP):
        force, moves = block[LOOP[1]] - block[LOOP[1]].mean(), np.diff(block[LOOP[0]])
        work = (force[1:] + force[:-1]) / 2 * moves
        kept += work.sum() - abs(moves.sum()) * np.abs(force).max()
        moved += np.abs(work).sum()
    return bool(kept > _CLEAR_LOSS * moved)
