"""Against values that a separate script computed from the definitions."""

import numpy as np
import pandas as pd
import pytest

from acceptance.analysis import analyze
from acceptance.stability.half_cycles import half_cycles
from acceptance.stability.stiffness_loss import examine_stiffness
from daq.judging import judge_run
from tests.loops import example_project, example_setup, store_run

# File, lines above the numbers, separator, and the column and scale of displacement and force.
RECORDS = {
    "lrb_25_cycles": ("txt", 0, None, (0, 1000), (1, 0.001)),
    "hdr_four_strains": ("csv", 1, ",", (0, 10), (1, 9.80665)),
    "friction_damper": ("csv", 1, ",", (1, 25.4), (2, 4.448222)),
    "steel_connection": ("csv", 2, ",", (1, 1), (0, 1)),
}
TOLERANCES = {"amplitude": 0.01, "kh": 0.01, "edc": 0.01, "keff": 0.03, "qd": 0.03, "kd": 0.03}


def record(shared_data, name):
    suffix, skip, separator, *columns = RECORDS[name]
    table = np.loadtxt(shared_data / "records" / f"{name}.{suffix}", skiprows=skip, delimiter=separator)
    x, force = (table[:, column] * scale for column, scale in columns)
    return {"shear_displacement": x, "shear_force": force}


@pytest.mark.parametrize("name", RECORDS)
@pytest.mark.parametrize("sign", [1, -1])
def test_cycles_match_the_expected_values(shared_data, name, sign):
    expected = pd.read_csv(shared_data / "records" / "expected.csv").query("record == @name").dropna(axis=1)
    samples = {channel: sign * values + 7 for channel, values in record(shared_data, name).items()}
    result = analyze(lambda: [samples])
    assert len(result.cycles) == len(expected)
    assert result.part_cycles == (name == "hdr_four_strains")
    for column in TOLERANCES.keys() & set(expected):
        assert result.cycles[column] == pytest.approx(expected[column].to_numpy(), rel=TOLERANCES[column])


def test_high_damping_rubber_has_positive_incremental_stiffness(shared_data):
    cycles = analyze(lambda: [record(shared_data, "hdr_four_strains")]).cycles
    assert (cycles["incremental_stiffness"] > 0).all()


@pytest.mark.parametrize("name", RECORDS)
def test_no_measured_record_shows_a_loss_of_stiffness(shared_data, name):
    samples = record(shared_data, name)
    found = analyze(lambda: [samples])
    halves = list(half_cycles([lambda: [samples]], found.cycles, found.centre, 1))
    stiffness = examine_stiffness(halves, slider=name == "friction_damper")
    assert (len(halves), stiffness.losses, stiffness.flat) == (2 * len(found.cycles), [], False)
    assert stiffness.least > 0


def judged(shared_data, store, procedure, step):
    samples = record(shared_data, "lrb_25_cycles")
    samples["time"] = np.arange(len(samples["shear_force"])) / 100
    setup = example_setup(procedure, example_project("measured-lead-rubber"))
    run = store_run(store, setup, {step: samples}, declared={"vertical_force": 1441, "temperature": 21})
    evaluation = judge_run(store, run)[1]
    return evaluation.verdict, {check.id: check for check in evaluation.checks if check.step == step}


def test_lead_rubber_meets_the_production_limits(shared_data, store):
    verdict, checks = judged(shared_data, store, "aashto-production", "shear")
    assert (checks["keff"].status, checks["edc"].status) == ("pass", "pass")
    assert verdict == "incomplete"  # there is no proof load and no inspection


def test_lead_rubber_fails_both_endurance_ratios(shared_data, store):
    verdict, checks = judged(shared_data, store, "aashto-prototype", "seismic-2")
    assert verdict == checks["keff-ratio"].status == checks["edc-ratio"].status == "fail"
    assert checks["keff-ratio"].value == pytest.approx(0.61, abs=0.01)
    assert checks["edc-ratio"].value == pytest.approx(0.51, abs=0.01)
    assert checks["incremental-stiffness"].status == "pass"
