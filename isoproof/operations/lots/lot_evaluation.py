"""Judging a lot, and the decisions that shape it: the sample, voiding and withdrawal."""

import secrets
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import UTC, datetime
from typing import Any

from acceptance.lots.evaluation import judge_lot
from acceptance.lots.lot_record import LotRecord
from acceptance.lots.lot_results import LotResult, Sample, Specimen
from acceptance.lots.sampling import ranked, sample_size, sampled_criterion
from acceptance.records import (
    REAL_ORIGINS,
    Evidence,
    RunSummary,
    Withdrawal,
    best_evidence,
    serial_keys_of,
    serials_of,
)
from daq.judging import judge_pending
from daq.store import Store, list_runs
from daq.store.lookups.lots import (
    bearing_types_with_a_fail,
    read_lot,
    record_sample,
    record_withdrawal,
    recorded_samples,
    standing_withdrawals,
)
from isoproof.lab import Lab
from isoproof.operations.planning import required_reason
from isoproof.operations.run_queries import check_json, concessions_json
from lab_config.errors import InputError
from lab_config.plan import Plan
from lab_config.project import Project
from lab_config.project.serials import expand, serial_key


def evaluate_lot(lab: Lab, project: Project, plan: Plan, evidence: Evidence | None = None) -> LotResult:
    """Read a lot from the lab and judge it. With no `evidence`, real runs are used if there are any."""
    if not plan.lot:
        raise InputError(
            f"{plan.procedure} has no checks on a lot. Choose another procedure, or add [lot] tables to it."
        )
    if not lab.database.exists():
        return judge_lot(project, plan, LotRecord([], {}, set()), evidence)
    with lab.open() as store:
        judge_pending(store)
        elsewhere = tuple(_failed_elsewhere(store, project.name, plan))
        record = read_lot(store, project, plan)
    return judge_lot(project, plan, replace(record, failed_elsewhere=elsewhere), evidence)


def _failed_elsewhere(store: Store, project: str, plan: Plan) -> Iterator[RunSummary]:
    for name, bearing in bearing_types_with_a_fail(store, project, plan):
        gone = {serial_key(one.serial) for one in standing_withdrawals(store, name, bearing)}
        for run in list_runs(store, project=name, bearing=bearing):
            counts = run.voided is None and not gone.issuperset(serial_keys_of(run))
            if run.verdict == "fail" and run.origin in REAL_ORIGINS and counts:
                yield run


def draw_sample(
    lab: Lab, project: Project, plan: Plan, reason: str | None = None, by: str | None = None
) -> None:
    """Draw and record the agreed sample. A second draw needs a `reason`, and the first stays on record."""
    bearing, rule = project.bearings[plan.bearing], sampled_criterion(plan)
    if rule is None:
        raise InputError(f"{plan.procedure} allows no sampling. Test every bearing.")
    if bearing.sampling is None:
        raise InputError(f"No sampling is agreed. Add [bearings.{plan.bearing}.sampling] with agreed_by.")
    if not (bearing.sampling.share or rule.sample_share):
        raise InputError(
            f"{plan.procedure} sets no least sample. Give bearings.{plan.bearing}.sampling.share."
        )
    reason = None if reason is None else required_reason(reason)
    seed = secrets.randbelow(10**9) if bearing.sampling.seed is None else bearing.sampling.seed
    with lab.open(create=reason is None) as store, store.transaction():
        _check_draw(recorded_samples(store, project.name, plan), reason)
        withdrawals = standing_withdrawals(store, project.name, plan.bearing)
        gone = {serial_key(one.serial) for one in withdrawals if one.evidence == "real"}
        population = tuple(serial for serial in expand(bearing.serials) if serial_key(serial) not in gone)
        serials = tuple(ranked(population, seed)[: sample_size(project, plan.bearing, rule)])
        sample = Sample(
            serials=serials,
            seed=seed,
            population=population,
            agreed_by=bearing.sampling.agreed_by,
            drawn=datetime.now(UTC),
            by=by,
            reason=reason,
        )
        record_sample(store, project.name, plan, sample)


