"""Pair the turning points of a stretch into cycles, and decide at what level each is cut.

One rule serves every shape of record. A cycle is a peak and the trough after it. It is cut where the strokes
before and after them come nearest to the centre: at the centre if they cross it, and else where they turn.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acceptance.arrays import true_spans
from acceptance.cycles.detection.direction import VIRGIN_SIZE, Planned, first_full_sized
from acceptance.cycles.detection.stretches import Centre, Stretch
from acceptance.cycles.zero_crossings import shortfall
from lab_config.channels import Array

_LOPSIDED = 0.1  # a loop with one side under this share of the other is measured about its own middle
_STEADY = 0.1  # of a cycle's range
_MOST_OPEN = 2 / 3  # of a loop's range: how far from its start it may end, as when a specimen ratchets
_LAST_OPEN = 0.25  # the same for a loop that the record ends in
_NEAR_A_GAP = 0.25  # of the amplitude: so much of a stored cycle may be missing

Outlines = NDArray[np.void]
"""Cycles that have been found but not yet cut, one OUTLINE row each."""

OUTLINE = np.dtype(
    [
        # The rows of four turning points, each from its start to its stop: the one before the cycle,
        # its two peaks, and the one after.
        ("rows", "i8", (4, 2)),
        ("direction", "i8"),
        ("centre", "f8"),  # what its displacements are counted from
        ("opens", "f8"),  # the levels at which it is cut
        ("closes", "f8"),
        ("about_centre", "?"),  # it is cut at the centre, and reaches well to both sides
        ("first", "?"),  # of its stretch
        ("last", "?"),
        ("stops", "?"),  # the stroke after it ends at the centre, and may not cross it
        ("bridged", "?"),  # a straight line replaces samples that are missing beside a gap
    ]
)


class Context(NamedTuple):
    """What is known from beyond one stretch."""

    gate: float
    planned: Planned | None = None  # with a plan, the cycles are for a verdict and must be whole
    resumes: tuple[float, int] | None = None  # the centre and direction of the cycles before a gap
    gaps: tuple[bool, bool] = (False, False)  # whether a gap comes just before it, and just after
    centres: tuple[float, ...] = ()  # of the record's other stretches
    compression: bool = False
    starts_unloaded: bool = False  # so the record begins at rest, and not at a peak


def outline_cycles(stretch: Stretch, centre: Centre | None, context: Context) -> Outlines:
    """Outline a stretch's cycles about its centre, or from its starting position if that loses fewer."""
    if not len(stretch.turns):
        return np.empty(0, OUTLINE)
    start, peaks = stretch.start.level, stretch.turns["value"]
    if centre is None:
        return _from_start(stretch, start, context)
    about = _outlines(
        stretch, centre.level, centre.level, _direction(stretch, centre.level, context), context
    )
    reach = abs(peaks[:2] - centre.level).max()
    away = abs(start - centre.level)
    # For a verdict, a loop may be joined up only at a peak, where no property is read across the join.
    at_peak = 0.95 * reach <= away <= 1.05 * reach and not context.starts_unloaded
    if away <= 0.02 * reach or (context.planned and not at_peak):
        return about
    if context.compression and not away <= 1.1 * reach:
        return about
    other = _from_start(stretch, centre.level, context)
    virgin = context.planned and context.planned.virgin and away >= VIRGIN_SIZE * context.planned.amplitude
    return other if len(other) + bool(virgin) > len(about) else about


def _from_start(stretch: Stretch, centre: float, context: Context) -> Outlines:
    """The loops from the stretch's starting position back to it."""
    start, peaks = stretch.start.level, stretch.turns["value"]
    direction = 1 if peaks[0] > start else -1
    if len(peaks) == 1 and (
        context.planned or any(abs(start - one) < abs(peaks[0] - start) / 4 for one in context.centres)
    ):
        return np.empty(0, OUTLINE)  # half of a cycle like the others, and no loop of its own
    return _outlines(stretch, start, centre, direction, context)


def _direction(stretch: Stretch, centre: float, context: Context) -> int:
    peaks = stretch.turns["value"]
    if context.resumes and context.resumes[0] == centre:
        return context.resumes[1]
    sides = np.resize([1, -1] if peaks[0] > peaks[1] else [-1, 1], len(peaks))
    sizes = (peaks - centre) * sides
    return int(sides[first_full_sized(sizes, context.planned)])


class _Pairs(NamedTuple):
    """Each peak with its trough. Values are signed so that a peak is the greater."""

    peak: Array
    trough: Array
    after: Array  # the next peak, or the end of the stretch
    level: Array  # at which it should be cut
    opens: Array  # the nearest to that which the strokes before and after it come
    closes: Array
    no_last_trough: bool  # the stretch ends on the way down from the last peak

    @property
    def size(self) -> Array:
        return self.peak - np.minimum(self.trough, self.opens)

    def two_sided(self, gate: float) -> NDArray[np.bool_]:
        out, back = self.peak - self.level, self.level - self.trough
        return np.asarray(np.minimum(out, back) > np.maximum(_LOPSIDED * np.maximum(out, back), gate))


