"""The parts of the stability checks on made curves: to either side, about any centre, and at their edges."""

import numpy as np
import pytest
from pytest import approx

from acceptance.cycles.blocks import part
from acceptance.stability.force_falls import force_falls
from acceptance.stability.half_cycles import HalfCycle, half_cycles
from acceptance.stability.lasting_failure import LastingFailure
from acceptance.stability.stiffness_loss import examine_stiffness
from tests.acceptance.evaluation.steps import measured, one_step
from tests.loops import example_project, example_setup, wave

SIDES = pytest.mark.parametrize("side", [1, -1])
CENTRES = pytest.mark.parametrize("centre", [40.0, -40.0])
RUBBER, SLIDER = example_setup(), example_setup(project=example_project("friction-pendulum"))
X = np.r_[1:90:2, 90.5:100] / 100


@SIDES
@pytest.mark.parametrize(("centre", "zero"), [(10, 0), (-10, 0), (0, 40), (0, -40)])
@pytest.mark.parametrize("start", [0, 50], ids=["from the centre", "from a peak"])
def test_each_side_has_its_own_curves_and_a_pair_shares_them(side, centre, zero, start):
    """The spring has 1 kN/mm on one side and 2 on the other. `zero` is that of a later file's gauge."""
    x = side * wave([100] * 4)[start : start + 601]
    force = x * np.where(x > 0, 1, 2) + 10 * np.sign(np.gradient(x))
    samples = {"time": 7 + np.arange(601) / 100, "shear_displacement": x, "shear_force": force}
    cycles = measured(one_step(cycles=3), [samples]).cycles[:1]
    moved = samples | {"shear_displacement": x + centre + zero, "shear_force": 2 * force}
    halves = {half.side: half for half in half_cycles([lambda: [moved]], cycles, centre, 2)}
    for way, stiffness in ((1, 1), (-1, 2)):
        half, inner = halves[way], (halves[way].distance > 0.1) & (halves[way].distance < 0.9)
        assert half.peak == approx(100)
        assert half.loading[inner] == approx(100 * stiffness * half.distance[inner] + 10)
        assert half.unloading[inner] == approx(100 * stiffness * half.distance[inner] - 10)
        assert half.speed[inner] == approx(np.sqrt(1 - half.distance[inner] ** 2), abs=0.02)


def half(out=0.0, back=0.0, side=1, cycle=1, stiffness=100.0):
    """A sine to 100 mm on a spring, with 50 kN of friction. `out` and `back` are taken from each way."""
    spring = stiffness * X
    return HalfCycle(cycle, side, 100.0, X, spring + 50 - out, spring - 50 - back, np.sqrt(1 - X**2), 0.01)


def ramp(start, end, size):
    return np.interp(X, [start, end], [0, size])


def notch(at, size):
    return np.interp(X, [at - 0.06, at, at + 0.06], [0, size, 0])


@pytest.mark.parametrize(
    ("out", "back", "rubber", "slider"),
    [
        (notch(0.51, 30), notch(0.51, 30), "loss", "loss"),
        (ramp(0.81, 1, 50), ramp(0.81, 1, 50), "loss", "loss"),
        (notch(0.51, 30), 0, "dip", "friction"),
        (notch(0.51, 30), -notch(0.51, 30), "dip", None),
        (0, notch(0.51, 30), None, "friction"),
        (ramp(0.41, 0.47, 40), 0, "loss", "friction"),
        (ramp(0.03, 0.09, 40), -ramp(0.03, 0.09, 40), "friction", None),
        (ramp(0.71, 1, 90), 0, "loss", "loss"),
        (-30 * np.sqrt(1 - X**2), 30 * np.sqrt(1 - X**2), "speed", None),
        (0, ramp(0.93, 1, 40), None, "friction"),  # a slider sticks after its reversal
    ],
)
def test_the_way_back_tells_the_cause_of_a_fall(out, back, rubber, slider):
    causes = [{fall.cause for fall in force_falls(half(out, back), slides)} for slides in (False, True)]
    assert causes == [{rubber} - {None}, {slider} - {None}]


@SIDES
@pytest.mark.parametrize(("again", "losses"), [(0, []), (0.51, [True, True]), (0.75, [])])
def test_a_dip_that_both_ways_share_is_a_loss_only_if_it_comes_again_at_its_place(side, again, losses):
    first = half(notch(0.51, 12), notch(0.51, 12), side)
    later = notch(again, 12) if again else 0
    halves = [first, half(side=-side), half(later, later, side, 2), half(side=-side, cycle=2)]
    found = examine_stiffness(halves, slider=False).losses
    assert [one.certain for one in found] == losses
    assert [(one.displacement, one.size, one.slope) for one in found] == [approx((side * 45, 6, -1))] * len(
        losses
    )


@pytest.mark.parametrize("slider", [False, True])
@pytest.mark.parametrize(
    ("stiffness", "least", "flat"), [(-0.1, -0.001, False), (0, 0, False), (0.1, 0.001, False)]
)
def test_a_force_that_is_nearly_level_keeps_its_sign(slider, stiffness, least, flat):
    found = examine_stiffness([half(side=side, stiffness=stiffness) for side in (1, -1)], slider)
    assert (found.least, found.flat) == (approx(least), flat)


