"""Capacity, with each fault on one side alone, and each rule just inside and just outside.

The specimen has 160 mm of rubber and 1.33 kN/mm. It must reach 400 mm under 9,600 kN.
"""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from acceptance.iso.ultimate import examine_push
from acceptance.iso.whole_step import WholeStepInput
from tests.acceptance.judged import check, judge
from tests.type_tests import breaking, peaking, piece, programme_of, push_record

pytestmark = pytest.mark.parametrize("side", [1, -1])
SETUP = piece("capacity-max")
DOWELLED = piece("capacity-max", programme_of(construction="III", capacity={"min_load": "500 kN"}))
CYCLE = [0, 400, -400, 0]


@cache
def pair():
    return piece(
        "capacity-max", programme_of(corrections={"pair": True, "pair_approved_by": "Engineer name"})
    )


def pushed(side, path=(0, 400), force=lambda x: 1.33 * x, **more):
    record = push_record(path, force, **more)
    return record | {name: side * record[name] for name in ("shear_displacement", "shear_force")}


def sided(positive, negative):
    return lambda x: np.where(x > 0, positive(x), negative(x))


def through(*points):
    """A force of 1.33 kN/mm times a share, which runs through points of (distance, share)."""
    return lambda x: 1.33 * x * np.interp(np.abs(x), *zip(*points, strict=True))


def status(record):
    return check(judge(SETUP, {"capacity-max": record}), "capacity-max", "capacity").status


def examined(record, setup=SETUP):
    step, rows = setup.plan.step("capacity-max"), len(record["shear_force"])
    return examine_push(WholeStepInput(setup, step, [lambda: [record]], rows, 0.0, {}))


def mode(record, setup=SETUP):
    return examined(record, setup).figures[0].id


def demand(record, id):
    return next((one for one in examined(record).demands if one.id == id), None)


@pytest.mark.parametrize("centre", [40.0, -40.0])
@pytest.mark.parametrize(("reach", "expected"), [(397, "pass"), (395, "incomplete")])
def test_a_push_counts_from_where_it_began(side, centre, reach, expected):
    record = pushed(side, [0, reach])
    record["shear_displacement"] += centre
    assert status(record) == expected


@pytest.mark.parametrize(("first", "second", "limit"), [(300, 999, 300), (999, 300, 300), (350, 250, 350)])
def test_buckling_on_either_side_fails_and_the_earlier_one_is_reported(side, first, second, limit):
    record = pushed(side, CYCLE, sided(peaking(first), peaking(second)))
    assert status(record) == "fail"
    assert [one.value for one in examined(record).figures] == approx([limit / 160, 1.33 * limit], rel=0.01)


@pytest.mark.parametrize("path", [[0, -400, 401, 0], [0, -401, 400, 0], [0, -250, 400]])
@pytest.mark.parametrize(
    ("stiffness", "expected"), [(0.1, "pass"), (0.02, "incomplete"), (-0.2, "incomplete")]
)
def test_a_side_that_does_not_resist_is_not_made_up_for_by_the_other(side, path, stiffness, expected):
    """The least force that counts is 9.6 kN."""
    assert status(pushed(side, path, sided(lambda x: 1.33 * x, lambda x: stiffness * x))) == expected


def test_a_record_may_end_at_rest_a_little_beyond_where_it_began(side):
    assert status(pushed(side, [0, 400, -30], lambda x: 1.33 * (x + 30))) == "pass"


@pytest.mark.parametrize("other", [200, 400])
@pytest.mark.parametrize(("share", "expected"), [(0.51, "unbroken"), (0.49, "break")])
def test_the_second_side_must_carry_half_of_the_first_at_the_same_distance(side, other, share, expected):
    force = sided(lambda x: 1.33 * x, lambda x: share * 1.33 * x)
    assert mode(pushed(side, [0, 400, -other], force)) == expected


@pytest.mark.parametrize(
    ("fall", "noise", "expected"),
    [(0.019, 0, "unbroken"), (0.021, 0, "buckling"), (0.01, 2, "unbroken"), (0.06, 2, "buckling")],
)
def test_a_fall_counts_from_two_percent_and_from_six_times_the_noise(side, fall, noise, expected):
    def force(x):
        return np.interp(
            x, [0, 150, 160, 300, 400], np.array([0, 400, 400, 400 * (1 - fall), 400 * (1 - fall)])
        )

    assert mode(pushed(side, force=force, noise=noise)) == expected


def test_heavy_noise_on_a_level_force_is_no_fall(side):
    assert mode(pushed(side, force=lambda x: np.minimum(5 * x, 100), noise=2.0)) == "unbroken"


@pytest.mark.parametrize(("peak", "expected"), [(25, "unbroken"), (40, "buckling")])
def test_lead_may_shed_force_within_a_fifth_of_the_rubber_thickness(side, peak, expected):
    record = pushed(side, force=lambda x: np.interp(x, [0, peak, peak + 5, 400], [0, 100, 80, 500]))
    record["shear_force"][peak + 5 : 100] = side * 80
    assert mode(record) == expected


@pytest.mark.parametrize(("force", "expected"), [(9, "unbroken"), (11, "break")])
def test_a_force_too_small_to_measure_cannot_be_lost(side, force, expected):
    assert mode(pushed(side, force=lambda x: force * (x < 100))) == expected


