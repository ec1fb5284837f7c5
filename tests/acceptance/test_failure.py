"""A specimen that gives way is recognised, and nothing else is."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from acceptance.cycles.blocks import part
from acceptance.failure import FailureWatch
from tests.acceptance.test_measured_records import RECORDS, record
from tests.loops import example_project, example_setup

RUBBER = example_setup()
SLIDER = example_setup(project=example_project("friction-pendulum"))
PHASE = np.linspace(0, 4 * np.pi, 801)


def watch(setup, samples, block=None, step="shear", mass=0.0, **changes):
    watching = FailureWatch(
        setup.plan.step(step).model_copy(update=changes), setup.bearing, setup.plan.design_load, 0.0, mass
    )
    size = len(next(iter(samples.values())))
    for start in range(0, size, block or size):
        watching.feed(part(samples, start, start + (block or size)))
    return watching.failure


def loop(amplitude, qd, kd):
    x = amplitude * np.sin(PHASE)
    return {"shear_displacement": x, "shear_force": kd * x + qd * np.sign(np.cos(PHASE))}


@pytest.mark.parametrize("block", [None, 1, 7])
@pytest.mark.parametrize(("left", "found"), [(0.55, False), (0.3, True)])
def test_a_loss_of_half_the_force_on_the_way_out(block, left, found):
    samples = loop(100, 64, 0.83)
    samples["shear_force"][np.argmax(samples["shear_displacement"] < -60) :] *= left
    failure = watch(RUBBER, samples, block)
    assert (failure and (failure.kind, failure.displacement)) == (
        ("shear", pytest.approx(-60, abs=1.5)) if found else None
    )


@pytest.mark.parametrize("block", [None, 3])
@pytest.mark.parametrize(("sinks", "kind"), [(5.0, "vertical"), (-1.0, None)])
def test_a_load_that_falls_is_a_collapse_only_if_the_specimen_sinks(block, sinks, kind):
    after = partial(np.interp, np.arange(100), [0, 20, 60, 70])
    samples = {
        "vertical_force": after([0, 3300, 3300, 900]),
        "vertical_displacement": after([0, 3, 3, 3 + sinks]),
    }
    failure = watch(RUBBER, samples, block, "proof")
    assert (failure and failure.kind) == kind


@pytest.mark.parametrize(("ends_at", "kind"), [(-30.0, "tension"), (-4.0, None)])
def test_a_pull_that_ends_is_a_break_only_if_the_specimen_stretches_on(ends_at, kind):
    after = partial(np.interp, np.arange(100), [0, 60, 70])
    samples = {"vertical_force": after([0, -400, 0]), "vertical_displacement": after([0, -12, ends_at])}
    failure = watch(RUBBER, samples, step="proof", vertical_force=-500.0)
    assert (failure and (failure.kind, failure.vertical_force)) == (kind and (kind, -400))


def test_a_slider_that_the_machine_lets_go_of_has_not_failed():
    samples = loop(40, 15.5, 0.3)
    share = np.where(np.arange(len(PHASE)) < 430, 1.0, 0.2)
    samples["shear_force"] *= share
    assert watch(SLIDER, samples) and not watch(SLIDER, samples | {"vertical_force": 310 * share})


@pytest.mark.parametrize("block", [None, 1])
def test_a_gap_over_the_peak_and_a_halt_on_the_way_back_is_no_failure(block):
    samples = {name: values[:150].copy() for name, values in loop(100, 64, 0.83).items()}
    samples["shear_displacement"][135:] = 83 + 0.001 * np.arange(15)
    samples["shear_force"][135:] = 5.0
    for values in samples.values():
        values[40:135] = np.nan
    assert watch(RUBBER, samples, block) is None


def test_a_heavy_platen_is_no_failure():
    mass = 0.03
    samples = loop(40, 15.5, 0.3 - mass * (2 * np.pi / 1.35) ** 2)
    assert watch(SLIDER, samples) and not watch(SLIDER, samples, mass=mass)


@pytest.mark.parametrize("name", [name for name in RECORDS if name != "steel_connection"])
def test_no_measured_isolator_or_damper_trips_it(shared_data, name):
    samples = record(shared_data, name)
    x = samples["shear_displacement"]
    samples["shear_displacement"] = x - (x.max() + x.min()) / 2
    setup = replace(RUBBER, plan=RUBBER.plan.model_copy(update={"design_load": 1.0}))  # no force is too small
    assert watch(setup, samples, amplitude=np.ptp(x) / 2) is None


@pytest.mark.parametrize("block", [None, 3])
def test_a_ram_that_closes_an_open_gap_is_no_collapse(block):
    after = partial(np.interp, np.arange(100), [0, 30, 50, 99])
    samples = {"vertical_force": after([0, 0, 3300, 3300]), "vertical_displacement": after([0, 50, 53, 53])}
    assert watch(RUBBER, samples, block, "proof") is None
    samples["vertical_displacement"][80:] += 25
    assert watch(RUBBER, samples, block, "proof").kind == "vertical"


def driven_out(side=1, rests_at=0.0):
    """Two sound cycles, and the load taken off at rest. From row 851 the platen moves out freely."""
    samples = loop(100, 64, 0.83)
    x = np.r_[np.full(50, rests_at), np.linspace(rests_at, side * 150, 151)]
    after = {"shear_displacement": x, "shear_force": 0 * x}
    load = np.interp(np.arange(1002), [810, 840], [1500, 0])
    return {name: np.r_[samples[name], after[name]] for name in samples} | {"vertical_force": load}


@pytest.mark.parametrize("block", [None, 1, 7])
@pytest.mark.parametrize(("side", "rests_at"), [(1, 0), (-1, 0), (1, -15), (-1, -15)])
def test_a_rubber_bearing_that_is_unloaded_and_left_behind_has_not_failed(block, side, rests_at):
    samples = driven_out(side, rests_at)
    assert watch(RUBBER, samples, block) is None
    assert watch(RUBBER, samples | {"vertical_force": np.full(1002, 1500.0)}, block).kind == "shear"


@pytest.mark.parametrize("block", [None, 1, 7])
@pytest.mark.parametrize("drops_load", [True, False])
@pytest.mark.parametrize("row", [12, 430, 500, 700])  # early on the first push, on the way out, at two tips
def test_a_rupture_is_found_whatever_becomes_of_the_load(block, row, drops_load):
    samples = driven_out()
    samples["shear_force"][row + 1 :] = 0
    samples["vertical_force"][row + 1 :] *= not drops_load
    assert watch(RUBBER, samples, block).kind == "shear"


@pytest.mark.parametrize("block", [None, 1])
def test_a_bolted_bearing_that_tears_with_its_load_off_has_failed(block):
    samples = driven_out()
    samples["shear_force"][851:922] = 64 + 0.83 * samples["shear_displacement"][851:922]
    assert watch(RUBBER, samples, block).displacement == pytest.approx(70)
