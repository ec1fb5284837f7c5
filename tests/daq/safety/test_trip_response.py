"""What each mix of trips does to the machine, and what goes on record."""

import math
from unittest.mock import Mock

import pytest

from daq.sequencer.safety.machine_limits import MachineLimits
from daq.sequencer.safety.safe_stop import OUTCOMES, UNPROVED
from daq.sequencer.safety.trip_response import stop_safely
from daq.sequencer.safety.trips import Trip
from tests.daq.safety.bench import setup, step
from tests.daq.safety.scripted import RIG, Machine, watching

RETURNED, UNLOADED, HELD = (0, 0), (100, 0), (100, 1500)


def stop(monitor, *causes, listener=None):
    for cause in causes:
        monitor.stopping(Trip(cause, f"<{cause}>"))
    return stop_safely(monitor, RIG, setup(), monitor.scanner.machine, listener or Mock())


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("causes", "ends", "marks", "doubts", "told"),
    [
        ("operator", RETURNED, "", "", "operator"),
        ("limit", RETURNED, "latches", "", "limit"),
        ("operator limit", RETURNED, "latches", "", "operator limit"),
        ("overload", RETURNED, "latches", "overload", "overload"),
        ("travel", UNLOADED, "latches spent", "", "travel"),
        ("limit travel", UNLOADED, "latches spent", "", "limit travel"),
        ("specimen", UNLOADED, "latches spent broken", "", "specimen"),
        ("specimen following overload", UNLOADED, "latches spent broken", "", "specimen"),
        ("specimen sensor limit", UNLOADED, "latches", "sensor", "sensor"),
        ("specimen controller", HELD, "latches spent broken", "", "specimen"),
        ("travel following", HELD, "latches spent", "", "travel following"),
        ("operator controller", HELD, "latches", "controller", "operator controller"),
    ],
)
def test_the_most_cautious_response_wins(order, causes, ends, marks, doubts, told):
    machine, causes = Machine(100, 1500), causes.split()[::order]
    result = stop(watching(machine), *causes)
    assert (machine.state["shear"], machine.state["vertical"]) == ends
    flags = {name for name in ("latches", "spent", "broken", "left_loaded") if getattr(result, name)}
    assert flags == set(marks.split())
    assert result.doubts == tuple(f"<{cause}>" for cause in doubts.split())
    assert {cause for cause in causes if f"<{cause}>" in result.reason} == set(told.split())
    assert ("inspect it" in result.reason) == ("specimen" in causes and bool(doubts))


@pytest.mark.parametrize(
    ("cause", "in_command"), [("between-steps", True), ("left-loaded", True), ("operator", False)]
)
def test_nothing_moves_between_steps_or_when_the_load_is_to_stay(cause, in_command):
    machine, listener = Machine(100, 1500), Mock()
    monitor = watching(machine)
    monitor.axes.in_command = in_command
    result = stop(monitor, cause, listener=listener)
    assert (machine.commands, machine.time, listener.notice.called) == ([], 0, False)
    assert (result.latches, result.left_loaded) == (False, cause == "left-loaded")


@pytest.mark.parametrize("in_a_step", [True, False])
def test_on_a_rig_that_only_listens_the_operator_is_told_to_stop_the_machine(in_a_step):
    monitor, listener = watching(Machine(), controlled=False), Mock()
    monitor.limits = Mock(**{"check_block.return_value": None}) if in_a_step else None
    assert stop(monitor, "limit", listener=listener).reason == "<limit>"
    assert ("STOP THE MACHINE" in str(listener.notice.call_args_list)) == in_a_step


@pytest.mark.parametrize(("phase", "recorded"), [("load", 0.5), ("test", 0.5), ("unload", 0)])
def test_half_a_second_is_recorded_after_the_halt(phase, recorded):
    machine = Machine(100, 1500)
    stop(watching(machine, phase), "following")
    assert machine.time == recorded


def test_a_break_is_not_believed_until_the_load_cell_has_shown_that_it_is_alive():
    monitor = watching(Machine(100, 1500))
    monitor.scanner.readings["shear_cell"] = 0.0
    result = stop(monitor, "specimen")
    assert not result.broken and "shear_cell is frozen" in result.doubts[0]


@pytest.mark.parametrize(("cause", "ends"), [("following", HELD), ("travel", UNLOADED), ("sensor", RETURNED)])
def test_a_trip_on_the_way_back_decides_how_far_it_goes_and_casts_no_doubt(cause, ends):
    machine = Machine(100, 1500)
    monitor = watching(machine)

    def strike(command):
        if command[0] == "move":
            monitor.trip(Trip(cause, "<later>"))

    machine.on_command = strike
    result = stop(monitor, "operator")
    assert (machine.state["shear"], machine.state["vertical"], result.doubts) == (*ends, ())
    assert ends == RETURNED or (result.latches and "<later>" in result.reason)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("causes", "stops_at", "outcome"),
    [
        ("operator", {"shear": 5.9, "vertical": 69}, OUTCOMES["return"]),
        ("operator", {"shear": 6.1}, UNPROVED),
        ("operator", {"vertical": 71}, UNPROVED),
        ("operator sensor", {}, UNPROVED),
        ("travel", {}, OUTCOMES["unload"]),
        ("travel", {"vertical": 71}, UNPROVED),
    ],
)
def test_without_feedback_only_the_rigs_sensors_can_confirm_the_stop(sign, causes, stops_at, outcome):
    """They may show 2 % of the stroke, and 2 % of the design load with 0.2 % of the capacity."""
    machine = Machine(100, 1500, feedback=False)
    machine.stops_at = {axis: sign * left for axis, left in stops_at.items()}
    result = stop(watching(machine), *causes.split())
    assert result.reason.endswith(outcome)
    assert result.latches == (outcome != OUTCOMES["return"])


@pytest.mark.parametrize("sensor", ["load_cell", "lvdt"])
def test_a_sensor_that_gives_no_reading_confirms_nothing(sensor):
    monitor = watching(Machine(100, 1500, feedback=False))
    monitor.scanner.readings[sensor] = math.nan
    result = stop(monitor, "operator")
    assert result.reason.endswith(UNPROVED) and result.latches


def test_a_rig_with_no_shear_gauge_needs_only_its_load_cell_to_confirm_the_stop(monkeypatch):
    monkeypatch.delitem(RIG.sensors, "lvdt")
    assert stop(watching(Machine(0, 1500, feedback=False)), "operator").reason.endswith(OUTCOMES["return"])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("force", "words"), [(501, "past its limit"), (math.inf, "overloaded"), (498, None)])
def test_a_limit_that_is_broken_on_the_way_back_is_told_and_latches_the_rig(sign, force, words):
    machine = Machine(100, 1500)
    monitor = watching(machine)
    monitor.limits = MachineLimits(setup(), RIG, step("shear"))
    machine.on_command = lambda _: monitor.scanner.readings.update(shear_cell=[sign * force, 0])
    result = stop(monitor, "operator")
    assert (result.latches, result.doubts) == (words is not None, ())
    assert (words or f"<operator> {OUTCOMES['return']}") in result.reason


def test_the_way_back_is_recorded_a_quarter_of_a_second_at_a_time():
    monitor = watching(Machine(0, 1500), "unload")
    stop(monitor, "operator")
    assert monitor.scanner.looks[:3] == [0.25, 0.5, 0.75]
