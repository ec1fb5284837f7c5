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
    sizes = np.concatenate(flickers)
    # Twenty medians are ten deviations of white noise. The other bound is for a flickering last digit.
    noise = min(20 * np.median(sizes), 3 * sizes.max()) if len(sizes) >= 5 else 0.0
    return float(max(noise, _FLOOR * (high - low)))


def _flickers(values: Array) -> Array:
    """The sizes of the moves that are undone within a sample or two.

    Differences between samples would not do: they mistake coarse or uneven steps for noise.
    """
    steps = np.diff(values)
    steps = steps[steps != 0]
    turns = np.flatnonzero(np.diff(steps > 0)) + 1
    if len(turns) < 4:
        return np.empty(0)
    sizes = np.abs(np.add.reduceat(steps, turns))[:-1]
    undone = np.minimum(sizes[1:-1], np.minimum(sizes[:-2], sizes[2:]))
    return np.asarray(undone[np.diff(turns)[1:-1] <= 2])
