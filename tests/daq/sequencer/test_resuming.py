"""A run goes on another day, and no step is repeated silently."""

import signal
import sys
import threading
from functools import partial

import numpy as np
import pytest

import fixtures
from daq.sequencer.live.listener import RunControl
from daq.store import read_segment, segments
from daq.store.block_writer import BlockWriter
from isoproof.operations.run_queries import find_runs
from isoproof.operations.testing.run_control import live_state, running_tests, steer
from isoproof.operations.testing.run_test import ResumeRequest, resume_advice, resume_test
from lab_config.errors import InputError, StorageError
from tests.machines import (
    When,
    altered,
    as_real,
    motions,
    off_centre,
    run,
    short_setup,
    simulating,
    start_command,
    wait_for,
    write_procedure,
    write_rig,
)


def resume(lab, machine, listener=None, control=None, **choices):
    return resume_test(
        lab, ResumeRequest("last", certificates=False, **choices), listener, control, as_real(machine)
    )


def test_a_series_goes_on_and_its_rest_counts_the_time_between(lab):
    setup = short_setup("hold", shear={"rest": "10 min"})
    with simulating(setup) as machine:
        first = run(lab, setup, machine, until="hold")
        assert first.evaluation.verdict == "incomplete" and "resume" in resume_advice(lab, first.run)
        outcome = resume(lab, machine)
        assert motions(machine).count(("vertical", "ramp")) == 4
        with pytest.raises(InputError, match="No step is left"):
            resume(lab, machine)
        with pytest.raises(InputError, match="would come after shear"):
            resume(lab, machine, only=["hold"], repeat_reason="Again")
    assert (outcome.run.id, outcome.evaluation.verdict) == (first.run.id, "pass")
    assert outcome.run.attempts[1].observed["rest"] == pytest.approx(603, abs=3.1)


def test_a_step_is_repeated_only_with_a_reason_which_is_disclosed(lab):
    setup, control = short_setup("shear"), RunControl()
    with simulating(setup) as machine:
        run(lab, setup, machine, When(control.stop, condition=off_centre), control)
        with pytest.raises(InputError, match="--repeat"):
            resume(lab, machine)
        outcome = resume(lab, machine, repeat_reason="A guard was open")
    assert outcome.evaluation.verdict == "pass"
    assert outcome.evaluation.deviations == ("shear was repeated (attempt 2): A guard was open",)


def test_a_stop_during_the_last_unloading_loses_nothing(lab):
    setup, control = short_setup("shear"), RunControl()
    with simulating(setup) as machine:
        assert run(lab, setup, machine, When(control.stop, "unload"), control).run.state == "aborted"
        count = len(machine.commands)
        assert resume(lab, machine).evaluation.verdict == "pass" and len(machine.commands) == count


@pytest.mark.parametrize(("defect", "travel"), [("rupture", "15 mm"), (None, "1 mm")])
def test_a_specimen_that_gave_way_is_not_loaded_again(lab, defect, travel):
    setup = short_setup("shear", "hold")
    with simulating(setup, defect=defect) as machine:
        run(lab, setup, machine, rig=altered(machine.rig, lambda rig: rig["vertical"].update(travel=travel)))
        with pytest.raises(InputError, match="broke its specimen"):
            resume(lab, machine, only=["hold"])


def test_a_pause_holds_between_steps_and_shows_from_outside(lab):
    setup, control, ended = short_setup("hold", "shear"), RunControl(), []
    pausing = When(lambda: setattr(control, "paused", True), step="hold")
    with simulating(setup) as machine:
        test = threading.Thread(target=lambda: ended.append(run(lab, setup, machine, pausing, control)))
        test.start()
        try:
            wait_for(lambda: running_tests(lab))
            (running,) = running_tests(lab)
            wait_for(
                lambda: (
                    (state := live_state(lab, running))
                    and state.progress
                    and state.progress.activity == "paused"
                )
            )
            assert machine.state["vertical_force"] == 0 and ("shear", "cycle") not in motions(machine)
            steer(lab, None, "continue")
            wait_for(lambda: ended)
        finally:
            control.stop()
            test.join()
    assert ended[0].evaluation.verdict == "pass" and running_tests(lab) == []


def scans_of(lab, run_id):
    with lab.open() as store:
        tests = [segment for segment in segments(store, run_id) if segment.phase == "test"]
        return tests, [np.concatenate([block["time"] for block in read_segment(store, one)]) for one in tests]


