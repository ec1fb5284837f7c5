"""Which falls of the force count, and what causes them, on curves made of straight lines and powers."""

import numpy as np
import pytest
from pytest import approx

from acceptance.stability import force_falls as module
from acceptance.stability.force_falls import force_falls
from acceptance.stability.half_cycles import HalfCycle

X = np.r_[1:90:2, 90.5:100] / 100
SINE = np.sqrt(1 - X**2)
TIP = 0.995


def curves(loading, unloading=None, speed=SINE, noise=0.01):
    """A half cycle to 100 mm. By default the way back lies 100 kN below the way out."""
    unloading = loading - 100 if unloading is None else unloading
    return HalfCycle(1, 1, 100.0, X, loading + 0 * X, unloading + 0 * X, speed, noise)


def through(*points):
    return np.interp(X, *zip(*points, strict=True))


def ramp(start, end, size, power=1):
    return size * through((start, 0), (end, 1)) ** power


def notch(start, end, size):
    return through((start, 0), (end, size), (end + 0.06, 0))


def row(distance):
    return int(np.argmin(np.abs(X - distance)))


def falls(half, slider=False):
    return [(fall.start, fall.end, fall.size) for fall in force_falls(half, slider)]


@pytest.mark.parametrize("slider", [False, True])
@pytest.mark.parametrize(
    ("first", "start", "top", "end", "last", "least"),
    [
        (50, 0.51, 100, 0.61, 200, 4),
        (-200, 0.51, 50, 0.61, 100, 4),  # the greatest force is a negative one
        (50, 0.51, 200, 0.61, 199.5, 4),
        (50, 0.71, 190, 0.83, 200, 4),
        (50, 0.71, 200, 0.83, 199.5, 1),
        (50, 0.81, 190, 0.925, 200, 1),
    ],
)
def test_the_least_fall_is_2_percent_short_of_the_tip_and_half_a_percent_at_it(
    slider, first, start, top, end, last, least
):
    def found(size):
        return falls(curves(through((0.01, first), (start, top), (end, top - size), (TIP, last))), slider)

    assert found(0.98 * least) == []
    assert found(1.02 * least) == [approx((start, end, 1.02 * least))]


@pytest.mark.parametrize(("slider", "least"), [(False, 10), (True, 10 / np.sqrt(2))])
def test_a_fall_must_exceed_the_noise_which_is_less_in_the_mean_of_two_ways(slider, least):
    def found(size):
        return falls(curves(through((0, 50), (0.51, 100), (0.61, 100 - size), (TIP, 200)), noise=10), slider)

    assert [len(found(0.98 * least)), len(found(1.02 * least))] == [0, 1]


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([(0.01, 200), (0.21, 150), (TIP, 190)], [(0.01, 0.21, 50)]),
        ([(0, 50), (0.21, 200), (0.41, 150), (TIP, 190)], [(0.21, 0.41, 50)]),
        (
            [(0, 50), (0.11, 200), (0.21, 100), (0.81, 190), (TIP, 180)],
            [(0.11, 0.21, 100), (0.81, TIP, 10)],
        ),
    ],
    ids=["from the centre", "across two zones", "after a larger one"],
)
def test_each_fall_is_found_once(points, expected):
    assert falls(curves(through(*points))) == [approx(one) for one in expected]


@pytest.mark.parametrize(
    ("end", "size", "gross"), [(0.57, 9.9, False), (0.57, 10.1, True), (0.55, 29, False), (0.55, 31, True)]
)
def test_a_gross_fall_is_5_percent_over_a_twentieth_of_the_stroke_or_else_15_percent(end, size, gross):
    half = curves(through((0, 50), (0.51, 100), (end, 100 - size), (TIP, 200)))
    assert [fall.gross for fall in force_falls(half, False)] == [gross]


@pytest.mark.parametrize(
    ("end", "size", "needed"), [(TIP, 20, 3.5), (TIP, 8, 5.5), (0.71, 20, 5.5), (0.71, 8, 5.5)]
)
def test_a_gross_fall_to_the_tip_counts_even_when_it_is_less_clear(monkeypatch, end, size, needed):
    half = curves(through((0, 50), (0.51, 200), (end, 200 - size), (1, 201 - size)))
    for clearness, count in ((needed - 0.1, 0), (needed + 0.1, 1)):
        monkeypatch.setattr(module, "_clearness", lambda *_, given=clearness: given)
        assert len(falls(half)) == count


