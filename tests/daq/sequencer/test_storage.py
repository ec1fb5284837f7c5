"""The thread that guards the machine never waits for storage, and what it recorded is stored afterwards."""

import ctypes
import sqlite3
import sys
import threading
from contextlib import closing
from unittest.mock import Mock

import numpy as np
import pytest

from daq.conversion import Conversion, as_raw
from daq.sequencer.live.listener import RunControl
from daq.sequencer.safety import host
from daq.store import Recorder, block_writer, database, find_damage, read_events, read_raw, segments
from tests.machines import When, off_centre, run, short_setup, simulating


class Locker(When):
    """Takes the database's write lock in mid-cycle, and keeps it until told that the test has ended."""

    def __init__(self, lab, machine, then):
        super().__init__(self._lock, condition=off_centre)
        self._lab, self._machine, self._then = lab, machine, then

    def _lock(self):
        self._other = sqlite3.connect(self._lab.database, isolation_level=None)
        self._other.execute("BEGIN IMMEDIATE")
        self._then()

    def notice(self, text):
        if text.startswith("The test has ended"):
            self.state, self.stored = (
                self._machine.state,
                self._other.execute("SELECT kind FROM events").fetchall(),
            )
            self._other.close()


@pytest.mark.parametrize(("stopped", "verdict"), [(True, "incomplete"), (False, "pass")])
def test_a_locked_database_delays_no_unloading_and_loses_nothing(lab, monkeypatch, stopped, verdict):
    monkeypatch.setattr(database, "_PATIENCE", 0.3)  # so that commits fail, and are tried again
    monkeypatch.setattr(block_writer, "_STALL", 0.4)
    monkeypatch.setattr("daq.store.recorder._LOCKED_TRIES", 1000)
    setup, control = short_setup("shear"), RunControl()
    with simulating(setup) as machine:
        locker = Locker(lab, machine, control.stop if stopped else lambda: None)
        outcome = run(lab, setup, machine, locker, control)
    assert [locker.state["vertical_force"], locker.state["shear_displacement"]] == pytest.approx(
        [0, 0], abs=0.01
    )
    assert ("attempt-ended",) not in locker.stored and outcome.evaluation.verdict == verdict
    with lab.open() as store:
        last = segments(store, outcome.run.id)[-1]
        assert (
            last.phase == "unload" and list(read_raw(store, last)) and not find_damage(store, outcome.run.id)
        )


def test_no_specimen_is_loaded_while_nothing_can_be_stored(lab, monkeypatch):
    monkeypatch.setattr(block_writer, "_STALL", 0.3)

    class Early(When):
        def notice(self, text):
            if text.startswith("Samples are waiting"):
                self.notices.append(len(machine.commands))
                other.rollback()

    setup = short_setup("shear")
    with (
        lab.open(create=True),
        closing(sqlite3.connect(lab.database, isolation_level=None)) as other,
        simulating(setup) as machine,
    ):
        listener = Early(lambda: other.execute("BEGIN IMMEDIATE"), "zero")
        assert run(lab, setup, machine, listener).evaluation.verdict == "pass"
    assert listener.notices[0] == 0


def test_memory_stays_bounded_on_a_hung_disk_and_the_loss_is_marked(store, monkeypatch):
    monkeypatch.setattr(block_writer, "_MOST_WAITING", 50_000)
    commit, freed = block_writer.BlockWriter._commit, threading.Event()
    block = as_raw({"time": np.arange(1000.0), "shear_force": np.ones(1000)})  # 16 kB
    with Recorder.begin(store, short_setup("shear")) as recorder, recorder.deferring():
        monkeypatch.setattr(
            block_writer.BlockWriter, "_commit", lambda *given: freed.wait() and commit(*given)
        )
        recorder.begin_segment("test", Conversion.of_channels(["time", "shear_force"]))
        for _ in range(100):
            recorder.append(block)
        fault = recorder.fault
        freed.set()
        recorder.flush()
        recorder.append(block)
    gaps = [one.gap for one in read_raw(store, segments(store, recorder.id)[0])]
    assert fault == "The disk has stopped taking samples." and gaps[-1] and not any(gaps[:-1])
    assert store.one("SELECT count(*) FROM blocks")[0] == 4 and not find_damage(store, recorder.id)


def test_an_inline_recorder_joins_the_callers_transaction(store):
    with Recorder.begin(store, short_setup("shear"), inline=True) as recorder:
        with store.trial():
            recorder.event("warning", {"text": "undone"})
            assert read_events(store, recorder.id, "warning")
        assert not read_events(store, recorder.id, "warning")


def test_windows_is_asked_to_stay_awake_and_then_released(monkeypatch):
    windll = Mock()
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    with host.staying_awake():
        pass
    calls = windll.kernel32.SetThreadExecutionState.call_args_list
    assert [call.args[0].value for call in calls] == [0x80000001, 0x80000000]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows needs no other program")
def test_elsewhere_an_inhibitor_runs_for_as_long_as_the_test(monkeypatch, tmp_path):
    mark = tmp_path / "ended"
    monkeypatch.setitem(host._INHIBITORS, sys.platform, ("sh", "-c", 'cat; touch "$0"', str(mark)))
    with host.staying_awake():
        assert not mark.exists()
    assert mark.exists()
