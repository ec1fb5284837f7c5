import numpy as np
import pytest

from acceptance.cycles.blocks import part
from acceptance.iso.creep import CreepLog
from tests.acceptance.judged import check, judge
from tests.type_tests import creep_record, piece, programme_of

SETUP = piece("creep")
UNCORRECTED = piece("creep", programme_of(iso={"thermal_expansion": None}))
STEP = SETUP.plan.step("creep")
LIFE = 60 * 365.25 * 24


def creep(record, setup=SETUP):
    evaluation = judge(setup, {"creep": record})
    return check(evaluation, "creep", "creep"), evaluation


def changed(name, rows, value):
    record = creep_record(STEP)
    for each in record if name is None else [name]:
        record[each][rows] = value
    return record


@pytest.mark.parametrize(("at_life", "status"), [(0.099, "pass"), (0.101, "fail")])
def test_the_fit_is_carried_to_sixty_years(at_life, status):
    found, evaluation = creep(creep_record(STEP, at_life / LIFE**0.3, 0.3))
    assert (found.status, found.value) == (status, pytest.approx(at_life, rel=1e-3))
    figures = {one.id: one.value for one in evaluation.steps[0].figures}
    assert (figures["creep-a"], figures["creep-b"]) == pytest.approx((at_life / LIFE**0.3, 0.3), rel=1e-3)


def test_what_happens_before_a_hundred_hours_is_not_fitted():
    assert creep(changed("vertical_displacement", np.s_[5:90], 0.71))[0].value == pytest.approx(
        0.001 * LIFE**0.25, rel=1e-3
    )


def test_readings_taken_by_hand_will_do():
    assert creep(creep_record(STEP, hours=np.geomspace(1, 1000, 31)))[0].status == "pass"


def test_a_warming_room_is_corrected_for_or_gives_no_verdict():
    record = creep_record(STEP, warming=4.0)
    found, evaluation = creep(record)
    assert found.value == pytest.approx(0.001 * LIFE**0.25, rel=1e-3)
    assert "corrected for temperature" in evaluation.corrections[0]
    found, _ = creep(record, UNCORRECTED)
    assert found.status == "incomplete"
    assert "iso.thermal_expansion" in found.reason


def test_a_gap_is_bridged_and_put_on_record():
    found, evaluation = creep(changed(None, np.s_[300:329], np.nan))
    assert (found.status, found.value) == ("pass", pytest.approx(0.001 * LIFE**0.25, rel=1e-3))
    assert evaluation.deviations == ("creep: the log has 1 gap, of 30 h in all.",)


def test_unloading_at_the_end_is_no_part_of_the_log():
    record = creep_record(STEP, hours=np.arange(1.0, 1011.0))
    record["vertical_force"][-5:] = record["vertical_displacement"][-5:] = 0.0
    assert creep(record)[0].status == "pass"


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (creep_record(STEP, hours=np.arange(1.0, 1000.0)), "hours under load was 999"),
        (changed(None, np.s_[300:600], np.nan), "hours between readings"),
        (changed("vertical_force", 500, 0.98 * STEP.vertical_force), "The least load"),
        (changed("vertical_displacement", np.s_[:], 0.7), "positive and grow"),
        (creep_record(STEP, a=-0.001), "positive and grow"),
        (creep_record(STEP, b=-0.1), "positive and grow"),
        (changed("vertical_displacement", np.s_[500:], 1.3), "Scatter"),
        (creep_record(STEP, hours=np.arange(200.0, 1001.0, 200)), "points for the fit"),
    ],
)
def test_a_log_that_cannot_be_trusted_gives_no_verdict(record, words):
    found, _ = creep(record)
    assert found.status == "incomplete"
    assert words in found.reason


@pytest.mark.parametrize("size", [1, 7])
def test_the_log_is_the_same_in_blocks_of_any_size(size):
    record = changed(None, np.s_[300:329], np.nan)
    record["vertical_force"][490:497] = 400.0
    whole = CreepLog(STEP, SETUP.bearing, [record])
    cut = CreepLog(STEP, SETUP.bearing, (part(record, start, start + size) for start in range(0, 1002, size)))
    assert np.allclose(cut.points(), whole.points())
    assert (cut.gaps, cut.unlogged, cut.load[1]) == (1, 30 * 3600, 400.0)


@pytest.mark.parametrize("rows", [np.s_[:], np.s_[500]], ids=["throughout", "once"])
@pytest.mark.parametrize(
    ("degrees", "status"), [(20.9, "incomplete"), (21.1, "pass"), (24.9, "pass"), (25.1, "incomplete")]
)
def test_an_uncorrected_log_may_be_two_degrees_too_cold_or_too_warm(rows, degrees, status):
    assert creep(changed("temperature", rows, degrees), UNCORRECTED)[0].status == status


