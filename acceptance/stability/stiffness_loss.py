"""Decide from all of a step's half cycles whether the restoring force kept rising to the peak."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acceptance.stability.force_falls import CERTAIN, DOUBTFUL, HARMLESS, Fall, force_falls
from acceptance.stability.half_cycles import HalfCycle
from lab_config.channels import Array

_LEVELS = np.arange(0, 46) / 50  # shares of the peak, up to 90 %
_WINDOW = 10  # levels: 20 % of the peak
_FIRST_JOLT = 0.4  # of the first peak: a platen may ring this far
_RISES, _FALLS = 3.0, -5.0  # standard errors by which the overall slope must clear zero
_STRETCHES = ((0.2, 0.5), (0.3, 0.6), (0.4, 0.7), (0.5, 0.8), (0.6, 0.9))  # shares of the peak
_NEARLY_LEVEL = 0.2  # of the overall slope: a stretch that is not known to be so level may only be disturbed


@dataclass(frozen=True)
class StiffnessLoss:
    """A place where the force falls as the specimen moves out, or may do so."""

    certain: bool
    cycle: int
    displacement: float  # mm from the centre, with its sign, where the fall begins
    size: float  # kN
    slope: float  # kN/mm


@dataclass(frozen=True)
class Stiffness:
    """What a step shows of its incremental stiffness."""

    losses: list[StiffnessLoss]
    least: float  # kN/mm, over 20 % of the stroke, apart from harmless falls; zero or less if none rises
    flat: bool  # the record's scatter hides whether the force rises, at all or along a stretch of one side


def examine_stiffness(halves: Sequence[HalfCycle], slider: bool) -> Stiffness:
    """Find a step's losses of stiffness and its least slope.

    `halves` are in the order tested, and there is at least one.
    """
    falls = [list(force_falls(half, slider)) for half in halves]
    losses = [loss for place in range(len(halves)) for loss in _losses(halves, falls, place)]
    curves = [_restoring_force(half, own, slider) for half, own in zip(halves, falls, strict=True)]
    inner = [slice(max(int(np.searchsorted(half.distance, _LEVELS[-1])), 4)) for half in halves]
    slope, error = _fitted_slope(halves, curves, inner)
    if slope <= _RISES * error:
        return Stiffness(losses, min(slope, 0.0), flat=slope > _FALLS * error + 1e-9)
    secants = [min(_undisturbed_secants(halves, curves, side), default=slope) for side in (1, -1)]
    flat = any(_goes_level(halves, curves, side, slope, slider) for side in (1, -1))
    return Stiffness(losses, min(secants), flat)


def _losses(halves: Sequence[HalfCycle], falls: list[list[Fall]], place: int) -> Iterator[StiffnessLoss]:
    """Find one half cycle's losses of stiffness, by comparing its falls with its neighbours'.

    A passing disturbance does not recur.
    """
    half = halves[place]
    near = [other for other in range(max(place - 2, 0), min(place + 3, len(halves))) if other != place]
    same_side = [other for other in near if halves[other].side == half.side]
    later = [halves[other] for other in same_side if other > place]
    for fall in falls[place]:
        if fall.cause in HARMLESS:
            continue
        beside = [one for other in near for one in falls[other] if _overlap(one, fall)]
        rounded = any(one.cause == "speed" and one.size > 0.7 * fall.size for one in beside)
        if any(one.cause not in HARMLESS and one.size > fall.size / 3 for one in beside):
            certain = fall.clearness >= (DOUBTFUL if fall.gross else CERTAIN) and not rounded
        elif _is_passing(fall, half, later, first=not place, rounded=rounded):
            continue
        else:
            # A small fall in the last of several cycles has nothing to confirm it.
            confirmed = bool(fall.gross or later or not same_side)
            certain = (
                fall.clearness >= CERTAIN and fall.clearness_alone >= DOUBTFUL and confirmed and not rounded
            )
        slope = -fall.size / (max(fall.end - fall.start, 1e-3) * half.peak)
        place_mm = half.side * fall.start * half.peak
        yield StiffnessLoss(certain and fall.cause == "loss", half.cycle, place_mm, fall.size, slope)


def _overlap(one: Fall, other: Fall) -> bool:
    return one.start < other.end and other.start < one.end


def _is_passing(fall: Fall, half: HalfCycle, later: list[HalfCycle], first: bool, rounded: bool) -> bool:
    """Whether a fall that does not recur is harmless. `rounded`: a neighbour's tip falls as far, by speed."""
    if fall.cause == "dip" or any(_came_back(fall, half, one) for one in later):
        return True
    # The first way out is still yielding, which bends a rounded tip, and the platen's first jolt lies in it.
    if (rounded and (first or fall.cause == "unclear")) or (first and fall.end < _FIRST_JOLT and not later):
        return True
    faint = fall.clearness_alone < DOUBTFUL and fall.clearness < 1.5 * CERTAIN
    return not fall.gross and (faint or fall.end < _LEVELS[-1])


