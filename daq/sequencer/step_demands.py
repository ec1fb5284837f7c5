"""What a step asks of the machine, in force, travel and time."""

from dataclasses import dataclass

from acceptance.corrections.for_step import corrections_for_step
from acceptance.design.nominal import design_loop
from acceptance.evaluation.measurement import force_corrections_of
from acceptance.records import Setup
from drivers.protocols import Axis, Mode
from lab_config.plan import Plan, Step
from lab_config.rig import Rig

ZEROING = 1.0  # s
SETTLING = 0.5  # s after each move
OVERDUE = 10.0  # s that a move may take beyond its allowance
_HANDLING_VELOCITY = 10.0  # mm/s, to and from an offset
_LOADING = 10.0  # s to the design load
_SHORTEST_RAMP = 2.0  # s
_TELLING = 0.1  # of the design load


@dataclass(frozen=True)
class Swing:
    """The cycles of a step, as the controller makes them."""

    axis: Axis
    mode: Mode
    centre: float
    amplitude: float


def swing_of(setup: Setup, step: Step) -> Swing | None:
    """The cycles that a step asks for, if any."""
    if step.kind == "shear":
        return Swing("shear", "position", step.offset, step.amplitude or 0.0)
    if step.kind == "shear-force":
        return Swing(
            "shear", "force", 0.0, (step.force_amplitude or 0.0) * force_corrections_of(setup, step).count
        )
    if step.kind == "compression":
        return Swing("vertical", "force", preload(step), (step.high_force or 0.0) - preload(step))
    return None


def preload(step: Step) -> float:
    """The vertical force at which the judged part of a step begins."""
    if step.kind == "compression":
        return ((step.low_force or 0.0) + (step.high_force or 0.0)) / 2
    return 0.0 if step.kind == "tension" else step.vertical_force


def load_range(step: Step) -> tuple[float, float]:
    """The least and greatest vertical force of a step, with zero included."""
    loads = [0.0, step.vertical_force, step.low_force or 0.0, step.high_force or 0.0]
    return min(loads), max(loads)


def reach(step: Step) -> float:
    """The furthest that a step shears from the centre."""
    return abs(step.offset) + (step.amplitude or 0.0)


def pressed_sensors(rig: Rig, design_load: float, change: float) -> list[str]:
    """The sensors that must notice such a change of the vertical force."""
    vertical = [name for name, sensor in rig.sensors.items() if sensor.measures.startswith("vertical")]
    return vertical if abs(change) >= _TELLING * design_load else []


def cycled_sensors(rig: Rig, step: Step, swing: Swing) -> list[str]:
    """The sensors that must notice a cycle. Under a service force a stiff specimen may not move at all."""
    kinds = ("force",) if step.kind == "shear-force" else ("force", "displacement")
    return [name for kind in kinds for name in rig.sensors_of(f"{swing.axis}_{kind}")]


def expected_shear_force(setup: Setup, step: Step) -> float | None:
    """Estimate the shear load cell's peak, from the design loop unless the step sets it."""
    specimen = force_corrections_of(setup, step)
    if step.force_amplitude:
        return step.force_amplitude * specimen.count
    if not reach(step):
        return 0.0
    loop = design_loop(setup.bearing, reach(step), max(load_range(step)[1], 0.0))
    friction = corrections_for_step(setup, step, {}).friction_at(step.vertical_force)
    return loop.keff(reach(step)) * reach(step) * specimen.count + friction if loop else None


def ramp_time(design_load: float, change: float) -> float:
    """How long a change of the vertical force takes."""
    return max(_LOADING * abs(change) / design_load, _SHORTEST_RAMP)


def handling_velocity(rig: Rig) -> float:
    """The velocity of moves to and from an offset."""
    return min(_HANDLING_VELOCITY, rig.shear.velocity / 2)


def waits(step: Step) -> dict[str, float]:
    """The seconds of conditioning and of oven ageing that come before a step."""
    return {"conditioning": step.conditioning or 0.0, "ageing": step.ageing.duration if step.ageing else 0.0}


def machine_time(plan: Plan, step: Step) -> float:
    """About how long a step takes, with its rest, loading and unloading but without conditioning."""
    handling = (
        ramp_time(plan.design_load, preload(step)) + abs(step.offset) / _HANDLING_VELOCITY + 2 * SETTLING
    )
    return step.duration + ZEROING + 2 * handling
