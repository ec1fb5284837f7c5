"""Notice a sensor that has stopped responding and repeats its last reading."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from drivers.protocols import RawBlock
from lab_config.channels import Array

_UNLIKELY = math.log(1e-13)  # the chance that a working sensor repeats itself for so long
_QUIET = 0.6  # a sensor that repeats this share of its readings at rest shows too little noise to judge by
_SHORTEST = 0.5  # s: a digital conditioner updates more slowly than a fast scan
_FEWEST_AT_REST = 8
_DOUBTFUL = 0.08  # of a cycle
# Of distinct readings at rest. Two may be a quiet sensor on the edge of a count; a few, a barely noisy one.
_NOISY, _FINE = 3, 8


@dataclass
class _Track:
    value: float = math.nan
    repeats: int = 0
    changed: float = -math.inf  # the run's time
    allowed: float = math.inf  # repeats


class FrozenWatch:
    """Finds frozen sensors.

    A noisy sensor is frozen when its noise ends. A quiet one is frozen when it stays the same for most of a
    cycle.
    """

    def __init__(self, sensors: Iterable[str]) -> None:
        self._tracks = {name: _Track() for name in sensors}
        self._moving: tuple[str, ...] = ()
        self._since = self._period = 0.0

    def learn(self, name: str, at_rest: Array) -> None:
        """Work out from readings at rest how long a working sensor could repeat itself."""
        share = (np.count_nonzero(at_rest[1:] == at_rest[:-1]) + 1) / max(len(at_rest), 1)
        distinct = len(np.unique(at_rest))
        if share < _QUIET and len(at_rest) >= _FEWEST_AT_REST and distinct >= _NOISY:
            # No one reading is likelier than the root of the chance that two agree.
            track = self._tracks[name]
            allowed = math.ceil(_UNLIKELY / math.log(math.sqrt(share))) * (1 if distinct >= _FINE else 3)
            track.allowed = allowed if math.isinf(track.allowed) else max(track.allowed, allowed)

    def expect_motion(self, sensors: Iterable[str] = (), since: float = 0.0, period: float = 0.0) -> None:
        """Name the sensors that the cycles must move, or none."""
        self._moving, self._since, self._period = tuple(sensors), since, period

    def feed(self, block: RawBlock, start: float) -> str | None:
        """Take a block, and name any frozen sensor.

        `start` is the run's time at which the block's clock read zero.
        """
        frozen, now = None, start + float(block.time[-1])
        for name, values in zip(block.sensors, block.values, strict=True):
            track = self._tracks[name]
            changes = np.flatnonzero(values[1:] != values[:-1])
            if len(changes) or values[0] != track.value:
                last = int(changes[-1]) + 1 if len(changes) else 0
                track.repeats, track.changed = len(values) - 1 - last, start + float(block.time[last])
            else:
                track.repeats += len(values)
            track.value = float(values[-1])
            silent = track.repeats >= track.allowed and now - track.changed >= _SHORTEST
            ignores_motion = (
                name in self._moving and now - max(track.changed, self._since) > 0.75 * self._period
            )
            if (silent or ignores_motion) and math.isfinite(track.value):
                frozen = frozen or name
        return frozen

    def stuck_in_motion(self, now: float) -> str | None:
        """Name any cycled sensor that repeats itself: too briefly to stop a test, but too long to trust."""
        for name in self._moving:
            track = self._tracks[name]
            if (
                track.repeats >= _FEWEST_AT_REST
                and now - max(track.changed, self._since) > _DOUBTFUL * self._period
            ):
                return name
        return None

    def unmoved(self, sensors: Iterable[str], since: float) -> list[str]:
        """List the sensors whose reading has not changed after the time `since`."""
        return [name for name in sensors if self._tracks[name].changed <= since]

    def all_changed(self, sensors: Iterable[str], since: float) -> bool:
        """Whether each noisy sensor's reading has changed after the time `since`, and so is not frozen."""
        tracks = [self._tracks[name] for name in sensors]
        return all(
            track.changed > since or math.isinf(track.allowed) or math.isinf(track.value) for track in tracks
        )
