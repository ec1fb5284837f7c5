"""Watching and steering running tests, whichever process runs them.

Pages ask for the latest state, and nothing is queued for them: a slow one only misses states.
"""

import time
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import Field

from acceptance.records import Setup
from daq.sequencer.live import live_status
from daq.sequencer.live.listener import Answer, Prompt
from daq.sequencer.live.live_status import LiveState
from daq.sequencer.live.prompts import WANTED_UNITS
from daq.store import load_run
from daq.store.lookups.run_lists import latest_project
from isoproof.console import lookup
from isoproof.console.dependencies import Body, BodyWithName, Console, ConsoleDep, Operator
from isoproof.console.rendering import page
from isoproof.console.routes.runs import run_page
from isoproof.console.routes.start_test import Speed
from isoproof.console.views.live_backdrop import backdrop, positions
from isoproof.lab import Lab
from isoproof.operations.testing.run_control import answer_prompt, live_state, running_tests, steer
from lab_config import units
from lab_config.errors import InputError

router = APIRouter()

_STALE = 2.0  # s


class Pause(Body):
    """Whether to pause or to go on."""

    paused: bool


class ReplaySpeed(Body):
    """A replay's new speed."""

    speed: Speed


class Reply(BodyWithName):
    """An operator's answer to a running test's prompt."""

    prompt: str
    values: dict[str, str] = Field(default_factory=dict)  # each with its unit


@lru_cache(maxsize=32)
def _setup(lab: Lab, run: str) -> Setup:
    with lab.open() as store:
        if lookup.run_id(store, run) != run:
            raise HTTPException(404, "A test is named by its run's whole id.")
        return load_run(store, run).setup


@router.get("/live")
def live_page(request: Request, console: ConsoleDep, run: str | None = None) -> HTMLResponse:
    """The page “Live”. It shows the running test, or its result until the next one begins."""
    lab, running = console.lab, running_tests(console.lab)
    if run is None and not running:
        with lab.open() as store:
            if latest_project(store) is None:
                return page(request, "idle")
    run = run or (running[0] if running else "last")
    if run not in running:
        return run_page(request, console, run)
    with lab.open() as store:
        found = load_run(store, run)
    values = {"setup": found.setup, "warnings": found.warnings, "backdrop": backdrop(found.setup)}
    return page(request, "live", run=run, **values)


@router.get("/api/tests")
def list_tests(console: ConsoleDep) -> list[dict[str, Any]]:
    """The state of each running test, without its samples."""
    states = [_state(console.lab, run) for run in running_tests(console.lab)]
    return [{key: value for key, value in state.items() if key != "trail"} for state in states]


@router.get("/api/tests/{run}")
def read_test(console: ConsoleDep, run: str) -> JSONResponse:
    """A running test's state and latest samples. The live view asks for this many times a second."""
    return JSONResponse(_state(console.lab, run))


def _state(lab: Lab, run: str) -> dict[str, Any]:
    """A test's latest state. The database is read once for each run, so watching takes no lock from it."""
    setup, state = _setup(lab, run), live_state(lab, run)
    age = None if state is None else max(time.time() - state.time, 0.0)
    running = state is not None or run in running_tests(lab)
    state = state or LiveState(0.0)
    if trail := state.trail:
        for cycle in trail["cycles"]:
            cycle["positions"] = positions(setup.plan.step(trail["step"]), cycle)
    return {
        "run": run,
        "serial": setup.serial,
        "origin": setup.origin,
        "running": running,
        "age": age,
        "stale": age is None or age > _STALE,
        "progress": state.progress and asdict(state.progress),
        "prompt": state.prompt and asdict(state.prompt),
        "notices": state.notices,
        "paused": state.paused,
        "speed": state.speed,
        "trail": trail,
    }


@router.post("/api/stop")
async def stop_all(console: ConsoleDep, person: Operator) -> dict[str, list[str]]:
    """Make the safe stop on every running test."""
    return _stop(console, running_tests(console.lab), person.full_name)


@router.post("/api/tests/{run}/stop")
async def stop_test(console: ConsoleDep, person: Operator, run: str) -> dict[str, list[str]]:
    """Make the safe stop on one test."""
    if run not in running_tests(console.lab):
        raise HTTPException(409, f"Run {run} is not running.")
    return _stop(console, [run], person.full_name)


def _stop(console: Console, runs: list[str], by: str | None) -> dict[str, list[str]]:
    """Send the stop to these runs. It waits for no thread and no database."""
    reason, database = f"{by or 'The operator'} stopped the test.", console.lab.database
    console.launcher.stop(reason, runs)
    reached = []
    for run in runs:
        with suppress(OSError):
            live_status.send(database, run, "stop", reason=reason)
            reached.append(run)
    if missed := [run for run in running_tests(console.lab) if run in runs and run not in reached]:
        raise HTTPException(500, f"Run {missed[0]} may not have received the Stop. Use the emergency stop.")
    return {"stopping": reached}


@router.post("/api/tests/{run}/pause")
def pause_test(console: ConsoleDep, _: Operator, run: str, pause: Pause) -> dict[str, str]:
    """Pause a test after its step, or a replay at once; or let it go on."""
    return {"run": steer(console.lab, run, "pause" if pause.paused else "continue")}


@router.post("/api/tests/{run}/end")
def end_test(console: ConsoleDep, _: Operator, run: str) -> dict[str, str]:
    """End a test between two steps, so that it can be resumed later."""
    return {"run": steer(console.lab, run, "end")}


@router.post("/api/tests/{run}/speed")
def set_replay_speed(console: ConsoleDep, _: Operator, run: str, pace: ReplaySpeed) -> dict[str, str]:
    """Change a replay's speed."""
    if _setup(console.lab, run).origin != "replayed":
        raise InputError("Only a replay's speed can be changed while it runs.")
    return {"run": steer(console.lab, run, "speed", speed=pace.speed)}


@router.post("/api/tests/{run}/answer")
def answer(console: ConsoleDep, person: Operator, run: str, reply: Reply) -> dict[str, str]:
    """Answer the prompt that a test is waiting on."""
    state = live_state(console.lab, run)
    if not (state and state.prompt and state.prompt.id == reply.prompt):
        raise HTTPException(409, "This prompt has been answered or withdrawn.")
    given = Answer(_values(state.prompt, reply.values), by=person.name(reply.by))
    answer_prompt(console.lab, run, reply.prompt, given)
    return {"run": run}


def _values(prompt: Prompt, given: dict[str, str]) -> dict[str, float]:
    if given.keys() != prompt.wanted.keys():
        raise InputError(f"This prompt asks for: {', '.join(prompt.wanted) or 'no values'}. Give just that.")
    values = {name: units.parse(text, units.dimension_of(WANTED_UNITS[name])) for name, text in given.items()}
    for name, value in values.items():
        if value < (-273.15 if name == "temperature" else 0.0):
            raise InputError(f"{name} cannot be {given[name]}. Check its value and sign.")
    return values
