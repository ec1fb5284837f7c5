"""From a run's record and samples to its verdict."""

from collections.abc import Iterator, Mapping, Sequence

from acceptance.evaluation.comparisons import compare
from acceptance.evaluation.measurement import AttemptSamples
from acceptance.evaluation.step import VALIDITY_CLAUSE, judge_step, validity_check
from acceptance.records import Run
from acceptance.results import Check, Evaluation, verdict_of
from lab_config.plan import Inspection
from lab_config.units import show

__all__ = ["AttemptSamples", "evaluate"]


def evaluate(run: Run, samples: Mapping[int, AttemptSamples], damage: Sequence[str] = ()) -> Evaluation:
    """`samples` is by attempt number. `damage` is what is wrong with the stored record."""
    plan = run.setup.plan
    steps = [judge_step(run, step, samples) for step in plan.steps]
    checks = [check for step in steps for check in step.checks]
    checks += [_inspect(run, inspection) for inspection in plan.inspections]
    checks += _whole_run(run, damage)
    verdict = verdict_of(checks)
    valid = {step.result.id: step.result for step in steps if step.valid}
    waived = [f"Waived, {waiver.what}: {waiver.reason}" for waiver in plan.waivers]
    return Evaluation(
        verdict=verdict,
        reasons=_reasons([check for check in checks if check.status == verdict != "pass"]),
        checks=tuple(checks),
        steps=tuple(step.result for step in steps),
        deviations=(*waived, *run.overrides, *(words for step in steps for words in step.deviations)),
        corrections=(*_force_corrections(run), *(words for step in steps for words in step.corrections)),
        notes=(*plan.notes, *_notes(run, checks)),
        tables=tuple(compare(comparison, valid) for comparison in plan.comparisons),
    )


def _inspect(run: Run, inspection: Inspection) -> Check:
    """A finding of damage stands, whatever is observed later."""
    made = [observation for observation in run.observations if observation.id == inspection.id]
    failed = next((observation for observation in made if not observation.passed), None)
    where = (inspection.step, inspection.id, inspection.title)
    if failed:
        return Check(
            *where,
            "fail",
            inspection.clause,
            reason=f"Observed to fail{f': {failed.note}' if failed.note else '.'}",
        )
    if made:
        return Check(*where, "pass", inspection.clause)
    reason = f"No one has recorded it: isoproof observe {run.id} {inspection.id}=pass (or =fail)."
    return Check(*where, "incomplete", inspection.clause, reason=reason)


def _whole_run(run: Run, damage: Sequence[str]) -> Iterator[Check]:
    if damage:
        yield validity_check(None, "record", "Record intact", " ".join(damage))
    if run.state != "complete":
        reason = (
            "The test is still running."
            if run.state == "running"
            else f"The run was {run.state}. {run.stop_reason or ''}"
        )
        yield validity_check(None, "complete", "Run completed", reason.strip())
    if run.overrides:
        yield validity_check(None, "safeguards", "Safeguards kept", " ".join(run.overrides))


def _reasons(checks: list[Check]) -> tuple[str, ...]:
    """Checks that share a reason share a line."""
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


def _force_corrections(run: Run) -> Iterator[str]:
    system, machine = run.setup.project.units, run.setup.rig.machine if run.setup.rig else None
    if (
        machine
        and machine.load_cell_sees_friction
        and (machine.friction_force or machine.friction_coefficient)
    ):
        yield (
            f"Machine friction of {show(machine.friction_force, 'kN', system)} plus "
            f"{machine.friction_coefficient:g} × the vertical force is subtracted from the shear force."
        )
    if machine and machine.platen_mass:
        mass = show(machine.platen_mass, "kN*s^2/mm", system)
        yield f"The inertia of a platen of {mass} is subtracted from the shear force."
    corrections = run.setup.bearing.corrections
    if corrections.pair:
        approval = f" Approved by {corrections.pair_approved_by}." if corrections.pair_approved_by else ""
        yield f"A pair was sheared together: the force is halved, and the result stands for both.{approval}"


def _notes(run: Run, checks: list[Check]) -> Iterator[str]:
    if run.setup.origin == "imported":
        yield (
            "The record was imported. The order of the steps, the calibration of the sensors and the "
            "machine's friction are the importer's responsibility."
        )
    if derived := list(dict.fromkeys(check.id for check in checks if check.derived)):
        yield f"Design values derived by calculation, not specified: {', '.join(derived)}."