@pytest.mark.parametrize("warming", [4.0, -4.0])
@pytest.mark.parametrize("every", [1, 50])
def test_a_room_that_warms_or_cools_is_corrected_for_from_few_readings_too(warming, every):
    record = creep_record(STEP, warming=warming)
    record["temperature"][(np.arange(1002) - 1) % every > 0] = np.nan
    found, _ = creep(record)
    assert (found.status, found.value) == ("pass", pytest.approx(0.001 * LIFE**0.25, rel=0.01))


@pytest.mark.parametrize(
    ("rows", "share", "status"),
    [
        (500, 0.99, "pass"),
        (500, 0.989, "incomplete"),
        (500, 1.19, "pass"),
        (500, 1.21, "incomplete"),
        (np.s_[:], 0.99, "pass"),
        (np.s_[:], 1.09, "pass"),
        (np.s_[:], 1.11, "incomplete"),
    ],
)
def test_the_load_may_be_a_little_low_and_somewhat_high(rows, share, status):
    assert creep(changed("vertical_force", rows, share * STEP.vertical_force))[0].status == status


@pytest.mark.parametrize("clock", [0.0, 1e6])
def test_time_counts_from_when_the_load_is_on(clock):
    record = creep_record(STEP)
    loading = {"time": -600.0, "vertical_force": STEP.vertical_force / 2, "vertical_displacement": 0.3}
    record = {name: np.append(loading.get(name, 23.0), values) for name, values in record.items()}
    record["time"] += clock
    found, evaluation = creep(record)
    assert (found.status, found.value) == ("pass", pytest.approx(0.001 * LIFE**0.25, rel=1e-3))
    hold = next(one for one in evaluation.steps[0].conditions if one.id == "hold")
    assert (hold.planned, hold.achieved) == (1000, 1000)


def test_creep_counts_from_the_first_minute():
    record = creep_record(STEP)
    rows = np.r_[0, 0:1002]
    record = {name: values[rows] for name, values in record.items()}
    record["time"][1], record["vertical_displacement"][:2] = 30.0, (0.3, 0.6)
    assert creep(record)[0].value == pytest.approx(0.001 * LIFE**0.25, rel=1e-3)


@pytest.mark.parametrize("channel", ["time", "vertical_displacement"])
def test_a_reading_that_lacks_its_time_or_its_height_is_left_out(channel):
    assert creep(changed(channel, 500, np.nan))[0].value == pytest.approx(0.001 * LIFE**0.25, rel=1e-3)


@pytest.mark.parametrize("height", [0.7, 0.6])
def test_creep_that_is_undone_for_a_while_gives_no_fit(height):
    found, _ = creep(changed("vertical_displacement", np.s_[400:500], height))
    assert found.status == "incomplete" and "positive and grow" in found.reason


@pytest.mark.parametrize(
    ("points", "b", "status"), [(10, 0.25, "pass"), (9, 0.25, "incomplete"), (10, -0.1, "incomplete")]
)
def test_ten_points_from_a_hundred_hours_on_will_do_if_they_grow(points, b, status):
    assert creep(creep_record(STEP, b=b, hours=np.linspace(100, 1000, points)))[0].status == status


def test_a_log_of_time_and_height_alone_is_read_and_one_under_a_minute_has_no_points():
    record = {
        name: values
        for name, values in creep_record(STEP).items()
        if name in ("time", "vertical_displacement")
    }
    assert CreepLog(STEP, SETUP.bearing, [record]).points()[1][-1] == pytest.approx(
        0.001 * 1000**0.25, rel=0.01
    )
    assert not len(CreepLog(STEP, SETUP.bearing, [part(record, 0, 1)]).points()[0])


@pytest.mark.parametrize("cut", [501, 600])
def test_a_gap_counts_once_wherever_its_block_ends(cut):
    record = changed(None, 500, np.nan)
    assert CreepLog(STEP, SETUP.bearing, [part(record, 0, cut), part(record, cut)]).gaps == 1


def test_the_least_load_is_found_in_a_block_with_no_reading_under_load():
    record = changed("vertical_force", np.s_[500:505], [100, 400, 400, 400, 400])
    blocks = [part(record, 0, 500), part(record, 500, 505), part(record, 505)]
    assert CreepLog(STEP, SETUP.bearing, blocks).load[1] == 100


def test_a_log_whose_times_are_in_microseconds_gives_no_verdict():
    record = creep_record(STEP)
    assert creep(record | {"time": 1e6 * record["time"]})[0].status == "incomplete"
