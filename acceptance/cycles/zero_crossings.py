"""Split a signal into the spans between its crossings of the centre, reading each sample only once."""

import numpy as np
from numpy.typing import NDArray

from lab_config.channels import Array

Rows = NDArray[np.intp]

_SHORTFALL = 0.02  # of the amplitude


def shortfall(amplitude: Array, gate: float) -> Array:
    """How far from the centre a cycle may begin or end. For a tiny cycle, this depends on the noise."""
    return np.maximum(_SHORTFALL * amplitude, 0.4 * gate)


class ZeroCrossingSegments:
    """Splits a signal into segments above the centre, on it and below it, and finds the excursions.

    `outward`, `back` and `returned` hold the numbers of segments, one for each cycle that has come so far.
    """

    def __init__(self, signal: Array, gate: float) -> None:
        sides = (signal > 0).view(np.int8) - (signal < 0).view(np.int8)
        self.starts: Rows = np.concatenate([[0], (sides[1:] != sides[:-1]).nonzero()[0] + 1])
        self.tops: Array = np.maximum.reduceat(signal, self.starts)
        self.bottoms: Array = np.minimum.reduceat(signal, self.starts)
        out, back = (self.tops > gate).nonzero()[0], (self.bottoms < -gate).nonzero()[0]
        following = back.searchsorted(out)
        fresh = np.ones(len(out), dtype=bool)
        fresh[1:] = following[1:] > following[:-1]
        following = following[fresh]
        self.outward: Rows = out[fresh]  # the first to pass the gate outwards
        self.back: Rows = back[following[following < len(back)]]  # the first to pass it the other way
        self.returned: Rows = back[following[1:] - 1] + 1  # the one after the last to do so

    def middles(self, back: Rows) -> Rows:
        """The rows where the signal ceased to be positive on its way to these segments."""
        positive = (self.tops > 0).nonzero()[0]
        return np.asarray(self.starts[positive[positive.searchsorted(back) - 1] + 1])
