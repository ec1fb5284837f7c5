"""An effect that nothing corrects is named, and gives no verdict where it could turn one."""

from dataclasses import replace

import numpy as np
import pytest

from tests.acceptance.evaluation.steps import judged, one_step
from tests.acceptance.judged import check, judge, record_for, rig_with
from tests.loops import example_project, example_setup, hold_record, shear_record
from tests.type_tests import piece, push_record

PRODUCTION, PROTOTYPE = example_setup(), example_setup("aashto-prototype")


def after_a_rest(record, force=0.0, rows=30):
    rest = {name: np.full(rows, values[0]) for name, values in record.items()}
    rest |= {"time": np.arange(-rows, 0) * record["time"][1], "shear_force": np.full(rows, force)}
    return {name: np.append(rest[name], values) for name, values in record.items()}


def thermal(peak, offset, at_rest, setup=PROTOTYPE, **declared):
    """The limit is 110 kN."""
    step = PROTOTYPE.plan.step("thermal")
    record = shear_record([20] * 3, qd=peak - 20 * 0.83, period=1 / step.frequency)
    record["shear_force"] += offset
    return judge(setup, {"thermal": after_a_rest(record, at_rest)}, declared=declared)


def test_an_offset_that_could_turn_a_check_gives_no_verdict_until_it_is_declared():
    doubted = check(thermal(100, 15, 15), "thermal", "force")
    assert doubted.status == "incomplete"
    assert 'force_zero="15.0 kN"' in doubted.reason
    fixed = check(thermal(100, 15, 15, force_zero=15.0), "thermal", "force")
    assert (fixed.status, fixed.value, fixed.uncorrected) == ("pass", pytest.approx(100), pytest.approx(115))
    assert check(thermal(100, 15, 15, force_zero=0.0), "thermal", "force").status == "fail"


@pytest.mark.parametrize(("peak", "status"), [(80, "pass"), (120, "fail")])
def test_an_offset_that_turns_nothing_is_only_named(peak, status):
    evaluation = thermal(peak, -15, -15)
    assert check(evaluation, "thermal", "force").status == status
    assert "force_zero" in evaluation.advice[0]


def test_a_lopsided_bearing_and_a_force_left_by_the_step_before_are_no_offset():
    lopsided, left = thermal(100, 15, 0), thermal(100, 0, 40)
    assert [check(one, "thermal", "force").status for one in (lopsided, left)] == ["fail", "pass"]
    assert lopsided.advice == left.advice == ()


def production(record, setup=PRODUCTION, **declared):
    return judge(setup, {"shear": record, "proof": hold_record()}, declared=declared)


@pytest.mark.parametrize(("qd", "verdict"), [(64, "pass"), (45, "incomplete"), (35, "fail")])
def test_friction_in_a_rubber_bearings_loop_is_named(qd, verdict):
    """The least edc is 17,550 kN·mm. The bearing has 366 qd, and the machine adds 2,400."""
    record = shear_record([100] * 5, qd=qd, kd=1.41 - qd / 100, per_cycle=400)
    assert production(record).advice == ()
    record["shear_force"] += 6 * np.sign(np.cos(np.pi * record["time"] + 1e-6))
    evaluation = production(record)
    assert evaluation.verdict == verdict
    assert "machine_friction" in evaluation.advice[0]
    assert production(record, machine_friction=6.0).verdict == ("pass" if qd == 64 else "fail")


def test_ringing_is_named_with_a_filter_that_removes_it():
    record = shear_record([100] * 5, per_cycle=400)
    record["shear_force"] += 12 * np.exp(-record["time"]) * np.sin(2 * np.pi * 16 * record["time"])
    (advice,) = production(record).advice
    cut_off = float(advice.split('low_pass="')[1].split()[0])
    assert 5 <= cut_off <= 10
    assert production(record, low_pass=cut_off).advice == ()


@pytest.mark.parametrize(("lag", "named"), [(0.0, False), (0.015, True)])
def test_a_slider_whose_friction_reverses_before_the_motion_shows_a_lag(lag, named):
    setup = example_setup(project=example_project("friction-pendulum"))
    record = shear_record([40] * 5, qd=15.5, kd=0.304, dy=0.002, period=1.35, load=310, per_cycle=400)
    record["shear_displacement"] = 40 * np.sin(2 * np.pi / 1.35 * (record["time"] - lag))
    assert any("displacement_lag" in line for line in production(record, setup).advice) == named


