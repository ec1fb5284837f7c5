"""Each kind of step does to the simulated bearing what the plan says, and is valid."""

import numpy as np
import pytest

from daq.sequencer.acquisition.clock_drift import ClockDrift
from daq.sequencer.live.listener import Answer, RunControl, RunListener
from daq.store import read_segment, segments
from isoproof.operations.testing.machines import Simulation, simulated_machine
from isoproof.operations.testing.run_test import Choices, run_on
from tests.loops import example_project
from tests.machines import altered, motions, run, short_setup, simulating


def simulate(lab, setup, listener=None, **simulation):
    with simulated_machine(setup, Simulation(**simulation)) as machine:
        return run_on(lab, setup, machine, Choices(certificates=False), listener), machine.simulator


def recorded(lab, outcome, step, phase="test"):
    with lab.open() as store:
        found = [one for one in segments(store, outcome.run.id) if (one.step, one.phase) == (step, phase)]
        blocks = [list(read_segment(store, one)) for one in found]
    return [{name: np.concatenate([part[name] for part in parts]) for name in parts[0]} for parts in blocks]


class Notebook(RunListener):
    def __init__(self):
        self.ended, self.seen = [], []

    def cycles(self, step, cycles):
        self.ended += list(cycles)

    def progress(self, progress):
        self.seen.append(progress)


def test_every_kind_of_step_follows_its_plan(lab):
    setup = short_setup(
        *("hold", "wind"),
        shear={"waveform": "triangle", "amplitude": "60 mm", "checks": {}},
        compression={"offset": "30 mm"},
        creep={"hold": "1000 h"},
        tension={"offset": "-20 mm"},
    )
    outcome, machine = simulate(lab, setup)
    assert [check.reason for check in outcome.evaluation.checks if check.id == "valid"] == [None] * 6
    (hold,), (wind,), (shear,), (press,), (creep,), (pull,) = (
        recorded(lab, outcome, step.id) for step in setup.plan.steps
    )
    assert np.ptp(hold["time"]) >= 5 and hold["vertical_force"] == pytest.approx(2000, rel=0.002)
    assert wind["shear_force"][wind["time"] > wind["time"][-1] - 3] == pytest.approx(25, rel=0.005)
    speed = np.abs(np.diff(shear["shear_displacement"]) / np.diff(shear["time"]))
    assert np.median(speed) == pytest.approx(4 * 60 / 2, rel=0.01)
    assert press["shear_displacement"] == pytest.approx(30, abs=0.05)
    assert (press["vertical_force"].min(), press["vertical_force"].max()) == pytest.approx(
        (1050, 1950), rel=0.003
    )
    assert np.diff(creep["time"]) == pytest.approx(600) and np.ptp(creep["time"]) >= 3_600_000
    assert pull["vertical_force"][[0, -1]] == pytest.approx([0, -200], abs=1)
    assert pull["shear_displacement"] == pytest.approx(-20, abs=0.05)
    assert (machine.state["vertical_force"], machine.state["shear_displacement"]) == pytest.approx(
        (0, 0), abs=1e-3
    )


def test_blocks_rest_and_cycles_are_reported_as_they_are_judged(lab):
    blocks = {"cycles": 5, "block_cycles": 2, "block_rest": "10 min", "rest": "20 min"}
    notebook = Notebook()
    outcome, _ = simulate(lab, short_setup("hold", shear=blocks), notebook)
    (hold,), parts = recorded(lab, outcome, "hold"), recorded(lab, outcome, "shear")
    assert parts[0]["time"][0] - hold["time"][-1] >= 1200
    assert [
        later["time"][0] - earlier["time"][-1] for earlier, later in (parts[:2], parts[1:])
    ] == pytest.approx([603] * 2, abs=3.1)
    assert outcome.evaluation.verdict == "pass" and not outcome.evaluation.deviations
    judged = outcome.evaluation.steps[1].cycles
    for name in ("number", "keff", "edc"):
        assert [cycle[name] for cycle in notebook.ended] == pytest.approx(judged[name], rel=1e-5)
    done = [progress.done for progress in notebook.seen]
    assert done == sorted(done) and done[-1] == pytest.approx(notebook.seen[-1].total, rel=0.01)


def test_the_samples_are_the_same_at_any_speed(lab):
    setup = short_setup(shear={"cycles": 1})
    fast, slow = (recorded(lab, simulate(lab, setup, speed=speed)[0], "shear")[0] for speed in (np.inf, 20))
    for name in ("shear_displacement", "shear_force"):
        assert slow[name] == pytest.approx(fast[name], abs=1e-3)


