"""Tension, with each rule just inside and just outside, and what must not be taken for a break.

The specimen has 160 mm of rubber. It must not yield under 480 kN, nor break under 1,200 kN.
"""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from acceptance.iso.tension import examine_pull, find_yield
from acceptance.iso.whole_step import WholeStepInput
from tests.acceptance.judged import judge
from tests.type_tests import piece, programme_of, pull_record

SETUP = piece("tension")
LEAST_LOAD = piece("capacity-pull", programme_of(iso={"min_load_test": "pull"}))  # to 400 kN, at 400 mm
GAUGES = pytest.mark.parametrize("gauge", [30.0, -30.0])


def statuses(record, setup=SETUP):
    return [one.status for one in judge(setup, {setup.plan.steps[0].id: record}).checks if one.step][:-1]


def examined(pull, stretch, setup=SETUP):
    record = {"vertical_force": -np.array(pull, float), "vertical_displacement": -np.array(stretch, float)}
    return examine_pull(WholeStepInput(setup, setup.plan.steps[0], [lambda: [record]], len(pull), 0.0, {}))


def after_a_pull(to, pull, stretch, gauge=0.0):
    """Up to `to` kN and 50 mm, where it stays for a sample. Then `pull` and `stretch`."""
    rise = np.r_[0:51, 50] / 50
    return examined(np.r_[to * rise, pull], gauge + np.r_[50 * rise, stretch])


@GAUGES
@pytest.mark.parametrize(
    ("force", "breaks", "expected"),
    [(479, 1800, ["fail", "pass"]), (481, 1202, ["pass", "pass"]), (481, 1199, ["pass", "fail"])],
)
def test_yield_and_break_are_each_judged_alone_from_any_zero(gauge, force, breaks, expected):
    record = pull_record(force - 275 * 1.6 / 19, breaks, breaks=True)
    record["vertical_displacement"] += gauge
    assert statuses(record) == expected


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("offset", "valid"), [(151, False), (153, True), (167, True), (169, False)])
def test_the_offset_may_be_to_either_side_and_miss_by_a_twentieth(side, offset, valid):
    assert statuses(pull_record(offset=side * offset)) == ["pass" if valid else "incomplete"] * 2


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("slip", "status"), [(23, "pass"), (25, "incomplete"), (-25, "incomplete")])
def test_an_offset_that_slides_is_not_excused_by_its_mean(side, slip, status):
    record = pull_record() | {"shear_displacement": side * np.linspace(160 + slip, 160 - slip, 950)}
    assert statuses(record) == [status] * 2


@GAUGES
@pytest.mark.parametrize(
    ("pull", "stretch", "broke"), [(749, 51, True), (750, 51, False), (749, 50, False), (0, 49, False)]
)
def test_a_break_loses_a_quarter_of_the_pull_while_it_stretches(gauge, pull, stretch, broke):
    assert (after_a_pull(1000, [pull] * 3, [stretch] * 3, gauge).failure is not None) == broke


@pytest.mark.parametrize(("pull", "broke"), [(36, False), (37, True), (1199, True), (1200, False)])
def test_a_break_fails_between_two_percent_of_the_planned_pull_and_the_limit(pull, broke):
    assert (after_a_pull(pull, [0] * 3, [51] * 3).failure is not None) == broke


def test_fixings_that_settle_under_a_slight_pull_are_no_break():
    pull = np.r_[0, 30, 30, 0, 0, 0:1801:20]
    assert examined(pull, np.r_[0, 1, 1, 20, 20, 20 + pull[5:] / 275]).gave_way is None


@GAUGES
@pytest.mark.parametrize(
    ("back", "at", "broke"), [(950, 55, False), (949, 55, True), (950, 55.1, True), (1000, 51, False)]
)
def test_a_pull_that_comes_back_within_a_twentieth_of_the_stretch_was_only_disturbed(gauge, back, at, broke):
    found = after_a_pull(1000, [0, 0, back, back, back, back], [51, 51, at, at, 100, 100], gauge)
    assert (found.failure is not None) == broke


@pytest.mark.parametrize(("rows", "share", "slip"), [(slice(200, 203), 0.0, 0.0), (slice(30, 36), 0.6, 0.2)])
def test_a_dropout_or_a_slip_of_the_fixings_fails_no_bearing(rows, share, slip):
    record = pull_record()
    record["vertical_force"][rows] *= share
    record["vertical_displacement"][rows.start :] -= slip
    # A pull that went slack on the way has no initial line to find the yield from.
    assert statuses(record) == ["pass" if share else "incomplete", "pass"]


@pytest.mark.parametrize(
    ("then", "broke"), [([58, 56, 54], False), ([58, 56, 90, 52, 50], False), ([60] * 3, True)]
)
def test_creep_in_a_pause_or_a_spike_does_not_make_unloading_a_break(then, broke):
    found = after_a_pull(1000, [990, 990, 990, *[500] * len(then)], [55, 60, 60, *then])
    assert (found.failure is not None) == broke


@pytest.mark.parametrize(("end", "expected"), [(395, "incomplete"), (398, "pass")])
def test_a_pull_to_the_least_load_must_come_within_one_percent(end, expected):
    assert statuses(pull_record(end=end, offset=400.0), LEAST_LOAD) == [expected]


@GAUGES
def test_the_pull_is_counted_and_measured_from_its_start(gauge):
    pull = np.r_[-50, -50, [0] * 20, 100:1801:100, 1800]
    found = examined(pull, gauge + pull / 100)
    assert [one.achieved for one in found.demands] == approx([17, 17, 1800])


@pytest.mark.parametrize(("pull", "achieved"), [([0, 10, 30, 30], 30), ([-900, -900, 0, 0], 0)])
def test_a_record_with_no_pull_gives_no_value(pull, achieved):
    found = examined(pull, [0, 1, 2, 3])
    assert (found.values, [(one.id, one.achieved) for one in found.demands]) == ({}, [("pull", achieved)])


def test_the_initial_line_leaves_out_a_soft_start():
    pull = np.arange(0.0, 1800, 2)
    stretch = pull / 275 + np.maximum(pull - 560, 0) * 19 / 275 + np.minimum(pull / 50, 1)
    assert find_yield(pull, stretch, 160.0) == approx((560 + 275 * 1.6 / 19, 275))


@pytest.mark.parametrize(("step", "found"), [(100, True), (150, False)])
def test_the_initial_line_needs_three_points(step, found):
    pull = np.arange(0.0, 1800, step)
    assert (find_yield(pull, pull / 275 + np.maximum(pull - 600, 0) * 19 / 275, 160.0) is not None) == found


def test_the_highest_of_two_limits_on_the_break_counts():
    step = SETUP.plan.steps[0]
    lower = step.criteria[1].model_copy(update={"limits": step.criteria[0].limits})
    subject = WholeStepInput(SETUP, step, [], 0, 0.0, {})
    subject = replace(subject, step=step.model_copy(update={"criteria": (*step.criteria, lower)}))
    assert (subject.least("tensile-break"), subject.least("tensile-yield")) == (1200, 480)


@pytest.mark.parametrize(("row", "error", "force"), [(22, 2.0, 560 + 275 * 1.6 / 19), (100, -np.inf, None)])
def test_a_gauge_that_jumps_early_in_the_pull_shows_no_yield_there(row, error, force):
    pull = np.arange(0.0, 1800, 2)
    stretch = pull / 275 + np.maximum(pull - 560, 0) * 19 / 275
    stretch[row : row + 2] += error
    found = find_yield(pull, stretch, 160.0)
    assert found == (force and approx((force, 275)))