@pytest.mark.parametrize("elsewhere", [0.11, 0.67, 0.81])
@pytest.mark.parametrize(
    ("out", "back", "many"), [(9, 9, True), (49, 49, True), (7, 20, False), (20, 7, False), (20, 51, False)]
)
def test_a_fall_of_20_is_one_of_many_only_if_both_ways_have_a_like_one_elsewhere(elsewhere, out, back, many):
    force, other = (
        200 - notch(0.41, 0.47, 20) - notch(elsewhere, elsewhere + 0.02, one) for one in (out, back)
    )
    assert module._is_one_of_many(force, other, row(0.41), row(0.47)) == many


FINE = np.arange(401) / 400
QUICK = 0.25 * (-1.0) ** np.arange(401)  # a scatter of 0.25 kN


def clearness(points, scatter, top=240, floor=0.0, level=100):
    """Of a fall of 50 kN along so many points."""
    bottom = top + points - 1
    force = level - np.interp(np.arange(401), [top, bottom], [0, 50]) + scatter
    return module._clearness(FINE, force, top, bottom, 4, floor)


@pytest.mark.parametrize(("points", "averaged"), [(4, 1), (6, 1), (12, 2), (18, 3), (24, 4), (96, 4)])
def test_quick_scatter_averages_out_along_a_fall_but_by_no_more_than_half(points, averaged):
    assert clearness(points, QUICK) == approx(50 / 0.25 * np.sqrt(averaged), rel=0.04)


@pytest.mark.parametrize(("period", "averaged"), [(6, 2), (12, 1)])
def test_slow_scatter_averages_out_less(period, averaged):
    """With six points in a wave, neighbours correlate by a half, so 36 points are worth 12."""
    wave = 0.25 * np.sqrt(2) * np.sin(2 * np.pi * np.arange(401) / period)
    assert clearness(36, wave) == approx(50 / 0.25 * np.sqrt(averaged), rel=0.05)


@pytest.mark.parametrize(("floor", "scatter"), [(0.1, 0.25), (0.29, 0.29), (9, 1.3 * 0.25)])
def test_the_noise_of_the_samples_raises_the_scatter_by_at_most_30_percent(floor, scatter):
    assert clearness(4, QUICK, floor=floor) == approx(50 / scatter, rel=0.03)


@pytest.mark.parametrize("level", [100, -50])
def test_a_perfect_curve_is_given_a_scatter_of_a_twentieth_of_a_percent(level):
    assert clearness(4, 0, level=level) == approx(50 / 0.05)


@pytest.mark.parametrize(
    ("top", "at", "hides"), [(240, 70, False), (240, 100, True), (360, 130, False), (360, 160, True)]
)
def test_ringing_near_the_centre_or_far_before_a_fall_does_not_hide_it(top, at, hides):
    ringing = np.where(np.arange(401) < at, 80 * QUICK, QUICK)
    assert (clearness(4, ringing, top) < 100) == hides


def test_one_wild_point_at_the_end_of_a_fall_does_not_make_it_clear():
    """Without that point the fall is 50 kN. With it, it is 100 kN, and the scatter is over 2 kN."""
    assert clearness(100, np.where(np.arange(401) == 339, -50, 0)) < 70 / (2 * 0.5)


def test_with_too_few_points_to_fit_a_fall_is_compared_with_the_noise():
    force = np.array([70, 80, 90, 100, 90, 80, 70, 80, 90.0])
    assert module._clearness(np.arange(1, 10) / 10, force, 3, 6, 4, 2.0) == approx(15)


LAST_MOMENT = ramp(0.985, TIP, 20)


