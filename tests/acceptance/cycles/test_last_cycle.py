"""A test ends at the centre, where the viscous force goes. The last cycle is measured like the others."""

import numpy as np
import pytest

from acceptance.analysis import analyze
from tests.loops import bilinear

QD, KD, VISCOUS, AMPLITUDE = 150.0, 0.5, 18.0, 140.0


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("per_cycle", [47.3, 101.7, 200.0, 2500.4])
@pytest.mark.parametrize("short", [-0.002, 0.0, 0.001, 0.012])
def test_qd_and_kd_are_read_from_the_loop_and_not_from_the_rest(side, per_cycle, short):
    """The platen stops at once, `short` of the centre by a share of the amplitude."""
    phase = np.arange(-20, 3.3 * per_cycle) / per_cycle
    end = 3 - short / (2 * np.pi)
    x = AMPLITUDE * np.sin(2 * np.pi * phase.clip(0, end))
    way = np.sign(np.cos(2 * np.pi * phase)) * ((phase > 0) & (phase < end))
    noise = np.random.default_rng(0).normal(0, 0.01, len(x))
    force = bilinear(x, QD, KD, 8.0) + VISCOUS * way
    samples = {"shear_displacement": side * (x + noise), "shear_force": side * force}
    last = analyze(lambda: [samples]).cycles[2]
    assert last["qd"] == pytest.approx(QD + VISCOUS, rel=0.005)
    assert last["kd"] == pytest.approx(KD, rel=0.015)
