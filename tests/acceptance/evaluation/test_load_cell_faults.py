"""What counts as a spike, and as a clipped or frozen reading, on both sides of each rule."""

import numpy as np
import pytest

from acceptance.evaluation.load_cell_faults import Glitches, without_spikes
from tests.loops import wave

pytestmark = pytest.mark.parametrize("sign", [1, -1])
X = wave([100] * 2, 400, "triangle").round(6)  # in steps of 1 mm, with its first peak in row 100


def glitches(force, position=None, centre=0.0):
    """The block begins in row 1000. The design load is 1,500 kN, so a spike is over 3 kN."""
    found = Glitches(100.0, centre, 1500.0)
    position = np.arange(len(force), dtype=float) if position is None else position
    found.feed(1000, {"shear_displacement": centre + position, "shear_force": np.array(force, dtype=float)})
    return found


@pytest.mark.parametrize(
    ("steps", "spike"),
    [
        ([3.1, -3.1], True),
        ([3, -3], False),
        ([20, *[0] * 9, -20], True),  # it returns within 10 samples
        ([20, *[0] * 10, -20], False),
        ([30, -10.1], True),  # about as far
        ([30, -10], False),
        ([10, -29.9], True),
        ([10, -30], False),
        ([20, 20], False),
        ([20], False),
        ([20, 4.9, 4.9, 4.9, -20], True),
        ([10, 9, 9, 9, -29, 0], False),  # a rise and a sudden loss
        ([20, 19.5, -39.5], True),  # it strays by less than twice its leap
        ([20, 20, -40], False),
        ([10, *[1.1] * 9, -19.9], True),
        ([10, *[1.15] * 9, -20.35], False),
    ],
)
def test_a_spike_leaps_away_and_back(sign, steps, spike):
    found = glitches(50 + sign * np.cumsum([0] * 8 + steps + [0] * 8))
    assert (found.spikes, found.first_spike) == ((1, 1008) if spike else (0, None))


@pytest.mark.parametrize("row", [5, 6, 7, 10, 11, 12])
@pytest.mark.parametrize(("beside", "spikes"), [(4.9, 1), (5, 0)])
def test_a_spike_is_four_times_each_of_the_three_changes_on_either_side(sign, row, beside, spikes):
    steps = np.zeros(20)
    steps[[8, 9, row]] = 20, -20, beside
    assert glitches(sign * np.cumsum(steps)).spikes == spikes


@pytest.mark.parametrize(("row", "spikes"), [(3, 0), (4, 1), (15, 1), (16, 0)])
def test_the_ends_of_a_record_have_too_few_neighbours_to_tell(sign, row, spikes):
    assert glitches(sign * 20 * (np.arange(20) == row)).spikes == spikes


def test_bridging_gives_back_the_line_under_each_spike(sign):
    line = np.arange(60) / 10
    spiked = line.copy()
    spiked[[10, 30, 31, 32]] += sign * 40
    (block,) = without_spikes(lambda: [{"shear_force": spiked}], 1500.0)()
    assert block["shear_force"] == pytest.approx(line)
    assert glitches(spiked).spikes == 2


def sound():
    """A spring of 1 kN/mm, read to 0.001 kN."""
    return (X + np.random.default_rng(0).normal(0, 0.02, len(X))).round(3)


@pytest.mark.parametrize("centre", [0.0, 300.0])
@pytest.mark.parametrize(("limit", "row"), [(95.5, 1096), (96.5, None), (1.5, 1002), (-1.5, None)])
def test_a_flat_top_on_one_side_is_clipping_but_one_across_the_centre_is_friction(sign, centre, limit, row):
    rows = slice(0, 330)
    force = np.minimum(sound(), limit)[rows]
    if limit < 2:  # stop before the turn, which would also show it frozen
        force, rows = np.minimum(np.r_[sound()[350:400], sound()[:90]], limit), np.r_[350:400, :90]
    found = glitches(sign * force, sign * X[rows], centre).first_stuck
    assert found == (row and row + 50 * (limit < 2))


@pytest.mark.parametrize(
    ("rows", "level", "row"),
    [
        (slice(87, 114), 50, None),  # it turns back by 13 mm, but ends where it began
        (slice(74, 127), 50, 1074),
        (slice(40, 126), 50, None),  # it turns back by a quarter of the amplitude
        (slice(40, 127), 50, 1040),
        (slice(40, 127), 9.9, None),  # under a tenth of the peak, as a broken specimen reads
        (slice(40, 127), 10.1, 1040),
    ],
)
def test_a_reading_that_ignores_a_turn_is_frozen(sign, rows, level, row):
    force = sound()
    force[rows] = level
    assert glitches(sign * force, sign * X).first_stuck == row


@pytest.mark.parametrize(("digit", "stuck"), [(0.25, True), (1.0, False)])
def test_a_tip_that_is_flat_only_to_its_last_digit_is_not_clipped(sign, digit, stuck):
    force = np.minimum(X, 94)
    force[400] = digit
    assert (glitches(sign * force, sign * X).first_stuck is not None) == stuck


@pytest.mark.parametrize(("repeats", "stuck"), [(2, True), (3, False)])
def test_a_slow_logger_may_repeat_each_reading(sign, repeats, stuck):
    force = np.repeat(sound()[::repeats], repeats)[: len(X)]
    force[96:105] = 101
    assert (glitches(sign * force, sign * X).first_stuck is not None) == stuck


def test_a_wide_spike_is_measured_from_the_slope_that_it_leaves(sign):
    assert glitches(sign * np.cumsum([4] * 8 + [20, *[4] * 9, -20] + [4] * 8)).spikes == 1


@pytest.mark.parametrize("channel", ["shear_force", "shear_displacement"])
def test_a_block_with_half_of_the_loop_is_passed_over(sign, channel):
    found = Glitches(100.0, 0.0, 1500.0)
    found.feed(0, {channel: sign * 20.0 * (np.arange(20) == 9)})
    assert (found.spikes, found.first_stuck) == (0, None)


@pytest.mark.parametrize(("level", "row"), [(10, None), (10.1, 1040)])
def test_the_peak_that_a_frozen_reading_is_compared_with_may_be_to_either_side(sign, level, row):
    force = (X + 100) / 2
    force[40:127] = level
    assert glitches(sign * force, sign * X).first_stuck == row


def test_a_reading_that_only_flickers_in_its_last_digit_can_be_frozen(sign):
    force = 50 + np.arange(len(X)) % 2 / 8
    force[40:127] = 50
    assert glitches(sign * force, sign * X).first_stuck == 1040


def test_a_flat_top_that_begins_at_the_centre_is_friction(sign):
    position = np.arange(-50.0, 90)
    assert glitches(sign * position.clip(max=0), sign * position).first_stuck is None


@pytest.mark.parametrize(("digit", "row"), [(3, None), (2.9, 1093)])
def test_a_clipped_reading_rises_by_more_than_twenty_digits(sign, digit, row):
    force = 4 * np.minimum(X, 93)  # flat for 15 rows, after a rise of 60 kN in as many
    force[300] -= digit
    assert glitches(sign * force, sign * X).first_stuck == row
