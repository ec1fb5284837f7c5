"""Plots of stored runs, for plotly's script: one step at any zoom, and several bearings overlaid."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from acceptance.corrections.for_step import corrected_samples, corrections_for_step
from acceptance.properties import shown_in
from acceptance.records import Run
from acceptance.results import PROPERTY_UNITS, Evaluation, StepResult, Table
from daq.store import Store, sample_reader
from isoproof.console.views.symbols import with_meanings
from lab_config.errors import InputError, suggest
from lab_config.units import System
from reports.bearing.plots import StepPlots
from reports.content import Grid
from reports.html.plotly import plotly_figure
from reports.plots.model import PALE, Plot, PlotCurve
from reports.plots.plot_data import SHEAR, VERTICAL, read_plot_data
from reports.plots.record_plots import loop_plot
from reports.tables import figure_table

Rows = tuple[int, int]


def step_result(run: Run, evaluation: Evaluation, step: str) -> StepResult:
    """The result of one step. A step that was not run is refused."""
    taken = {result.id: result for result in evaluation.steps if result.attempt}
    if step not in taken:
        raise InputError(f"Run {run.id} of {run.setup.serial} has no step '{step}'. {suggest(step, taken)}")
    return taken[step]


def rows_of_cycles(result: StepResult, first: int, last: int) -> Rows:
    """The samples of these cycles, with the one that closes the last loop."""
    cycles = np.compress(
        (result.cycles["number"] >= first) & (result.cycles["number"] <= last), result.cycles
    )
    if not len(cycles):
        raise InputError(
            f"Step {result.id} has {len(result.cycles):,} cycles, and none from {first} to {last}."
        )
    return int(cycles["first"][0]), int(cycles["first"][-1] + cycles["samples"][-1]) + 1


def step_plots(
    store: Store, run: Run, evaluation: Evaluation, result: StepResult, rows: Rows | None
) -> StepPlots:
    """Read a step's samples, or only these rows of them, and prepare its plots."""
    read, corrected = partial(sample_reader(store, run.id, evaluation.attempts), result.id), None
    declared = next((one.declared for one in run.attempts if one.number == result.attempt), {})
    if result.samples and corrections_for_step(run.setup, run.setup.plan.step(result.id), declared):
        corrected = corrected_samples(run, result.id, result.attempt, read)
    return StepPlots(run.setup, result, evaluation.checks, read(), rows, corrected)


def plots_json(plots: StepPlots, system: System) -> dict[str, Any]:
    """A step's plots as JSON. A history names the row of each point, by which a page asks to zoom."""
    loop, histories = plots.loop(), []
    for plot in plots.histories():
        rows = plots.tracing.histories[plot.title.lower().replace(" ", "_")]["row"]
        histories.append(_figure(plot, system) | {"rows": rows.astype(int).tolist()})
    return {
        "loop": loop and _figure(loop, system),
        "histories": histories,
        "trends": [_figure(plot, system) for plot in plots.trends()],
    }


def _figure(plot: Plot, system: System) -> dict[str, Any]:
    return {"title": plot.title, "note": plot.note} | plotly_figure(plot, system)


def overlay(store: Store, judged: list[tuple[Run, Evaluation]], step: str, cycle: int) -> Plot | None:
    """Plot one cycle of each run over the first run's design loop. The note names runs that lack it."""
    base, curves, lacking = None, [], []
    serials = [run.setup.serial for run, _ in judged]
    for run, evaluation in judged:
        name = run.setup.serial
        if serials.count(name) > 1:
            name += f" ({run.id[-6:]})"
        try:
            result = step_result(run, evaluation, step)
            loop = step_plots(store, run, evaluation, result, rows_of_cycles(result, cycle, cycle)).loop()
        except InputError:
            loop = None
        if loop:
            base = base or replace(loop, title=f"Cycle {cycle}: {run.setup.plan.step(step).title}")
            judged_curve = next(curve for curve in loop.curves if curve.colour != PALE)
            curves.append(PlotCurve(name[:40], judged_curve.x, judged_curve.y))
        else:
            lacking.append(name)
    if base is None:
        return None
    design = [curve for curve in base.curves if curve.style == "design"]
    note = f"Without this cycle: {', '.join(lacking)}." if lacking else None
    return replace(base, curves=[*curves, *design], note=note)


def judged_loop(store: Store, run: Run, evaluation: Evaluation, step: str) -> Plot | None:
    """A step's judged cycles as one line, with the corrections that its figures have."""
    result = next((one for one in evaluation.steps if one.id == step and one.attempt), None)
    if result is None:
        return None
    raw = sample_reader(store, run.id, evaluation.attempts)
    blocks = corrected_samples(run, step, result.attempt, lambda: raw(step))
    shears = run.setup.plan.step(step).kind.startswith("shear")
    cycles = result.judged if len(result.judged) else result.cycles
    span = rows_of_cycles(result, cycles["number"][0], cycles["number"][-1]) if len(cycles) else None
    data = read_plot_data(blocks, cycles, SHEAR if shears else VERTICAL, span)
    count = run.setup.bearing.corrections.bearing_count if shears else 1
    plot = loop_plot(data, result.centre if shears else 0.0, count)
    if plot is None:
        return None
    x, y = (np.concatenate([[*getattr(one, axis), np.nan] for one in plot.curves]) for axis in "xy")
    return replace(plot, curves=[PlotCurve("", x, y)])


def before_and_after(before: Plot | None, after: Plot | None) -> Plot | None:
    """Two results of `judged_loop` on the same axes."""
    pair = (("Before", before, PALE), ("After", after, "#1f5b9e"))
    curves = [replace(plot.curves[0], name=name, colour=colour) for name, plot, colour in pair if plot]
    base = after or before
    return base and replace(base, title="The judged cycles", curves=curves)


def _verdict_words(run: Run, evaluation: Evaluation) -> str:
    words = evaluation.verdict.upper() if run.voided is None else "VOID"
    return words if run.real else f"{words}, {run.setup.origin.upper()}"


def overlay_table(judged: list[tuple[Run, Evaluation]], step: str, cycle: int) -> Grid:
    """The table of each run's figures in one cycle."""
    found = [
        (f"{run.setup.serial}: {_verdict_words(run, evaluation)}", row)
        for run, evaluation in judged
        for result in evaluation.steps
        if result.id == step
        for row in result.cycles[result.cycles["number"] == cycle]
    ]
    names = [name for name in shown_in("console") if any(np.isfinite(row[name]) for _, row in found)]
    table = Table(
        "overlay",
        "As measured in that cycle",
        tuple((name, PROPERTY_UNITS[name]) for name in names),
        tuple((label, tuple(float(row[name]) for name in names)) for label, row in found),
    )
    return with_meanings(figure_table(table, judged[0][0].setup.project.units))
