import math

import pytest
from pytest import approx

from acceptance.lots.statistics import drift_of


def test_the_spread_and_drift_of_a_rising_lot(lot):
    made = lot(quantity=5)
    for serial, keff in zip("EDCBA", (0.96, 0.98, 1.0, 1.02, 1.04), strict=True):
        made.add(serial, keff=keff)
    result = made.judge()
    keff, edc = result.series
    assert (keff.id, keff.count, keff.lower, keff.upper) == ("shear.keff", 5, approx(1.176), approx(1.764))
    assert (keff.mean, keff.least, keff.deviation) == approx((1.47, 1.47 * 0.96, 1.47 * math.sqrt(0.001)))
    assert (keff.drift, keff.drifting, edc.drifting) == (approx(0.08), True, False)
    assert result.verdict == "pass"
    assert result.warnings == (
        "Effective stiffness, mean of the cycles: it drifts by +8.0 % from the first bearing tested to "
        "the last.",
    )


@pytest.mark.parametrize(
    "values", [[1, 1.1], [1, 1.1, 1.2, 1.3], [1, 1.2, 0.9, 1.3, 1.0, 1.25], [1, 1.001, 1.002, 1.003, 1.004]]
)
def test_few_bearings_scatter_or_a_slight_slope_are_no_drift(values):
    assert not drift_of(values)[1]


def rows(made):
    return dict(made.judge().tables[0].rows)


@pytest.mark.parametrize("procedure", ["aashto-production", "iso-routine", "aashto-prototype"])
def test_a_lot_that_meets_its_design_leaves_the_bridge_as_designed(lot, procedure):
    found = rows(lot(procedure).fill())
    assert found["measured"] == approx(found["design"])


def test_the_measured_response_solves_the_uniform_load_method(lot):
    displacement, period, damping, shear = rows(lot("iso-routine").fill(qd=0.9, kd=1.1))["measured"]
    qd, kd = 0.9 * 64, 1.1 * 0.83
    keff = qd / displacement + kd
    assert shear == approx(4 * keff * displacement)
    assert period == approx(2 * math.pi * math.sqrt(1500 / (9806.65 * keff)))
    assert damping == approx(2 * qd * (displacement - qd / (9 * kd)) / (math.pi * keff * displacement**2))
    assert 0.1 < damping < 0.2
    assert displacement == approx(254 * 0.3 * 1.5 * period / (1.2 + 3 * (damping - 0.1)))


def test_a_stiff_lot_with_little_damping_is_flagged(lot):
    assert any("base shear by +" in warning for warning in lot().fill(keff=1.14, edc=0.8).judge().warnings)


def test_with_no_bridge_data_there_is_no_table(lot):
    made = lot("iso-routine", aashto={}).fill()
    assert (made.judge().verdict, made.judge().tables) == ("pass", ())


def test_the_bridge_takes_its_properties_from_one_step_alone(lot):
    made = lot("aashto-prototype").fill()
    designed = rows(made)
    step = next(one for one in made.plan.steps if any(x.id == "keff" for x in one.criteria)).id
    for readings in made.record.readings.values():
        readings[:] = [x._replace(value=1.1 * x.value) if x.value and x.step != step else x for x in readings]
    assert rows(made) == designed


def test_means_that_no_loop_has_give_no_fitted_bridge(lot):
    tables = lot("iso-routine").fill(qd=-0.1).judge().tables
    assert not any("loops are fitted" in (table.note or "") for table in tables)
