"""Recognise the first sign that a specimen gives way. The sequencer stops on it at once.

The verdict also needs the failure to last: see `acceptance.stability.lasting_failure`.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from lab_config.channels import Array, Samples
from lab_config.plan import Step
from lab_config.project.bearing import Bearing

NO_FORCE = 0.1  # of the earlier peaks: what a broken specimen may still pass on
_CLEAR_OF_CENTRE = 0.1  # of the amplitude
_SUSTAINED = 0.03  # of the amplitude: a slider also sheds force at its peak, but travels no further
_LEAST_FORCE = 0.005  # of the design load: below this, a fall in force may be noise
_PRESSED = 0.75  # of the planned load: with less, a slider's force falls because the machine let go
_RELAXED = 0.25  # of the amplitude: after a whole cycle, no bearing breaks this near the centre
_DRAG = 0.25  # of the greatest shear force: what a platen that has let go may still pass on
_TOUCHING = 0.1  # of the least load that counts
_COLLAPSE = 0.2  # of the rubber thickness
_LEAST_COLLAPSE = 10.0  # mm; a record's shortening may include the machine's own give
_CARRIED, _LOST = 0.8, 0.6  # of the greatest load so far
_GIVE = 0.02  # of the rubber thickness
_LEAST_GIVE, _SLIDER_GIVE = 0.3, 2.0  # mm

_WORDS = {
    "shear": "The specimen lost its shear resistance: it broke, buckled or rolled out.",
    "vertical": "The specimen collapsed under its vertical load.",
    "tension": "The specimen broke in tension.",
}


@dataclass(frozen=True)
class Failure:
    """How and where a specimen gave way."""

    kind: Literal["shear", "vertical", "tension"]
    words: str
    displacement: float | None  # shear, from the centre
    vertical_force: float | None  # the most that the specimen had carried; negative in tension
    # What the watch saw, so that a recovery can be recognised.
    row: int = 0  # of the samples fed, where the sign was complete
    before: float = 0.0  # the shear force before the loss; or the most shortening that is not a collapse
    after: float = 0.0  # the shear force after the loss
    lost_at: float = 0.0  # the shear displacement there
    earlier: float = 0.0  # the greatest shear force of earlier excursions; zero on the first way out
    near_centre: float = 0.0  # the most resisting shear force as this excursion left the centre


class FailureWatch:
    """Watches for the first sign of failure in one attempt.

    Feed it the samples from the start of loading, in blocks of any size.
    """

    def __init__(
        self, step: Step, bearing: Bearing, design_load: float, centre: float = 0.0, platen_mass: float = 0.0
    ) -> None:
        self._vertical = _Height(step, bearing, design_load)
        self._shear = _Resistance(step, design_load) if step.kind == "shear" and step.amplitude else None
        self._centre = centre
        self._slider = bearing.slider
        self._least_load = (
            _PRESSED * step.vertical_force if bearing.slider or step.vertical_force > 0 else -math.inf
        )
        # A heavy platen takes force from the load cell just where a failing bearing would.
        self._inertia = platen_mass * (math.tau * (step.frequency or 0.0)) ** 2 * (step.waveform == "sine")
        self._rows = 0
        self.failure: Failure | None = None

    def feed(self, samples: Samples) -> Failure | None:
        """Take in a block, and return the first failure so far, if any."""
        if self.failure:
            return self.failure
        vertical = self._vertical
        row = vertical.feed(samples) if "vertical_force" in samples else None
        # What follows a collapse says nothing of the shear, and must not be taken for its cause.
        before = {name: values[:row] for name, values in samples.items()}
        if lost := self._lost_resistance(before):
            self.failure = replace(lost, vertical_force=vertical.carried, row=self._rows + lost.row)
        elif row is not None:
            kind = vertical.kind
            self.failure = Failure(
                kind, _WORDS[kind], None, vertical.carried, self._rows + row, vertical.whole
            )
        self._rows += len(next(iter(samples.values()), ()))
        return self.failure

    def _lost_resistance(self, samples: Samples) -> Failure | None:
        if self._shear is None or not {"shear_displacement", "shear_force"} <= samples.keys():
            return None
        position = samples["shear_displacement"] - self._centre
        with np.errstate(invalid="ignore"):
            force = samples["shear_force"] + self._inertia * position
        unloaded = samples.get("vertical_force", np.full_like(force, np.nan)) < self._least_load
        return self._shear.feed(position, np.where(unloaded & self._slider, np.nan, force), unloaded)


class _Height:
    """Watches the height. A whole specimen springs back when its load falls; a failed one sinks on."""

    def __init__(self, step: Step, bearing: Bearing, design_load: float) -> None:
        pulled, thickness = step.vertical_force < 0, bearing.rubber_thickness
        self.kind: Literal["vertical", "tension"] = "tension" if pulled else "vertical"
        self._sign = -1.0 if pulled else 1.0
        self._least = (
            max(-0.1 * step.vertical_force, _LEAST_FORCE * design_load) if pulled else 0.1 * design_load
        )
        self._give = max(_GIVE * thickness, _LEAST_GIVE) if thickness else _SLIDER_GIVE
        self._collapse = math.inf if pulled else max(_COLLAPSE * (thickness or 0.0), _LEAST_COLLAPSE)
        self._peak, self._furthest = 0.0, -math.inf
        self._start: float | None = None
        self._gone = False  # at the last sample
        self.carried: float | None = None
        self.whole = 0.0  # after a failure: a shortening that would show the specimen whole again

    def feed(self, samples: Samples) -> int | None:
        """Take in a block, and return the row where a failure has shown for two samples, if any."""
        load = self._sign * samples["vertical_force"]
        peak = np.maximum(np.maximum.accumulate(np.where(np.isfinite(load), load, 0.0)), self._peak)
        self._peak = float(peak.max(initial=self._peak))
        self.carried = self._sign * self._peak
        moved = self._sign * samples.get("vertical_displacement", np.full_like(load, np.nan))
        # A press's own record begins with the ram closing on the specimen.
        rows = np.flatnonzero(np.isfinite(moved) & (peak > _TOUCHING * self._least))
        if not len(rows):
            return None
        load, peak, moved = load[rows], peak[rows], moved[rows]
        self._start = float(moved[0]) if self._start is None else self._start
        carrying = (load >= _CARRIED * peak) | (peak <= self._least)
        furthest = np.maximum(np.maximum.accumulate(np.where(carrying, moved, -np.inf)), self._furthest)
        gone = (load < _LOST * peak) & (moved > furthest + self._give) & np.isfinite(furthest)
        gone |= moved - self._start > self._collapse
        twice = gone & np.append(self._gone, gone[:-1])
        self._furthest, self._gone = float(furthest[-1]), bool(gone[-1])
        if not twice.any():
            return None
        found = int(twice.argmax())
        sank = moved[found] - self._start > self._collapse
        self.whole = self._start + self._collapse / 2 if sank else float(furthest[found]) + self._give
        return int(rows[found])


class _Release:
    """Tells a load that the machine took off, near the centre, from one that was lost on the way out."""

    def __init__(self) -> None:
        self._near = self._released = False  # when last under load; and at the last sample

    def feed(self, near: NDArray[np.bool_], unloaded: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mark the rows from such an unloading until the specimen is loaded near the centre again."""
        if len(near) and not self._released and not unloaded.any():
            self._near = bool(near[-1])
            return unloaded
        was_near = _latest(near, ~unloaded, self._near)
        released = _latest(unloaded, was_near, self._released)
        if len(near):
            self._near, self._released = bool(was_near[-1]), bool(released[-1])
        return released


