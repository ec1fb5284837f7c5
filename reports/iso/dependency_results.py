"""A dependency as a table and plots, relative to its reference."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import polynomial

from acceptance.iso.dependency_tests import check_id
from acceptance.iso.fits import fit_high_damping
from acceptance.iso.programme_results import TypeTestStatus
from acceptance.results import PROPERTY_TITLES, PROPERTY_UNITS, Check, verdict_of
from lab_config.errors import InputError
from lab_config.programme import Dependency
from lab_config.units import System, show
from reports.content import Block, Cell, Column, Fields, Grid, in_rows
from reports.number_format import UNKNOWN, Scale
from reports.plots.model import Axis, Plot, PlotCurve, ReferenceLine

_COUNTED = ("cycle", "age")  # levels with no unit that are no percentages
_CURVES = {"geq": "Geq over its reference", "heq": "heq", "u": "U = qd/(kh · X)"}


def _changes(test_status: TypeTestStatus, dependency: Dependency, name: str) -> list[Check | None]:
    """A property's check at each level. It is None at the reference, which has no check."""
    checks = {(check.step, check.id): check for check in test_status.checks}
    return [checks.get((level.step, check_id(level, name, dependency))) for level in dependency.levels]


def _percent(share: float | None) -> float:
    return math.nan if share is None else 100 * share


def change_table(test_status: TypeTestStatus, system: System) -> Grid:
    """Each property at each level, with its change from the reference and the declared range."""
    dependency, table = test_status.test.dependency, test_status.table
    assert dependency and table
    columns = [Column(dependency.title, share=1)]
    rows: list[list[Cell | str]] = [[label] for label, _ in table.rows]
    for place, name in enumerate(dependency.properties):
        values = [values[place] for _, values in table.rows]
        scale = Scale.fitting(values, PROPERTY_UNITS[name], system)
        columns += [Column(name, scale.label, True), Column("Change", "%", True), Column("Range", "%", True)]
        for row, value, check in zip(rows, values, _changes(test_status, dependency, name), strict=True):
            row += [scale(value), *(_change_cells(check, system) if check else ("", ""))]
    each = zip(*(_changes(test_status, dependency, name) for name in dependency.properties), strict=True)
    for row, level, changes in zip(rows, dependency.levels, each, strict=True):
        own = [one for one in test_status.checks if one.step == level.step and "-change" not in one.id]
        status = verdict_of([*own, *filter(None, changes)])
        row.append(Cell(status.upper(), status=status) if any(changes) or status != "pass" else "")
    cycle = "" if dependency.variable == "cycle" else f"Of cycle {dependency.levels[0].cycle} at each level. "
    return Grid(
        [*columns, Column("Result")], rows, note=f"{cycle}The ranges are those that the maker declared."
    )


def _change_cells(check: Check, system: System) -> list[Cell | str]:
    value, lower, upper = (
        None if one is None else 100 * one for one in (check.value, check.lower, check.upper)
    )
    scale = Scale("", system, 1).telling_apart(value, (lower, upper))
    change = UNKNOWN if value is None else f"{'+' if value > 0 else ''}{scale(value)}"
    return [
        Cell(change, status="fail" if check.status == "fail" else None),
        scale.between(lower, upper) or "none",
    ]


def change_plots(test_status: TypeTestStatus) -> list[Plot]:
    """For each property, its change against the level."""
    dependency = test_status.test.dependency
    assert dependency
    percent = not dependency.unit and dependency.variable not in _COUNTED
    x = [level.at * (100 if percent else 1) for level in dependency.levels]
    title = f"{dependency.title} (%)" if percent else dependency.title
    axis = Axis(title, dependency.unit, log=dependency.variable == "frequency")
    plots = []
    for name in dependency.properties:
        checks = _changes(test_status, dependency, name)
        ranged = [
            (at, level.limits[name])
            for at, level in zip(x, dependency.levels, strict=True)
            if name in level.limits
        ]
        curves = [PlotCurve("Measured", x, [_percent(one.value) if one else 0.0 for one in checks], "marked")]
        curves += [
            PlotCurve(
                title, [at for at, _ in ranged], [_percent(getattr(one, end)) for _, one in ranged], "limit"
            )
            for title, end in (("Declared range", "lower"), ("", "upper"))
            if ranged
        ]
        reference = ReferenceLine("Reference", x[dependency.reference], "design", "x")
        plots.append(Plot(PROPERTY_TITLES[name], axis, Axis(f"Change of {name} (%)"), curves, [reference]))
    return plots


def high_damping_blocks(test_status: TypeTestStatus, system: System) -> Iterator[Block]:
    """The curves fitted to a high-damping rubber's strain dependency. Nothing for any other test."""
    source, dependency = test_status.source, test_status.test.dependency
    if not (
        source and dependency and dependency.variable == "strain" and source.run.setup.bearing.kind == "HDR"
    ):
        return
    try:
        rubber, fits = fit_high_damping(source, test_status.test)
    except InputError:
        return  # the table above shows which level is lacking
    strain = np.linspace(*rubber.valid, 100)
    plots = [
        Plot(
            _CURVES[fit.name],
            Axis("Shear strain (%)"),
            Axis(fit.name),
            [
                PlotCurve("Measured", 100 * fit.x, fit.measured, "points"),
                PlotCurve("Fitted", 100 * strain, polynomial.polyval(strain, getattr(rubber, fit.name))),
            ],
        )
        for fit in fits
    ]
    terms = [
        (fit.name, Cell(_polynomial(getattr(rubber, fit.name)), f"greatest misfit {fit.misfit:.1%}"))
        for fit in fits
    ]
    reference = ("Geq", f"{show(rubber.shear_modulus, 'kN/mm^2', system)} × geq")
    yield from in_rows([*plots, Fields([reference, *terms], "Fitted, with γ = 1 at 100 %")])


def _polynomial(terms: list[float]) -> str:
    powers = ["", " γ", *(f" γ{power}" for power in "²³⁴⁵")]
    words = " ".join(
        f"{'−' if term < 0 else '+'} {abs(term):.4g}{power}"
        for term, power in zip(terms, powers, strict=False)
    )
    return words.removeprefix("+ ")
