"""Split a record that no controller of ours drove into stretches of cycling, each with its centre."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from acceptance.cycles.marks import Mark

# How far a centre may lie off the middle of the swings, as a share of their amplitude.
_ABOUT_A_REST = 0.25
_ABOUT_A_BARE_START = 0.05
_MINOR = 0.1  # a move under this share of the next one is a twitch


class Stretch(NamedTuple):
    start: int  # rows
    stop: int
    centre: float
    direction: int  # of the first move


def find_stretches(marks: list[Mark], band: float, before: Stretch | None) -> list[Stretch]:
    """`marks` are those of one gap-free record; `before` is the stretch that a gap cut short."""
    stretches: list[Stretch] = []
    for start, peaks, end in _between_rests(marks, band):
        groups = list(_about_one_centre(peaks))
        rows = [start.start if start is marks[0] else _middle(start)]
        rows += [group[-1].start for group in groups[:-1]]
        rows += [end.stop if end is marks[-1] else _middle(end)]
        for group, (first, last) in zip(groups, pairwise(rows), strict=False):
            values = [peak.value for peak in group]
            resumes = before if not stretches and not _dwells(start, group, band) else None
            centre = _centre(values, _candidates(start, group, end, band, resumes))
            same = resumes is not None and centre == resumes.centre
            direction = resumes.direction if resumes and same else _first_move(start.level, values, centre)
            stretches.append(Stretch(first, last, centre, direction))
    return stretches


def _middle(mark: Mark) -> int:
    return (mark.start + mark.stop) // 2


def _between_rests(marks: list[Mark], band: float) -> Iterator[tuple[Mark, list[Mark], Mark]]:
    turns = [mark for mark in marks if mark.turns]
    start, seen = marks[0], 0
    peaks: list[Mark] = []
    for mark in marks[1:-1]:
        earlier = turns[max(seen - 2, 0) : seen]
        seen += mark.turns
        later = turns[seen : seen + 2]
        if _is_rest(mark, earlier, later, band) and not _mid_cycle(mark, peaks):
            yield start, peaks, mark
            start, peaks = mark, []
        elif mark.turns:
            peaks.append(mark)
    yield start, peaks, marks[-1]


def _is_rest(mark: Mark, earlier: list[Mark], later: list[Mark], band: float) -> bool:
    """Whether the record waits at the centre of the swing before it or after it."""
    # The peak of a small cycle beside a large one also lingers near the centre, but it repeats.
    for side in (earlier[::-1], later) if mark.turns else ():
        if len(side) == 2 and abs(side[1].value - mark.value) < abs(side[0].value - mark.value) / 2:
            return False
    for pair in (earlier, later):
        if len(pair) < 2 or abs(_off_centre(mark.level, pair[0].value, pair[1].value)) > _ABOUT_A_REST:
            continue
        swing = abs(pair[1].value - pair[0].value)
        beside = [abs(turn.value - mark.level) for turn in (*earlier[-1:], *later[:1])]
        if not mark.turns and min(beside) > 0.02 * swing:
            return _dwells(mark, pair, band)
        return mark.stop - mark.start >= 0.6 * (pair[1].start - pair[0].stop)
    return False


def _dwells(mark: Mark, peaks: list[Mark], band: float) -> bool:
    """Whether a mark lasts far longer than these swings take to pass through it."""
    if len(peaks) < 2:
        return False
    passing = band / abs(peaks[1].value - peaks[0].value)
    return mark.stop - mark.start >= (peaks[1].start - peaks[0].start) * max(0.1, 6 * passing)


def _mid_cycle(rest: Mark, peaks: list[Mark]) -> bool:
    reach = [abs(peak.value - rest.level) for peak in peaks]
    excursions = sum(size >= _MINOR * max(reach[max(i - 1, 0) : i + 2]) for i, size in enumerate(reach))
    return not rest.turns and excursions % 2 == 1


def _off_centre(level: float, one: float, other: float) -> float:
    return (2 * level - one - other) / (abs(one - other) or 1e-300)


def _about_one_centre(peaks: list[Mark]) -> Iterator[list[Mark]]:
    """Split where steady cycling moves to another centre without resting."""
    first, centre = 0, None
    values = [peak.value for peak in peaks]
    for i, (one, other, again) in enumerate(zip(values, values[1:], values[2:], strict=False)):
        if abs(again - one) > _MINOR * abs(other - one):
            continue
        if centre is not None and abs(_off_centre(centre, one, other)) > 0.5 and i > first:
            yield peaks[first:i]
            first, centre = i, None
        if centre is None:
            centre = (one + other) / 2
    if peaks:
        yield peaks[first:]


def _candidates(
    start: Mark, peaks: list[Mark], end: Mark, band: float, resumes: Stretch | None
) -> list[tuple[float, float]]:
    """Positions that may be the centre, best first, each with how far off the middle it may lie."""
    returns = abs(end.level - start.level) <= 0.01 * abs(peaks[0].value - peaks[min(1, len(peaks) - 1)].value)
    rested = returns or len(peaks) < 2 or _dwells(start, peaks, band)
    found = [(resumes.centre, _ABOUT_A_BARE_START)] if resumes else []
    found.append((start.level, _ABOUT_A_REST if rested else _ABOUT_A_BARE_START))
    if _dwells(end, peaks[-2:], band):
        found.append((end.level, _ABOUT_A_REST))
    return found


def _centre(peaks: list[float], candidates: list[tuple[float, float]]) -> float:
    if len(peaks) < 2:
        return candidates[0][0]
    values = np.array(peaks)
    middles, halves = (values[1:] + values[:-1]) / 2, np.abs(np.diff(values)) / 2
    for level, tolerance in candidates:
        # Every other swing is lopsided where the amplitude steps, and every swing where it ramps.
        off = (level - middles) / halves
        if min(abs(np.median(off)), abs(np.median(off[::2]))) <= tolerance:
            return level
    steady = np.abs(values[2:] - values[:-2]) <= 2 * _MINOR * halves[:-1]
    return float(median(middles[:-1][steady] if steady.any() else middles[::2]))


def _first_move(start: float, peaks: list[float], centre: float) -> int:
    for peak, following in zip(peaks, [*peaks[1:], centre], strict=True):
        if abs(peak - start) >= _MINOR * abs(following - centre):
            break
    return 1 if peak > start else -1
