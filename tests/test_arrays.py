"""The array measurements that several calculations share."""

import numpy as np
import pytest

from acceptance.arrays import resolution, true_spans, white_noise


def test_spans_include_those_at_both_ends():
    assert true_spans(np.array([1, 1, 0, 1, 0, 0, 1], dtype=bool)).tolist() == [[0, 2], [3, 4], [6, 7]]
    assert true_spans(np.zeros(3, dtype=bool)).tolist() == []


def test_resolution_is_the_least_step_between_readings():
    assert resolution(np.array([2.0, 0.5, 2.0, 0.75])) == 0.25
    assert resolution(np.full(4, 3.0)) == 0


@pytest.mark.parametrize("order", [2, 3, 4])
def test_noise_is_found_under_a_far_larger_sine(order):
    signal = 100 * np.sin(np.linspace(0, 20, 20_000)) + np.random.default_rng(1).normal(0, 0.3, 20_000)
    assert white_noise(signal, order) == pytest.approx(0.3, rel=0.03)
