"""Find where the branches of many loops reach given displacements, all at once."""

from typing import NamedTuple

import numpy as np

from acceptance.cycles.cutter import Loops
from acceptance.cycles.zero_crossings import Rows
from lab_config.channels import Array

PARTS = 40  # of each peak: a branch is read at whole numbers of them
_TIE = 1 + 1e-12  # a coarse sensor often reads a level exactly, and rounding must not decide if it got there
_SIDES = np.array([[1.0], [-1.0]])


class Places(NamedTuple):
    """Points between samples: `share` of the way from row `before` to row `after`."""

    before: Rows
    after: Rows
    share: Array

    def read(self, values: Array) -> Array:
        """Interpolate a channel at these points."""
        start = values.take(self.before)
        found = values.take(self.after)
        found -= start
        found *= self.share
        found += start
        return found

    def only(self, *levels: int) -> "Places":
        """Keep only the points at these levels."""
        return Places(self.before[:, :, levels], self.after[:, :, levels], self.share[:, :, levels])

    def rows(self) -> Array:
        """The points as fractional row numbers."""
        return np.asarray(self.before + self.share * (self.after - self.before))


def per_cycle(reduce: np.ufunc, values: Array, first: Rows, stop: Rows) -> Array:
    """Reduce each cycle's own samples to one value, with a ufunc such as np.maximum."""
    bounds = np.empty(2 * len(first) - 1, dtype=np.intp)
    bounds[::2], bounds[1::2] = first, stop[:-1]
    return np.asarray(reduce.reduceat(values[: stop[-1]], bounds)[::2])


class Branches:
    """Finds where the branches of a block's loops reach given shares of their peaks.

    Places are indexed [cycle, half, level], half 0 being the side that the test first moved to.
    """

    def __init__(self, loops: Loops) -> None:
        self._signal, self._peaks = loops.signal, loops.peaks[:, :, None]
        self._start, self._end = int(loops.first[0]), int(loops.stop[-1])
        self._stops = np.column_stack([loops.middle, loops.stop])[:, :, None]
        self._edges = np.append(np.column_stack([loops.first, loops.middle]), self._end) - self._start
        # In parts of its own peak, every half is alike, and one search serves them all. A rest is at 0.
        spans = np.append(np.column_stack([loops.first, loops.middle, loops.stop]), self._end)
        scales = np.zeros((len(loops.first), 3))
        scales[:, :2] = PARTS * _TIE * _SIDES.T / loops.peaks
        self._parts = np.repeat(scales, spans[1:] - spans[:-1])
        self._parts *= loops.signal[self._start : self._end]

    def loading(self, count: int) -> Places:
        """Where each half first comes to 0, 1, ... `count` - 1 parts of its peak."""
        after = _first_at_each(self._parts, self._edges, count).reshape(-1, 2, count)
        return self._arriving(after, np.arange(count) / PARTS)

    def loading_to(self, shares: Array) -> Places:
        """Where each half first comes to its own share of its peak, which is high: [cycle, half]."""
        after = _first_at(self._parts, self._edges, PARTS * shares.ravel()).reshape(-1, 2, 1)
        return self._arriving(after, shares[:, :, None])

    def unloading(self, tips: Rows, shares: Array) -> Places:
        """Where each half comes back to these shares of its peak. `tips` is a row beyond them all."""
        levels = self._peaks * shares * _TIE
        before = np.repeat(tips, shares.shape[-1], axis=2)
        span = self._stops - tips
        # By bisection, which reads a few samples of each branch and not the whole record.
        for _ in range(int(span.max()).bit_length()):
            step = span >> 1
            before += step * (self._signal.take(before + step) * _SIDES > levels)
            span = span - step
        return self._between(before, np.minimum(before + 1, len(self._signal) - 1), shares)

    def _arriving(self, after: Rows, shares: Array) -> Places:
        after += self._start
        return self._between(np.maximum(after - 1, 0), after, shares)

    def _between(self, before: Rows, after: Rows, shares: Array) -> Places:
        start, step = self._signal.take(before), self._signal.take(after)
        step -= start
        share = self._peaks * _SIDES * shares
        share -= start
        with np.errstate(divide="ignore", invalid="ignore"):
            share /= step
        share[step == 0] = 1.0
        return Places(before, after, share.clip(0.0, 1.0, out=share))


def _first_at_each(parts: Array, edges: Rows, count: int) -> Rows:
    """For each half in turn, the first row at each whole number of parts below `count`."""
    whole = parts.astype(np.int8)
    # Only a row that is a whole part further on than the one before can be the first at a level.
    gains = np.empty(len(whole), dtype=bool)
    np.greater(whole[1:], whole[:-1], out=gains[1:])
    gains[edges[:-1]] = True
    rows = gains.nonzero()[0]
    firsts = rows.searchsorted(edges)
    # Each half goes on counting from the one before, so that one running maximum serves them all.
    reached = np.repeat(np.arange(len(edges) - 1) * count, firsts[1:] - firsts[:-1])
    reached += whole.take(rows).clip(0, count - 1)
    np.maximum.accumulate(reached, out=reached)
    return np.repeat(rows, np.diff(reached, prepend=-1))


def _first_at(parts: Array, edges: Rows, levels: Array) -> Rows:
    """For each half, the first row at its own level."""
    rows = (parts >= levels.min()).nonzero()[0]
    firsts = rows.searchsorted(edges)
    rows = rows[parts[rows] >= np.repeat(levels, firsts[1:] - firsts[:-1])]
    return np.asarray(rows[rows.searchsorted(edges[:-1])])
