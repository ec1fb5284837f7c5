"""What every kind of check shares: which value governs, when the record cannot tell, and the guard band."""

import math
from dataclasses import replace

import pytest

from acceptance.evaluation.checks.check_kinds import CHECK_KINDS, CheckKind
from acceptance.evaluation.checks.check_values import CriterionValue
from lab_config.plan import Criterion, Limits
from tests.acceptance.codes.records import loop, only
from tests.acceptance.judged import check, judge
from tests.loops import example_project, example_setup

SETUP = only(example_setup(), "shear")
ERRORS = {"shear_force_uncertainty": 0.04, "shear_displacement_uncertainty": 0.03}


def judged(criterion, guard_band=None, samples=None, **step):
    """One criterion's check on the example's five cycles at 100 mm, with 5 % of uncertainty in stiffness."""
    planned = SETUP.plan.steps[0].model_copy(update={"criteria": (criterion,), **step})
    project = example_project(top={"guard_band": guard_band}) if guard_band else SETUP.project
    setup = replace(SETUP, project=project, plan=SETUP.plan.model_copy(update={"steps": (planned,)}))
    samples = loop(planned, keff=2.0, edc=2e4) if samples is None else samples
    return check(judge(setup, {"shear": samples}, (), declared=ERRORS), "shear", "own")


def criterion(kind="property", lower=None, upper=None, strict=False, **more):
    limits = Limits(lower=lower, upper=upper, strict=strict)
    return Criterion(id="own", kind=kind, title="Own", clause="C", limits=limits, **more)


@pytest.fixture
def made_up(monkeypatch):
    """Judge a new kind of check, which is only an entry in the table, against limits of 10 and 20."""

    def judge_values(*values, guard_band=None, strict=False, step=None, **declared):
        found = [one if isinstance(one, CriterionValue) else CriterionValue(one) for one in values]
        keys = {"title": "Own", "unit": "", "steps": ("shear",), "channels": ("shear_force",)} | declared
        monkeypatch.setitem(CHECK_KINDS, "made-up", CheckKind(values=lambda *_: found, **keys))
        return judged(criterion("made-up", 10, 20, strict), guard_band, **(step or {}))

    return judge_values


UNCLEAR = CriterionValue(math.nan, 3, unclear="Noise hides the slope.", displacement=-80.0)
FAULT = CriterionValue(15.0, 2, fault="It buckled.", displacement=60.0)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("values", "status", "value"),
    [
        ((11, 18), "pass", 11),
        ((12, 19), "pass", 19),
        ((10, 15), "pass", 10),
        ((20, 15), "pass", 20),
        ((9, 22, 15), "fail", 22),
        ((7, 22, 15), "fail", 7),
        ((10, math.nan), "incomplete", None),
        ((15, math.inf), "incomplete", None),
        ((9.99, math.nan), "fail", 9.99),
        ((15, UNCLEAR), "incomplete", None),
        ((20.01, UNCLEAR), "fail", 20.01),
        ((FAULT, UNCLEAR, 5), "fail", 15),
        ((), "incomplete", None),
    ],
)
def test_the_worst_value_governs(made_up, values, status, value, order):
    found = made_up(*values[::order])
    assert (found.status, found.value) == (status, value)


@pytest.mark.parametrize("value", [10, 20])
def test_a_value_at_a_strict_limit_fails_even_beside_an_unknown_one(made_up, value):
    assert made_up(math.nan, value, strict=True).status == "fail"


def test_the_reason_gives_the_place(made_up):
    place = "Look at the loop in cycle 3, at -80.00 mm from the centre."
    assert made_up(math.nan, UNCLEAR).reason == f"Noise hides the slope. {place}"
    assert made_up(FAULT).reason == "It buckled. Look at the loop in cycle 2, at 60.00 mm from the centre."
    assert made_up(CriterionValue(5, 4, displacement=7.0)).reason.endswith(
        "in cycle 4. Look at the loop at 7.000 mm from the centre."
    )
    assert made_up(CriterionValue(15, 4, displacement=7.0)).reason is None


@pytest.mark.parametrize(
    ("value", "status"), [(10.41, "incomplete"), (10.42, "pass"), (19.23, "pass"), (19.24, "incomplete")]
)
def test_a_new_kind_gets_the_guard_band_of_its_channels(made_up, value, status):
    found = made_up(value, guard_band=1.0)
    assert (found.status, found.uncertainty) == (status, pytest.approx(0.04 * value))


