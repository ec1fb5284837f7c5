"""Find a procedure's steps in one record of a whole sequence, by amplitude and load."""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import groupby

import numpy as np

from acceptance.arrays import true_spans
from acceptance.cycles.force_corrections import ForceCorrections
from acceptance.cycles.tracker import step_tracker
from acceptance.evaluation.cycle_roles import controlled_amplitudes
from acceptance.results import Cycles
from daq.files.record import Record
from daq.importing.step_starts import (
    AMPLITUDE,
    Span,
    after_rest,
    span_of,
    with_broken_start,
    with_missed_cycles,
    with_virgin_excursion,
    within,
)
from lab_config.plan import Step

_LOAD = 0.3
_HELD = 0.9
_RUN_OUT = 0.1  # of a cycle's samples


@dataclass(frozen=True)
class Split:
    """How a sequence is shared out among the steps."""

    spans: dict[str, Span]  # rows of the record
    unmatched: Cycles  # that belong to no step


def split_sequence(
    record: Record, cycles: Cycles, steps: list[Step], design_load: float, count: int
) -> Split:
    """Find the rows of each step.

    `cycles` are the record's own, and `count` bearings carry the shear force.
    """
    cycles = cycles[np.isfinite(cycles["kh"])]  # compression cycles are cut again below, by each step's loads
    steps = [_as_tested(step, cycles) for step in steps]
    spans: dict[str, Span] = {}
    cut: dict[str, Cycles] = {}  # the record's cycles, as each step's own control cuts them
    for step in steps:
        if step.kind != "shear" and (tracker := step_tracker(step, ForceCorrections(count=count))):
            cut[step.id] = tracker.all_cycles(record.read())
            if span := _forced(record, step, cut[step.id], count, spans):
                spans[step.id] = span
    sheared = _sheared(cycles[_outside(cycles, spans)], [s for s in steps if s.kind == "shear"], design_load)
    spans |= sheared
    for step in (step for step in steps if step.id in spans and _counts_from_its_start(step)):
        own = cut.get(step.id, cycles)
        spans |= with_missed_cycles(spans, step, own, steps)
        if step.kind != "shear-force":
            spans[step.id] = with_broken_start(record, step, own, spans[step.id][0]), spans[step.id][1]
        if step.virgin and step.kind == "shear":
            start, stop = spans[step.id]
            earlier = max((end for first, end in spans.values() if first < start), default=0)
            spans[step.id] = with_virgin_excursion(record, step, min(earlier, start), start), stop
    spans |= {name: (spans[name][0], _with_run_out(record, cycles, spans[name][1])) for name in sheared}
    unmatched = cycles[_outside(cycles, spans)]
    for step in steps:
        if step.kind == "shear-force" and step.hold and step.id in spans:
            start, stop = spans[step.id]
            later = [first for first, _ in spans.values() if first > start] + [record.spool.count]
            spans[step.id] = (start, max(min(later), stop))
        elif not step.cycles and "vertical_force" in record.ranges and (span := _held(record, step, spans)):
            spans[step.id] = span
    return Split({step.id: spans[step.id] for step in steps if step.id in spans}, unmatched)


def _as_tested(step: Step, cycles: Cycles) -> Step:
    """Choose among a step's allowed amplitudes: the first of which the record has enough cycles."""
    for one in (step, *step.alternatives) if step.alternatives else ():
        fits = np.abs(cycles["amplitude"] / (one.amplitude or np.inf) - 1) <= AMPLITUDE
        if fits.sum() >= (one.cycles or 1):
            return one
    return step


def _counts_from_its_start(step: Step) -> bool:
    """Whether a step includes first cycles that had the wrong amplitude or load.

    A force-controlled step does so only if a check names its cycles, since any other test could look like its
    start.
    """
    return step.kind != "shear-force" or any(criterion.cycles for criterion in step.criteria)


def _outside(cycles: Cycles, spans: dict[str, Span]) -> np.ndarray:
    outside = np.ones(len(cycles), dtype=bool)
    for span in spans.values():
        outside &= ~within(cycles, span)
    return outside


def _forced(record: Record, step: Step, cycles: Cycles, count: int, taken: dict[str, Span]) -> Span | None:
    """Find a force-controlled step: the first free cycles at its force that are too many to be chance."""
    amplitudes, planned = controlled_amplitudes(cycles, step)
    fits = (np.abs(amplitudes - planned) <= AMPLITUDE * planned) & _outside(cycles, taken)
    for start, stop in true_spans(fits).tolist():
        if stop - start > (step.cycles or 0) / 2:
            first, last = span_of(cycles[start:stop])
            reach = 3 * int(cycles["samples"][start]) // 2
            return (
                _back_to_unloaded(record, first, reach, planned * count) if step.force_amplitude else first
            ), last
    return None


