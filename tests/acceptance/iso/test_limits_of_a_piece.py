import numpy as np
import pytest

from tests.acceptance.judged import check, judge
from tests.loops import shear_record
from tests.type_tests import breaking, peaking, piece, programme_of, pull_record, push_record

CYCLE = [0, 400, -400, 0]
DOWELLED = programme_of(construction="III", capacity={"min_load": "500 kN"})


def judged(step, record, programme=None, **more):
    evaluation = judge(piece(step, programme), {step: record}, **more)
    return evaluation, {one.id: one.value for one in evaluation.steps[0].figures}


def capacity(record, step="capacity-max", programme=None):
    evaluation, figures = judged(step, record, programme)
    return check(evaluation, step, "capacity"), figures


@pytest.mark.parametrize("path", [CYCLE, [0, 400], [0, -400, 0]])
def test_a_cycle_or_one_push_shows_the_capacity(path):
    found, figures = capacity(push_record(path, noise=3.0))
    assert (found.status, figures["unbroken"]) == ("pass", pytest.approx(2.5, rel=0.005))


@pytest.mark.parametrize(("force", "mode"), [(peaking(300), "buckling"), (breaking(300), "break")])
@pytest.mark.parametrize("side", [1, -1])
def test_giving_way_short_of_the_displacement_fails(force, mode, side):
    found, figures = capacity(push_record([0, side * 400], force, noise=1.0))
    assert (found.status, figures[mode]) == ("fail", pytest.approx(300 / 160, rel=0.01))


def test_a_break_close_to_the_centre_fails_though_the_wreck_resists():
    found, figures = capacity(push_record([0, 400], breaking(25)))
    assert (found.status, figures["break"]) == ("fail", pytest.approx(25 / 160, rel=0.05))


def test_a_slight_fall_in_force_is_buckling_though_nothing_collapses():
    assert capacity(push_record(CYCLE, peaking(380)))[0].status == "fail"


@pytest.mark.parametrize("sample", [400, 600, 1000])
def test_a_break_at_the_tip_on_the_way_back_or_on_the_other_side_fails(sample):
    record = push_record([0, 400, 399, 400, -400, 0])
    record["shear_force"][sample:] *= 0.1
    found, figures = capacity(record)
    assert found.status == "fail"
    assert "break" in figures


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("start", "status"), [(40, "pass"), (200, "incomplete")])
def test_a_record_that_begins_off_centre_shows_no_break_on_its_return(side, start, status):
    assert capacity(push_record(side * np.array([start, start + 400, 0]), noise=0.5))[0].status == status


def test_a_spike_in_the_displacement_neither_reaches_the_amplitude_nor_hides_a_fall():
    short, buckled = push_record([0, 380]), push_record([0, 400], peaking(380))
    short["shear_displacement"][100] = buckled["shear_displacement"][100] = 401.0
    assert [capacity(record)[0].status for record in (short, buckled)] == ["incomplete", "fail"]


def test_a_spike_or_lead_that_relaxes_in_a_hold_is_no_failure():
    record = push_record([0, 400, *[399, 400] * 20, 0])
    record["shear_force"][200] *= 1.5
    record["shear_force"][400:440] *= np.linspace(1, 0.8, 40)
    assert capacity(record)[0].status == "pass"


@pytest.mark.parametrize(
    ("shortening", "mode"),
    [(lambda x: -x / 100, "roll-out"), (lambda x: x / 100, "buckling"), (None, "buckling-or-roll-out")],
)
def test_a_dowelled_bearing_that_rises_has_rolled_out(shortening, mode):
    found, figures = capacity(
        push_record([0, 400], peaking(250), 500.0, shortening), "capacity-min", DOWELLED
    )
    assert (found.status, figures[mode]) == ("fail", pytest.approx(250 / 160, rel=0.01))