def _outlines(stretch: Stretch, level: float, centre: float, direction: int, context: Context) -> Outlines:
    """Every peak in this direction with its trough, cut at `level`, less those that are not whole."""
    start, turns, end = stretch
    values = direction * np.concatenate([[start.level], turns["value"], [end.level] * 2])
    spans = np.column_stack([turns["start"], turns["stop"]])
    rows = np.concatenate([[start[:2]], spans, [end[:2]] * 2])
    at = np.arange(1 if values[1] > values[2] else 2, len(turns) + 1, 2)
    outlines = np.zeros(len(at), OUTLINE)
    if not len(at):
        return outlines
    pairs = _paired(values, at, direction * level, context.compression)
    outlines["rows"] = rows[at[:, None] + np.arange(-1, 3)]
    outlines["direction"], outlines["first"], outlines["last"] = direction, at == 1, at >= len(turns) - 1
    outlines["opens"], outlines["closes"] = direction * pairs.opens, direction * pairs.closes
    outlines["centre"] = np.where(pairs.level == direction * level, centre, direction * pairs.level)

    slack, two_sided = shortfall(pairs.size / 2, context.gate), pairs.two_sided(context.gate)
    late, short = pairs.opens - pairs.level, pairs.level - pairs.closes
    turns_at_centre = (pairs.after - pairs.level <= 3 * context.gate) & ~np.append(two_sided[1:], False)
    outlines["stops"] = outlines["last"] | turns_at_centre
    cut_at_centre = (direction * pairs.level == outlines["centre"]) & (np.maximum(late, short) <= slack)
    more_than_peaks = outlines["rows"][:, 2, 0] - outlines["rows"][:, 1, 0] >= 2
    outlines["about_centre"] = two_sided & cut_at_centre & more_than_peaks

    # Where the record itself begins or ends a cycle, only a little of that cycle may be missing.
    missing = np.maximum(late * outlines["first"], 0.0 if context.compression else short * outlines["last"])
    outlines["bridged"] = missing > 2 * slack
    if any(context.gaps) and not context.planned:
        slack = np.maximum(slack, _NEAR_A_GAP * pairs.size / 2)
    whole = (missing <= slack) & _are_loops(pairs, context)
    whole[0] &= not (len(at) == 1 and pairs.no_last_trough and len(turns) > 1)
    return np.compress(whole, outlines)


def _paired(values: Array, at: NDArray[np.intp], level: float, compression: bool) -> _Pairs:
    """Pair each peak with its trough, and find the levels at which each pair begins and ends.

    `values` are a stretch's start, its turns and twice its end, and `at` the places of the peaks.
    """
    before, peak, trough, after = (values[at + shift] for shift in (-1, 0, 1, 2))
    levels = _levels(level, before, peak, trough, after, compression)
    closes = np.clip(levels, trough, np.maximum(after, trough))
    opens = np.clip(levels, np.minimum(before, peak), peak)
    opens[1:] = np.maximum(opens[1:], closes[:-1])
    no_last_trough = bool(at[-1] == len(values) - 3)
    repeats = len(at) > 1 and abs(peak[-1] - peak[-2]) <= _STEADY * (peak[-2] - trough[-2])
    if compression and no_last_trough and repeats:
        # The last cycle runs on into the unloading, and ends at the depth of the trough before it.
        closes[-1] = trough[-1] = max(trough[-1], trough[-2])
        opens[-1] = closes[-2]
    return _Pairs(
        peak=peak,
        trough=trough,
        after=after,
        level=levels,
        opens=opens,
        closes=closes,
        no_last_trough=no_last_trough,
    )


def _are_loops(pairs: _Pairs, context: Context) -> NDArray[np.bool_]:
    """Whether each pair comes back near enough to its start, and is no half cycle beside whole ones."""
    size, two_sided, several = pairs.size, pairs.two_sided(context.gate), len(pairs.peak) > 1
    opening = np.abs(pairs.closes - pairs.opens) / size
    loops = opening <= _MOST_OPEN
    if context.compression:
        loops |= pairs.peak - np.maximum(pairs.opens, pairs.closes) >= size / 4
    elif pairs.no_last_trough:
        # The record ends in a loop to one side, if it is unloaded like those before it and no further.
        beyond, slack = pairs.level[-1] - pairs.trough[-1], shortfall(size / 2, context.gate)[-1]
        usual = opening[-2] + _STEADY if several else 0.0
        loops[-1] &= abs(beyond) <= slack or opening[-1] <= max(_LAST_OPEN, usual)
        loops[-1] &= beyond <= max(slack, _LOPSIDED * (pairs.peak[-1] - pairs.level[-1]))
        loops[-1] &= not (several and two_sided[-2])
    if several:
        loops[0] &= two_sided[0] or not two_sided[1]  # else it is an entrance half cycle
        loops[-1] &= two_sided[-1] or size[-1] >= _LOPSIDED * size[-2]  # else it is an overshoot
    return np.asarray(loops)


def _levels(
    level: float, before: Array, peak: Array, trough: Array, after: Array, compression: bool
) -> Array:
    """Choose the level at which each cycle is cut.

    It is `level`, except that steady cycles about another position are cut at their own middle.
    """
    levels = np.full(len(peak), level)
    size = peak - trough
    clear = np.maximum(trough - level, level - peak) > _STEADY * size
    repeats = (np.abs(np.diff(peak)) <= _STEADY * size[1:]) & (np.abs(np.diff(trough)) <= _STEADY * size[1:])
    joined = repeats & clear[1:] & clear[:-1]
    for first, last in true_spans(joined).tolist():
        run = slice(first, last + 1)
        middle = float(np.median(peak[run] + trough[run]) / 2)
        # Loops that are unloaded to a set are clear of the start too. They end at a trough or go on up.
        ends_at_middle = -0.01 <= (after[last] - middle) / size[last] <= 0.25
        from_afar = abs(trough[first] - before[first]) > size[first] and after[last] >= middle
        if compression or (trough[run].max() < middle < peak[run].min() and (ends_at_middle or from_afar)):
            levels[run] = middle
    return levels
