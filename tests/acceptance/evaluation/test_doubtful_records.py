"""Records that could be misread: cycles that lead in, missing times, doubtful sensors and repeats."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from acceptance.results import Role
from lab_config.plan import SpeedWindow
from tests.acceptance.evaluation.steps import judged, missed, one_step
from tests.acceptance.judged import judge, record_for, rig_with
from tests.loops import compression_record, hold_record, shear_record, wave

SIDES = pytest.mark.parametrize("side", [1, -1])


def two_cycles(**changes):
    return one_step(**{"cycles": 2, "criteria": ()} | changes)


def wind(**changes):
    return one_step("wind", "aashto-prototype", **{"cycles": 2, "criteria": ()} | changes)


@pytest.mark.parametrize(
    ("amplitudes", "virgin", "roles"),
    [
        ([94, 96, 104], False, "LJJ"),
        ([60, 96, 104], False, "LJJ"),
        ([40, 80, 80], False, "LJJ"),  # if all miss the amplitude, the largest are judged
        ([90, 100, 100], False, "LJJ"),
        ([90, 100, 100], True, "JJE"),
        ([50, 90, 100, 100], True, "LJJE"),
    ],
)
def test_which_cycles_lead_in(amplitudes, virgin, roles):
    cycles = judged(two_cycles(virgin=virgin), shear_record(amplitudes), centre=0.0).steps[0].cycles
    assert "".join(Role(role).name[0] for role in cycles["role"]) == roles


@pytest.mark.parametrize("virgin", [True, False])
def test_chosen_cycles_may_leave_out_the_first_unless_it_is_virgin(virgin):
    evaluation = judged(two_cycles(virgin=virgin), shear_record([100] * 4), chosen_cycles=(2, 3))
    assert [Role(role).name[0] for role in evaluation.steps[0].cycles["role"]] == list("LJJE")
    assert evaluation.verdict == ("incomplete" if virgin else "pass")
    assert "Not judged: cycles 1, 4." in evaluation.deviations[0]


@SIDES
@pytest.mark.parametrize("centre", [40.0, -40.0])
@pytest.mark.parametrize(("reach", "out"), [(84, False), (86, True)])
def test_a_record_that_begins_on_the_way_back_has_lost_its_virgin_cycle(side, centre, reach, out):
    x = side * np.r_[np.arange(reach, 0, -2), -wave([100, 100])]
    samples = {name: np.resize(values, len(x)) for name, values in shear_record([100]).items()}
    samples |= {"shear_displacement": centre + x, "shear_force": x + 20 * np.gradient(x)}
    samples["time"] = np.arange(len(x)) / 100
    assert ("virgin-cycle" in missed(two_cycles(virgin=True), samples, centre=centre)) == out


@pytest.mark.parametrize(("first", "verdict"), [({}, "pass"), (shear_record([100]), "incomplete")])
def test_a_specimen_is_still_virgin_only_if_the_earlier_attempt_took_no_sample(first, verdict):
    attempts = [("shear", first), ("shear", shear_record([100, 100]))]
    assert judge(two_cycles(virgin=True), attempts, ()).verdict == verdict


@pytest.mark.parametrize(
    ("window", "condition"),
    [
        ({"min_frequency": 0.6}, "frequency"),
        ({"max_frequency": 0.4}, "frequency"),
        ({"min_velocity": 320}, "velocity"),
        ({"max_velocity": 310}, "velocity"),
    ],
)
@pytest.mark.parametrize("timed", [True, False])
def test_a_speed_with_one_bound_is_neither_missed_nor_left_unknown(window, condition, timed):
    samples = {name: values for name, values in shear_record([100] * 2).items() if timed or name != "time"}
    assert missed(two_cycles(validity={"speeds": (SpeedWindow(**window),)}), samples) == [condition]


@pytest.mark.parametrize("pair", [False, True])
@pytest.mark.parametrize(
    ("amplitudes", "out"),
    [((25, 23.8, 29), False), ((25, 25, 30.2), False), ((25, 23.7, 29), True), ((25, 25, 30.3), True)],
)
def test_friction_that_stays_in_the_reading_widens_a_force_amplitude_upwards_only(pair, amplitudes, out):
    setup, count = wind(pair=pair, hold=None, cycles=3), 2 if pair else 1
    samples = record_for(setup.plan.steps[0])
    samples["shear_force"] = count * np.r_[wave(amplitudes), np.zeros(55)]
    assert ("amplitude" in missed(setup, samples, declared={"machine_friction": 4.0 * count})) == out


@SIDES
@pytest.mark.parametrize("zero", [3.0, -3.0])
def test_a_wind_force_that_was_too_low_is_timed_at_the_level_reached(side, zero):
    setup = wind(hold=10.0)
    samples = record_for(setup.plan.steps[0].model_copy(update={"force_amplitude": 20.0}))
    samples["shear_force"][450:] = 22
    samples["shear_force"] = zero + side * samples["shear_force"]
    samples["shear_force"][:5] = zero
    hold = next(one for one in judged(setup, samples).steps[0].conditions if one.id == "hold")
    assert hold.achieved == approx(samples["time"][-1] - samples["time"][450])


def test_a_gap_in_the_hold_after_the_cycles_is_a_gap():
    setup = wind(hold=1.0)
    samples = record_for(setup.plan.steps[0])
    samples["vertical_force"][-3] = np.nan
    assert missed(setup, samples) == ["continuous"]


@pytest.mark.parametrize("temperatures", [(11, 27), (27, 11), (13, 29), (29, 13)])
def test_a_cycle_too_cold_or_too_warm_is_not_hidden_by_one_near_the_other_limit(temperatures):
    samples = shear_record([100] * 2) | {"temperature": np.repeat(np.array(temperatures, float), [200, 201])}
    assert missed(two_cycles(), samples) == ["temperature"]


@pytest.mark.parametrize(
    ("fault", "due", "verdict"),
    [((), 2031, "fail"), (("The signal froze",), 2031, "incomplete"), ((), 2030, "incomplete")],
)
def test_a_collapse_fails_the_bearing_only_if_the_sensors_are_sound_and_in_date(fault, due, verdict):
    setup = one_step("proof", setup={"origin": "measured", "rig": rig_with({"due": date(due, 2, 1)})})
    samples = hold_record() | {"vertical_displacement": 30.0 * (np.arange(302) > 90)}
    assert judged(setup, samples, faults=fault).verdict == verdict


@pytest.mark.parametrize(
    ("declared", "out"), [({"displacement_lag": 0.01}, True), ({"low_pass": 10.0}, False)]
)
def test_a_correction_that_needs_times_is_not_silently_dropped(declared, out):
    samples = {name: values for name, values in shear_record([100] * 2).items() if name != "time"}
    assert missed(two_cycles(), samples, declared=declared) == ["instruments"] * out


@pytest.mark.parametrize(("frame", "out"), [(1200.0, False), (1000.0, True)])
def test_a_frame_softer_than_the_whole_reading_is_named(frame, out):
    setup = one_step("compression", "iso-routine")
    evaluation = judged(setup, compression_record(), declared={"frame_stiffness": frame})
    assert ("check frame_stiffness" in " ".join(evaluation.reasons)) == out


def test_a_run_with_no_verdict_gives_each_reason_once():
    setup = replace(two_cycles(), origin="measured", rig=rig_with())
    evaluation = judged(setup, shear_record([100]), run={"state": "running"}, centre=0.0)
    assert evaluation.reasons == (
        "shear: The number of cycles was 1, and must be at least 2.",
        "The test is still running.",
    )
