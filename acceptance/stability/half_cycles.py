"""Read the way out and the way back of each half cycle, as curves of force against distance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acceptance.cycles.blocks import Read, chunks, join, length, part
from acceptance.cycles.survey import LOOP
from acceptance.results import Cycles
from acceptance.stability.hum import CycleRecord, without_hum
from lab_config.channels import Array, Samples

# Samples are averaged between these shares of the peak. In the last 0.4 %, a few milliseconds between the
# channels would put the reversal's force on the way out.
_EDGES = np.concatenate([np.arange(0, 90, 2), np.arange(90, 100), [99.6]]) / 100
_LONGEST_CYCLE = 6  # times its moving samples, since a cycle may hold a wait
_STUTTER = 0.005  # of the peak: while the machine has slipped back this far, the specimen is unloading
_FEWEST_POINTS = 4


@dataclass(frozen=True)
class HalfCycle:
    """One excursion from the centre and back. Forces are positive where they resist the excursion."""

    cycle: int
    side: int  # 1 or -1
    peak: float  # mm from the centre
    distance: Array  # of each point, as a share of the peak
    loading: Array  # the force on the way out
    unloading: Array  # and on the way back
    speed: Array  # on the way out, as a share of the greatest
    noise: float  # the standard deviation that white noise gives one point

    @property
    def mean(self) -> Array:
        """The mean of both ways, in which friction and the effects of speed cancel."""
        return (self.loading + self.unloading) / 2


def half_cycles(
    tests: Sequence[Read], cycles: Cycles, centre: float, count: int, remove_hum: bool = False
) -> Iterator[HalfCycle]:
    """Each half of the given cycles, in order. `count` bearings share the recorded force."""
    records = (_record(samples, centre, count) for samples in _samples_of(tests, cycles))
    for cycle, (position, force, time) in zip(
        cycles, without_hum(records) if remove_hum else records, strict=False
    ):
        if not len(position):
            continue
        peaks = {1: cycle["max_displacement"], -1: -cycle["min_displacement"]}
        shift = (position.max() - peaks[1] + position.min() + peaks[-1]) / 2
        if abs(shift) > cycle["amplitude"] / 4:  # a later file may have its own zero
            position = position - shift
        if abs(position[0]) > cycle["amplitude"] / 2:
            position, force, time = _from_the_centre(position, force, time)
        arrivals = {side: int(np.argmax(side * position >= 0.7 * peak)) for side, peak in peaks.items()}
        for side in sorted(arrivals, key=arrivals.__getitem__):
            half = _half(int(cycle["number"]), side, side * position, side * force, time, arrivals[side])
            if half:
                yield half


def _record(samples: Samples, centre: float, count: int) -> CycleRecord:
    """A cycle's known samples. Rows stand in for a time that is missing or does not rise."""
    known = np.isfinite(samples[LOOP[0]]) & np.isfinite(samples[LOOP[1]])
    time = samples["time"][known]
    if not (np.diff(time) > 0).all():
        time = np.arange(len(time), dtype=float)
    return CycleRecord(samples[LOOP[0]][known] - centre, samples[LOOP[1]][known] / count, time)


def _samples_of(tests: Sequence[Read], cycles: Cycles) -> Iterator[Samples]:
    """The samples of one cycle at a time, so that a long test is never held whole."""
    starts = cycles["first"]
    stops = np.minimum(starts + _LONGEST_CYCLE * cycles["samples"], np.append(starts[1:] + 1, np.inf))
    blocks = (block for read in tests for block in chunks(read()))
    held: list[Samples] = []
    row = end = 0  # of the first sample held, and after the last
    for start, stop in zip(starts.tolist(), stops.astype(int).tolist(), strict=True):
        while end < stop and (block := next(blocks, None)) is not None:
            size = length(block)
            if end <= start:
                held, row = [], end
            held.append({name: block.get(name, np.full(size, np.nan)) for name in (*LOOP, "time")})
            end += size
        if not held:
            return
        held, row = [part(join(held), start - row)], start
        yield part(held[0], 0, stop - start)


def _from_the_centre(position: Array, force: Array, time: Array) -> tuple[Array, Array, Array]:
    """Move the first quarter of a cycle that begins at a peak to its end, so that both halves are whole."""
    quarter = int(np.argmax(position * position[0] <= 0))
    later = time[:quarter] - time[0] + 2 * time[-1] - time[-2]
    return np.roll(position, -quarter), np.roll(force, -quarter), np.append(time[quarter:], later)


def _half(cycle: int, side: int, distance: Array, force: Array, time: Array, far: int) -> HalfCycle | None:
    """The excursion that holds row `far`."""
    inside = np.flatnonzero(distance <= 0.01 * distance[far])
    start, stop = inside[inside < far].max(initial=-1) + 1, inside[inside > far].min(initial=len(distance))
    if stop - start < 2 * _FEWEST_POINTS:
        return None
    tip = start + int(np.argmax(distance[start:stop]))
    peak = float(distance[tip])
    # The sample at the tip may lie on either branch, so it is left out of both.
    out, back = np.arange(start, tip), np.arange(stop - 1, tip, -1)
    (x, loading, moments), counts = _averaged(distance[out] / peak, force[out], time[out])
    (x_back, unloading), _ = _averaged(distance[back] / peak, force[back])
    if min(len(x), len(x_back)) < _FEWEST_POINTS:
        return None
    speed = np.maximum(np.gradient(x, moments, edge_order=2), 0.0)
    kept = slice(_before_hard_braking(x, speed))
    return HalfCycle(
        cycle=cycle,
        side=side,
        peak=peak,
        distance=x[kept],
        loading=loading[kept],
        unloading=np.interp(x, x_back, unloading)[kept],
        speed=speed[kept] / speed.max(),
        noise=_noise(force[start:stop]) / float(np.sqrt(np.median(counts))),
    )


def _noise(force: Array) -> float:
    """The standard deviation of white noise, from the smoother samples, since bends roughen the rest."""
    lower, middle = np.quantile(np.abs(np.diff(force, 4)), [0.3, 0.5])
    return float(min(lower / 0.385, middle / 0.674) / np.sqrt(70))


def _averaged(distance: Array, *others: Array) -> tuple[list[Array], Array]:
    """The means between neighbouring edges, wherever there are samples, and how many each has."""
    reached = np.maximum.accumulate(distance)
    bands = np.searchsorted(_EDGES, reached, "right")
    bands[distance < reached - _STUTTER] = len(_EDGES)  # they join the tip, which is left out
    counts = np.bincount(bands, minlength=len(_EDGES) + 1).astype(float)
    filled = np.flatnonzero(counts[: len(_EDGES)])
    means = [
        np.bincount(bands, values, len(counts))[filled] / counts[filled] for values in (distance, *others)
    ]
    return means, counts[filled]


def _before_hard_braking(distance: Array, speed: Array) -> int:
    """The number of points before a triangle wave's corner, where the platen's inertia hides the specimen."""
    inner, outer = (speed[(distance > low) & (distance < low + 0.2)] for low in (0.3, 0.7))
    if not len(inner) or not len(outer) or not 0.85 < np.median(outer) / np.median(inner) < 1.15:
        return len(distance)
    braking = np.flatnonzero((distance > 0.8) & (speed < 0.85 * np.median(outer)))
    return max(int(braking[0]) - 1, _FEWEST_POINTS) if len(braking) else len(distance)
