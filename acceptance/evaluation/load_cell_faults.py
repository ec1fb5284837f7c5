"""Signs in the shear force that the load cell, not the specimen, made the reading."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from acceptance.cycles.blocks import Read, chunks
from acceptance.cycles.survey import LOOP
from lab_config.channels import Array, Samples

Rows = NDArray[np.intp]

_LEAST_SPIKE = 0.002  # of the design load
_ABRUPT = 4.0  # times each of the three steps beside it
_WIDEST_SPIKE = 10  # rows; a slider's reversals are further apart in any valid cycle
_FLAT_TOP = 0.03  # of the amplitude
_TURNED_BACK = 0.25  # of the amplitude
_DIGITS = 20  # a rounded tip is flat to its last digit too, but rises by fewer than these on its way there


class Glitches:
    """Finds spikes and stuck readings in the chunks that it is fed. Rows count from the step's first."""

    def __init__(self, amplitude: float, centre: float, design_load: float) -> None:
        self._amplitude, self._centre, self._design_load = amplitude, centre, design_load
        self.spikes = 0
        self.first_spike: int | None = None
        self.first_stuck: int | None = None

    def feed(self, row: int, block: Samples) -> None:
        """Look for spikes and stuck readings in a block that starts at `row`."""
        if not all(name in block for name in LOOP):
            return
        position, force = (block[name] for name in LOOP)
        starts, _ = _spikes(force, self._design_load)
        self.spikes += len(starts)
        if self.first_spike is None and len(starts):
            self.first_spike = row + int(starts[0]) + 1
        if self.first_stuck is None and len(stuck := _stuck(position, force, self._centre, self._amplitude)):
            self.first_stuck = row + int(stuck[0])


def without_spikes(read: Read, design_load: float) -> Read:
    """Bridge each spike in a record. It shows whether a spike decides the verdict, and is never reported."""

    def bridged() -> Iterator[Samples]:
        for block in chunks(read()):
            force = block["shear_force"].copy()
            for before, after in zip(*_spikes(force, design_load), strict=True):
                force[before : after + 1] = np.linspace(force[before], force[after], after - before + 1)
            yield block | {"shear_force": force}

    return bridged


def _spikes(force: Array, design_load: float) -> tuple[Rows, Rows]:
    """Find the rows before and after each place where the force jumps away and about as far back."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(force)
    sizes = np.abs(steps)

    def leaps(side: int) -> Rows:
        found = np.flatnonzero(sizes > _ABRUPT * np.roll(sizes, -side))
        found = found[(sizes[found] > _LEAST_SPIKE * design_load) & np.isfinite(sizes[found])]
        found = found[(found >= 3) & (found < len(sizes) - 3)]
        return found[sizes[found] > _ABRUPT * np.maximum(sizes[found + 2 * side], sizes[found + 3 * side])]

    away = leaps(-1)
    back = leaps(1) if len(away) else away
    following = np.searchsorted(back, away, side="right")
    away, back = away[following < len(back)], back[following[following < len(back)]]
    returned = -steps[back] / steps[away]
    paired = (back - away <= _WIDEST_SPIKE) & (returned > 1 / 3) & (returned < 3)
    away, back = away[paired], back[paired]
    # In a coarse record, a start from rest and a sudden loss can pair up. A spike is all leap.
    rows = np.minimum(away[:, None] + np.arange(_WIDEST_SPIKE + 1), back[:, None])
    trend = force[away, None] + steps[away - 1, None] * (rows - away[:, None])
    leapt = np.abs(force[rows] - trend).max(axis=1, initial=0.0) < 2 * sizes[away]
    return away[leapt], back[leapt] + 1


def _stuck(position: Array, force: Array, centre: float, amplitude: float) -> Rows:
    """Find where the force stays exactly the same while the specimen moves. It is then clipped or frozen."""
    repeated = force[1:] == force[:-1]
    if not (repeated[2:] & repeated[1:-1] & repeated[:-2]).any():
        return np.empty(0, np.intp)
    starts = np.flatnonzero(np.append(True, ~repeated))
    lengths, values = np.diff(starts, append=len(force)), force[starts]
    levels = np.unique(values[np.isfinite(values)])
    if len(levels) < 2:
        return np.empty(0, np.intp)
    high, low = np.fmax.reduceat(position, starts), np.fmin.reduceat(position, starts)
    with np.errstate(invalid="ignore"):
        turned = high - low - np.abs(position[starts + lengths - 1] - position[starts])
        # A broken specimen reads the same throughout too, but next to nothing.
        frozen = (turned > _TURNED_BACK * amplitude) & (np.abs(values) > 0.1 * np.abs(levels).max())
        # Pure friction is flat as well, but across the centre.
        clipped = np.isin(values, levels[[0, -1]]) & ((low > centre) | (high < centre))
        clipped &= high - low > _FLAT_TOP * amplitude
        clipped &= np.abs(values - force[np.maximum(starts - lengths, 0)]) > _DIGITS * np.diff(levels).min()
    # Some loggers repeat every reading of a slower channel.
    return np.compress((frozen | clipped) & (lengths > 3 * np.median(lengths)), starts)
