"""Plots of a bearing's limits: the ultimate property diagram, a pull, and creep over its life."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from acceptance.design import buckling_strain, rollout_strain
from acceptance.iso.creep import HOUR, CreepLaw, CreepLog
from acceptance.iso.programme_results import Programme
from acceptance.iso.ultimate import MODES
from acceptance.records import Setup
from acceptance.results import StepResult
from lab_config.channels import Samples
from lab_config.plan import Step
from lab_config.project.bearing import Bearing
from lab_config.standards.tables.iso import iso_methods
from reports.plots.model import Axis, Plot, PlotCurve, ReferenceLine

_FORCES = {"tensile-yield": "Yield", "tensile-break": "Break"}


def ultimate_diagram(programme: Programme) -> Plot | None:
    """The ultimate property diagram of Annex B. A scale model's point is at its own stress and strain."""
    bearing, points = programme.project.bearings[programme.plan.bearing], list(_ultimate_points(programme))
    if not points or not bearing.bonded_area or not bearing.rubber_thickness:
        return None
    curves = [
        PlotCurve(words.removeprefix("was ").capitalize(), [x for x, _ in own], [y for _, y in own], "points")
        for mode, words in MODES.items()
        if (own := [(100 * strain, stress) for found, strain, stress in points if found == mode])
    ]
    stresses = np.linspace(
        0.0, 1.5 * max(programme.plan.design_load / bearing.bonded_area, *(x for *_, x in points)), 60
    )
    return Plot(
        "Ultimate property diagram: strain at buckling, break or roll-out",
        x=Axis("Shear strain (%)"),
        y=Axis("Compressive stress", "kN/mm^2"),
        curves=[*curves, *_predicted(bearing, stresses), *_demanded(bearing)],
        levels=(),
        note="The predicted limit is the least of ISO 22762-3's buckling and roll-out formulae and the "
        "rubber's stated breaking strain, where each applies, with no safety factor.",
        height="tall",
    )


def _ultimate_points(programme: Programme) -> Iterator[tuple[str, float, float]]:
    """Yield how each specimen gave way, with its strain and stress, for the tests that have a verdict."""
    for test_status in (one for one in programme.tests if one.progress in ("pass", "fail")):
        if test_status.source and (area := (setup := test_status.source.run.setup).bearing.bonded_area):
            for step in (
                one for one in test_status.source.evaluation.steps if one.id in test_status.test.steps
            ):
                load = next((one.achieved for one in step.conditions if one.id == "load"), None)
                stress = (setup.plan.step(step.id).vertical_force if load is None else load) / area
                yield from (
                    (one.id, one.value, stress) for one in step.figures if one.id in MODES and one.value
                )


def _predicted(bearing: Bearing, stresses: np.ndarray) -> list[PlotCurve]:
    strains = [
        [
            one
            for one in (
                buckling_strain(bearing, at),
                rollout_strain(bearing, at),
                bearing.rubber.break_strain,
            )
            if one is not None
        ]
        for at in stresses
    ]
    return (
        [PlotCurve("Predicted limit", [100 * min(one) for one in strains], stresses, "design")]
        if all(strains)
        else []
    )


def _demanded(bearing: Bearing) -> list[PlotCurve]:
    """Draw the box of strain and stress within which the bearing must not give way."""
    capacity, area, thickness = bearing.capacity, bearing.bonded_area, bearing.rubber_thickness
    if not (capacity.max_displacement and capacity.max_load and area and thickness):
        return []
    strain = 100 * capacity.max_displacement / thickness
    low, high = (capacity.min_load or 0.0) / area, capacity.max_load / area
    return [PlotCurve("Design limits", [0.0, strain, strain, 0.0], [low, low, high, high], "limit")]


def pull_plot(plot: Plot | None, result: StepResult) -> Plot | None:
    """A tension test's plot, with the yield and the break drawn in.

    Tension is negative, as it was recorded.
    """
    levels = [
        ReferenceLine(_FORCES[one.id], -one.value, "design" if one.id == "tensile-yield" else "limit")
        for one in result.figures
        if one.id in _FORCES and one.value
    ]
    return plot and replace(plot, levels=levels)


def creep_plot(setup: Setup, step: Step, result: StepResult, blocks: Iterable[Samples]) -> Plot | None:
    """Creep strain against time, with the fit carried on to the bearing's life."""
    hours, strain = CreepLog(step, setup.bearing, blocks).points()
    shown = (hours >= 1) & (strain > 0)
    if not shown.any():
        return None
    method, figures = iso_methods().creep, {one.id: one.value for one in result.figures}
    curves = [PlotCurve("Measured", hours[shown], 100 * strain[shown])]
    if (a := figures.get("creep-a")) and (b := figures.get("creep-b")) is not None:
        span = np.geomspace(method.fit_from / HOUR, method.life / HOUR, 40)
        curves.append(
            PlotCurve("Fit, to 60 years", span, [100 * CreepLaw(a, b).at(at) for at in span], "design")
        )
    limits = [ReferenceLine("Limit", 100 * one.limits.upper) for one in step.criteria if one.limits.upper]
    return Plot(step.title, Axis("Time (h)", log=True), Axis("Creep strain (%)", log=True), curves, limits)
