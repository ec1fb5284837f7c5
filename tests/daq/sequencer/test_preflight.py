"""What a rig cannot do is refused whole, before anything moves or is created."""

import shutil
from datetime import UTC, datetime, timedelta

import pytest

from daq.sequencer.safety.interlock import exclusive
from lab_config.errors import InputError
from tests.machines import altered, as_real, run, short_setup, simulating


def refusal(lab, setup, change=lambda rig: None, layout=None, **choices):
    with simulating(setup, layout) as machine:
        with pytest.raises(InputError) as raised:
            run(lab, setup, machine, rig=altered(machine.rig, change), **choices)
        assert machine.commands == [] and not lab.folder.exists()
    return str(raised.value)


def test_all_faults_come_in_one_message(lab):
    def weaken(rig):
        rig["shear"] = {"stroke": "99 mm", "force": "140 kN", "velocity": "300 mm/s"}
        rig["vertical"] |= {"force": "1900 kN", "tension": "0 kN"}

    message = refusal(lab, short_setup("hold", "shear", "tension"), weaken)
    for words in (
        "hold loads 2,000 kN, and the rig's vertical.force is 1,900 kN",
        "shear moves 100.0 mm, and the rig's shear.stroke is 99.00 mm",
        "shear shears with about 147.0 kN",
        "shear reaches 314.2 mm/s",
        "tension pulls 200.0 kN",
    ):
        assert words in message


def calibration(sensor, **values):
    return lambda rig: rig["sensors"][sensor]["calibration"].update(values)


@pytest.mark.parametrize(
    ("steps", "change", "words"),
    [
        (
            {"shear": {}},
            calibration("shear_lvdt", range=[-90, 200]),
            "shear_displacement is calibrated to 90.00 mm",
        ),
        ({"shear": {}}, calibration("shear_cell", least=150), "shear_force is calibrated from 150.0 kN"),
        (
            {"shear": {"period": "0.25 s"}},
            lambda rig: None,
            "needs 176 scans a second at 4.000 Hz, and daq reaches 142.9",
        ),
        (
            {"shear": {}},
            lambda rig: rig["sensors"].pop("shear_cell"),
            "needs a sensor that measures shear_force",
        ),
        (
            {"shear": {}},
            lambda rig: rig["machine"].update(load_cell_sees_friction=True),
            "machine's friction",
        ),
        ({"shear": {}}, lambda rig: rig["sensors"].pop("thermometer"), '--declare temperature="21 degC"'),
        ({"hold": {"rotation": "0.01 rad"}}, lambda rig: None, "--declare rotation="),
        (
            {"compression": {"validity": {"vertical_transducers": 5}}},
            lambda rig: None,
            "needs 5 vertical transducers",
        ),
    ],
)
def test_a_step_that_could_not_be_valid_is_refused(lab, steps, change, words):
    assert words in refusal(lab, short_setup(**steps), change)


def test_a_layout_that_cannot_serve_is_refused(lab):
    layout = {"controller": "keysight-33500b", "others": {"shear_force": "labjack-t7"}}
    message = refusal(lab, short_setup("wind", "shear"), layout=layout)
    assert "shear axis in force control" in message and "different instruments" in message


def test_free_space_is_checked_first(lab, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(10**9, 10**9, 60 * 10**6))
    assert "has 60 MB free" in refusal(lab, short_setup(shear={"cycles": 20_000}))


def due_in(days):
    return calibration("shear_cell", due=str(datetime.now(UTC).date() + timedelta(days=days)))


def test_a_calibration_must_outlast_the_test(lab):
    assert "The calibration of shear_cell was due on" in refusal(lab, short_setup("shear"), due_in(-1))
    assert "The test lasts until" in refusal(lab, short_setup(creep={"hold": "5 days"}), due_in(3))


def test_an_expired_calibration_may_be_overridden_but_gives_no_pass(lab):
    setup = short_setup("shear")
    with simulating(setup) as machine:
        outcome = run(lab, setup, machine, rig=altered(machine.rig, due_in(-1)), expired_reason="A trial")
    assert (outcome.run.state, outcome.evaluation.verdict) == ("complete", "incomplete")
    assert "A trial" in outcome.run.overrides[0]


def test_a_loaded_machine_is_not_zeroed(lab):
    setup = short_setup("shear")
    with simulating(setup) as machine:
        kit = as_real(machine).kit
        kit.controller.ramp_force("vertical", 200, 1)
        kit.close()
        machine.wait(2)
        with pytest.raises(InputError, match=r"The specimen is under 200\.0 kN"):
            run(lab, setup, machine)
    assert not lab.folder.exists()


def test_a_rig_in_use_is_refused_even_under_another_name(lab):
    setup = short_setup("shear")
    with simulating(setup) as machine:
        with (
            exclusive(altered(machine.rig, lambda rig: rig.update(name="A copy"))),
            pytest.raises(InputError, match="in use"),
        ):
            run(lab, setup, machine)
        assert machine.commands == []
