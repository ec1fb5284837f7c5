"""A half cycle's curves, speed and noise, from records with gaps, bad clocks, waits and corners."""

import numpy as np
import pytest
from pytest import approx

from acceptance.cycles.blocks import part
from acceptance.stability import half_cycles as module
from acceptance.stability.half_cycles import half_cycles
from tests.acceptance.evaluation.steps import measured, one_step

SIDES = pytest.mark.parametrize("side", [1, -1])
TURNS = np.arange(1201) / 400


def record(x, time=None):
    """A spring of 1 kN/mm with 10 kN of friction."""
    time = 7 + np.arange(len(x)) / 100 if time is None else time
    return {"time": time, "shear_displacement": x, "shear_force": x + 10 * np.sign(np.gradient(x))}


def read(samples, block=10_000, **changed):
    """The halves of a record's three cycles, with some channels changed after the cycles were found."""
    cycles, given = measured(one_step(cycles=3), [samples]).cycles, samples | changed
    blocks = [part(given, start, start + block) for start in range(0, len(samples["time"]), block)]
    return list(half_cycles([lambda: blocks], cycles, 0.0, 1))


def assert_sine(halves):
    assert len(halves) == 6
    for half in halves:
        inner = (half.distance > 0.1) & (half.distance < 0.9)
        assert half.distance[0] < 0.05 and half.distance[-1] > 0.99
        assert half.loading[inner] == approx(100 * half.distance[inner] + 10)
        assert half.unloading[inner] == approx(100 * half.distance[inner] - 10)
        assert half.speed[inner] == approx(np.sqrt(1 - half.distance[inner] ** 2), abs=0.03)


@SIDES
@pytest.mark.parametrize("channel", ["shear_displacement", "shear_force"])
def test_a_missing_reading_costs_only_its_own_row(side, channel):
    samples = record(side * 100 * np.sin(2 * np.pi * TURNS))
    assert_sine(read(samples, **{channel: np.where(np.arange(1201) % 200 == 30, np.nan, samples[channel])}))


@SIDES
def test_the_speed_comes_from_the_times_when_samples_are_unevenly_spaced(side):
    turns = TURNS + 0.05 * np.sin(4 * np.pi * TURNS)
    assert_sine(read(record(side * 100 * np.sin(2 * np.pi * turns), 4 * turns)))


@pytest.mark.parametrize("time", [np.floor(40 * TURNS), np.nan * TURNS], ids=["coarse", "absent"])
def test_without_usable_times_the_samples_are_taken_as_evenly_spaced(time):
    assert_sine(read(record(100 * np.sin(2 * np.pi * TURNS)), time=time))


@SIDES
def test_cycles_that_begin_at_a_peak_keep_their_speed_where_they_are_joined(side):
    position, _, time = module._from_the_centre(
        side * np.array([2, 1, -1, -2, -1.0]), np.zeros(5), 7 + TURNS[:5]
    )
    assert (side * position).tolist() == [-1, -2, -1, 2, 1]
    assert time == approx(7 + TURNS[2:7])


@SIDES
@pytest.mark.parametrize("block", [97, 10_000])
def test_each_half_is_read_from_its_own_cycle(side, block):
    peaks = np.repeat([90, 100, 110, 95, 120, 105, 0], 200)[:1201]
    halves = read(record(side * peaks * np.sin(2 * np.pi * TURNS)), block)
    assert [half.peak for half in halves] == approx([90, 100, 110, 95, 120, 105])
    assert [(half.cycle, half.side) for half in halves] == [
        (n, way) for n in (1, 2, 3) for way in (side, -side)
    ]


def excursion(distance, force=None):
    force = distance if force is None else force
    return module._half(
        1, 1, distance, force, np.arange(len(distance), dtype=float), int(np.argmax(distance))
    )


def test_an_excursion_ends_where_it_is_back_at_the_centre():
    there_and_back = np.r_[0:100:0.5, 100:0:-0.5].clip(0.5)  # it never quite gets there
    distance = np.r_[0, there_and_back / 2, there_and_back, there_and_back / 2, 0]
    half = excursion(distance, distance + np.r_[0, np.repeat([50, 0, 50], 400), 0])
    assert half.distance[0] < 0.02
    assert half.loading == approx(100 * half.distance)
    assert half.unloading == approx(100 * half.distance, abs=0.01)


@pytest.mark.parametrize(("out", "back", "enough"), [(4, 4, True), (3, 9, False), (9, 3, False)])
def test_each_way_needs_four_points(out, back, enough):
    distance = np.r_[np.linspace(0, 100, out + 2), np.linspace(100, 0, back + 2)[1:]]
    assert (excursion(distance) is not None) == enough


def test_the_noise_of_a_point_is_that_of_the_mean_of_its_samples():
    """Each point has 100 samples, with a standard deviation of 2 kN."""
    distance = np.r_[0:100:0.02, 100:0:-0.02]
    assert excursion(distance, np.random.default_rng(1).normal(distance, 2)).noise == approx(0.2, rel=0.05)


def test_hum_is_not_taken_for_more_noise_than_its_median_shows():
    """Alternating readings of ±1 have fourth differences of 16."""
    assert module._noise((-1.0) ** np.arange(100)) == approx(16 / 0.674 / np.sqrt(70))


@pytest.mark.parametrize(
    ("middle", "outer", "last"), [(1, 1, 0.925), (1, 0.86, 0.925), (1, 0.84, 0.995), (0.8, 1, 0.995)]
)
def test_only_a_steady_speed_has_its_corner_left_out(middle, outer, last):
    """It brakes from 94 %, and the point before that is left out too. It also starts slowly."""
    x = np.r_[1:90:2, 90.5:100] / 100
    speed = np.select([x < 0.3, x < 0.5, x < 0.7, x < 0.94], [0.1, middle, 0.5, outer], 0.84 * outer)
    assert x[module._before_hard_braking(x, 3 * speed) - 1] == approx(last)


@SIDES
def test_a_wobble_across_the_centre_is_not_taken_for_a_half_cycle(side):
    samples = record(side * 100 * np.sin(2 * np.pi * TURNS))
    wobbling = samples["shear_displacement"].copy()
    wobbling[[1, 401, 801]] = -side * 3
    halves = read(samples, shear_displacement=wobbling)
    assert [(half.side, half.peak) for half in halves] == [(side, approx(100)), (-side, approx(100))] * 3


@pytest.mark.parametrize("block", [1, 7, 1000])
def test_a_cycles_rows_reach_the_next_cycle_or_six_times_its_own_length(monkeypatch, block):
    monkeypatch.setattr(module, "chunks", iter)
    cycles = np.array([(15, 10), (25, 10), (200, 10)], dtype=[("first", int), ("samples", int)])
    blocks = [{"time": np.arange(start, start + block, dtype=float)} for start in range(0, 300, block)]
    rows = [samples["time"].tolist() for samples in module._samples_of([lambda: blocks], cycles)]
    assert rows == [list(range(15, 26)), list(range(25, 85)), list(range(200, 260))]