def test_loops_that_give_out_energy_show_an_early_displacement():
    record = shear_record([100] * 5, qd=0, kd=1.47)
    record["shear_displacement"] = 100 * np.sin(np.pi * (record["time"] + 0.008))
    assert any("8 ms early" in line for line in production(record).advice)


@pytest.mark.parametrize(("kd", "status"), [(0.3, "pass"), (-0.1, "fail")])
def test_the_filters_ripple_at_a_sliders_stop_is_no_loss_of_stiffness(kd, status):
    setup = example_setup("aashto-prototype", example_project(kind="FPS", lead_diameter=None))
    record = shear_record([100] * 3, qd=120, kd=kd, dy=0.1, per_cycle=400)
    record = {name: np.append(values, np.full(40, values[-1])) for name, values in record.items()}
    record["time"] = np.arange(len(record["time"])) * 0.005
    record["shear_force"][-40:] = -120  # it springs back as it stops
    evaluation = judge(setup, {"seismic-1a": record}, declared={"low_pass": 8.0})
    assert check(evaluation, "seismic-1a", "incremental-stiffness").status == status


def test_friction_that_stays_in_a_force_controlled_step_is_disclosed():
    records = {"wind": record_for(PROTOTYPE.plan.step("wind"))}
    assert judge(PROTOTYPE, records).advice == ()
    (advice,) = judge(PROTOTYPE, records, declared={"machine_friction_coefficient": 0.002}).advice
    assert "3.000 kN cannot be subtracted" in advice


@pytest.mark.parametrize("side", [1, -1])
def test_an_offset_is_tried_on_top_of_the_one_that_the_rig_corrects(side):
    setup = replace(PROTOTYPE, rig=rig_with(force_zero=f"{side * 20} kN"))
    found = check(thermal(100, side * 35, side * 35, setup), "thermal", "force")
    assert (found.status, found.value) == ("incomplete", pytest.approx(115))


@pytest.mark.parametrize(("step", "hinted"), [("wind", True), ("thermal", False)])
@pytest.mark.parametrize("load", [1500.0, 1000.0])
def test_an_offset_may_explain_an_invalid_step_only_under_force_control(step, hinted, load):
    setup = one_step(step, "aashto-prototype", cycles=3, hold=None, criteria=())
    record = record_for(setup.plan.steps[0])
    record["shear_force"] += 3
    record["vertical_force"][:] = load
    evaluation = judged(setup, after_a_rest(record, 3.0))
    assert "force_zero" in evaluation.advice[0]
    assert evaluation.verdict == ("pass" if load == 1500 else "incomplete")
    assert ("force_zero" in (evaluation.checks[0].reason or "")) == (hinted and load == 1000)


@pytest.mark.parametrize(
    ("changes", "declared", "named"),
    [
        ({}, {}, True),
        ({"waveform": "triangle"}, {}, False),  # the platen's mass jolts the force at each reversal too
        ({"setup": {"rig": rig_with()}}, {}, False),
        ({}, {"machine_friction": 0.1}, False),
    ],
)
def test_friction_is_sought_only_in_a_sine_from_a_machine_that_nobody_described(changes, declared, named):
    record = shear_record([100] * 2, per_cycle=400)
    record["shear_force"] += 6 * np.sign(np.cos(np.pi * record["time"] + 1e-6))
    advice = judged(one_step(cycles=2, criteria=(), **changes), record, declared=declared).advice
    assert any("machine_friction" in line for line in advice) == named


def test_a_capacity_cycle_is_not_searched_for_effects_since_its_force_is_not_judged():
    record = after_a_rest(push_record([0, 400, -400, 0], lambda x: 1.33 * x + 30), 30.0)
    evaluation = judge(piece("capacity-max"), {"capacity-max": record})
    assert (check(evaluation, "capacity-max", "capacity").status, evaluation.advice) == ("pass", ())