@pytest.mark.parametrize(
    ("start", "end", "out", "back", "cause"),
    [
        # Each way must have 30 % of the other's fall.
        (0.41, 0.61, 20, 6.2, "loss"),
        (0.41, 0.61, 20, 5.8, "friction"),
        (0.41, 0.61, 6.2, 20, "loss"),
        (0.41, 0.61, 5.8, 20, "friction"),
        (0.71, TIP, through((0.71, 0), (0.915, 20), (TIP, 1)), ramp(0.71, 0.915, 20), "loss"),
        # The way out alone falls.
        (0.71, TIP, 20, 0, "loss"),
        (0.11, TIP, 20, 0, "friction"),
        (0.71, 0.915, 21, 0, "unclear"),
        (0.71, 0.915, 19, 0, "friction"),
        (0.51, 0.915, 40, 0, "friction"),
        (0.83, 0.915, 40, 0, "friction"),
        (0.61, 0.85, 40, 0, "friction"),
        # Most of the fall is in the last 8 mm, where a slider may stick.
        (0.89, TIP, 20, 20, "loss"),
        (0.905, TIP, 20, 20, "unclear"),
        (0.925, TIP, 4.1, 4.1, "unclear"),
        (0.925, TIP, 3.9, 3.9, "friction"),
        (0.925, TIP, 7, 20, "unclear"),
        (0.925, TIP, 6, 20, "friction"),
        (0.965, TIP, 20, 20, "unclear"),
        (0.975, TIP, 20, 20, "friction"),
        (0.915, 0.955, 20, 20, "friction"),
        (0.85, TIP, LAST_MOMENT, LAST_MOMENT, "friction"),
        (0.83, TIP, LAST_MOMENT, LAST_MOMENT, "unclear"),
    ],
)
def test_the_cause_of_a_sliders_fall_from_200_kn(start, end, out, back, cause):
    out, back = (one if np.ndim(one) else ramp(start, end, one) for one in (out, back))
    assert module._slider_cause(curves(200 - out, 100 - back), row(start), row(end), 0.01) == cause


@pytest.mark.parametrize(("scatter", "cause"), [(2.0, "loss"), (2.1, "unclear")])
def test_a_sliders_loss_must_be_visible_before_the_last_8_mm(scatter, cause):
    """There it has fallen by 7.2 kN."""
    assert module._slider_cause(curves(200 - ramp(0.87, TIP, 20)), row(0.87), row(TIP), scatter) == cause


@pytest.mark.parametrize(
    ("start", "end", "back", "scatter", "cause"),
    [
        (0.41, 0.61, 6.2, 0.01, "loss"),
        (0.41, 0.61, 5.8, 0.01, "dip"),
        (0.41, 0.61, 39, 0.01, "loss"),
        (0.41, 0.61, 41, 0.01, "dip"),
        (0.41, 0.61, 20, 5.6, "loss"),
        (0.41, 0.61, 20, 5.8, "dip"),
        (0.41, 0.61, through((0.41, 0), (0.51, -30), (0.61, -15)), 0.01, "loss"),
        (0.81, 0.915, -9.8, 0.01, "loss"),
        (0.81, 0.915, -10.2, 0.01, "dip"),
    ],
)
def test_a_rubber_bearings_dip_of_20_kn_is_a_loss_if_the_way_back_shares_it(start, end, back, scatter, cause):
    back = back if np.ndim(back) else notch(start, end, back)
    half = curves(200 - notch(start, end, 20), 100 - back)
    assert module._rubber_cause(half, row(start), row(end), end > 0.9, scatter) == cause


@pytest.mark.parametrize(("start", "cause"), [(0.19, "friction"), (0.21, "loss")])
def test_a_drop_that_stays_down_is_a_breakaway_only_in_the_first_fifth(start, cause):
    half = curves(200 - ramp(start, 0.41, 20), 100)
    assert module._rubber_cause(half, row(start), row(0.41), False, 0.01) == cause


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("last_speed", "early"), [(0.45, 20 - 50 * 0.05), (0.35, 20 * 2 / 3)])
def test_the_share_of_a_fall_that_comes_before_the_speed_is_lost(way, last_speed, early):
    """A fall of 20 kN, in a loop that is 100 kN wide at most. A scatter of 2 kN leaves 3 kN of doubt."""
    force, speed = 200 - ramp(0.71, TIP, 20), through((0.71, 0.5), (TIP, last_speed))
    half = curves(force, force - way * through((0.01, 100), (TIP, 40)), speed)
    assert module._early_share(half, row(0.71), row(TIP), 2.0) == approx(((early - 3) / 20, (early + 3) / 20))


