"""A plan as two lines, vertical force and shear, with each step equally wide."""

from dataclasses import dataclass

import numpy as np

from daq.sequencer.step_demands import load_range, preload, reach
from lab_config.channels import Array
from lab_config.plan import Plan, Step

_MOST_CYCLES = 10  # more could not be told apart
_FORCE_CONTROLLED = 0.15  # of the height: the displacement is not known beforehand
_MARGIN = 0.1  # of a step's width, for loading and unloading


@dataclass(frozen=True)
class PlanDrawing:
    """SVG points: a step is 1 wide, and each line lies between 0 at the top and 1."""

    load: str
    shear: str
    greatest_load: float
    greatest_reach: float


def draw_plan(plan: Plan) -> PlanDrawing:
    """Draw a plan's vertical force and shear displacement, step by step."""
    least = min(load_range(step)[0] for step in plan.steps)
    greatest = max(load_range(step)[1] for step in plan.steps)
    widest = max(map(reach, plan.steps))
    x, load, shear = np.concatenate(
        [
            _outline(step, widest or 1.0) + np.array([[place], [0], [0]])
            for place, step in enumerate(plan.steps)
        ],
        axis=1,
    )
    return PlanDrawing(
        _points(x, (greatest - load) / ((greatest - least) or 1.0)),
        _points(x, (1 - shear) / 2),
        greatest,
        widest,
    )


def _outline(step: Step, widest: float) -> Array:
    cycles = min(step.cycles or 0, _MOST_CYCLES)
    along = np.linspace(0, 1, 24 * cycles + 1 if cycles else 2)
    wave = np.sin(2 * np.pi * cycles * along)
    wave = np.arcsin(wave) * 2 / np.pi if step.waveform == "triangle" else wave
    load = np.full(len(along), preload(step))
    if step.kind == "compression":
        load += wave * ((step.high_force or 0.0) - preload(step))
    elif step.kind == "tension":
        load = along * step.vertical_force
    swing = _FORCE_CONTROLLED if step.kind == "shear-force" else (step.amplitude or 0.0) / widest
    inner = np.array([_MARGIN + along * (1 - 2 * _MARGIN), load, step.offset / widest + swing * wave])
    return np.column_stack([[0, 0, 0], [_MARGIN / 3, 0, 0], inner, [1 - _MARGIN / 3, 0, 0], [1, 0, 0]])


def _points(x: Array, y: Array) -> str:
    return " ".join(f"{one:.4f},{other:.3f}" for one, other in zip(x, y, strict=True))
