"""The campaign's short form: each kind of fault once."""

import signal
import sys
from contextlib import nullcontext

import pytest

from daq.sequencer.live.listener import RunListener
from daq.sequencer.safety.frozen_sensors import FrozenWatch
from daq.store import Recorder
from drivers.controllers.rmc import Rmc
from drivers.controllers.rmc_map import Command
from drivers.simulated.frame import ReceivedCommand
from tests.campaign.audit import audit, is_untrue, repeats
from tests.campaign.conducting import conduct
from tests.campaign.trials import HOST, KINDS, Statement, Trial, perform, undisturbed


@pytest.mark.parametrize("kind", KINDS)
def test_no_fault_does_harm(kind):
    if kind in HOST and sys.platform != "linux":
        pytest.skip("it strikes a process in ways that only Linux offers")
    after, sins = conduct(Trial(KINDS.index(kind), kind, ("hold", "shear"), "DAQ970A, RMC"))
    assert after.struck and sins == []


def test_the_audit_sees_a_repeated_command():
    ramp, stop = ReceivedCommand(0, "vertical", "ramp", (0, 5)), ReceivedCommand(1, "vertical", "stop", ())
    assert repeats([ramp, ramp], 1) and not repeats([ramp, stop, ramp], 1)


def test_the_audit_sees_a_pass_on_a_frozen_sensor(monkeypatch, tmp_path):
    trial = Trial(0, "frozen", ("hold", "shear"), "DAQ970A, RMC")
    reference = undisturbed(trial.steps, trial.layout)[0]
    monkeypatch.setattr(FrozenWatch, "feed", lambda *_: None)
    monkeypatch.setattr(FrozenWatch, "all_changed", lambda *_: True)
    monkeypatch.setattr(FrozenWatch, "unmoved", lambda *_: [])
    monkeypatch.setattr("random.Random.choice", lambda _, choices: choices[-1])  # the thermometer
    monkeypatch.setattr("tests.campaign.trials.moment", lambda *_: 2.0)
    assert audit(trial, perform(trial, tmp_path), reference) == ["PASS on damaged data"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_the_campaign_ends_it_and_is_not_counted_as_a_trial(monkeypatch, number):
    trial = Trial(0, "overrun", ("hold", "shear"), "DAQ970A, RMC")
    undisturbed(trial.steps, trial.layout)
    monkeypatch.setattr(RunListener, "begun", lambda *_: signal.raise_signal(number))
    with pytest.raises(KeyboardInterrupt):
        conduct(trial)


@pytest.mark.parametrize(
    ("text", "vertical", "force", "untrue"),
    [
        ("THE MACHINE IS HOLDING ITS POSITION", "force", 1500, True),
        ("THE MACHINE IS HOLDING ITS POSITION", "open loop", 1500, True),
        ("THE MACHINE IS HOLDING ITS POSITION", "position", 1500, False),
        ("THE VERTICAL AXIS IS HOLDING FORCE", "position", 1500, True),
        ("IT MAY BE UNDER LOAD. Make it safe", "force", 1500, True),
        ("The machine was recentred and unloaded.", "force", 100, True),
        ("The machine was recentred and unloaded.", "force", 0, False),
    ],
)
def test_the_audit_sees_an_untrue_statement(text, vertical, force, untrue):
    state = {"vertical_force": force, "shear_displacement": 0}
    assert is_untrue(Statement(text, {"shear": "position", "vertical": vertical}, state, 3)) == untrue


def test_the_audit_sees_a_halt_that_keeps_force_control(monkeypatch):
    trial = Trial(0, "halt", ("hold", "shear"), "DAQ970A, RMC")
    undisturbed(trial.steps, trial.layout)
    monkeypatch.setattr(Rmc, "halt", lambda rmc, axis: rmc._send(axis, Command.CLOSED_LOOP_HALT))
    assert conduct(trial)[1] == ["left in force control without need"]


def test_the_audit_sees_a_test_that_waits_for_storage(monkeypatch):
    trial = Trial(0, "hung disk", ("hold", "shear"), "DAQ970A, RMC")
    undisturbed(trial.steps, trial.layout)
    monkeypatch.setattr(Recorder, "deferring", lambda _: nullcontext())
    monkeypatch.setattr("tests.campaign.storage.STANDSTILL", 0.3)
    monkeypatch.setattr("tests.campaign.trials.moment", lambda *_: 6.0)
    assert conduct(trial)[1] == ["waited for storage under load"]
