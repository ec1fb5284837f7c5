"""Judge one step of a run, over all its attempts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acceptance.cycles.cycle_warnings import shear_warnings
from acceptance.evaluation.checks.check_kinds import kind_of
from acceptance.evaluation.checks.check_values import travel
from acceptance.evaluation.checks.criteria import judge_criterion, open_check
from acceptance.evaluation.concessions import with_concessions
from acceptance.evaluation.cycle_roles import choice_conditions, cycle_deviations
from acceptance.evaluation.load_cell_faults import without_spikes
from acceptance.evaluation.loading_conditions import LoadingConditions
from acceptance.evaluation.machine_review import review_machine
from acceptance.evaluation.measurement import AttemptSamples, Measurement, measure
from acceptance.evaluation.record_validity import record_conditions, sensor_conditions
from acceptance.records import Attempt, Run
from acceptance.results import CYCLE, Check, Condition, Figure, StepResult, verdict_of
from lab_config.plan import Step
from lab_config.units import show

_CONDITIONS = "Test conditions"
_PASSING = {
    "shear": "the shear force fell as in a break, but the record shows no lasting loss.",
    "vertical": "the height changed as in a collapse, but the record shows no lasting loss. If the specimen "
    "rises as it moves, as a pendulum does, its gauge may read upward: use --flip vertical-displacement.",
    "tension": "the pull fell as in a break, but the record shows no lasting loss.",
}
VALIDITY_CLAUSE = "This product's rules of validity"


@dataclass(frozen=True)
class JudgedStep:
    """A step's figures and checks, and what the certificate must say about it."""

    result: StepResult
    checks: list[Check]
    valid: bool = False
    deviations: tuple[str, ...] = ()
    corrections: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    temperatures: tuple[float, ...] = ()  # the least and greatest readings of the thermometer


def validity_check(step: str | None, id: str, title: str, fault: str) -> Check:
    """Make a check on the test itself. A fault of the test neither passes nor fails the bearing."""
    return Check(step, id, title, "incomplete" if fault else "pass", VALIDITY_CLAUSE, reason=fault or None)


def judge_step(run: Run, step: Step, samples: Mapping[int, AttemptSamples]) -> JudgedStep:
    """Judge the latest attempt at a step, or an earlier one that failed: a repeat undoes no FAIL."""
    attempts = [attempt for attempt in run.attempts if attempt.step == step.id]
    if not attempts:
        reason = "The step has not been run."
        if run.setup.from_files:
            reason = "The step has not been run, or no file was given for it."
        checks = [open_check(step, criterion, reason) for criterion in step.criteria]
        checks.append(validity_check(step.id, "valid", _CONDITIONS, reason))
        return JudgedStep(StepResult(step.id, 0, np.empty(0, CYCLE)), checks)
    cycled = False
    for attempt in attempts:
        own = samples.get(attempt.number, AttemptSamples([], []))
        measured = measure(run.setup, step, attempt, own)
        judged = _judge_attempt(run, measured, cycled)
        if measured.glitches.spikes and _rests_on_spikes(run, measured, own, cycled, judged):
            judged = _judge_attempt(run, _blaming_spikes(measured), cycled)
        checks, applied, advice = review_machine(measured, own, judged.checks)
        judged = replace(judged, checks=checks, corrections=applied + judged.corrections, advice=advice)
        cycled |= measured.trace.samples > 0
        if verdict_of(judged.checks) == "fail":
            break
    return replace(judged, deviations=(*_repeats(attempts, judged.result.attempt), *judged.deviations))


def _rests_on_spikes(
    run: Run, measured: Measurement, samples: AttemptSamples, cycled_before: bool, judged: JudgedStep
) -> bool:
    """Whether the verdict changes without the spikes. A few wild samples must not decide it."""
    verdict = verdict_of(judged.checks)
    if verdict == "incomplete":
        return False
    bridged = samples._replace(
        tests=[without_spikes(one, run.setup.plan.design_load) for one in samples.tests]
    )
    again = measure(run.setup, measured.step, measured.attempt, bridged)
    return verdict_of(_judge_attempt(run, again, cycled_before).checks) != verdict


def _blaming_spikes(measured: Measurement) -> Measurement:
    fault = "The result depends on a spike in the shear force: check the load cell's wiring, and test again"
    return replace(measured, attempt=replace(measured.attempt, faults=(*measured.attempt.faults, fault)))


def _judge_attempt(run: Run, measured: Measurement, cycled_before: bool) -> JudgedStep:
    step, sensors = measured.step, sensor_conditions(run, measured)
    loading = with_concessions(LoadingConditions(measured).conditions(), run, measured.attempt)
    conditions = [
        *loading,
        *record_conditions(run, measured, cycled_before),
        *sensors,
    ]
    if not measured.whole_step:
        chosen = measured.attempt.chosen_cycles
        conditions += choice_conditions(step, measured.cycles, measured.parts, measured.centre, chosen)
    if measured.failure and not _failed_fairly(measured):
        reason = f"{measured.failure.words} It had been loaded beyond what the step demands"
        conditions.append(Condition("overtested", "Specimen whole", met=False, reason=reason))
    # A step that was stopped misses other conditions for that reason, so the stop is named first.
    reasons = [one.reason for one in sorted(conditions, key=lambda one: one.id != "finished") if one.reason]
    faults = ". ".join(reason[0].upper() + reason[1:] for reason in reasons)
    outcomes = [judge_criterion(criterion, measured) for criterion in step.criteria]
    checks = [check for check, _ in outcomes]
    if faults:
        checks = [replace(check, status="incomplete", reason=f"{faults}.") for check in checks]
    if measured.failure and _failed_fairly(measured) and all(one.met for one in sensors):
        checks = _with_failure(checks, step, measured.failure.words)
    checks.append(validity_check(step.id, "valid", _CONDITIONS, faults and f"{faults}."))
    result = StepResult(
        step.id,
        measured.trace.samples,
        measured.cycles,
        attempt=measured.attempt.number,
        part_cycles=measured.part_cycles,
        centre=measured.centre,
        conditions=tuple(conditions),
        figures=tuple(_figures(measured)),
        parts=measured.parts,
        warnings=tuple(shear_warnings(measured.cycles)) if step.kind == "shear" else (),
    )
    corrections = tuple(f"{step.id}: {words}" for _, applied in outcomes for words in applied)
    deviations = tuple(_deviations(measured))
    return JudgedStep(
        result, checks, not faults, deviations, corrections, temperatures=_temperatures(measured)
    )


