"""How long a load was held, and where a record has holes, on records short enough to work by hand."""

import numpy as np
import pytest
from pytest import approx

from acceptance.cycles.blocks import CHUNK
from acceptance.evaluation.held_load import _holds, held_load, zero_offset
from acceptance.evaluation.step_statistics import MOST_GAPS, Hold, StepStatistics
from acceptance.results import CYCLE

NAN, INF = np.nan, np.inf


def held(load, required, interval=1.0, channel="vertical_force", zero=0.0):
    """With a floor of 95 kN."""
    block = {channel: np.array(load, dtype=float), "time": 50 + interval * np.arange(len(load))}
    return held_load([lambda: [block]], channel, 95.0, required, zero)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("required", "best"), [(3, (3, 110)), (4, (6, 95)), (9, (6, 95))])
def test_the_highest_hold_that_lasted_counts_or_else_the_longest(order, required, best):
    assert held(([95] * 7 + [NAN] + [110] * 4)[::order], required) == approx(best)


@pytest.mark.parametrize(
    "load", [[100] * 3 + [104] * 9, [104] * 9 + [100] * 3, [100, 100, *[104] * 5, 100, 100]]
)
def test_the_mean_is_of_the_best_stretch_of_the_required_length(load):
    assert held(load, 2, 0.5) == approx(((len(load) - 1) / 2, 104))


@pytest.mark.parametrize("side", [1, -1])
def test_a_shear_force_is_held_to_either_side_of_its_zero_but_a_pull_is_no_load(side):
    assert held([10 + side * 100] * 9, 8, channel="shear_force", zero=10.0) == approx((8, 100))
    assert held([-100] * 9, 8) == (0, None)


@pytest.mark.parametrize(("rows", "interval"), [(9, 1.0), (301, 0.001)])
def test_a_short_hold_at_the_very_floor_counts(rows, interval):
    assert held([95] * rows, 300, interval) == approx(((rows - 1) * interval, 95))


def test_a_clock_that_is_slower_than_the_samples_still_times_a_hold():
    block = {"vertical_force": np.full(30, 100.0), "time": np.repeat(np.arange(10.0), 3)}
    assert held_load([lambda: [block]], "vertical_force", 95.0, 9) == approx((9, 100))


@pytest.mark.parametrize(("rows", "kept"), [(16383, 16384), (16384, 8192)])
def test_only_a_long_hold_is_thinned_and_it_keeps_its_time_and_area(rows, kept):
    """A hold's points are its start and each of its samples."""
    ((times, areas),) = _holds(lambda: [{"vertical_force": np.full(rows, 100.0)}], "vertical_force", 95, 0)
    assert (len(times), times[-1] - times[0], areas[-1]) == (kept, rows - 1, 100 * (rows - 1))


def test_a_single_sample_is_no_hold():
    assert held([0, 100, 0], 8) == (0, 0)


@pytest.mark.parametrize(("dip", "lasted"), [(None, CHUNK + 9), (CHUNK - 1, CHUNK - 2), (CHUNK, CHUNK - 1)])
def test_a_hold_is_timed_across_the_edge_of_a_chunk_and_with_no_times_in_samples(dip, lasted):
    load = np.full(CHUNK + 10, 100.0)
    if dip:
        load[dip] = 0
    assert held_load([lambda: [{"vertical_force": load}]], "vertical_force", 95.0, 20) == approx(
        (lasted, 100)
    )


@pytest.mark.parametrize(("rows", "unbroken"), [(5, True), (6, False)])
def test_a_dip_breaks_a_hold_if_it_shows_in_the_mean_over_a_tenth_of_a_second(rows, unbroken):
    load = np.full(3001, 100.0)
    load[1050 : 1050 + rows] = 0.2  # each row takes 0.998 kN from the mean of 100 rows
    assert (held(load, 3, 0.001).time == approx(3)) == unbroken


@pytest.mark.parametrize(
    ("scatter", "dip", "unbroken"), [(1, 93, True), (1, 87, False), (4, 82, True), (4, 80, False)]
)
def test_noise_excuses_five_deviations_but_at_most_15_percent(scatter, dip, unbroken):
    load = np.random.default_rng(0).normal(100, scatter, 401)
    load[150] = dip
    assert (held(load, 400).time == 400) == unbroken


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("start", "count", "zero"),
    [(4, 1, 4), (2.1, 1, 4), (5.9, 1, 4), (2, 1, 0), (6, 1, 0), (0, 1, 0), (8, 2, 8)],
)
def test_the_cycles_middle_is_a_zero_only_if_the_record_starts_there(side, start, count, zero):
    cycles = np.zeros(3, CYCLE)
    cycles["max_force"], cycles["min_force"] = side * 4 + 25, side * 4 - 25
    tests = [lambda: [{"shear_force": np.full(9, side * start)}]]
    assert zero_offset(tests, cycles, count) == side * zero
    assert zero_offset(tests, cycles[:0], count) == zero_offset([], cycles, count) == 0


@pytest.mark.parametrize("size", [1, 3, 99])
@pytest.mark.parametrize(
    ("load", "longest"),
    [
        ([0, 103, 95, 99, 99, 0, 99, 99], 3),
        ([0, 103, 94, 99, 99, 0, 99], 1),
        ([99, 99, 99, INF, 99, 99, NAN, 99], 2),
        ([98] * 6, 0),
    ],
)
def test_the_live_timer_needs_the_floor_throughout_and_the_level_on_average(size, load, longest):
    hold, load, time = Hold(99, 95), np.array(load, dtype=float), 50.0 + np.arange(len(load))
    for start in range(0, len(load), size):
        hold.add(time[start : start + size], load[start : start + size])
    assert hold.longest == longest


def statistics(size, **channels):
    found = StepStatistics(("shear_force", "shear_displacement"))
    for start in range(0, len(channels["shear_force"]), size):
        found.add({name: np.array(one[start : start + size], dtype=float) for name, one in channels.items()})
    return found


@pytest.mark.parametrize("size", [2, 4, 99])
def test_gaps_count_from_the_first_whole_sample_however_the_record_arrives(size):
    found = statistics(
        size,
        shear_force=[NAN, NAN, 1, -7, NAN, NAN, 3, 2, 2, -INF, 5, INF],
        shear_displacement=[NAN, 1, NAN, 1, 1, NAN, 1, 1, 1, 1, 1, 1],
    )
    assert (found.gaps, found.overload, found.rows, found.samples) == ([(4, 5), (9, 9), (11, 11)], 9, 12, 10)
    force = found.extent("shear_force")
    assert (force.least, force.greatest, force.mean) == (-7, 5, 1)


def test_the_list_of_gaps_is_bounded_and_a_dead_channel_has_no_extent():
    assert len(statistics(1500, shear_force=[1, NAN] * 2000).gaps) == MOST_GAPS
    assert statistics(9, shear_force=[NAN] * 3).extent("shear_force") is None
