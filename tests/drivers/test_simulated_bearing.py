"""The simulated bearing, as `acceptance` measures it, against design values, laws and a real record."""

import math

import numpy as np
import pytest

from drivers.simulated import DEFECTS, make_properties
from drivers.simulated.bearing import laminate
from drivers.simulated.bearing.simulated_bearing import SimulatedBearing
from lab_config.errors import InputError
from lab_config.project.bearing import Bearing
from tests.drivers.session import cycles_of, example, running, verdict

KINDS = ["lrb", "hdr", "lnr", "fps", "eqs"]
RUBBER = KINDS[:3]
GEOMETRY = {"bonded_diameter": "500 mm", "layers": 20, "layer_thickness": "5 mm", "shear_modulus": "0.4 MPa"}


def made(kind="lrb", **overrides):
    return make_properties(example("every-kind", kind), overrides=overrides)


def bearing_of(kind, **keys):
    point = {"dead_load": "1500 kN", "total_design_displacement": "100 mm"}
    return Bearing.model_validate({"kind": kind, "quantity": 1, "aashto": point} | keys)


def cycled(properties, amplitude=None, cycles=3, load=None, frequency=None, specimen=None, **conditions):
    amplitude, frequency = amplitude or properties.amplitude, frequency or properties.frequency
    specimen = specimen or SimulatedBearing(properties)
    vars(specimen.shear).update(conditions)
    specimen.shear.expect(amplitude, frequency)
    phase = np.arange(cycles * 200 + 1) / 200
    time, position = phase / frequency, amplitude * np.sin(math.tau * phase)
    loads = np.full_like(time, properties.load if load is None else load)
    force, carried, _ = specimen.respond(time, position, loads, True)
    return cycles_of(
        {"time": time, "shear_displacement": position, "shear_force": force, "vertical_force": carried}
    )


def pushed(properties, position, load, hours=1e-3):
    specimen = SimulatedBearing(properties)
    position, load = np.broadcast_arrays(position, load)
    return specimen, *specimen.respond(np.linspace(0, 3600 * hours, len(load)), position, load, True)


@pytest.mark.parametrize("kind", KINDS)
def test_a_sound_bearing_passes_the_prototype_series(kind):
    assert verdict("every-kind", "aashto-prototype", kind).reasons == ()


@pytest.mark.parametrize("kind", RUBBER)
def test_a_sound_bearing_passes_iso_class_s_a(kind):
    assert verdict("every-kind", "iso-routine", kind).verdict == "pass"


@pytest.mark.parametrize("kind", KINDS)
def test_only_defects_fail_production(kind):
    found = {
        defect: verdict("every-kind", "aashto-production", kind, defect=defect) for defect in (None, *DEFECTS)
    }
    assert {defect: one.verdict for defect, one in found.items()} == dict.fromkeys(DEFECTS, "fail") | {
        None: "pass"
    }
    assert [check.id for check in found["weak-damping"].checks if check.status == "fail"] == ["edc"]


@pytest.mark.parametrize("kind", KINDS)
def test_serials_differ_and_all_stay_well_within_the_tightest_tolerance(kind):
    bearing = example("every-kind", kind)
    shares = [
        cycled(make_properties(bearing, f"S{n}"))["keff"].mean() / bearing.design.keff[0] for n in range(30)
    ]
    assert np.ptp(shares) > 0.02
    assert shares == pytest.approx([1] * 30, abs=0.07)
    assert make_properties(bearing, "S1") == make_properties(bearing, "S1")