def test_a_fall_in_force_as_a_sine_slows_decides_nothing():
    record = shear_record([400], 162.0, 1.33, load=9600.0, per_cycle=1000)
    record["shear_force"] *= np.interp(np.abs(record["shear_displacement"]), [375, 400], [1, 0.8])
    found, _ = capacity(record)
    assert found.status == "incomplete"
    assert "constant speed" in found.reason


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (push_record([0, 390, 0]), "Displacement reached was 390"),
        (push_record(CYCLE, load=9400.0), "Mean vertical force"),
        (push_record([0, 400], lambda x: 0 * x), "Resisting force"),
        (push_record([0, 400], lambda x: -x), "Resisting force"),
        (push_record([-200, 200]), "record from rest"),
        (push_record([0, 400], peaking(300), load=13000.0), "loaded beyond"),
    ],
)
def test_a_push_that_shows_nothing_is_incomplete(record, words):
    found, _ = capacity(record)
    assert found.status == "incomplete"
    assert words in found.reason


def test_a_long_record_is_read_in_means():
    record = push_record([0, 400], peaking(300))
    fine = np.linspace(0, 200, 150_001)
    found, _ = capacity({name: np.interp(fine, record["time"], values) for name, values in record.items()})
    assert found.value == pytest.approx(300, rel=0.001)


@pytest.mark.parametrize(("limit", "status"), [(640, "pass"), (380, "fail")])
def test_a_piece_that_is_taken_to_failure_fails_only_short_of_the_design(limit, status):
    record = push_record([0, limit + 30], breaking(limit), 4800.0)
    evaluation, figures = judged("ultimate-100", record, finished=False, run={"state": "aborted"})
    assert figures["break"] == pytest.approx(limit / 160, rel=0.005)
    assert check(evaluation, "ultimate-100", "capacity").status == status
    assert {one.status for one in evaluation.checks if one.id not in ("capacity", "programme")} == {"pass"}


def test_beyond_the_design_loads_the_ultimate_strain_is_only_reported():
    programme = programme_of(iso={"ultimate_stresses": ["300 %"]})
    evaluation, figures = judged("ultimate-300", push_record([0, 400], peaking(320), 14400.0), programme)
    assert figures["buckling"] == pytest.approx(2.0, rel=0.005)
    assert [(one.id, one.status) for one in evaluation.checks if one.step] == [("valid", "pass")]


@pytest.mark.parametrize("slack", [0.0, 5.0])
@pytest.mark.parametrize(("knee", "status"), [(560, "pass"), (450, "fail"), (100, "fail")])
def test_tensile_yield_is_where_the_curve_meets_its_shifted_line(knee, status, slack):
    evaluation, figures = judged("tension", pull_record(knee, slack=slack))
    found = check(evaluation, "tension", "yield")
    assert (found.status, found.value) == (status, pytest.approx(knee + 275 * 1.6 / 19, rel=0.002))
    assert figures["tensile-break"] is None  # unloading is no break


@pytest.mark.parametrize(("force", "status"), [(1300, "pass"), (1100, "fail")])
def test_a_tensile_break_is_a_result(force, status):
    evaluation, figures = judged("tension", pull_record(end=force, breaks=True), finished=False)
    assert check(evaluation, "tension", "break").status == status
    assert figures["tensile-break"] == pytest.approx(force, rel=0.002)
    assert check(evaluation, "tension", "yield").status == "pass"


def test_a_pull_that_stops_short_or_has_the_wrong_sign_is_incomplete():
    flipped = pull_record()
    flipped["vertical_displacement"] *= -1
    for record in (pull_record(end=400), flipped):
        assert {one.status for one in judged("tension", record)[0].checks} == {"incomplete"}


@pytest.mark.parametrize(
    ("end", "breaks", "status"), [(400, False, "pass"), (398, True, "fail"), (390, False, "incomplete")]
)
def test_a_pull_to_the_least_load_will_do(end, breaks, status):
    record = pull_record(end=end, breaks=breaks, offset=400.0)
    assert capacity(record, "capacity-pull", programme_of(iso={"min_load_test": "pull"}))[0].status == status


@pytest.mark.parametrize(("at", "status"), [(402, "fail"), (410, "pass")])
def test_a_break_well_past_the_displacement_is_no_failure(at, status):
    assert capacity(push_record([0, 500], breaking(at)))[0].status == status


def test_a_dropout_is_no_break_and_a_clipped_force_shows_no_capacity():
    dropped, clipped = push_record([0, 400]), push_record([0, 400], peaking(300))
    dropped["shear_force"][200:203] = 0
    clipped["shear_force"] = clipped["shear_force"].clip(max=0.99 * clipped["shear_force"][-1])
    assert [capacity(record)[0].status for record in (dropped, clipped)] == ["pass", "incomplete"]
