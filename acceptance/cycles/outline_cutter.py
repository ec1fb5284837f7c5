"""Cut the cycles that a survey has outlined out of the samples, as these arrive."""

from itertools import pairwise

import numpy as np

from acceptance.cycles.blocks import join, length, part
from acceptance.cycles.closed_loops import closed_loops
from acceptance.cycles.cutter import Loops, return_to_centre
from acceptance.cycles.detection.pairing import Outlines
from acceptance.cycles.zero_crossings import Rows
from lab_config.channels import Array, Samples


class OutlineCutter:
    """Cuts outlined cycles, and holds no more than the cycle under way.

    `compression` cycles need not close, and are left as they lie.
    """

    def __init__(self, channel: str, outlines: Outlines, gate: float, compression: bool = False) -> None:
        self._channel, self._outlines, self._gate, self._compression = channel, outlines, gate, compression
        rows = outlines["rows"]
        # Of a long rest before or after a stretch, only the part beside the motion is needed.
        span = rows[:, 2, 0] - rows[:, 1, 1] + 8
        self._from = np.where(
            outlines["first"], np.maximum(rows[:, 0, 0], rows[:, 0, 1] - span), rows[:, 0, 0]
        )
        self._to = np.where(outlines["last"], np.minimum(rows[:, 3, 1], rows[:, 3, 0] + span), rows[:, 3, 1])
        self._done = 0
        self._held: list[Samples] = []
        self._row = self._next = self._cut_to = 0

    @property
    def held_from(self) -> int:
        """The first row that may still come into a cycle."""
        return self._row

    def feed(self, row: int, block: Samples) -> list[Loops]:
        """Take in a gap-free block, and return the cycles that it completes."""
        if row != self._next:
            self._held, self._row = [], row
        self._held.append(block)
        self._next = row + length(block)
        ready = self._done + int(self._to[self._done :].searchsorted(self._next, "right"))
        keep = min(int(self._from[ready]), self._next) if ready < len(self._from) else self._next
        if ready == self._done and keep <= self._row:
            return []
        samples = join(self._held)
        found = [loops for run in self._runs(ready) for loops in self._cut(samples, run)]
        keep = max(keep, self._row)
        self._held = [part(samples, keep - self._row)] if keep < self._next else []
        self._row, self._done = keep, ready
        return found

    def finish(self) -> list[Loops]:
        """Return no cycles: no outline reaches past a gap, so none is left over."""
        return []

    def _runs(self, ready: int) -> list[slice]:
        """Group neighbouring cycles that share a centre and a direction, so that they can be cut together."""
        own = self._outlines[self._done : ready]
        apart = own["rows"][1:, 0, 0] != own["rows"][:-1, 2, 0]
        for name in ("about_centre", "centre", "direction"):
            apart |= own[name][1:] != own[name][:-1]
        edges = [self._done, *(np.flatnonzero(apart) + 1 + self._done).tolist(), ready]
        return [slice(start, stop) for start, stop in pairwise(edges) if stop > start]

    def _cut(self, held: Samples, run: slice) -> list[Loops]:
        outlines, row = self._outlines[run], max(int(self._from[run.start]), self._row)
        samples = part(held, row - self._row, int(self._to[run.stop - 1]) - self._row)
        centre, direction = float(outlines["centre"][0]), int(outlines["direction"][0])
        values = samples[self._channel]
        signal = centre - values if direction < 0 else values - centre
        rows = np.clip(outlines["rows"] - row, 0, len(signal))
        if outlines["about_centre"][0]:
            first, middle, stop = self._crossings(signal, rows, bool(outlines["stops"][-1]))
        else:
            levels = direction * (np.column_stack([outlines["opens"], outlines["closes"]]) - centre)
            first, middle, stop = np.array(
                [_window(signal, *one) for one in zip(rows, levels, strict=True)]
            ).T
            # No row belongs to two cycles, whatever the noise at a slow turn.
            first = np.minimum(np.maximum(first, np.append(self._cut_to - 1 - row, stop[:-1])), middle - 1)
            self._cut_to = row + int(stop[-1]) + 1
            if not self._compression:
                return [closed_loops(samples, row, signal, direction, first, stop)]
            stop = np.append(np.minimum(stop[:-1] + 1, first[1:]), stop[-1] + 1)
        self._cut_to = row + int(stop[-1])
        bounds = np.column_stack([first, middle, stop]).ravel()[:-1]
        peaks = np.column_stack(
            [
                np.maximum.reduceat(signal[: stop[-1]], bounds)[::3],
                -np.minimum.reduceat(signal[: stop[-1]], bounds)[1::3],
            ]
        )
        return [
            Loops(
                samples,
                row,
                signal,
                direction,
                first=first,
                middle=middle,
                stop=stop,
                peaks=peaks,
                from_rest=bool(outlines["first"][0]),
                to_rest=bool(outlines["last"][-1]),
            )
        ]

    def _crossings(self, signal: Array, rows: Rows, ends: bool) -> tuple[Rows, Rows, Rows]:
        """Where each cycle leaves the centre for the last time, first passes it again, and first is back."""
        peak, trough = _past_centre(signal, rows[:, 1], 1), _past_centre(signal, rows[:, 2], -1)
        above, below = _changes(signal > 0), _changes(signal < 0)
        places = above.searchsorted(peak, "right")
        first, middle = above[places - 1], above[places]
        stop = below[below.searchsorted(trough, "right")]
        if not first[0]:
            # The stretch begins a little past the centre, and leaves from there.
            resting = signal[: peak[0]] <= signal[: peak[0] + 1].min() + self._gate / 3
            first[0] = np.flatnonzero(resting).max(initial=0)
        if ends:
            back = int(trough[-1] - first[-1])
            arrival = return_to_centre(signal[first[-1] :], back, self._gate)
            stop[-1] = (
                first[-1] + arrival if arrival else trough[-1] + signal[trough[-1] : stop[-1]].argmax() + 1
            )
        return first, middle, stop