def test_a_fast_step_scans_fewer_sensors(lab):
    outcome, _ = simulate(lab, short_setup(shear={"period": "0.4 s"}))
    assert outcome.evaluation.verdict == "pass"
    assert "temperature" not in recorded(lab, outcome, "shear")[0]
    assert outcome.run.attempts[0].observed["temperature"] == pytest.approx(23, abs=0.01)


def test_a_pair_gets_twice_the_force(lab):
    project = example_project(corrections={"pair": True})
    outcome, _ = simulate(lab, short_setup("wind", "shear", project=project))
    assert outcome.evaluation.verdict == "pass"
    assert recorded(lab, outcome, "wind")[0]["shear_force"].max() == pytest.approx(50, rel=0.005)


@pytest.mark.parametrize(("gain", "verdict"), [(0.97, "pass"), (0.9, "incomplete")])
def test_the_calibrated_load_cell_sets_the_load_within_reason(lab, gain, verdict):
    setup = short_setup("hold")

    def detune(rig):
        rig["sensors"]["vertical_cell"]["calibration"]["slope"] *= gain

    with simulating(setup) as machine:
        outcome = run(lab, setup, machine, rig=altered(machine.rig, detune), observations=["visual=pass"])
    assert outcome.evaluation.verdict == verdict
    if verdict == "incomplete":
        assert "told 2,000 kN, and vertical_force reads 1,800 kN" in outcome.run.stop_reason


def test_conditioning_and_rotation_are_done_and_declared_in_a_simulation(lab):
    cold = {"temperature": "-15 degC", "conditioning": "3 days", "checks": {}}
    outcome, _ = simulate(lab, short_setup(hold={"rotation": "0.01 rad"}, cold=cold, shear={}))
    assert outcome.evaluation.verdict == "pass"
    assert [one.declared for one in outcome.run.attempts] == [
        {"rotation": 0.01},
        {"conditioning": 3 * 86400},
        {},
    ]
    assert [one.observed["temperature"] for one in outcome.run.attempts] == pytest.approx(
        [23, -15, 23], abs=0.1
    )


def test_a_person_is_asked_and_a_step_at_the_wrong_temperature_is_not_begun(lab):
    setup, control, asked = (
        short_setup(shear={"temperature": "-15 degC", "conditioning": "1 h"}),
        RunControl(),
        [],
    )

    class Person(RunListener):
        present = True

        def prompt(self, prompt):
            if prompt:
                asked.append(prompt.wanted)
                control.answer(prompt.id, Answer({"conditioning": 3600}))

    with simulating(setup) as machine:
        outcome = run(lab, setup, machine, Person(), control)
        assert motions(machine) == []
    assert asked == [{"conditioning": 3600}] and outcome.run.attempts == ()
    assert "it needs -17.00 °C to -13.00 °C" in outcome.run.stop_reason


def test_a_rig_that_only_listens_gives_the_same_result(lab):
    setup = short_setup("hold", "compression", "shear")
    driven, heard = (simulate(lab, setup, layout={"controller": name})[0] for name in ("delta-rmc", None))
    assert heard.evaluation.verdict == "pass"
    for ours, theirs in zip(driven.evaluation.checks, heard.evaluation.checks, strict=True):
        assert (theirs.value or 0) == pytest.approx(ours.value or 0, rel=0.005)


@pytest.mark.parametrize(
    "layout",
    [
        {"digitiser": "labjack-t7", "others": {"vertical_force": "laumas-tlb"}, "load_cells": 2},
        {"others": {"vertical_force": "labjack-t7"}, "controller": "keysight-33500b"},
    ],
)
def test_mixed_instruments_share_one_time(lab, layout):
    """The load rises by 300 kN a second, so 20 ms between the instruments would show as 6 kN."""
    outcome, _ = simulate(lab, short_setup(shear={"cycles": 1}), layout=layout)
    assert outcome.evaluation.verdict == "pass"
    (loading,) = recorded(lab, outcome, "shear", "load")
    ramp = (loading["vertical_force"] > 400) & (loading["vertical_force"] < 1100)
    single, _ = simulate(lab, short_setup(shear={"cycles": 1}))
    (truth,) = recorded(lab, single, "shear", "load")
    expected = np.interp(
        loading["vertical_displacement"][ramp], truth["vertical_displacement"], truth["vertical_force"]
    )
    assert np.abs(np.mean(loading["vertical_force"][ramp] - expected)) < 6


@pytest.mark.parametrize("error", [100e-6, -100e-6])
def test_a_drifting_clock_is_followed_through_late_arrivals(error):
    drift, delays = ClockDrift(), np.random.default_rng(1).exponential(0.02, 36_000) + 0.003
    for scanned, delay in enumerate(delays):
        drift.note(scanned, scanned * (1 + error) + delay)
    assert drift.behind == pytest.approx(36_000 * error, abs=0.01)
