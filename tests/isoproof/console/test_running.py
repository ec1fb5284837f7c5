"""The test belongs to the server: starting once, refusing, steering, and stopping safely."""

import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from socket import create_connection
from urllib.parse import urlsplit

import httpx2
import numpy as np
import pytest

from daq.sequencer.live.plot_buffer import LivePlotBuffer
from daq.sequencer.safety import interlock
from daq.store import Recorder
from isoproof.console.routes import start_test
from isoproof.console.views.live_backdrop import positions
from isoproof.operations.records.finalize import review
from isoproof.operations.testing.run_control import live_state
from isoproof.operations.testing.run_test import make_setup
from tests.consoles import SHORT, console_process
from tests.loops import example_setup
from tests.machines import altered, short_setup, simulating, wait_for, write_procedure, write_rig

SIMULATED = SHORT | {"simulate": True}


def state_of(client, run):
    return client.get(f"/api/tests/{run}").json()


def await_state(client, run, condition):
    wait_for(lambda: time.sleep(0.05) or condition(state_of(client, run)))


def test_a_doubled_start_gives_one_run_which_pauses_ends_and_resumes(client):
    with ThreadPoolExecutor() as pool:
        start = SIMULATED | {"speed": 8, "request_id": "once"}
        (run,) = {
            reply.json()["run"] for reply in pool.map(lambda _: client.post("/api/tests", json=start), "ab")
        }
    assert "other choices" in client.post("/api/tests", json=start | {"serial": "P-002"}).json()["error"]
    client.post(f"/api/tests/{run}/pause", json={"paused": True})
    await_state(client, run, lambda state: state["progress"] and state["progress"]["activity"] == "paused")
    assert client.post("/api/tests", json=SIMULATED).status_code == 409
    assert [test["run"] for test in client.get("/api/tests").json()] == [run]
    assert client.post(f"/api/tests/{run}/answer", json={"prompt": "late"}).status_code == 409
    client.post(f"/api/tests/{run}/end")
    await_state(client, run, lambda state: not state["running"])
    assert "Resume at “" in client.get(f"/runs/{run}").text
    assert client.post(f"/api/runs/{run}/resume", json={"speed": "max"}).json() == {"run": run}
    await_state(client, run, lambda state: not state["running"])
    assert client.get(f"/api/runs/{run}").json()["verdict"] == "pass"
    assert client.get("/api/runs").json()["total"] == 1


def test_a_plan_that_has_changed_since_it_was_confirmed_does_not_start(client, lab):
    seen = client.get("/api/plan?project=lead-rubber&procedure=short").json()["plan_hash"]
    write_procedure(lab.folder / "procedures" / "short.toml", "hold", shear={"amplitude": "150 mm"})
    assert client.post("/api/tests", json=SIMULATED | {"plan_hash": seen}).status_code == 409
    assert client.post("/api/tests", json=SHORT).status_code == 400
    assert client.get("/api/runs").json()["total"] == 0


def test_a_rig_that_is_too_small_refuses_on_the_page_and_at_the_start(client, lab):
    with simulating(short_setup("hold", "shear")) as machine:
        small = altered(machine.rig, lambda rig: rig["shear"].update(stroke="50 mm"))
        write_rig(lab.folder / "rigs" / "small.toml", small)
        shown = client.get("/start/plan?project=lead-rubber&procedure=short&rig=small").text
        rest = client.get("/start/plan?project=lead-rubber&procedure=short&rig=small&only=hold").text
        refusal = client.post("/api/tests", json=SHORT | {"rig": "small"})
        assert machine.commands == []
    assert "Refused" in shown
    assert "plan_hash" not in shown
    assert all(words in rest for words in ("Pre-flight passed", "plan_hash", "Left out: shear."))
    assert "shear.stroke is 50.00 mm" in refusal.json()["error"]


def test_a_rig_shows_its_readings_its_calibrations_and_its_fault(client, lab):
    dates = {"calibrated": "2020-01-01", "due": "2021-01-01"}
    with simulating(short_setup("hold")) as machine:
        rig = altered(machine.rig, lambda rig: rig["sensors"]["shear_cell"]["calibration"].update(dates))
        write_rig(lab.folder / "rigs" / "press.toml", rig)
        with lab.open() as store:
            interlock.release(store, rig, "earlier", "The load cell was overloaded.")
        (listed,) = client.get("/api/rigs").json()
        assert [(one["sensor"], one["days_left"]) for one in listed["sensors"] if not one["in_date"]] == [
            ("shear_cell", pytest.approx((date(2021, 1, 1) - date.today()).days, abs=1))
        ]
        assert "The load cell was overloaded." in client.get("/rigs").text
        client.post("/api/rigs/press/clear-fault", json={"reason": "Checked"})
        assert client.get("/api/rigs").json()[0]["fault"] is None
        readings = {
            one["sensor"]: one
            for one in client.post("/api/rig-check", json={"rig": "press"}).json()["sensors"]
        }
        assert readings["thermometer"]["value"] == pytest.approx(23, abs=0.5)
        assert machine.commands == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends no such signals to a single process")