@pytest.mark.parametrize(
    ("bearing", "keff", "edc"),
    [
        (bearing_of("LRB", lead_diameter="100 mm", **GEOMETRY), 0.829 + 0.636, 4 * 63.6 * 91.5),
        (bearing_of("LNR", **GEOMETRY), 0.785 * (1 - (7.64 / 42) ** 2), None),
        (bearing_of("FPS", friction=0.05, radius="1020 mm"), 0.75 + 1500 / 1020, 4 * 75 * 100),
        (bearing_of("EQS", friction=0.078, spring_stiffness="1 kN/mm"), 2.17, 4 * 117 * 100),
        (bearing_of("HDR", design={"kh": "2 kN/mm", "heq": 0.2}), 2, math.tau * 2 * 0.2 * 100**2),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_what_the_design_leaves_open_comes_from_geometry(bearing, keff, edc):
    cycles = cycled(make_properties(bearing), cycles=5)
    assert cycles["keff"].mean() == pytest.approx(keff, rel=0.04)
    assert edc is None or cycles["edc"].mean() == pytest.approx(edc, rel=0.06)


def test_a_bearing_of_which_nothing_is_known_is_refused():
    with pytest.raises(InputError, match="needs its stiffness"):
        make_properties(bearing_of("LRB"))


def test_high_damping_rubber_follows_the_makers_polynomials():
    curves = {"shear_modulus": "0.6 MPa", "geq": [1.8, -1.0, 0.2], "heq": [0.22, -0.02], "u": [0.42, -0.05]}
    bearing = bearing_of("HDR", rubber={"high_damping": curves | {"valid": [0.3, 2.0]}}, **GEOMETRY)
    for strain in (0.5, 1.0, 2.0):
        modulus, heq, _ = bearing.rubber.high_damping.at(strain)
        third = cycled(make_properties(bearing), 100 * strain)[2]
        assert [third["kh"], third["heq"]] == pytest.approx([modulus * 1963.5, heq], rel=0.04)


def test_lead_weakens_as_in_the_measured_record(shared_data):
    measured = np.loadtxt(
        shared_data / "records" / "expected.csv", delimiter=",", skiprows=1, usecols=6, max_rows=24
    )
    bearing = example("measured-lead-rubber")
    heating, cooling_time = laminate.lead_core(bearing, 0.0)
    physical = make_properties(
        bearing, overrides={"heating": heating, "cooling_time": cooling_time, "qd": 187, "dy": 9}
    )
    assert cycled(physical, 115.5, 24)["qd"] == pytest.approx(measured, rel=0.03)


def test_lead_recovers_in_a_rest_and_rubber_stays_scragged():
    for kind, figure, recovered in (("lrb", "qd", 1.0), ("hdr", "keff", 0.965)):
        with running(example("every-kind", kind)) as session:
            session.scan()
            session.load(1500)
            first = cycles_of(session.shear(100, 0.5, 5))[figure]
            session.wait(1800 if session.scan(0.1) else 0)
            again = cycles_of(session.shear(100, 0.5, 1))[figure]
        assert again[0] / first[0] == pytest.approx(recovered, abs=0.01)


def test_high_damping_rubber_is_virgin_at_each_new_strain_and_hardens():
    properties = made("hdr")
    specimen = SimulatedBearing(properties)
    for amplitude in (50, 100):
        keff = cycled(properties, amplitude, 5, specimen=specimen)["keff"]
        assert keff[0] / keff[2] > 1.04
    assert cycled(properties, 350)["kh"][2] > cycled(properties, 250)["kh"][2]


def test_friction_starts_high_and_follows_load_speed_cold_and_wear():
    properties = made("eqs")
    edc = cycled(properties, cycles=5)["edc"]
    assert 1.12 < edc[0] / edc.mean() < 1.25
    assert 0.85 <= properties.slow_friction < 1
    assert 1.8 < cycled(properties, load=2 * properties.load)["edc"][2] / edc[2] < 2
    assert cycled(properties, temperature=-10)["edc"][2] / edc[2] == pytest.approx(1.25, abs=0.03)
    assert cycled(properties, travel=1.6e6)["edc"][2] / edc[2] == pytest.approx(1.08, abs=0.01)


@pytest.mark.parametrize(
    ("law", "condition", "factor"),
    [
        ("by_strain", {"amplitude": 200}, 2**0.2),
        ("by_stress", {"load": 3000}, 1.2),
        ("by_frequency", {"frequency": 0.05}, 0.1**0.2),
        ("by_temperature", {"temperature": 25}, math.exp(0.4)),
        ("by_ageing", {"years": 15}, 1.1),
        ("by_wear", {"travel": 0.8e6}, 1.1),
    ],
)
def test_each_law_can_be_replaced_and_measured(law, condition, factor):
    properties = made(heating=0.0, **{law: (0.2, 0.2)})
    reference, changed = cycled(properties)[2], cycled(properties, **condition)[2]
    assert [changed[name] / reference[name] for name in ("kd", "qd")] == pytest.approx(
        [factor] * 2, rel=0.005
    )


@pytest.mark.parametrize("kind", RUBBER)
@pytest.mark.parametrize(
    "condition",
    [
        {"amplitude": 50},
        {"amplitude": 250},
        {"load": 0},
        {"frequency": 0.001},
        {"temperature": -20},
        {"cycle": 50},
    ],
    ids=str,
)
def test_the_closed_form_loop_is_what_a_test_finds(kind, condition):
    properties = made(kind)
    given = {"cycles" if name == "cycle" else name: value for name, value in condition.items()}
    found, expected = cycled(properties, **given)[-1], properties.loop(**condition)
    assert [found[name] for name in expected._fields] == pytest.approx(list(expected), rel=0.015)


@pytest.mark.parametrize(("load", "frequency"), [(0.0, 0.5), (1500.0, 0.001)])
def test_the_last_loop_closes_before_the_bearing_relaxes(load, frequency):
    with running() as session:
        session.scan()
        session.load(load)
        found = cycles_of(session.shear(100, frequency, 3))["qd"][2]
        assert found == pytest.approx(
            session.machine.properties.loop(load=load, frequency=frequency).qd, rel=0.01
        )
        session.wait(3 if frequency > 0.1 else 300)
        assert session.machine.state["shear_force"] == pytest.approx(0, abs=0.01)


def test_conditioning_and_ageing_reach_the_specimen():
    with running() as session:
        session.machine.condition(-10, 86_400)
        session.machine.age(60)
        session.scan(1, ["thermometer"])
        session.load(1500)
        assert session.samples()["temperature"] == pytest.approx(-10, abs=0.1)
        found = cycles_of(session.shear(100, 0.5, 3))["keff"][2]
        assert found == pytest.approx(
            session.machine.properties.loop(temperature=-10, years=60).keff, rel=0.005
        )
        assert found > 1.2 * 1.47


@pytest.mark.parametrize(("swing", "offset", "share"), [(0.3, 0, 1.025), (1.0, 0, 0.962), (0.3, 150, 0.707)])
def test_kv_depends_on_the_stress_range_and_the_offset(swing, offset, share):
    properties = made(kv=1100)
    load = 1500 * (1 + swing * np.sin(np.linspace(0, 3 * math.tau, 601)))
    *_, shortening = pushed(properties, float(offset), load)
    kv = np.ptp(load) / np.ptp(shortening[400:])
    assert kv == pytest.approx(properties.compression_stiffness(load.min(), load.max(), offset), rel=0.003)
    assert kv == pytest.approx(1100 * share, rel=0.003)


def test_creep_follows_its_law_through_the_instruments():
    with running(overrides={"creep_a": 0.002, "creep_b": 0.3}) as session:
        session.scan(1)
        session.load(1500)
        session.scan(1 / 3600, ["vertical_lvdt_1", "vertical_lvdt_3"])
        session.wait(3.6e6)
    height = session.samples()["vertical_displacement"]
    b, log_a = np.polyfit(np.log(np.arange(100, 1001)), np.log((height[100:] - height[0]) / 100), 1)
    assert [math.exp(log_a), b] == pytest.approx([0.002, 0.3], rel=0.01)


def test_tension_yields_and_breaks_where_stated():
    properties = made(tensile_yield_force=300, tensile_break_force=500)
    pull = np.linspace(0, 600, 6001)
    specimen, _, carried, shortening = pushed(properties, 0.0, -pull, hours=0.1)
    past_line = -shortening - pull * shortening[1000] / -pull[1000]
    assert np.interp(1.0, past_line[1000:4900], pull[1000:4900]) == pytest.approx(300, rel=0.002)
    assert (specimen.failure, -carried.min(), carried[-1]) == (
        "tension break",
        pytest.approx(500, abs=0.2),
        0,
    )


@pytest.mark.parametrize(
    ("failure", "parameter"),
    [("buckling", "buckling_strain"), ("roll-out", "rollout_strain"), ("rupture", "break_strain")],
)
@pytest.mark.parametrize("kind", RUBBER)
def test_the_shear_force_peaks_at_the_stated_limit(kind, failure, parameter):
    position = np.linspace(0, 300, 3001)
    specimen, force, carried, _ = pushed(made(kind, **{parameter: 2.0}), position, 1500.0, hours=0.01)
    assert (specimen.failure, position[force.argmax()]) == (failure, pytest.approx(200, rel=0.002))
    assert force[-1] < 0.25 * force.max()
    assert (carried[-1] < 500) == (failure == "buckling")


def test_limits_follow_the_iso_formulas():
    properties = make_properties(bearing_of("LNR", construction="III", shim_thickness="3 mm", **GEOMETRY))
    load = 15e-3 * 196_350  # 15 MPa; S2 is 5, and σcr 42 MPa
    assert properties.buckles_at(load) == pytest.approx(5 * (1 - 15 / 42), rel=0.02)
    assert properties.rolls_out_at(load) == pytest.approx(5 * 15 / (1.57 * 0.4 + 15), rel=0.001)