def _temperatures(measured: Measurement) -> tuple[float, ...]:
    if logged := measured.trace.extent("temperature"):
        return float(logged.least), float(logged.greatest)
    observed = measured.attempt.observed.get("temperature")
    return () if observed is None else (observed,)


def unvarying_temperature(run: Run, steps: Sequence[JudgedStep]) -> list[str]:
    """A deviation if the rig's thermometer gave one reading in the whole run, since it may be stuck."""
    readings = [value for step in steps for value in step.temperatures]
    if run.setup.from_files or len(readings) < 2 or min(readings) < max(readings):
        return []
    reading = show(readings[0], "degC", run.setup.project.units)
    return [f"The temperature never varied: every reading was {reading}. The thermometer may be stuck."]


def _failed_fairly(measured: Measurement) -> bool:
    """Whether the specimen gave way short of what the step demands, within the step's own tolerances."""
    step, failure = measured.step, measured.failure
    if failure is None:
        return False
    demanded = max(step.high_force or 0.0, step.vertical_force)
    slack = step.validity.instant_load * (demanded or measured.setup.plan.design_load)
    load = failure.vertical_force if failure.vertical_force is not None else measured.stated("vertical_force")
    extent = measured.trace.extent("shear_displacement")
    moved = abs(failure.displacement or 0.0)
    if failure.displacement is None and extent and step.amplitude:
        moved = max(extent.greatest - measured.centre, measured.centre - extent.least)
    too_far = bool(step.amplitude) and moved > (step.amplitude or 0.0) * (1 + step.validity.amplitude)
    least = step.capacity == "min-load" or (step.vertical_force < 0 and step.kind != "tension")
    too_light = least and load is not None and load < step.vertical_force - slack
    return not too_far and not too_light and (load is None or load <= demanded + slack)


def _with_failure(checks: list[Check], step: Step, words: str) -> list[Check]:
    stable = {criterion.id for criterion in step.criteria if kind_of(criterion).fails_on_collapse}
    if stable:
        return [
            replace(check, status="fail", reason=words) if check.id in stable else check for check in checks
        ]
    return [*checks, Check(step.id, "intact", "Specimen intact", "fail", step.clause, reason=words)]


def _figures(measured: Measurement) -> Iterator[Figure]:
    shortening = measured.trace.extent("vertical_displacement")
    if measured.whole_step:
        yield from measured.whole_step.figures
    elif measured.step.kind == "shear" and len(measured.cycles):
        yield Figure("travel", "Travel", travel(measured), "mm")
    if measured.step.kind == "hold" and shortening:
        yield Figure("shortening", "Greatest vertical displacement", float(shortening.greatest), "mm")
    if measured.failure and measured.failure.displacement is not None:
        yield Figure(
            "failure-displacement", "Displacement at failure", abs(measured.failure.displacement), "mm"
        )


def _repeats(attempts: list[Attempt], judged: int) -> Iterator[str]:
    for place, attempt in enumerate(attempts[1:], 2):
        reason = attempt.repeat_reason or "no reason was given"
        yield f"{attempt.step} was repeated (attempt {place}): {reason}"
    if judged != attempts[-1].number:
        yield f"{attempts[0].step}: an earlier attempt failed, and that result still counts."


def _deviations(measured: Measurement) -> Iterator[str]:
    step = measured.step
    if measured.attempt.witnessed:
        yield f"{step.id}: the load was witnessed, not recorded. Its size and duration are as declared."
    if (row := measured.glitches.first_spike) is not None:
        spikes = measured.glitches.spikes
        yield f"{step.id}: spikes in the shear force: {spikes}, the first at sample {row + 1}."
    for sign in measured.passing:
        if not measured.failure and not (measured.whole_step and measured.whole_step.gave_way is not None):
            yield f"{step.id}: {_PASSING[sign.kind]}"
    load = measured.trace.extent("vertical_force")
    if (
        step.kind == "hold"
        and load
        and load.greatest > (1 + step.validity.instant_load) * step.vertical_force > 0
    ):
        system = measured.setup.project.units
        yield (
            f"{step.id}: the load reached {show(load.greatest, 'kN', system)}, far above the planned "
            f"{show(step.vertical_force, 'kN', system)}. If that is not true, check the unit of the record."
        )
    if measured.whole_step:
        yield from (f"{step.id}: {words}" for words in measured.whole_step.deviations)
        return
    yield from cycle_deviations(
        step, measured.cycles, measured.parts, measured.attempt.chosen_cycles, measured.setup.project.units
    )
    for name, words in (("rest", "before it"), ("block_rest", "between its blocks")):
        taken = measured.attempt.observed.get(name)
        if taken is not None and taken < 0.99 * getattr(step, name):
            yield f"{step.id}: the rest {words} was {show(taken, 's')}, not {show(getattr(step, name), 's')}."
