"""Judge one step, changed at will from an example plan."""

from dataclasses import replace
from functools import cache

from acceptance.evaluation.measurement import AttemptSamples, measure
from acceptance.records import Attempt
from tests.acceptance.judged import NOON, judge
from tests.loops import example_project, example_setup


@cache
def _example(procedure, pair):
    return example_setup(
        procedure, example_project(corrections={"pair": pair, "pair_approved_by": "Engineer name"})
    )


def one_step(id="shear", procedure="aashto-production", pair=False, validity=None, setup=None, **changes):
    """The example's design load is 1,500 kN. `shear` is five cycles at 100 mm, and `proof` holds 3,300 kN."""
    whole = _example(procedure, pair)
    step = whole.plan.step(id)
    step = step.model_copy(update=changes | {"validity": step.validity.model_copy(update=validity)})
    plan = whole.plan.model_copy(update={"steps": (step,), "inspections": ()})
    return replace(whole, plan=plan, **setup or {})


def judged(setup, samples, **attempt):
    return judge(setup, {setup.plan.steps[0].id: samples}, (), **attempt)


def missed(setup, samples, **attempt):
    """The ids of the conditions that were not met."""
    return [one.id for one in judged(setup, samples, **attempt).steps[0].conditions if not one.met]


def measured(setup, *scans, **attempt):
    """The measurement of an attempt, before anything is judged. Each scan is a list of blocks."""
    step = setup.plan.steps[0]
    samples = AttemptSamples([lambda scan=scan: scan for scan in scans], [])
    return measure(setup, step, Attempt(step.id, 1, NOON, NOON, **{"finished": True} | attempt), samples)
