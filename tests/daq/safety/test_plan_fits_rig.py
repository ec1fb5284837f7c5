"""Each reason to refuse a plan, just inside and just outside. A plan that fits is never refused."""

from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pytest

from daq.sequencer.safety import preflight
from drivers.registry import Instruments
from tests.daq.safety.bench import rig, sensor, setup, step
from tests.machines import STEPS

MODES = {"shear": ("position", "force"), "vertical": ("force",)}


def check_of(rig, rate=1000.0, second_rate=1000.0, modes=MODES):
    digitisers = {
        name: SimpleNamespace(clocked=True, max_rate=lambda _, most=most: most)
        for name, most in (("daq", rate), ("second", second_rate))
    }
    controller = SimpleNamespace(modes=modes) if rig.controller else None
    return preflight.Preflight(setup(), rig, Instruments(digitisers, "daq", controller, rig.controller))


def faults(name, rig, **instruments):
    return " ".join(check_of(rig, **instruments).faults([step(name)]))


def test_every_kind_of_step_fits_the_rig():
    assert check_of(rig()).faults([step(name) for name in STEPS]) == []


@pytest.mark.parametrize(
    ("name", "axis", "key", "enough", "too_little"),
    [
        ("shear", "shear", "stroke", "102 mm", "101.9 mm"),  # 2 % in hand
        ("wind", "shear", "force", "25.5 kN", "25.4 kN"),
        ("shear", "shear", "force", "150 kN", "149.9 kN"),  # the design loop's 147 kN
        ("shear", "shear", "velocity", "314.2 mm/s", "314.1 mm/s"),  # 100 mm × 2π / 2 s, none in hand
        ("hold", "vertical", "force", "2040 kN", "2039 kN"),
        ("compression", "vertical", "force", "1990 kN", "1988 kN"),
        ("tension", "vertical", "tension", "204 kN", "203.9 kN"),
    ],
)
def test_the_machine_must_be_big_enough(name, axis, key, enough, too_little):
    assert faults(name, rig(**{axis: {key: enough}})) == ""
    assert f"{axis}.{key}" in faults(name, rig(**{axis: {key: too_little}}))


@pytest.mark.parametrize(
    ("name", "like", "enough", "too_little"),
    [
        ("shear", "lvdt", [[-100, 200]], [[-99, 200]]),
        ("shear", "lvdt", [[-200, 100]], [[-200, 99]]),
        ("shear", "lvdt", [[-200, 200], [-100, 100]], [[-200, 200], [-99, 99]]),  # each moves all the way
        ("wind", "shear_cell", [[-25, 90]], [[-24, 90]]),
        ("wind", "shear_cell", [[-90, 25]], [[-90, 24]]),
        ("hold", "load_cell", [[0, 2000]], [[-3000, 1999]]),
        ("hold", "load_cell", [[0, 1200], [0, 800]], [[0, 1200], [0, 799]]),  # load cells share the load
        ("tension", "load_cell", [[-200, 10]], [[-199, 3000]]),
    ],
)
def test_the_calibration_must_reach_far_enough_in_the_direction_used(name, like, enough, too_little):
    def with_ranges(ranges):
        return rig(**{like: None}, **{f"one_{n}": sensor(like, range=one) for n, one in enumerate(ranges)})

    assert faults(name, with_ranges(enough)) == ""
    assert "is calibrated to" in faults(name, with_ranges(too_little))


@pytest.mark.parametrize(
    ("name", "like", "peak"), [("wind", "shear_cell", 25), ("compression", "load_cell", 1950)]
)
def test_the_peak_of_a_cycle_must_reach_the_calibrated_range(name, like, peak):
    assert faults(name, rig(**{like: sensor(like, least=peak)})) == ""
    assert "is calibrated from" in faults(name, rig(**{like: sensor(like, least=peak + 1)}))
    assert faults("hold", rig(shear_cell=sensor("shear_cell", least=900))) == ""


@pytest.mark.parametrize(
    ("without", "controller", "refused"),
    [
        ("shear_cell", "plc", {"shear", "wind"}),
        ("lvdt", "plc", {"shear", "wind"}),
        ("height", "plc", {"compression", "tension", "creep"}),
        ("load_cell", "plc", set(STEPS)),
        ("load_cell", None, {"hold", "compression", "tension", "creep"}),
    ],
)
def test_a_step_is_refused_only_for_a_sensor_that_it_needs(without, controller, refused):
    lacking = rig(controller=controller, **{without: None})
    assert {name for name in STEPS if "needs a sensor" in faults(name, lacking)} == refused


