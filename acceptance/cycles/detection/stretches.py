"""Split a gap-free record at its rests into stretches of cycling, and find where each is centred."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acceptance.cycles.detection.turning_points import Marks, TurningPoint, listed
from lab_config.channels import Array

# How far a centre may lie off the middle of the swings, as a share of their amplitude.
_ABOUT_A_REST = 0.25
_ABOUT_A_BARE_START = 0.05
_MINOR = 0.1  # a move under this share of the next one is too small to count
_TWITCH = 0.005  # of the whole range
_MOST = 0.75  # of the swings


class Stretch(NamedTuple):
    """The motion between two rests, gaps or ends of the record."""

    start: TurningPoint
    turns: Marks
    end: TurningPoint


class Centre(NamedTuple):
    """The level that a stretch of cycling swings about."""

    level: float
    at_rest: bool  # it is a position where the record began or rested, and not an estimate


def find_centre(stretch: Stretch, band: float, resumes: float | None) -> Centre | None:
    """The level that a stretch swings about, if there is one. `resumes` is the centre before a gap."""
    start, turns, end = stretch
    if len(turns) < 2:
        return None
    # A slight move backwards at the start, or past the end, is no swing. It would outvote a single cycle.
    slight = _TWITCH * np.ptp(turns["value"])
    if len(turns) > 2 and abs(turns["value"][0] - start.level) < slight:
        turns = turns[1:]
    if len(turns) > 2 and abs(turns["value"][-1] - end.level) < slight:
        turns = turns[:-1]
    peaks = turns["value"]
    middles, halves = (peaks[1:] + peaks[:-1]) / 2, np.abs(np.diff(peaks)) / 2
    rested = dwells(start, listed(turns[:2]), band)
    returns = abs(end.level - start.level) <= 0.02 * halves[0]
    candidates = [] if resumes is None else [(resumes, _ABOUT_A_BARE_START)]
    candidates.append((start.level, _ABOUT_A_REST if rested or returns else _ABOUT_A_BARE_START))
    if dwells(end, listed(turns[-2:]), band):
        candidates.append((end.level, _ABOUT_A_REST))
    for level, tolerance in candidates:
        # Every other swing is lopsided where the amplitude steps, and every swing where it ramps.
        off = (level - middles) / halves
        if (
            min(
                abs(np.median(off)),
                abs(np.median(off[::2])),
                abs(np.median(off[1::2] if len(off) > 2 else off)),
            )
            <= tolerance
        ):
            return Centre(level, True)
    # A test that begins about its start may drift or lose one side later, as when the specimen fails.
    off = np.abs(start.level - middles) / halves
    if off[0] <= _ABOUT_A_BARE_START or (rested and np.mean(off < 1 - _MINOR) >= _MOST):
        return Centre(start.level, True)
    steady = np.abs(peaks[2:] - peaks[:-2]) <= 2 * _MINOR * halves[:-1]
    level = float(np.median(middles[:-1][steady] if steady.any() else middles[::2]))
    return Centre(level, False) if np.mean(np.abs(level - middles) < halves) >= _MOST else None


def find_stretches(marks: Marks, band: float) -> Iterator[Stretch]:
    """Split the marks of one gap-free record where it rests at a centre."""
    turns = marks[marks["turns"]]
    through = np.cumsum(marks["turns"])  # how many turns there are up to each mark, and with it
    before = through - marks["turns"]
    (start, end), first = listed(marks[[0, -1]]), 0
    # Only a mark near the middle of the swing before it or after it can be a rest.
    levels, peaks = marks["level"], np.pad(turns["value"], 2, constant_values=np.nan)
    central = _central(levels, peaks[before], peaks[before + 1])
    central |= _central(levels, peaks[through + 2], peaks[through + 3])
    central[[0, -1]] = False
    for mark, seen in zip(listed(marks[central]), before[central].tolist(), strict=True):
        following = seen + mark.turns
        earlier, later = listed(turns[max(seen - 2, 0) : seen]), listed(turns[following : following + 2])
        if _is_rest(mark, earlier, later, band) and not _mid_cycle(mark, turns["value"][first:seen], later):
            yield Stretch(start, turns[first:seen], mark)
            start, first = mark, following
    yield Stretch(start, turns[first:], end)


def _central(level: Array | float, one: Array | float, other: Array | float) -> NDArray[np.bool_]:
    """Whether a level is near the middle of the swing between two peaks."""
    return np.asarray(np.abs(2 * level - one - other) <= _ABOUT_A_REST * np.abs(one - other))


def _is_rest(mark: TurningPoint, earlier: list[TurningPoint], later: list[TurningPoint], band: float) -> bool:
    """Whether the record waits at the centre of the swing before it or after it."""
    # The peak of a small cycle beside a large one also lingers near the centre, but it repeats.
    for side in (earlier[::-1], later) if mark.turns else ():
        if len(side) == 2 and abs(side[1].value - mark.value) < abs(side[0].value - mark.value) / 2:
            return False
    # A hold at the peak of a loop from zero can lie amid the next, larger loop. It lies beyond the last one.
    if (
        mark.turns
        and len(earlier) == 2
        and (mark.level - earlier[0].value) * (mark.level - earlier[1].value) > 0
    ):
        return False
    if mark.turns and not earlier and len(later) == 2:
        off = abs(2 * mark.level - later[0].value - later[1].value)
        if off > _ABOUT_A_BARE_START * abs(later[0].value - later[1].value):
            return False
    for pair in (earlier, later):
        if len(pair) < 2 or not _central(mark.level, pair[0].value, pair[1].value):
            continue
        swing = abs(pair[1].value - pair[0].value)
        beside = [abs(turn.value - mark.level) for turn in (*earlier[-1:], *later[:1])]
        if not mark.turns and min(beside) > 0.02 * swing:
            return dwells(mark, pair, band)
        return mark.stop - mark.start >= 0.6 * (pair[1].start - pair[0].stop)
    return False


def dwells(mark: TurningPoint, peaks: list[TurningPoint], band: float) -> bool:
    """Whether a mark lasts far longer than these swings take to pass through it."""
    if len(peaks) < 2:
        return False
    passing = band / abs(peaks[1].value - peaks[0].value)
    return mark.stop - mark.start >= (peaks[1].start - peaks[0].start) * max(0.1, 6 * passing)


def _mid_cycle(rest: TurningPoint, peaks: Array, later: list[TurningPoint]) -> bool:
    """Whether a rest comes between the two halves of a cycle."""
    if rest.turns or not len(peaks) or not later:
        return False
    reach = np.concatenate([[0.0], np.abs(peaks - rest.level), [0.0]])
    excursions = np.count_nonzero(reach[1:-1] >= _MINOR * np.maximum(reach[:-2], reach[2:]))
    halves = reach[-2], abs(later[0].value - rest.level)
    return bool(excursions == 1 or (excursions % 2 and min(halves) >= 0.85 * max(halves)))