def _latest(values: NDArray[np.bool_], counts: NDArray[np.bool_], before: bool) -> NDArray[np.bool_]:
    """For each row, take the value of the latest row in which `counts` is true; before any, take `before`."""
    rows = np.maximum.accumulate(np.where(counts, np.arange(len(counts)), -1))
    return np.where(rows >= 0, values[rows], before)


class _Resistance:
    """Watches the shear force. A whole specimen keeps at least half of it as it is moved further out."""

    def __init__(self, step: Step, design_load: float) -> None:
        self._amplitude = step.amplitude or 0.0
        self._least_force = _LEAST_FORCE * design_load
        self._side = 0
        self._reach = self._best = self._held_to = self._greatest = 0.0
        self._weak, self._lost_track = 0, False
        self._near_centre = -math.inf
        self._release = _Release()
        self._sprang_back = False  # from its latest excursion under load, so it was whole after it
        self._let_go = False
        self._unread: list[tuple[Array, Array, float, float]] = []  # this block's runs under load

    def feed(self, position: Array, force: Array, unloaded: NDArray[np.bool_]) -> Failure | None:
        """Take in a block, and return its loss of resistance, if any.

        The failure's row counts from the block's first.
        """
        amplitude = self._amplitude
        out = np.abs(position) > _CLEAR_OF_CENTRE * amplitude
        out &= self._followed(np.isfinite(position) & np.isfinite(force), ~out)
        released = self._release.feed(np.abs(position) <= _RELAXED * amplitude, unloaded)
        position, force, released = position[out], force[out], released[out]
        turns = np.flatnonzero(np.diff(position > 0) | np.diff(released)) + 1
        for start, stop in pairwise([0, *turns.tolist(), len(position)] if len(position) else []):
            side, let_go = 1 if position[start] > 0 else -1, bool(released[start]) and self._is_whole()
            if (side, let_go) != (self._side, self._let_go):
                self._greatest, self._let_go = max(self._greatest, self._best), let_go
                self._side, self._reach, self._best, self._held_to, self._weak = side, 0.0, 0.0, 0.0, 0
                self._near_centre = -math.inf
            distance, resistance = side * position[start:stop], side * force[start:stop]
            if not released[start]:
                self._unread.append((distance, resistance, self._reach, max(self._best, self._greatest)))
            if lost := self._outward(distance, resistance, amplitude):
                return replace(lost, row=int(np.flatnonzero(out)[start + lost.row]))
        self._is_whole()
        return None

    def _followed(self, known: NDArray[np.bool_], central: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mark the rows in which the direction of motion is known.

        After a gap, the way back could be taken for the way out; so wait for the centre to come round.
        """
        rows = np.arange(len(known))
        hole = np.maximum.accumulate(np.where(known, -1 if self._lost_track else -3, rows))
        followed = np.maximum.accumulate(np.where(known & central, rows, -2)) > hole
        self._lost_track = not followed[-1] if len(followed) else self._lost_track
        return np.asarray(followed)

    def _is_whole(self) -> bool:
        """Whether the specimen was still whole after its latest excursion.

        One that broke at an excursion's tip gives no force on the way back. The latest sign counts.
        """
        for distance, resistance, reached, greatest in reversed(self._unread):
            reach = np.maximum(np.maximum.accumulate(distance), reached)
            best = np.maximum(np.maximum.accumulate(resistance), greatest)
            pushed = (distance >= reach) & (distance > _RELAXED * self._amplitude)
            answers = (distance < 0.9 * reach) & (np.abs(resistance) > _DRAG * best)
            if len(signs := answers[answers | pushed]):
                self._sprang_back = bool(signs[-1])
                break
        self._unread.clear()
        return self._sprang_back

    def _outward(self, distance: Array, resistance: Array, amplitude: float) -> Failure | None:
        """The loss of resistance in these rows of one excursion, if there is one."""
        advancing = distance >= np.maximum(np.maximum.accumulate(distance), self._reach)
        distance, resistance = distance[advancing], resistance[advancing]
        if not len(distance):
            return None
        best = np.maximum(np.maximum.accumulate(resistance), self._best)
        leaving = resistance[distance <= _RELAXED * amplitude]
        self._near_centre = float(leaving.max(initial=self._near_centre))
        # A bearing that is not bolted down need not resist a platen that has let go of it.
        least = max(self._least_force, _DRAG * self._greatest * self._let_go)
        weak = (best > least) & (resistance < best / 2)
        if self._greatest > self._least_force and not self._let_go:
            # It may also have broken at the very tip of the excursion before.
            weak |= (best < NO_FORCE * self._greatest) & (distance > amplitude / 2)
        rows = np.arange(len(weak))
        last_strong = np.maximum.accumulate(np.where(weak, -1 - self._weak, rows))
        held_to = np.where(last_strong >= 0, distance[np.maximum(last_strong, 0)], self._held_to)
        lost = (rows - last_strong >= 3) & (distance - held_to >= _SUSTAINED * amplitude)
        self._reach, self._best, self._held_to = float(distance[-1]), float(best[-1]), float(held_to[-1])
        self._weak = int(rows[-1] - last_strong[-1])
        if not lost.any():
            return None
        found = int(np.argmax(lost))
        return Failure(
            "shear",
            _WORDS["shear"],
            self._side * float(held_to[found]),
            None,
            row=int(np.flatnonzero(advancing)[found]),
            before=float(best[found]),
            after=float(resistance[found]),
            lost_at=self._side * float(distance[found]),
            earlier=self._greatest,
            near_centre=self._near_centre if math.isfinite(self._near_centre) else 0.0,
        )
