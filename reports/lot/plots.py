"""One check's values over a lot, against the limits."""

import math
from itertools import compress

import numpy as np

from acceptance.lots.results import LotResult, Series
from acceptance.speed import within
from reports.plots.model import ALARM, Axis, Curve, Level, Plot

_MOST_BARS = 60


def _values(lot: LotResult, series: Series) -> dict[str, float]:
    return {one.serial: one.values[series.id] for one in lot.specimens if series.id in one.values}


def _levels(series: Series) -> list[Level]:
    limits = [
        Level("Limits on a bearing", value) for value in (series.lower, series.upper) if value is not None
    ]
    return [*(Level("Design", value, "design") for value in set(series.design or ())), *limits]


def distribution_plot(lot: LotResult, series: Series) -> Plot:
    values = np.array([*_values(lot, series).values()])
    levels = [Level(one.name, one.value, one.style, "x") for one in _levels(series)]
    # The bars share the whole width between the limits, or a close lot would draw as one hairline.
    reach = [*values, *(one.value for one in levels)]
    count = min(max(4 * math.isqrt(len(values)), 15), _MOST_BARS)
    heights, edges = np.histogram(values, count, (min(reach), max(reach)))
    bars = Curve("", (edges[:-1] + edges[1:]) / 2, heights.astype(float), "bars")
    axes = Axis(_name(series), series.unit), Axis("Bearings", whole=True)
    return Plot(f"Distribution of {_with_step(series)}", *axes, [bars], levels)


def order_plot(lot: LotResult, series: Series) -> Plot:
    values = _values(lot, series)
    places, heights = np.arange(1.0, len(values) + 1), np.array([*values.values()])
    curves = [Curve("", places, heights, "points", labels=[*values])]
    outside = ~np.array([within(value, series.lower, series.upper) for value in values.values()])
    if outside.any():
        serials = [*compress(values, outside)]
        curves.append(Curve("Outside", places[outside], heights[outside], "points", serials, ALARM))
    axes = Axis("Bearing, in the order tested", whole=True), Axis(_name(series), series.unit)
    return Plot(f"{_with_step(series)}, by bearing", *axes, curves, _levels(series))


def _name(series: Series) -> str:
    return series.id.rpartition(".")[2]


def _with_step(series: Series) -> str:
    step, _, name = series.id.rpartition(".")
    return f"{name} ({step})" if step else name
