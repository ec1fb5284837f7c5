"""The plan of what an operator has chosen, and whether the rig can do the steps that are ticked."""

from dataclasses import replace

from pydantic import Field

from daq.sequencer.history import choose_steps
from daq.sequencer.preflight import lapsing_calibrations
from daq.sequencer.series import Sitting
from isoproof.console import naming
from isoproof.console.access import Body
from isoproof.lab import Lab
from isoproof.operations.machines import Simulation, chosen_machine
from isoproof.operations.previewing import Preview, preview_test
from isoproof.operations.sitting import find_faults
from lab_config.plan import Plan


class Choice(Body):
    project: str
    procedure: str
    bearing: str | None = None
    rig: str | None = None
    simulate: bool = False
    only: list[str] = Field(default_factory=list)  # steps, or a type programme's tests


def preflight(lab: Lab, choice: Choice) -> tuple[Plan, Preview]:
    """The whole plan, as the run will record it, and the preview of the chosen steps."""
    _, plan = naming.planned(lab, choice.project, choice.procedure, choice.bearing)
    rig = naming.lab_file(lab, "rigs", choice.rig) if choice.rig else None
    simulation = Simulation() if choice.simulate else None
    whole = preview_test(
        lab,
        naming.lab_file(lab, "projects", choice.project),
        naming.lab_file(lab, "procedures", choice.procedure),
        choice.bearing,
        rig,
        simulation,
        choice.only if plan.tests else (),
    )
    setup, plan = whole.setup, whole.setup.plan
    steps = choose_steps(plan, plan.steps, choice.only, None)
    chosen = replace(whole, setup=replace(setup, plan=plan.model_copy(update={"steps": tuple(steps)})))
    if len(steps) == len(plan.steps) or not (whole.faults or whole.expired):
        return plan, chosen
    with chosen_machine(lab, setup, rig, simulation) as machine:
        faults = find_faults(lab, Sitting(setup, machine.rig, steps), machine)
    expired = whole.expired and lapsing_calibrations(machine.rig, plan, steps)
    return plan, replace(chosen, faults=faults, expired=expired)
