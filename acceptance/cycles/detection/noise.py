"""How far a signal must move before the move is more than noise."""

from collections.abc import Iterable

import numpy as np

from lab_config.channels import Array

# Of the whole range. It swallows slow drift, and lies far below the smallest cycle of any standard.
_FLOOR = 0.0015
_WINDOW = 1024
_MOST_WINDOWS = 48


def noise_band(blocks: Iterable[Array]) -> float:
    """The width of the band that noise stays within; 0 for a constant signal."""
    low, high = np.inf, -np.inf
    flickers: list[Array] = []
    due = 0
    for number, values in enumerate(blocks):
        low, high = min(low, values.min()), max(high, values.max())
        if number >= due:
            # The first block is read whole and later ones ever more thinly, which bounds time and memory.
            flickers.append(_flickers(values[:_WINDOW] if number else values))
            due = number + 1 + number // _MOST_WINDOWS * 4
    if not high > low:
        return 0.0
    sizes = _without_coarse_cycles(np.concatenate(flickers), high - low)
    # Twenty medians are ten deviations of white noise. The other bound is for a flickering last digit.
    noise = min(20 * np.median(sizes), 3 * sizes.max()) if len(sizes) >= 5 else 0.0
    return float(max(noise, _FLOOR * (high - low)))


def _without_coarse_cycles(flickers: Array, extent: float) -> Array:
    """The flickers' sizes, less those of cycles that were logged at little more than their peaks.

    Such cycles are large and each is like the next, which noise is not.
    """
    sizes, regular = flickers.T
    large = sizes > 0.1 * extent
    coarse = large.any() and regular[large].mean() > 0.7
    return np.asarray(sizes[sizes <= 0.01 * extent] if coarse else sizes)


def _flickers(values: Array) -> Array:
    """Find the moves that are undone within a sample or two: the size of each, and whether it is regular.

    Differences between samples would not do: they mistake coarse or uneven steps for noise.
    """
    steps = np.diff(values)
    moving = np.flatnonzero(steps)
    steps = steps[moving]
    turns = np.flatnonzero(np.diff(steps > 0)) + 1
    if len(turns) < 4:
        return np.empty((0, 2))
    sizes = np.abs(np.add.reduceat(steps, turns))[:-1]
    undone = np.minimum(sizes[1:-1], np.minimum(sizes[:-2], sizes[2:]))
    alike = np.abs(np.diff(sizes)) <= 0.05 * sizes[1:]
    # A last digit that flickers has one size too, but it stays for a while between its changes.
    lengths, rows = np.diff(turns)[1:-1], np.diff(moving[turns])[1:-1]
    regular = (alike[:-1] | alike[1:]) & (rows == lengths)
    return np.column_stack([undone, regular])[lengths <= 2]
