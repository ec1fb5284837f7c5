"""Decide whether a specimen really broke or collapsed. A force that comes back is not a break.

`FailureWatch` trips at the first sign, as a safety stop must. A verdict can wait for the rest of the record.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from acceptance.cycles.blocks import length, part
from acceptance.failure import NO_FORCE, Failure, FailureWatch
from lab_config.channels import Array, Samples
from lab_config.plan import Step
from lab_config.project.bearing import Bearing

_LASTING = 0.15  # s; longer than half a swing of any platen that rings
_RUNNING = 3  # samples for which a recovery must hold, so that no spike makes one
_SAME_PLACE = 0.9  # of the distance at which the force was lost
_RECOVERED = 0.6  # of the force before the loss
_CARRIED = 0.8  # of the load before the loss
_FIRST_JOLT = 0.35  # of the amplitude: within it, the first push's greatest force may be the platen's own
_CENTRAL = 0.1  # of the amplitude


class LastingFailure:
    """Watches one attempt's samples as `FailureWatch` does, but reports only a failure that lasted."""

    def __init__(self, step: Step, bearing: Bearing, design_load: float, centre: float = 0.0) -> None:
        def new_watch() -> FailureWatch:
            return FailureWatch(step, bearing, design_load, centre)

        # Apart, so that a doubt about the height hides no break in shear, nor the other way round.
        self._followers = [
            _Follower(new_watch, hidden, step.amplitude or 0.0, centre, bearing.slider)
            for hidden in ("vertical_displacement", "shear_force")
        ]

    def feed(self, samples: Samples) -> None:
        """Take in the next block of samples."""
        for follower in self._followers:
            follower.feed(samples)

    @property
    def failure(self) -> Failure | None:
        """The earliest failure that lasted to the end of the samples."""
        lasting = [one.suspected for one in self._followers if one.suspected and one.lasted]
        return min(lasting, key=lambda failure: failure.row, default=None)

    @property
    def passing(self) -> list[Failure]:
        """The first sign of each kind of failure that did not last."""
        signs = [one.passing or (None if one.lasted else one.suspected) for one in self._followers]
        return [sign for sign in signs if sign]


class _Follower:
    """Watches for one kind of failure. After a sign of it, looks for a recovery, and then watches afresh."""

    def __init__(
        self,
        new_watch: Callable[[], FailureWatch],
        hidden: str,
        amplitude: float,
        centre: float,
        slider: bool,
    ) -> None:
        self._new_watch, self._hidden = new_watch, hidden
        self._amplitude, self._centre, self._slider = amplitude, centre, slider
        self._watch, self._watched_from, self._rows = new_watch(), 0, 0
        self.suspected: Failure | None = None
        self.passing: Failure | None = None
        self._since = self._until = math.nan  # the times of the sign and of the latest sample
        self._running = 0
        self._height_explained = False

    @property
    def lasted(self) -> bool:
        """Whether the suspected failure has lasted.

        With no times, one that is never undone counts as lasting.
        """
        return not (self._until - self._since < _LASTING or self._height_explained)

    def feed(self, samples: Samples) -> None:
        samples = {name: values for name, values in samples.items() if name != self._hidden}
        while length(samples):
            used = self._recover(samples, self.suspected) if self.suspected else self._look(samples)
            self._rows += used
            samples = part(samples, used)

    def _look(self, samples: Samples) -> int:
        """Watch for a sign, and give the number of rows before it."""
        sign = self._watch.feed(samples)
        if sign is None:
            return length(samples)
        self.suspected = replace(sign, row=self._watched_from + sign.row)
        self._since, self._running = math.nan, 0
        # A pendulum rises as it moves out, which a gauge that reads upward shows as sinking.
        self._height_explained = self._slider and sign.kind == "vertical" and bool(self._amplitude)
        return self.suspected.row - self._rows

    def _recover(self, samples: Samples, sign: Failure) -> int:
        """Look for a recovery, and give the number of rows up to it."""
        blank = np.full(length(samples), np.nan)
        time, load = (samples.get(name, blank) for name in ("time", "vertical_force"))
        if len(time := time[np.isfinite(time)]):
            self._since, self._until = time[0] if math.isnan(self._since) else self._since, time[-1]
        position = samples.get("shear_displacement", blank) - self._centre
        if sign.kind == "shear":
            back = self._resists(sign, position, samples.get("shear_force", blank))
        else:
            pulled = -1.0 if sign.kind == "tension" else 1.0
            carries = pulled * load >= _CARRIED * abs(sign.vertical_force or 0.0)
            back = carries & (pulled * samples.get("vertical_displacement", blank) < sign.before)
            unexplained = ~(np.abs(position) > _CENTRAL * self._amplitude) | ~carries
            self._height_explained &= not (unexplained & np.isfinite(load)).any()
        rows = np.arange(len(back))
        running = rows - np.maximum.accumulate(np.where(back, -1 - self._running, rows))
        self._running = int(running[-1])
        if running.max() < _RUNNING:
            return len(back)
        used = int(np.argmax(running >= _RUNNING)) + 1
        self.passing, self.suspected = self.passing or sign, None
        self._watch, self._watched_from = self._new_watch(), self._rows + used
        return used

    def _resists(self, sign: Failure, position: Array, force: Array) -> np.ndarray:
        """The rows in which the specimen resists again, as far out as where it had ceased to."""
        side = math.copysign(1.0, sign.lost_at)
        wanted = _RECOVERED * sign.before
        if not sign.earlier and abs(sign.displacement or 0.0) < _FIRST_JOLT * self._amplitude:
            wanted = min(wanted, max(2 * sign.after, 0.0) + 0.15 * sign.before)
        if sign.before < NO_FORCE * sign.earlier:
            # A zero offset can make one side look broken, but then the force still rises with the distance.
            # Where the offset shows near the centre, the rise counts from there, as a small cycle ends soon.
            offset = sign.near_centre < -NO_FORCE / 2 * sign.earlier
            wanted = (sign.near_centre if offset else sign.after) + 1.2 * NO_FORCE * sign.earlier
        # A bearing that has buckled resists again nearer the centre, which is no recovery.
        reach = abs(sign.lost_at) - (1 - _SAME_PLACE) * abs(sign.lost_at - (sign.displacement or 0.0))
        return np.asarray((side * position >= reach) & (side * force > wanted))
