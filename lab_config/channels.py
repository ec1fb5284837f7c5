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


def sensor_key(channel: str, sensor: str) -> str:
    """The name of one sensor's own readings in a block that has several sensors on a channel."""
    return f"{channel}:{sensor}"


def split_sensor_key(key: str) -> tuple[str, str]:
    """Split a key into its channel and its sensor. The sensor is "" for a combined channel."""
    channel, _, sensor = key.partition(":")
    return channel, sensor


class SampleReader(Protocol):
    """Yields a step's samples block by block, afresh on each call."""

    def __call__(self, step: str, /) -> Iterator[Samples]: ...
