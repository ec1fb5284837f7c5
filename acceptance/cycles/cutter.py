"""Cut cycles about a known centre as their samples arrive. The live view and the verdict both use this."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acceptance.cycles.blocks import join, length, part
from acceptance.cycles.detection.direction import FULL_SIZE, VIRGIN_SIZE, Planned, first_full_sized
from acceptance.cycles.zero_crossings import Rows, ZeroCrossingSegments, shortfall
from lab_config.channels import Array, Samples

_LOPSIDED = 0.05  # a side under this share of the other is an overshoot, not an excursion
_ARRIVED = 0.001  # of the amplitude
_MOST_BEFORE = 10  # excursions that are awaited for one of full size
_FEWEST_SAMPLES = 4


class ClosedLoops(NamedTuple):
    """The true positions of loops whose samples were reordered for measuring (see `closed_loops`)."""

    first: Rows  # of the record
    stop: Rows
    middle: Array  # of each loop, from the record's centre
    start_time: Array


@dataclass(frozen=True)
class Loops:
    """Cycles that lie one after another in a block. Each has an outward half and a return half."""

    samples: Samples
    row: int  # of the block's first sample in the record
    signal: Array  # the cut channel from its centre, positive in the direction of the first move
    direction: int
    first: Rows  # the first sample past the centre
    middle: Rows  # the first of the second half
    stop: Rows  # one past the last short of the centre
    peaks: Array  # [cycle, half], as distances from the centre
    from_rest: bool  # the first of them starts the stretch
    to_rest: bool = False  # the last of them ends it
    closed: ClosedLoops | None = None

    def record_rows(self) -> tuple[Rows, Rows]:
        """The row of the record where each cycle begins, and the one after its end."""
        return (
            (self.closed.first, self.closed.stop)
            if self.closed
            else (self.first + self.row, self.stop + self.row)
        )


class Cutter:
    """Cuts at a known centre, and holds no more than the cycle under way.

    A `direction` of 0 takes that of the first full-sized excursion.
    Given a `trough`, the last cycle may end that far from the centre, as a compression cycle does.
    Given a `slack`, the first may begin and the last may end that far from it.
    """

    def __init__(
        self,
        channel: str,
        centre: float,
        gate: float,
        planned: Planned,
        direction: int = 0,
        trough: float | None = None,
        slack: float = 0.0,
    ) -> None:
        self._channel, self.centre, self._gate, self._planned = channel, centre, gate, planned
        self._given = self._direction = direction
        self._trough, self._slack = trough, slack
        self._preloading = trough is not None
        self._held: list[Samples] = []
        self._row = 0
        self._waiting = 0  # rows held
        self._side = 0  # of the latest excursion
        self._from_rest = True

    @property
    def held_from(self) -> int:
        """The first row that may still come into a cycle."""
        return self._row

    def feed(self, row: int, block: Samples) -> list[Loops]:
        """Take in a gap-free block, and return the cycles that it completes."""
        if self._preloading:
            skipped = self._preload(block[self._channel] - self.centre)
            row, block = row + skipped, part(block, skipped)
        if not self._held:
            self._row = row
        if not length(block):
            return []
        # Cutting reads all that is held, so a long cycle in short blocks waits for one that can end it.
        small = length(block) < self._waiting
        self._held.append(block)
        self._waiting += length(block)
        if not self._direction and not self._choose_direction(ended=False):
            return []
        if self._side and small:
            signal = self._signal(block)
            out, back = signal.max() > self._gate, signal.min() < -self._gate
            if not (out and (back or self._side < 0)):
                self._side = -1 if back else self._side
                return []
        return self._cut()

    def finish(self) -> list[Loops]:
        """Return the cycles that are left at a gap or at the end.

        The last must have come back to the centre.
        """
        found: list[Loops] = []
        if self._held and not self._direction and self._choose_direction(ended=True):
            found = self._cut()
        if self._held and self._direction:
            found += [replace(loops, to_rest=True) for loops in self._last(join(self._held))]
        self._held, self._waiting, self._side, self._from_rest = [], 0, 0, True
        self._direction = self._given
        return found

    def _last(self, samples: Samples) -> list[Loops]:
        signal = self._signal(samples)
        segments = ZeroCrossingSegments(signal, self._gate)
        if not len(segments.back):
            return []
        crossing = int(segments.starts[segments.back[0]])
        back = crossing + int(np.argmax(signal[crossing:] < -self._gate))
        stop = return_to_centre(signal, back, self._gate, self._slack)
        if self._trough is not None and not stop:
            deep = np.flatnonzero(signal[back:] <= -self._trough)
            stop = back + int(deep[0]) + 1 if len(deep) else len(signal)
        if not stop:
            return []
        return self._loops(samples, signal, ZeroCrossingSegments(signal[:stop], self._gate), np.array([stop]))

    def _preload(self, above: Array) -> int:
        """How many rows are still on the way up to the design load, which sets no direction."""
        loaded = np.flatnonzero(above >= -self._gate / 4)
        if not len(loaded):
            return len(above)
        start, self._preloading = int(loaded[0]), False
        return start - int(start > 0 and above[start] > self._gate / 4)

    def _choose_direction(self, ended: bool) -> bool:
        """Choose the cycles' direction, once the first full-sized excursion is known. Returns whether it is.

        The same excursions decide it, however the record is divided into blocks.
        """
        samples = join(self._held)
        signal, amplitude = samples[self._channel] - self.centre, self._planned.amplitude
        beyond = np.flatnonzero(np.abs(signal) > self._gate)
        if not len(beyond):
            keep = max(len(signal) - 1024, 0)
            self._held, self._row, self._waiting = [part(samples, keep)], self._row + keep, len(signal) - keep
            return False
        self._held = [samples]
        sides = np.sign(signal[beyond])
        starts = np.flatnonzero(np.diff(sides, prepend=0))
        sizes = np.maximum.reduceat(np.abs(signal[beyond]), starts)
        first = 0
        if sizes[0] < VIRGIN_SIZE * amplitude:
            full = np.flatnonzero(sizes[:_MOST_BEFORE] >= FULL_SIZE * amplitude)
            needed = int(full[0]) + 2 if len(full) else _MOST_BEFORE
            if len(sizes) <= needed and not ended:
                return False
            first = first_full_sized(sizes[:needed], self._planned)
        self._direction = int(sides[starts[first]])
        return True

    def _signal(self, samples: Samples) -> Array:
        values = samples[self._channel]
        return self.centre - values if self._direction < 0 else values - self.centre

    def _cut(self) -> list[Loops]:
        samples = join(self._held)
        signal = self._signal(samples)
        segments = ZeroCrossingSegments(signal, self._gate)
        outward = segments.outward
        found = (
            self._loops(samples, signal, segments, segments.starts[segments.returned])
            if len(outward) > 1
            else []
        )
        # Keep the cycle under way, from the last sample short of the centre.
        if len(outward):
            self._side = -1 if len(segments.back) == len(outward) else 1
            keep = max(int(segments.starts[outward[-1]]) - 1, 0)
        else:
            keep = len(signal) - 1 if signal[-1] <= 0 else max(int(segments.starts[-1]) - 1, 0)
        self._held, self._row, self._waiting = [part(samples, keep)], self._row + keep, len(signal) - keep
        return found

    def _loops(
        self, samples: Samples, signal: Array, segments: ZeroCrossingSegments, stop: Rows
    ) -> list[Loops]:
        """Make loops of the first cycles in `segments`, one for each row in `stop`, if they are whole."""
        outward = segments.outward[: len(stop)]
        first, middle = segments.starts[outward], segments.middles(segments.back[: len(stop)])
        end = segments.starts.searchsorted(stop[-1])
        high = np.maximum.reduceat(segments.tops[:end], outward)
        low = -np.minimum.reduceat(segments.bottoms[:end], outward)
        peaks, reach = np.column_stack([high, low]), (high + low) / 2
        whole = np.minimum(high, low) >= _LOPSIDED * np.maximum(high, low)
        whole &= stop - first >= _FEWEST_SAMPLES
        whole[0] &= first[0] > 0 or signal[0] <= max(shortfall(reach[:1], self._gate)[0], self._slack)
        broken: list[int] = (~whole).nonzero()[0].tolist()
        from_rest, self._from_rest = self._from_rest, False
        # Neighbours in one Loops have nothing but a rest between them.
        runs = [slice(a + 1, b) for a, b in pairwise([-1, *broken, len(whole)]) if b > a + 1]
        return [
            Loops(
                samples,
                self._row,
                signal,
                self._direction,
                first=first[run],
                middle=middle[run],
                stop=stop[run],
                peaks=peaks[run],
                from_rest=from_rest and not run.start,
            )
            for run in runs
        ]


def return_to_centre(signal: Array, back: int, gate: float, least_slack: float = 0.0) -> int:
    """Where the last cycle ends, or 0 if it never comes near enough to the centre."""
    tail = signal[back:]
    peak = signal[:back].max()
    deepest = np.minimum.accumulate(tail)
    slack = np.maximum(shortfall((peak - deepest) / 2, gate), least_slack)
    near = np.flatnonzero((tail >= -slack) & (deepest <= -_LOPSIDED * peak) & (tail - deepest > gate / 2))
    if not len(near):
        return 0
    arrival = int(near[0])
    leaves = np.flatnonzero(tail[arrival:] < -slack[arrival] - gate)
    stay = tail[arrival : arrival + leaves[0] if len(leaves) else None]
    level = 0.0
    if stay.max() <= gate:
        # It comes to rest. The cycle ends on arrival: by a later crossing, the force has relaxed.
        level = min(stay.max(), 0.0) - min(gate / 3, _ARRIVED * (peak - deepest[arrival]) / 2)
    end = int(np.argmax(stay >= level))
    return back + arrival + end + int(stay[end] < 0)