@pytest.mark.parametrize(
    ("start", "size", "power", "narrowed", "cause"),
    [
        # Of 200 kN, a rounded tip loses up to 15 % by 99 % of the stroke.
        (0.985, 58, 1, 0, "speed"),
        (0.985, 62, 1, 0, "unclear"),
        (0.905, 36, 4, 0, "speed"),
        (0.905, 38, 4, 0, "unclear"),
        (0.89, 20, 4, 0, "unclear"),
        # On a sine, these powers make 85, 73, 62 and 39 % of the fall with two thirds of the speed.
        (0.71, 20, 1, 30, "loss"),
        (0.71, 20, 2, 30, "loss"),
        (0.71, 20, 3, 0, "loss"),
        (0.71, 20, 3, 9.9, "loss"),
        (0.71, 20, 3, 10.1, "unclear"),
        (0.71, 20, 6, 0, "unclear"),
        (0.905, 20, 2.5, 0, "unclear"),
        (0.51, 20, 1, 0, "unclear"),  # so far in, the way back should have shown it
        (0.965, 20, 1, 0, "loss"),
    ],
)
def test_the_cause_of_a_fall_at_a_rubber_bearings_tip(start, size, power, narrowed, cause):
    force = 200 - ramp(start, TIP, size, power)
    half = curves(force, force - 100 + 2 * ramp(0.11, start, narrowed))
    assert module._cause_at_tip(half, row(start), row(TIP), 0.01) == cause


@pytest.mark.parametrize("begins", [0.945, 0.955])
def test_an_even_fall_is_a_loss_though_the_speed_was_lost_early(begins):
    half = curves(200 - ramp(begins, TIP, 20), speed=through((0.945, 1), (0.955, 0.2), (TIP, 0.1)))
    assert module._cause_at_tip(half, row(0.945), row(TIP), 0.01) == "loss"


@pytest.mark.parametrize(
    ("outer", "scatter", "even"), [(6.9, 0, True), (7.1, 0, False), (4.3, 1, True), (4.6, 1, False)]
)
def test_an_even_fall_steepens_by_less_than_40_percent_whatever_the_scatter(outer, scatter, even):
    """The inner part falls by 10 kN, and the outer part is half as long."""
    x, force = np.array([0.7, 0.8, 0.9, 0.95, 1]), 100 - np.array([0, 5, 10, 10 + outer / 2, 10 + outer])
    assert module._falls_evenly(x, force, scatter) == even


def viscous(spring=10, strength=60, mirrored=1.0, misfit=0.0):
    """From 71 % to the tip it falls by 33.4 kN."""
    force = 100 + spring * X + strength * SINE + misfit
    return curves(force, force - 100 - 2 * mirrored * strength * SINE)


def rough(size):
    return size * (-1) ** np.arange(len(X)) * ~np.isin(X, [0.71, TIP])


@pytest.mark.parametrize(
    ("half", "scatter", "explained"),
    [
        (viscous(), 0.01, True),
        (viscous(spring=-60), 0.01, False),
        (viscous(mirrored=0.6), 0.5, True),
        (viscous(mirrored=0.56), 0.5, False),
        (viscous(misfit=rough(1.9)), 0.5, True),
        (viscous(misfit=rough(2.3)), 0.5, False),
        (viscous(misfit=rough(4.8)), 4, True),
        (viscous(misfit=rough(5.6)), 4, False),
    ],
)
def test_a_viscous_force_must_fit_over_a_rising_spring_and_narrow_the_loop(half, scatter, explained):
    assert module._follows_speed(half, row(0.71), scatter) == explained


@pytest.mark.parametrize(("start", "fitted_from"), [(0.85, 0.51), (0.59, 0.41), (0.31, 0.21)])
def test_a_viscous_force_must_fit_from_well_before_the_fall(start, fitted_from):
    def explained(until):
        return module._follows_speed(viscous(misfit=30.0 * (until > X)), row(start), 0.01)

    assert [explained(fitted_from - 0.03), explained(fitted_from + 0.01)] == [True, False]


