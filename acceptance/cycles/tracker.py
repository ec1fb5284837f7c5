"""Follow a record through its gaps, measure each cycle as it ends, and list what is in no cycle."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from acceptance.cycles.blocks import finite_runs, length, part
from acceptance.cycles.closed_loops import put_in_place
from acceptance.cycles.cutter import Cutter, Loops
from acceptance.cycles.cycle_table import numbered
from acceptance.cycles.detection.direction import Planned
from acceptance.cycles.force_controlled import compression_properties, service_properties
from acceptance.cycles.force_corrections import ForceCorrections
from acceptance.cycles.outline_cutter import OutlineCutter
from acceptance.cycles.parts import HELD, LOADING, UNLOADING, PartFinder, is_part_cycle
from acceptance.cycles.shear_properties import shear_properties
from acceptance.cycles.survey import COMPRESSION, LOOP, Survey
from acceptance.cycles.waits import time_without_waits
from acceptance.results import CyclePart, Cycles
from lab_config.channels import Samples

if TYPE_CHECKING:  # `analyze` has no plan, and must not pay for loading pydantic
    from lab_config.plan import Step

_GATE = 0.05  # of the planned amplitude
_FORCE_GATE = 0.25  # of the planned force, which is small beside the hum and the offset of a load cell
_AT_REST = 0.7  # of the planned force
_NOISE_GATES = 3  # a surveyed record's noise can span this many gates


class CycleTracker:
    """Turns blocks of samples into a table of cycles and a list of parts, the same for any size of block."""

    def __init__(
        self,
        channels: tuple[str, ...],
        cutter: Cutter | OutlineCutter,
        measure: Callable[[Loops], Cycles],
        parts: PartFinder,
        centre: float,
    ) -> None:
        """Set up a tracker that cuts on the first of `channels`. A missing value in any of them is a gap."""
        self.channels, self.centre = channels, centre
        self._cutter, self._measure, self._parts = cutter, measure, parts
        self._row = 0
        self._next: int | None = None  # the row after the latest reading
        self._count = 0

    @property
    def cycle_parts(self) -> list[CyclePart]:
        """The motion that is in no cycle. It is all there after `finish`."""
        return self._parts.parts

    @property
    def parts(self) -> int:
        """How many of the parts may be cycles that were lost."""
        return sum(map(is_part_cycle, self.cycle_parts))

    def feed(self, block: Samples) -> Cycles:
        """Take in a block, and return the cycles that end in it, numbered on from the earlier ones."""
        found: list[Loops] = []
        if all(name in block for name in self.channels):
            for start, stop in finite_runs(block, self.channels):
                found += self._follow(self._row + start, part(block, start, stop))
        self._row += length(block)
        return self._table(found)

    def finish(self) -> Cycles:
        """Return the cycles that end with the record."""
        return self._table(self._close(gap=False))

    def all_cycles(self, blocks: Iterable[Samples]) -> Cycles:
        """Feed a whole record, and return all of its cycles."""
        return numbered([*map(self.feed, blocks), self.finish()])

    def _follow(self, row: int, block: Samples) -> list[Loops]:
        found = self._close(gap=True) if row != self._next else []
        self._next = row + length(block)
        self._parts.add(row, block[self.channels[0]])
        for loops in self._cutter.feed(row, block):
            self._parts.cover(loops)
            found.append(loops)
        self._parts.release(self._cutter.held_from)
        return found

    def _close(self, gap: bool) -> list[Loops]:
        if self._next is None:
            return []
        found = self._cutter.finish()
        for loops in found:
            self._parts.cover(loops)
        self._parts.end_span(self._next, gap)
        self._next = None
        return found

    def _table(self, found: list[Loops]) -> Cycles:
        cycles = numbered([self._measured(loops) for loops in found])
        cycles["number"] += self._count
        self._count += len(cycles)
        return cycles

    def _measured(self, loops: Loops) -> Cycles:
        cycles = self._measure(loops)
        time_without_waits(cycles, loops)
        if loops.closed:
            put_in_place(cycles, loops.closed)
        return cycles


def surveyed_tracker(survey: Survey, corrections: ForceCorrections) -> CycleTracker:
    """Make a tracker for the shear cycles that a survey has found."""
    cutter = OutlineCutter(LOOP[0], survey.outlines, survey.gate)
    measure = partial(shear_properties, corrections=corrections)
    return CycleTracker(LOOP, cutter, measure, PartFinder(LOOP[0], _NOISE_GATES * survey.gate), survey.centre)


def surveyed_compression_tracker(survey: Survey) -> CycleTracker:
    """Make a tracker for the compression cycles that a survey has found."""
    cutter = OutlineCutter(COMPRESSION[0], survey.outlines, survey.gate, compression=True)
    parts = PartFinder(COMPRESSION[0], _NOISE_GATES * survey.gate, LOADING, UNLOADING)
    return CycleTracker(COMPRESSION, cutter, compression_properties, parts, 0.0)


def step_tracker(
    step: "Step", corrections: ForceCorrections, centre: float = 0.0, peak_load: float = math.inf
) -> CycleTracker | None:
    """Make a tracker for a step that cycles about a known centre; None for a step that has no cycles.

    `peak_load` is the greatest vertical force of a compression step, where the whole record is at hand.
    """
    if step.kind == "shear" and step.amplitude:
        gate = _GATE * step.amplitude
        cutter = Cutter(LOOP[0], centre, gate, Planned(step.amplitude, step.virgin))
        measure = partial(shear_properties, corrections=corrections)
        return CycleTracker(LOOP, cutter, measure, PartFinder(LOOP[0], gate), centre)
    if step.kind == "shear-force" and step.force_amplitude:
        force = step.force_amplitude * corrections.count
        # The force at rest is seldom zero, and these cycles are measured from tip to tip.
        planned = Planned(force, step.virgin)
        cutter = Cutter(LOOP[1], 0.0, _FORCE_GATE * force, planned, slack=_AT_REST * force)
        parts = PartFinder(LOOP[1], 2 * _GATE * force, after=HELD if step.hold else None)
        return CycleTracker(
            LOOP[::-1], cutter, partial(service_properties, corrections=corrections), parts, 0.0
        )
    if step.kind == "compression" and step.high_force and step.low_force is not None:
        middle, half = (step.high_force + step.low_force) / 2, (step.high_force - step.low_force) / 2
        from_zero = step.low_force < _GATE * step.high_force
        if not from_zero:
            # Seen from the planned middle, the peaks of a load that runs low would seem only to lead in.
            middle -= min(max(step.high_force - peak_load, 0.0), step.validity.mean_load * middle)
        # A cycle is a peak and a trough, so the last one need not come back to the middle.
        cutter = Cutter(
            channel=COMPRESSION[0],
            centre=middle,
            gate=2 * _GATE * half,
            planned=Planned(half, step.virgin),
            direction=int(from_zero),
            trough=half,
        )
        parts = PartFinder(COMPRESSION[0], 4 * _GATE * half, LOADING, UNLOADING)
        return CycleTracker(COMPRESSION[:1], cutter, compression_properties, parts, middle)
    return None
