"""The safe stop is itself watched, and claims no more than is known."""

import threading
from dataclasses import replace

import pytest

from daq.sequencer.live.listener import RunControl
from daq.store import block_writer
from drivers.controllers.rmc import Rmc
from drivers.protocols import InstrumentError
from drivers.simulated.frame import Frame
from tests.machines import When, motions, off_centre, run, short_setup, simulating


def test_a_specimen_that_collapses_on_the_way_back_is_unloaded_where_it_stands(lab, monkeypatch):
    setup, control, read = short_setup("shear"), RunControl(), Rmc._read_axis

    def sunk(rmc, axis):
        state, returning = read(rmc, axis), ("shear", "move") in motions(machine)
        return replace(state, position=state.position + 500) if axis == "vertical" and returning else state

    monkeypatch.setattr(Rmc, "_read_axis", sunk)
    with simulating(setup) as machine:
        reason = run(lab, setup, machine, When(control.stop, condition=off_centre), control).run.stop_reason
        done = motions(machine)
        assert done[done.index(("shear", "move")) + 1] == ("shear", "stop") and done[-1] == (
            "vertical",
            "ramp",
        )
        assert abs(machine.state["shear_displacement"]) > 10 and abs(machine.state["vertical_force"]) < 1
    assert "travelled over" in reason and "not recentred" in reason


@pytest.mark.parametrize(("deaf", "words"), [(True, "no sensor confirms"), (False, "recentred and unloaded")])
def test_a_generators_word_that_it_unloaded_needs_the_load_cell(lab, monkeypatch, deaf, words):
    setup, control = short_setup("hold"), RunControl()

    def stop():
        if deaf:
            monkeypatch.setattr(Frame, "drive", lambda *_, **__: None)
        control.stop()

    with simulating(setup, {"controller": "keysight-33500b"}) as machine:
        assert words in run(lab, setup, machine, When(stop), control).run.stop_reason
        assert (machine.state["vertical_force"] > 1000) == deaf


def test_a_stalled_disk_halts_the_machine_before_the_watch_must_wait_for_it(lab, monkeypatch):
    setup, commit, halt = short_setup(shear={"cycles": 30}), block_writer.BlockWriter._commit, Rmc.halt
    stalling, halted = threading.Event(), threading.Event()

    def slow(self, rows):
        stalling.set()
        assert halted.wait(30)
        return commit(self, rows)

    def stall():
        monkeypatch.setattr(block_writer.BlockWriter, "_commit", slow)
        assert stalling.wait(30)
        monkeypatch.setattr(block_writer, "_STALL", 0.0)
        monkeypatch.setattr(block_writer, "_BACKLOG", 200_000)

    monkeypatch.setattr(Rmc, "halt", lambda rmc, axis: (halt(rmc, axis), halted.set()))
    with simulating(setup) as machine:
        outcome = run(lab, setup, machine, When(stall, condition=off_centre))
    assert outcome.run.stop_reason == (
        "The disk has stopped taking samples. The machine was recentred and unloaded."
    )


@pytest.mark.parametrize(
    ("fault", "holding", "words"),
    [
        ("halt", "position", "THE MACHINE IS HOLDING ITS POSITION"),
        ("no transducer", "force", "THE VERTICAL AXIS IS HOLDING FORCE"),
        ("open loop", "open loop", "THE VERTICAL AXIS IS NOT IN CLOSED LOOP"),
        ("silent", "force", "ITS STATE IS UNKNOWN"),
    ],
)
def test_the_operator_is_told_what_a_faulted_ram_really_holds(lab, monkeypatch, fault, holding, words):
    def unanswered(*_):
        raise InstrumentError("rmc: no answer.")

    def strike():
        if fault == "silent":
            monkeypatch.setattr(Rmc, "_read_axis", unanswered)
        else:
            machine.inject(fault, target="vertical")

    setup, operator = short_setup("shear"), When(strike, condition=off_centre)
    with simulating(setup) as machine:
        run(lab, setup, machine, operator)
        assert machine.holding["vertical"] == holding
    assert words in operator.notices[-1] and ("ITS POSITION" in operator.notices[-1]) == (fault == "halt")
