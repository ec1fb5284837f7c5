"""The moves of a safe stop, from either side and under a load or a pull.

The rig has a stroke of 300 mm and 5,000 kN. It recentres at 10 mm/s, and unloads 3,000 kN in 10 s.
"""

import pytest

from daq.sequencer.safety import safe_stop
from daq.sequencer.safety.axes import Axes
from daq.sequencer.safety.safe_stop import SafeUnload
from tests.daq.safety.scripted import RIG, Machine

SIGNS = pytest.mark.parametrize("sign", [1, -1])
HALT = [("halt", "shear"), ("halt", "vertical")]
RECENTRE = ("move", 0, 10)


@pytest.fixture(autouse=True)
def no_grace(monkeypatch):
    monkeypatch.setattr(safe_stop, "_GRACE", 0.0)


def go(machine, wanted="return", forbidden=lambda: False):
    return SafeUnload(Axes(machine), RIG, machine, 3000.0, machine.tick, forbidden).go(wanted)


@SIGNS
@pytest.mark.parametrize(
    ("position", "load", "wanted", "commands"),
    [
        (290, 1500, "return", [("ramp", 1500, 0.1), RECENTRE, ("ramp", 0, 5)]),
        (290, -300, "return", [("ramp", 0, 2), RECENTRE]),  # a pull is let go first
        (0.31, 0, "return", [("ramp", 0, 0.1), RECENTRE]),
        (0.29, 1500, "return", [("ramp", 0, 5)]),
        (290, 1500, "unload", [("ramp", 0, 5)]),
        (290, -5.1, "unload", [("ramp", 0, 2)]),
        (290, 4.9, "unload", []),
        (290, 1500, "hold", []),
    ],
)
def test_the_moves_of_a_stop(sign, position, load, wanted, commands):
    machine = Machine(sign * position, load)
    assert (go(machine, wanted), machine.commands) == (wanted, commands)


@SIGNS
def test_without_feedback_it_allows_for_the_whole_stroke_and_the_design_load(sign):
    machine = Machine(sign * 300, 1500, feedback=False)
    assert (go(machine), machine.commands) == ("return", [RECENTRE, ("ramp", 0, 10)])


@SIGNS
@pytest.mark.parametrize(
    ("axis", "left", "reached"),
    [("shear", 5.9, "return"), ("shear", 6.1, "hold"), ("vertical", 99, "return"), ("vertical", 101, "hold")],
)
def test_an_axis_that_stops_over_2_percent_short_is_halted(sign, axis, left, reached):
    machine = Machine(100 * (axis == "shear"), 1500)
    machine.stops_at[axis] = sign * left
    assert go(machine) == reached
    assert (machine.commands[-2:] == HALT) == (reached == "hold")


@pytest.mark.parametrize("cause", ["shear", "vertical", "forbidden"])
def test_a_fault_on_either_axis_or_a_new_trip_halts_the_return_at_once(cause):
    machine, forbidden = Machine(200, 1500), []

    def strike(command):
        if command == RECENTRE and cause == "forbidden":
            forbidden.append(True)
        elif command == RECENTRE:
            machine.faults[cause] = "No pressure."

    machine.on_command = strike
    assert go(machine, forbidden=lambda: bool(forbidden)) == "hold"
    assert machine.commands[-3:] == [RECENTRE, *HALT]
    assert machine.time < 1


def test_a_move_that_never_ends_is_halted_after_twice_its_time_and_10_s():
    machine = Machine(100, 0)
    machine.move = lambda position, velocity: Machine.move(machine, position, velocity / 1000)
    assert (go(machine), machine.commands[-2:]) == ("hold", HALT)
    assert machine.time == pytest.approx(30, abs=0.5)