def lasting(setup=RUBBER, centre=0.0, changes=None, block=1000, **channels):
    step = setup.plan.step("shear").model_copy(update={"amplitude": 100.0} | (changes or {}))
    watch = LastingFailure(step, setup.bearing, 1500.0, centre)
    samples = {name: np.array(values, dtype=float) for name, values in channels.items()}
    rows = len(next(iter(samples.values())))
    for start in range(0, rows, block):
        watch.feed(part(samples | {"time": np.arange(rows) / 10}, start, start + block))
    return watch


@SIDES
@CENTRES
@pytest.mark.parametrize(
    ("lost", "back", "lasts"),
    [(60, 61, False), (60, 59, True), (36, 59, True), (30, 36, False), (30, 34, True)],
)
def test_how_much_of_a_lost_force_must_come_back(side, centre, lost, back, lasts):
    """100 kN fall to 10. It takes 60 %, or after the first jolt twice what was left and 15 %."""
    x = np.arange(101)
    force = np.select([x <= lost, x < 80], [100, 10], back)
    watch = lasting(centre=centre, shear_displacement=centre + side * x, shear_force=side * force)
    assert (watch.failure is not None, len(watch.passing)) == (lasts, not lasts)


@SIDES
@CENTRES
@pytest.mark.parametrize(("at", "lasts"), [(62.8, False), (62.6, True)])
def test_the_force_must_come_back_as_far_out_as_where_it_was_lost(side, centre, at, lasts):
    x, force = np.r_[0:71, [at] * 5], np.r_[[100] * 61, [10] * 10, [100] * 5]
    watch = lasting(centre=centre, shear_displacement=centre + side * x, shear_force=side * force)
    assert (watch.failure is not None) == lasts


@SIDES
@pytest.mark.parametrize("block", [1, 1000])
def test_a_break_after_a_passing_loss_is_found_at_its_own_row(side, block):
    x = np.arange(101)
    force = np.where((x > 80) | (x > 40) & (x < 50), 10, 100)
    watch = lasting(block=block, shear_displacement=side * x, shear_force=side * force)
    assert (watch.failure.row, [one.row for one in watch.passing]) == (83, [43])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("back", "lasts"), [(801, False), (799, True)])
def test_a_load_or_a_pull_must_come_back_to_four_fifths(sign, back, lasts):
    load, moved = np.r_[1000, 1000, [100] * 4, [back] * 4], np.r_[0, 0, [5] * 4, [0] * 4]
    watch = lasting(
        changes={"vertical_force": sign * 1000.0},
        vertical_force=sign * load,
        vertical_displacement=sign * moved,
    )
    assert (watch.failure is not None) == lasts


@SIDES
@CENTRES
@pytest.mark.parametrize(("ends_at", "lasts"), [(11, False), (9, True)])
def test_a_slider_has_collapsed_only_if_it_is_low_at_the_centre_too(side, centre, ends_at, lasts):
    x, moved = np.r_[0, [90] * 6, ends_at], np.r_[0, [30] * 7]
    channels = {"shear_displacement": centre + side * x, "vertical_displacement": moved}
    assert (lasting(SLIDER, centre, vertical_force=[1500] * 8, **channels).failure is not None) == lasts


@pytest.mark.parametrize(("sinks", "kind"), [(30, "vertical"), (90, "shear")])
def test_the_earlier_of_a_break_and_a_collapse_is_reported(sinks, kind):
    x = np.arange(101)
    channels = {
        "shear_displacement": x,
        "shear_force": 100 * (x < 60),
        "vertical_displacement": 30 * (x > sinks),
    }
    assert lasting(vertical_force=[1500] * 101, **channels).failure.kind == kind


@pytest.mark.parametrize(("stiffness", "flat"), [(-2, False), (-0.2, True), (0.2, True), (2, False)])
def test_a_slope_that_is_lost_in_the_scatter_decides_nothing(stiffness, flat):
    """A scatter of 0.5 kN gives the slope a standard error of about 0.002 kN/mm."""
    scatter = 0.5 * (-1) ** np.arange(len(X))
    halves = [half(scatter, scatter, side, stiffness=stiffness) for side in (1, -1)]
    assert examine_stiffness(halves, slider=False).flat == flat


@SIDES
@pytest.mark.parametrize("block", [1, 1000])
@pytest.mark.parametrize(("held", "lasts"), [(3, False), (2, True)])
def test_a_recovery_takes_three_samples_and_the_watch_begins_afresh_there(side, block, held, lasts):
    x, force = np.r_[0:81, [60] * held], np.r_[[100] * 41, [15] * 30, [0] * 10, [100] * held]
    watch = lasting(block=block, shear_displacement=side * x, shear_force=side * force)
    assert (watch.failure is not None, len(watch.passing)) == (lasts, not lasts)
