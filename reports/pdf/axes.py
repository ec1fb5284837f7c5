"""Lay a plot out for print: round ticks, and every point as a share of its frame."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lab_config.channels import Array
from lab_config.units import System
from reports.figures import Scale
from reports.plots.model import Axis, Curve, Plot, displayed

_PADDING = 0.05
_LEAST_SPAN = 0.01  # of the values' size, so that a steady value does not look restless


@dataclass(frozen=True)
class Ruler:
    low: float
    high: float
    axis: Axis

    @classmethod
    def over(cls, axis: Axis, values: Array) -> "Ruler":
        values = _straightened(values, axis)
        known = values[np.isfinite(values)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        least = 2.0 * axis.whole or 1.0 * axis.log or _LEAST_SPAN * max(abs(low), abs(high)) or 1.0
        padding = max(_PADDING * (high - low), (least - (high - low)) / 2)
        return cls(low - padding, high + padding, axis)

    def place(self, values: Any) -> Array:
        return (_straightened(np.asarray(values, float), self.axis) - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        if self.axis.log:
            marks = (1, 2, 5) if self.high - self.low < 2.5 else (1,)
            powers = range(math.floor(self.low), math.ceil(self.high) + 1)
            labelled = [(m * 10.0**n, Scale("", "SI", max(-n, 0))) for n in powers for m in marks]
        else:
            step = _round_step((self.high - self.low) / most, self.axis.whole)
            scale = Scale("", "SI", max(-math.floor(math.log10(step)), 0))
            counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
            labelled = [(count * step, scale) for count in counts]
        return [(at, scale(value)) for value, scale in labelled if 0 <= (at := float(self.place(value))) <= 1]


def _straightened(values: Array, axis: Axis) -> Array:
    return np.log10(np.where(values > 0, values, np.nan)) if axis.log else values


def _round_step(least: float, whole: bool) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return max(next(m * power for m in (1, 2, 5, 10) if m * power >= least), float(whole))


def laid_out(plot: Plot, system: System) -> dict[str, Any]:
    plot = displayed(plot, system)
    x, y = (Ruler.over(getattr(plot, side), _extent(plot, side)) for side in "xy")
    rulers = {"x": x, "y": y}
    legend = {one.name: (one.style, one.colour) for one in (*plot.curves, *plot.levels) if one.name}  # type: ignore[attr-defined]
    rows = {"tall": 8, "medium": 6, "flat": 3}[plot.height]
    return {
        "title": plot.title,
        "note": plot.note,
        "height": plot.height,
        "x": {"title": plot.x.title, "ticks": x.ticks(8), "zero": _zero(x)},
        "y": {"title": plot.y.title, "ticks": y.ticks(rows), "zero": _zero(y)},
        "legend": [(name, *look) for name, look in legend.items()],
        "curves": [_curve(curve, x, y) for curve in plot.curves],
        "levels": [
            (level.axis, at, level.style, level.colour)
            for level in plot.levels
            if math.isfinite(at := float(rulers[level.axis].place(level.value)))
        ],
    }


def _extent(plot: Plot, side: str) -> Array:
    parts = [np.array([level.value for level in plot.levels if level.axis == side])]
    for curve in plot.curves:
        values = getattr(curve, side)
        parts.append(values)
        if curve.style == "bars":
            parts += [values - _bar(values) / 2, values + _bar(values) / 2] if side == "x" else [np.zeros(1)]
    return np.concatenate(parts)


def _bar(places: Array) -> float:
    return float(np.diff(places).min()) if len(places) > 1 else 0.0


def _zero(ruler: Ruler) -> float | None:
    return float(ruler.place(0.0)) if ruler.low < 0 < ruler.high and not ruler.axis.log else None


def _curve(curve: Curve, x: Ruler, y: Ruler) -> dict[str, Any]:
    """In percent from the frame's top left corner, as unbroken stretches."""
    points = np.round(100 * np.column_stack([x.place(curve.x), 1 - y.place(curve.y)]), 2)
    known = np.isfinite(points).all(axis=1)
    spans = np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2)
    return {
        "style": curve.style,
        "colour": curve.colour,
        "stretches": [points[start:stop].tolist() for start, stop in spans],
        "bar": (100 * _bar(x.place(curve.x)) or 5) if curve.style == "bars" else None,
    }
