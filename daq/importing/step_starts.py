"""Find where a step of a sequence begins. If a bad first cycle were left out, the second would replace it."""

import numpy as np
from numpy.typing import NDArray

from acceptance.cycles.detection.direction import VIRGIN_SIZE
from acceptance.evaluation.cycle_roles import controlled_amplitudes
from acceptance.results import Cycles
from daq.files.record import Record
from lab_config.plan import Step

Span = tuple[int, int]

AMPLITUDE = 0.15
"""Wider than any step's validity, so that a step that missed its plan is found and judged to have missed."""

_BLOCK = 3  # cycles: fewer are a false start, and no test of their own


def span_of(cycles: Cycles) -> Span:
    """The rows of these cycles, with one more sample at each end, since cycles are cut between samples."""
    return max(int(cycles["first"][0]) - 1, 0), int(cycles["first"][-1] + cycles["samples"][-1])


def within(cycles: Cycles, span: Span) -> NDArray[np.bool_]:
    """Whether the middle of each cycle lies in the span of rows."""
    middles = cycles["first"] + cycles["samples"] // 2
    return np.asarray((middles >= span[0]) & (middles < span[1]))


def full_size(cycles: Cycles, step: Step) -> NDArray[np.bool_]:
    """Whether each cycle is too large to be a lead-in or a lead-out."""
    amplitudes, planned = controlled_amplitudes(cycles, step)
    return amplitudes >= (1 - AMPLITUDE) * planned


def after_rest(cycles: Cycles) -> NDArray[np.bool_]:
    """Whether each cycle is the first, or follows a pause longer than the cycle before it."""
    periods = np.diff(cycles["start_time"]) * cycles["frequency"][:-1]
    by_rows = np.diff(cycles["first"]) / cycles["samples"][:-1]
    return np.append(True, np.where(np.isfinite(periods), periods, by_rows) > 2)


def with_missed_cycles(
    spans: dict[str, Span], step: Step, cycles: Cycles, steps: list[Step]
) -> dict[str, Span]:
    """Extend steps back over first cycles that had a wrong amplitude or load. Returns the changed spans."""
    start, stop = spans[step.id]
    own = int(within(cycles, spans[step.id]).argmax())
    earlier = [one for one in steps if one.id in spans and spans[one.id][0] < start]
    before = max(earlier, key=lambda one: spans[one.id][0], default=None)
    free = min(int(np.searchsorted(cycles["first"], spans[before.id][1] - 2)), own) if before else 0
    since_rest = int(np.flatnonzero(after_rest(cycles[: own + 1]))[-1])
    changed: dict[str, Span] = {}
    if before and before.kind == step.kind and since_rest < free:
        # The step before took them as spare cycles, though it was complete before the rest.
        kept = cycles[:since_rest][within(cycles[:since_rest], spans[before.id])]
        if full_size(kept, before).sum() >= (before.cycles or 1):
            changed[before.id], free = (spans[before.id][0], span_of(kept)[1]), since_rest
    missed = free + np.flatnonzero(full_size(cycles[free:own], step))
    if not step.virgin and (missed < since_rest).sum() >= min(step.cycles or 1, _BLOCK):
        missed = missed[missed >= since_rest]
    return changed | {step.id: (span_of(cycles[missed])[0], stop)} if len(missed) else {}


def with_broken_start(record: Record, step: Step, cycles: Cycles, start: int) -> int:
    """Move a step's start back to a first cycle that a gap spoilt, which shows only as movement about it."""
    at = int(np.searchsorted(cycles["first"], start))
    ended = int(cycles["first"][at - 1] + cycles["samples"][at - 1]) if at else 0
    earlier = max(ended, start - 3 * int(cycles["samples"][at]))
    amplitude = controlled_amplitudes(cycles, step)[0][at]
    if step.kind == "compression":
        driven = _values(record, "vertical_force", earlier, start)
        # A logger may pause before the load comes on.
        least = max((step.low_force or 0.0) - amplitude / 2, amplitude / 10)
        beyond = (driven < least) | (driven > (step.high_force or 0.0) + amplitude / 2)
        skipped = int(np.flatnonzero(beyond).max(initial=-1)) + 1
        earlier, driven = earlier + skipped, driven[skipped:]
        whole = np.isfinite(driven).all()
    else:
        driven = _values(record, "shear_displacement", earlier, start)
        whole = np.isfinite(driven).all() & np.isfinite(_values(record, "shear_force", earlier, start)).all()
    known = driven[np.isfinite(driven)]
    return earlier if not whole and len(known) and np.ptp(known) > amplitude / 2 else start


def with_virgin_excursion(record: Record, step: Step, earlier: int, start: int) -> int:
    """Move a virgin step's start back to any large excursion since row `earlier`, whole cycle or not."""
    centre = float(np.mean(_values(record, "shear_displacement", start, start + 2)))
    row = left_centre = earlier
    for block in record.read(earlier, start):
        away = np.abs(block["shear_displacement"] - centre) / (step.amplitude or np.inf)
        large = int(np.append(away >= VIRGIN_SIZE, True).argmax())
        side = np.sign(block["shear_displacement"][min(large, len(away) - 1)] - centre)
        near = np.flatnonzero(
            (side * (block["shear_displacement"] - centre))[:large] <= 0.01 * (step.amplitude or 0.0)
        )
        left_centre = row + int(near[-1]) if len(near) else left_centre
        if large < len(away):
            return left_centre
        row += len(away)
    return start


def _values(record: Record, name: str, start: int, stop: int) -> NDArray[np.float64]:
    return np.concatenate([[], *(block[name] for block in record.read(start, stop))])
