"""Gaps and missing values are reported, and no cycle spans one."""

import numpy as np
import pytest

from acceptance.analysis import analyze
from daq.files.clock import find_gaps
from lab_config.errors import InputError

HEADING = "Time (s),Displacement (mm),Force (kN)"


def whole_cycles(record):
    return analyze(record.read).cycles["start_time"].round().tolist()


@pytest.mark.parametrize("lost", [2, 20])
def test_lost_rows(read, lines, lost):
    record = read("\n".join([HEADING, *lines[:130], *lines[130 + lost :]]))
    assert record.samples == 301 - lost
    assert [np.flatnonzero(np.isnan(values)).tolist() for values in record.values.values()] == [[130]] * 3
    assert "Gaps in time: 1, the first from 2.58 s" in record.warnings[0]
    assert whole_cycles(record) == [0, 4]


@pytest.mark.parametrize(
    "cell", ["", "NaN", "n/a", "#N/A", "#DIV/0!", "-", "-1000000", "-9999", "9.91E+37", "9.9E+37", "OVER"]
)
def test_missing_and_sentinel_values(read, lines, cell):
    spoilt = f"{lines[130].rsplit(',', 1)[0]},{cell}"
    record = read("\n".join([HEADING, *lines[:130], spoilt, *lines[131:]]))
    assert record.samples == 301
    assert record.ranges["shear_force"] == pytest.approx((-1500, 1500), rel=1e-3)
    assert "of shear force: 1, the first at sample 131" in record.warnings[0]
    assert whole_cycles(record) == [0, 4]


def test_a_signal_may_pass_through_a_sentinels_value(read):
    record = read(
        "Stroke (mm),Load (N)\n" + "".join(f"1,{load}\n" for load in range(-1_000_500, 1100, 499 + 1))
    )
    assert not record.warnings and not np.isnan(record.values["shear_force"]).any()


def test_an_unused_channel_is_no_candidate(read, lines, is_loop):
    assert is_loop(read("\n".join([f"{HEADING},Force 2 (kN)", *(f"{line},-1000000" for line in lines)])))


def test_time_that_starts_again_goes_on_after_a_gap(read, lines):
    record = read("\n".join([HEADING, *lines, *lines]))
    time = record.values["time"]
    assert np.isnan(time[301]) and np.diff(np.delete(time, 301)) == pytest.approx(0.02)
    assert "runs back" in record.warnings[0]


def test_rows_in_reverse_are_refused(read, lines):
    with pytest.raises(InputError, match="Sort the rows"):
        read("\n".join([HEADING, *lines[::-1]]))


def test_neither_jitter_nor_a_change_of_rate_is_a_gap():
    jitter = np.random.default_rng(1).uniform(0.5, 2, 5000)
    steps = np.r_[[1.0] * 30, [0.01] * 500, [10.0] * 20, jitter]
    assert not len(find_gaps(np.cumsum(steps)))
    steps[[300, 3000]] = 0.05, 30
    assert find_gaps(np.cumsum(steps)).tolist() == [300, 3000]