def test_a_frozen_server_delays_no_cycle_and_ctrl_c_twice_makes_the_safe_stop(lab):
    with simulating(short_setup("shear"), speed=8) as machine:
        write_rig(lab.folder / "rigs" / "press.toml", machine.rig)
        write_procedure(lab.folder / "procedures" / "short.toml", shear={"cycles": 100})
        with console_process(lab) as (url, process):
            with httpx2.Client(
                base_url=url, headers={"X-Isoproof": "1"}, trust_env=False, timeout=60
            ) as client:
                run = client.post("/api/tests", json=SHORT | {"rig": "press"}).json()["run"]
            process.send_signal(signal.SIGSTOP)
            try:
                wait_for(lambda: time.sleep(0.05) or getattr(live_state(lab, run), "progress", None))
                wait_for(lambda: time.sleep(0.05) or live_state(lab, run).progress.cycle)
            finally:
                process.send_signal(signal.SIGCONT)
            wait_for(lambda: abs(machine.state["shear_displacement"]) > 50)
            process.send_signal(signal.SIGINT)
            wait_for(lambda: any(command.name == "stop" for command in machine.commands))
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        ended = review(lab, run).run
        assert (ended.state, ended.stop_reason[:26]) == ("aborted", "The console was shut down.")
        assert machine.at_rest
        assert abs(machine.state["shear_displacement"]) < 1
        assert abs(machine.state["vertical_force"]) < 15


def test_stop_reaches_a_test_that_has_not_begun_yet(client, monkeypatch):
    def planning(*arguments):
        client.post("/api/stop")
        return make_setup(*arguments)

    monkeypatch.setattr(start_test, "make_setup", planning)
    run = client.post("/api/tests", json=SIMULATED).json()["run"]
    await_state(client, run, lambda state: not state["running"])
    ended = client.get(f"/api/runs/{run}").json()
    assert (ended["state"], ended["steps"]) == ("aborted", [])


def test_a_run_that_lacks_only_its_end_is_completed(client, lab):
    with lab.open() as store, Recorder.begin(store, example_setup(origin="simulated")) as recorder:
        for step in ("proof", "shear"):
            recorder.begin_attempt(step)
            recorder.end_attempt(finished=True)
        recorder.end("aborted", "Stopped while unloading.")
    assert "Complete the run" in client.get(f"/runs/{recorder.id}").text
    assert client.post(f"/api/runs/{recorder.id}/resume", json={}).json() == {"run": recorder.id}
    assert client.get(f"/api/runs/{recorder.id}").json()["state"] == "complete"


def test_a_cycle_is_placed_against_the_limits_that_concern_it():
    production, routine = (
        example_setup(name).plan.step("shear") for name in ("aashto-production", "iso-routine")
    )
    # 1.47 kN/mm ± 20 %, and at least 75 % of 23,400 kN·mm.
    assert positions(production, {"number": 1, "keff": 1.77, "edc": 17_540}) == {"keff": "high", "edc": "low"}
    assert positions(production, {"number": 1, "keff": 1.18, "edc": None}) == {"keff": "within"}
    cycle = {"kd": 0.5, "qd": 64.0}
    assert positions(routine, cycle | {"number": 2}) == {}
    assert positions(routine, cycle | {"number": 3}) == {"kd": "low", "qd": "within"}


def test_the_trail_stays_small_and_keeps_a_peak_and_an_overload():
    trail = LivePlotBuffer(example_setup().plan)
    for block in np.arange(200_000).reshape(-1, 1000):
        force = np.where(block == 197_003, 900.0, 1.0)
        trail.samples("shear", "test", {"time": block / 10_000, "shear_force": force})
    assert trail.snapshot()["readings"]["shear_force"] == 1.0
    trail.samples("shear", "test", {"time": np.array([20.0]), "shear_force": np.array([np.inf])})
    shown = trail.snapshot()
    assert (shown["count"], shown["readings"]["shear_force"]) == (200_001, None)
    assert 900 < len(shown["samples"]["time"]) < 1100
    assert 900.0 in shown["samples"]["shear_force"]
    assert shown["samples"]["time"][0] == pytest.approx(20 - 5.5 * 2, abs=0.02)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends no such signals to a single process")
def test_ctrl_c_during_a_slow_request_says_so_with_no_traceback(lab, capfd):
    with console_process(lab) as (url, process):
        address = urlsplit(url)
        with create_connection((address.hostname, address.port), 60) as slow, slow.makefile("rb") as reply:
            slow.sendall(
                b"POST /api/tests HTTP/1.1\r\nHost: localhost\r\nX-Isoproof: 1\r\n"
                b"Expect: 100-continue\r\nContent-Length: 9\r\n\r\n"
            )
            assert b" 100 " in reply.readline()
            process.send_signal(signal.SIGINT)
            answer = reply.read()
        assert process.wait(60) == 0
    assert capfd.readouterr().err == ""
    assert b" 503 " in answer and b"The console was shut down." in answer
