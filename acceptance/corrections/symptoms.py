"""Signs in a shear record of machine effects that nothing corrects."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from acceptance.corrections import signals
from acceptance.corrections.friction import moves
from acceptance.corrections.pipeline import FORCE, GREATEST_CUT_OFF, LEAST_CUT_OFF, POSITION, SHEAR
from acceptance.cycles.blocks import WIDE, Read, chunks, finite_runs, part
from lab_config.channels import Array, Samples
from lab_config.units import System, show

_LEAST_OFFSET = 0.02  # of the peak force
_LEAST_RINGING = 0.02  # of the peak force
_LEAST_JUMP = 0.025  # of the peak force
_SWINGS = 7  # within half a cycle; the filter itself makes fewer at a step in the force
_ABRUPT = 0.25  # of the whole change in force around a reversal
_LEAST_LAG = 0.0005  # of a cycle
_MOST_TURNS = 12


class Symptom(NamedTuple):
    """An effect that a record shows, and the correction that would remove it."""

    setting: str  # the name to declare
    value: float  # the record's own estimate
    seen: str  # what the record shows, as a sentence
    fix: str  # what to do, as a sentence
    certain: bool = True  # if not, it is worth a word only where it could change a result


class LoopRecord:
    """The start of a step's first scan: enough to show how the machine behaves, in bounded memory."""

    def __init__(self, block: Samples) -> None:
        self.position, self.force, self.time = block[POSITION], block[FORCE], block.get("time")
        self.travel = float(np.ptp(self.position))
        self.noise = min(signals.noise_of(self.position), self.travel / 500)
        self.force_noise = signals.noise_of(self.force)
        self.peak = float(np.ptp(self.force)) / 2
        self.turns = self._turns()

    @classmethod
    def of(cls, tests: Sequence[Read]) -> "LoopRecord | None":
        """Take the longest gap-free span at the start of the first scan.

        None if it is too short for a loop.
        """
        block = next(chunks(tests[0](), WIDE), {}) if tests else {}
        if not block.keys() >= set(SHEAR):
            return None
        runs = finite_runs(block, [name for name in (*SHEAR, "time") if name in block])
        start, stop = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
        return cls(part(block, start, stop)) if stop - start >= 30 else None

    def _turns(self) -> list[tuple[float, int]]:
        """The row of each large reversal, to a fraction, with +1 at a greatest and -1 at a least position.

        It lies midway between the passes through a level near the peak, which noise hardly moves.
        """
        rows, rising = moves(self.position, self.travel / 8)
        turns = []
        for turn in np.flatnonzero(rising[1:] != rising[:-1])[:_MOST_TURNS].tolist():
            side, start = 1 if rising[turn] else -1, int(rows[max(turn - 1, 0)]) - 1
            outward = side * self.position[start : rows[min(turn + 2, len(rows) - 1)] + 1]
            level = outward.max() - 0.03 * self.travel
            first, last = np.flatnonzero(outward >= level)[[0, -1]].tolist()
            if first > 0 and last < len(outward) - 1:
                out = first - (outward[first] - level) / (outward[first] - outward[first - 1])
                back = last + (outward[last] - level) / (outward[last] - outward[last + 1])
                turns.append((start + float(out + back) / 2, side))
        return turns

    @property
    def cycle_rows(self) -> float:
        """The samples in a cycle; 0 if there is no whole one."""
        return 2 * float(np.median(np.diff([row for row, _ in self.turns]))) if len(self.turns) > 1 else 0.0


def force_offset(record: LoopRecord, middle: float, system: System) -> Iterator[Symptom]:
    """Look for a zero offset: a force at rest, in a record whose loops are centred on the force `middle`.

    A force at rest alone proves nothing, since the step before may have left it in the bearing.
    """
    still = max(6 * signals.noise_of(record.position), 0.001 * record.travel)
    moved = np.abs(record.position - record.position[0]) > still
    # Under force control, the specimen may hardly move.
    moved |= np.abs(record.force - record.force[0]) > max(6 * record.force_noise, 0.05 * record.peak)
    resting = int(moved.argmax()) // 2
    if resting < 2 or not abs(middle) > max(_LEAST_OFFSET * record.peak, 3 * record.force_noise):
        return
    at_rest = float(np.median(record.force[:resting]))
    if abs(at_rest) < abs(middle) / 2:
        return  # the load cell reads zero, so the bearing itself is lopsided
    agrees = abs(at_rest - middle) < 0.35 * abs(at_rest)
    zero = at_rest if agrees else middle
    yield Symptom(
        "force_zero",
        zero,
        f"The shear force reads {show(at_rest, 'kN', system)} at rest, and the loops are centred on "
        f"{show(middle, 'kN', system)}.",
        f'If this is a zero offset of the load cell, declare force_zero="{_written(zero, system)}".',
        agrees,
    )


