"""Why a bearing is not accepted, whatever one of its runs found."""

from acceptance.lots.records import evidence_of, identity, serials_of
from acceptance.records import Run, RunSummary
from daq.judging import judge_pending
from daq.store import Store, list_runs
from daq.store.lots import standing_withdrawals


def _serials(run: Run) -> set[str]:
    return {identity(serial) for serial in (run.setup.serial, run.setup.second_serial) if serial}


def other_runs(store: Store, run: Run) -> list[RunSummary]:
    """A rehearsal under the same serial is no attempt at the bearing."""
    judge_pending(store)
    serials, evidence = _serials(run), evidence_of(run.setup.origin)
    return [
        one
        for one in list_runs(store, project=run.setup.project.name, bearing=run.setup.plan.bearing)
        if one.id != run.id
        and evidence_of(one.origin) == evidence
        and serials & {*map(identity, serials_of(one))}
    ]


def objections_to(store: Store, run: Run, others: list[RunSummary] | None = None) -> list[str]:
    """Testing a failed bearing until it passes must not earn it a certificate of conformity."""
    others = other_runs(store, run) if others is None else others
    failures = [
        f"Run {one.id} of this bearing is a FAIL, and it stands."
        for one in others
        if one.verdict == "fail" and one.voided is None and one.procedure == run.setup.plan.procedure
    ]
    return failures + [
        f"{one.serial} is withdrawn from its lot: {one.reason}"
        for one in standing_withdrawals(store, run.setup.project.name, run.setup.plan.bearing)
        if identity(one.serial) in _serials(run) and one.evidence == evidence_of(run.setup.origin)
    ]
