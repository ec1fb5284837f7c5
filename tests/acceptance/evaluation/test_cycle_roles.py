"""Which cycles are judged, on tables of cycles made by hand. The step plans two cycles at 100 mm."""

import numpy as np
import pytest

from acceptance.evaluation.comparisons import compare
from acceptance.evaluation.cycle_roles import assign_roles, choice_conditions, cycle_deviations
from acceptance.results import CYCLE, CyclePart, Role, StepResult
from lab_config.plan import Comparison, ComparisonRow, Selection
from tests.acceptance.evaluation.steps import one_step


def step_of(**changes):
    return one_step(cycles=2, validity={"amplitude": 0.25}, **changes).plan.steps[0]


def table(step, amplitudes, **columns):
    cycles = np.zeros(len(amplitudes), CYCLE)
    numbers = np.arange(1, len(cycles) + 1)
    for name, values in (
        {"number": numbers, "first": 200 * numbers, "amplitude": amplitudes} | columns
    ).items():
        cycles[name] = values
    assign_roles(cycles, step, ())
    return cycles


def roles(cycles):
    return "".join(Role(role).name[0] for role in cycles["role"])


@pytest.mark.parametrize(
    ("amplitudes", "expected"),
    [([75, 100, 100], "JJE"), ([74.9, 100, 100], "LJJ"), ([30, 40, 40], "JJE"), ([29.9, 40, 40], "LJJ")],
)
def test_a_cycle_at_the_edge_of_the_tolerance_is_judged(amplitudes, expected):
    assert roles(table(step_of(), amplitudes)) == expected


@pytest.mark.parametrize(("peak", "expected"), [(85, "JJE"), (84.9, "LJJ")])
def test_a_small_cycle_that_goes_far_to_one_side_is_the_virgin_cycle(peak, expected):
    assert roles(table(step_of(virgin=True), [60, 100, 100], peak_displacement=[peak, 100, 100])) == expected


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("centre", [40.0, -40.0])
@pytest.mark.parametrize(("reach", "met"), [(84.9, True), (85, False)])
def test_a_part_cycle_to_either_side_uses_up_only_a_virgin_specimen(side, centre, reach, met):
    part = CyclePart(0, 100, *sorted([centre - side * 5, centre + side * reach]), "it is half a cycle")

    def conditions(step):
        return [one.met for one in choice_conditions(step, table(step, [100, 100]), [part], centre, ())]

    assert (conditions(step_of(virgin=True)), conditions(step_of())) == ([met], [])


@pytest.mark.parametrize(
    ("parts", "rest"), [(10, []), (12, ["shear: 2 more parts of cycles were not judged."])]
)
def test_all_that_is_not_judged_is_disclosed(parts, rest):
    step, part = step_of(), CyclePart(0, 100, -5.0, 50.0, "it is half a cycle")
    lines = list(cycle_deviations(step, table(step, [50, 100, 100, 100, 100]), [part] * parts, (), "SI"))
    assert [line.split(" recorded")[0] for line in lines[:2]] == ["shear: 2 cycles", "shear: 1 cycle"]
    assert "50.00 mm" in lines[11]
    assert lines[12:] == rest


@pytest.mark.parametrize("ratio", [False, True])
def test_a_comparison_gives_means_of_judged_cycles_and_nothing_for_an_invalid_step(ratio):
    result = StepResult("shear", 800, table(step_of(), [50, 100, 100, 100], keff=[9, 3, 2, 9]))
    over = Selection(step="shear", cycles=(-1,)) if ratio else None
    rows = (ComparisonRow(step="shear", label="A", over=over), ComparisonRow(step="other", label="B"))
    found = compare(Comparison(id="own", title="Own", properties=("keff",), rows=rows), {"shear": result})
    assert found.rows == (("A", (1.25 if ratio else 2.5,)), ("B", (None,)))
    assert found.columns == (("keff", "" if ratio else "kN/mm"),)
