"""Where a bearing that is pushed sideways buckles, breaks or rolls out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acceptance.arrays import white_noise
from acceptance.cycles.survey import LOOP
from acceptance.failure import Failure
from acceptance.iso.whole_step import RequiredCondition, WholeStepInput, WholeStepResult, despiked, first
from acceptance.results import Figure
from lab_config.channels import Array, Samples
from lab_config.plan import Step
from lab_config.standards.tables.iso import iso_methods
from lab_config.units import show

# By the id of the figure that gives the strain.
MODES = {
    "buckling": "buckled",
    "break": "broke",
    "roll-out": "rolled out",
    "buckling-or-roll-out": "buckled or rolled out",
    "unbroken": "was still whole",
}
_NOISE = 6.0  # standard deviations
_SPEED_ROWS = 3
_AT_REST = 0.25  # of the distance from which a slight fall counts: within it, lead may just be relaxing
_PAST_THE_PEAK = 1.15  # this far on, a bearing that rolls out has begun to rise


class Limit(NamedTuple):
    """Where the specimen gave way."""

    row: int
    side: int
    distance: float
    sudden: bool


@dataclass(frozen=True)
class Side:
    """The record as seen from one side of the centre."""

    sign: int
    distance: Array
    force: Array
    time: Array
    clear: float  # the distance from which a fall in force counts
    floor: float  # and the force

    @property
    def outward(self) -> np.ndarray:
        """The rows that go further than any before."""
        return np.flatnonzero(
            (self.distance >= np.maximum.accumulate(self.distance)) & (self.distance > self.clear)
        )

    def falls(self) -> tuple[Limit | None, float]:
        """Find where the specimen first gave way.

        Also returns the greatest fall in force that the machine's slowing may explain.
        """
        method, rows = iso_methods().ultimate, self.outward
        snapped = self._snap()
        if len(rows) <= _SPEED_ROWS or (snapped and snapped.distance <= self.clear):
            return snapped, 0.0
        distance, force = self.distance[rows], despiked(self.force)[rows]
        best = np.maximum.accumulate(force)
        noise = white_noise(self.force[rows], 2)
        fallen = (best > self.floor) & (best - force > np.maximum(method.fall * best, _NOISE * noise))
        fallen &= distance < (1 - method.tip) * distance[-1]
        # A force that is back at its greatest within a short way was only disturbed.
        again = np.searchsorted(best, best, "right").clip(max=len(best) - 1)
        dipped = distance[again] - distance[np.searchsorted(best, best)]
        fallen &= (best[again] == best) | (dipped > method.sudden_travel * distance[-1])
        speed = self._speed(rows)
        found = first(fallen & (speed >= method.slowed * np.median(speed)))
        if found is None:
            return snapped, float((1 - force[fallen] / best[fallen]).max(initial=0.0))
        peak = int(np.argmax(force[:found]))
        near = force[
            peak : max(found + 1, int(np.searchsorted(distance, distance[peak] * (1 + method.sudden_travel))))
        ]
        sudden = bool(near.min() < (1 - method.sudden_fall) * force[peak])
        return Limit(int(rows[peak]), self.sign, float(distance[peak]), sudden), 0.0

    def _speed(self, rows: np.ndarray) -> Array:
        before = np.maximum(rows - _SPEED_ROWS, 0)
        interval = np.maximum(self.time[rows] - self.time[before], 1e-9)
        return np.asarray((self.distance[rows] - self.distance[before]) / interval)

    def _snap(self) -> Limit | None:
        """Find a loss so great that it counts even near the centre, or where the machine holds or turns."""
        method = iso_methods().ultimate
        rows = np.flatnonzero((self.distance >= np.maximum.accumulate(self.distance)) & (self.distance > 0))
        if not len(rows):
            return None
        best = np.maximum.accumulate(despiked(self.force)[rows])
        so_far = np.maximum(np.searchsorted(rows, np.arange(len(self.force)), "right") - 1, 0)
        reached = self.distance[rows[so_far]]
        at_tip = (self.distance >= (1 - method.tip) * reached) & (reached > _AT_REST * self.clear)
        weak = (best[so_far] > self.floor) & (despiked(self.force) < (1 - method.tip_fall) * best[so_far])
        # A force that comes back within a short way is no break.
        strong = np.flatnonzero(at_tip & (despiked(self.force) > (1 - method.sudden_fall) * best[so_far]))
        following = np.append(reached[strong], np.inf)[np.searchsorted(strong, np.arange(len(weak)))]
        lasting = following - reached > method.sudden_travel * reached[-1]
        if (found := first(at_tip & weak & lasting)) is None:
            return None
        peak = rows[np.argmax(best >= best[so_far[found]])]
        return Limit(int(peak), self.sign, float(self.distance[peak]), sudden=True)


def examine_push(subject: WholeStepInput) -> WholeStepResult:
    """Find how far a specimen was pushed before it buckled, broke or rolled out."""
    step, bearing, method = subject.step, subject.setup.bearing, iso_methods().ultimate
    record = subject.condensed(*LOOP)
    record = {name: values[np.isfinite(record[LOOP[0]] + record[LOOP[1]])] for name, values in record.items()}
    if not len(record["row"]):
        return WholeStepResult(
            demands=[RequiredCondition("amplitude", "Displacement reached", "mm", step.amplitude, None)]
        )
    amplitude = step.amplitude or 0.0
    thickness = bearing.rubber_thickness or amplitude
    position, force = (
        record[LOOP[0]] - subject.centre,
        record[LOOP[1]] / bearing.corrections.bearing_count,
    )
    time = record["time"] if np.isfinite(record.get("time", np.nan)).all() else record["row"]
    floor = method.least_force * subject.setup.plan.design_load
    sides = [
        Side(
            sign=sign,
            distance=sign * despiked(position),
            force=sign * force,
            time=time,
            clear=method.from_strain * thickness,
            floor=floor,
        )
        for sign in (1, -1)
    ]
    falls = [side.falls() for side in sides]
    limit = min((limit for limit, _ in falls if limit), default=None) or _broken_between(sides)
    row = limit.row if limit else _furthest(position)
    distance, mode = float(abs(position[row])), _mode(limit, record, position, bearing.construction)
    load = _load(record, position, limit.row if limit else len(position), method.from_strain * thickness)
    demanded = subject.least("capacity") if step.to_failure else _demanded(step, distance, position)
    where = (
        f"{show(distance, 'mm', subject.setup.project.units)}, a shear strain of {distance / thickness:.0%}"
    )
    failure = Failure("shear", f"The specimen {MODES[mode]} at {where}.", distance, load and load[0])
    return WholeStepResult(
        values={"capacity": distance},
        demands=list(_demands(subject, sides, limit, row, distance, max(doubt for _, doubt in falls))),
        figures=[
            Figure(mode, f"Shear strain at which the specimen {MODES[mode]}", distance / thickness),
            Figure("ultimate-force", "Shear force there", float(abs(force[row])), "kN"),
        ],
        load=load,
        gave_way=int(record["row"][limit.row]) if limit else None,
        failure=failure if limit and distance < demanded else None,
    )


def _demanded(step: Step, distance: float, position: Array) -> float:
    """The distance within which giving way is a FAIL. A break at the tip may have come on the way back."""
    tip = iso_methods().ultimate.tip
    pushed_on = np.abs(despiked(position)).max() > distance * (1 + tip)
    return (step.amplitude or 0.0) * (1 + (tip if pushed_on else step.validity.amplitude))


def _furthest(position: Array) -> int:
    """Find the row of the greatest displacement, ignoring spikes."""
    start = max(int(np.argmax(despiked(np.abs(position)))) - 1, 0)
    return start + int(np.argmax(np.abs(position[start : start + 3])))


def _broken_between(sides: list[Side]) -> Limit | None:
    """Find a break on the way back, which shows only as a weak push to the other side.

    Both pushes are measured from the force at the start, since a record may begin away from the true centre.
    """
    pushed = sorted((side for side in sides if len(side.outward)), key=lambda side: side.outward[0])
    if len(pushed) < 2:
        return None
    common = min(side.distance.max() for side in pushed)
    before, after = (
        np.interp(common, x.distance[x.outward], despiked(x.force)[x.outward]) - np.median(x.force[:3])
        for x in pushed
    )
    if before <= pushed[0].floor or after >= (1 - iso_methods().ultimate.tip_fall) * before:
        return None
    row = int(pushed[0].outward[-1])
    return Limit(row, pushed[0].sign, float(pushed[0].distance[row]), sudden=True)


def _mode(limit: Limit | None, record: Samples, position: Array, construction: str | None) -> str:
    if limit is None or limit.sudden:
        return "break" if limit else "unbroken"
    if construction in ("I", "II"):
        return "buckling"
    distance = limit.side * position[limit.row :]
    further = first(distance >= min(_PAST_THE_PEAK * limit.distance, distance.max())) or 0
    shortening = record.get("vertical_displacement", np.full(len(position), np.nan))
    sinking = shortening[limit.row + further] - shortening[limit.row]
    return "buckling-or-roll-out" if np.isnan(sinking) else "buckling" if sinking >= 0 else "roll-out"


def _load(record: Samples, position: Array, end: int, clear: float) -> tuple[float, float, float] | None:
    """The mean, least and greatest load while displaced. A record may hold loading and unloading too."""
    load = record.get("vertical_force", np.full(len(position), np.nan))[: end + 1]
    load = load[np.isfinite(load) & (np.abs(position[: end + 1]) > clear)]
    return (float(load.mean()), float(load.min()), float(load.max())) if len(load) else None


def _demands(
    subject: WholeStepInput, sides: list[Side], limit: Limit | None, row: int, distance: float, doubt: float
) -> Iterator[RequiredCondition]:
    step, method = subject.step, iso_methods().ultimate
    side = max(sides, key=lambda side: side.distance[row])
    rows, least = int((side.outward <= row).sum()), step.validity.samples_per_cycle // 4
    yield RequiredCondition(
        "samples", "The number of samples on the way out", "", planned=None, achieved=rows, lower=least
    )
    resisting = float(side.force[row])
    # A specimen that stayed whole must have resisted on the other side too, if it was pushed far that way.
    far = [one for one in sides if one is not side and not limit and one.distance.max() > distance / 2]
    weakest = min([resisting, *(float(despiked(one.force)[one.distance.argmax()]) for one in far)])
    yield RequiredCondition(
        "resisting",
        "Resisting force",
        "kN",
        planned=None,
        achieved=weakest,
        lower=side.floor,
        fix="check its sign and unit",
    )
    if subject.setup.from_files:
        start, most = float(abs(side.force[0])), method.start_force * abs(resisting)
        yield RequiredCondition(
            "start",
            "Shear force at the start",
            "kN",
            planned=None,
            achieved=start,
            upper=most,
            fix="record from rest",
        )
    if limit is None:
        planned = step.amplitude or 0.0
        reach = step.validity.reach * planned
        yield RequiredCondition(
            "amplitude", "Displacement reached", "mm", planned=planned, achieved=distance, lower=reach
        )
    if limit is None and doubt:
        fix = "it cannot be told from buckling, so push at a constant speed"
        yield RequiredCondition(
            "fall",
            "The fall in force as the machine slowed",
            "",
            planned=None,
            achieved=doubt,
            upper=method.fall,
            fix=fix,
        )
