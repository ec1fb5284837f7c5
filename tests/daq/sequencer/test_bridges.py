"""Bare load cells: read against their excitation, and proved by a shunt before a test."""

from functools import partial

import numpy as np
import pytest

from daq.sequencer.live.listener import Answer, RunControl, RunListener
from daq.store import read_events
from drivers.registry import make_instruments
from isoproof.operations.testing.rig_checks import check_rig
from lab_config.calibration import Calibration
from lab_config.errors import InputError
from tests.machines import When, altered, off_centre, run, short_setup, simulating, write_rig

T7, SCANNER = {"digitiser": "labjack-t7", "bridges": True}, {"bridges": True}
SHEET = {
    "unit": "kip",
    "certificate": "1",
    "calibrated": "2020-01-01",
    "due": "2021-01-01",
    "range": [0, 100],
}
SETUP = short_setup(hold={"hold": "1 s"})


def shunt_checks(lab, outcome):
    with lab.open() as store:
        return {
            event.data["sensor"]: event.data for event in read_events(store, outcome.run.id, "shunt-check")
        }


def test_a_calibration_sheet_is_entered_as_it_is_written():
    sheet = Calibration.model_validate(SHEET | {"mv_per_v": -4.0, "capacity": 100})
    assert sheet.apply(np.array([-1.0])) == pytest.approx(25 * 4.448222)
    assert Calibration.model_validate(sheet.model_dump(mode="json")) == sheet


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"mv_per_v": 2.0}, "go together"),
        ({"mv_per_v": 0, "capacity": 100}, "go together"),
        ({"mv_per_v": 2.0, "capacity": 100, "slope": 10.0}, "Remove slope"),
        ({"slope": 1.0, "shunt": {"reads": 0}}, "proves nothing"),
    ],
)
def test_half_a_sheet_is_refused(keys, words):
    with pytest.raises(ValueError, match=words):
        Calibration.model_validate(SHEET | keys)


@pytest.mark.parametrize(
    ("bridge", "words"),
    [
        (None, "needs a reading in mV/V"),
        ({"excitation": "10 V", "excitation_input": {"channel": 0}}, "its own"),
    ],
)
def test_volts_are_never_taken_for_mv_per_v(bridge, words):
    with simulating(SETUP, T7) as machine, pytest.raises(InputError, match=words):
        make_instruments(altered(machine.rig, lambda rig: rig["sensors"]["shear_cell"].update(bridge=bridge)))


@pytest.mark.parametrize("digitiser", ["labjack-t7", "ni-daqmx"])
def test_a_supply_that_is_3_percent_low_changes_no_reading_and_the_check_is_on_record(lab, digitiser):
    if digitiser == "ni-daqmx":
        pytest.importorskip("nidaqmx")
    loads = []
    with simulating(SETUP, T7 | {"digitiser": digitiser}) as machine:
        outcome = run(lab, SETUP, machine, When(lambda: loads.append(machine.state["vertical_force"])))
        capacity = machine.transducers["vertical_cell"].capacity
    check = shunt_checks(lab, outcome)["vertical_cell"]
    assert outcome.run.state == "complete" and loads == [pytest.approx(2000, rel=0.002)]
    assert check["measured"] == pytest.approx(0.6 * capacity, rel=0.001) and check["passed"]


@pytest.mark.parametrize(("gain", "passed"), [(0.985, False), (1.015, False), (1.007, True), (-1.0, False)])
def test_a_shunt_out_of_tolerance_blocks_the_test(lab, gain, passed):
    with simulating(SETUP, T7) as machine:
        machine.transducers["shear_cell"].gain = gain
        outcome = run(lab, SETUP, machine)
        assert bool(machine.commands) == bool(outcome.run.attempts) == passed
        assert not machine.transducers["shear_cell"].shunted
    check = shunt_checks(lab, outcome)["shear_cell"]
    assert check["passed"] == passed and check["deviation"] == pytest.approx(gain - 1, abs=0.001)
    assert passed or "The shunt of shear_cell reads" in outcome.run.stop_reason


@pytest.mark.parametrize(
    ("obeyed", "words"),
    [(["shunt-on", "shunt-off"], None), (["shunt-on"], "Switch the shunt off"), ([], "should read")],
)
def test_a_person_switches_the_shunts_that_no_instrument_does(lab, obeyed, words):
    class Person(RunListener):
        present = True

        def prompt(self, prompt):
            if prompt and prompt.kind in obeyed:
                machine.switch_shunts(prompt.kind == "shunt-on")
            if prompt:
                control.answer(prompt.id, Answer())

    control = RunControl()
    with simulating(SETUP, SCANNER) as machine:
        with pytest.raises(InputError, match="A person must switch the shunt"):
            run(lab, SETUP, machine)
        reason = run(lab, SETUP, machine, Person(), control).run.stop_reason
    assert words in reason if words else reason is None, reason


def test_a_controller_leaves_force_control_before_a_shunt_is_switched(lab, tmp_path):
    with simulating(SETUP, T7) as machine:
        run(lab, SETUP, machine)
        rig = write_rig(tmp_path / "rig.toml", machine.rig)
        assert not check_rig(lab, rig, 0.2).shunts and machine.holding["vertical"] == "force"
        assert [one.passed for one in check_rig(lab, rig, 0.2, shunts=True).shunts] == [True, True]
        assert machine.holding["vertical"] == "position"


@pytest.mark.parametrize(
    ("fault", "words"), [("supply", "excitation of shear_cell is 5 V"), ("frozen", "is frozen")]
)
def test_a_failed_supply_or_a_frozen_bridge_stops_the_test(lab, fault, words):
    setup = short_setup("shear")
    with simulating(setup, T7) as machine:
        supply = machine._bench.terminals["t7"].transducers[-1]
        strike = (
            partial(setattr, supply, "offset", 5.0) if fault == "supply" else partial(machine.inject, fault)
        )
        outcome = run(lab, setup, machine, When(strike, condition=off_centre))
    assert words in outcome.run.stop_reason and outcome.evaluation.verdict == "incomplete"


@pytest.mark.parametrize("stuck", [True, False])
def test_the_rig_check_says_when_a_temperature_never_varied(lab, tmp_path, isoproof, stuck):
    with simulating(SETUP) as machine:
        if stuck:
            machine.inject("frozen", target="thermometer")
        result = isoproof("check-rig", write_rig(tmp_path / "rig.toml", machine.rig), "--seconds", 0.5)
    assert result.code == 0 and ("thermometer never varied" in result.out) == stuck


@pytest.mark.parametrize(("defect", "verdict"), [(None, "incomplete"), ("rupture", "fail")])
def test_a_frozen_load_cell_without_noise_is_not_taken_for_a_broken_bearing(
    lab, monkeypatch, defect, verdict
):
    monkeypatch.setattr("drivers.simulated.sensors._BRIDGE_NOISE", 0.0)
    setup = short_setup("shear")
    with simulating(setup, T7, defect=defect) as machine:
        freeze = None if defect else partial(machine.inject, "frozen")
        outcome = run(lab, setup, machine, When(freeze, condition=off_centre))
    assert outcome.evaluation.verdict == verdict and ("is frozen" in outcome.run.stop_reason) != bool(defect)
