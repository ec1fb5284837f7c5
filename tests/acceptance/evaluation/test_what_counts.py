"""When a break fails the bearing, what a concession covers, and which attempt and amplitude are judged."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from acceptance.decision import decide
from acceptance.evaluation.checks.check_values import REDUCTIONS, each_cycle
from acceptance.evaluation.checks.uncertainty import channel_uncertainty
from acceptance.evaluation.concessions import with_concessions
from acceptance.records import Attempt, Concession, Run
from acceptance.results import CYCLE, Check, Condition
from lab_config.limits import Limits
from lab_config.plan import Criterion
from tests.acceptance.evaluation.steps import judged, one_step
from tests.acceptance.judged import NOON, check, judge, record_for, rig_with
from tests.loops import hold_record, shear_record

SIDES = pytest.mark.parametrize("side", [1, -1])
STOPPED = {"finished": False, "run": {"state": "aborted"}}


def push(side, load=1500.0, centre=0.0):
    """Out to 130 mm in steps of 1 mm."""
    x = np.arange(131.0)
    constant = {"vertical_force": np.full(131, float(load)), "temperature": np.full(131, 22.0)}
    return constant | {"time": x / 10, "shear_displacement": centre + side * x, "shear_force": side * 2 * x}


@SIDES
@pytest.mark.parametrize(
    ("breaks_at", "load", "verdict"),
    [
        (105, 1500, "fail"),
        (106, 1500, "incomplete"),
        (60, 1800, "fail"),
        (60, 1801, "incomplete"),
        (60, 900, "fail"),
    ],
)
def test_a_break_fails_the_bearing_unless_it_was_pushed_or_pressed_too_far(side, breaks_at, load, verdict):
    samples = push(side, load)
    samples["shear_force"][breaks_at + 1 :] = side
    evaluation = judged(one_step(), samples, centre=0.0, **STOPPED)
    assert evaluation.verdict == verdict
    assert [one.value for one in evaluation.steps[0].figures if one.id == "failure-displacement"] == [
        breaks_at
    ]


@pytest.mark.parametrize(
    ("changes", "load", "verdict"),
    [
        ({"capacity": "min-load"}, 1200, "fail"),
        ({"capacity": "min-load"}, 1199, "incomplete"),
        ({"vertical_force": -200.0}, -200, "fail"),
        ({"vertical_force": -200.0}, -1000, "incomplete"),
    ],
)
def test_a_break_under_far_too_little_load_or_too_hard_a_pull_fails_no_bearing(changes, load, verdict):
    samples = push(1, load)
    samples["shear_force"][61:] = 1
    assert judged(one_step(**changes), samples, centre=0.0, **STOPPED).verdict == verdict


@SIDES
@pytest.mark.parametrize("centre", [40.0, -40.0])
@pytest.mark.parametrize(("reach", "verdict"), [(105, "fail"), (106, "incomplete")])
def test_a_collapse_fails_the_bearing_unless_it_was_pushed_too_far(side, centre, reach, verdict):
    samples = {name: values[: reach + 1] for name, values in push(side, centre=centre).items()}
    samples["vertical_displacement"] = 30.0 * (np.arange(reach + 1) > 90)
    assert judged(one_step(), samples, centre=centre, **STOPPED).verdict == verdict


@pytest.mark.parametrize(
    ("planned", "load", "verdict"),
    [(3300, 3959, "fail"), (3300, 3961, "incomplete"), (0, 299, "fail"), (0, 301, "incomplete")],
)
def test_a_collapse_in_a_hold_fails_the_bearing_unless_it_was_overloaded(planned, load, verdict):
    samples = hold_record(load) | {"vertical_displacement": 30.0 * (np.arange(302) > 90)}
    assert judged(one_step("proof", vertical_force=planned), samples, **STOPPED).verdict == verdict


@pytest.mark.parametrize("state", ["aborted", "interrupted", "running"])
def test_only_a_push_to_failure_may_end_in_a_stop(state):
    def complete(to_failure, records):
        hold = one_step("proof").plan.steps[0]
        steps = (hold, one_step(cycles=1, amplitude=130.0, to_failure=to_failure, criteria=()).plan.steps[0])
        setup = replace(one_step(), plan=one_step().plan.model_copy(update={"steps": steps}))
        checks = judge(setup, records, (), {"state": state}).checks
        return all(one.id != "complete" for one in checks)

    last = {"shear": push(1)}
    last["shear"]["shear_force"][101:] = 1
    both = {"proof": hold_record()} | last
    assert complete(True, both) == (state == "aborted")
    assert not complete(False, both) and not complete(True, last)


@pytest.mark.parametrize(
    ("id", "achieved", "accepted", "attempt", "met"),
    [
        ("amplitude", 90.8, 90, 1, True),
        ("amplitude", 89.2, 90, 1, True),
        ("amplitude", 91.1, 90, 1, False),
        ("amplitude", 88.9, 90, 1, False),
        ("amplitude", 90, 90, 2, False),
        ("temperature", 0, 0, 1, True),
        ("temperature", None, 0, 1, False),
        ("cycles", 4, 4, 1, True),
        ("cycles", 0, 0, 1, False),
        ("hold", 0, 0, 1, False),
        ("samples", 30, 30, 1, False),
    ],
)
def test_a_concession_covers_one_measured_value_of_one_attempt(id, achieved, accepted, attempt, met):
    concession = Concession("shear", id, attempt, accepted, "Missed", "Accepted", "Engineer name", NOON)
    run = Run("run", one_step(), "1", NOON, NOON, "complete", concessions=(concession,))
    missed, other = (Condition(name, "", False, achieved=achieved) for name in (id, "load"))
    found = with_concessions([missed, other, replace(missed, met=True)], run, Attempt("shear", 1, NOON))
    assert [(one.met, one.conceded) for one in found] == [(met, met), (False, False), (True, False)]


def limit(kind, id="own", **keys):
    limits = Limits(**{key: keys.pop(key) for key in ("lower", "upper") if key in keys})
    return Criterion(id=id, kind=kind, title="Own", clause="C", limits=limits, **keys)


def either_amplitude(other_amplitude=50.0):
    """One cycle at 100 mm with keff over 1.4 kN/mm, or at 50 mm with keff over 2."""
    planned, other = (
        {"cycles": 1, "amplitude": amplitude, "criteria": (limit("property", property="keff", lower=lower),)}
        for amplitude, lower in ((100.0, 1.4), (other_amplitude, 2.0))
    )
    return one_step(**planned, alternatives=one_step(**other).plan.steps)


@pytest.mark.parametrize(
    ("attempts", "verdict", "lower"),
    [
        ([(50, 0.83)], "pass", 2),
        ([(50, 0.6)], "fail", 2),
        ([(75, 0.83)], "incomplete", 1.4),
        ([(50, 0.6), (100, 0.83)], "fail", 2),
        ([(100, 0.6), (50, 0.83)], "fail", 1.4),
        ([(100, 0.6), (50, 0.6)], "fail", 1.4),
        ([(50, 0.83), (100, 0.83)], "pass", 1.4),
        ([(100, 0.83), (50, 0.83)], "pass", 2),
        ([(75, 0.1), (100, 0.83)], "pass", 1.4),
    ],
)
def test_the_amplitude_tested_chooses_the_limits_and_a_fail_at_either_remains(attempts, verdict, lower):
    evaluation = judge(either_amplitude(), [("shear", shear_record([d], kd=kd)) for d, kd in attempts], ())
    assert (evaluation.verdict, check(evaluation, "shear", "own").lower) == (verdict, lower)


def test_an_amplitude_that_suits_both_is_judged_as_planned():
    evaluation = judge(either_amplitude(97.0), [("shear", shear_record([d])) for d in (75, 99)], ())
    assert (evaluation.verdict, check(evaluation, "shear", "own").lower) == ("pass", 1.4)


def test_a_live_run_may_take_the_other_amplitude_too():
    evaluation = judged(replace(either_amplitude(), origin="measured", rig=rig_with()), shear_record([50]))
    assert (evaluation.verdict, check(evaluation, "shear", "own").lower) == ("pass", 2)


def test_a_conceded_miss_is_not_judged_as_the_other_amplitude():
    concession = Concession("shear", "amplitude", 1, 75.0, "Missed", "Accepted", "Engineer name", NOON)
    evaluation = judged(either_amplitude(), shear_record([75]), run={"concessions": (concession,)})
    assert (evaluation.verdict, check(evaluation, "shear", "own").lower) == ("pass", 1.4)


@SIDES
@pytest.mark.parametrize("centre", [40.0, -40.0])
def test_displacement_and_stability_are_judged_on_the_worse_side_of_the_centre(side, centre):
    samples = shear_record([100, 100], qd=10.0)
    x, worse = samples["shear_displacement"], side * samples["shear_displacement"] > 0
    samples["shear_force"] -= 0.33 * x * worse
    samples["shear_displacement"] = centre + x * np.where(worse, 1.04, 1)
    criteria = (
        limit("displacement", upper=103),
        limit("stable", "stable", lower=70),
        limit("travel", "travel", lower=1),
    )
    evaluation = judged(
        one_step(cycles=2, criteria=criteria), samples, centre=centre, declared={"force_zero": 0.0}
    )
    found = [(one.status, one.value) for one in evaluation.checks[:3]]
    assert found == [("fail", approx(104)), ("fail", approx(60, abs=0.2)), ("pass", approx(816))]


@SIDES
def test_under_force_control_displacement_counts_from_where_the_specimen_began(side):
    setup = one_step("wind", "aashto-prototype", cycles=2, hold=None)
    samples = record_for(setup.plan.steps[0])
    samples["shear_displacement"] += side * 40
    assert check(judged(setup, samples), "wind", "displacement").value == approx(5)


@pytest.mark.parametrize("order", [1, -1])
def test_the_least_the_greatest_and_an_unknown_cycle_are_all_candidates(order):
    values, cycles = np.array([2, 1, 2, np.nan, 2, 3, 2])[::order], np.zeros(7, CYCLE)
    assert [one.value for one in each_cycle(values, cycles)] == approx([1, np.nan, 3][::order], nan_ok=True)


@pytest.mark.parametrize(
    ("name", "values", "base", "expected"),
    [
        ("ratio", [-1, 2], 1, -0.5),
        ("ratio", [-1, 0], 1, 0),
        ("spread", [-1, -3], 1, 0.5),
        ("change", [1, 2], 0, np.nan),
    ],
)
def test_values_that_are_not_above_zero(name, values, base, expected):
    (found,) = REDUCTIONS[name].reduce(np.array(values, dtype=float), np.zeros(2, CYCLE), base)
    assert found.value == approx(expected, nan_ok=True)
    assert bool(found.unclear) == (name == "change")


def test_the_worst_sensor_of_a_channel_gives_its_uncertainty():
    rig = rig_with()
    sensors = rig.sensors | {"second": rig_with({"uncertainty": 0.001}).sensors["shear_force"]}
    setup = one_step(setup={"rig": rig.model_copy(update={"sensors": sensors})})
    channels = ("shear_force", "shear_displacement")
    assert channel_uncertainty(setup, Attempt("shear", 1, NOON), channels) == approx(0.005)


@pytest.mark.parametrize(
    ("value", "strict", "status", "reason"),
    [
        (12, False, "pass", None),
        (18, False, "pass", None),
        (11.9, False, "incomplete", "guard band"),
        (18.1, False, "incomplete", "guard band"),
        (20.0001, False, "fail", "20.0001 kN is above the limit of 20.0000 kN"),
        (9, False, "fail", "9.000 kN is below the limit of 10.00 kN"),
        (10, True, "fail", "10.00 kN is not above the limit of 10.00 kN"),
        (20, True, "fail", "20.00 kN is not below the limit of 20.00 kN"),
    ],
)
def test_a_decision_at_each_limit_and_each_edge_of_the_guard_band(value, strict, status, reason):
    given = {"value": value, "lower": 10, "upper": 20, "unit": "kN", "strict": strict, "uncertainty": 1.0}
    found = decide(Check("shear", "own", "Own", "incomplete", "C", **given), "SI", 2.0)
    assert found.status == status
    assert reason in found.reason if reason else found.reason is None
