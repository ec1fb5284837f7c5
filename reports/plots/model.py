"""A plot as data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Literal

import numpy as np

from lab_config.channels import Array
from lab_config.units import System, convert, label

Style = Literal["line", "points", "marked", "bars", "design", "limit"]
"""`marked` is a line through points. `design` and `limit` are dashed, for what was not measured."""

_PALETTE = ("#1d3f66", "#d17a12", "#2b8c8c", "#7b4fa0", "#5d93cf", "#7d8a1e", "#b5508c", "#6e4b2a")
ALARM = "#b3261e"
PALE = "#b4bcc6"
_FIXED = {"design": "#59636e", "limit": ALARM, "mark": "#7b4fa0"}


@dataclass(frozen=True)
class Axis:
    """One axis of a plot."""

    title: str
    unit: str = ""  # an inside unit; for any other, convert the values and name it in the title
    log: bool = False
    whole: bool = False  # it counts something


@dataclass(frozen=True)
class PlotCurve:
    """One series of points. NaN breaks the line, and a curve with no name is not in the legend."""

    name: str
    x: Array | Sequence[float]
    y: Array | Sequence[float]
    style: Style = "line"
    labels: Sequence[str] = ()  # one for each point, shown under the pointer
    colour: str | None = None


@dataclass(frozen=True)
class ReferenceLine:
    """A straight line right across the plot, at this value of an axis."""

    name: str
    value: float
    style: Literal["design", "limit", "mark"] = "limit"  # a mark shows a place that a reason names
    axis: Literal["x", "y"] = "y"

    @property
    def colour(self) -> str:
        return _FIXED[self.style]


@dataclass(frozen=True)
class Plot:
    """One plot: its axes, curves and reference lines, in inside units."""

    title: str
    x: Axis
    y: Axis
    curves: Sequence[PlotCurve]
    levels: Sequence[ReferenceLine] = ()
    note: str | None = None
    height: Literal["tall", "medium", "flat"] = "medium"


def displayed(plot: Plot, system: System) -> Plot:
    """Convert a plot to the reader's units, name those in the axes' titles, and choose every colour."""
    palette = cycle(_PALETTE)
    curves = [
        replace(
            curve,
            x=convert(np.asarray(curve.x, float), plot.x.unit, system),
            y=convert(np.asarray(curve.y, float), plot.y.unit, system),
            colour=curve.colour or _FIXED.get(curve.style) or next(palette),
        )
        for curve in plot.curves
    ]
    levels = [
        replace(level, value=convert(level.value, getattr(plot, level.axis).unit, system))
        for level in plot.levels
    ]
    return replace(plot, x=_titled(plot.x, system), y=_titled(plot.y, system), curves=curves, levels=levels)


def _titled(axis: Axis, system: System) -> Axis:
    unit = label(axis.unit, system)
    return replace(
        axis, title=f"{axis.title} ({unit})" if axis.title and unit else axis.title or unit, unit=""
    )
