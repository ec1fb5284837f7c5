"""What is on record about a lot, read without opening any run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from acceptance.lots.results import Evidence, Sample, Withdrawal
from acceptance.records import REAL_ORIGINS, Origin, RunSummary, Setup
from acceptance.results import Status


class Reading(NamedTuple):
    """As much of a stored check as a lot needs."""

    step: str | None
    id: str
    status: Status
    value: float | None
    uncertainty: float | None = None


@dataclass(frozen=True)
class LotRecord:
    runs: list[RunSummary]  # of the bearing type, under any procedure, oldest first
    readings: dict[str, list[Reading]]  # by run
    current: set[str]  # the runs whose loads and limits are those that the project gives now
    withdrawals: tuple[Withdrawal, ...] = ()
    samples: tuple[Sample, ...] = ()
    # Standing real FAILs of the project's other types, and of other projects with the very same plan.
    failed_elsewhere: tuple[RunSummary, ...] = ()


def identity(serial: str) -> str:
    """A serial typed in another case, or with a stray space, must not count as a second bearing."""
    return "".join(serial.split()).casefold()


def serials_of(run: RunSummary | Setup) -> list[str]:
    pair = run.second_serial and identity(run.second_serial) != identity(run.serial)
    return [run.serial, run.second_serial or ""] if pair else [run.serial]


def identities_of(run: RunSummary | Setup) -> set[str]:
    return set(map(identity, serials_of(run)))


def evidence_of(origin: Origin) -> Evidence:
    return "real" if origin in REAL_ORIGINS else "simulated" if origin == "simulated" else "replayed"


def best_evidence(runs: Iterable[RunSummary]) -> Evidence:
    """One real run, even a voided one, rules the others out."""
    found = {evidence_of(run.origin) for run in runs}
    order: tuple[Evidence, ...] = ("real", "simulated", "replayed")
    return next((evidence for evidence in order if evidence in found), "real")
