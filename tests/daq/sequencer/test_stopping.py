"""Whatever goes wrong, the machine stops in a safe order and the record says why."""

from dataclasses import replace
from functools import partial
from itertools import cycle
from unittest.mock import Mock

import numpy as np
import pytest

from daq.sequencer.live.listener import RunControl
from daq.sequencer.safety.axes import Axes
from daq.sequencer.safety.frozen_sensors import FrozenWatch
from daq.store.block_writer import BlockWriter
from drivers.controllers.rmc import Rmc
from drivers.digitisers.daq970a import Daq970a
from drivers.protocols import InstrumentError, RawBlock
from drivers.simulated.frame import Frame
from drivers.wiring import empty_block
from isoproof.operations.testing.rig_checks import check_rig, clear_fault
from lab_config.errors import InputError, StorageError
from tests.machines import When, altered, motions, off_centre, run, short_setup, simulating, write_rig

HALT = [("shear", "stop"), ("vertical", "stop")]


def after_the_cycles(machine):
    done = motions(machine)
    return done[done.index(("shear", "cycle")) + 1 :]


def assert_returned(machine, outcome, words):
    done = after_the_cycles(machine)
    assert done[:2] == HALT and done[-2:] == [("shear", "move"), ("vertical", "ramp")]
    move, unload = machine.commands[-2:]
    assert unload.time - move.time > 1, "it must be back before it is unloaded"
    assert (machine.state["shear_displacement"], machine.state["vertical_force"]) == pytest.approx(
        (0, 0), abs=0.01
    )
    assert (outcome.run.state, outcome.evaluation.verdict) == ("aborted", "incomplete")
    assert words in outcome.run.stop_reason


@pytest.fixture
def machine():
    with simulating(short_setup("shear"), timeout=0.3) as made:
        yield made


def mid_cycle(lab, machine, action, control=None, **more):
    return run(lab, short_setup("shear"), machine, When(action, condition=off_centre), control, **more)


def test_stop_returns_and_unloads_and_latches_nothing(lab, machine):
    control = RunControl()
    assert_returned(machine, mid_cycle(lab, machine, control.stop, control), "operator")
    assert run(lab, short_setup("shear"), machine).evaluation.verdict == "pass"
    assert machine.simulators["rmc"].heartbeat > 1


@pytest.mark.parametrize(
    ("error", "words"), [(KeyboardInterrupt, "operator"), (ZeroDivisionError, "ZeroDivisionError")]
)
def test_an_exception_stops_in_order(lab, machine, error, words):
    def fail():
        raise error

    assert_returned(machine, mid_cycle(lab, machine, fail), words)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("overload", "shear_cell is overloaded"),
        ("frozen", "shear_cell is frozen"),
        ("overrun", "lost scans"),
        ("drop", "daq"),
    ],
)
def test_an_instrument_fault_stops_in_order_and_casts_doubt(lab, machine, kind, words):
    outcome = mid_cycle(lab, machine, partial(machine.inject, kind))
    assert_returned(machine, outcome, words)
    assert words in outcome.run.attempts[0].faults[0]


def test_a_sensor_that_freezes_in_the_last_moment_is_still_caught(lab, machine):
    def freeze_at_the_end():
        cycle = machine.commands[-1]
        machine.inject("frozen", cycle.time + 6.8)

    assert "frozen" in mid_cycle(lab, machine, freeze_at_the_end).run.attempts[0].faults[0]


def test_a_sensor_that_was_frozen_from_the_start_is_caught_by_the_load(lab, machine):
    machine.inject("frozen", target="vertical_lvdt_3")
    outcome = run(lab, short_setup("shear"), machine)
    assert "vertical_lvdt_3 is frozen" in outcome.run.stop_reason and ("shear", "cycle") not in motions(
        machine
    )


def test_a_silent_digitiser_is_stale_and_the_stop_needs_only_the_controller(lab, machine, monkeypatch):
    def silence():
        monkeypatch.setattr(Daq970a, "read", lambda *_: machine.wait(0.15) or empty_block(()))

    assert_returned(machine, mid_cycle(lab, machine, silence), "daq has given no reading")


def test_a_full_disk_stops_in_order(lab, machine, monkeypatch):
    def fill():
        add = BlockWriter.add
        monkeypatch.setattr(BlockWriter, "_commit", lambda *_: StorageError("The disk is full."))
        # The simulator would finish its cycles before the next commit was due.
        monkeypatch.setattr(BlockWriter, "add", lambda writer, row: add(writer, row) or writer.wait(None))

    assert_returned(machine, mid_cycle(lab, machine, fill), "The disk is full.")
    assert not list(lab.folder.glob(".locks/*.reserve"))


