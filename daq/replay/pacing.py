"""Hand a recording on at a speed that may change meanwhile."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from daq.sequencer.attendant import Control
from drivers.protocols import RawBlock

_TICK = 0.04  # s


def paced(blocks: Iterable[RawBlock], control: Control) -> Iterator[RawBlock]:
    """Blocks may be empty, so that the caller shows life through a slow stretch. A pause holds it still."""
    reached, then = 0.0, time.monotonic()
    for block in blocks:
        while len(block.time) and not control.stop_reason:
            now, speed = time.monotonic(), 0.0 if control.paused else control.speed
            reached = float(block.time[-1]) if math.isinf(speed) else reached + (now - then) * speed
            then, due = now, int(np.searchsorted(block.time, reached, "right"))
            yield replace(block, time=block.time[:due], values=block.values[:, :due])
            block = replace(
                block, time=block.time[due:], values=block.values[:, due:], gap=block.gap and not due
            )
            if len(block.time):
                time.sleep(_TICK)
