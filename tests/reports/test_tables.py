from dataclasses import replace

import numpy as np

from acceptance.results import CYCLE, PROPERTY_UNITS, Check, Condition, Role
from reports.checks import check_table, step_table
from reports.content import Cell
from reports.tables import condition_table, cycle_table

KEFF = Check(
    "shear", "keff", "Stiffness", "pass", "A clause", 1.5, 1.176, 1.764, "kN/mm", design=(1.47, 1.47)
)


def texts(row):
    return [cell.text if isinstance(cell, Cell) else cell for cell in row]


def row_of(check, system="SI", exact=()):
    return check_table([check], system, exact).rows[0]


def test_a_check_shows_value_uncertainty_limits_margin_and_clause():
    row = row_of(replace(KEFF, uncertainty=0.0106))
    assert texts(row) == ["Stiffness", "1.500", "±0.011", "1.176 to 1.764", "+0.264", "kN/mm", "PASS"]
    assert [row[0].note, row[3].note, row[-1].note] == ["shear · A clause", "design 1.470", None]


def test_us_units():
    # 1 kN/mm is 5.7101 kip/in.
    assert texts(row_of(KEFF, "US"))[1:6] == ["8.57", "not known", "6.72 to 10.07", "+1.51", "kip/in"]


def test_a_value_just_outside_its_limit_never_prints_as_equal_to_it():
    row = row_of(replace(KEFF, value=1.76401, status="fail", uncertainty=0.01))
    assert texts(row)[1:5] == ["1.76401", "±0.010", "1.17600 to 1.76400", "−0.00001"]
    assert row[-1] == Cell("FAIL", "near limit", "fail")


def test_a_corrected_value_shows_the_measured_one_and_a_derived_design_says_so():
    row = row_of(replace(KEFF, measured=1.62, derived=True))
    assert (row[1].note, row[3].note) == ("measured 1.620", "design 1.470, derived")


def test_a_ratio_has_no_uncertainty_to_know():
    assert row_of(KEFF, exact={("shear", "keff")})[2] == "–"


def test_no_failure_drops_out_of_a_summary_of_many_steps():
    checks = [replace(KEFF, step=f"s{n}") for n in range(40)]
    checks.append(replace(KEFF, step="s39", id="edc", status="fail", value=1.0))
    *_, failed, rest = map(texts, step_table(checks, {}, "SI", (), "").rows)
    assert (failed[:2], failed[-1]) == (["s39", "edc"], "FAIL")
    assert (rest[0], rest[-1]) == ("25 more steps", "PASS")


def cycles_of(keff):
    cycles = np.zeros(len(keff), CYCLE)
    for name in PROPERTY_UNITS:
        cycles[name] = np.nan
    cycles["number"], cycles["keff"] = np.arange(1, len(keff) + 1), keff
    return cycles


def test_a_cycle_that_is_not_judged_is_marked_and_left_out_of_the_mean():
    cycles = cycles_of([9.0, 1.0, 2.0])
    cycles["role"][0] = Role.LEAD
    assert cycle_table(cycles, "SI").rows == [
        ("1*", "9.000"),
        ("2", "1.000"),
        ("3", "2.000"),
        ("Mean", "1.500"),
    ]


def test_a_long_table_is_summarised_over_all_its_cycles():
    keff = np.full(1000, 2.0)
    keff[776] = 1.0
    table = cycle_table(cycles_of(keff), "SI")
    assert table.rows[-4:] == [
        ("1,000", "2.000"),
        ("Least", "1.000"),
        ("Mean", "1.999"),
        ("Greatest", "2.000"),
    ]
    assert "20 of 1,000 cycles" in table.note


def test_a_declared_condition_is_marked():
    condition = Condition("temperature", "Temperature", True, "degC", None, 20.0, 12.0, 28.0, declared=True)
    (row,) = condition_table([condition], "US").rows
    assert row[2:5] == [Cell("68.0", "declared, not measured"), "53.6 to 82.4", "°F"]
