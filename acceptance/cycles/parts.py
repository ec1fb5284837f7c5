"""List the motion that lies in no cycle, so that none of it vanishes.

This is worked out from the samples that the cutters leave over, and not from what they say they left.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from acceptance.cycles.cutter import Loops
from acceptance.results import CyclePart
from lab_config.channels import Array

ENTRANCE = "an entrance half cycle"
EXIT = "an exit half cycle"
BETWEEN = "motion below the amplitude, between two cycles"
SMALL_MOVE = "a small move beside a cycle"
MOVE = "a move to another position"
HALF = "an excursion to one side only"
GAP = "a cycle cut by a gap in the record"
STARTS_LATE = "a cycle that began before the record"
UNFINISHED = "a cycle that does not come back to its start"
NO_CYCLE = "motion that forms no whole cycle"
LOADING = "the loading before the cycles"
UNLOADING = "the unloading after the cycles"
HELD = "the pull to the held force"

_ORDINARY = frozenset({ENTRANCE, EXIT, BETWEEN, SMALL_MOVE, LOADING, UNLOADING, HELD})
_OVERSHOOT = 0.05  # of the amplitude of the cycles beside it: a smaller move is no excursion
_SMALL = 0.1
_RETURNED = 0.1  # of a part's range
FULL_EXCURSION = 0.85  # of the amplitude


def is_part_cycle(part: CyclePart) -> bool:
    """Whether a part may be a cycle that was lost, and not an ordinary way into or out of the test."""
    return part.reason not in _ORDINARY


@dataclass
class _Span:
    """Rows between two cycles or gaps, as far as they have been read."""

    first: int
    stop: int
    opening: float
    closing: float
    least: float
    greatest: float
    after_gap: bool
    moved: bool = False

    def reach(self, least: float, greatest: float, closing: float) -> None:
        self.least, self.greatest, self.closing = (
            min(self.least, least),
            max(self.greatest, greatest),
            closing,
        )


class PartFinder:
    """Collects the parts of a record. Give it each gap-free block, then the cycles that were cut from it."""

    def __init__(
        self, channel: str, noise: float, before: str | None = None, after: str | None = None
    ) -> None:
        """Set up a finder that ignores moves smaller than `noise`.

        `before` and `after` name the motion that is planned around the cycles.
        """
        self.parts: list[CyclePart] = []
        self._channel, self._noise, self._before, self._after = channel, noise, before, after
        self._blocks: deque[tuple[int, Array]] = deque()
        self._span: _Span | None = None
        self._amplitude: float | None = None  # of the latest cycle
        self._after_gap = False
        self._cut_at: float | None = None  # the level where the latest cycle ended between two samples

    def add(self, row: int, values: Array) -> None:
        """Take in a gap-free block that starts at `row`."""
        self._blocks.append((row, values))

    def cover(self, loops: Loops) -> None:
        """Take these cycles out, and list what lies before and between them."""
        first, stop = loops.record_rows()
        amplitudes = loops.peaks.sum(axis=1) / 2
        for place in [0, *(np.flatnonzero(first[1:] > stop[:-1] + 1) + 1).tolist()]:
            if place:
                self._take(int(stop[place - 1]))
                self._amplitude, self._after_gap = float(amplitudes[place - 1]), False
                self._cut_at = self._level_between(loops, int(loops.stop[place - 1]))
            self.release(int(first[place]))
            # A single jump up to the cycle's start is motion too.
            if self._span and (level := self._level_between(loops, int(loops.first[place]))) is not None:
                self._span.reach(level, level, level)
            self._close(float(amplitudes[place]), before_gap=False)
        self._take(int(stop[-1]))
        self._amplitude, self._after_gap = float(amplitudes[-1]), False
        self._cut_at = self._level_between(loops, int(loops.stop[-1]))

    def _level_between(self, loops: Loops, row: int) -> float | None:
        """The centre, if the loops cross it just before this row of theirs."""
        if (
            loops.closed
            or not 0 < row < len(loops.signal)
            or not loops.signal[row - 1] <= 0 <= loops.signal[row]
        ):
            return None
        return float(loops.samples[self._channel][row] - loops.direction * loops.signal[row])

    def release(self, stop: int) -> None:
        """Mark the rows before `stop` that no cycle has taken as lying outside every cycle."""
        for row, values in self._take(stop):
            opening = float(values[0]) if self._cut_at is None else self._cut_at
            span = self._span or _Span(
                first=row,
                stop=row,
                opening=opening,
                closing=opening,
                least=opening,
                greatest=opening,
                after_gap=self._after_gap,
            )
            if not span.moved and (away := np.abs(values - span.opening) > self._noise).any():
                span.first, span.moved = max(row + int(away.argmax()) - 1, span.first), True
            span.stop = row + len(values)
            span.reach(float(values.min()), float(values.max()), float(values[-1]))
            self._span = span

    def end_span(self, stop: int, gap: bool) -> None:
        """Close the current span, because the record ends or has a gap at row `stop`."""
        self.release(stop)
        self._close(None, gap)
        self._after_gap, self._cut_at = gap, None

    def _take(self, stop: int) -> list[tuple[int, Array]]:
        taken = []
        while self._blocks and self._blocks[0][0] < stop:
            row, values = self._blocks.popleft()
            taken.append((row, values[: stop - row]))
            if row + len(values) > stop:
                self._blocks.appendleft((stop, values[stop - row :]))
        return taken

    def _close(self, following: float | None, before_gap: bool) -> None:
        span, self._span = self._span, None
        if span is None:
            return
        beside = min((one for one in (self._amplitude, following) if one is not None), default=0.0)
        if span.greatest - span.least > max(self._noise, _OVERSHOOT * beside):
            reason = self._reason(span, beside, following is not None, before_gap)
            self.parts.append(
                CyclePart(span.first, span.stop - span.first, span.least, span.greatest, reason)
            )

    def _reason(self, span: _Span, amplitude: float, cycle_follows: bool, before_gap: bool) -> str:
        size = span.greatest - span.least
        leads = self._amplitude is None or span.after_gap
        returns = abs(span.closing - span.opening) <= max(_RETURNED * size, _OVERSHOOT * amplitude)
        if size <= _SMALL * amplitude:
            return SMALL_MOVE
        reach = max(span.greatest - span.opening, span.opening - span.least)
        if returns and reach < FULL_EXCURSION * amplitude and (cycle_follows or not leads):
            return EXIT if not cycle_follows else ENTRANCE if leads else BETWEEN
        if span.after_gap or before_gap:
            return GAP
        if not amplitude:
            return NO_CYCLE
        if planned := self._before if leads else None if cycle_follows else self._after:
            return planned
        if returns:
            return HALF if size < 1.1 * reach else NO_CYCLE
        if abs(span.closing - span.opening) >= (1 - _RETURNED) * size:
            return MOVE
        return UNFINISHED if not cycle_follows else STARTS_LATE if leads else NO_CYCLE


def describe_part(part: CyclePart, least: str, greatest: str) -> str:
    """A part's place and reason in words, given its two extremes with their unit."""
    return f"samples {part.first + 1} to {part.first + part.samples}, {least} to {greatest}: {part.reason}"
