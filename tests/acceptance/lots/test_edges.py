"""Lots at their edges: short lists, changed agreements, and figures that cannot be compared."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from acceptance.lots import lot_checks
from acceptance.lots.evaluation import judge_lot
from acceptance.lots.lot_record import LotRecord, StoredCheck
from acceptance.lots.lot_results import Specimen
from acceptance.lots.name_mismatches import on_like_serials, on_other_names
from acceptance.lots.sampling import sample_size, sampled_criterion
from acceptance.lots.specimen_comparison import compare_specimens
from acceptance.lots.statistics import drift_of
from lab_config.limits import Limits
from lab_config.plan import LotCriterion
from tests.acceptance.codes.records import lot_check, record_of, setup_of, two_types

AGREED = {"agreed_by": "Engineer name"}
REPLACE = "Replace each withdrawn bearing"


def rule(kind, **keys):
    return LotCriterion(id="own", kind=kind, title="Own", clause="C", **keys)


def test_a_withdrawal_leaves_a_listed_lot_short_until_a_serial_replaces_it(lot):
    made = lot(serials=list("ABCD")).fill("ABC").withdraw("D")
    found = made.check("coverage")
    assert (found.status, found.value, found.lower) == ("incomplete", 3, 4)
    assert REPLACE in found.reason
    with_spare = lot(serials=list("ABCDE")).fill("ABC").withdraw("D")
    assert REPLACE not in with_spare.check("coverage").reason
    assert with_spare.add("E").judge().verdict == "pass"


def test_spares_in_the_list_must_be_tested_too_and_enlarge_the_sample(lot):
    assert lot(serials=list("ABCDE")).fill("ABCD").check("coverage").status == "incomplete"
    made = lot("iso-routine", quantity=100, serials=["P-001..P-110"], sampling=AGREED)
    assert sample_size(made.project, "pier", sampled_criterion(made.plan)) == 22


@pytest.mark.parametrize(("drawn", "agreed"), [(2, 3), (3, 2)])
def test_the_larger_of_the_drawn_and_the_agreed_sample_is_needed(lot, drawn, agreed):
    made = lot(serials=list("ABCD"), sampling=AGREED | {"share": agreed / 4})
    order = made.draw(drawn)
    made.fill(order[:2]).fill(order[2:], verdict="incomplete", lacks="shear")
    assert made.judge().verdict == "incomplete"
    assert made.add(order[2]).judge().verdict == "pass"


def test_a_count_of_prototypes_does_not_replace_a_rule_for_the_whole_lot(lot):
    made = lot(serials=list("ABCD")).fill("AB")
    rules = (rule("coverage", count=2), *made.plan.lot)
    made.plan = made.plan.model_copy(update={"lot": rules})
    assert (made.check("own").status, made.judge().verdict) == ("pass", "incomplete")


@pytest.mark.parametrize(
    "spoil", [{"verdict": "incomplete", "lacks": "proof"}, {"verdict": "fail", "current": False}]
)
def test_a_mean_leaves_out_a_run_that_does_not_count(lot, spoil):
    made = lot().fill("ABC", keff=0.95).add("D", keff=1.15, **spoil)
    assert (made.check("keff-mean").status, made.check("keff-mean").value) == (
        "incomplete",
        approx(1.47 * 0.95),
    )


def test_a_provisional_mean_says_so_far_only_if_it_would_fail(lot):
    reasons = [lot().add("A", keff=keff).check("keff-mean").reason for keff in (0.85, 1.0, 1.15)]
    assert ["So far" in reason for reason in reasons] == [True, False, True]


@pytest.mark.parametrize("tested", [1.0, 4.0])
def test_a_value_scaled_to_the_planned_amplitude_keeps_its_share_of_uncertainty(lot, tested):
    record = LotRecord([], {"run": [StoredCheck("shear", "kh", "pass", tested, 0.03 * tested)]}, {"run"})
    specimens = [Specimen("A", "pass", "run", values={"shear.kh": 2.0})]
    mean = rule("mean", step="shear", check="kh", limits=Limits(lower=1.95))
    found = lot_checks.mean(mean, specimens, record, lot(guard_band=1.0).project)
    assert (found.status, found.uncertainty) == ("incomplete", approx(0.06))


def record_with(**runs):
    valid = [StoredCheck("shear", "valid", "pass", None)]
    cycles = {(run, "shear", "keff"): values for run, values in runs.items()}
    return LotRecord([], dict.fromkeys(runs, valid), set(runs), cycles=cycles)


@pytest.mark.parametrize(
    ("numbers", "values"),
    [((1, -1), [1, 3]), ((3, -3), [3, 1]), ((4,), []), ((-4,), []), ((1, 2), []), ((), [])],
)
def test_chosen_cycles_count_from_either_end_and_must_all_be_known(numbers, values):
    assert record_with(A=[1, math.nan, 3]).cycle_values("A", "shear", "keff", numbers) == values


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("one", "other", "status"),
    [
        ([2, 2], [2, 2.1], "pass"),
        ([2, 2], [2, 2, 9], "incomplete"),
        ([2, -1], [2, -3], "incomplete"),
        ([2, 1], [2, -1], "incomplete"),
    ],
)
def test_specimens_are_compared_only_where_every_cycle_can_be(one, other, status, order):
    by_cycle = rule("specimens", step="shear", property="keff", by_cycle=True, limits=Limits(upper=0.15))
    specimens = [Specimen(name, "pass", name) for name in "AB"[::order]]
    specimens.append(Specimen("C", "incomplete", "C"))  # it has no verdict, so it is no part of the mean
    record = record_with(A=one, B=other, C=[9, 9])
    assert compare_specimens(by_cycle, specimens, record, "SI").status == status


@pytest.mark.parametrize("keff", [0.0, -0.01])
def test_one_type_with_no_stiffness_is_not_made_up_for_by_another(keff):
    large, small = (setup_of("kds-production", two_types(), name) for name in ("large", "small"))
    others = record_of(small, "shear", {serial: {"keff": 0.5, "damping": 0.1} for serial in "BCD"})
    record = record_of(large, "shear", {"A": {"keff": 1.75, "damping": 0.22}})
    record.cycles["run-A", "shear", "keff"] = [3.25] * 3
    others.cycles.update({key: [keff] * 3 for key in others.cycles if key[2] == "keff"})
    record = replace(record, other_types={"small": others})
    assert lot_check(large, record, "system-keff").status == "incomplete"
    others.runs[0] = replace(others.runs[0], verdict="fail")
    warnings = judge_lot(large.project, large.plan, record).warnings
    assert "The system's values include failed bearings of type small: B." in warnings


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("scatter", "drifting"), [(0.014, True), (0.015, False)])
def test_a_drift_either_way_must_be_three_standard_errors(order, scatter, drifting):
    # The slope is 0.02 and its standard error is scatter × √(6 / 3 / 10), so the edge is at 0.0149.
    values = [
        1 + 0.02 * place + scatter * off for place, off in zip(range(-2, 3), (0, 1, -2, 1, 0), strict=True)
    ]
    assert drift_of(values[::order]) == (approx(0.08 * order), drifting)


def test_the_spread_of_an_uneven_lot(lot):
    keff = lot().add("A", keff=1.1).add("B", keff=0.95).add("C").judge().series[0]
    assert (keff.least, keff.greatest, keff.drift) == approx((1.47 * 0.95, 1.47 * 1.1, -0.1 * 3 / 3.05))


def test_a_pairs_fail_under_another_procedure_is_disclosed_until_both_are_withdrawn(lot):
    made = lot().fill().add("X", "fail", second_serial="Y", procedure="iso-routine").withdraw("X")
    assert any("failed another procedure" in words for words in made.judge().warnings)
    assert not any("failed another procedure" in words for words in made.withdraw("Y").judge().warnings)


@pytest.mark.parametrize(
    ("change", "warned"),
    [({}, False), ({"project": "Old name"}, True), ({"bearing": "renamed"}, True), ({"serial": "a"}, True)],
)
def test_a_fail_that_a_new_name_would_hide_is_disclosed(lot, change, warned):
    made = lot().add("Z", "fail")
    assert bool(list(on_other_names(made.project, ["A"], [replace(made.record.runs[0], **change)]))) == warned


def test_serials_that_look_alike_are_pointed_out():
    (warning,) = on_like_serials(["P-1", "P-2", "p 001"])
    assert warning.endswith("P-1 and p 001.")


@pytest.mark.parametrize(
    ("verdict", "serials", "warned"),
    [("pass", [], True), ("incomplete", [], False), ("pass", ["P-1", "p 001", "C", "D"], False)],
)
def test_like_serials_matter_only_if_both_count_and_the_project_lists_none(lot, verdict, serials, warned):
    warnings = lot(serials=serials).add("P-1").add("p 001", verdict).judge().warnings
    assert any(words.endswith("P-1 and p 001.") for words in warnings) == warned


@pytest.mark.parametrize("counts", [(2, 3), (3, 2)])
def test_of_two_counts_of_prototypes_the_larger_is_needed(lot, counts):
    made = lot().fill("AB")
    made.plan = made.plan.model_copy(update={"lot": tuple(rule("coverage", count=n) for n in counts)})
    assert (made.judge().quantity, made.judge().verdict) == (3, "incomplete")


def test_a_bearing_whose_real_run_was_voided_stays_in_the_lot_though_it_was_simulated_too(lot):
    made = lot().add("A").add("B", origin="simulated").add("B", voided="Wrong bearing")
    assert made.specimen("B").status == "untested"


def test_one_bearing_has_no_deviation_and_a_drift_keeps_its_direction_below_zero(lot):
    assert lot().add("A").judge().series[0].deviation is None
    assert drift_of([-3.0, -2.0, -1.0])[0] == approx(1)


def two_lots(procedure):
    large, small = (setup_of(procedure, two_types(), name) for name in ("large", "small"))
    step = next(one.step for one in large.plan.lot if one.kind == "system")
    others = record_of(small, step, {serial: {"keff": 0.5, "damping": 0.1} for serial in "BCD"})
    record = record_of(large, step, {"A": {"keff": 1.75, "damping": 0.22}})
    return large, replace(record, other_types={"small": others}), others


def test_the_system_rests_only_on_those_runs_of_other_types_that_have_a_verdict():
    large, record, others = two_lots("kds-production")
    others.runs[0] = replace(others.runs[0], verdict="incomplete")
    assert judge_lot(large.project, large.plan, record).system_runs == ("run-C", "run-D")


def test_a_type_with_no_stiffness_gives_the_system_no_damping():
    large, record, others = two_lots("e031-production")
    others.cycles.update({key: [0.0] * len(one) for key, one in others.cycles.items() if key[2] == "keff"})
    assert "stiffness is not above zero" in lot_check(large, record, "system-damping").reason


def test_a_system_limit_is_marked_as_derived_if_one_type_derives_its_own():
    large, record, _ = two_lots("kds-production")
    assert not lot_check(large, record, "system-keff").derived
    rules = [
        x.model_copy(update={"limits": x.limits.model_copy(update={"derived": True})})
        for x in large.plan.lot
        if x.kind == "system"
    ]
    large = replace(large, plan=large.plan.model_copy(update={"lot": tuple(rules)}))
    assert lot_check(large, record, "system-keff").derived