@pytest.mark.parametrize(("wanted", "refused"), [(1, False), (2, False), (3, True)])
def test_there_must_be_enough_vertical_transducers(wanted, refused):
    validity = step("compression").validity.model_copy(update={"vertical_transducers": wanted})
    found = check_of(rig(height_2=sensor("height"))).faults([step("compression", validity=validity)])
    assert bool(found) == refused


@pytest.mark.parametrize(
    ("changes", "refused"),
    [
        ({"shear_cell": sensor("shear_cell", "second")}, True),
        ({"machine": {"load_cell_sees_friction": True}}, True),
        ({"machine": {"load_cell_sees_friction": True, "friction_force": "2 kN"}}, False),
        ({"machine": {"load_cell_sees_friction": True, "friction_coefficient": 0.002}}, False),
    ],
)
def test_the_shear_wiring_matters_as_soon_as_one_step_shears(changes, refused):
    check = check_of(rig(**changes))
    assert bool(check.faults([step("hold"), step("shear")])) == refused
    assert check.faults([step("hold")]) == []


@pytest.mark.parametrize(
    ("modes", "refused"),
    [
        (MODES | {"shear": ("position",)}, {"wind"}),
        (MODES | {"shear": ("force",)}, {"shear"}),
        (MODES | {"vertical": ("position",)}, set(STEPS)),
    ],
)
def test_the_controller_must_offer_the_modes_that_a_step_uses(modes, refused):
    assert {name for name in STEPS if faults(name, rig(), modes=modes)} == refused


def test_only_an_instrument_that_reads_the_judged_loop_must_scan_fast():
    # 40 samples a cycle with 10 % in hand: 22 a second at 0.5 Hz, and 8.8 at 0.2 Hz
    assert faults("shear", rig(), rate=22.01) == ""
    assert "needs 22 scans a second" in faults("shear", rig(), rate=21.99)
    split = rig(height=sensor("height", "second"))
    assert faults("shear", split, second_rate=1.0) == faults("compression", split, second_rate=8.81) == ""
    assert "needs 8.8 scans a second" in faults("compression", split, second_rate=8.79)


def test_the_disk_must_hold_one_and_a_half_times_the_samples():
    # 2,000 cycles of 80 scans, each of four sensors and the time, at 8 bytes
    samples = 2000 * 80 * 5 * 8
    slow, fast = (check_of(rig()).bytes_needed([step("shear", cycles=2000, frequency=f)]) for f in (0.5, 10))
    assert 1.5 * samples < fast < 1.7 * samples
    assert 2 * samples < slow < 5 * samples  # it has many more blocks, each with a header


@pytest.mark.parametrize(
    ("due", "hours", "declared", "words"),
    [
        (date(2030, 6, 1), {"hold": 11.0}, {}, None),
        (date(2030, 6, 1), {"hold": 11.5}, {}, "The test lasts until"),  # with 5 % in hand
        (date(2030, 6, 1), {"hold": 6.0, "conditioning": 6.0}, {}, "The test lasts until"),
        (date(2030, 6, 1), {"hold": 6.0, "conditioning": 6.0}, {"creep": {"conditioning": 21600.0}}, None),
        (date(2030, 5, 31), {"hold": 1.0}, {}, "The calibration of lvdt was due"),
    ],
)
def test_a_calibration_must_last_until_the_end_of_the_test(monkeypatch, due, hours, declared, words):
    monkeypatch.setattr(
        preflight, "datetime", SimpleNamespace(now=lambda _: datetime(2030, 6, 1, 12, tzinfo=UTC))
    )
    steps = [step("creep", **{key: 3600 * value for key, value in hours.items()})]
    found = preflight.expiring_calibrations(rig(lvdt=sensor("lvdt", due=due)), setup().plan, steps, declared)
    assert [one.startswith(words) for one in found] == ([True] if words else [])


@pytest.mark.parametrize(("second", "expires"), [(50, False), (70, True)])
def test_a_calibration_must_last_a_minute_longer_than_the_test(monkeypatch, second, expires):
    now = datetime(2030, 6, 1, 23, 58, tzinfo=UTC) + timedelta(seconds=second)
    monkeypatch.setattr(preflight, "datetime", SimpleNamespace(now=lambda _: now))
    due_today = rig(lvdt=sensor("lvdt", due=now.date()))
    assert bool(preflight.expiring_calibrations(due_today, setup().plan, [])) == expires


def test_a_force_that_cannot_be_estimated_is_not_refused_as_too_small(monkeypatch):
    monkeypatch.setattr(preflight, "expected_shear_force", lambda *_: None)
    assert faults("shear", rig(shear_cell=sensor("shear_cell", least=20))) == ""


def test_an_instrument_that_is_just_fast_enough_will_do():
    assert faults("shear", rig(), rate=1.1 * 40 * 0.5) == ""
