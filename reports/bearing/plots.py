"""A step's plots, with the design loop and the limits drawn in."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from acceptance.design import loop_corners
from acceptance.evaluation.alternatives import step_as_tested
from acceptance.records import Setup
from acceptance.results import Check, StepResult
from lab_config.channels import Samples
from lab_config.plan import Criterion
from reports.plots.model import PALE, Plot, PlotCurve, ReferenceLine
from reports.plots.plot_data import SHEAR, VERTICAL, read_plot_data
from reports.plots.record_plots import history_plots, loop_plot, trend_plot

_SECANTS = ("keff", "kh")


class StepPlots:
    """The plots of one step.

    It reads the samples once, when it is made: all of them, or only these `rows`. `corrected` are the same
    samples with the machine's effects taken out. The loops are drawn from those.
    """

    def __init__(
        self,
        setup: Setup,
        result: StepResult,
        checks: Iterable[Check],
        blocks: Iterable[Samples],
        rows: tuple[int, int] | None = None,
        corrected: Iterable[Samples] | None = None,
    ) -> None:
        self._setup, self._result = setup, result
        self._step = step_as_tested(setup.plan.step(result.id), result)
        self._shears = self._step.kind in ("shear", "shear-force")
        channels = SHEAR if self._shears else VERTICAL
        self.tracing = read_plot_data(blocks, result.cycles, channels, rows)
        self._corrected = None
        if corrected is not None and self._step.kind not in ("hold", "creep"):
            self._corrected = read_plot_data(corrected, result.cycles, channels, rows)
        own = {check.id: check for check in checks if check.step == result.id}
        self._marked = [one for one in own.values() if one.status != "pass" and one.displacement is not None]
        self._limited = [
            (criterion, own[criterion.id])
            for criterion in self._step.criteria
            if criterion.kind == "property" and criterion.reduce in ("mean", "each") and criterion.id in own
        ]

    def loop(self) -> Plot | None:
        """Force against displacement. None for a held load, or with too few samples."""
        if self._step.kind in ("hold", "creep"):
            return None
        centre = self._result.centre if self._shears else 0.0
        count = self._setup.bearing.corrections.bearing_count if self._shears else 1
        plot = recorded = loop_plot(self.tracing, centre, count)
        if recorded and self._corrected and (plot := loop_plot(self._corrected, centre, count)):
            before = replace(recorded.curves[0], name="Before correction", colour=PALE)
            after = [replace(one, name=one.name.replace("Recorded", "Corrected")) for one in plot.curves]
            plot = replace(plot, curves=[before, *after])
        if plot is None or not self._shears:
            return plot
        notes = [plot.note] if plot.note else []
        if count > 1:
            notes.append("The pair's force is halved.")
        if not self._corrected and any(check.uncorrected is not None for _, check in self._limited):
            notes.append("Drawn as recorded, before the corrections for the machine.")
        curves = [*plot.curves, *self._design_loop(), *self._secants()]
        forces = [one.value for one in self._levels("peak_force") if one.style == "limit"]
        levels = [ReferenceLine("Limits on force", side * force) for force in forces for side in (-1, 1)]
        for check in self._marked:
            name = "Place of the failure" if check.status == "fail" else "Place where the record is unclear"
            cycle = "" if check.cycle is None else f", cycle {check.cycle:,}"
            levels.append(ReferenceLine(name + cycle, check.displacement or 0.0, "mark", "x"))
        return replace(plot, curves=curves, levels=levels, note=" ".join(notes) or None)

    def histories(self) -> list[Plot]:
        """Each channel against time, as recorded. So a pair's force is that of both."""
        vertical = list(VERTICAL[::-1])
        if self._step.kind == "creep":
            vertical.append("temperature")
        return history_plots(self.tracing, (*SHEAR, "vertical_force") if self._shears else vertical)

    def trends(self) -> list[Plot]:
        """Cycle by cycle, the properties that have limits, or else the usual two."""
        limited = [criterion.property for criterion, _ in self._limited if criterion.property]
        usual = {"shear": ["keff", "edc"], "compression": ["kv"]}.get(self._step.kind, [])
        names = list(dict.fromkeys([*limited, *usual]))[: max(len(set(limited)), 2)]
        return [plot for name in names if (plot := trend_plot(self._result.judged, name, self._levels(name)))]

    def _design_loop(self) -> list[PlotCurve]:
        corners = loop_corners(self._setup.bearing, self._step.amplitude, self._step.vertical_force)
        return (
            [PlotCurve("Design", [x for x, _ in corners], [y for _, y in corners], "design")]
            if corners
            else []
        )

    def _secants(self) -> list[PlotCurve]:
        """Draw the limits on stiffness, as lines through the centre."""
        reach = self._step.amplitude or 0.0
        for criterion, check in self._limited:
            if criterion.property in _SECANTS and (slopes := _as_measured(check, check.lower, check.upper)):
                x = np.array([-reach, reach, math.nan])
                name = f"Limits on {criterion.property}"
                return [PlotCurve(name, np.tile(x, len(slopes)), np.outer(slopes, x).ravel(), "limit")]
        return []

    def _levels(self, name: str) -> list[ReferenceLine]:
        levels = []
        for criterion, check in (pair for pair in self._limited if pair[0].property == name):
            levels += [
                ReferenceLine("Design", value, "design")
                for value in _as_measured(check, *set(check.design or ()))
            ]
            levels += [
                ReferenceLine(limits_scope(criterion), value)
                for value in _as_measured(check, check.lower, check.upper)
            ]
        return levels


def _as_measured(check: Check, *values: float | None) -> list[float]:
    """Convert a check's limits for a plot, which shows the measured value and not the corrected one."""
    factor = check.measured / check.value if check.measured and check.value else 1.0
    return [value * factor for value in values if value is not None]


def limits_scope(criterion: Criterion) -> str:
    """Name a criterion's limits for a legend, by the cycles that they apply to."""
    if criterion.cycles:
        numbers = ", ".join(
            str(n) if n > 0 else "last" if n == -1 else f"{-n} from last" for n in criterion.cycles
        )
        return f"Limits on cycle {numbers}{' of a block' if criterion.per_block else ''}"
    return "Limits on the mean" if criterion.reduce == "mean" else "Limits"
