"""Turn raw blocks of samples into corrected ones, in bounded memory.

The order is: zero offset, lag, inertia, friction, a slider's load, the frame, the filter. Every row stays in
its place, and so does every gap and overload.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from acceptance.corrections import signals
from acceptance.corrections.friction import without_friction
from acceptance.corrections.motion import RecordMotion, motion_of
from acceptance.corrections.settings import MachineCorrections
from acceptance.cycles.blocks import CHUNK, Read, chunks, finite_runs, join, length, part
from lab_config.channels import Array, Samples

POSITION, FORCE = SHEAR = ("shear_displacement", "shear_force")
LOAD, SHORTENING = VERTICAL = ("vertical_force", "vertical_displacement")
FRICTION = ("machine_friction", "machine_friction_coefficient")
NEED_TIME = ("displacement_lag", "platen_mass", "low_pass")

LEAST_CUT_OFF = 10.0  # times the test's frequency
GREATEST_CUT_OFF = 0.4  # of the sampling rate
_FREQUENCY_SLACK = 1.03  # a cut-off of just ten times the planned frequency must not hang on its measurement
_ACCELERATION_NOISE = 0.02  # of the greatest acceleration
_LONGEST_FIT = 1 / 6  # of a cycle
_SCALED_LOADS = (0.5, 2.0)  # of the planned load; outside these, the slider is not under test
_GREATEST_MARGIN = 1 << 19  # rows


@dataclass(frozen=True)
class CorrectedRecord:
    """A reader of corrected samples, with the corrections that were applied and those that were skipped."""

    read: Read
    applied: MachineCorrections  # those that the record has the channels for
    # Why a correction that bears on this record could not be applied, by its name.
    skipped: dict[str, str] = field(default_factory=dict)


def correct(read: Read, corrections: MachineCorrections) -> CorrectedRecord:
    """Apply the corrections to a record. With none to apply, the record's own reader is returned."""
    channels = next(iter(read()), {}).keys() if corrections else ()
    corrections = for_channels(corrections, channels)
    if not corrections:
        return CorrectedRecord(read, corrections)
    motion = RecordMotion()
    if _needs_neighbours(corrections) or corrections.spring_stiffness:
        motion = motion_of(read, POSITION if POSITION in channels and FORCE in channels else LOAD)
    applied, skipped = within_limits(corrections, motion)

    def blocks() -> Iterator[Samples]:
        corrector = Corrector(applied, motion)
        yield from filter(None, map(corrector.feed, chunks(read(), max(CHUNK, 2 * corrector.margin))))
        if last := corrector.finish():
            yield last

    return CorrectedRecord(blocks if applied else read, applied, skipped)


def for_channels(corrections: MachineCorrections, channels: Iterable[str]) -> MachineCorrections:
    """Keep only the corrections that apply to a record with these channels."""
    names = set(channels)
    shears, presses = names >= set(SHEAR), names >= set(VERTICAL)
    if not shears:
        corrections = corrections.without(
            *FRICTION, "platen_mass", "displacement_lag", "force_zero", "slider_load"
        )
    if not presses:
        corrections = corrections.without("frame_stiffness")
    if not shears and not presses:
        corrections = corrections.without("low_pass")
    if LOAD not in names and corrections.vertical_force is None:
        corrections = corrections.without("machine_friction_coefficient")
    if LOAD not in names and corrections.vertical_force in (None, corrections.slider_load):
        corrections = corrections.without("slider_load")
    return corrections


def within_limits(
    corrections: MachineCorrections, motion: RecordMotion
) -> tuple[MachineCorrections, dict[str, str]]:
    """The corrections that the record's sampling and speed allow, and why each other one is left out."""
    skipped, cut_off = {}, corrections.low_pass
    if not motion.interval:
        skipped = {name: "the record has no time" for name in NEED_TIME if getattr(corrections, name)}
    elif cut_off and cut_off * _FREQUENCY_SLACK < LEAST_CUT_OFF * motion.frequency:
        skipped["low_pass"] = (
            f"{cut_off:g} Hz is less than ten times the test's frequency of {motion.frequency:.3g} Hz"
        )
    elif cut_off * motion.interval > GREATEST_CUT_OFF * (1 + 1e-6):
        skipped["low_pass"] = (
            f"{cut_off:g} Hz needs {cut_off / GREATEST_CUT_OFF:g} samples a second, and the record has "
            f"{1 / motion.interval:.3g}"
        )
    return corrections.without(*skipped), skipped


def _needs_neighbours(corrections: MachineCorrections) -> bool:
    return corrections.has_friction or any(getattr(corrections, name) for name in NEED_TIME)


