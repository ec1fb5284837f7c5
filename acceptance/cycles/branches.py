"""Find where the branches of many loops reach given displacements, all at once."""

from typing import NamedTuple

import numpy as np

from acceptance.cycles.cutter import Loops, Rows
from lab_config.channels import Array


class Places(NamedTuple):
    """Points between samples: `share` of the way from row `before` to row `after`."""

    before: Rows
    after: Rows
    share: Array

    def read(self, values: Array) -> Array:
        start = values.take(self.before)
        return np.asarray(start + self.share * (values.take(self.after) - start))

    def rows(self) -> Array:
        return np.asarray(self.before + self.share * (self.after - self.before))


def per_cycle(reduce: np.ufunc, values: Array, first: Rows, stop: Rows) -> Array:
    """A reduction over each cycle's own samples."""
    bounds = np.column_stack([first, stop]).ravel()[:-1]
    return np.asarray(reduce.reduceat(values[: stop[-1]], bounds)[::2])


class Branches:
    """Arrays here are indexed [cycle, half], half 0 being the side that the test first moved to."""

    def __init__(self, loops: Loops) -> None:
        self._signal = loops.signal
        self._start, self._end = int(loops.first[0]), int(loops.stop[-1])
        self.edges = np.column_stack([loops.first, loops.middle])
        self._last = np.column_stack([loops.middle, loops.stop]) - 1
        self._distance = np.abs(loops.signal[self._start : self._end])
        bounds = self.edges.ravel() - self._start
        self.peaks: Array = np.maximum.reduceat(self._distance, bounds).reshape(-1, 2)
        # Each half is lifted above the one before, so that one running maximum serves them all.
        self._lifts = np.arange(self.peaks.size, dtype=float).reshape(-1, 2) * (2 * self.peaks.max())
        self._lift = np.repeat(self._lifts.ravel(), np.diff(bounds, append=len(self._distance)))
        self._reached = _running_maximum(self._distance + self._lift)

    def loading(self, shares: Array) -> Places:
        """Where each half first comes to these shares of its peak: [cycle, half, share]."""
        levels = self.peaks[:, :, None] * shares
        after = np.searchsorted(self._reached, levels + self._lifts[:, :, None]) + self._start
        return self._between(np.maximum(after - 1, 0), after, levels)

    def unloading(self, shares: Array) -> Places:
        """Where each half is last at these shares of its peak."""
        levels = self.peaks[:, :, None] * shares
        top = self._lifts[-1, -1]
        remaining = _running_maximum((self._distance + (top - self._lift))[::-1].copy())
        before = self._end - 1 - np.searchsorted(remaining, levels + (top - self._lifts)[:, :, None])
        before = np.minimum(before, self._last[:, :, None])
        return self._between(before, np.minimum(before + 1, len(self._signal) - 1), levels)

    def _between(self, before: Rows, after: Rows, levels: Array) -> Places:
        start = self._signal.take(before)
        step = self._signal.take(after) - start
        wanted = levels * np.array([1.0, -1.0])[:, None] - start
        share = np.divide(wanted, step, out=np.ones_like(step), where=step != 0)
        return Places(before, after, share.clip(0.0, 1.0, out=share))


def _running_maximum(values: Array) -> Array:
    # Floats that are not negative order as their bits do, and integers accumulate much faster.
    bits = values.view(np.int64)
    np.maximum.accumulate(bits, out=bits)
    return values
