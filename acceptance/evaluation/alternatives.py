"""Judge a step that its standard allows at more than one amplitude."""

from collections.abc import Mapping
from dataclasses import replace

from acceptance.evaluation.measurement import AttemptSamples
from acceptance.evaluation.step import JudgedStep, judge_step
from acceptance.records import Run
from acceptance.results import Condition, StepResult, verdict_of
from acceptance.speed import within
from lab_config.plan import Step
from lab_config.units import show


def judge_as_tested(run: Run, step: Step, samples: Mapping[int, AttemptSamples]) -> JudgedStep:
    """Judge a step at whichever allowed amplitude was tested, by the limits that apply there.

    The amplitude alone decides, never which result is better. A failed attempt at either one is a FAIL.
    """
    planned = judge_step(run, step, samples)
    repeated = sum(attempt.step == step.id for attempt in run.attempts) > 1
    if verdict_of(planned.checks) == "fail" or (_at_amplitude(planned) and not repeated):
        return planned
    for alternative in step.alternatives:
        other = judge_step(_with_step(run, alternative), alternative, samples)
        if not _at_amplitude(other) or _conceded(other):
            continue
        earlier_fail = verdict_of(other.checks) == "fail" and other.result.attempt != planned.result.attempt
        if (earlier_fail and not _suits(other, planned)) or not _at_amplitude(planned):
            amplitude = show(alternative.amplitude, "mm", run.setup.project.units)
            words = (
                f"{step.id}: tested at {amplitude}, which the standard also allows, and judged against "
                "the design values for that amplitude."
            )
            return replace(other, deviations=(words, *other.deviations))
    return planned


def step_as_tested(step: Step, result: StepResult) -> Step:
    """The step, or the alternative to it, by which a result was judged."""
    condition = _amplitude(result)
    return next((one for one in step.alternatives if condition and one.amplitude == condition.planned), step)


def _amplitude(result: StepResult) -> Condition | None:
    return next((one for one in result.conditions if one.id == "amplitude"), None)


def _at_amplitude(judged: JudgedStep) -> bool:
    condition = _amplitude(judged.result)
    return condition is not None and condition.met


def _suits(other: JudgedStep, planned: JudgedStep) -> bool:
    """Whether the attempt in `other` also had the planned amplitude, so that the planned limits judged it."""
    tested, wanted = _amplitude(other.result), _amplitude(planned.result)
    return bool(tested and wanted and tested.achieved and within(tested.achieved, wanted.lower, wanted.upper))


def _conceded(judged: JudgedStep) -> bool:
    """Whether the step's amplitude was conceded.

    A concession accepts a miss of the planned amplitude. It does not choose another one.
    """
    condition = _amplitude(judged.result)
    return condition is not None and condition.conceded


def _with_step(run: Run, step: Step) -> Run:
    plan = run.setup.plan
    steps = tuple(step if one.id == step.id else one for one in plan.steps)
    return replace(run, setup=replace(run.setup, plan=plan.model_copy(update={"steps": steps})))
