"""What is read from an attempt before it is judged: its centre, its rows, and its sensors' faults."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from acceptance.cycles.blocks import part
from acceptance.evaluation.loading_conditions import LoadingConditions
from acceptance.evaluation.measurement import AttemptSamples, measure
from acceptance.evaluation.record_validity import record_conditions, sensor_conditions
from acceptance.evaluation.step_statistics import MOST_GAPS
from acceptance.failure import Failure
from acceptance.records import Attempt, Run
from lab_config.plan import SpeedWindow
from tests.acceptance.evaluation.steps import judged, measured, missed, one_step
from tests.acceptance.judged import NOON, record_for, rig_with
from tests.loops import compression_record, hold_record, shear_record, wave
from tests.type_tests import piece, pull_record, push_record

SIDES = pytest.mark.parametrize("side", [1, -1])
LIVE = {"origin": "measured", "rig": rig_with()}
COMPRESSION = one_step("compression", "iso-routine")


def two_cycles(**changes):
    return one_step(**{"cycles": 2, "criteria": ()} | changes)


def unmet(found):
    """The ids of the conditions on the record and its sensors that a measurement misses."""
    run = Run("run", found.setup, "1", NOON, NOON, "complete")
    conditions = (*record_conditions(run, found, False), *sensor_conditions(run, found))
    return [one.id for one in conditions if not one.met]


def loading(found):
    return {one.id: one for one in LoadingConditions(found).conditions()}


@SIDES
def test_a_push_counts_from_its_start_cycles_from_their_middle_and_a_hold_from_zero(side):
    samples = part(shear_record([100] * 3), 20)  # it starts at 100 mm × sin 36°
    samples["shear_displacement"] = side * (samples["shear_displacement"] + 40)
    samples["shear_force"] = side * samples["shear_force"]
    assert measured(two_cycles(), [samples]).centre == approx(side * 40, abs=0.01)
    assert measured(two_cycles(to_failure=True), [samples]).centre == approx(side * 98.78, abs=0.01)
    assert measured(one_step("proof"), [samples]).centre == 0


def test_the_rows_of_a_later_scan_count_on_from_the_one_before():
    found = measured(two_cycles(), [shear_record([100])], [part(shear_record([100]), 0, 80)], centre=0.0)
    assert [one.first for one in found.parts] == [approx(201, abs=2)]


@pytest.mark.parametrize("shift", [145, -145])
def test_compression_cycles_that_run_high_or_low_are_found_whatever_block_holds_the_peak(shift):
    samples = compression_record()
    samples["vertical_force"] += shift
    found = measured(COMPRESSION, [part(samples, 0, 50), part(samples, 50, 750), part(samples, 750)])
    assert found.judged["max_force"] == approx([1950 + shift] * 3)
    assert found.judged["min_force"] == approx([1050 + shift] * 3)


@pytest.mark.parametrize("declared", [{}, {"force_zero": 1.0}])
def test_a_spike_counts_once_with_or_without_a_correction(declared):
    samples = shear_record([100] * 2)
    samples["shear_force"][130] += 60
    glitches = measured(two_cycles(), [samples], declared=declared).glitches
    assert (glitches.spikes, glitches.first_spike) == (1, 130)


def test_a_trial_correction_needs_no_raw_measurement_even_where_sensors_share_a_channel():
    setup, read = two_cycles(), lambda: [shear_record([100] * 2)]
    attempt = Attempt("shear", 1, NOON, declared={"force_zero": 7.0})
    found = measure(setup, setup.plan.steps[0], attempt, AttemptSamples([read], [], [read]), before=False)
    assert (found.uncorrected, found.judged["max_force"]) == (None, approx([140, 140]))


def test_what_the_sequencer_observed_overrules_a_declaration():
    given = {"declared": {"hold": 1.0, "rotation": 2.0}, "observed": {"hold": 3.0}}
    found = measured(one_step("proof"), [hold_record()], **given)
    names = ("hold", "rotation", "ageing")
    assert [(found.stated(x), found.is_declared(x)) for x in names] == [(3, False), (2, True), (None, False)]


@pytest.mark.parametrize(("last", "blamed"), [(1300, True), (1150, False), (-1100, False)])
def test_the_frame_is_blamed_for_one_cycle_that_is_stiffer_but_not_for_a_reversed_gauge(last, blamed):
    samples = compression_record()
    samples["vertical_displacement"][500:] = 1500 / 1100 + (samples["vertical_force"][500:] - 1500) / last
    faults = measured(COMPRESSION, [samples], declared={"frame_stiffness": 1200.0}).attempt.faults
    assert any("frame_stiffness" in fault for fault in faults) == blamed


def test_loops_that_run_backwards_show_a_reversed_sensor_only_if_the_specimen_is_whole():
    samples = shear_record([100] * 2)
    found = replace(
        measured(two_cycles(), [samples | {"shear_force": -samples["shear_force"]}]), failure=None
    )
    assert unmet(found) == ["instruments"]
    assert unmet(replace(found, failure=Failure("shear", "It broke.", 50.0, 1500.0))) == []


@pytest.mark.parametrize(
    ("peak", "setup", "faults"),
    [
        (1.5, {}, []),
        (15000, {}, []),
        (1.4, {}, ["instruments"]),
        (1.4, LIVE | {"rig": rig_with({"least": 1})}, []),
    ],
)
def test_only_an_imported_force_is_checked_for_being_plausible(peak, setup, faults):
    samples = shear_record([100] * 2)
    samples["shear_force"] = samples["shear_displacement"] / 100 * peak
    assert unmet(measured(two_cycles(setup=setup), [samples])) == faults


@pytest.mark.parametrize(("row", "out"), [(399, True), (400, False)])
def test_a_fault_counts_if_it_begins_before_the_last_judged_cycle_closes(row, out):
    found = measured(two_cycles(), [shear_record([100] * 3)])
    found.judged["first"], found.judged["samples"] = [0, 200], 201
    found.glitches.first_stuck, found.trace.overload = row, row
    assert unmet(found) == ["continuous", "instruments"] * out
    found.glitches.first_stuck, found.trace.overload, found.trace.gaps = None, None, [(row, row)]
    assert unmet(found) == ["continuous"] * out


@pytest.mark.parametrize(
    ("gaps", "out"),
    [
        ([(211, 289)], False),
        ([(210, 289)], True),
        ([(211, 290)], True),
        ([(250, 250)] * (MOST_GAPS - 1), False),
        ([(250, 250)] * MOST_GAPS, True),  # the list is full, so a later gap may lie in a cycle
    ],
)
def test_a_pause_keeps_a_twentieth_of_a_cycle_from_each(gaps, out):
    found = measured(two_cycles(), [shear_record([100] * 2)])
    found.cycles["first"], found.cycles["samples"], found.trace.gaps = [0, 300], 200, gaps
    assert unmet(found) == ["continuous"] * out


def test_a_peak_at_the_very_end_of_the_calibrated_range_is_within_it():
    rig = rig_with({"range": [-147, 147], "least": 147})
    found = measured(two_cycles(setup=LIVE | {"rig": rig}), [shear_record([100] * 2)])
    found.judged["max_force"], found.judged["min_force"], found.judged["peak_force"] = 147, -147, 147
    assert unmet(found) == []


@pytest.mark.parametrize(("amplitude", "out"), [(94, True), (96, False), (104, False), (106, True)])
def test_an_ordinary_amplitude_may_miss_by_a_twentieth_either_way(amplitude, out):
    found = loading(measured(two_cycles(), [shear_record([amplitude] * 2)]))["amplitude"]
    assert (found.met, found.achieved, found.unit) == (not out, approx(amplitude), "mm")


def test_a_step_that_was_cut_short_still_shows_its_loading():
    assert missed(two_cycles(), shear_record([100] * 2, load=1300), finished=False) == ["load", "finished"]


def test_one_cycle_without_a_frequency_does_not_replace_the_measured_velocity():
    setup = two_cycles(waveform="triangle", validity={"speeds": (SpeedWindow(max_velocity=250),)})
    found = measured(setup, [shear_record([100] * 2)])  # a sine, so 314 mm/s and not 200
    found.judged["frequency"][0] = np.nan
    assert (loading(found)["velocity"].met, loading(found)["velocity"].achieved) == (
        False,
        approx(314, abs=2),
    )


def test_a_push_has_a_condition_on_its_load_and_a_pull_has_none():
    assert not loading(measured(piece("capacity-max"), [push_record([0, 400], load=9400.0)]))["load"].met
    assert "load" not in loading(measured(piece("tension"), [pull_record()]))


@pytest.mark.parametrize(
    ("loads", "seconds"),
    [
        ([4000] * 9 + [3300] * 192 + [0] * 101, 200),  # an overshoot does not raise the floor
        ([3290] * 301 + [3130], 300),  # a hold that lasted is not timed again at a lower floor
        ([0] * 302, 0),
    ],
)
def test_a_hold_is_timed_at_a_lower_level_only_if_some_load_fell_short(loads, seconds):
    samples = hold_record() | {"vertical_force": np.array(loads, dtype=float)}
    assert loading(measured(one_step("proof"), [samples]))["hold"].achieved == seconds


@pytest.mark.parametrize(("seconds", "out"), [(300, False), (299, True)])
def test_a_hold_with_no_load_cell_is_as_declared(seconds, out):
    samples = {name: values for name, values in hold_record().items() if name != "vertical_force"}
    declared = {"vertical_force": 3300.0, "hold": seconds}
    assert missed(one_step("proof"), samples, declared=declared) == ["hold"] * out


def test_only_a_shear_step_gives_a_travel_and_only_a_hold_a_shortening():
    def figures(setup, samples):
        samples["vertical_displacement"] = np.full(len(samples["time"]), 2.0)
        return {one.id: one.value for one in judged(setup, samples).steps[0].figures}

    wind = one_step("wind", "aashto-prototype", cycles=2, hold=None, criteria=())
    assert figures(two_cycles(), shear_record([100] * 2)) == {"travel": approx(800)}
    assert figures(one_step("proof"), hold_record()) == {"shortening": 2}
    assert figures(wind, record_for(wind.plan.steps[0])) == {}


@pytest.mark.parametrize(
    ("planned", "load", "disclosed"), [(3000.0, 3600, False), (3000.0, 3601, True), (0.0, 100, False)]
)
def test_a_hold_over_a_fifth_above_its_load_is_disclosed(planned, load, disclosed):
    deviations = judged(one_step("proof", vertical_force=planned), hold_record(load)).deviations
    assert any("far above" in line for line in deviations) == disclosed


@pytest.mark.parametrize("name", ["rest", "block_rest"])
@pytest.mark.parametrize(("seconds", "disclosed"), [(99.0, False), (98.9, True)])
def test_a_rest_that_was_over_one_percent_short_is_disclosed(name, seconds, disclosed):
    deviations = judged(
        one_step("proof", **{name: 100.0}), hold_record(), observed={name: seconds}
    ).deviations
    assert any("the rest" in line for line in deviations) == disclosed


@pytest.mark.parametrize(("last", "disclosed"), [(22.0, True), (22.1, False), (21.9, False)])
def test_a_thermometer_that_never_varied_is_disclosed(last, disclosed):
    samples = hold_record()
    samples["temperature"][-1] = last
    deviations = judged(one_step("proof", setup=LIVE), samples).deviations
    assert any("never varied" in line for line in deviations) == disclosed


@pytest.mark.parametrize(("times", "noted"), [(0.24, True), (0.26, False), (3.9, False), (4.1, True)])
def test_a_value_four_times_off_its_design_points_to_the_units(times, noted):
    setup = one_step(cycles=1, criteria=one_step().plan.steps[0].criteria[:1])
    samples = shear_record([100], qd=64 * times, kd=0.83 * times)
    assert any("Check the units" in line for line in judged(setup, samples).notes) == noted


@pytest.mark.parametrize(
    ("rig", "declared", "unchecked"),
    [
        (None, {}, "steps, the calibration of the sensors and the machine's friction are"),
        (None, {"machine_friction": 0.0}, "steps and the calibration of the sensors are"),
        (rig_with(), {}, "steps is"),
    ],
)
@pytest.mark.parametrize("dated", [False, True])
def test_an_import_says_what_the_product_could_not_check(rig, declared, unchecked, dated):
    run = {"facts": {"tested": "2030-06-01"} if dated else {}}
    notes = " ".join(
        judged(one_step("proof", setup={"rig": rig}), hold_record(), declared=declared, run=run).notes
    )
    assert f"The order of the {unchecked} the importer's responsibility." in notes
    assert ("day of the test was not given" in notes) == (bool(rig) and not dated)


@pytest.mark.parametrize("shift", [90, -90])
def test_narrow_compression_cycles_are_found_too(shift):
    samples = compression_record()
    samples["vertical_force"][100:701] = 1500 + shift + wave([150] * 3)
    setup = one_step("compression", "iso-routine", low_force=1350.0, high_force=1650.0)
    found = measured(setup, [part(samples, 0, 50), part(samples, 50)])
    assert found.judged["max_force"] == approx([1650 + shift] * 3)


def test_a_coarse_shear_cycle_gets_a_warning():
    (warning,) = judged(two_cycles(), shear_record([100] * 2, per_cycle=16)).steps[0].warnings
    assert warning.startswith("Cycles 1 to 2: too coarse")
