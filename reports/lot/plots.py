"""One check's values over a lot, against the limits."""

import math
import re
from itertools import compress

import numpy as np

from acceptance.lots.lot_results import LotResult, LotStatistics
from acceptance.speed import within
from reports.plots.model import ALARM, Axis, Plot, PlotCurve, ReferenceLine
from reports.titles import Titles

_MOST_BARS = 60


def _values(lot: LotResult, series: LotStatistics) -> dict[str, float]:
    return {one.serial: one.values[series.id] for one in lot.specimens if series.id in one.values}


def _levels(series: LotStatistics) -> list[ReferenceLine]:
    limits = [
        ReferenceLine("Limits on a bearing", value)
        for value in (series.lower, series.upper)
        if value is not None
    ]
    return [*(ReferenceLine("Design", value, "design") for value in set(series.design or ())), *limits]


def distribution_plot(lot: LotResult, series: LotStatistics, titles: Titles | None = None) -> Plot:
    """A histogram of the bearings' values."""
    values = np.array([*_values(lot, series).values()])
    levels = [ReferenceLine(one.name, one.value, one.style, "x") for one in _levels(series)]
    # The bars share the whole width between the limits, or a close lot would draw as one hairline.
    reach = [*values, *(one.value for one in levels)]
    count = min(max(4 * math.isqrt(len(values)), 15), _MOST_BARS)
    heights, edges = np.histogram(values, count, (min(reach), max(reach)))
    bars = PlotCurve("", (edges[:-1] + edges[1:]) / 2, heights.astype(float), "bars")
    axes = Axis(_name(series), series.unit), Axis("Bearings", whole=True)
    return Plot("Distribution", *axes, [bars], levels, series_step(series, titles))


def order_plot(lot: LotResult, series: LotStatistics, titles: Titles | None = None) -> Plot:
    """Each bearing's value in the order tested, which shows a drift."""
    values = _values(lot, series)
    places, heights = np.arange(1.0, len(values) + 1), np.array([*values.values()])
    curves = [PlotCurve("", places, heights, "points", labels=[*values])]
    outside = ~np.array([within(value, series.lower, series.upper) for value in values.values()])
    if outside.any():
        serials = [*compress(values, outside)]
        curves.append(
            PlotCurve(
                "Outside", places[outside], heights[outside], style="points", labels=serials, colour=ALARM
            )
        )
    axes = Axis("Bearing, in the order tested", whole=True), Axis("", series.unit)
    return Plot(series.title, *axes, curves, _levels(series), series_step(series, titles))


def _name(series: LotStatistics) -> str:
    """Shorten a result's title to its first part, for an axis."""
    return re.split("[,:]", series.title)[0]


def series_title(series: LotStatistics, titles: Titles | None) -> str:
    """A result's title, with its step's."""
    step = series_step(series, titles)
    return f"{series.title} ({step})" if step else series.title


def series_step(series: LotStatistics, titles: Titles | None) -> str | None:
    """The title of the step that a result comes from."""
    step = series.id.rpartition(".")[0]
    return (titles.step(step) if titles else step) or None
