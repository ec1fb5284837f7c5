"""Judge a stored run from its raw samples, and commit the verdict before anyone sees it."""

from functools import partial

from filelock import Timeout

from acceptance.evaluation import AttemptSamples, evaluate
from acceptance.records import Run
from acceptance.results import Evaluation
from daq.store import (
    Store,
    find_damage,
    load_evaluation,
    load_run,
    read_events,
    read_segment,
    save_evaluation,
    segments,
)
from daq.store.runs import record_end, unjudged_runs


def recompute(store: Store, run: Run) -> Evaluation:
    """Stores nothing. Damaged samples are not read, and give no verdict."""
    damage = find_damage(store, run.id)
    samples: dict[int, AttemptSamples] = {}
    for segment in [] if damage else segments(store, run.id):
        found = samples.setdefault(segment.attempt, AttemptSamples([], []))
        if segment.phase in ("load", "test"):
            (found.tests if segment.phase == "test" else found.loading).append(
                partial(read_segment, store, segment)
            )
    return evaluate(run, samples, damage)


def judge_run(store: Store, run_id: str) -> tuple[Run, Evaluation]:
    """The run and its current evaluation, made now if there is none. A running test's is not stored."""
    run = load_run(store, run_id)
    if run.state != "running" and run.ended is None:
        _close_interrupted(store, run.id)
    (last_event,) = store.one("SELECT coalesce(max(number), 0) FROM events WHERE run = ?", [run.id])
    run = load_run(store, run.id)
    evaluation = load_evaluation(store, run.id) if run.ended else None
    if evaluation is None:
        evaluation = recompute(store, run)
        if run.ended:
            save_evaluation(store, run.id, evaluation, last_event)
    return run, evaluation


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
