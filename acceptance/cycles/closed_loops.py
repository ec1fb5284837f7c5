"""Measure a loop that is not cut at its own middle, such as one from zero and back or a stored cycle.

Its end is joined to its start, and the ring of samples is opened again where it rises through its middle.
It then looks like any other cycle, and the same code measures it.
"""

import numpy as np

from acceptance.cycles.cutter import ClosedLoops, Loops
from acceptance.cycles.zero_crossings import Rows
from acceptance.results import Cycles
from lab_config.channels import Array, Samples

_FEWEST_SAMPLES = 8  # a coarser loop is filled in along straight lines, which changes none of its figures
_AT_PEAK = 0.002  # of the range
_SAME_PEAK = 0.02


def closed_loops(samples: Samples, row: int, signal: Array, direction: int, first: Rows, last: Rows) -> Loops:
    """Make measurable loops of the rows `first` to `last` of a block.

    `signal` counts from the record's centre.
    """
    rings = [_ring(signal, start, end) for start, end in zip(first.tolist(), last.tolist(), strict=True)]
    counts = np.array([len(ring[0]) for ring in rings])
    places, wrapped = np.concatenate([ring[0] for ring in rings]), np.concatenate([ring[1] for ring in rings])
    middles = np.array([ring[2] for ring in rings])
    before, share = places.astype(np.intp), places % 1
    after = before + (share > 0)

    def along(values: Array) -> Array:
        return np.asarray(values[before] + share * (values[after] - values[before]))

    turned = {name: along(values) for name, values in samples.items()}
    if "time" in turned:
        turned["time"] += wrapped * np.repeat(samples["time"][last] - samples["time"][first], counts)
    own = along(signal) - np.repeat(middles, counts)
    ends = np.cumsum(counts)
    starts = ends - counts
    tops = [start + int(own[start:end].argmax()) for start, end in zip(starts, ends, strict=True)]
    middle = np.array([top + int(np.argmax(own[top:end] <= 0)) for top, end in zip(tops, ends, strict=True)])
    peaks = np.column_stack([own[tops], -np.minimum.reduceat(own, starts)])
    times = samples["time"][first] if "time" in samples else np.full(len(first), np.nan)
    closed = ClosedLoops(first + row + 1, last + row + 1, direction * middles, times)
    return Loops(
        turned,
        row,
        own,
        direction,
        first=starts + 1,
        middle=middle,
        stop=ends - 1,
        peaks=peaks,
        from_rest=False,
        closed=closed,
    )


def _ring(signal: Array, first: int, last: int) -> tuple[Array, np.ndarray, float]:
    """Reorder a loop's rows so that they begin at its middle.

    Returns the rows, whether each comes after the join, and the middle's level.
    """
    loop = signal[first : last + 1]
    # A loop from a peak back to that peak takes the peak from its own approach, not from where it began.
    for side in (1, -1):
        outward = side * loop
        beyond = int(np.argmin(outward > outward[-1]))
        at_peak = outward[0] >= outward.max() - _AT_PEAK * np.ptp(loop)
        if beyond and at_peak and outward[-1] >= outward[0] - _SAME_PEAK * np.ptp(loop):
            first += beyond
            break
    step = 0.25 if last - first < _FEWEST_SAMPLES else 1.0
    rows = np.arange(first, last + step / 2, step)
    loop = np.interp(rows - first, np.arange(last + 1 - first), signal[first : last + 1])
    middle, bottom = float(loop.max() + loop.min()) / 2, int(loop.argmin())
    past = (bottom + int(np.argmax(np.roll(loop, -bottom) > middle))) % len(loop)
    order = np.arange(past - 1, past + len(loop) + 1)
    return rows[order % len(loop)], order // len(loop), middle


def put_in_place(cycles: Cycles, closed: ClosedLoops) -> None:
    """Give measured loops their true rows, and displacements that count from the record's centre."""
    cycles["first"], cycles["samples"] = closed.first, closed.stop - closed.first
    cycles["start_time"] = closed.start_time
    cycles["max_displacement"] += closed.middle
    cycles["min_displacement"] += closed.middle
    cycles["peak_displacement"] = np.maximum(cycles["max_displacement"], -cycles["min_displacement"])
