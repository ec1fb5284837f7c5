"""Lay a plot out for print, with every point as a share of its frame."""

import math
from typing import Any

import numpy as np

from acceptance.arrays import true_spans
from lab_config.units import System
from reports.plots.axis_ticks import Ruler, bar_width, rulers
from reports.plots.model import Plot, PlotCurve, ReferenceLine, displayed

_WIDTH = 200  # pt: a frame's usual size, which sets the thickness of the SVG's lines
_HEIGHTS = {"tall": 170, "medium": 90, "flat": 36}


def laid_out(plot: Plot, system: System) -> dict[str, Any]:
    """What plot.typ draws. The grid and the solid lines go as one SVG, which typst sets far faster."""
    plot = displayed(plot, system)
    x, y = rulers(plot)
    drawn: list[PlotCurve | ReferenceLine] = [*plot.curves, *plot.levels]
    legend = {one.name: (one.style, one.colour) for one in drawn if one.name}
    rows = {"tall": 8, "medium": 6, "flat": 3}[plot.height]
    across, up = x.ticks(8), y.ticks(rows)
    curves = [_curve(curve, x, y) for curve in plot.curves]
    height = _HEIGHTS[plot.height]
    paths = [
        _grid([at for at, _ in across], [at for at, _ in up], height, "#dcdfe4", 0.3),
        _grid(_zero(x), _zero(y), height, "#939aa1", 0.4),
        *(_solid_line(curve, height) for curve in curves if curve["style"] == "line"),
    ]
    size = f'width="{_WIDTH}" height="{height}" fill="none" stroke-linejoin="round"'
    return {
        "title": plot.title,
        "note": plot.note,
        "height": plot.height,
        "x": {"title": plot.x.title, "ticks": across},
        "y": {"title": plot.y.title, "ticks": up},
        "legend": [(name, *look) for name, look in legend.items()],
        "svg": f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(paths)}</svg>',
        "curves": [curve for curve in curves if curve["style"] != "line"],
        "levels": [
            (level.axis, at, level.style, level.colour)
            for level in plot.levels
            if math.isfinite(at := float((x if level.axis == "x" else y).place(level.value)))
        ],
    }


def _zero(ruler: Ruler) -> list[float]:
    return [float(ruler.place(0.0))] if ruler.low < 0 < ruler.high and not ruler.axis.log else []


def _grid(across: list[float], up: list[float], height: int, colour: str, thickness: float) -> str:
    lines = [f"M{at * _WIDTH:.2f} 0V{height}" for at in across]
    lines += [f"M0 {(1 - at) * height:.2f}H{_WIDTH}" for at in up]
    return f'<path d="{"".join(lines)}" stroke="{colour}" stroke-width="{thickness}"/>'


def _solid_line(curve: dict[str, Any], height: int) -> str:
    across, down = _WIDTH / 100, height / 100
    path = "".join(
        "M" + " ".join([f"{x * across:.2f} {y * down:.2f}" for x, y in points])
        for points in curve["stretches"]
    )
    return f'<path d="{path}" stroke="{curve["colour"]}" stroke-width="0.6"/>'


def _curve(curve: PlotCurve, x: Ruler, y: Ruler) -> dict[str, Any]:
    """Lay out a curve as unbroken stretches, in percent from the frame's top left corner."""
    points = np.round(100 * np.column_stack([x.place(curve.x), 1 - y.place(curve.y)]), 2)
    known = np.asarray(np.isfinite(points).all(axis=1))
    spans = true_spans(known)
    return {
        "style": curve.style,
        "colour": curve.colour,
        "stretches": [points[start:stop].tolist() for start, stop in spans],
        "bar": _bar(curve, x, y) if curve.style == "bars" else None,
    }


def _bar(curve: PlotCurve, x: Ruler, y: Ruler) -> dict[str, float]:
    return {
        "width": 100 * bar_width(x.place(curve.x)) or 5,
        "foot": round(100 * (1 - float(y.place(0.0))), 2),
    }
