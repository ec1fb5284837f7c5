"""Watch and steer a running test from any process."""

from dataclasses import asdict

from daq.sequencer.live import live_status
from daq.sequencer.live.listener import Answer
from daq.sequencer.live.live_status import LiveState, Request
from daq.store import load_run
from isoproof.lab import Lab
from lab_config.errors import InputError


def running_tests(lab: Lab) -> list[str]:
    """The ids of the runs that can be reached now."""
    return live_status.running_ids(lab.database)


def live_state(lab: Lab, run_id: str) -> LiveState | None:
    """Read a test's state, or None unless it is running. This is cheap enough to poll."""
    return live_status.read_state(lab.database, run_id) if run_id in running_tests(lab) else None


def steer(lab: Lab, run_id: str | None, request: Request, by: str | None = None, **details: object) -> str:
    """Send a request to a test without waiting, and return its id. With no id, only one may be running."""
    run = _find_running(lab, run_id)
    if request == "leave":
        state = live_state(lab, run)
        with lab.open() as store:
            plan = load_run(store, run).setup.plan
        if not (state and state.progress and plan.step(state.progress.step).kind == "creep"):
            raise InputError("Only a creep step can be left under load. Stop this one without --keep-load.")
    reason = f"{by} stopped the test." if by else "The operator stopped the test."
    try:
        live_status.send(lab.database, run, request, reason=reason, **details)
    except OSError as error:
        raise InputError(
            f"Run {run} could not be reached ({error.strerror}). Stop it where it was started."
        ) from None
    return run


def answer_prompt(lab: Lab, run_id: str, prompt_id: str, answer: Answer) -> None:
    """Answer a running test's prompt."""
    steer(lab, run_id, "answer", prompt=prompt_id, answer=asdict(answer))


def _find_running(lab: Lab, run_id: str | None) -> str:
    running = running_tests(lab)
    meant = [run for run in running if run_id in (None, "last", run, run.partition("-")[2])]
    if len(meant) == 1:
        return meant[0]
    if meant:
        raise InputError(f"Several tests are running: {', '.join(meant)}. Name one.")
    named = f"Run {run_id} is not running" if run_id else "No test is running"
    raise InputError(f"{named} in {lab.folder}. `isoproof runs` shows each run's state.")