def _back_to_unloaded(record: Record, first: int, reach: int, amplitude: float) -> int:
    """Go back to where the shear force was zero: force left by the step before hides the first cycle."""
    start = max(first - reach, 0)
    force = np.abs(np.concatenate([block["shear_force"] for block in record.read(start, first + 1)]))
    after = int(np.flatnonzero(~(force <= (1 + AMPLITUDE) * amplitude)).max(initial=-1)) + 1
    unloaded = np.flatnonzero(force[after:] <= 0.05 * amplitude)
    return start + after + int(unloaded[0]) if len(unloaded) else first


def _sheared(cycles: Cycles, steps: list[Step], design_load: float) -> dict[str, Span]:
    """Find the shear steps, by matching groups of like cycles to groups of like steps.

    So a missing step does not shift the others.
    """
    if not steps or not len(cycles):
        return {}
    loaded = bool(np.isfinite(cycles["vertical_force"]).any())
    planned = [(step.amplitude or 0.0, step.vertical_force * loaded) for step in steps]
    levels = _nearest_levels(cycles, planned, design_load)
    cycles, levels = cycles[levels >= 0], levels[levels >= 0]
    found = [(level, len(list(run))) for level, run in groupby(levels.tolist())]
    wanted = [
        (level, [step for step, _ in run])
        for level, run in groupby(zip(steps, planned, strict=True), lambda pair: planned.index(pair[1]))
    ]
    runs = np.split(cycles, np.cumsum([length for _, length in found], dtype=int))
    matcher = SequenceMatcher(None, [level for level, _ in wanted], [level for level, _ in found], False)
    spans: dict[str, Span] = {}
    for a, b, size in matcher.get_matching_blocks():
        for offset in range(size):
            spans |= _share(runs[b + offset], wanted[a + offset][1])
    return spans


def _with_run_out(record: Record, cycles: Cycles, stop: int) -> int:
    """Add a few rows after a step's last cycle, whose rounded length may end short of the centre."""
    last = int(np.searchsorted(cycles["first"], stop - 2)) - 1
    following = cycles["first"][last + 1 : last + 2] + 1
    furthest = min(stop + int(_RUN_OUT * cycles["samples"][last]), record.spool.count)
    return max(int(following.min(initial=furthest)), stop)


def _nearest_levels(cycles: Cycles, planned: list[tuple[float, float]], design_load: float) -> np.ndarray:
    """For each cycle, the first step with the amplitude and load nearest to its own, or -1."""
    amplitudes, loads = np.array(planned).T
    off = np.abs(cycles["amplitude"][:, None] / amplitudes - 1) / AMPLITUDE
    scale = np.maximum(np.abs(loads), design_load / 2)
    off_load = np.nan_to_num(np.abs(cycles["vertical_force"][:, None] - loads) / scale / _LOAD)
    distance = np.where(np.maximum(off, off_load) <= 1, np.hypot(off, off_load), np.inf)
    return np.where(np.isfinite(distance).any(axis=1), distance.argmin(axis=1), -1)


def _share(cycles: Cycles, steps: list[Step]) -> Iterator[tuple[str, Span]]:
    """Divide a group of like cycles among its steps.

    Each takes its planned cycles, and any spare ones up to a rest. The last takes all that are left.
    """
    for place, step in enumerate(steps):
        count, later = step.cycles or 0, sum(one.cycles or 0 for one in steps[place + 1 :])
        rests = np.flatnonzero(after_rest(cycles)[count : max(len(cycles) - later + 1, 0)])
        count = len(cycles) if step is steps[-1] else count + int(next(iter(rests), 0))
        own, cycles = cycles[:count], cycles[count:]
        if len(own):
            yield step.id, span_of(own)


def _held(record: Record, step: Step, taken: dict[str, Span]) -> Span | None:
    """Find a held load: the longest stretch at the step's load in which no other step lies.

    A pull counts from its start.
    """
    share = 0.02 if step.kind == "tension" else _HELD
    best, since, row, was_held = (0, 0), 0, 0, False
    for block in record.read():
        force = block["vertical_force"] / (step.vertical_force or np.inf)
        # A gap does not end it here: the evaluation weighs that.
        held = (force >= share) | (np.isnan(force) & (was_held or bool((force >= share).any())))
        for start, stop in taken.values():
            held[max(start - row, 0) : max(stop - row, 0)] = False
        for start, stop in true_spans(held).tolist():
            since = since if was_held and not start else row + start
            best = max(best, (since, row + stop), key=lambda span: span[1] - span[0])
        row, was_held = row + len(held), bool(held[-1])
    return best if best[1] - best[0] > 1 else None
