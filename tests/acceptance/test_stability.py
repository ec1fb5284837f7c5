"""A loss of stiffness fails wherever it begins, on either side. What speed and machines do passes."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tests.acceptance.judged import check, judge, record_for
from tests.acceptance.real_loops import buckles, loop, ringing, rolls_out, straight, viscous
from tests.loops import example_project, example_setup

RUBBER = example_setup("aashto-prototype")
PENDULUM = example_project().bearings[RUBBER.plan.bearing].model_copy(update={"kind": "FPS"})
SLIDER = replace(
    RUBBER, project=RUBBER.project.model_copy(update={"bearings": {RUBBER.plan.bearing: PENDULUM}})
)
STABILITY, SEISMIC = RUBBER.plan.step("stability-max"), RUBBER.plan.step("seismic-1a")  # 160 mm; 3 × 100 mm
SLIDING = {"qd": 60.0, "dy": 0.3}
BOTH = ("incremental-stiffness", "stable")


def statuses(samples, step=STABILITY, setup=RUBBER):
    checks = judge(setup, {step.id: samples}).checks
    return {one.status for one in checks if one.step == step.id and one.id in (*BOTH, "intact")}


def stiffness(samples, step=STABILITY, setup=RUBBER):
    return check(judge(setup, {step.id: samples}), step.id, "incremental-stiffness")


@pytest.mark.parametrize("first", [1, -1])
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("spring", "where", "qd"),
    [
        (rolls_out, 100, 64),
        (rolls_out, 138, 64),
        (rolls_out, 148, 64),
        (rolls_out, 152, 4),
        (buckles, 134, 64),
    ],
)
def test_a_loss_on_one_side_fails_both_checks_and_is_located(spring, where, qd, side, first):
    evaluation = judge(RUBBER, {STABILITY.id: loop(STABILITY, spring(where, [side]), qd, first=first)})
    for name in BOTH:
        found = check(evaluation, STABILITY.id, name)
        assert found.status == "fail"
        assert float(re.search(r"at (\S+) mm", found.reason)[1]) == pytest.approx(side * where, abs=5)


@pytest.mark.parametrize("seed", range(6))
def test_a_roll_out_in_the_last_twentieth_never_passes(seed):
    """It costs 3 % of the force, and elastic unloading hides the way back, so it may get no verdict."""
    assert "pass" not in statuses(loop(STABILITY, rolls_out(152, [(-1) ** seed]), seed=seed))


@pytest.mark.parametrize(
    "more",
    [
        {"added": viscous(12, 0.5)},
        {"added": ringing(50)},
        {"added": lambda time, *_: 2 * np.sin(100 * np.pi * time)},
        {"per_cycle": 45},
        {"per_cycle": 1000},
        {"shape": "triangle"},
    ],
    ids=["rounded tips", "ringing", "hum", "coarse", "fine", "triangle"],
)
def test_a_machine_neither_hides_buckling_nor_makes_it(more):
    step = STABILITY.model_copy(update={"frequency": 0.5})
    assert statuses(loop(step, buckles(128), **more)) == {"fail"}
    assert statuses(loop(step, **more)) == {"pass"}


@pytest.mark.parametrize("side", [1, -1])
def test_a_dip_that_the_way_back_shares_fails_though_the_force_rises_again(side):
    def spring(x):
        return straight(x) - side * np.interp(side * x, [60, 90], [0, 40])

    found = stiffness(loop(STABILITY, spring))
    assert (found.status, found.value) == ("fail", pytest.approx(0.8 - 40 / 30, rel=0.15))


@pytest.mark.parametrize("side", [1, -1])
def test_the_value_is_that_of_the_softer_side(side):
    samples = loop(SEISMIC, lambda x: np.where(side * x > 50, 0.3 * x + side * 25, straight(x)))
    assert stiffness(samples, SEISMIC).value == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("weaker", [0, 1])
def test_a_bearing_that_rolls_out_is_reported_with_its_weakest_peak(side, weaker):
    step = STABILITY.model_copy(update={"cycles": 2})
    setup = replace(RUBBER, plan=RUBBER.plan.model_copy(update={"steps": (step,)}))
    samples = record_for(step, [1.0, 0.9] if weaker else [0.9, 1.0])
    beyond = (side * samples["shear_displacement"] - 120).clip(0)
    samples["shear_force"] -= side * 2 * beyond
    found = check(judge(setup, {step.id: samples}), step.id, "stable")
    assert (found.status, found.value) == ("fail", pytest.approx(0.9 * (64 + 0.83 * 160) - 80, rel=0.01))


@pytest.mark.parametrize("side", [1, -1])
def test_stable_gives_the_force_at_the_weaker_peak(side):
    samples = loop(STABILITY, lambda x: np.where(side * x > 0, 0.3, 0.8) * x)
    found = check(judge(RUBBER, {STABILITY.id: samples}), STABILITY.id, "stable")
    assert (found.status, found.value) == ("pass", pytest.approx(64 + 0.3 * 160, rel=0.01))


@pytest.mark.parametrize(("size", "power"), [(30, 0.15), (25, 0.5), (50, 1.0)])
@pytest.mark.parametrize("qd", [4, 64])
def test_a_rounded_tip_passes(qd, size, power):
    assert statuses(loop(SEISMIC, qd=qd, added=viscous(size, power)), SEISMIC) == {"pass"}


FRICTION = {
    "slower at rest": lambda time, x, speed, travel: 1 - 0.4 * np.exp(-3 * np.abs(speed)),
    "breakaway": lambda time, x, speed, travel: 1 + 0.6 * np.exp(-travel / 4),
    "stick-slip": lambda time, x, speed, travel: 1 + 0.15 * (travel / 3.3 % 1 - 0.5),
    "a swinging load": lambda time, x, speed, travel: 1 - 0.2 * x / x.max(),
}


@pytest.mark.parametrize("name", FRICTION)
@pytest.mark.parametrize("step", ["seismic-1a", "stability-min"])
def test_a_sliders_friction_passes_and_hides_no_loss(step, name):
    step = SLIDER.plan.step(step)
    found = stiffness(loop(step, strength=FRICTION[name], **SLIDING), step, SLIDER)
    assert found.status == "pass"
    assert 0.3 < found.value < 0.82  # the spring is 0.8 kN/mm, and the least secant holds some friction
    lifting = rolls_out(0.6 * step.amplitude, [-1])
    assert stiffness(loop(step, lifting, strength=FRICTION[name], **SLIDING), step, SLIDER).status == "fail"


def test_a_slider_too_level_to_tell_gets_no_verdict():
    step = SLIDER.plan.step("seismic-1a")
    results = [stiffness(loop(step, lambda x, k=k: k * x, **SLIDING), step, SLIDER) for k in (-0.02, 0, 0.02)]
    assert [one.status for one in results] == ["fail", "incomplete", "pass"]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("setup", "more"), [(RUBBER, {}), (SLIDER, SLIDING)], ids=["rubber", "slider"])
@pytest.mark.parametrize(("slope", "status"), [(0.05, "pass"), (0, "incomplete"), (-0.01, "incomplete")])
def test_a_force_that_stops_rising_half_way_out_on_one_side_does_not_pass(side, setup, more, slope, status):
    def spring(x):
        return straight(x) + side * (slope - 0.8) * np.maximum(side * x - 80, 0)

    assert stiffness(loop(STABILITY, spring, **more), setup=setup).status == status


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("setup", "more", "status"), [(RUBBER, {}, "incomplete"), (SLIDER, SLIDING, "pass")])
def test_only_a_slider_may_be_level_for_a_while_and_rise_again(side, setup, more, status):
    def spring(x):
        return (
            straight(x)
            - side * 0.8 * (side * x / STABILITY.amplitude - 0.2).clip(0, 0.4) * STABILITY.amplitude
        )

    assert stiffness(loop(STABILITY, spring, **more), setup=setup).status == status


@pytest.mark.parametrize(("cycle", "status"), [(1, "pass"), (2, "pass"), (3, "incomplete")])
def test_a_sag_at_one_tip_passes_only_if_a_later_cycle_shows_it_gone(cycle, status):
    def sag(time, x, speed, travel):
        return -1.6 * np.maximum(x - 94, 0) * (np.ceil(time * SEISMIC.frequency) == cycle)

    found = stiffness(loop(SEISMIC, added=sag), SEISMIC)
    assert found.status == status
    assert status == "pass" or "in cycle 3, at 9" in found.reason


def test_a_tear_in_the_last_cycle_fails():
    samples = loop(SEISMIC)
    torn = np.flatnonzero(np.diff((samples["shear_displacement"] < -60).astype(int)) > 0)[-1]
    samples["shear_force"][torn:] *= 0.75
    assert stiffness(samples, SEISMIC).status == "fail"


def test_a_record_that_begins_at_a_peak_is_read_to_both_peaks():
    longer = SEISMIC.model_copy(update={"cycles": 4})
    for spring, status in ((straight, "pass"), (rolls_out(85, [1]), "fail"), (rolls_out(85, [-1]), "fail")):
        samples = {name: values[90:692] for name, values in loop(longer, spring).items()}
        assert stiffness(samples, SEISMIC).status == status


@pytest.mark.parametrize("side", [1, -1])
def test_a_stability_step_must_reach_its_amplitude_on_both_sides(side):
    def valid(share):
        samples = record_for(STABILITY)
        x = samples["shear_displacement"]
        x *= np.where(side * x > 0, share, 1.03)
        return check(judge(RUBBER, {STABILITY.id: samples}, centre=0.0), STABILITY.id, "valid").status

    assert [valid(0.991), valid(0.989)] == ["pass", "incomplete"]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("step", "name", "channel"),
    [("wind", "displacement", "shear_displacement"), ("thermal", "force", "shear_force")],
)
def test_a_limit_on_displacement_or_force_holds_on_both_sides(side, step, name, channel):
    planned = RUBBER.plan.step(step)
    limit = next(one.limits.upper for one in planned.criteria if one.id == name)

    def status(share):
        samples = record_for(planned)
        values = samples[channel]
        values *= np.where(side * values > 0, share, 0.9) * limit / np.abs(values).max()
        return check(judge(RUBBER, {step: samples}, declared={"force_zero": 0.0}), step, name).status

    assert [status(0.99), status(1.01)] == ["pass", "fail"]


@pytest.mark.parametrize("seed", range(3))
def test_under_force_control_hum_and_drift_are_no_movement(seed):
    samples = record_for(RUBBER.plan.step("wind"))
    time, random = samples["time"], np.random.default_rng(seed)
    wander = 0.2 * np.sin(2 * np.pi * random.uniform(1.5, 4) * time) + 0.002 * time
    samples["shear_displacement"] = random.normal(wander, 0.002)
    assert check(judge(RUBBER, {"wind": samples}), "wind", "incremental-stiffness").status == "pass"


@pytest.mark.parametrize("row", [58, 72, 158, 172])
@pytest.mark.parametrize(("setup", "more"), [(RUBBER, {}), (SLIDER, SLIDING)], ids=["rubber", "slider"])
def test_a_machine_that_slips_back_or_waits_on_the_way_out_fails_no_bearing(setup, more, row):
    samples = loop(STABILITY, **more)
    rows = np.concatenate([np.arange(row), np.full(12, row), np.arange(row, len(samples["time"]))])
    samples = {name: values[rows] for name, values in samples.items()} | {"time": np.arange(len(rows)) / 20}
    slip = np.sign(samples["shear_displacement"][row]) * np.sin(np.linspace(0, np.pi, 12))
    samples["shear_displacement"][row : row + 12] -= 4 * slip
    samples["shear_force"][row : row + 12] -= 35 * slip
    assert statuses(samples, setup=setup) == {"pass"}


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("cycle", [0, -1])
def test_under_force_control_moving_against_the_force_on_one_side_in_one_cycle_fails(side, cycle):
    step = RUBBER.plan.step("wind")
    samples, first = record_for(step), 200 * (cycle % step.cycles)
    rows = first + np.arange(50) + (0 if side == 1 else 100)  # on the way out
    share = np.abs(samples["shear_force"][rows]) / step.force_amplitude
    samples["shear_displacement"][rows] -= side * np.interp(share, [0.5, 0.6, 0.7], [0, 4, 0])
    found = check(judge(RUBBER, {"wind": samples}), "wind", "incremental-stiffness")
    assert (found.status, found.cycle) == ("fail", cycle % step.cycles + 1)