@pytest.mark.parametrize(("mirrored", "cause"), [(1, "speed"), (0, "unclear")])
def test_a_viscous_force_explains_a_tip_that_begins_to_fall_before_90_percent(mirrored, cause):
    half = viscous(spring=100, mirrored=mirrored)
    assert module._cause_at_tip(half, int(np.argmax(half.loading)), row(TIP), 0.01) == cause


@pytest.mark.parametrize("scale", [0.0001, 1, 1000])
def test_a_fall_is_found_whatever_the_size_of_the_specimen(scale):
    force = scale * through((0, 50), (0.41, 200), (0.61, 180), (TIP, 210))
    assert falls(curves(force, force - 100 * scale, noise=0)) == [approx((0.41, 0.61, 20 * scale))]


def test_a_coarse_falls_size_and_scatter_are_those_of_the_fitted_curves():
    """No parabola follows the scatter along any of three runs of five points. Its squares add to 30."""
    scatter = np.array([-1, 2, 0, -2, 1, -2, 0, 2, -1, 2, 0, -2, 1])
    force = np.interp(np.arange(13), [4, 8], [100, 50]) + scatter
    found = module._clearness(np.linspace(0.3, 0.9, 13), force, 4, 8, 4, 0.0)
    assert found == approx(50 / np.sqrt(30 / (15 - 9)))


@pytest.mark.parametrize("first", [200, -200])
@pytest.mark.parametrize(("start", "end", "least"), [(0.925, TIP, 4), (0.71, 0.915, 10)])
def test_a_sliders_fall_is_compared_with_the_greatest_force_of_either_sign(first, start, end, least):
    def cause(size):
        force, fall = through((0.01, first), (0.5, 100)), ramp(start, end, size)
        half = curves(force - fall) if end == TIP else curves(force - 2 * fall, force - 100)
        return module._slider_cause(half, row(start), row(end), 0.01)

    assert [cause(0.98 * least), cause(1.02 * least)] == ["friction", "unclear"]


@pytest.mark.parametrize("level", [200, -200])
@pytest.mark.parametrize("tip", [[0.93, 0.99], [0.98, 0.988, 0.995]], ids=["two points", "very short"])
def test_a_small_fall_at_the_tip_with_no_shape_to_read_is_a_rounded_tip(level, tip):
    x = np.r_[X[:45], tip]
    force = level - np.interp(x, [tip[0], tip[-1]], [0, 20])
    half = HalfCycle(1, 1, 100.0, x, force, force - 100, np.sqrt(1 - x**2), 0.01)
    assert module._cause_at_tip(half, 45, len(x) - 1, 0.01) == "speed"


@pytest.mark.parametrize(("after", "back"), [(64, False), (66, True)])
def test_three_points_give_the_line_to_which_half_of_a_fall_must_come_back(after, back):
    x, force = np.array([0.3, 0.4, 0.5, 0.6, 0.8]), np.array([30, 40, 50, 20, after])
    assert module._comes_back(x, force, 2, 3) == back


def test_three_points_are_too_few_to_show_that_a_fall_is_even():
    x = np.r_[X[:45], 0.93, 0.96, 0.99]
    force = 200 - np.interp(x, [0.93, 0.99], [0, 20])
    half = HalfCycle(1, 1, 100.0, x, force, force - 100, np.sqrt(1 - x**2), 0.01)
    assert module._cause_at_tip(half, 45, 47, 0.01) == "unclear"
    assert not module._falls_evenly(x[45:], force[45:], 0.01)


@pytest.mark.parametrize(("points", "explained"), [(4, False), (5, True)])
def test_a_viscous_force_is_fitted_to_no_fewer_than_five_points(points, explained):
    x = np.linspace(0.6, 0.99, points)
    speed = np.sqrt(1 - x**2)
    half = HalfCycle(1, 1, 100.0, x, 10 * x + 60 * speed, 10 * x - 60 * speed, speed, 0.01)
    assert module._follows_speed(half, 0, 0.01) == explained
