"""When a fall is a certain loss, a doubt or a passing disturbance, given its neighbours."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from acceptance.stability import stiffness_loss
from acceptance.stability.force_falls import Fall
from acceptance.stability.half_cycles import HalfCycle
from acceptance.stability.stiffness_loss import examine_stiffness

X = np.r_[1:90:2, 90.5:100] / 100
SIDES = pytest.mark.parametrize("side", [1, -1])
CLEAR = Fall(0.8, 0.95, size=30, lowest=120, cause="loss", gross=True, clearness=20, clearness_alone=20)
SMALL = replace(CLEAR, gross=False)


def half(side, loading, unloading=None, peak=100.0):
    unloading = loading - 100 if unloading is None else unloading
    return HalfCycle(1, side, peak, X, loading, unloading, np.sqrt(1 - X**2), 0.01)


@pytest.fixture
def examine(monkeypatch):
    """Examines half cycles that are given their falls, by place."""

    def call(halves, falls, slider=False):
        found = iter([falls[place]] if place in falls else [] for place in range(len(halves)))
        monkeypatch.setattr(stiffness_loss, "force_falls", lambda *_: next(found))
        return examine_stiffness(halves, slider)

    return call


def rounded(size):
    return replace(CLEAR, cause="speed", size=size)


@SIDES
@pytest.mark.parametrize(
    ("count", "falls", "certain"),
    [
        # Alone, it must be clear about both fits.
        (2, {0: CLEAR}, [True]),
        (2, {0: replace(CLEAR, clearness=8.1, clearness_alone=5.6)}, [True]),
        (2, {0: replace(CLEAR, clearness=7.9)}, [False]),
        (2, {0: replace(CLEAR, clearness_alone=5.4)}, [False]),
        (2, {0: replace(CLEAR, cause="unclear")}, [False]),
        (2, {0: replace(CLEAR, cause="dip")}, []),
        # A small one counts only at the tip, when it is not faint, and not in the last of several cycles.
        (2, {1: SMALL}, [True]),
        (4, {1: SMALL}, [True]),
        (4, {3: SMALL}, [False]),
        (2, {1: replace(SMALL, end=0.89)}, []),
        (2, {1: replace(SMALL, clearness=11.9, clearness_alone=5.4)}, []),
        (2, {1: replace(SMALL, clearness=12.1, clearness_alone=5.4)}, [False]),
        (2, {1: replace(SMALL, clearness=11.9, clearness_alone=5.6)}, [True]),
        # A neighbour's fall confirms it, if that is at the same place and a third as large.
        (4, {1: replace(CLEAR, clearness=5.6), 3: replace(CLEAR, size=10.1)}, [True, True]),
        (4, {1: replace(CLEAR, clearness=5.6), 3: replace(CLEAR, size=9.9)}, [False, True]),
        (4, {1: replace(CLEAR, clearness=5.4), 3: CLEAR}, [False, True]),
        (4, {1: replace(SMALL, clearness=7.9), 3: replace(SMALL, clearness=8.1)}, [False, True]),
        (6, {1: replace(CLEAR, clearness=5.6), 4: replace(CLEAR, clearness=5.6)}, [False, False]),
        (4, {1: replace(CLEAR, clearness=5.6), 3: replace(CLEAR, cause="friction")}, [False]),
        # A neighbour's rounded tip of 70 % of its size casts doubt on it, or explains it.
        (2, {0: rounded(20.9), 1: CLEAR}, [True]),
        (2, {0: rounded(21.1), 1: CLEAR}, [False]),
        (2, {0: rounded(21.1), 1: replace(CLEAR, cause="unclear")}, []),
        (2, {0: CLEAR, 1: rounded(21.1)}, []),
        (4, {1: CLEAR, 2: rounded(30), 3: CLEAR}, [False, False]),
        # The platen's first jolt is excused only where no later cycle could show it gone.
        (2, {0: replace(CLEAR, start=0.25, end=0.39, lowest=60)}, []),
        (2, {0: replace(CLEAR, start=0.25, end=0.41, lowest=60)}, [True]),
        (2, {1: replace(CLEAR, start=0.25, end=0.39, lowest=60)}, [True]),
        (4, {0: replace(CLEAR, start=0.25, end=0.39, lowest=60)}, [True]),
    ],
)
def test_when_a_fall_is_a_certain_loss(examine, side, count, falls, certain):
    halves = [half(side * (-1) ** place, 100 * X + 25) for place in range(count)]
    assert [loss.certain for loss in examine(halves, falls).losses] == certain


@SIDES
@pytest.mark.parametrize("peak", [100.0, 125.0])
@pytest.mark.parametrize(("regained", "losses"), [(14, 1), (16, 0)])
def test_a_later_cycle_must_regain_half_of_a_fall_at_the_same_displacement(
    examine, side, peak, regained, losses
):
    first = [half(way, 100 * X + 25) for way in (side, -side)]
    later = half(side, peak * X + 25 + regained, peak=peak)
    assert len(examine([*first, later], {0: CLEAR}).losses) == losses


@SIDES
@pytest.mark.parametrize(
    ("slider", "falls", "least"),
    [
        (False, [], 0.5),
        (True, [], 1),
        (False, [rounded(5)], 1),
        (False, [replace(rounded(5), start=0.91)], 0.5),
        (False, [replace(CLEAR, cause="friction")], 0.5),
    ],
)
def test_the_mean_of_both_ways_is_judged_where_friction_or_speed_bends_the_way_out(
    examine, side, slider, falls, least
):
    halves = [half(side, 50 * X + 100, 150 * X - 100), half(-side, 200 * X + 100)]
    assert examine(halves, dict(enumerate(falls)), slider).least == approx(least)


@pytest.mark.parametrize(("errors", "flat"), [(-5.1, False), (-4.9, True), (2.95, True), (3.05, False)])
def test_a_slope_must_be_three_standard_errors_to_rise_and_five_to_fall(examine, errors, flat):
    x, scatter = 100 * X[:45], (-1.0) ** np.arange(len(X))
    error = np.sqrt(np.polyfit(x, scatter[:45], 1, cov=True)[1][0, 0])
    assert examine([half(1, errors * error * 100 * X + scatter)], {}).flat == flat


@pytest.mark.parametrize(("soft_from", "least"), [(0.27, 0.9), (0.31, 1)])
def test_the_least_secant_keeps_a_fifth_of_the_stroke_clear_of_those_that_a_harmless_fall_reverses(
    examine, soft_from, least
):
    """The secants from 32 % on are reversed, so the last that counts runs from 10 to 30 %."""
    soft = np.interp(X, [soft_from, soft_from + 0.02], [0, 2])
    force = 100 * X - soft - np.interp(X, [0.49, 0.51], [0, 30])
    assert examine([half(side, force) for side in (1, -1)], {}).least == approx(least)


@SIDES
@pytest.mark.parametrize("start", [0.2, 0.4, 0.6])
@pytest.mark.parametrize(
    ("out", "back", "scatter", "flat"),
    [
        (0, 0, 0, True),
        (0, 0, 0.3, True),
        (0.02, 0.02, 0.3, True),
        (0.02, 0.02, 0.03, False),
        (0, 0, 3, False),  # too rough to call it level
        (0, 2, 0, False),  # the way back mirrors it
        (-0.5, -0.5, 0, False),  # a fall is judged by its cause
    ],
)
def test_a_stretch_is_level_only_if_both_ways_clearly_show_it(examine, side, start, out, back, scatter, flat):
    """The spring has 1 kN/mm, but each way has its own slope along 30 % of the stroke."""
    along, rough = 100 * (X - start).clip(0, 0.3), scatter * (-1.0) ** np.arange(len(X))
    ways = [100 * X + (slope - 1) * along + rough for slope in (out, back)]
    assert examine([half(side, *ways), half(-side, 100 * X)], {}).flat == flat


@pytest.mark.parametrize(("points", "flat"), [(4, False), (5, True)])
def test_a_level_stretch_needs_five_points_in_every_cycle(examine, points, flat):
    def level_at_the_end(x):
        force = 100 * np.minimum(x, 0.6)
        return HalfCycle(1, 1, 100.0, x, force, force - 100, np.sqrt(1 - x**2), 0.01)

    coarse = np.r_[X[:30], np.linspace(0.61, 0.89, points), X[45:]]
    assert examine([level_at_the_end(X), level_at_the_end(coarse)], {}).flat == flat