class Corrector:
    """Corrects blocks as they arrive. It holds back the last `margin` rows, which need later samples."""

    def __init__(self, corrections: MachineCorrections, motion: RecordMotion) -> None:
        """Prepare to apply `corrections`, which have been through `for_channels` and `within_limits`."""
        self._corrections, self._motion = corrections, motion
        self._fit_rows = self._rows_to_fit()
        self.margin = self._margin()
        self._held: list[Samples] = []
        self._rows = self._done = 0  # held; and of those, already given out
        self._heading = 0  # the direction of motion at the first held row

    def feed(self, block: Samples) -> Samples | None:
        """Take in a block, and return the corrected rows that are now ready, if any."""
        self._held.append(block)
        self._rows += length(block)
        ready = self._rows - self.margin
        return self._emit(ready) if ready - self._done > self.margin // 2 else None

    def finish(self) -> Samples | None:
        """Return the corrected rows that were held back."""
        return self._emit(self._rows) if self._rows > self._done else None

    def _rows_to_fit(self) -> int:
        """Choose how many samples to smooth acceleration over.

        It is smoothed only as much as the noise requires, so that ringing is followed too.
        """
        motion = self._motion
        if not (self._corrections.platen_mass and motion.frequency and motion.travel):
            return signals.FEWEST_SAMPLES
        greatest = (2 * np.pi * motion.frequency) ** 2 * motion.travel / 2
        noise = max(motion.noise, 1e-5 * motion.travel)
        rows = signals.smoothing_rows(noise, motion.interval, _ACCELERATION_NOISE * greatest)
        return min(rows, int(_LONGEST_FIT / (motion.frequency * motion.interval)), _GREATEST_MARGIN)

    def _margin(self) -> int:
        corrections, motion = self._corrections, self._motion
        if not _needs_neighbours(corrections):
            return 0
        if not motion.interval:
            return CHUNK // 8
        seconds = abs(corrections.displacement_lag)
        if corrections.low_pass:
            seconds += signals.SETTLING / corrections.low_pass
        if corrections.has_friction and motion.frequency:
            seconds += 0.1 / motion.frequency
        return min(int(seconds / motion.interval) + self._fit_rows + 16, _GREATEST_MARGIN)

    def _emit(self, stop: int) -> Samples:
        raw = join(self._held)
        corrected, direction = self._corrected(raw)
        keep = max(stop - self.margin, 0)
        if direction is not None and keep:
            self._heading = int(direction[keep - 1])
        ready = part(corrected, self._done, stop)
        self._held, self._rows, self._done = [part(raw, keep)], self._rows - keep, stop - keep
        return ready

    def _corrected(self, raw: Samples) -> tuple[Samples, Array | None]:
        corrections, samples, direction = self._corrections, dict(raw), None
        shears = POSITION in raw and FORCE in raw
        if shears:
            samples[FORCE], samples[POSITION] = raw[FORCE] - corrections.force_zero, raw[POSITION].copy()
            if corrections.displacement_lag or corrections.platen_mass:
                self._remove_lag_and_inertia(samples)
            if corrections.has_friction:
                direction = self._remove_friction(samples)
            if corrections.slider_load:
                self._scale_to_planned_load(samples)
        if corrections.frame_stiffness:
            samples[SHORTENING] = raw[SHORTENING] - self._load(raw) / corrections.frame_stiffness
        if corrections.low_pass:
            for name in SHEAR if shears else VERTICAL:
                values = samples[name] = samples[name].copy()
                for rows, grid in self._scans(samples, (name,)):
                    even = signals.low_pass(grid.to_even(values[rows]), grid.interval, corrections.low_pass)
                    values[rows] = grid.from_even(even)
        return samples, direction

    def _scans(self, samples: Samples, names: tuple[str, ...]) -> Iterator[tuple[slice, signals.TimeGrid]]:
        for start, stop in finite_runs(samples, ("time", *names)):
            for rows, grid in signals.unbroken_scans(samples["time"][start:stop], self._motion.interval):
                yield slice(start + rows.start, start + rows.stop), grid

    def _load(self, samples: Samples) -> Array:
        """The vertical force. Where it is missing the step is invalid, so any finite value will do."""
        stated = self._corrections.vertical_force or 0.0
        if LOAD not in samples:
            return np.full(length(samples), stated)
        return np.where(np.isfinite(samples[LOAD]), samples[LOAD], stated)

    def _remove_lag_and_inertia(self, samples: Samples) -> None:
        lag, mass = self._corrections.displacement_lag, self._corrections.platen_mass
        for rows, grid in self._scans(samples, (POSITION,)):
            position = grid.to_even(samples[POSITION][rows])
            if lag:
                moved = signals.advanced(position, lag / grid.interval)
                samples[POSITION][rows] += grid.from_even(moved - position)
                position = moved
            if mass:
                acceleration = signals.acceleration(position, grid.interval, self._fit_rows)
                samples[FORCE][rows] -= mass * grid.from_even(acceleration)

    def _remove_friction(self, samples: Samples) -> Array:
        corrections, motion = self._corrections, self._motion
        load = np.abs(self._load(samples))
        friction = corrections.machine_friction + corrections.machine_friction_coefficient * load
        direction = np.zeros(len(load))
        for start, stop in finite_runs(samples, SHEAR):
            rows, heading = slice(start, stop), 0 if start else self._heading
            samples[FORCE][rows], direction[rows] = without_friction(
                samples[POSITION][rows],
                samples[FORCE][rows],
                friction[rows],
                motion.noise,
                motion.travel,
                heading,
            )
        return direction

    def _scale_to_planned_load(self, samples: Samples) -> None:
        share = self._load(samples) / self._corrections.slider_load
        share[(share < _SCALED_LOADS[0]) | (share > _SCALED_LOADS[1])] = 1.0
        spring: Array | float = 0.0
        if stiffness := self._corrections.spring_stiffness:
            spring = stiffness * np.nan_to_num(samples[POSITION] - self._motion.centre, posinf=0, neginf=0)
        samples[FORCE] = (samples[FORCE] - spring) / share + spring
