"""The simulator gives no real result, even where a rig file leads to it."""

import pytest

from daq.sequencer.live.listener import RunListener
from drivers.digitisers.daq970a import Daq970a
from isoproof.operations.testing.run_test import ResumeRequest, resume_test
from lab_config.errors import InputError
from tests.machines import altered, motions, run, short_setup, simulating

SHORT = {"hold": "1 s"}


def certified(rig):
    for sensor in rig["sensors"].values():
        sensor["calibration"]["certificate"] = "C-1"


@pytest.mark.parametrize(
    ("digitiser", "change"), [("keysight-daq970a", certified), ("labjack-t7", lambda rig: None)]
)
def test_its_identity_or_its_calibrations_give_it_away(lab, digitiser, change):
    setup, told = short_setup(hold=SHORT), []

    class Watcher(RunListener):
        def begun(self, run, setup):
            told.append(setup.origin)

    with simulating(setup, {"digitiser": digitiser}) as machine:
        outcome = run(lab, setup, machine, Watcher(), rig=altered(machine.rig, change))
    assert [outcome.run.setup.origin] == told == ["simulated"]


def test_such_a_run_is_resumed_on_the_same_machine(lab):
    setup = short_setup(hold=SHORT, shear={"cycles": 1})
    with simulating(setup) as machine:
        run(lab, setup, machine, until="hold")
        outcome = resume_test(lab, ResumeRequest("last", certificates=False))
        assert outcome.run.state == "complete" and ("shear", "cycle") in motions(machine)


def test_a_measured_run_cannot_be_finished_on_it(lab, monkeypatch):
    setup = short_setup(hold=SHORT, shear={})
    with simulating(setup) as machine:
        with monkeypatch.context() as real:
            real.setattr(Daq970a, "connect", lambda _: "Keysight Technologies,DAQ970A,MY58000001,A.03.01")
            first = run(lab, setup, machine, rig=altered(machine.rig, certified), until="hold")
        assert first.run.setup.origin == "measured"
        with pytest.raises(InputError, match="now lead to the simulator"):
            resume_test(lab, ResumeRequest("last"))