def test_a_force_past_the_rigs_limit_stops_the_cycle_that_reaches_it(lab):
    setup = short_setup("shear")
    with simulating(setup, defect="stiff") as machine:
        outcome = run(
            lab, setup, machine, rig=altered(machine.rig, lambda rig: rig["shear"].update(force="160 kN"))
        )
        assert_returned(machine, outcome, "past its limit, 160.0 kN")
    assert len(outcome.evaluation.steps[0].cycles) == 0


def test_a_command_without_an_answer_is_not_sent_again(lab, machine):
    loaded = When(partial(machine.inject, "drop", on_command=True))
    outcome = run(lab, short_setup("shear"), machine, loaded)
    assert motions(machine).count(("shear", "cycle")) == 1 and after_the_cycles(machine)[:2] == HALT
    assert "not confirmed" in outcome.run.stop_reason and machine.state["vertical_force"] == 0


def test_an_axis_that_does_not_follow_is_held_not_moved(lab, machine, monkeypatch):
    read = Rmc._read_axis

    def lagging(self, axis):
        state = read(self, axis)
        return state if axis == "vertical" else type(state)(**vars(state) | {"target": state.position + 20})

    outcome = mid_cycle(lab, machine, partial(monkeypatch.setattr, Rmc, "_read_axis", lagging))
    assert after_the_cycles(machine) == HALT
    assert "20.00 mm off its target" in outcome.run.stop_reason and "HOLDING" in outcome.run.stop_reason


def test_a_controller_that_cannot_be_reached_calls_for_the_emergency_stop(lab, machine, monkeypatch):
    def dead(*_):
        raise InstrumentError("rmc: no answer.")

    def cut_off():
        monkeypatch.setattr(Rmc, "status", dead)
        monkeypatch.setattr(Rmc, "halt", dead)

    watcher = When(cut_off, condition=off_centre)
    outcome = run(lab, short_setup("shear"), machine, watcher)
    assert "emergency stop" in watcher.notices[-1] and outcome.evaluation.verdict == "incomplete"


def test_a_fault_is_latched_until_a_person_clears_it(lab, machine, tmp_path):
    outcome, rig = (
        mid_cycle(lab, machine, partial(machine.inject, "halt")),
        write_rig(tmp_path / "rig.toml", machine.rig),
    )
    assert "HOLDING" in outcome.run.stop_reason and machine.state["vertical_force"] == pytest.approx(1500)
    count = len(machine.commands)
    with pytest.raises(InputError, match="clear-fault"):
        run(lab, short_setup("shear"), machine)
    assert len(check_rig(lab, rig, 0.2).faults) == 2 and len(machine.commands) == count
    assert "recentred and unloaded" in clear_fault(lab, rig, "A hose was changed.", recentre=True)
    assert run(lab, short_setup("shear"), machine).evaluation.verdict == "pass"


@pytest.mark.parametrize("defect", ["rupture", "buckling"])
def test_a_broken_specimen_fails_and_is_unloaded_where_it_stands(lab, defect):
    setup = short_setup("shear")
    with simulating(setup, defect=defect) as machine:
        outcome = run(lab, setup, machine)
        assert sorted(after_the_cycles(machine)[:2]) == HALT and ("shear", "move") not in motions(machine)
        assert machine.state["vertical_force"] == 0 and machine.state["shear_displacement"] > 45
    assert outcome.evaluation.verdict == "fail" and outcome.evaluation.reasons[0].startswith("shear intact")


def test_a_break_in_tension_stops_the_pull(lab):
    setup = short_setup("tension")
    with simulating(setup, overrides={"tensile_break_force": 120.0}) as machine:
        outcome = run(lab, setup, machine)
        pull, stop = machine.commands[1:3]
    assert stop.name == "stop" and stop.time - pull.time < 7 and "broke in tension" in outcome.run.stop_reason


def test_a_stop_between_steps_sends_no_command(lab):
    setup, control = short_setup("hold", shear={"rest": "10 min"}), RunControl()
    with simulating(setup) as machine:
        outcome = run(lab, setup, machine, When(control.stop, "rest"), control)
        assert motions(machine) == [("vertical", "ramp")] * 2
    assert [attempt.step for attempt in outcome.run.attempts] == ["hold"]


def test_a_gap_while_loading_is_recorded_and_the_test_goes_on(lab, machine):
    outcome = run(lab, short_setup("shear"), machine, When(partial(machine.inject, "overrun"), "load"))
    assert (
        outcome.evaluation.verdict == "pass"
        and "shear: daq lost scans. The test went on." in outcome.run.warnings
    )


