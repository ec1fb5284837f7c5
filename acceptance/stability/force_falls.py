"""Find where the force falls on the way out in one half cycle, and tell the cause from the loop's shape.

A true loss of stiffness depends on position, so the way back shares it. A fall from speed or friction is
mirrored on the way back. Near the peak, a rubber bearing's elastic unloading hides the way back; there, a
fall from speed is known because it gathers in the last moments, where the speed is lost.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from acceptance.stability.half_cycles import HalfCycle
from lab_config.channels import Array

# A "dip" is on the way out only, and the force comes back.
Cause = Literal["loss", "unclear", "dip", "speed", "friction"]
HARMLESS = ("speed", "friction")

# A fall, in standard deviations of the scatter about it. Noise alone reaches about 5, and hum 3.
VISIBLE, DOUBTFUL, CERTAIN = 3.5, 5.5, 8.0
_LEAST_SCATTER = 0.0005  # of the greatest force
_LEAST_FALL, _LEAST_DIP = 0.005, 0.02  # of the greatest force: a fall to the tip, and one short of it
_ZONES = (0.0, 0.3, 0.7)  # each is searched from here outwards, so that an early fall hides no later one
_START = 0.2  # of the peak: breakaway and the platen's first jolt lie within this
_ROUNDED_FROM, _ROUNDED_BY = 0.9, 0.15  # measured rubber bearings peak no earlier, and then lose no more
_HIDDEN_FROM = 0.55  # of the peak: elastic unloading hides the way back no further in than this
_OUTER, _TIP = 0.8, 0.96  # of the peak: a fall that ends beyond these lasts to the outer stroke, or the tip
_GROSS, _WIDE = 0.05, 0.05  # of the greatest force and of the peak: a fall that is both is never overlooked
_BY_SPEED, _BY_POSITION = 0.55, 0.69  # see `_early_share`
_STICKING = 8.0  # mm after a reversal, in which a slider may have extra friction
_POWERS = (0.1, 0.3, 0.6, 1.0)  # of the speed, to which a viscous force may be proportional


@dataclass(frozen=True)
class Fall:
    """A fall of the force on the way out. `start` and `end` are shares of the peak."""

    start: float
    end: float
    size: float  # kN
    lowest: float  # the force at its end
    cause: Cause
    gross: bool  # it is large and wide, or very large
    # Its size over the scatter about a close fit, and about a stiff fit that cannot follow slow ringing.
    clearness: float
    clearness_alone: float


def force_falls(half: HalfCycle, slider: bool) -> Iterator[Fall]:
    """Each fall that stands out from noise, hum, ringing and stick-slip."""
    x, force = half.distance, half.mean if slider else half.loading
    greatest = float(np.abs(half.loading).max())
    floor = max(half.noise, _LEAST_SCATTER * greatest) * (np.sqrt(0.5) if slider else 1.0)
    spans = set()
    for first in np.searchsorted(x, _ZONES).tolist():
        top, bottom, _ = _greatest_fall(force[first:])
        if top or not first:
            spans.add((first + top, first + bottom))
    for top, bottom in sorted(spans):
        size = float(force[top] - force[bottom])
        outer = (x[bottom] > _OUTER and force[-1] < force[top]) or x[bottom] > _ROUNDED_FROM
        if size <= max(floor, (_LEAST_FALL if outer else _LEAST_DIP) * greatest):
            continue
        if _is_one_of_many(force, half.unloading if outer else force, top, bottom):
            continue
        close, stiff = (_clearness(x, force, top, bottom, degree, floor) for degree in (4, 2))
        gross = bool(size > _GROSS * greatest * (1 if x[bottom] - x[top] > _WIDE else 3))
        if close >= (VISIBLE if gross and outer else DOUBTFUL):
            if slider:
                cause = _slider_cause(half, top, bottom, size / close)
            else:
                cause = _rubber_cause(half, top, bottom, outer, size / close)
            lowest = float(half.loading[bottom])
            yield Fall(
                start=float(x[top]),
                end=float(x[bottom]),
                size=size,
                lowest=lowest,
                cause=cause,
                gross=gross,
                clearness=close,
                clearness_alone=stiff,
            )


def is_wavy(half: HalfCycle) -> bool:
    """Whether the force falls on the way out by more than white noise explains, whatever the cause."""
    least = max(_LEAST_DIP * np.abs(half.loading).max(), DOUBTFUL * half.noise)
    return bool(_greatest_fall(half.loading)[2] > least)


def _greatest_fall(force: Array) -> tuple[int, int, float]:
    """Where the greatest fall begins and ends, and its size."""
    if not len(force):
        return 0, 0, 0.0
    bottom = int(np.argmax(np.maximum.accumulate(force) - force))
    top = int(np.argmax(force[: bottom + 1]))
    return top, bottom, float(force[top] - force[bottom])


def _is_one_of_many(force: Array, other: Array, top: int, bottom: int) -> bool:
    """Whether both curves have falls of about this size elsewhere, as in ringing or stick-slip."""
    size = force[top] - force[bottom]
    return all(
        any(0.4 < _greatest_fall(span)[2] / size < 2.5 for span in (curve[: top + 1], curve[bottom:]))
        for curve in (force, other)
    )


def _clearness(x: Array, force: Array, top: int, bottom: int, degree: int, floor: float) -> float:
    """A fall's size over the scatter about smooth curves, fitted before, along and after it."""
    since = int(np.searchsorted(x, max(x[top] - 0.55, min(x[top], _START))))
    residuals, spare = [], 0
    size = force[top] - force[bottom]
    for first, stop, most in ((since, top + 1, degree), (top, bottom + 1, 4), (bottom, len(x), 4)):
        points = stop - first
        if points >= 5:
            terms = min(most + 1, points - 2, 2 + points // 3)
            basis = np.vander(x[first:stop] - x[first:stop].mean(), terms)
            fitted = _fit(basis, force[first:stop])[1]
            residuals.append(force[first:stop] - fitted)
            spare += points - terms
            if (first, stop) == (top, bottom + 1):
                size = min(size, _greatest_fall(fitted)[2])
    if spare < 6:
        return float(size / floor)
    left = np.concatenate(residuals)
    squares = float(left @ left) or 1e-300
    # Quick scatter averages out along a long fall. Slow scatter does not.
    memory = max(float(left[1:] @ left[:-1]) / squares, 0.0)
    independent = (bottom - top + 1) * (1 - memory) / (1 + memory)
    averaging = float(np.clip(np.sqrt(6 / max(independent, 1.0)), 0.5, 1.0))
    scatter = float(np.sqrt(squares / spare))
    # A few points can scatter too little by chance, while `floor` overstates hum.
    scatter = max(scatter, min(floor, 1.3 * scatter), _LEAST_SCATTER * float(np.abs(force).max()))
    return float(size / (scatter * averaging))


def _fit(basis: Array, values: Array) -> tuple[Array, Array]:
    """The least-squares factors of the columns, and the fitted values."""
    factors = np.linalg.lstsq(basis, values, rcond=None)[0]
    return np.asarray(factors, dtype=float), np.asarray(basis @ factors, dtype=float)


def _slider_cause(half: HalfCycle, top: int, bottom: int, scatter: float) -> Cause:
    """The cause of a fall in the mean of a slider's two ways."""
    x, size = half.distance, half.mean[top] - half.mean[bottom]
    out = half.loading[top] - half.loading[bottom]
    # Friction may stick after each reversal, which makes the way back fall too, but only near the peak.
    sticking = _STICKING / half.peak
    free = min(max(int(np.searchsorted(x, 1 - sticking)) - 1, top), bottom)
    if free < bottom and half.mean[top] - half.mean[free] < max(VISIBLE * scatter, 0.2 * size):
        small = size < _LEAST_DIP * np.abs(half.loading).max() or bottom - top < 3
        if small or out < 0.5 * size or x[bottom] < _TIP:
            return "friction"
        by_position = x[top] < 1 - 2 * sticking or _early_share(half, top, bottom, scatter)[0] > _BY_SPEED
        return "unclear" if by_position else "friction"
    out = max(out, half.loading[top] - half.loading[free])
    back = half.unloading[top] - half.unloading[free]
    # Speed can hide the fall of the way back, but only in a fall that lasts to the tip.
    shared = back > 0.3 * out or (x[bottom] > _TIP and x[top] > _START)
    if shared and out > 0.3 * back:
        return "loss"
    # A filter smears the reversal over the tip, and can hide which way fell.
    wide = x[top] > _HIDDEN_FROM and x[bottom] - x[top] > 2 * _WIDE and x[bottom] > _ROUNDED_FROM
    return "unclear" if wide and size > _GROSS * np.abs(half.loading).max() else "friction"


def _rubber_cause(half: HalfCycle, top: int, bottom: int, outer: bool, scatter: float) -> Cause:
    """The cause of a fall on the way out, in a bearing that unloads elastically."""
    x, force = half.distance, half.loading
    first, last, in_mean = _greatest_fall(half.mean[top : bottom + 1])
    out, back = (way[top + first] - way[top + last] for way in (force, half.unloading))
    if in_mean > max(0.25 * out, VISIBLE * scatter) and out > 0.5 * back and (outer or back > 0.3 * out):
        return "loss"
    if outer and force[-1] < (force[top] + force[bottom]) / 2:
        return _cause_at_tip(half, top, bottom, scatter)
    if x[top] < _START:
        return "friction"
    return "dip" if _comes_back(x, force, top, bottom) else "loss"


def _early_share(half: HalfCycle, top: int, bottom: int, scatter: float) -> tuple[float, float]:
    """The least and the greatest share of a fall that may come while two thirds of the speed are lost.

    A rounded tip makes under half of its fall by then. A force that depends on position makes two thirds
    or more, since little distance is left after that.
    """
    force, speed = half.loading[top : bottom + 1], np.minimum.accumulate(half.speed[top : bottom + 1])
    size = force[0] - force[-1]
    if speed[-1] > 0.8 * speed[0]:
        # No force from speed is greater than half the loop's width, nor falls faster than the speed does.
        early = size - np.abs(half.loading - half.unloading).max() / 2 * (speed[0] - speed[-1])
    else:
        early = force[0] - np.interp((speed[0] + 2 * speed[-1]) / 3, speed[::-1], force[::-1])
    return float((early - 1.5 * scatter) / size), float((early + 1.5 * scatter) / size)


def _cause_at_tip(half: HalfCycle, top: int, bottom: int, scatter: float) -> Cause:
    """Tell a rounded tip from a loss of stiffness, where elastic unloading hides the way back."""
    x, force = half.distance[top : bottom + 1], half.loading[top : bottom + 1]
    late = x[0] >= _ROUNDED_FROM
    rounded = late and force[0] - np.interp(0.99, x, force) <= _ROUNDED_BY * abs(force[0])
    if len(x) < 3 or x[-1] - x[0] < 0.02:
        return "speed" if rounded or _follows_speed(half, top, scatter) else "unclear"
    least, most = _early_share(half, top, bottom, scatter)
    # A true loss that begins further in than any elastic unloading reaches would show on the way back.
    resolved = len(x) > 3 and x[0] > _HIDDEN_FROM
    if resolved and (least > _BY_POSITION or any(_falls_evenly(x[i:], force[i:], scatter) for i in (0, 1))):
        return "loss"
    if least < _BY_SPEED and (rounded or _follows_speed(half, top, scatter)):
        return "speed"
    # A force from speed that falls so early must already have narrowed the loop.
    width = (half.loading - half.unloading)[: top + 1] / 2
    mirrored = width.max() - width[-1] > 0.5 * (force[0] - force[-1])
    return "unclear" if late or mirrored or least + most < 2 * _BY_SPEED or not resolved else "loss"


def _falls_evenly(x: Array, force: Array, scatter: float) -> bool:
    """Whether a fall gets no steeper towards the tip, as any fall from speed must."""
    middle = len(x) // 2
    inner, outer = force[0] - force[middle], force[middle] - force[-1]
    lengths = (x[-1] - x[middle]) / (x[middle] - x[0])
    return len(x) > 3 and bool(outer + 1.5 * scatter < 1.4 * (inner - 1.5 * scatter) * lengths)


def _follows_speed(half: HalfCycle, top: int, scatter: float) -> bool:
    """Whether a rising spring, with a force that grows with speed, accounts for the outer way out.

    The loop must also narrow by at least as much as that force falls.
    """
    outer = half.distance >= min(0.5, max(half.distance[top] - 0.2, _START))
    x, force, speed = half.distance[outer], half.loading[outer], half.speed[outer]
    if len(x) < 5:
        return False
    width = (force - half.unloading[outer]) / 2
    size = half.loading[top] - force[-1]
    for shape in (speed**power for power in _POWERS):
        (_, stiffness, strength), fitted = _fit(np.column_stack([np.ones(len(x)), x, shape]), force)
        close = np.std(force - fitted) <= min(2 * scatter + 0.03 * size, 0.15 * size)
        unmatched = (strength * (shape[0] - shape) * 0.7 - (width[0] - width)).max()
        if close and stiffness > 0 and strength > 0 and unmatched <= 4 * scatter + 0.1 * size:
            return True
    return False


def _comes_back(x: Array, force: Array, top: int, bottom: int) -> bool:
    """Whether the force returns to the line that it followed before the fall."""
    before = slice(int(np.searchsorted(x, x[top] - 0.3)), top + 1)
    if len(x[before]) < 3:
        return True
    # Medians, since the fall may be the far side of a bump.
    slope = np.median(np.diff(force[before]) / np.maximum(np.diff(x[before]), 1e-6))
    above = force - slope * x
    return bool(above[bottom:].max() > np.median(above[before]) - (force[top] - force[bottom]) / 2)
