import pytest

from acceptance.design import specimen_warnings
from lab_config.plan import Plan, Step, Validity

VALIDITY = Validity(amplitude=0, mean_load=0, instant_load=0, held_load=1, reach=1, samples_per_cycle=1)


def warnings(bearing, load, units="SI", kind="shear", **motion):
    step = Step(id="trial", kind=kind, title="", clause="", vertical_force=load, validity=VALIDITY, **motion)
    plan = Plan(procedure="trial", title="", standard="", bearing="pier", design_load=load, steps=(step,))
    return " ".join(specimen_warnings(bearing, plan, units))


@pytest.mark.parametrize("load", [950, 2200])
def test_the_example_bearing_survives_its_stability_steps(lead_rubber, load):
    assert warnings(lead_rubber(), load, amplitude=160) == ""


def test_buckling_begins_at_the_published_load(example_1_5):
    # With a stiff compound ISO's load is the greater, so that AASHTO's 111.96 kip governs.
    bearing = example_1_5(rubber={"youngs_modulus": "5 MPa"})
    assert warnings(bearing, 111 * 4.448, amplitude=96) == ""
    found = warnings(bearing, 113 * 4.448, "US", amplitude=96)
    assert found.startswith("Step trial may buckle") and "AASHTO buckling load is 112." in found


def test_a_compression_step_is_judged_at_its_peak_and_offset(lead_rubber):
    assert warnings(lead_rubber(), 5000, kind="compression", high_force=6500) == ""
    assert "ISO buckling" in warnings(lead_rubber(), 5000, kind="compression", high_force=6500, offset=110)


def test_roll_out_depends_on_how_the_bearing_is_held(lead_rubber):
    # Under 200 kN: (200 × 500 − 64 × 157) / (200 + 0.83 × 157) = 272.3 mm.
    assert warnings(lead_rubber(construction="III"), 200, amplitude=272) == ""
    assert "out: it moves 273.0 mm" in warnings(lead_rubber(construction="III"), 200, amplitude=273)
    assert "unless it has flanges" in warnings(lead_rubber(), 200, amplitude=273)
    assert warnings(lead_rubber(construction="I"), 200, amplitude=273) == ""


def test_overrun(pendulum, lead_rubber):
    assert warnings(pendulum(), 310, amplitude=90) == ""
    assert "displacement capacity is 90.00 mm" in warnings(pendulum(), 310, amplitude=91)
    assert "it moves 100.0 mm" in warnings(pendulum(), 310, kind="shear-force", force_amplitude=45.75)
    assert "breaking displacement" in warnings(lead_rubber(rubber={"break_strain": 2.0}), 1500, amplitude=201)


def test_uplift(pendulum, lead_rubber):
    bolted = lead_rubber(construction="I", capacity={"tensile_yield_force": "300 kN"})
    assert "lift the specimen apart" in warnings(pendulum(), -1, amplitude=10)
    assert "yield the specimen" in warnings(bolted, -301, amplitude=10)
    assert warnings(bolted, -299, amplitude=10) == warnings(bolted, -400, kind="tension") == ""


def test_a_bearing_with_no_geometry_gets_no_warning(bearing):
    assert warnings(bearing(kind="LRB"), 1e6, amplitude=1e4) == ""


def test_a_step_that_is_meant_to_break_its_piece_gets_no_warning(lead_rubber):
    assert "overrun" in warnings(lead_rubber(), 1500, amplitude=600)
    assert warnings(lead_rubber(), 1500, amplitude=600, to_failure=True) == ""
