"""From a run's record and samples to its verdict.

Start at `evaluate`, then `step`. `checks.check_kinds` lists every kind of check.
"""

from collections.abc import Iterator, Mapping, Sequence

from acceptance.cycles.survey import LOOP
from acceptance.evaluation.alternatives import judge_as_tested
from acceptance.evaluation.comparisons import compare
from acceptance.evaluation.inspections import judge_inspections
from acceptance.evaluation.machine_review import by_sentence
from acceptance.evaluation.measurement import AttemptSamples
from acceptance.evaluation.step import VALIDITY_CLAUSE, JudgedStep, unvarying_temperature, validity_check
from acceptance.iso import dependency_tests, entered_measurements
from acceptance.records import Run
from acceptance.results import PROGRAMME, Check, Evaluation, ExtraResults, verdict_of
from lab_config.plan import Waiver
from lab_config.units import number

__all__ = ["AttemptSamples", "evaluate"]

_FAR_OFF = 4  # times; less than between any two units that labs confuse, kN and kip being nearest
_UNFINISHED = {
    "running": "The test is still running.",
    "aborted": "The run ended early.",
    "interrupted": "The run was interrupted.",
}


def evaluate(run: Run, samples: Mapping[int, AttemptSamples], damage: Sequence[str] = ()) -> Evaluation:
    """Judge a run. `samples` is by attempt number. `damage` is what is wrong with the stored record."""
    plan = run.setup.plan
    steps = [judge_as_tested(run, step, samples) for step in plan.steps]
    checks = [check for step in steps for check in step.checks]
    valid = {step.result.id: step.result for step in steps if step.valid}
    parts = [
        dependency_tests.judge_dependency(test, run.setup, valid) for test in plan.tests if test.dependency
    ]
    parts.append(entered_measurements.judge_entered(run))
    checks += [check for part in parts for check in part.checks]
    checks += judge_inspections(run)
    checks += _whole_run(run, damage, steps)
    verdict = verdict_of(checks)
    judged: list[JudgedStep | ExtraResults] = [*steps, *parts]
    waived = [_waiver_words(waiver) for waiver in plan.waivers]
    return Evaluation(
        verdict=verdict,
        reasons=_reasons([check for check in checks if check.status == verdict != "pass"]),
        checks=tuple(checks),
        steps=tuple(step.result for step in steps),
        deviations=(
            *waived,
            *run.overrides,
            *unvarying_temperature(run, steps),
            *(words for one in judged for words in one.deviations),
        ),
        corrections=(
            *_pair_correction(run),
            *by_sentence(words for one in judged for words in one.corrections),
        ),
        advice=by_sentence(words for one in steps for words in one.advice),
        notes=(*plan.notes, *_notes(run, checks)),
        tables=(
            *(compare(comparison, valid) for comparison in plan.comparisons),
            *(table for part in parts for table in part.tables),
        ),
    )


def _waiver_words(waiver: Waiver) -> str:
    words = f"Waived, {waiver.what}: {waiver.reason}"
    return f"{words} (given by {waiver.by})" if waiver.by else words


def _whole_run(run: Run, damage: Sequence[str], steps: list[JudgedStep]) -> Iterator[Check]:
    if damage:
        yield validity_check(None, "record", "Record intact", " ".join(damage))
    plan = run.setup.plan
    # The machine stops in haste when a specimen gives way, though that was the aim.
    as_meant = run.state == "aborted" and plan.steps[-1].to_failure and all(step.valid for step in steps)
    if run.state != "complete" and not as_meant:
        reason = f"{_UNFINISHED[run.state]} {run.stop_reason or ''}"
        yield validity_check(None, "complete", "Run completed", reason.strip())
    if run.overrides:
        yield validity_check(None, "safeguards", "Safeguards kept", " ".join(run.overrides))
    if plan.tests:
        reason = "One run is only a part of a type programme, which has a verdict of its own."
        yield validity_check(None, PROGRAMME, "Whole programme", reason)


def _reasons(checks: list[Check]) -> tuple[str, ...]:
    """Give the checks' reasons, with one line for all checks that share a reason."""
    by_reason: dict[str, list[Check]] = {}
    for check in checks:
        by_reason.setdefault(check.reason or "", []).append(check)
    lines = []
    for reason, group in by_reason.items():
        names = [" ".join(filter(None, (check.step, check.id))) for check in group]
        if len(group) > 1 or group[0].clause == VALIDITY_CLAUSE:
            names = list(dict.fromkeys(check.step for check in group if check.step))
        lines.append(f"{', '.join(names)}: {reason}" if names else reason)
    return tuple(lines)


def _pair_correction(run: Run) -> Iterator[str]:
    corrections = run.setup.bearing.corrections
    if corrections.pair:
        approval = f" Approved by {corrections.pair_approved_by}." if corrections.pair_approved_by else ""
        yield f"A pair was sheared together: the force is halved, and the result applies to both.{approval}"


def _import_notes(run: Run) -> Iterator[str]:
    rig = run.setup.rig
    unchecked = ["the order of the steps"]
    if rig is None:
        unchecked.append("the calibration of the sensors")
    elif unlisted := [
        name.replace("_", " ") for name in (*LOOP, "vertical_force") if not rig.sensors_of(name)
    ]:
        unchecked.append(f"the calibration of the {' and the '.join(unlisted)}")
    declared = any("machine_friction" in attempt.declared for attempt in run.attempts)
    if (rig is None or rig.machine is None) and not declared:
        unchecked.append("the machine's friction")
    listed = " and ".join(filter(None, [", ".join(unchecked[:-1]), unchecked[-1]]))
    verb = "are" if len(unchecked) > 1 else "is"
    yield f"The record was imported. T{listed[1:]} {verb} the importer's responsibility."
    if rig and "tested" not in run.facts:
        yield (
            "The day of the test was not given, so the calibrations are those in force on the day of "
            "the import."
        )


def _notes(run: Run, checks: list[Check]) -> Iterator[str]:
    if run.setup.from_files:
        yield from _import_notes(run)
    for check in checks:
        # Some checks have one limit only, so a design value in the wrong unit can pass any bearing.
        low, high = check.design or (0.0, 0.0)
        if check.value and check.value > 0 < low and not low / _FAR_OFF < check.value < high * _FAR_OFF:
            yield (
                f"{check.step} {check.id} is {number(check.value / high, 3)} times its design value. "
                "Check the units in the project and in the record."
            )
    if derived := list(dict.fromkeys(check.id for check in checks if check.derived)):
        yield f"Design values derived by calculation, not specified: {', '.join(derived)}."