def _changes(side: np.ndarray) -> Rows:
    """The rows at which the signal comes onto this side or leaves it, between both ends."""
    return np.concatenate([[0], (side[1:] != side[:-1]).nonzero()[0] + 1, [len(side)]])


def _past_centre(signal: Array, spans: Rows, side: int) -> Rows:
    """Choose a row within each turning point that lies on this side of the centre.

    It is the middle row. If noise has taken that across the centre, as in a tiny cycle, it is the extreme
    one.
    """
    rows = spans.sum(axis=1) // 2
    for place in np.flatnonzero(side * signal[np.minimum(rows, len(signal) - 1)] <= 0).tolist():
        rows[place] = _extreme(signal, spans[place], side)
    return np.asarray(rows)


def _extreme(signal: Array, span: Rows, side: int) -> int:
    start = min(int(span[0]), len(signal) - 1)
    return start + int(np.argmax(side * signal[start : max(span[1], start + 1)]))


def _window(signal: Array, spans: Rows, levels: Array) -> tuple[int, int, int]:
    """The first row of a loop, the row after its peak, and its last row, for any two cutting levels."""
    before, peak, trough, after = (_extreme(signal, spans[n], 1 if n % 2 else -1) for n in range(4))
    first = before + _nearest_to(signal[before : peak + 1], levels[0])
    if spans[3, 0] == spans[2, 0]:  # the stretch ends on the way down
        last = peak + _nearest_to(-signal[peak : trough + 1], -levels[1])
    else:
        last = trough + _nearest_to(signal[trough : max(after, trough) + 1], levels[1])
    return first, min(peak + 1, last), last


def _nearest_to(stroke: Array, level: float) -> int:
    """The row of a rising stroke that is nearest to where it first reaches a level, or its top."""
    row = int(np.argmax(stroke >= min(level, stroke.max())))
    return row - int(row > 0 and level - stroke[row - 1] < stroke[row] - level)
