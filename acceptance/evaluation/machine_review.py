"""What the machine did to a step's results: each one before correction, and what is still uncorrected."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acceptance.corrections import symptoms
from acceptance.corrections.for_step import unremoved_friction
from acceptance.corrections.settings import describe
from acceptance.corrections.symptoms import LoopRecord, Symptom
from acceptance.evaluation.checks.check_kinds import kind_of
from acceptance.evaluation.checks.criteria import judge_criterion
from acceptance.evaluation.measurement import AttemptSamples, Measurement, measure
from acceptance.results import Check
from lab_config.plan import Criterion
from lab_config.units import show

_UNITS = {"force_zero": "kN", "machine_friction": "kN", "low_pass": "Hz", "displacement_lag": "ms"}


class MachineReview(NamedTuple):
    """A step's checks after the review, with the corrections applied and advice on uncorrected effects."""

    checks: list[Check]
    corrections: tuple[str, ...]  # each one applied or left out, as "step: sentence"
    advice: tuple[str, ...]


def review_machine(measured: Measurement, samples: AttemptSamples, checks: list[Check]) -> MachineReview:
    """Add each check's value before correction, and look for effects that nothing corrects.

    The step is judged again with a trial correction for each such effect. A check that then comes out the
    other way is INCOMPLETE. The trial's figures are never reported, since its size is only an estimate.
    """
    step, system = measured.step, measured.setup.project.units
    if raw := measured.uncorrected:
        before = _judged(raw, _is_figure)
        checks = [_with_uncorrected(check, before.get(check.id)) for check in checks]
    advice = []
    for symptom in _symptoms(measured):
        turned = _turned_by(symptom, measured, samples, checks)
        words = f"{symptom.seen} {symptom.fix}"
        reason = (
            f"The result depends on an effect that is not corrected. {words} "
            f'If it is not the machine\'s, declare {symptom.setting}="0 {_UNITS[symptom.setting]}".'
        )
        checks = [
            replace(one, status="incomplete", reason=reason) if one.id in turned else one for one in checks
        ]
        if symptom.certain and step.kind == "shear-force":
            # The force is the test's own condition here, so an offset may be why the step is invalid.
            checks = [_with_hint(one, words) if one.id not in turned else one for one in checks]
        if turned or symptom.certain:
            advice.append(f"{step.id}: {words}")
    if friction := unremoved_friction(measured.setup, step, measured.attempt.declared):
        advice.append(
            f"{step.id}: The machine's friction of {show(friction, 'kN', system)} cannot be subtracted under "
            "force control. The specimen may have felt that much less than the load cell read."
        )
    done = [words for _, words in describe(measured.applied, system)]
    done += [f"The setting {name} is not applied, because {why}." for name, why in measured.skipped.items()]
    return MachineReview(checks, tuple(f"{step.id}: {words}" for words in done), tuple(advice))


def by_sentence(lines: Iterable[str]) -> tuple[str, ...]:
    """Merge lines of the form "step: sentence" that have the same sentence."""
    steps: dict[str, list[str]] = {}
    for line in lines:
        step, _, words = line.partition(": ")
        steps.setdefault(words, []).append(step)
    return tuple(
        ", ".join(dict.fromkeys(names)) + (f": {words}" if words else "") for words, names in steps.items()
    )


def _is_figure(criterion: Criterion) -> bool:
    """Whether it limits a measured quantity, and not the shape of the loop."""
    return bool(kind_of(criterion).channels)


def _judged(measured: Measurement, wanted: Callable[[Criterion], bool]) -> dict[str, Check]:
    return {one.id: judge_criterion(one, measured)[0] for one in measured.step.criteria if wanted(one)}


def _with_uncorrected(check: Check, before: Check | None) -> Check:
    known = before is not None and before.value is not None and math.isfinite(before.value)
    return replace(check, uncorrected=before.value) if before and known else check


def _with_hint(check: Check, words: str) -> Check:
    return replace(check, reason=f"{check.reason} {words}") if check.status == "incomplete" else check


def _turned_by(
    symptom: Symptom, measured: Measurement, samples: AttemptSamples, checks: list[Check]
) -> set[str]:
    """The checks that pass as measured and fail with the trial correction, or the other way round."""
    figures = {one.id for one in measured.step.criteria if _is_figure(one)}
    decided = {one.id: one.status for one in checks if one.id in figures and one.status != "incomplete"}
    if not decided or symptom.setting in measured.attempt.declared:
        return set()
    present = 0.0 if symptom.setting == "low_pass" else getattr(measured.applied, symptom.setting)
    declared = measured.attempt.declared | {symptom.setting: present + symptom.value}
    trial = measure(
        measured.setup, measured.step, replace(measured.attempt, declared=declared), samples, False
    )
    again = _judged(trial, lambda one: one.id in decided)
    return {name for name, status in decided.items() if again[name].status not in (status, "incomplete")}


def _symptoms(measured: Measurement) -> Iterator[Symptom]:
    step, setup, applied = measured.step, measured.setup, measured.applied
    cycles = measured.judged if len(measured.judged) else measured.cycles
    if not step.kind.startswith("shear") or measured.whole_step or not len(cycles):
        return
    if (record := LoopRecord.of(measured.tests)) is None:
        return
    system, count = setup.project.units, setup.bearing.corrections.bearing_count
    middle = count * float(np.median(cycles["max_force"] + cycles["min_force"])) / 2
    yield from symptoms.force_offset(record, middle, system)
    if step.kind != "shear":
        return
    if not applied.low_pass:
        yield from symptoms.ringing(record, system)
    yield from symptoms.early_displacement(
        float(np.median(cycles["heq"])), float(np.median(cycles["frequency"]))
    )
    if setup.bearing.slider:
        yield from symptoms.late_displacement(record)
    elif step.waveform == "sine" and not applied.has_friction and not (setup.rig and setup.rig.machine):
        yield from symptoms.friction_jump(record, system)
