"""Decide when the machine has finished writing a file.

A file is finished once its size and its time of change have stayed the same for long enough. The wait is
timed by this computer's clock alone, since a network share's clock may be wrong by hours.
"""

import time
from collections.abc import Mapping
from dataclasses import dataclass

from daq.importing.folders import counting_order
from isoproof.operations.watching.machine_files import Stamp

_LONGEST_WAIT = 600.0  # s, for a file that keeps growing after pauses


def required_wait(unchanged_for: float, growths: int) -> float:
    """Return how many seconds a file must stay the same. `unchanged_for` is the profile's key `settle`.

    The wait is ten times as long for each of the `growths`: the times that it grew after it seemed finished.
    """
    return min(unchanged_for * 10.0 ** min(growths, 3), max(_LONGEST_WAIT, unchanged_for))


@dataclass(frozen=True)
class _Unchanged:
    stamp: Stamp
    since: float


class FinishedFileDetector:
    """Times how long each new or changed file has stayed the same."""

    def __init__(self) -> None:
        self._files: dict[str, _Unchanged] = {}

    @property
    def pending(self) -> list[str]:
        """The files of the last listing that have not been dealt with yet."""
        return sorted(self._files)

    def finished(self, listing: Mapping[str, Stamp], waits: Mapping[str, float]) -> dict[str, Stamp]:
        """Return the files of a fresh listing that have stayed the same for their `waits`, oldest first.

        An empty file is never finished.
        """
        now, files = time.monotonic(), {}
        for name, stamp in listing.items():
            if stamp[0]:
                earlier = self._files.get(name)
                files[name] = earlier if earlier and earlier.stamp == stamp else _Unchanged(stamp, now)
        self._files = files
        names = [name for name, file in files.items() if now - file.since >= waits[name]]
        names.sort(key=lambda name: (listing[name][1] // 10**9, counting_order(name)))
        return {name: listing[name] for name in names}

    def forget(self, name: str) -> None:
        """Stop timing a file that has been dealt with."""
        self._files.pop(name, None)
