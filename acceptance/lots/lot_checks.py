"""The checks on a lot as a whole."""

import math
from collections.abc import Sequence
from dataclasses import replace

from acceptance.decision import decide, with_limits
from acceptance.lots.lot_record import LotRecord, StoredCheck
from acceptance.lots.lot_results import Specimen
from acceptance.lots.scope import Scope
from acceptance.lots.statistics import series_id
from acceptance.results import Check, Status
from lab_config.plan import LotCriterion
from lab_config.project import Project
from lab_config.project.serials import serial_key


def few(names: Sequence[str], most: int = 5) -> str:
    """List the first few names, and count the rest."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def failures(specimens: list[Specimen], clause: str) -> Check:
    """Check that no bearing of the lot has failed."""
    failed = [f"{one.serial} (run {one.run})" for one in specimens if one.status == "fail"]
    reason = f"Failed: {few(failed)}. A FAIL counts until its run is voided or the bearing is withdrawn."
    title = "Bearings that have failed"
    status: Status = "fail" if failed else "pass"
    return Check(
        None, "failures", title, status, clause, len(failed), upper=0, reason=reason if failed else None
    )


def coverage(rule: LotCriterion, specimens: list[Specimen], scope: Scope) -> Check:
    """Check that enough bearings, and the right ones, have a verdict. A FAIL counts as tested."""
    tested = {serial_key(one.serial) for one in specimens if one.status in ("pass", "fail")}
    tested = {key for key in tested if scope.belongs(key)}
    if rule.count:
        return _counted(rule, len(tested), rule.count, [])
    members = {key: name for key, name in scope.listed.items() if key not in scope.withdrawn}
    short = scope.quantity - len(members) if scope.listed else 0
    if scope.sample is not None:
        members = (members if scope.sampled_step else {}) | scope.sample
    count = len(tested & members.keys()) if scope.listed else len(tested)
    wanted = len(members) + max(short, 0) if scope.listed else scope.quantity

    reasons = []
    if waiting := [name for key, name in members.items() if key not in tested]:
        reasons.append(f"No verdict yet for {few(waiting)}.")
    if count < wanted and (short > 0 or (scope.withdrawn and not scope.listed)):
        reasons.append("Replace each withdrawn bearing, or lower the project's quantity.")
    if scope.undrawn:
        reasons.append("Sampling is agreed, but no sample has been drawn.")
    return _counted(rule, count, wanted, reasons)


def _counted(rule: LotCriterion, count: int, wanted: int, reasons: list[str]) -> Check:
    met = count >= wanted
    reason = None if met else " ".join([f"{count:,} of {wanted:,} bearings have a verdict.", *reasons])
    status: Status = "pass" if met else "incomplete"
    return Check(None, rule.id, rule.title, status, rule.clause, count, lower=wanted, reason=reason)


def mean(rule: LotCriterion, specimens: list[Specimen], record: LotRecord, project: Project) -> Check:
    """Judge the mean of one check's value over the bearings measured so far."""
    id = series_id(rule.step, rule.check)
    having = [one for one in specimens if id in one.values]
    check = with_limits(Check(None, rule.id, rule.title, "incomplete", rule.clause), rule.limits)
    if not having:
        return replace(check, reason="No bearing has been measured yet.")
    value = math.fsum(one.values[id] for one in having) / len(having)
    # One machine measures the whole lot, so its sensors' errors do not average out.
    errors = [
        _in_proportion(reading, one.values[id])
        for one in having
        for reading in record.readings[one.run or ""]
        if (reading.step, reading.id) == (rule.step, rule.check)
    ]
    uncertainty = None if None in errors else math.fsum(filter(None, errors)) / len(errors)
    return decide(replace(check, value=value, uncertainty=uncertainty), project.units, project.guard_band)


def _in_proportion(reading: StoredCheck, value: float) -> float | None:
    """Scale a reading's uncertainty as its value was scaled to the planned amplitude, to give `value`."""
    if reading.uncertainty is None or not reading.value:
        return reading.uncertainty
    return reading.uncertainty * (value / reading.value)


def provisional(check: Check) -> Check:
    """Make a check INCOMPLETE, because the bearings that are still to come may change its value."""
    if check.value is None:
        return check
    so_far = f" So far, {check.reason}" if check.status == "fail" else ""
    return replace(check, status="incomplete", reason=f"Not every bearing has been measured.{so_far}")


def all_measured(rule: LotCriterion, specimens: list[Specimen], scope: Scope) -> bool:
    """Whether every tested bearing has a value. One that broke has a verdict, but may have no value."""
    return all(
        series_id(rule.step, rule.check) in one.values
        or scope.exempt_step(serial_key(one.serial)) == rule.step
        for one in specimens
        if one.status in ("pass", "fail")
    )
