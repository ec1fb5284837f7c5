"""Creep: a long log, corrected for temperature, fitted as a·t^b and carried on to the bearing's life."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from acceptance.iso.whole_step import RequiredCondition, WholeStepInput, WholeStepResult, first
from acceptance.results import Figure
from lab_config.channels import Array, Samples
from lab_config.plan import Step
from lab_config.project.bearing import Bearing
from lab_config.standards.tables.iso import iso_methods

HOUR = 3600.0
_PER_DECADE = 50
_BINS = 10 * _PER_DECADE  # from 1 s


class CreepLaw(NamedTuple):
    """A fitted creep curve: strain = a · hours^b."""

    a: float
    b: float
    scatter: float = 0.0

    def at(self, hours: float) -> float:
        """The creep strain after so many hours."""
        return float(self.a * np.exp(min(self.b * np.log(hours), 50.0)))


class CreepLog:
    """A log of any length, as means over steps of log time. It counts from when the load is on."""

    def __init__(self, step: Step, bearing: Bearing, blocks: Iterable[Samples]) -> None:
        self._level, self._bearing = step.validity.held_load * step.vertical_force, bearing
        self._sums = np.zeros((5, _BINS))  # readings, time, shortening; readings of temperature, and those
        self._began: float | None = None
        self._last = np.full(3, np.nan)  # time, shortening, temperature
        self._zero: Array | None = None
        self._dip, self._broken = math.inf, False
        self._loads = [0.0, 0, math.inf, -math.inf]  # sum, count, least, greatest
        self.temperatures = (math.inf, -math.inf)
        self.longest_gap = self.unlogged = 0.0
        self.gaps = 0
        for block in blocks:
            self._add(block)

    @property
    def duration(self) -> float | None:
        """The seconds under load. None if the load was never reached."""
        return None if self._began is None else float(self._last[0])

    @property
    def load(self) -> tuple[float, float, float] | None:
        """The mean, least and greatest load while it was held. None if no load was recorded."""
        total, count, least, greatest = self._loads
        return (total / count, least, greatest) if count else None

    @property
    def corrected(self) -> bool:
        """Whether the height can be corrected for temperature."""
        return bool(self._bearing.iso.thermal_expansion) and math.isfinite(self.temperatures[0])

    def _add(self, block: Samples) -> None:
        """Add a block of readings to the log.

        An empty block marks a break in the recording.
        """
        if not {"time", "vertical_displacement"} <= block.keys():
            self._broken = True
            return
        time, shortening = block["time"], block["vertical_displacement"]
        load, temperature = (
            block.get(x, np.full(len(time), np.nan)) for x in ("vertical_force", "temperature")
        )
        read = np.isfinite(time) & np.isfinite(shortening)
        held = np.flatnonzero(read & ((load >= self._level) if "vertical_force" in block else True))
        self._note_loads(load, held)
        if len(held):
            self._began = float(time[held[0]]) if self._began is None else self._began
            missed = np.diff(np.cumsum(np.isnan(time))[held], prepend=-int(self._broken)) > 0
            self._note_readings(
                np.array([time[held] - self._began, shortening[held], temperature[held]]), missed
            )
            self._broken = False
        self._broken |= bool(np.isnan(time[held.max(initial=0) :]).any())

    def _note_loads(self, load: Array, held: np.ndarray) -> None:
        """Update the mean, least and greatest load.

        A fall in the load counts only if the load comes back: otherwise it is the end of the test.
        """
        if len(held):
            during = load[held[0] if self._began is None else 0 : held[-1] + 1]
            during = during[np.isfinite(during)]
            total, count, least, greatest = self._loads
            least = float(during.min(initial=min(least, self._dip)))
            self._loads = [
                total + during.sum(),
                count + len(during),
                least,
                float(during.max(initial=greatest)),
            ]
        if len(held) or self._began is not None:
            after = load[held.max(initial=-1) + 1 :]
            self._dip = float(after[np.isfinite(after)].min(initial=math.inf if len(held) else self._dip))

    def _note_readings(self, readings: Array, missed: np.ndarray) -> None:
        time, shortening, temperature = readings
        joined = np.column_stack([self._last, readings])
        intervals = np.nan_to_num(np.diff(joined[0]))
        self.longest_gap = max(self.longest_gap, float(intervals.max()))
        self.gaps += int((missed & (intervals > 0)).sum())
        self.unlogged += float(intervals[missed].sum())
        zero_at = iso_methods().creep.zero_at
        if self._zero is None and (place := first(joined[0] >= zero_at)):
            around = joined[:, place - 1 : place + 1]
            self._zero = np.array([np.interp(zero_at, around[0], values) for values in around])
        self._last, known = readings[:, -1], np.isfinite(temperature)
        low, high = self.temperatures
        self.temperatures = (
            float(temperature[known].min(initial=low)),
            float(temperature[known].max(initial=high)),
        )
        bins = np.minimum(np.log10(np.maximum(time, 1.0)) * _PER_DECADE, _BINS - 1).astype(int)
        for row, weights in enumerate((None, time, shortening, known, np.where(known, temperature, 0.0))):
            self._sums[row] += np.bincount(bins, weights, _BINS)

    def points(self) -> tuple[Array, Array]:
        """Return the log's times in hours, and the creep strain at each."""
        count, time, shortening, counted, warmth = self._sums[:, self._sums[0] > 0]
        thickness = self._bearing.rubber_thickness
        if self._zero is None or not thickness:
            return np.empty(0), np.empty(0)
        time, strain = time / count, (shortening / count - self._zero[1]) / thickness
        if self.corrected:
            # A thermometer may be read less often. Rubber that warms grows taller, which hides creep.
            temperature = np.interp(time, time[counted > 0], warmth[counted > 0] / counted[counted > 0])
            start = self._zero[2] if np.isfinite(self._zero[2]) else temperature[0]
            strain += (self._bearing.iso.thermal_expansion or 0.0) * (temperature - start)
        later = time > self._zero[0]
        return time[later] / HOUR, strain[later]


