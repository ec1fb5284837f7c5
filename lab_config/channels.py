"""The physical channels of a test. Compression and shortening are positive."""

from collections.abc import Iterator
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

Measurand = Literal[
    "shear_displacement", "shear_force", "vertical_force", "vertical_displacement", "temperature"
]

CHANNEL_DIMENSIONS = {
    "time": "time",
    "shear_displacement": "length",
    "shear_force": "force",
    "vertical_force": "force",
    "vertical_displacement": "length",
    "temperature": "temperature",
}

Samples = dict[str, Array]
"""A block of channels of one length, in inside units, on a common time.

Any channel may be absent, time too. NaN is a missing value and an infinity an overload.
A row of NaN marks a gap.
"""


class SampleReader(Protocol):
    """Yields a step's samples block by block, afresh on each call."""

    def __call__(self, step: str, /) -> Iterator[Samples]: ...
