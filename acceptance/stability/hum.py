"""Take a steady wave, such as mains hum, out of the force of neighbouring cycles.

A slow test is sampled slowly, so hum can appear as a wave of only a few periods in each cycle. One of its
troughs then looks like a loss of stiffness. The wave is found from how the cycles differ from each other,
so whatever the specimen does in every cycle stays in the record.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from acceptance.cycles.zero_crossings import Rows
from lab_config.channels import Array

_PERIODS, _STEP = (4, 30), 0.07  # in a cycle. Quicker hum is scatter, and slower hum makes no fall
_KNOTS = 30  # of the shape that the cycles share, in each quarter
_FEWEST, _POINTS = 40, 250  # samples of a cycle in the fit, at least and at most
_LEAST_SEEN = 0.04  # of a wave's power: the rest repeats with the cycles, and could be the specimen's
_LEAST_EXPLAINED, _QUARTERS = 0.5, 0.7  # of the differences' power, in this share of the quarter cycles


class CycleRecord(NamedTuple):
    """The samples of one cycle. `position` is from the centre."""

    position: Array
    force: Array
    time: Array


class _Wave(NamedTuple):
    """A steady wave: its rate in rad/s, the factors of its sine and cosine, and the time of its zero."""

    rate: float
    factors: Array
    start: float

    def at(self, time: Array) -> Array:
        angle = self.rate * (time - self.start)
        return np.asarray(self.factors[0] * np.sin(angle) + self.factors[1] * np.cos(angle))


def without_hum(cycles: Iterable[CycleRecord]) -> Iterator[CycleRecord]:
    """The same cycles, cleaned a few at a time, since the frequency of the mains drifts.

    Hum lasts for the whole of a step, so the search ends once it has found none twice in a row.
    """
    misses = 0
    for group in _groups(cycles):
        wave = _find_wave(group) if misses < 2 else None
        misses = 0 if wave else misses + 1
        for one in group:
            yield one._replace(force=one.force - wave.at(one.time)) if wave else one


def _groups(cycles: Iterable[CycleRecord]) -> Iterator[list[CycleRecord]]:
    """Neighbouring cycles in threes. The last group has two to four, so that no cycle is left alone."""
    held: list[CycleRecord] = []
    for cycle in cycles:
        held.append(cycle)
        if len(held) == 5:
            yield held[:3]
            held = held[3:]
    yield held


def _find_wave(cycles: Sequence[CycleRecord]) -> _Wave | None:
    """The one steady wave that explains how these cycles differ, if there is one."""
    if len(cycles) < 2 or min(len(one.time) for one in cycles) < _FEWEST:
        return None
    thinned = [_thinned(one) for one in cycles]
    force, time = (np.concatenate([one[column] for one in thinned]) for column in (1, 2))
    quarters, basis = _specimen_basis(thinned)
    # The first yielding, a breakaway or a tear makes a quarter differ far more than hum does.
    power = _power(force - basis @ np.linalg.lstsq(basis, force, rcond=None)[0], quarters)
    weights = (1 / np.sqrt(np.maximum(power, np.median(power)) + 1e-24))[quarters]
    vectors, sizes, _ = np.linalg.svd(basis * weights[:, None], full_matrices=False)
    vectors = vectors[:, sizes > 1e-9 * sizes[0]]

    def differences(rows: Array) -> Array:
        """What is left of each row, once all that the specimen could have done is taken out."""
        return np.asarray(rows * weights - rows * weights @ vectors @ vectors.T)

    def best_of(rates: Array) -> _Wave | None:
        angles = np.outer(rates, time - time[0])
        pairs = np.stack([differences(np.sin(angles)), differences(np.cos(angles))], axis=1)
        products = pairs @ pairs.transpose(0, 2, 1)
        seen = np.linalg.eigvalsh(products)[:, 0] > _LEAST_SEEN * (weights @ weights) / 2
        if not seen.any():
            return None
        shares = pairs[seen] @ left
        factors = np.linalg.solve(products[seen], shares[..., None])[..., 0]
        best = int(np.argmax((factors * shares).sum(axis=1)))
        return _Wave(float(rates[seen][best]), factors[best], float(time[0]))

    left = differences(force)
    cycle_rate = 2 * np.pi / np.median([np.ptp(one.time) for one in cycles])
    rough = best_of(cycle_rate * np.arange(*_PERIODS, _STEP))
    wave = rough and best_of(rough.rate + cycle_rate * np.linspace(-_STEP, _STEP, 41))
    if not wave:
        return None
    remaining = left - differences(wave.at(time))
    explained = _power(remaining, quarters) < (1 - _LEAST_EXPLAINED) * _power(left, quarters)
    return wave if explained.mean() >= _QUARTERS else None


def _thinned(cycle: CycleRecord) -> CycleRecord:
    """Average neighbouring samples. Picking some of them would turn quick hum into a slow wave."""
    size = -(-len(cycle.time) // _POINTS)
    whole = len(cycle.time) // size * size
    return CycleRecord(*(values[:whole].reshape(-1, size).mean(axis=1) for values in cycle))


def _specimen_basis(cycles: Sequence[CycleRecord]) -> tuple[Rows, Array]:
    """Each sample's quarter cycle, and the columns that can make up the specimen's own force.

    They are a loop of any shape that all the cycles share, and a straight line for each quarter of each
    cycle, since a specimen softens as it is cycled.
    """
    places, kinds, numbers = [], [], []
    for number, (position, _, _) in enumerate(cycles):
        rows, tips = np.arange(len(position)), np.where(position > 0, position.argmax(), position.argmin())
        places.append(np.abs(position))
        kinds.append(2 * (position > 0) + (rows > tips))
        numbers.append(4 * number + kinds[-1])
    place, kind = np.concatenate(places), np.concatenate(kinds)
    quarters = np.unique(np.concatenate(numbers), return_inverse=True)[1]
    place = place / max(place.max(), 1e-12)
    angle = np.arcsin(place) / (np.pi / 2) * (_KNOTS - 1)
    hats = np.maximum(1 - np.abs(angle[:, None] - np.arange(_KNOTS)), 0)
    own = np.eye(quarters.max() + 1)[quarters]
    shared = [hats * (kind == one)[:, None] for one in range(4)]
    return quarters, np.hstack([*shared, own, own * place[:, None]])


def _power(values: Array, quarters: Rows) -> Array:
    """The mean square in each quarter cycle."""
    return np.asarray(np.bincount(quarters, values**2) / np.bincount(quarters))