def fit_law(hours: Array, strain: Array) -> CreepLaw | None:
    """Fit the creep curve by least squares on logarithms. None where the specimen has not crept."""
    if len(hours) < 2 or not (strain > 0).all():
        return None
    b, log_a = np.polyfit(np.log(hours), np.log(strain), 1)
    return CreepLaw(math.exp(log_a), float(b), float(np.std(np.log(strain) - b * np.log(hours))))


def examine_creep(subject: WholeStepInput) -> WholeStepResult:
    """Read a creep log, and extrapolate its strain to the end of the service life."""
    method, step, bearing = iso_methods().creep, subject.step, subject.setup.bearing
    log = CreepLog(step, bearing, (block for read in subject.tests for block in _marked(read())))
    hours, strain = log.points()
    fitted = hours >= method.fit_from / HOUR
    law = fit_law(hours[fitted], strain[fitted])
    at_life = law.at(method.life / HOUR) if law else math.nan
    gaps = (
        f"the log has {log.gaps} {'gaps' if log.gaps > 1 else 'gap'}, of {log.unlogged / HOUR:.3g} h in all."
    )
    corrected = (
        f"the height is corrected for temperature by {bearing.iso.thermal_expansion} of Tr for each K."
    )
    return WholeStepResult(
        values={"creep": at_life},
        demands=list(_demands(subject, log, int(fitted.sum()), law)),
        figures=[
            Figure("creep-measured", "Creep strain at the end", float(strain[-1]) if len(strain) else None),
            Figure("creep-a", "a of the fit a·t^b, t in hours", law and law.a),
            Figure("creep-b", "b of the fit", law and law.b),
        ],
        load=log.load,
        deviations=[gaps] if log.gaps else [],
        corrections=(corrected,) if log.corrected else (),
    )


def _marked(blocks: Iterable[Samples]) -> Iterator[Samples]:
    yield from blocks
    yield {}


def _demands(
    subject: WholeStepInput, log: CreepLog, points: int, law: CreepLaw | None
) -> Iterator[RequiredCondition]:
    method, step = iso_methods().creep, subject.step
    planned = step.hold or 0.0
    hours = None if log.duration is None else log.duration / HOUR
    fix = "" if hours else "it needs time and the vertical displacement, under the planned load"
    yield RequiredCondition(
        "hold",
        "The number of hours under load",
        "",
        planned=planned / HOUR,
        achieved=hours,
        lower=planned / HOUR - 1e-6,
        fix=fix,
    )
    if not hours:
        return
    if log.load:
        least = step.validity.held_load * step.vertical_force
        yield RequiredCondition(
            "held-load",
            "The least load",
            "kN",
            planned=step.vertical_force,
            achieved=log.load[1],
            lower=least,
        )
    longest = method.longest_gap * planned / HOUR
    yield RequiredCondition(
        "gap",
        "The most hours between readings",
        "",
        planned=None,
        achieved=log.longest_gap / HOUR,
        upper=longest,
    )
    yield RequiredCondition(
        "points",
        "The number of points for the fit",
        "",
        planned=None,
        achieved=points,
        lower=method.least_points,
    )
    if points >= method.least_points:
        fix = "creep must be positive and grow, so check the transducers and their sign"
        yield RequiredCondition(
            "growth", "The fit's exponent", "", planned=None, achieved=law and law.b, lower=1e-3, fix=fix
        )
    if law:
        yield RequiredCondition(
            "scatter",
            "Scatter about the fit",
            "",
            planned=None,
            achieved=law.scatter,
            upper=method.most_scatter,
        )
    standard, stated = subject.setup.bearing.iso.standard_temperature, subject.stated.get("temperature")
    ends = log.temperatures if math.isfinite(log.temperatures[0]) else (stated, stated)
    if not log.corrected and standard is not None and ends[0] is not None and ends[1] is not None:
        worst, band = max(ends[0], ends[1], key=lambda end: abs(end - standard)), method.temperature_band
        fix = "log it, and give iso.thermal_expansion"
        yield RequiredCondition(
            "steady",
            "Uncorrected temperature",
            "degC",
            planned=standard,
            achieved=worst,
            lower=standard - band,
            upper=standard + band,
            fix=fix,
        )
