"""Hum neither fails a sound bearing nor hides a loss, however slow the sampling has made it."""

from dataclasses import replace

import numpy as np
import pytest

from acceptance.stability.hum import CycleRecord, without_hum
from tests.acceptance.judged import check, judge, record_for
from tests.acceptance.real_loops import buckles, loop, rolls_out, straight
from tests.loops import example_setup

SETUP = example_setup("aashto-prototype")
SEISMIC, WIND = SETUP.plan.step("seismic-1a"), SETUP.plan.step("wind")  # 3 × 100 mm; 20 cycles of force


def hum(size, periods):
    return lambda time, *_: size * np.sin(2 * np.pi * periods * SEISMIC.frequency * time + 1)


def status(cycles, *shape, **more):
    step = SEISMIC.model_copy(update={"cycles": cycles})
    setup = replace(SETUP, plan=SETUP.plan.model_copy(update={"steps": (step,)}))
    evaluation = judge(setup, {step.id: loop(step, *shape, **more)})
    return check(evaluation, step.id, "incremental-stiffness").status


def records(count, force):
    """Cycles of 100 mm and 10 s. `force` is a function of position and time."""
    time = np.arange(200 * count) / 20
    position = 100 * np.sin(2 * np.pi * time / 10)
    columns = (np.split(values, count) for values in (position, force(position, time), time))
    return [CycleRecord(*one) for one in zip(*columns, strict=True)]


@pytest.mark.parametrize("count", [2, 3, 4, 7])
@pytest.mark.parametrize("frequency", [0.57, 0.86, 1.93])
def test_the_wave_goes_and_the_specimens_own_fall_stays(count, frequency):
    spring = rolls_out(85)
    found = list(without_hum(records(count, lambda x, t: spring(x) + 5 * np.sin(2 * np.pi * frequency * t))))
    assert len(found) == count
    for one in found:
        assert one.force == pytest.approx(spring(one.position), abs=0.5)


@pytest.mark.parametrize("spring", [rolls_out(70), rolls_out(90, [-1]), buckles(65), buckles(80, [1])])
@pytest.mark.parametrize("since", [0, 10, 22])
def test_a_loss_that_grows_from_cycle_to_cycle_is_not_taken_for_hum(spring, since):
    def force(x, time):
        return straight(x) + (spring(x) - straight(x)) * np.clip((time - since) / (30 - since), 0, 1)

    for one in without_hum(records(3, force)):
        assert one.force == pytest.approx(force(one.position, one.time))


@pytest.mark.parametrize(("cycles", "periods"), [(2, 9.2), (3, 8.6), (3, 7.3), (5, 10.75)])
@pytest.mark.parametrize(("qd", "dy"), [(4, 3), (40, 8.6)], ids=["natural rubber", "lead-rubber"])
def test_slow_hum_fails_no_sound_bearing_and_passes_no_roll_out(cycles, periods, qd, dy):
    added = hum(0.07 * (80 + qd), periods)
    assert status(cycles, straight, qd, dy, added=added) == "pass"
    assert status(cycles, rolls_out(88, [(-1) ** cycles]), qd, dy, added=added) == "fail"


@pytest.mark.parametrize("seed", range(6))
def test_hum_and_an_offset_at_rest_cost_no_cycle_of_force(seed):
    samples, random = record_for(WIND), np.random.default_rng(seed)
    samples = {name: np.concatenate([np.full(300, values[0]), values]) for name, values in samples.items()}
    samples["time"] = np.arange(len(samples["time"])) / WIND.frequency / 200
    wave = np.sin(random.uniform(0.3, 2) * np.arange(len(samples["time"])) + seed)
    samples["shear_force"] += WIND.force_amplitude * (0.08 * wave + random.uniform(-0.05, 0.05))
    (step,) = (one for one in judge(SETUP, {"wind": samples}).steps if one.id == "wind")
    assert len(step.cycles) == WIND.cycles