def _came_back(fall: Fall, half: HalfCycle, later: HalfCycle) -> bool:
    """Whether a later half cycle carried the force again at the place where it had fallen."""
    there = np.interp(fall.end * half.peak, later.distance * later.peak, later.loading)
    return bool(there > fall.lowest + fall.size / 2)


def _restoring_force(half: HalfCycle, falls: list[Fall], slider: bool) -> Array:
    """Choose the curve to judge: the way out, or the mean of both ways if that cancels friction or speed."""
    if slider or any(fall.cause == "speed" and fall.start < _LEVELS[-1] for fall in falls):
        return half.mean
    return half.loading


def _goes_level(
    halves: Sequence[HalfCycle], curves: list[Array], side: int, overall: float, slider: bool
) -> bool:
    """Whether one side's force stops rising along a stretch, in the mean of both ways too.

    Such a stretch has no fall to find, and its secants would be left out as if they were disturbed.
    For a slider only the outermost stretch counts. Its friction can vary with position, and a measured
    friction damper is level from 20 to 60 % of one side before it rises again.
    """
    own = [half for half in halves if half.side == side]
    judged = [curve for half, curve in zip(halves, curves, strict=True) if half.side == side]
    for stretch in _STRETCHES[-1:] if slider else _STRETCHES:
        rows = [slice(*np.searchsorted(half.distance, stretch)) for half in own]
        if min((one.stop - one.start for one in rows), default=0) < 5:
            continue
        fits = (_fitted_slope(own, forces, rows) for forces in (judged, [half.mean for half in own]))
        if all(
            slope <= _RISES * error and abs(slope) + _RISES * error < _NEARLY_LEVEL * overall
            for slope, error in fits
        ):
            return True
    return False


def _fitted_slope(halves: Sequence[HalfCycle], curves: list[Array], rows: list[slice]) -> tuple[float, float]:
    """The slope along the given rows, and its standard error. A disturbed half cycle counts for less."""
    slopes, variances = [], []
    for half, curve, inner in zip(halves, curves, rows, strict=True):
        x, force = half.distance[inner] * half.peak, curve[inner]
        x, force = x - x.mean(), force - force.mean()
        slopes.append(x @ force / (x @ x))
        variances.append(np.sum((force - slopes[-1] * x) ** 2) / (len(x) - 2) / (x @ x))
    weights = 1 / np.maximum(variances, 1e-24)
    return round(float(np.average(slopes, weights=weights)), 10), float(weights.sum() ** -0.5)


def _undisturbed_secants(halves: Sequence[HalfCycle], curves: list[Array], side: int) -> list[float]:
    """One side's secants, each the median over the cycles, without those that a harmless fall touches."""
    rows = []
    for half, curve in zip(halves, curves, strict=True):
        if half.side == side:
            levels = np.clip(_LEVELS, half.distance[0], half.distance[-1])
            force, spans = np.interp(levels, half.distance, curve), levels[_WINDOW:] - levels[:-_WINDOW]
            rows.append((force[_WINDOW:] - force[:-_WINDOW]) / (np.maximum(spans, 1e-6) * half.peak))
    if not rows:
        return []
    secants = np.median(rows, axis=0)
    touched = np.convolve(secants <= 0, np.ones(2 * _WINDOW + 1), "same") > 0
    return [float(one) for one in secants[~touched]]
