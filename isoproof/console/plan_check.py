"""The plan of what an operator has chosen, and whether the rig can do the steps that are ticked."""

from dataclasses import replace

from pydantic import Field

from daq.sequencer.steps.resume import choose_steps
from isoproof.console import lookup
from isoproof.console.dependencies import Body
from isoproof.lab import Lab
from isoproof.operations.testing.machines import Simulation
from isoproof.operations.testing.plan_preview import PlanPreview, preview_test
from lab_config.plan import Plan


class PlanChoice(Body):
    """What an operator chooses under New test: the project, procedure, rig and steps."""

    project: str
    procedure: str
    bearing: str | None = None
    rig: str | None = None
    simulate: bool = False
    only: list[str] = Field(default_factory=list)  # steps, or a type programme's tests


def preflight(lab: Lab, choice: PlanChoice) -> tuple[Plan, PlanPreview]:
    """The whole plan, as the run will record it, and the preview of the chosen steps."""
    _, plan = lookup.planned(lab, choice.project, choice.procedure, choice.bearing)
    preview = preview_test(
        lab,
        lookup.lab_file(lab, "projects", choice.project),
        lookup.lab_file(lab, "procedures", choice.procedure),
        choice.bearing,
        lookup.lab_file(lab, "rigs", choice.rig) if choice.rig else None,
        Simulation() if choice.simulate else None,
        tests=choice.only if plan.tests else (),
        steps=choice.only,
    )
    plan = preview.setup.plan
    chosen = plan.model_copy(update={"steps": tuple(choose_steps(plan, plan.steps, choice.only, None))})
    return plan, replace(preview, setup=replace(preview.setup, plan=chosen))
