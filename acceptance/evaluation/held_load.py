"""Measure how long a load was held, and how high it was on average."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from acceptance.arrays import true_spans, white_noise
from acceptance.cycles.blocks import Read, chunks
from acceptance.results import Cycles
from lab_config.channels import Array

_SMOOTHING = 0.1  # s: whole periods of hum at both 50 and 60 Hz
_NOISE = 5.0  # standard deviations
_MOST_NOISE = 0.15  # of the floor
_MOST_POINTS = 8192


class HeldLoad(NamedTuple):
    """How long a load was held, and its mean."""

    time: float  # s without a gap or a fall below the floor
    mean: float | None  # the best average over the required time, or over all of a shorter hold


def held_load(
    tests: Sequence[Read], channel: str, floor: float, required: float, zero: float = 0.0
) -> HeldLoad:
    """Find the best hold in a step: the highest of those that lasted long enough, or else the longest.

    A shear force may be held to either side, and counts from `zero`. With no times, each sample is 1 s.
    """
    holds = (
        _best(times, areas, required) for read in tests for times, areas in _holds(read, channel, floor, zero)
    )
    return max(holds, key=lambda one: (min(one.time, required), one.mean), default=HeldLoad(0.0, None))


def zero_offset(tests: Sequence[Read], cycles: Cycles, count: int) -> float:
    """Estimate the load cell's zero offset: the force at the start, if the cycles are centred on it too."""
    first = next((block for read in tests for block in read()), {}).get("shear_force", np.empty(0))[:5]
    if not len(cycles) or not len(first):
        return 0.0
    middle = count * float(np.median(cycles["max_force"] + cycles["min_force"])) / 2
    return middle if abs(np.median(first) - middle) < abs(middle) / 2 else 0.0


def _holds(read: Read, channel: str, floor: float, zero: float) -> Iterator[tuple[Array, Array]]:
    """Each unbroken hold, as times and the area under the load up to each. A long one is thinned."""
    times = areas = np.empty(0)
    rows = 0
    for block in chunks(read()):
        if channel not in block:
            break
        load = np.abs(block[channel] - zero) if channel == "shear_force" else block[channel]
        time = block["time"] if "time" in block else np.arange(rows, rows + len(load), dtype=float)
        rows += len(load)
        held = _is_above(time, load, floor)
        for start, stop in true_spans(held).tolist():
            if start and len(times):
                yield times, areas
            if start or not len(times):
                times, areas = time[start : start + 1], np.zeros(1)
            steps = np.diff(time[start:stop], prepend=times[-1])
            times = np.append(times, time[start:stop])
            areas = np.append(areas, areas[-1] + np.cumsum(steps * load[start:stop]))
            if len(times) > 2 * _MOST_POINTS:
                kept = np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], _MOST_POINTS)))
                times, areas = times.take(kept, mode="clip"), areas.take(kept, mode="clip")
        if not held[-1] and len(times):
            yield times, areas
            times = areas = np.empty(0)
    if len(times):
        yield times, areas


def _is_above(time: Array, load: Array, floor: float) -> np.ndarray:
    """The rows in which the load is above the floor, noise and hum aside."""
    known = np.isfinite(time) & np.isfinite(load)
    time, load = time[known], load[known]
    if len(load) > 4:
        interval = float(np.median(np.diff(time)))
        rows = int(min(_SMOOTHING / interval + 0.5, len(load))) if interval > 0 else 1
        rows = max(rows, 1)
        sums = np.cumsum(np.pad(load, (rows // 2 + 1, (rows - 1) // 2), mode="edge"))
        smooth = (sums[rows:] - sums[:-rows]) / rows
        noise = white_noise(smooth[::rows], 4) if len(load) > 5 * rows else 0
        load = np.maximum(load, smooth + min(_NOISE * noise, _MOST_NOISE * floor))
    known[known] = load >= floor
    return np.asarray(known)


def _best(times: Array, areas: Array, required: float) -> HeldLoad:
    lasted = float(times[-1] - times[0])
    if lasted <= 0:
        return HeldLoad(0.0, 0.0)
    window = min(required, lasted)
    starts = np.append(times[times < times[-1] - window], times[-1] - window)
    gained = np.interp(starts + window, times, areas) - np.interp(starts, times, areas)
    return HeldLoad(lasted, float(gained.max() / window))
