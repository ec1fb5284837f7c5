"""Each threshold under "Giving way" in docs/methods.md, just inside and just outside.

The bearing has 100 mm of rubber, and a design load of 1,500 kN.
"""

import numpy as np
import pytest

from acceptance.cycles.blocks import part
from acceptance.failure import FailureWatch
from tests.loops import example_setup

SETUP = example_setup()
BLOCKS = pytest.mark.parametrize("block", [1, 1000])
SIDES = pytest.mark.parametrize("side", [1, -1])


def watch(step, block, centre=0.0, changes=None, **channels):
    samples = {name: np.array(values, dtype=float) for name, values in channels.items()}
    watching = FailureWatch(SETUP.plan.step(step).model_copy(update=changes), SETUP.bearing, 1500.0, centre)
    for start in range(0, len(next(iter(channels.values()))), block):
        watching.feed(part(samples, start, start + block))
    return watching.failure


def pressed(block, loads, heights, sign=1, planned=3300.0):
    """The gauge reads 40 mm at the start."""
    channels = {
        "vertical_force": sign * np.array(loads),
        "vertical_displacement": 40 + sign * np.array(heights),
    }
    return watch("proof", block, changes={"vertical_force": sign * planned}, **channels)


@BLOCKS
@pytest.mark.parametrize(("sign", "kind"), [(1, "vertical"), (-1, "tension")])
@pytest.mark.parametrize(
    ("load", "moved", "fails"), [(599, 2.01, True), (600, 2.01, False), (599, 2.0, False)]
)
def test_the_load_falls_under_60_percent_as_it_gives_2_percent_of_the_rubber(
    block, sign, kind, load, moved, fails
):
    failure = pressed(
        block, [500, 1000, 800, load, load, load], [0, 1, 2, 2 + moved, 2 + moved, 2 + moved], sign
    )
    found = failure and (failure.kind, failure.row, failure.vertical_force, failure.before)
    assert found == ((kind, 4, sign * 1000, sign * 40 + 4) if fails else None)


@BLOCKS
@pytest.mark.parametrize(
    ("heights", "fails"), [([20.01, 20.01], True), ([20, 20], False), ([30, 1, 30, 1], False)]
)
def test_it_sinks_by_20_percent_of_the_rubber_for_two_samples_running(block, heights, fails):
    failure = pressed(block, [3300] * (1 + len(heights)), [0, *heights])
    assert (failure and (failure.row, failure.before)) == ((2, 50) if fails else None)


@pytest.mark.parametrize(
    ("sign", "planned", "least"),
    [(1, 3300, 150), (-1, 500, 50), (-1, 50, 7.5)],
    ids=["a tenth of the design load", "a tenth of the pull", "0.5 % of the design load"],
)
def test_a_specimen_that_beds_in_under_a_slight_load_has_not_failed(sign, planned, least):
    found = [
        pressed(1000, [peak, peak, peak / 2, peak / 2], [0, 1, 5, 5], sign, planned) is not None
        for peak in (least, 1.01 * least)
    ]
    assert found == [False, True]


@pytest.mark.parametrize(("load", "fails"), [(15, False), (15.1, True)])
def test_the_ram_may_travel_until_it_touches_with_1_percent_of_the_design_load(load, fails):
    assert (pressed(1000, [load, load, 3300, 3300], [0, 25, 26, 26]) is not None) == fails


def pushed(block, side, force, centre=0.0, before=((), ()), **more):
    """Out to 100 mm in steps of 0.5 mm. `force` is a function of the distance."""
    distance = np.arange(201) / 2
    x, y = np.r_[before[0], distance], np.r_[before[1], force(distance)]
    return watch("shear", block, centre, shear_displacement=centre + side * x, shear_force=side * y, **more)