def test_where_a_kind_has_no_guard_band(made_up):
    assert made_up(10.1, guard_band=1.0, channels=()).status == "pass"
    reach = {"capacity": "max-load"}
    assert made_up(10.1, guard_band=1.0, shows_reach=True, step=reach).status == "pass"
    assert made_up(10.1, guard_band=1.0, shows_reach=True).status == "incomplete"
    assert made_up(10.1, guard_band=1.0, step=reach).status == "incomplete"


def test_a_check_on_the_test_itself_never_fails_the_bearing(made_up):
    assert [made_up(value, judges_test=True).status for value in (9, 15)] == ["incomplete", "pass"]


@pytest.mark.parametrize(
    ("kind", "more", "share"),
    [
        ("property", {"property": "keff"}, 0.05),
        ("property", {"property": "qd", "reduce": "each"}, 0.04),
        ("property", {"property": "keff", "reduce": "ratio"}, None),
        ("bilinear-stiffness", {}, 0.05),
        ("displacement", {}, 0.03),
        ("travel", {}, None),
        ("stable", {}, None),
    ],
)
def test_each_kinds_uncertainty(kind, more, share):
    found = judged(criterion(kind, lower=0, **more))
    assert found.uncertainty == (share and pytest.approx(share * found.value))


KEFF = [2.0, 2.6, 1.9, 1.5, 1.8, 1.2]  # in two blocks of three


@pytest.mark.parametrize(
    ("more", "limits", "value", "cycle"),
    [
        ({"reduce": "mean"}, (0, None), 11 / 6, None),
        ({"reduce": "mean", "cycles": (1, -2)}, (0, None), 1.9, None),
        ({"reduce": "mean", "per_block": True}, (0, None), 1.5, None),
        ({"reduce": "mean", "per_block": True}, (None, 9), 6.5 / 3, None),
        ({"reduce": "each"}, (0, None), 1.2, 6),
        ({"reduce": "each"}, (None, 9), 2.6, 2),
        ({"reduce": "ratio"}, (0, None), 1.2 / 2.6, None),
        ({"reduce": "spread", "cycles": (1, 2, 3)}, (None, 9), 0.2, None),
        ({"reduce": "spread", "cycles": (1, 3, 6)}, (None, 9), 0.5 / 1.7, None),
        ({"reduce": "change", "reference_cycle": 1}, (-1, None), -0.4, 6),
        ({"reduce": "change", "reference_cycle": 1}, (None, 9), 0.3, 2),
        ({"reduce": "change", "reference_cycle": -1}, (-1, None), 0.25, 4),
        ({"reduce": "change", "reference_cycle": 1, "cycles": (3, 5)}, (-1, None), -0.1, 5),
        ({"reduce": "change", "reference_cycle": 1, "per_block": True}, (-1, None), -0.2, 6),
    ],
)
def test_each_way_to_reduce_uneven_cycles(more, limits, value, cycle):
    step = {"cycles": 6, "block_cycles": 3}
    samples = loop(SETUP.plan.steps[0].model_copy(update=step), keff=KEFF, edc=2e4)
    found = judged(criterion("property", *limits, property="keff", **more), samples=samples, **step)
    assert (found.value, found.cycle) == (pytest.approx(value, abs=0.003), cycle)


@pytest.mark.parametrize(
    ("more", "status"),
    [({"reduce": "ratio"}, "fail"), ({"reduce": "change", "reference_cycle": 1}, "incomplete")],
)
def test_negative_values_do_not_make_a_good_ratio(more, status):
    samples = loop(SETUP.plan.steps[0], kd=-0.1, edc=2e4)
    lower = 0.5 if more["reduce"] == "ratio" else -0.5
    assert judged(criterion("property", lower, property="kt", **more), samples=samples).status == status


@pytest.mark.parametrize("side", [1, -1])
def test_the_greatest_displacement_counts_either_side(side):
    samples = loop(SETUP.plan.steps[0], keff=2.0, edc=2e4)
    x = samples["shear_displacement"]
    samples["shear_displacement"] = x + side * 0.04 * (side * x).clip(0)
    assert judged(criterion("displacement", upper=200), samples=samples).value == pytest.approx(104, abs=0.1)


def test_the_guard_band_of_a_negative_value_is_as_wide():
    samples = loop(SETUP.plan.steps[0], kd=-0.1, edc=2e4)
    found = judged(criterion("bilinear-stiffness", lower=-0.103), 1.0, samples)
    assert (found.status, found.uncertainty) == ("incomplete", pytest.approx(0.005, rel=0.02))
