"""Cut one gap-free stretch into cycles as its samples arrive. The live view and the verdict both use this."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from acceptance.cycles.blocks import join, length, part
from lab_config.channels import Array, Samples

Rows = NDArray[np.intp]

_SHORTFALL = 0.02  # of the amplitude
_LOPSIDED = 0.05  # a side under this share of the other is an overshoot, not an excursion
_ARRIVED = 0.001  # of the amplitude
_MINOR = 0.1
_FEWEST_SAMPLES = 4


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
    from_rest: bool  # the first of them starts the stretch
    to_rest: bool = False  # the last of them ends it


class Cutter:
    """Holds no more than the cycle under way. A `direction` of 0 takes that of the first excursion."""

    def __init__(self, channel: str, centre: float, gate: float, direction: int, row: int = 0) -> None:
        self._channel, self.centre, self._gate, self._direction = channel, centre, gate, direction
        self._held: list[Samples] = []
        self._row = row
        self._side = 0  # of the latest excursion
        self._from_rest = True
        self._reach = 0.0  # of the latest cycle
        self._stray = 0.0  # the size of an excursion before the first cycle
        self.parts = 0

    def feed(self, block: Samples) -> list[Loops]:
        """The cycles that this block completes."""
        self._held.append(block)
        offset = block[self._channel]
        high, low = float(offset.max()) - self.centre, float(offset.min()) - self.centre
        if not self._direction and max(high, -low) > self._gate:
            first = offset[np.argmax(np.abs(offset - self.centre) > self._gate)]
            self._direction = 1 if first > self.centre else -1
        if self._direction < 0:
            high, low = -low, -high
        out, back = high > self._gate, low < -self._gate
        if self._side and not (out and (back or self._side < 0)):
            self._side = -1 if back else self._side
            return []
        return self._cut()

    def finish(self, trough: float | None = None) -> list[Loops]:
        """The last cycle, if it came back to the centre. Given its `trough`, it may end that deep."""
        if not self._held or not self._direction:
            return []
        samples = join(self._held)
        self._held = []
        signal = self._signal(samples)
        outward, back = self._excursions(signal)
        found: list[Loops] = []
        rest = signal
        if len(back) and len(outward):
            stop = _return_to_centre(signal, int(back[0]), self._gate)
            if trough is not None and not stop:
                stop = next(iter(np.flatnonzero(signal[back[0] :] <= -trough) + back[0] + 1), len(signal))
            if stop:
                found = self._loops(samples, signal, outward[:1], back[:1], np.array([stop]))
                found, rest = [replace(loops, to_rest=True) for loops in found], signal[stop:]
        leftover = float(np.abs(rest).max(initial=0.0))
        self.parts += sum(size > max(self._gate, _MINOR * self._reach) for size in (leftover, self._stray))
        return found

    def _signal(self, samples: Samples) -> Array:
        values = samples[self._channel]
        return self.centre - values if self._direction < 0 else values - self.centre

    def _excursions(self, signal: Array) -> tuple[Rows, Rows]:
        """Where each outward excursion passes the gate, and where the return excursion after it does."""
        outward, back = _rises(signal > self._gate), _rises(signal < -self._gate)
        following = np.searchsorted(back, outward)
        fresh = np.diff(following, prepend=-1) > 0
        following = following[fresh]
        return outward[fresh], back[following[following < len(back)]]

    def _cut(self) -> list[Loops]:
        samples = join(self._held)
        signal = self._signal(samples)
        outward, back = self._excursions(signal)
        lead = signal[: outward[0]] if len(outward) else signal
        if not self._side:
            self._stray = max(self._stray, -float(lead.min(initial=0.0)))
        found: list[Loops] = []
        if len(outward) > 1:
            entries = _rises(signal < -self._gate)
            returns = _rises(signal >= 0)
            stop = returns[np.searchsorted(returns, entries[np.searchsorted(entries, outward[1:]) - 1])]
            found = self._loops(samples, signal, outward[:-1], back[: len(outward) - 1], stop)
        if len(outward):
            self._side = -1 if len(back) == len(outward) else 1
        # Keep the cycle under way, from the last sample short of the centre.
        until = int(outward[-1]) if len(outward) else len(signal)
        earliest = int(back[len(outward) - 2]) if len(outward) > 1 else 0
        short = np.flatnonzero(signal[earliest:until] <= 0)
        keep = earliest + int(short[-1]) if len(short) else 0
        if not self._direction:
            keep = max(length(samples) - 1024, 0)
        self._held, self._row = [part(samples, keep)], self._row + keep
        return found

    def _loops(self, samples: Samples, signal: Array, outward: Rows, back: Rows, stop: Rows) -> list[Loops]:
        positive = signal > 0
        departures, passes = _rises(positive), _rises(~positive)
        first = departures[np.searchsorted(departures, outward, side="right") - 1]
        middle = passes[np.searchsorted(passes, back, side="right") - 1]
        high = np.maximum.reduceat(signal[: stop[-1]], first)
        low = -np.minimum.reduceat(signal[: stop[-1]], middle)
        low = np.minimum(low, -np.minimum.reduceat(signal[: stop[-1]], first))
        reach = (high + low) / 2
        whole = (np.minimum(high, low) >= _LOPSIDED * np.maximum(high, low)) & (
            stop - first >= _FEWEST_SAMPLES
        )
        whole[0] &= first[0] > 0 or signal[0] <= _slack(reach[:1], self._gate)[0]
        self.parts += int((~whole).sum())
        self._reach = float(reach[-1])
        from_rest, self._from_rest = self._from_rest, False
        # Neighbours in one Loops have nothing but a rest between them.
        runs = np.flatnonzero(np.diff(whole, prepend=False, append=False)).reshape(-1, 2).tolist()
        return [
            Loops(
                samples,
                self._row,
                signal,
                self._direction,
                first[a:b],
                middle[a:b],
                stop[a:b],
                from_rest and not a,
            )
            for a, b in runs
        ]


def _slack(amplitude: Array, gate: float) -> Array:
    """How far from the centre a cycle may begin or end. For a tiny one, noise sets the measure."""
    return np.maximum(_SHORTFALL * amplitude, 0.4 * gate)


def _rises(flags: NDArray[np.bool_]) -> Rows:
    """Where a flag turns true, counting one that starts so."""
    rows = np.flatnonzero(flags[1:] > flags[:-1]) + 1
    return np.concatenate([[0], rows]) if flags[0] else rows


def _return_to_centre(signal: Array, back: int, gate: float) -> int:
    """Where the last cycle ends, or 0 if it never comes near enough to the centre."""
    tail = signal[back:]
    peak = signal[:back].max()
    deepest = np.minimum.accumulate(tail)
    slack = _slack((peak - deepest) / 2, gate)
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
