"""Which corrections apply to a step of a run: the rig's, the declared ones, and a slider's."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from acceptance.corrections.pipeline import FRICTION, correct
from acceptance.corrections.settings import MachineCorrections
from acceptance.cycles.blocks import Read
from acceptance.design.nominal import design_loop
from acceptance.records import Run, Setup
from acceptance.results import Cycles
from lab_config.channels import Samples
from lab_config.plan import Step

# The kinds of step that each correction is for. Under force control the specimen may not move at all, so
# the direction of the machine's friction is unknown. A held load is judged as it was recorded.
STEP_KINDS = {
    **dict.fromkeys((*FRICTION, "platen_mass"), ("shear",)),
    **dict.fromkeys(("displacement_lag", "force_zero"), ("shear", "shear-force")),
    "low_pass": ("shear", "shear-force", "compression"),
    "frame_stiffness": ("compression", "hold", "creep", "tension"),
}


def _stated(setup: Setup, step: Step, declared: Mapping[str, float]) -> MachineCorrections:
    """All that the rig and the declarations state. A declared value replaces the rig's."""
    found = MachineCorrections(vertical_force=step.vertical_force)
    if machine := setup.rig.machine if setup.rig else None:
        found = replace(
            found,
            machine_friction=machine.friction_force,
            machine_friction_coefficient=machine.friction_coefficient,
            platen_mass=machine.platen_mass or 0.0,
            displacement_lag=machine.displacement_lag,
            frame_stiffness=machine.frame_stiffness or 0.0,
            force_zero=machine.force_zero,
            low_pass=machine.low_pass or 0.0,
        )
    return found.with_declared(declared)


def unremoved_friction(setup: Setup, step: Step, declared: Mapping[str, float]) -> float:
    """The machine's friction that stays in the readings of a force-controlled step; 0 for other steps."""
    return (
        _stated(setup, step, declared).friction_at(step.vertical_force) if step.kind == "shear-force" else 0.0
    )


def corrections_for_step(setup: Setup, step: Step, declared: Mapping[str, float]) -> MachineCorrections:
    """The corrections that apply to one attempt at a step."""
    found = _stated(setup, step, declared)
    found = found.without(*(name for name, kinds in STEP_KINDS.items() if step.kind not in kinds))
    if setup.bearing.slider and step.kind == "shear" and step.vertical_force > 0:
        spring = _spring_stiffness(setup, step)
        if spring is not None:
            count = setup.bearing.corrections.bearing_count
            found = replace(found, slider_load=step.vertical_force, spring_stiffness=count * spring)
    return found


def _spring_stiffness(setup: Setup, step: Step) -> float | None:
    """Find a slider's spring stiffness: 0 for a pendulum, and None if the project does not give it."""
    bearing = setup.bearing
    if bearing.kind == "FPS":
        return 0.0
    if bearing.spring_stiffness:
        return bearing.spring_stiffness
    loop = design_loop(bearing, step.amplitude, step.vertical_force)
    return loop.kd if loop else None


def refer_friction_to_planned_load(cycles: Cycles, applied: MachineCorrections) -> None:
    """Fix the friction coefficients of cycles whose force was scaled, while their load stays as measured."""
    if applied.slider_load:
        for name in ("friction", "friction_edc", "breakaway_friction"):
            cycles[name] *= cycles["vertical_force"] / applied.slider_load


def corrected_samples(run: Run, step: str, attempt: int, read: Read) -> Iterator[Samples]:
    """A step's samples as they were judged, for plots. `read` gives the raw ones of that attempt."""
    declared = next((one.declared for one in run.attempts if one.number == attempt), {})
    yield from correct(read, corrections_for_step(run.setup, run.setup.plan.step(step), declared)).read()
