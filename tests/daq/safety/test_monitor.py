"""What the monitor looks at, how often, and what it lets pass."""

import math
from unittest.mock import Mock

import numpy as np
import pytest

from daq.sequencer.safety import monitor as module
from daq.sequencer.safety.monitor import STORAGE_LATE
from daq.sequencer.safety.trips import Trip
from drivers.protocols import InstrumentError
from tests.daq.safety.scripted import Machine, watching

LOST = InstrumentError("daq: no answer.")


@pytest.mark.parametrize(
    ("phase", "duration", "longest", "looks"),
    [
        ("test", 0.625, math.inf, [0.25, 0.5, 0.625]),
        ("load", 2, math.inf, [1, 2]),
        ("load", 1, 0.5, [0.5, 1]),
        ("test", 20, math.inf, list(np.arange(1, 41) / 2)),
    ],
)
def test_a_wait_looks_often_and_ends_on_time(phase, duration, longest, looks):
    monitor = watching(Machine(), phase)
    monitor.scanner.longest_look = longest
    assert (monitor.wait(duration), monitor.scanner.looks) == (False, looks)


def test_the_third_failed_read_in_a_row_halts_the_machine():
    machine = Machine()
    monitor = watching(machine)
    monitor.scanner.errors = [LOST, LOST, None, LOST, LOST, LOST]
    for _ in range(5):
        monitor.look()
    assert (monitor.gaps, monitor.scanning, machine.commands) == ([str(LOST)], True, [])
    with pytest.raises(Trip, match="no answer"):
        monitor.look()
    assert (monitor.scanning, machine.commands) == (False, [("halt", "shear"), ("halt", "vertical")])


def test_one_dead_instrument_ends_the_scan_though_another_has_only_missed_a_read():
    monitor = watching(Machine())
    monitor.scanner.intervals["second"] = 1.0
    monitor.scanner.errors = [LOST, RuntimeError("A bug.")]
    with pytest.raises(Trip, match="driver of second"):
        monitor.look()
    assert not monitor.scanning


def test_one_missing_reading_among_good_ones_trips_a_judged_segment():
    monitor = watching(Machine(), unbroken=True)
    monitor.scanner.readings["load_cell"] = [1, 2, math.nan, 4, 5, 6, 7, 8]
    with pytest.raises(Trip, match="Readings of vertical_force are missing"):
        monitor.look(1.0)


@pytest.mark.parametrize(
    ("phase", "watched", "counted"),
    [("zero", False, False), ("load", True, False), ("test", True, True), ("unload", False, False)],
)
def test_a_break_is_watched_for_while_loading_and_testing_and_cycles_only_while_testing(
    phase, watched, counted
):
    monitor = watching(Machine(), phase)
    monitor.failure, monitor.cycles = Mock(**{"feed.return_value": None}), Mock()
    monitor.wait(1)
    assert (monitor.failure.feed.called, monitor.cycles.feed.called) == (watched, counted)


def test_a_sensor_must_respond_only_if_it_is_scanned():
    monitor = watching(Machine())
    monitor.scanner.readings["height"] = 1.0
    monitor.wait(1)
    monitor.prove_response(["load_cell", "not_scanned"], 0.5, "the load")
    with pytest.raises(Trip, match="height is frozen"):
        monitor.prove_response(["load_cell", "height"], 0.5, "the load")


@pytest.mark.parametrize("earlier", ["operator", "sensor"])
def test_proving_the_sensors_waits_for_a_frozen_one_unless_one_is_known(earlier):
    monitor = watching(Machine())
    monitor.scanner.readings["height"] = 1.0
    monitor.wait(0.5)
    monitor.stopping(Trip("limit", "First."))
    monitor.trip(Trip(earlier, "Second."))
    monitor.prove_sensors()
    assert any("height is frozen" in trip.words for trip in monitor.trips) == (earlier == "operator")
    assert (monitor.scanner.elapsed > 0.5) == (earlier == "operator")


@pytest.mark.parametrize(
    ("interval", "host", "scanned", "polled"),
    [
        (0.125, 0.0, 0.001, True),
        (0.125, 0.04, 0.0, False),
        (0.125, 0.06, 0.0, True),
        (0.001, 0.04, 0.04, False),
        (0.001, 0.06, 0.04, True),
        (0.001, 0.04, 0.06, True),
    ],
)
def test_the_controller_is_asked_at_each_slow_scan_and_at_least_every_50_ms(
    monkeypatch, interval, host, scanned, polled
):
    monitor, clock = watching(Machine()), Mock()
    monkeypatch.setattr(module, "time", clock)
    scanner = monitor.scanner
    scanner.interval, scanner.read = interval, Mock(return_value=Mock(time=[]))
    for clock.monotonic.return_value, scanner.elapsed in ((100, 7), (100 + host, 7 + scanned)):
        monitor.status = {}
        monitor.look()
    assert bool(monitor.status) == polled


def test_the_operator_is_told_once_when_storage_is_late_and_once_when_it_is_back():
    listener, recorder = Mock(), Mock(fault=None)
    monitor = watching(Machine(), listener=listener, recorder=recorder)
    for recorder.late in (False, True, True, False, False):
        monitor.look()
    told = [call.args[0] for call in listener.notice.call_args_list]
    assert told == [STORAGE_LATE, "The database is taking samples again."]