@pytest.mark.parametrize("noise", [0.1, 0.35, 0.6, 10.0])
def test_a_coarse_sensor_at_rest_is_not_taken_for_frozen(noise):
    """It is zeroed on the edge between two counts, where it is liveliest, and then sits on one."""
    watch, readings = FrozenWatch(["cell"]), np.random.default_rng(2).normal(0, noise, 200_050)
    watch.learn("cell", (readings[:50] + 0.5).round())
    counts = readings.round()
    for start in range(50, len(counts), 100):
        block = RawBlock(
            ("cell",), np.arange(start, start + 100.0), np.zeros(1), counts[None, start : start + 100]
        )
        assert watch.feed(block, 0.0) is None


def test_a_sensor_with_no_noise_is_frozen_once_it_ignores_a_cycle():
    watch = FrozenWatch(["cell"])
    watch.learn("cell", np.zeros(50))
    watch.expect_motion(["cell"], since=0.0, period=2.0)
    found = [
        watch.feed(RawBlock(("cell",), np.array([time]), np.zeros(1), np.zeros((1, 1))), 0.0)
        for time in (0, 1.4, 1.6)
    ]
    assert found == [None, None, "cell"]


def crash(*_):
    raise ZeroDivisionError


@pytest.mark.parametrize("methods", [["read"], ["read", "stop"]])
def test_a_digitisers_driver_that_keeps_crashing_does_not_keep_the_machine_loaded(
    lab, machine, monkeypatch, methods
):
    outcome = mid_cycle(lab, machine, lambda: [monkeypatch.setattr(Daq970a, name, crash) for name in methods])
    assert_returned(machine, outcome, "ZeroDivisionError")
    assert "ZeroDivisionError" in outcome.run.attempts[0].faults[0]


def test_a_halt_that_crashes_on_one_axis_still_reaches_the_other(lab, machine, monkeypatch):
    halt, control = Rmc.halt, RunControl()
    monkeypatch.setattr(Rmc, "halt", lambda rmc, axis: crash() if axis == "shear" else halt(rmc, axis))
    outcome = mid_cycle(lab, machine, control.stop, control)
    assert after_the_cycles(machine) == [("vertical", "stop")] * 2
    assert "emergency stop" in outcome.run.stop_reason


def test_load_cells_on_separate_instruments_meet_the_limit_together(lab, monkeypatch):
    setup, ramp = short_setup("hold"), Rmc.ramp_force
    monkeypatch.setattr(Rmc, "ramp_force", lambda rmc, axis, force, time: ramp(rmc, axis, 1.5 * force, time))
    with simulating(setup, {"others": {"vertical_force": "laumas-tlb"}, "load_cells": 2}) as machine:
        rig = altered(machine.rig, lambda rig: rig["vertical"].update(force="2100 kN"))
        assert "past its limit, 2,100 kN" in run(lab, setup, machine, rig=rig).run.stop_reason


def test_a_flaky_line_is_remembered_once_however_long_the_step():
    replies = cycle([InstrumentError("rmc: no answer."), {}])
    axes = Axes(Mock(**{"status.side_effect": replies}))
    assert [axes.status() for _ in range(3)] == [{}] * 3 and axes.hiccups == ["rmc: no answer."]


def test_the_return_outwaits_a_controller_that_still_shows_the_last_move_as_done(lab, machine, monkeypatch):
    status, control, stale = Rmc.status, RunControl(), [True] * 2

    def slow(rmc):
        found = status(rmc)
        late = motions(machine)[-1:] == [("shear", "move")] and stale and stale.pop()
        return found | {"shear": replace(found["shear"], done=True)} if late else found

    monkeypatch.setattr(Rmc, "status", slow)
    assert_returned(machine, mid_cycle(lab, machine, control.stop, control), "recentred and unloaded")


def test_a_machine_that_ignores_the_last_unloading_is_not_taken_for_unloaded(lab, monkeypatch):
    """A generator reports what it commands, so only the load cell can tell."""
    setup = short_setup(hold={"hold": "1 s"})
    with simulating(setup, {"controller": "keysight-33500b"}) as machine:
        deaf = When(partial(monkeypatch.setattr, Frame, "drive", lambda *_, **__: None), "unload")
        outcome = run(lab, setup, machine, deaf)
    assert outcome.run.state == "aborted" and outcome.run.attempts[0].finished
    assert "is under 2,000 kN" in outcome.run.stop_reason and "HOLDING" in deaf.notices[-1]
