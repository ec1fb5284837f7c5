"""Judge a stored run from its raw samples, and commit the verdict before anyone sees it."""

from functools import partial

from filelock import Timeout

from acceptance.cycles.blocks import Read
from acceptance.evaluation import AttemptSamples, evaluate
from acceptance.method import METHOD
from acceptance.records import Run
from acceptance.results import Evaluation
from daq.original_gauges import original_gauges
from daq.store import (
    Segment,
    Store,
    find_damage,
    load_evaluation,
    load_run,
    read_events,
    read_segment,
    save_evaluation,
    segments,
)
from daq.store.events import last_event
from daq.store.lookups.run_lists import unjudged_runs
from daq.store.runs import record_end
from daq.store.samples import read_sensors
from lab_config.errors import InputError


def recompute(store: Store, run: Run, checked: bool = False) -> Evaluation:
    """Evaluate a run by today's method, and store nothing. Damaged samples are not read, and give no verdict.

    With `checked`, the caller has just found the record undamaged.
    """
    damage = [] if checked else find_damage(store, run.id)
    return evaluate(run, {} if damage else attempt_samples(store, run), damage)


def attempt_samples(store: Store, run: Run) -> dict[int, AttemptSamples]:
    """The readers of each attempt's raw samples, by the attempt's number."""
    stored, samples = segments(store, run.id, run.last_event), {}
    for attempt in (one.number for one in run.attempts):
        tests, loading = (
            [one for one in stored if (one.attempt, one.phase) == (attempt, phase)]
            for phase in ("test", "load")
        )
        samples[attempt] = AttemptSamples(
            [partial(read_segment, store, one) for one in tests],
            [partial(read_segment, store, one) for one in loading],
            _sensor_readers(store, run, tests),
        )
    return samples


def _sensor_readers(store: Store, run: Run, tests: list[Segment]) -> list[Read]:
    """Readers with each gauge apart; none if every channel has only one."""
    if any(one.conversion.shared for one in tests):
        return [partial(read_sensors, store, one) for one in tests]
    recovered = [original_gauges(store, run, one) for one in tests]
    readers = zip(tests, recovered, strict=True)
    return [
        one.read if one else partial(read_segment, store, segment)
        for segment, one in readers
        if any(recovered)
    ]


def judge_run(store: Store, run_id: str) -> tuple[Run, Evaluation]:
    """The run and its current evaluation, made now if there is none. A running test's is not stored."""
    run = load_run(store, run_id)
    if run.state != "running" and run.ended is None:
        _close_interrupted(store, run.id)
        run = load_run(store, run.id)
    evaluation = load_evaluation(store, run.id) if run.ended else None
    if evaluation is None:
        if not run.ended or last_event(store, run.id) != run.last_event:  # another process added to it
            run = load_run(store, run.id)
        evaluation = recompute(store, run)
        if run.ended:
            save_evaluation(store, run.id, evaluation, run.last_event)
    return run, evaluation


def rejudge_run(
    store: Store, run_id: str, by: str | None = None, save: bool = True
) -> tuple[Run, Evaluation, Evaluation]:
    """Judge a run by today's method.

    Returns the run, its stored evaluation and today's, which `save` stores.
    """
    run, stored = judge_run(store, run_id)
    if stored.method == METHOD:
        return run, stored, stored
    if stored.method > METHOD:
        raise InputError(
            f"Run {run.id} was judged by method {stored.method}, which is newer than this release's. "
            f"Upgrade Isoproof."
        )
    if damage := find_damage(store, run.id):
        raise InputError(f"Run {run.id} is damaged. {damage[0]} Restore the database from a backup.")
    today = recompute(store, run, checked=True)
    if save:
        save_evaluation(store, run.id, today, run.last_event, by)
    return run, stored, today


def judge_pending(store: Store) -> None:
    """Catch up on what a crash left unjudged, so that no list or lot overlooks a FAIL."""
    for run_id in unjudged_runs(store):
        if load_run(store, run_id).state != "running":
            judge_run(store, run_id)


def _close_interrupted(store: Store, run_id: str) -> None:
    try:
        with store.lock(run_id).acquire(timeout=0.1):
            marks = read_events(store, run_id, "ended", "resumed")
            if not marks or marks[-1].kind == "resumed":
                record_end(
                    store,
                    run_id,
                    "interrupted",
                    "The recording stopped without an end: a crash or a power cut.",
                )
    except Timeout:
        pass  # it has been resumed meanwhile