def _check_draw(earlier: tuple[Sample, ...], reason: str | None) -> None:
    if earlier and reason is None:
        raise InputError(
            f"A sample was drawn on {earlier[-1].drawn:%Y-%m-%d}, and it is still valid. `isoproof lot` "
            f"shows it. "
            'To replace it, on the record, use --redraw "REASON".'
        )
    if not earlier and reason is not None:
        raise InputError("No sample has been drawn yet. Use --draw.")


def withdraw(
    lab: Lab, project: Project, bearing: str | None, serial: str, reason: str, by: str | None = None
) -> Withdrawal:
    """Take a bearing out of its lot, under every procedure."""
    name, reason = project.choose_bearing(bearing), required_reason(reason)
    listed = expand(project.bearings[name].serials)
    with lab.open(create=serial_key(serial) in map(serial_key, listed)) as store, store.transaction():
        serial, evidence = _find_serial(store, project.name, name, serial, listed)
        if (earlier := _withdrawal_of(store, project.name, name, serial)) and earlier.evidence == evidence:
            raise InputError(f"{serial} is withdrawn already: {earlier.reason}")
        withdrawal = Withdrawal(serial, reason, datetime.now(UTC), by, evidence)
        record_withdrawal(store, project.name, name, withdrawal)
    return withdrawal


def reinstate(
    lab: Lab, project: Project, bearing: str | None, serial: str, reason: str, by: str | None = None
) -> Withdrawal:
    """Undo a withdrawal. The bearing's runs count again, a FAIL too."""
    name, reason = project.choose_bearing(bearing), required_reason(reason)
    with lab.open() as store, store.transaction():
        earlier = _withdrawal_of(store, project.name, name, serial)
        if earlier is None:
            raise InputError(f"'{serial}' is not withdrawn. `isoproof lot` shows which bearings are.")
        undoing = Withdrawal(earlier.serial, reason, datetime.now(UTC), by, earlier.evidence)
        record_withdrawal(store, project.name, name, undoing, undo=True)
    return undoing


def _withdrawal_of(store: Store, project: str, bearing: str, serial: str) -> Withdrawal | None:
    latest_first = reversed(standing_withdrawals(store, project, bearing))
    return next((one for one in latest_first if serial_key(one.serial) == serial_key(serial)), None)


def _find_serial(
    store: Store, project: str, bearing: str, serial: str, listed: list[str]
) -> tuple[str, Evidence]:
    """Find a serial as it is on record, and whether its runs are real, simulated or replayed."""
    runs = list_runs(store, project=project, bearing=bearing)
    known = {
        serial_key(name): name for name in [*(name for run in runs for name in serials_of(run)), *listed]
    }
    if serial_key(serial) not in known:
        raise InputError(f"Bearing type {bearing} has no serial '{serial}'. `isoproof lot` lists them.")
    own = (run for run in runs if serial_key(serial) in serial_keys_of(run))
    return known[serial_key(serial)], best_evidence(own)


def lot_json(lot: LotResult) -> dict[str, Any]:
    """A lot's result as the `--json` document."""
    return vars(lot) | {
        "checks": [check_json(check) for check in lot.checks],
        "specimens": [_specimen_json(specimen) for specimen in lot.specimens],
        "series": [asdict(series) for series in lot.series],
        "samples": [vars(sample) | {"drawn": sample.drawn.isoformat()} for sample in lot.samples],
        "tables": [asdict(table) for table in lot.tables],
    }


def _specimen_json(specimen: Specimen) -> dict[str, Any]:
    attempts = [
        {
            name: getattr(one.run, name)
            for name in (
                "origin",
                "state",
                "verdict",
                "voided",
                "warnings",
                "method",
                "amendments",
                "certificate",
            )
        }
        | {"tested": one.run.tested.isoformat(), "concessions": concessions_json(one.run.concessions)}
        | {"run": one.run.id, "started": one.run.started.isoformat(), "set_aside": one.set_aside}
        for one in specimen.attempts
    ]
    return vars(specimen) | {"attempts": attempts}
