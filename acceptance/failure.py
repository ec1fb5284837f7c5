"""Recognise a specimen that gives way. The sequencer stops on this, and the verdict rests on it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from lab_config.channels import Array, Samples
from lab_config.plan import Step
from lab_config.project.bearing import Bearing

_CLEAR_OF_CENTRE = 0.1  # of the amplitude
_SUSTAINED = 0.03  # of the amplitude: a slider also sheds force at its peak, but travels no further
_LEAST_FORCE = 0.005  # of the design load: below this, a fall in force may be noise
_COLLAPSE = 0.2  # of the rubber thickness
_LEAST_COLLAPSE = 10.0  # mm


@dataclass(frozen=True)
class Failure:
    kind: Literal["shear", "vertical"]
    words: str
    displacement: float | None  # shear, from the centre
    vertical_force: float | None  # the most that the specimen had carried


class FailureWatch:
    """Feed it one attempt's samples, from the start of loading."""

    def __init__(self, step: Step, bearing: Bearing, design_load: float, centre: float = 0.0) -> None:
        self._amplitude = step.amplitude if step.kind == "shear" else None
        self._compressed = step.vertical_force >= 0
        self._centre = centre
        self._least_force = _LEAST_FORCE * design_load
        self._collapse = max(_COLLAPSE * (bearing.rubber_thickness or 0.0), _LEAST_COLLAPSE)
        self._side = 0
        self._reach = self._best = self._held_to = self._greatest = 0.0
        self._weak = 0
        self._height: float | None = None
        self._load: float | None = None
        self.failure: Failure | None = None

    def feed(self, samples: Samples) -> Failure | None:
        """The first failure so far."""
        if self.failure is None and self._compressed and "vertical_force" in samples:
            self.failure = self._vertical(samples)
        if (
            self.failure is None
            and self._amplitude
            and {"shear_displacement", "shear_force"} <= samples.keys()
        ):
            self.failure = self._shear(samples["shear_displacement"] - self._centre, samples["shear_force"])
        return self.failure

    def _vertical(self, samples: Samples) -> Failure | None:
        load = samples["vertical_force"]
        self._load = float(load[np.isfinite(load)].max(initial=self._load or 0.0))
        shortening = samples.get("vertical_displacement", np.empty(0))
        shortening = shortening[np.isfinite(shortening)]
        if not len(shortening):
            return None
        self._height = float(shortening[0]) if self._height is None else self._height
        if (shortening - self._height > self._collapse).sum() < 2:
            return None
        return Failure("vertical", "The specimen collapsed under its vertical load.", None, self._load)

    def _shear(self, position: Array, force: Array) -> Failure | None:
        amplitude = self._amplitude or 0.0
        out = (np.abs(position) > _CLEAR_OF_CENTRE * amplitude) & np.isfinite(position) & np.isfinite(force)
        position, force = position[out], force[out]
        turns = np.flatnonzero(np.diff(position > 0)) + 1
        for start, stop in pairwise([0, *turns.tolist(), len(position)] if len(position) else []):
            side = 1 if position[start] > 0 else -1
            if side != self._side:
                self._greatest = max(self._greatest, self._best)
                self._side, self._reach, self._best, self._held_to, self._weak = side, 0.0, 0.0, 0.0, 0
            lost_at = self._outward(side * position[start:stop], side * force[start:stop], amplitude)
            if lost_at is not None:
                words = "The specimen lost its shear resistance: it broke, buckled or rolled out."
                return Failure("shear", words, side * lost_at, self._load)
        return None

    def _outward(self, distance: Array, resistance: Array, amplitude: float) -> float | None:
        """The last distance at which the specimen still resisted, if it has ceased to."""
        advancing = distance >= np.maximum(np.maximum.accumulate(distance), self._reach)
        distance, resistance = distance[advancing], resistance[advancing]
        if not len(distance):
            return None
        best = np.maximum(np.maximum.accumulate(resistance), self._best)
        weak = (best > self._least_force) & (resistance < best / 2)
        # It may also have broken at the very tip of the excursion before.
        weak |= (
            (self._greatest > self._least_force) & (best < 0.1 * self._greatest) & (distance > amplitude / 2)
        )
        rows = np.arange(len(weak))
        last_sound = np.maximum.accumulate(np.where(weak, -1 - self._weak, rows))
        held_to = np.where(last_sound >= 0, distance[np.maximum(last_sound, 0)], self._held_to)
        lost = (rows - last_sound >= 3) & (distance - held_to >= _SUSTAINED * amplitude)
        self._reach, self._best, self._held_to = float(distance[-1]), float(best[-1]), float(held_to[-1])
        self._weak = int(rows[-1] - last_sound[-1])
        return float(held_to[np.argmax(lost)]) if lost.any() else None
