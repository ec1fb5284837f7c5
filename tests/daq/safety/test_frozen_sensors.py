"""A sensor that stops responding is named in time, and a quiet one that works is not."""

import numpy as np
import pytest

from daq.sequencer.safety.frozen_sensors import FrozenWatch
from drivers.protocols import RawBlock
from tests.daq.safety.bench import block

START = 1000.0  # the run's time at which the instrument's clock read zero
NOISY = np.arange(100.0)


def watch_of(*rests):
    watch = FrozenWatch(["cell"])
    for readings in rests:
        watch.learn("cell", np.array(readings, dtype=float))
    return watch


def repeats_until_named(watch, interval=1.0, size=1, value=7.0):
    """Feed three different readings, and then the third again and again. None if it is never named."""
    assert watch.feed(block(0.0, interval, cell=[1, 2, value]), START) is None
    for repeats in range(size, 400, size):
        if watch.feed(block((3 + repeats - size) * interval, interval, cell=[value] * size), START):
            return repeats
    return None


# With a share p of repeats at rest, n more have a chance of at most p^(n/2). That must be under 1e-13.
@pytest.mark.parametrize(
    ("rests", "repeats"),
    [
        ([np.arange(50)], 16),  # p = 1/50
        ([np.arange(8)], 29),  # p = 1/8
        ([np.repeat(np.arange(20), 2)], 93),  # p = 21/40
        ([np.arange(50) % 7], 48),  # three times as long, with under eight distinct readings
        ([np.arange(50) % 3], 48),
        ([np.arange(50), np.arange(8)], 29),  # the quietest rest counts
        ([np.arange(8), np.arange(50)], 29),
        # These show too little noise to judge by.
        ([np.arange(50) % 2], None),
        ([np.arange(7)], None),
        ([np.repeat(np.arange(9), [3, 3, 2, 2, 2, 2, 2, 2, 2])], None),  # p = 0.6
        ([], None),
    ],
)
def test_the_noise_at_rest_sets_how_often_a_reading_may_repeat(rests, repeats):
    assert repeats_until_named(watch_of(*rests)) == repeats


@pytest.mark.parametrize("size", [1, 8])
def test_a_fast_scan_may_repeat_for_half_a_second(size):
    assert repeats_until_named(watch_of(NOISY), 1 / 128, size) == 64


@pytest.mark.parametrize(("repeats", "named"), [(15, None), (16, "cell")])
def test_repeats_are_counted_within_one_block(repeats, named):
    assert watch_of(np.arange(50)).feed(block(cell=[1, 2, 3, 7] + [7] * repeats), START) == named


@pytest.mark.parametrize("readings", [[[1], [2]], [[1, 2], [2, 1]]], ids=["between blocks", "within blocks"])
def test_a_sensor_that_keeps_changing_is_never_named(readings):
    watch = watch_of(NOISY)
    assert not any(watch.feed(block(row, cell=readings[row % 2]), START) for row in range(50))


def test_an_overload_is_not_called_frozen():
    assert repeats_until_named(watch_of(NOISY), value=np.inf) is None


@pytest.mark.parametrize(("since", "repeats"), [(0.0, 31), (12.0, 41)])
def test_a_quiet_sensor_must_notice_three_quarters_of_a_cycle(since, repeats):
    watch = watch_of()
    watch.expect_motion(["cell"], START + since, 40.0)
    assert repeats_until_named(watch) == repeats


def test_the_first_frozen_sensor_is_named_and_a_working_one_is_not():
    watch = FrozenWatch(["lvdt", "cell", "other"])
    watch.expect_motion(["lvdt", "cell", "other"], START, 1.0)
    assert watch.feed(block(lvdt=np.arange(20), cell=np.ones(20), other=np.ones(20)), START) == "cell"


@pytest.mark.parametrize(
    ("repeats", "since", "now", "named"),
    [(8, 0, 10.1, "cell"), (7, 0, 10.1, None), (8, 0, 10, None), (8, 5, 13, None), (8, 5, 13.1, "cell")],
)
def test_eight_repeats_over_8_percent_of_a_cycle_are_doubtful(repeats, since, now, named):
    watch = watch_of()
    watch.expect_motion(["cell"], START + since, 100.0)
    watch.feed(block(0.0, 1.0, cell=[1, 2, 7] + [7] * repeats), START)
    assert watch.stuck_in_motion(START + now) == named


def test_only_a_change_after_a_moment_shows_that_a_sensor_was_alive_then():
    watch = FrozenWatch(["early", "late", "quiet", "overloaded"])
    for name in ("early", "late", "overloaded"):
        watch.learn(name, NOISY)
    readings = {"early": [1, 2, 2], "late": [1, 2, 3], "quiet": [1] * 3, "overloaded": [np.inf] * 3}
    watch.feed(block(0.0, 1.0, **readings), START)
    assert watch.unmoved(["early", "late", "quiet"], START + 1) == ["early", "quiet"]
    assert watch.all_changed(["late", "quiet", "overloaded"], START + 1)
    assert not watch.all_changed(["early", "late"], START + 1)


@pytest.mark.filterwarnings("error")
def test_overloads_at_rest_teach_nothing_and_print_no_warning_of_numpy():
    watch = FrozenWatch(["cell"])
    watch.learn("cell", np.r_[0:10, np.full(40, np.inf)])
    still = RawBlock(("cell",), np.arange(500) / 50, np.zeros(1), np.ones((1, 500)))
    assert watch.feed(still, 0.0) is None