@pytest.mark.parametrize(("at", "expected"), [(6, "unbroken"), (12, "break")])
def test_a_jolt_is_no_break_if_half_the_force_is_back_within_8_mm(side, at, expected):
    assert mode(pushed(side, force=lambda x: np.select([x < 3, x < at], [200, 20], 110 + x / 2))) == expected


@pytest.mark.parametrize(("left", "expected"), [(0.51, "unbroken"), (0.49, "break")])
def test_a_force_that_halves_while_the_machine_holds_is_a_break(side, left, expected):
    record = pushed(side, [0, 400, *[399, 400] * 10])
    record["shear_force"][402:] *= left
    assert mode(record) == expected


@pytest.mark.parametrize(("over", "expected"), [(12, "break"), (24, "buckling")])
def test_a_break_loses_a_quarter_of_its_force_within_a_twentieth_of_its_distance(side, over, expected):
    assert mode(pushed(side, force=through((300, 1), (300 + over, 0.68)))) == expected


@pytest.mark.parametrize(
    ("end", "at", "expected"),
    [(500, 403, "fail"), (500, 407, "pass"), (412, 409, "fail"), (425, 423, "pass")],
)
def test_a_break_counts_to_one_percent_past_the_plan_or_five_at_the_tip(side, end, at, expected):
    assert status(pushed(side, [0, end, end - 1, end], breaking(at))) == expected


@pytest.mark.parametrize("path", [CYCLE, [0, -400, 400, 0]])
@pytest.mark.parametrize(("speed", "expected"), [(0.65, "fail"), (0.55, "incomplete")])
def test_a_fall_on_one_side_as_the_machine_slows_decides_nothing(side, path, speed, expected):
    record = pushed(side, path, sided(peaking(380), peaking(999)))
    slow = side * record["shear_displacement"] > 370
    record["time"] = np.cumsum(np.where(slow, 0.5 / speed, 0.5))
    assert status(record) == expected
    if expected == "incomplete":
        assert demand(record, "fall").achieved == approx(1 - 365 / 380, abs=0.005)


def test_a_record_with_some_times_missing_is_read_by_its_rows(side):
    record = pushed(side, force=peaking(380))
    record["time"][200] = np.nan
    assert mode(record) == "buckling"


@pytest.mark.parametrize("extreme", [7000, 12000])
@pytest.mark.parametrize(("row", "counts"), [(20, False), (200, True), (1000, True)])
def test_the_load_counts_on_either_side_while_the_specimen_is_displaced(side, extreme, row, counts):
    record = pushed(side, CYCLE)
    record["vertical_force"][row] = extreme
    assert examined(record).load[1:] == tuple(sorted([9600, extreme if counts else 9600]))
    assert status(record) == ("incomplete" if counts else "pass")


@pytest.mark.parametrize("start", [1, -1])
@pytest.mark.parametrize(("share", "expected"), [(0.24, "pass"), (0.26, "incomplete")])
def test_a_push_must_start_under_a_quarter_of_its_force(side, start, share, expected):
    record = pushed(side, force=lambda x: np.interp(x, [0, 400], [start * share * 500, 500]))
    assert status(record) == expected


def test_a_pair_shares_its_force(side):
    assert examined(pushed(side), pair()).figures[1].value == approx(1.33 * 400 / 2)


@pytest.mark.parametrize("gauge", [20.0, -20.0])
@pytest.mark.parametrize(("way", "expected"), [(1, "buckling"), (0, "buckling"), (-1, "roll-out")])
@pytest.mark.parametrize("peak", [250, 370])
def test_rising_or_sinking_is_read_just_past_the_peak_from_any_zero(side, gauge, way, expected, peak):
    def shortening(x):
        return gauge + way * np.interp(x, [peak, 1.2 * peak, 1.4 * peak], [0, 1, -5])

    assert mode(pushed(side, force=peaking(peak), shortening=shortening), DOWELLED) == expected


def test_a_long_record_gives_its_own_row_of_the_break(side):
    record, fine = pushed(side, force=peaking(300)), np.linspace(0, 200, 40_001)
    record = {name: np.interp(fine, record["time"], values) for name, values in record.items()}
    assert WholeStepInput(SETUP, SETUP.plan.steps[0], [], len(fine), 0.0, {}).stride == 3
    assert examined(record).gave_way == approx(30_000, abs=10)


def test_force_and_displacement_alone_show_a_limit(side):
    record = pushed(side, force=peaking(300))
    assert mode({name: record[name] for name in ("shear_force", "shear_displacement")}) == "buckling"


def test_a_second_side_that_is_soft_only_at_first_is_not_broken(side):
    force = sided(lambda x: 1.33 * x, through((100, 0.3), (300, 1)))
    assert status(pushed(side, CYCLE, force)) == "pass"


def test_a_doubt_on_one_side_does_not_spoil_a_limit_on_the_other(side):
    record = pushed(side, CYCLE, sided(peaking(380), peaking(300)))
    record["time"] = np.cumsum(np.where(side * record["shear_displacement"] > 370, 2.0, 0.5))
    assert (mode(record), demand(record, "fall")) == ("buckling", None)


def test_the_samples_of_a_push_count_from_a_fifth_of_the_rubber_thickness(side):
    assert demand(pushed(side), "samples").achieved == 400 - 32


def test_a_coarse_record_shows_a_break_in_its_next_sample(side):
    record = pushed(side, force=lambda x: np.where(x > 300, 0.75 * x, 1.33 * x).clip(max=380))
    assert mode({name: values[::20] for name, values in record.items()}) == "break"
