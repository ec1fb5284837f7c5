"""Each reason why a run has no verdict, with what a person can do about it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from acceptance.evaluation.concessions import why_not_concedable
from acceptance.records import Run
from acceptance.results import PROGRAMME, Check, Condition, Evaluation
from daq.importing.declarations import DECLARABLE
from lab_config.plan import Step

Remedy = Literal[
    "file", "columns", "cycles", "corrections", "gauges", "project", "declare",  # amendments
    "inspect", "sheet", "resume", "programme", "retest",
]  # fmt: skip

_FOR_CONDITION: dict[str, tuple[Remedy, ...]] = {
    "amplitude": ("cycles", "columns", "project"),
    "cycles": ("cycles", "file", "project"),
    "samples": ("file", "retest"),
    "frequency": ("columns", "project"),
    "velocity": ("columns", "project"),
    "load": ("columns", "project"),
    "instant-load": ("columns", "cycles"),
    "hold": ("file", "project"),
    "temperature": ("columns",),
    "instruments": ("columns", "gauges", "corrections", "retest"),
    "calibration": ("project", "retest"),
    "machine-friction": ("corrections",),
    "continuous": ("file", "cycles", "retest"),
    "finished": ("resume", "retest"),
}
_OTHERWISE: tuple[Remedy, ...] = ("columns", "corrections", "retest")
_FOR_RUN: dict[str, tuple[Remedy, ...]] = {PROGRAMME: ("programme",), "complete": ("resume", "retest")}
_IMPORTS_ONLY = ("file", "columns")
_DECLARED_AS = {"load": "vertical_force", "velocity": "frequency"}


@dataclass(frozen=True)
class Undeclared:
    """A test condition that the record does not show, and that a person may state."""

    step: str  # "" for the whole run
    name: str
    planned: float | None = None

    @property
    def key(self) -> str:
        return f"{self.step}.{self.name}" if self.step else self.name


@dataclass(frozen=True)
class Problem:
    """One reason why a run has no verdict, with the remedies that can settle it."""

    step: Step | None
    text: str
    remedies: tuple[Remedy, ...] = ()
    declare: tuple[Undeclared, ...] = ()
    concede: str | None = None  # the condition that an engineer may accept, as in "shear.amplitude"


def problems_of(run: Run, evaluation: Evaluation) -> list[Problem]:
    """Everything that is still open in a run, the cause of a stop first.

    A condition of the whole run is listed once.
    """
    found: dict[object, Problem] = {}
    for problem in _problems(run, evaluation):
        whole_run = problem.declare and not problem.declare[0].step
        found.setdefault(
            problem.declare if whole_run else (problem.step and problem.step.id, problem.text), problem
        )
    return list(found.values())


def _problems(run: Run, evaluation: Evaluation) -> Iterator[Problem]:
    open_checks = [check for check in evaluation.checks if check.status == "incomplete"]
    stops = [check for check in open_checks if check.step is None and check.id == "complete"]
    yield from (_open_check(run, check) for check in stops)
    explained = set()
    for result in evaluation.steps:
        step = run.setup.plan.step(result.id)
        missed = [one for one in result.conditions if not one.met]
        if missed or not result.attempt:
            explained.add(step.id)
        if not result.attempt:
            yield _missing_step(run, step)
        if any(one.id == "finished" for one in missed):
            yield _stopped_step(run, step, missed)
        else:
            yield from (_missed_condition(run, step, condition) for condition in missed)
    inspections = {one.id for one in run.setup.plan.inspections}
    for check in open_checks:
        if check.id in inspections:
            yield _open_inspection(run, check)
        elif check.step not in explained and check not in stops:
            yield _open_check(run, check)


def _open_inspection(run: Run, check: Check) -> Problem:
    recorded = [one for one in run.observations if one.id == check.id]
    if not recorded:
        return Problem(None, f"The inspection has not been recorded. {check.title}.", ("inspect",))
    # It lacks its measured value, or it found that the test was not valid. No later inspection undoes that.
    lacks_value = check.value is None and all(one.passed for one in recorded)
    return Problem(None, f"{check.title}. {check.reason}", () if lacks_value else ("retest",))


def _missing_step(run: Run, step: Step) -> Problem:
    if run.setup.origin != "imported":
        return Problem(step, "This step has not been run.", ("resume", "retest"))
    if step.kind != "hold":
        return Problem(step, "This step has no file.", ("file",))
    witnessed = (
        Undeclared(step.id, "vertical_force", step.vertical_force),
        Undeclared(step.id, "hold", step.hold),
    )
    text = "This step has no file. If someone watched it, declare the load and how long it was held."
    return Problem(step, text, ("file",), witnessed)


def _stopped_step(run: Run, step: Step, missed: list[Condition]) -> Problem:
    """A step that was stopped must be run again. No declaration or concession can complete it."""
    # A value that is not known is only a result of the stop. Release 1.0 stored advice to declare it.
    told = [one for one in missed if one.achieved is not None or _declared_as(one) not in DECLARABLE]
    text = " ".join(_sentence(one) for one in sorted(told, key=lambda one: one.id != "finished"))
    return Problem(step, text, _possible(run, _FOR_CONDITION["finished"]))


def _declared_as(condition: Condition) -> str:
    return _DECLARED_AS.get(condition.id, condition.id)


def _sentence(condition: Condition) -> str:
    text = condition.reason or condition.title
    return text[0].upper() + text[1:].rstrip(".") + "."


def _missed_condition(run: Run, step: Step, condition: Condition) -> Problem:
    name, text = _declared_as(condition), _sentence(condition)
    if name in DECLARABLE and condition.achieved is None:
        planned = step.frequency if name == "frequency" else condition.planned
        if name == "temperature" and step.temperature is None:
            return Problem(None, "The temperature is not known.", declare=(Undeclared("", name),))
        return Problem(step, text, declare=(Undeclared(step.id, name, planned),))
    remedies = ("declare",) if condition.declared else _FOR_CONDITION.get(condition.id, _OTHERWISE)
    concede = None if why_not_concedable(condition) else f"{step.id}.{condition.id}"
    return Problem(step, text, _possible(run, remedies), concede=concede)


def _open_check(run: Run, check: Check) -> Problem:
    plan = run.setup.plan
    step = next((one for one in plan.steps if one.id == check.step), None)
    remedies = _FOR_RUN.get(check.id, ("project", "corrections", "retest") if step else ("retest",))
    if any(entry.id == check.id for entry in plan.entries):
        remedies = ("sheet",)
    return Problem(step, check.reason or check.title, _possible(run, remedies))


def _possible(run: Run, remedies: tuple[Remedy, ...]) -> tuple[Remedy, ...]:
    impossible = ("resume",) if run.setup.origin == "imported" else _IMPORTS_ONLY
    return tuple(one for one in remedies if one not in impossible) or ("retest",)
