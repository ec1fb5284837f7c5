"""Small measurements on arrays that cycles, corrections and checks all use: spans, resolution and noise."""

import math

import numpy as np
from numpy.typing import NDArray

from lab_config.channels import Array

_DEVIATIONS_PER_MEDIAN = 1.48  # a normal distribution's standard deviation over its median absolute value


def true_spans(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Find each unbroken span of true flags. Returns a row of (start, stop) for each, as in a slice."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def resolution(values: Array) -> float:
    """Find the smallest step between two different readings. It is 0 if all are the same."""
    steps = np.diff(np.unique(values))
    return float(steps.min()) if len(steps) else 0.0


def white_noise(values: Array, order: int) -> float:
    """Estimate the standard deviation of white noise, from the median of the differences of this order.

    A higher order takes out more of the smooth signal, and the median ignores a few jumps.
    """
    median = np.median(np.abs(np.diff(values, order)))
    return float(_DEVIATIONS_PER_MEDIAN * median / math.sqrt(math.comb(2 * order, order)))
