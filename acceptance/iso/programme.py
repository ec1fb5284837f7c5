"""From the runs of a type programme to its verdict."""

from dataclasses import replace
from typing import Any

from acceptance.iso.earlier_tests import EarlierTestCheck
from acceptance.iso.piece_history import earlier_use, serials_in, tests_begun
from acceptance.iso.programme_results import (
    JudgedRun,
    Programme,
    ProgrammeRecord,
    RunInProgramme,
    TypeTestStatus,
)
from acceptance.records import Evidence, Run, evidence_of
from acceptance.results import PROGRAMME, Check, Status, verdict_of
from lab_config.plan import Plan
from lab_config.programme import TypeTest
from lab_config.project import Project
from lab_config.project.iso import Iso
from lab_config.project.serials import serial_key

_CLAUSE = "This product's rules for type programmes"
_STATUS: dict[str, Status] = {"pass": "pass", "stands-in": "pass", "fail": "fail"}
_WORDING = {"title", "clause"}


def judge_programme(
    project: Project, plan: Plan, record: ProgrammeRecord, evidence: Evidence | None = None
) -> Programme:
    """Judge a type programme from all its runs. With no `evidence`, real runs are used if there are any."""
    kinds = {evidence_of(run.setup.origin) for run, _ in record.runs}
    order: tuple[Evidence, ...] = ("real", "simulated", "replayed")
    evidence = evidence or next((kind for kind in order if kind in kinds), "real")
    excluded = {run.id: reason for run, _ in record.runs if (reason := _why_excluded(run, evidence, record))}
    counting = [one for one in record.runs if one.run.id not in excluded]
    candidates = {
        test.id: [
            _status_in_run(test, one, project, plan, record) for one in counting if _holds(one.run, test)
        ]
        for test in plan.tests
    }
    tests = [_status_of(test, candidates[test.id], project, plan) for test in plan.tests]
    checks = [_check(one) for one in tests if one.progress != "not-asked"]
    checks.append(_failures(counting, tests))
    verdict = verdict_of(checks)
    return Programme(
        project=project,
        plan=plan,
        evidence=evidence,
        verdict=verdict,
        reasons=_reasons([check for check in checks if check.status == verdict != "pass"]),
        checks=tuple(checks),
        tests=tuple(tests),
        runs=tuple(_disclose(run, tests, candidates, excluded.get(run.id)) for run, _ in record.runs),
    )


def _why_excluded(run: Run, evidence: Evidence, record: ProgrammeRecord) -> str | None:
    """Say why a run is left out altogether, if it is."""
    if run.voided is not None:
        return f"voided: {run.voided}"
    if evidence_of(run.setup.origin) != evidence:
        return f"{evidence_of(run.setup.origin)}, and the programme is judged on {evidence} runs"
    for one in record.withdrawals:
        if serial_key(one.serial) in serials_in(run.setup) and one.evidence in ("real", evidence):
            return f"the specimen is withdrawn: {one.reason}"
    return None


def _holds(run: Run, test: TypeTest) -> bool:
    return any(one.id == test.id for one in tests_begun(run))


def _status_in_run(
    test: TypeTest, source: JudgedRun, project: Project, plan: Plan, record: ProgrammeRecord
) -> TypeTestStatus:
    """Judge a test as if this were its only run."""
    run, evaluation = source
    as_run = next(one for one in run.setup.plan.tests if one.id == test.id)
    groups = {entry.group for entry in run.setup.plan.entries if test.id == plan.tests[0].id}
    own = tuple(check for check in evaluation.checks if check.step in (*as_run.steps, *groups))
    result = TypeTestStatus(test, "incomplete", source=source, checks=own)
    # A FAIL counts under any limits and on any specimen, or editing the project would clear it.
    if verdict_of(own) == "fail":
        return replace(result, progress="fail", reason=_why(own, "fail"))
    if run.state == "running":
        return replace(result, reason="The test is still running.")
    # An earlier release knew no other amplitude, which changes nothing for a run at the planned one.
    alternatives = any(step.alternatives for step in run.setup.plan.steps)
    then, now = _terms(as_run, run.setup.plan, alternatives), _terms(test, plan, alternatives)
    if then != now or _is_laxer(run, project):
        return replace(
            result, reason="It was run to other loads, limits or dimensions than the project gives now."
        )
    corrected = any(words.partition(":")[0] in as_run.steps for words in evaluation.corrections)
    if corrected and project.bearings[plan.bearing].corrections.revises(run.setup.bearing.corrections):
        return replace(result, reason="It was corrected by other curves than the project gives now.")
    if other := _other_make(run.setup.bearing.iso, project.bearings[plan.bearing].iso):
        return replace(
            result, reason=f"Its specimen was made with another {other} than the project names now."
        )
    if fault := test.piece_fault or as_run.piece_fault or earlier_use(as_run, run.setup, record, run):
        return replace(result, reason=f"The specimen is not allowed: {fault}.")
    # A run that went on to another test, and was stopped in that, has finished this one.
    spared = {PROGRAMME} | ({"complete"} if run.attempts[-1].step not in as_run.steps else set())
    checks = [*own, *(check for check in evaluation.checks if check.step is None and check.id not in spared)]
    if (status := verdict_of(checks)) != "pass":
        return replace(result, progress=status, reason=_why(checks, status))
    return replace(result, progress="pass")