@BLOCKS
@SIDES
@pytest.mark.parametrize("centre", [0.0, 80.0])
@pytest.mark.parametrize(("left", "until", "fails"), [(49.9, 63, True), (50, 63, False), (49.9, 62.5, False)])
def test_the_force_stays_under_half_for_3_percent_of_the_amplitude(block, side, centre, left, until, fails):
    failure = pushed(block, side, lambda x: np.where((x > 60) & (x <= until), left, 100), centre)
    found = failure and (failure.displacement, failure.lost_at, failure.row, failure.before, failure.after)
    assert found == ((side * 60, side * 63, 126, 100, left) if fails else None)


@BLOCKS
@pytest.mark.parametrize(("weak", "fails"), [(2, False), (3, True)])
def test_a_coarse_record_must_show_the_loss_in_three_samples(block, weak, fails):
    force = [0, 100, 100] + [10] * weak + [100] * (6 - weak)
    assert bool(watch("shear", block, shear_displacement=np.arange(9) * 12, shear_force=force)) == fails


@SIDES
@pytest.mark.parametrize(("best", "fails"), [(7.5, False), (7.6, True)])
def test_a_force_under_half_a_percent_of_the_design_load_may_be_noise(side, best, fails):
    assert bool(pushed(1000, side, lambda x: best * (x < 60))) == fails


@SIDES
@pytest.mark.parametrize(("lost", "fails"), [(10, False), (11, True)])
def test_a_jolt_within_a_tenth_of_the_amplitude_is_not_the_specimens_best(side, lost, fails):
    assert bool(pushed(1000, side, lambda x: np.where(x <= lost, 100, 40))) == fails


@BLOCKS
@SIDES
@pytest.mark.parametrize(("peak", "left", "fails"), [(100, 9.9, True), (100, 10, False), (7.5, 0, False)])
def test_the_other_side_carries_under_a_tenth_beyond_half_the_amplitude(block, side, peak, left, fails):
    x = -np.r_[0:100:5, 100:0:-5]
    failure = pushed(block, side, lambda x: np.full(len(x), left), before=(x, peak * x / 100))
    assert (failure and (failure.displacement, failure.earlier)) == ((side * 50, 100) if fails else None)


@SIDES
@pytest.mark.parametrize("channel", ["shear_displacement", "shear_force"])
def test_a_gap_in_either_channel_hides_the_turn(side, channel):
    x = side * np.r_[0:45:5, 50:100:10, 100:80:-10, 80:90:1].astype(float)
    samples = {"shear_displacement": x, "shear_force": side * np.where(np.arange(len(x)) < 16, 100.0, 5.0)}
    samples[channel][9:16] = np.nan
    assert watch("shear", 1000, **samples) is None


@BLOCKS
@SIDES
@pytest.mark.parametrize(
    ("rests_at", "load", "drag", "fails"),
    [
        (25, 1124, 0, False),
        (-25, 1124, 0, False),
        (20, 1124, 0, False),
        (26, 1124, 0, True),
        (-26, 1124, 0, True),
        (0, 1125, 0, True),
        (0, 1124, 25, False),
        (0, 1124, 26, True),
    ],
)
def test_a_bearing_that_the_machine_unloads_near_the_centre_need_not_resist(
    block, side, rests_at, load, drag, fails
):
    """One sound cycle with peaks of 100 kN. Then a push, in which `drag` is lost at 60 mm."""
    cycle = np.r_[0:100:5, 100:-100:-5, -100:1:5, rests_at]
    push = np.arange(rests_at, 150.0, 2)
    failure = watch(
        "shear",
        block,
        shear_displacement=side * np.r_[cycle, push],
        shear_force=side * np.r_[cycle, drag * (push < 60)],
        vertical_force=np.r_[np.full(len(cycle), 1500), np.full(len(push), load)],
    )
    assert bool(failure) == fails


@BLOCKS
@SIDES
def test_a_low_force_within_the_distance_already_reached_is_no_loss(block, side):
    x = np.r_[0:101:5, 95:29:-5, 35:80:5]
    force = np.r_[np.full(21, 100), np.full(14, 60), np.full(9, 10)]
    assert watch("shear", block, shear_displacement=side * x, shear_force=side * force) is None