def ringing(record: LoopRecord, system: System) -> Iterator[Symptom]:
    """Look for a force that oscillates much faster than the test, away from the reversals."""
    rows, time = record.cycle_rows, record.time
    if (
        time is None
        or rows * GREATEST_CUT_OFF < LEAST_CUT_OFF
        or not (interval := signals.usual_interval(time))
    ):
        return
    fast = record.force - signals.low_pass(record.force, 1.0, LEAST_CUT_OFF / rows)
    centre = (record.position.max() + record.position.min()) / 2
    level = max(_LEAST_RINGING * record.peak, 5 * min(record.force_noise, 0.01 * record.peak))
    large = np.flatnonzero((np.abs(fast) > level) & (np.abs(record.position - centre) < 0.45 * record.travel))
    swings = large[np.diff(np.sign(fast[large]), prepend=0) != 0]
    spans = swings[_SWINGS - 1 :] - swings[: max(len(swings) - _SWINGS + 1, 0)]
    if not len(spans) or spans.min() > rows / 2:
        return
    first = int(spans.argmin())
    frequency = (_SWINGS - 1) / (2 * float(spans[first]) * interval)
    size = float(np.abs(fast[swings[first] : swings[first + _SWINGS - 1] + 1]).max())
    least = LEAST_CUT_OFF / (rows * interval)
    if frequency < 1.15 * least:
        return  # no permitted filter would remove it, and it may be this filter's own ripple
    cut_off = float(f"{min(max(1.06 * least, frequency / 2), 0.94 * GREATEST_CUT_OFF / interval):.2g}")
    yield Symptom(
        "low_pass",
        cut_off,
        f"The shear force oscillates by {show(size, 'kN', system, 2)} at about {frequency:.2g} Hz.",
        f'If this is ringing or hum of the machine, declare low_pass="{cut_off:g} Hz".',
    )


def friction_jump(record: LoopRecord, system: System) -> Iterator[Symptom]:
    """Look for a sudden step in a rubber bearing's force at each reversal of a sine.

    Rubber turns smoothly, so such a step is the machine's friction.
    """
    reach = max(round(0.03 * record.cycle_rows), 5)
    if len(record.turns) < 2 or reach > 0.055 * record.cycle_rows:
        return
    jumps = [side * _step_at(record.force, row, reach, record.force_noise) for row, side in record.turns]
    jump = float(np.median(jumps))
    if jump > max(_LEAST_JUMP * record.peak, 8 * record.force_noise):
        yield Symptom(
            "machine_friction",
            jump / 2,
            f"The shear force jumps by {show(jump, 'kN', system, 2)} at each reversal, as friction does.",
            "If the load cell reads the machine's friction, measure it with measure-machine and declare "
            "machine_friction.",
        )


@lru_cache(maxsize=16)
def _parabola(rows: int) -> tuple[Array, Array]:
    """The terms of a parabola over so many samples, and the matrix that fits it by least squares."""
    terms = np.vander(np.arange(rows) / rows, 3, increasing=True).astype(np.float64)
    return terms, np.asarray(np.linalg.pinv(terms), dtype=np.float64)


def _step_at(force: Array, turn: float, reach: int, noise: float) -> float:
    """The fall in force at a reversal, between parabolas on both sides. It is 0 if they do not fit."""
    ends, misfit = [], 0.0
    terms, solver = _parabola(reach)
    for first in (int(turn - 0.4) + 1 - reach, int(turn + 1.4)):
        if first < 0 or first + reach > len(force):
            return 0.0
        values, place = force[first : first + reach], (turn - first) / reach
        a, b, c = factors = solver @ values
        ends.append(float(a + place * (b + place * c)))
        misfit = max(misfit, float(np.abs(terms @ factors - values).max()))
    fall, whole = ends[0] - ends[1], force[int(turn) - reach + 1] - force[int(turn) + reach]
    return fall if misfit < 3 * noise + 0.02 * abs(fall) and abs(fall) > _ABRUPT * abs(whole) else 0.0


def late_displacement(record: LoopRecord) -> Iterator[Symptom]:
    """Look for friction that reverses before the motion does, which shows that the displacement is late."""
    rows, reach = record.cycle_rows, round(0.06 * record.cycle_rows)
    if record.time is None or reach < 2:
        return
    leads = []
    for row, side in record.turns:
        start = round(row) - reach
        force = side * record.force[max(start, 0) : start + 2 * reach + 1]
        if start >= 0 and force[0] - force[-1] > 20 * record.force_noise:
            # The first sample past halfway, so the true lead is at least this.
            leads.append(row - start - int(np.argmax(force < (force[0] + force[-1]) / 2)))
    if len(leads) > 1 and (lead := float(np.median(leads))) > _LEAST_LAG * rows:
        lag = lead * signals.usual_interval(record.time)
        yield Symptom(
            "displacement_lag",
            lag,
            f"The friction reverses at least {lag * 1000:.2g} ms before the displacement does.",
            "Measure the lag with measure-machine, and declare displacement_lag.",
        )


def early_displacement(damping: float, frequency: float) -> Iterator[Symptom]:
    """Look for loops that give out a little energy, which shows that the displacement is early."""
    if -0.1 < damping < -0.002 and frequency > 0:
        lag = damping / (np.pi * frequency)
        yield Symptom(
            "displacement_lag",
            lag,
            f"The loops give out energy, as if the displacement were at least {-lag * 1000:.2g} ms early.",
            "Measure the lag with measure-machine, and declare displacement_lag.",
        )


def _written(force: float, system: System) -> str:
    return show(force, "kN", system, 3).replace(",", "")
