"""Watch and steer a running test from any process."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from daq.sequencer import beacon
from daq.sequencer.attendant import Answer, Attendant
from daq.sequencer.beacon import LiveState, Request
from daq.sequencer.following import Follower
from daq.store import Store, find_run, list_runs, load_run
from isoproof.lab import Lab
from lab_config.errors import InputError


def running_tests(lab: Lab) -> list[str]:
    if not lab.database.exists():
        return []
    with lab.open() as store:
        return [run for run in beacon.announced(store.path) if _running(store, run)]


def live_state(lab: Lab, run_id: str) -> LiveState | None:
    """Cheap enough to poll. A killed test leaves its last state behind, so look at its `time`."""
    return beacon.read_state(lab.database, run_id) if run_id in beacon.announced(lab.database) else None


@contextmanager
def following(lab: Lab, run_id: str, attendant: Attendant) -> Iterator[Follower]:
    """Each `poll` tells the attendant what is new; call `finish` once the run has ended."""
    with lab.open() as store:
        yield Follower(store, load_run(store, run_id), attendant)


def steer(lab: Lab, run_id: str | None, request: Request, by: str | None = None, **details: object) -> str:
    """Gives the run's id; with none named, it is the only one that runs. Returns without waiting."""
    run = _find_running(lab, run_id)
    if request == "leave":
        state = live_state(lab, run)
        with lab.open() as store:
            plan = load_run(store, run).setup.plan
        if not (state and state.progress and plan.step(state.progress.step).kind == "creep"):
            raise InputError("Only a creep step can be left under load. Stop this one without --keep-load.")
    reason = f"{by} stopped the test." if by else "The operator stopped the test."
    try:
        beacon.send(lab.database, run, request, reason=reason, **details)
    except OSError as error:
        raise InputError(
            f"Run {run} could not be reached ({error.strerror}). Stop it where it was started."
        ) from None
    return run


def answer_prompt(lab: Lab, run_id: str, prompt_id: str, answer: Answer) -> None:
    steer(lab, run_id, "answer", prompt=prompt_id, answer=asdict(answer))


def await_end(lab: Lab, run_id: str) -> None:
    with lab.open() as store:
        while _running(store, run_id):
            time.sleep(0.1)


def _find_running(lab: Lab, run_id: str | None) -> str:
    running = running_tests(lab)
    if run_id is None and len(running) != 1:
        raise InputError(
            f"Several tests are running: {', '.join(running)}. Name one."
            if running
            else f"No test is running in {lab.folder}."
        )
    with lab.open() as store:
        run = running[0] if run_id is None else find_run(store, run_id)
    if run not in running:
        raise InputError(f"Run {run} is not running. `isoproof show {run}` shows how it ended.")
    return run


def _running(store: Store, run: str) -> bool:
    return any(summary.state == "running" for summary in list_runs(store, id=run))
