"""The safety stop trips at the first sign. The verdict needs the failure to last."""

import numpy as np
import pytest

from acceptance.cycles.blocks import part
from acceptance.failure import FailureWatch
from acceptance.stability.lasting_failure import LastingFailure
from tests.acceptance.judged import check, judge
from tests.acceptance.real_loops import loop, ringing, rolls_out
from tests.loops import example_project, example_setup, hold_record, wave
from tests.type_tests import piece, push_record

RUBBER = example_setup()
SLIDER = example_setup(project=example_project("friction-pendulum"))
SHEAR = RUBBER.plan.step("shear")  # 5 × 100 mm; 200 samples a cycle, from row 40


def signs(samples, setup=RUBBER, step="shear", block=37):
    """What the live watch and the verdict each find."""
    arguments = setup.plan.step(step), setup.bearing, setup.plan.design_load
    watches = FailureWatch(*arguments), LastingFailure(*arguments)
    for watch in watches:
        for start in range(0, len(samples["time"]), block):
            watch.feed(part(samples, start, start + block))
    return [watch.failure and watch.failure.kind for watch in watches]


def halted(samples, row, force):
    """The machine stops at this row, and half a second more is recorded."""
    samples = {name: values[: row + 50].copy() for name, values in samples.items()}
    samples["shear_displacement"][row:], samples["shear_force"][row:] = (
        samples["shear_displacement"][row],
        force,
    )
    return samples


def verdict_after_a_stop(samples):
    return judge(RUBBER, {"shear": samples}, run={"state": "aborted"}, finished=False, centre=0.0).verdict


@pytest.mark.parametrize("block", [1, 37, 5000])
@pytest.mark.parametrize("first", [1, -1])
@pytest.mark.parametrize("size", [90, 400])
def test_ringing_at_the_start_is_no_break(size, first, block):
    samples = loop(
        SHEAR.model_copy(update={"cycles": 1}), qd=6, added=ringing(first * size, frequency=6), first=first
    )
    assert signs(samples, block=block) == ["shear", None]


@pytest.mark.parametrize("row", [270, 370])
def test_a_break_after_a_passing_disturbance_is_still_found(row):
    samples = loop(SHEAR, qd=6, added=ringing(90, frequency=6))
    samples["shear_force"][row:] *= 0.1
    assert signs(samples) == ["shear", "shear"]


@pytest.mark.parametrize("side", [1, -1])
def test_a_bearing_that_resists_only_near_the_centre_has_not_recovered(side):
    assert signs(loop(SHEAR, rolls_out(55, [side]), qd=3)) == ["shear", "shear"]


@pytest.mark.parametrize("row", [262, 362])
@pytest.mark.parametrize(("left", "verdict"), [(0.95, "incomplete"), (0.1, "fail")])
def test_a_live_stop_fails_the_bearing_only_if_the_force_stays_away(row, left, verdict):
    samples = loop(SHEAR)
    force = samples["shear_force"][row + 12]
    samples["shear_force"][row:] = 0
    assert verdict_after_a_stop(halted(samples, row + 12, left * force)) == verdict


def test_a_record_that_ends_at_the_first_sign_shows_no_break():
    samples = part(loop(SHEAR), 0, 268)
    samples["shear_force"][262:] = 0
    assert signs(samples) == ["shear", None]


@pytest.mark.parametrize(("stays", "kind"), [(False, None), (True, "vertical")])
def test_a_pendulum_that_rises_and_returns_has_not_collapsed(stays, kind):
    samples = loop(SLIDER.plan.step("shear"), qd=15, dy=0.3)
    rise = 22 * (samples["shear_displacement"] / samples["shear_displacement"].max()) ** 2
    samples["vertical_displacement"] = np.maximum.accumulate(rise) if stays else rise
    assert signs(samples, SLIDER) == ["vertical", kind]
    assert signs(part(samples, 0, 110), SLIDER) == ["vertical", None]  # it was stopped while still out


@pytest.mark.parametrize(("until", "kind"), [(110, None), (302, "vertical")])
def test_a_gauge_that_jumps_and_returns_is_no_collapse(until, kind):
    samples = hold_record() | {"vertical_displacement": np.full(302, 3.0)}
    samples["vertical_displacement"][100:until] = 60
    assert signs(samples, step="proof") == ["vertical", kind]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("left", [0.9, 0.2])
@pytest.mark.parametrize(("until", "verdict"), [(314, "pass"), (None, "fail")])
def test_a_capacity_test_fails_only_by_a_loss_that_lasts(side, left, until, verdict):
    samples = push_record([0, side * 400], noise=0.5)
    samples["shear_force"][300:until] *= left
    evaluation = judge(piece("capacity-max"), {"capacity-max": samples})
    assert check(evaluation, "capacity-max", "capacity").status == verdict


@pytest.mark.parametrize("offset", [70, -70])
def test_a_zero_offset_is_no_break(offset):
    samples = loop(SHEAR, qd=4)
    assert signs(samples | {"shear_force": samples["shear_force"] + offset}) == ["shear", None]


@pytest.mark.parametrize("offset", [-52, 52])
@pytest.mark.parametrize(("left", "lasting"), [(1, None), (0.08, "shear")])
def test_a_zero_offset_is_no_break_in_a_small_last_cycle_and_hides_none(offset, left, lasting):
    """With 1 kN/mm, the last cycle's 57 mm leave 5 kN on one side, against an earlier 152 kN on the other."""
    x = wave([100, 100, 57]) * np.sign(offset)
    force = x * np.where(np.arange(len(x)) > 455, left, 1) + offset
    samples = {"time": np.arange(len(x)) / 100, "shear_displacement": x, "shear_force": force}
    assert signs(samples | {"vertical_force": np.full(len(x), 1500.0)}) == ["shear", lasting]


@pytest.mark.parametrize("row", [290, 390])
def test_a_break_at_a_tip_lasts_though_the_wreck_drags(row):
    samples = loop(SHEAR)
    samples["shear_force"][row + 2 :] *= 0.08
    assert signs(samples) == ["shear", "shear"]


@pytest.mark.parametrize("first", [1, -1])
def test_a_start_from_rest_and_a_break_soon_after_are_no_spike(first):
    samples = loop(SHEAR, qd=40, dy=1, per_cycle=50, first=first)
    samples["shear_force"][19:] *= 0.08
    assert judge(RUBBER, {"shear": samples}).verdict == "fail"