def _terms(test: TypeTest, plan: Plan, alternatives: bool) -> object:
    """A test's specimen, loading and limits, apart from their wording."""
    of_step: dict[str, Any] = dict.fromkeys(_WORDING, True) | {"criteria": {"__all__": _WORDING}}
    unworded = of_step | {"alternatives": {"__all__": of_step} if alternatives else True}
    steps = [plan.step(step).model_dump(exclude=unworded) for step in test.steps]
    entries = [one.model_dump(exclude=_WORDING) for one in plan.entries if test.id == plan.tests[0].id]
    dependency = test.dependency and test.dependency.model_dump(
        exclude={"title": True, "levels": {"__all__": {"label"}}}
    )
    return steps, entries, dependency, test.piece_words


def _other_make(then: Iso, now: Iso) -> str:
    names = ("compound", "adhesive", "process")
    return " and ".join(name for name in names if getattr(then, name) not in (None, getattr(now, name)))


def _is_laxer(run: Run, project: Project) -> bool:
    return (run.setup.project.guard_band or 0.0) < (project.guard_band or 0.0)


def _why(checks: tuple[Check, ...] | list[Check], status: str) -> str:
    faults = [check for check in checks if check.status == status]
    others = len({check.reason for check in faults}) - 1
    where = " ".join(filter(None, (faults[0].step, faults[0].id))) if faults else ""
    return (
        f"{where}: {faults[0].reason}{f' And {others} more.' if others else ''}"
        if faults
        else "It has no check."
    )


def _status_of(
    test: TypeTest, candidates: list[TypeTestStatus], project: Project, plan: Plan
) -> TypeTestStatus:
    """Choose a test's result: any FAIL, or else the latest PASS, or else an earlier report."""
    if failed := next((one for one in candidates if one.progress == "fail"), None):
        return failed
    if not test.steps:
        return TypeTestStatus(test, "not-asked")
    earlier = _earlier_reports(test, project, plan)
    if passed := [one for one in (*earlier, *candidates) if one.progress in ("pass", "stands-in")]:
        return passed[-1]
    return [TypeTestStatus(test, "not-run", "It has not been run."), *earlier, *candidates][-1]


def _earlier_reports(test: TypeTest, project: Project, plan: Plan) -> list[TypeTestStatus]:
    bearing, found = project.bearings[plan.bearing], []
    for name, earlier in bearing.iso.earlier.items():
        if test.id in earlier.tests:
            stand_in = EarlierTestCheck(earlier, bearing, plan, project.units)
            checks = (*stand_in.likeness(), *stand_in.results(test))
            faults = " ".join(f"{check.title}: {check.reason}" for check in checks if check.status != "pass")
            reason = f"Report {name} cannot replace this test. {faults}" if faults else None
            found.append(
                TypeTestStatus(
                    test=test,
                    progress="not-run" if faults else "stands-in",
                    reason=reason,
                    earlier=name,
                    checks=checks,
                )
            )
    return found


def _check(result: TypeTestStatus) -> Check:
    test, status = result.test, _STATUS.get(result.progress, "incomplete")
    return Check(None, test.id, test.title, status, test.clause, reason=result.reason)


def _failures(counting: list[JudgedRun], tests: list[TypeTestStatus]) -> Check:
    """Check that no other run has failed, even in a test that the project has since dropped."""
    shown = {one.source.run.id for one in tests if one.source and one.progress == "fail"}
    failed = [run.id for run, found in counting if found.verdict == "fail" and run.id not in shown]
    reason = f"The FAIL of run {', '.join(failed)} counts until it is voided." if failed else None
    return Check(
        None, "failures", "No other run has failed", "fail" if failed else "pass", _CLAUSE, reason=reason
    )


def _reasons(checks: list[Check]) -> tuple[str, ...]:
    by_reason: dict[str, list[str]] = {}
    for check in checks:
        # A test of one step has that step's name.
        by_reason.setdefault((check.reason or "").removeprefix(f"{check.id} "), []).append(check.id)
    return tuple(f"{', '.join(ids)}: {reason}" for reason, ids in by_reason.items())


def _disclose(
    run: Run, tests: list[TypeTestStatus], candidates: dict[str, list[TypeTestStatus]], excluded: str | None
) -> RunInProgramme:
    def is_from_it(one: TypeTestStatus) -> bool:
        return one.source is not None and one.source.run.id == run.id

    counts = tuple(one.test.id for one in tests if is_from_it(one) and one.progress in ("pass", "fail"))
    own = [one for offered in candidates.values() for one in offered if is_from_it(one)]
    reason = excluded or next(
        (one.reason or "another run's result counts" for one in own), "it holds no test of the plan"
    )
    return RunInProgramme(
        run, tuple(test.id for test in run.setup.plan.tests), counts, None if counts else reason
    )
