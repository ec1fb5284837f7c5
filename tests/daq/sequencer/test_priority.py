"""A test asks to go ahead of other programs, and gives that back."""

import os
import sys
import threading

import pytest

from daq.sequencer.live.listener import RunListener
from daq.sequencer.safety.host import ahead_of_other_programs
from tests.machines import run, short_setup, simulating

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's priorities")


@pytest.fixture
def nices(monkeypatch):
    """Each thread's, as a system that allows any change would keep them."""
    kept = {}
    monkeypatch.setattr(os, "getpriority", lambda _, thread: kept.get(thread, 0))
    monkeypatch.setattr(os, "setpriority", lambda _, thread, nice: kept.update({thread: nice}))
    return kept


def test_every_thread_goes_ahead_while_a_rig_is_driven(lab, nices):
    seen = {}

    class Watcher(RunListener):
        def samples(self, step, phase, samples):
            seen.update({thread.name: nices.get(thread.native_id) for thread in threading.enumerate()})

    setup = short_setup(hold={"hold": "1 s"})
    with simulating(setup) as machine:
        run(lab, setup, machine, Watcher())
    assert seen[threading.current_thread().name] == seen["live status"] == seen["block writer"] == -10
    assert set(nices.values()) == {0}


def test_a_system_that_refuses_stops_no_test(monkeypatch):
    asked = []

    def refuse(_, thread, nice):
        asked.append(thread)
        raise PermissionError

    monkeypatch.setattr(os, "setpriority", refuse)
    with ahead_of_other_programs():
        assert threading.get_native_id() in asked