@BLOCKS
@SIDES
@pytest.mark.parametrize(("until", "force", "fails"), [(80, 26, False), (80, 25, True), (90, 26, True)])
def test_only_a_bearing_that_sprang_back_may_be_left_behind(block, side, until, force, fails):
    """Peaks of 100 and 60 kN. On the way back from the second, it gives `force` as far as `until`."""
    first, out, back, push = np.r_[0:100:5, 100:0:-5], np.r_[0:101:5], np.r_[95:-1:-5], np.r_[0:150:5]
    failure = watch(
        "shear",
        block,
        shear_displacement=side * np.r_[first, -out, -back, push],
        shear_force=side * np.r_[first, -0.6 * out, -force * (back >= until), 0 * push],
        vertical_force=np.r_[np.full(len(first) + len(out) + len(back), 1500), 0 * push],
    )
    assert bool(failure) == fails


@pytest.mark.parametrize("planned", [0.0, -200.0])
def test_a_bearing_under_no_load_or_a_pull_must_always_resist(planned):
    x = np.r_[0:100:5, 100:0:-5, 0:-100:-5]
    channels = {
        "shear_displacement": x,
        "shear_force": x.clip(0),
        "vertical_force": np.full(len(x), planned - 1),
    }
    assert watch("shear", 1000, changes={"vertical_force": planned}, **channels).kind == "shear"


def test_a_bearing_under_no_load_is_not_released_by_a_reading_just_below_zero():
    cycle, push = np.r_[0:100:5, 100:-100:-5, -100:1:5], np.r_[0:100:5]
    channels = {
        "shear_displacement": np.r_[cycle, push],
        "shear_force": np.r_[cycle, 0 * push],
        "vertical_force": np.r_[0 * cycle, 0 * push - 1],
    }
    assert watch("shear", 1000, changes={"vertical_force": 0.0}, **channels).kind == "shear"


def test_a_step_that_plans_no_load_is_watched_for_a_collapse_and_not_for_a_pull():
    assert pressed(1000, [200] * 3, [0, 21, 21], planned=0.0).kind == "vertical"


@pytest.mark.parametrize(("height", "whole"), [(20, 43), (20.01, 50)])
def test_a_recovery_is_measured_by_the_rule_that_showed_the_collapse(height, whole):
    assert pressed(1000, [1000, 1000, 500, 500], [0, 1, height, height]).before == whole


@BLOCKS
@SIDES
def test_a_released_bearing_need_not_resist_until_it_is_loaded_near_the_centre(block, side):
    cycle, push = np.r_[0:100:5, 100:-100:-5, -100:1:5], np.r_[0:150:5]
    failure = watch(
        "shear",
        block,
        shear_displacement=side * np.r_[cycle, push],
        shear_force=side * np.r_[cycle, 0 * push],
        vertical_force=np.r_[np.full(len(cycle), 1500), 1500 * (push > 30)],
    )
    assert failure is None


@SIDES
@pytest.mark.parametrize("channel", ["shear_displacement", "shear_force"])
@pytest.mark.parametrize("gap", [False, True])
def test_after_a_gap_in_one_channel_the_direction_is_unknown_until_the_centre(side, channel, gap):
    x = np.arange(0.0, 100, 5)
    samples = {"shear_displacement": side * x, "shear_force": side * np.where(x < 50, 100.0, 5.0)}
    if gap:
        samples[channel][8] = np.nan
    assert (watch("shear", 1000, **samples) is None) == gap


@SIDES
def test_a_gap_in_the_force_hides_no_break_once_the_centre_has_come_round(side):
    x = np.r_[0:40:5, 40:0:-5, 0:100:5]
    force = np.where(x < 60, 100.0, 5.0)
    force[6] = np.nan
    assert (
        watch("shear", 1000, shear_displacement=side * x, shear_force=side * force).displacement == side * 55
    )
