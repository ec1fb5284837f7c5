"""Each correction gives back a closed-form record to which its effect was added."""

import numpy as np
import pytest

from acceptance.corrections.live import LiveCorrector
from acceptance.corrections.pipeline import correct
from acceptance.corrections.settings import MachineCorrections
from acceptance.cycles.blocks import CHUNK, chunks, join
from tests.loops import example_setup

OMEGA = np.pi  # 0.5 Hz


def spring(rate=200, cycles=3, lag=0.0, time=None):
    """A spring of 2 kN/mm, moved by 100 mm."""
    time = np.arange(2 * cycles * rate + 1) / rate if time is None else time
    return {
        "time": time,
        "shear_displacement": 100 * np.sin(OMEGA * (time - lag)),
        "shear_force": 200 * np.sin(OMEGA * time),
        "vertical_force": np.full(len(time), 1000.0),
    }


def corrected(record, **corrections):
    return join(list(correct(lambda: [record], MachineCorrections(**corrections)).read()))


def area(record):
    return np.trapezoid(record["shear_force"], record["shear_displacement"])


@pytest.mark.parametrize("lag", [0.0125, -0.0125, 0.06])
@pytest.mark.parametrize("rate", [20, 1000])
def test_a_lag_is_removed_without_cutting_off_the_peaks(lag, rate):
    found = corrected(spring(rate, lag=lag), displacement_lag=lag)["shear_displacement"]
    assert found == pytest.approx(spring(rate)["shear_displacement"], abs=0.8)
    inner = slice(rate // 4, -rate // 4)
    assert found[inner] == pytest.approx(spring(rate)["shear_displacement"][inner], abs=0.005)


def test_uneven_and_coarse_time_stamps_are_followed():
    time = np.cumsum(np.random.default_rng(1).uniform(0.003, 0.007, 1200))
    found = corrected(spring(lag=0.01, time=time), displacement_lag=0.01)
    assert found["shear_displacement"][:-9] == pytest.approx(100 * np.sin(OMEGA * time[:-9]), abs=0.01)
    record = spring(1000, lag=0.01)
    record["time"] = np.floor(record["time"] * 100 + 1e-9) / 100
    found = corrected(record, displacement_lag=0.01)
    assert found["shear_displacement"][:-30] == pytest.approx(
        spring(1000)["shear_displacement"][:-30], abs=0.1
    )


@pytest.mark.parametrize("rate", [25, 200, 5000])
def test_inertia_is_removed_despite_noise(rate):
    record = spring(rate)
    record["shear_force"] -= 0.02 * OMEGA**2 * record["shear_displacement"]  # 20 t: 19.7 kN at the peaks
    record["shear_displacement"] += np.random.default_rng(2).normal(0, 0.01, len(record["time"]))
    error = corrected(record, platen_mass=0.02)["shear_force"] - spring(rate)["shear_force"]
    assert np.std(error[rate // 4 : -rate // 4]) < 0.5


@pytest.mark.parametrize("first", [1, -1])
@pytest.mark.parametrize("rate", [21, 2000])
def test_friction_is_removed_and_leaves_no_spike_at_a_reversal(rate, first):
    record = spring(rate)
    record["vertical_force"] *= 1 + 0.2 * np.sin(OMEGA * record["time"]) ** 2
    record["shear_force"] += (2 + 0.004 * record["vertical_force"]) * np.sign(np.cos(OMEGA * record["time"]))
    record["shear_displacement"] += np.random.default_rng(3).normal(0, 0.02, len(record["time"]))
    record |= {name: first * record[name] for name in ("shear_force", "shear_displacement")}
    found = corrected(record, machine_friction=2, machine_friction_coefficient=0.004)
    assert area(record) > 3 * 4 * 6 * 100
    assert area(found) == pytest.approx(0, abs=60)
    assert np.abs(found["shear_force"]).max() == pytest.approx(200, abs=0.7)


@pytest.mark.parametrize(("frequency", "gain"), [(2.0, 1.0), (8.0, 0.5), (16.0, 1 / 257), (50.0, 0.0)])
def test_the_filter_has_the_stated_gain_and_no_phase_shift(frequency, gain):
    record, clean = spring(), spring()
    ripple = 10 * np.sin(2 * np.pi * frequency * record["time"])
    record["shear_force"] += ripple
    assert corrected(record, low_pass=8)["shear_force"] == pytest.approx(
        clean["shear_force"] + gain * ripple, abs=0.005
    )


@pytest.mark.parametrize(
    ("cut_off", "why"), [(4.5, "less than ten times"), (5, None), (80, None), (81, "samples a second")]
)
def test_the_filter_is_applied_only_within_its_limits(cut_off, why):
    done = correct(lambda: [spring()], MachineCorrections(low_pass=cut_off))
    assert bool(done.applied) == (why is None)
    assert (why or "applied") in done.skipped.get("low_pass", "applied")


@pytest.mark.parametrize("stiffness", [0.0, 0.5])
def test_a_slider_is_brought_to_the_planned_load_but_its_spring_is_not(stiffness):
    record = spring()
    x, sliding = record["shear_displacement"], 0.05 * np.sign(np.cos(OMEGA * record["time"]))
    record["vertical_force"] = 1080 + x
    record["shear_force"] = sliding * record["vertical_force"] + stiffness * x
    found = corrected(record, slider_load=1000, spring_stiffness=stiffness)
    assert found["shear_force"] == pytest.approx(1000 * sliding + stiffness * x)
    assert found["vertical_force"] == pytest.approx(1080 + x)


ALL = {"machine_friction": 3, "platen_mass": 0.005, "displacement_lag": 0.01, "force_zero": 4, "low_pass": 8}


def test_gaps_and_overloads_stay_in_their_rows_and_the_raw_samples_are_untouched():
    record = spring()
    for values in record.values():
        values[400] = np.nan
    record["shear_force"][700], record["shear_displacement"][900] = np.inf, np.nan
    kept = {name: values.copy() for name, values in record.items()}
    found = corrected(record, **ALL, slider_load=900)
    for name, values in record.items():
        np.testing.assert_array_equal(values, kept[name])
        assert np.array_equal(np.isnan(found[name]), np.isnan(values))
        assert np.array_equal(np.isinf(found[name]), np.isinf(values))


def test_a_long_record_is_corrected_block_by_block_with_no_seam():
    record = spring(cycles=400, lag=0.01)
    record["shear_force"] += 4 + 3 * np.sign(np.cos(OMEGA * record["time"] + 1e-6))
    record["shear_force"] -= 0.005 * OMEGA**2 * 100 * np.sin(OMEGA * record["time"])
    blocks = list(correct(lambda: chunks([record], 777), MachineCorrections(**ALL)).read())
    assert max(len(block["time"]) for block in blocks) <= CHUNK
    force = join(blocks)["shear_force"]
    assert force[400:-400] == pytest.approx(spring(cycles=400)["shear_force"][400:-400], abs=0.2)
    np.testing.assert_array_equal(force, corrected(record, **ALL)["shear_force"])


def test_the_live_view_gets_the_same_samples_as_the_verdict():
    setup, record = example_setup(), spring(lag=0.01)
    live = LiveCorrector(setup, setup.plan.step("shear"), ALL)
    blocks = [*map(live.feed, chunks([record], 20)), live.finish()]
    found, final = join([block for block in blocks if block]), corrected(record, **ALL)
    for name, values in final.items():
        assert found[name] == pytest.approx(values, abs=0.02)