def test_creep_can_be_left_loaded_and_is_never_zeroed_under_load(lab):
    setup, control = short_setup("creep"), RunControl()
    leave = When(
        lambda: setattr(control, "leaving", True), condition=lambda samples: samples["time"][-1] > 7200
    )
    with simulating(setup) as machine:
        run(lab, setup, machine, leave, control)
        assert machine.state["vertical_force"] == pytest.approx(1500)
        with pytest.raises(InputError, match="may be under load"):
            run(lab, setup, machine)
        outcome = resume(lab, machine)
        assert motions(machine) == [("vertical", "ramp")] * 2
    (before, after), times = scans_of(lab, outcome.run.id)
    assert before.conversion.sources == after.conversion.sources and len(outcome.run.attempts) == 1
    assert times[1][-1] - times[0][0] == pytest.approx(36_000 + 1200, abs=1200)
    assert outcome.run.state == "complete" and "interrupted for" in outcome.run.warnings[0]


def test_a_transducer_that_froze_while_creep_was_left_is_caught_on_resuming(lab):
    """Nothing is zeroed or loaded then, and one transducer of four would hide a quarter of the creep."""
    setup, control = short_setup("creep"), RunControl()
    with simulating(setup) as machine:
        run(lab, setup, machine, When(lambda: setattr(control, "leaving", True)), control)
        machine.inject("frozen", target="vertical_lvdt_3")
        outcome = resume(lab, machine, observations=["visual=pass"])
    assert outcome.evaluation.verdict == "incomplete"
    assert "vertical_lvdt_3 is frozen" in outcome.run.stop_reason


def test_a_thermometer_that_froze_between_sittings_is_caught(lab):
    setup = short_setup("hold", "shear")
    with simulating(setup) as machine:
        run(lab, setup, machine, until="hold")
        machine.inject("frozen", target="thermometer")
        outcome = resume(lab, machine)
    assert outcome.evaluation.verdict == "incomplete" and "thermometer is frozen" in outcome.run.stop_reason


def test_a_broken_specimen_is_remembered_though_its_last_samples_were_not_stored(lab, monkeypatch):
    setup = short_setup("shear")
    with simulating(setup, defect="rupture") as machine:
        full = partial(monkeypatch.setattr, BlockWriter, "_commit", lambda *_: StorageError("It is full."))
        run(lab, setup, machine, When(full, "unload"))
        with pytest.raises(InputError, match="broke its specimen"):
            resume(lab, machine, repeat_reason="Again")


def in_another_process(lab, tmp_path, machine, **steps):
    files = (
        "--procedure",
        write_procedure(tmp_path / "short.toml", **steps),
        "--rig",
        write_rig(tmp_path / "rig.toml", machine.rig),
    )
    return start_command(lab, "run", fixtures.PROJECTS / "lead-rubber.toml", *files, "--serial", "P-001")


def test_creep_goes_on_after_a_kill_with_at_most_a_second_lost(lab, tmp_path):
    creep, speed = {"hold": "80 s", "log_interval": "1 s"}, 20
    with simulating(short_setup(creep=creep), speed=speed) as machine:
        with in_another_process(lab, tmp_path, machine, creep=creep) as child:
            try:
                wait_for(lambda: machine.clock.now() > 50)
            finally:
                child.kill()
        (killed,), reached = find_runs(lab), machine.clock.now()
        assert killed.state == "interrupted" and machine.state["vertical_force"] == pytest.approx(1500)
        assert reached - scans_of(lab, killed.id)[1][0][-1] < 1.0 * speed
        outcome = resume(lab, machine)
    (attempt,), (_, times) = outcome.run.attempts, scans_of(lab, killed.id)
    assert attempt.finished and attempt.observed["gap"] == pytest.approx(times[1][0] - times[0][-1], abs=1)


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot send Ctrl-C there")
def test_a_second_ctrl_c_does_not_cut_the_stop_short(lab, tmp_path):
    with (
        simulating(short_setup("shear"), speed=12) as machine,
        in_another_process(lab, tmp_path, machine, shear={"cycles": 500}) as child,
    ):
        try:
            wait_for(lambda: ("shear", "cycle") in motions(machine))
            child.send_signal(signal.SIGINT)
            wait_for(lambda: ("vertical", "stop") in motions(machine))
            child.send_signal(signal.SIGINT)
            out, _ = child.communicate(timeout=60)
        finally:
            child.kill()
        assert (machine.state["shear_displacement"], machine.state["vertical_force"]) == pytest.approx(
            (0, 0), abs=0.2
        )
    assert child.returncode == 3 and "Ctrl-C" in out and "isoproof resume" in out
