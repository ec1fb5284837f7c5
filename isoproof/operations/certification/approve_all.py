"""Approve many bearings' certificates together."""

import os
from collections import deque
from collections.abc import Callable, Generator, Hashable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from threading import RLock
from typing import Any, TypeVar

from acceptance.records import REAL_ORIGINS, RunSummary, serial_keys_of
from daq.judging import judge_pending
from daq.store import Store, find_run, list_runs, load_run
from daq.store.events import bearing_type_changed, journal_position
from isoproof.lab import Lab
from isoproof.operations.certification.approve import approve, issuing_settings
from isoproof.operations.certification.certify import Certificate
from isoproof.operations.certification.run_results import certificate_in_force
from isoproof.operations.certification.run_source import run_source
from isoproof.operations.certification.source import revisions, why_outdated
from isoproof.operations.lots.objections import objections_to, other_runs
from isoproof.operations.query_cache import QueryCache
from lab_config.errors import InputError
from lab_config.lab import Paper
from lab_config.units import System

_Found = TypeVar("_Found")
_MOST_THREADS = 4  # only typesetting runs in parallel, so more would gain nothing


@dataclass(frozen=True)
class BatchResult:
    """One run of a batch. With neither a certificate nor a refusal, it had one in force already."""

    run: str
    serial: str
    certificate: Certificate | None = None
    refusal: str | None = None  # why nothing was issued


class _BearingTypeCache(QueryCache):
    """A cache that is cleared when one bearing type's record changes, but not by the batch's own issues."""

    def __init__(self, project: str, bearing: str) -> None:
        super().__init__()
        self._bearing_type = project, bearing
        self._position = 0
        self._answers: dict[Hashable, Any] = {}
        self._lock = RLock()

    def get(self, store: Store, key: Hashable, work: Callable[[], _Found]) -> _Found:
        with self._lock:
            position = journal_position(store)
            if self._answers and bearing_type_changed(store, self._position, *self._bearing_type):
                self._answers = {}
            self._position = position
            if key not in self._answers:
                self._answers[key] = work()
            found: _Found = self._answers[key]
            return found


def awaiting_approval(lab: Lab, project: str, bearing: str, procedure: str) -> list[RunSummary]:
    """Each bearing's latest real PASS in a lot, unless it has a certificate in force.

    A bearing that is withdrawn, or has a FAIL that is still valid, is left out.
    """
    cache = QueryCache()
    with lab.open() as store:
        judge_pending(store)
        runs = list_runs(store, project=project, bearing=bearing, procedure=procedure)
        passes = [
            run for run in runs if run.verdict == "pass" and run.origin in REAL_ORIGINS and run.voided is None
        ]
        latest = {serial: run.id for run in passes for serial in serial_keys_of(run)}
        chosen = set(latest.values())
        return [run for run in passes if run.id in chosen and _is_waiting(store, run, cache)]


def _is_waiting(store: Store, summary: RunSummary, cache: QueryCache) -> bool:
    run = load_run(store, summary.id)
    if objections_to(store, run, other_runs(store, run, cache)):
        return False
    try:
        return certificate_in_force(store, run.id, cache) is None
    except InputError:  # its stored certificate is damaged, which approving will report
        return True


def approve_all(
    lab: Lab,
    run_ids: Sequence[str],
    by: str,
    reason: str | None = None,
    function: str | None = None,
    units: System | None = None,
    paper: Paper | None = None,
) -> Generator[BatchResult, None, None]:
    """Issue each passing run's certificate as `approve` does, and yield the results in order.

    Each is issued whole or not at all, so it is safe to close the generator, or to end the process, and to
    begin again. `reason` is used only where a certificate replaces one that is no longer in force.
    """
    from reports.signing.keys import signing_key

    signing_key(lab.folder, issuing_settings(lab, by))  # a fault that all would share is reported once
    with lab.open() as store:
        found = dict.fromkeys(find_run(store, one) for one in run_ids)
        runs = [run for one in found for run in list_runs(store, id=one)]
    caches = {(run.project, run.bearing): _BearingTypeCache(run.project, run.bearing) for run in runs}

    def issue(run: RunSummary) -> BatchResult:
        try:
            source = run_source(lab, run.id, caches[run.project, run.bearing])
            with lab.open() as store:
                earlier = revisions(store, source)
                outdated = why_outdated(store, source, earlier)
            if earlier and not outdated:
                return BatchResult(run.id, run.serial)
            if outdated and not reason:
                refusal = f"{outdated} Give a reason for the revision with --reason."
                return BatchResult(run.id, run.serial, refusal=refusal)
            made = approve(
                lab, source, by, reason if outdated else None, function, units, paper, in_batch=True
            )
            return BatchResult(run.id, run.serial, made)
        except InputError as error:
            return BatchResult(run.id, run.serial, refusal=str(error))

    return _in_threads(lab, issue, runs)


def _in_threads(
    lab: Lab, issue: Callable[[RunSummary], BatchResult], runs: Sequence[RunSummary]
) -> Generator[BatchResult, None, None]:
    """Work on a few runs at a time, so that stopping waits only for those."""
    threads = min((os.cpu_count() or 1) + 1, _MOST_THREADS)
    started: deque[Future[BatchResult]] = deque()
    # The open connection keeps each of the others from running a checkpoint as it closes.
    with lab.open(), ThreadPoolExecutor(threads) as pool:
        for run in runs:
            started.append(pool.submit(issue, run))
            if len(started) == threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
