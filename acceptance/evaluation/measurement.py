"""Read one attempt at a step, and keep all that its conditions and criteria need."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from acceptance.corrections.for_step import corrections_for_step, refer_friction_to_planned_load
from acceptance.corrections.gauges import faulty_gauges
from acceptance.corrections.pipeline import NEED_TIME, correct
from acceptance.corrections.settings import MachineCorrections
from acceptance.cycles.blocks import Read, chunks
from acceptance.cycles.cycle_table import numbered
from acceptance.cycles.force_corrections import ForceCorrections
from acceptance.cycles.survey import LOOP, survey
from acceptance.cycles.tracker import CycleTracker, step_tracker, surveyed_tracker
from acceptance.evaluation.cycle_roles import assign_roles
from acceptance.evaluation.load_cell_faults import Glitches
from acceptance.evaluation.step_statistics import StepStatistics
from acceptance.failure import Failure
from acceptance.iso.whole_step import WholeStepInput, WholeStepResult
from acceptance.iso.whole_step_methods import examine, is_examined
from acceptance.records import Attempt, Setup
from acceptance.results import CyclePart, Cycles, Role
from acceptance.stability.lasting_failure import LastingFailure
from lab_config.plan import Step

_NEEDED = {"shear": (*LOOP, "vertical_force"), "shear-force": (*LOOP, "vertical_force")}
_VERTICAL = ("vertical_force", "vertical_displacement")


class AttemptSamples(NamedTuple):
    """Readers of an attempt's unbroken scans, in order."""

    tests: list[Read]
    loading: list[Read]
    sensors: Sequence[Read] = ()  # `tests` again with each sensor apart, where several share a channel


@dataclass(frozen=True)
class Measurement:
    """All that was measured in one attempt at a step."""

    setup: Setup
    step: Step
    attempt: Attempt
    cycles: Cycles
    judged: Cycles
    part_cycles: int
    centre: float
    trace: StepStatistics
    glitches: Glitches
    failure: Failure | None
    whole_step: WholeStepResult | None = None  # of a step that is read as a whole, not by its cycles
    # The samples that were measured, so after the corrections. Rows count as in `cycles["first"]`.
    tests: list[Read] = field(default_factory=list)
    loading: list[Read] = field(default_factory=list)
    parts: tuple[CyclePart, ...] = ()  # motion that belongs to no whole cycle
    passing: Sequence[Failure] = ()  # signs of failure that did not last
    applied: MachineCorrections = field(default_factory=MachineCorrections)
    skipped: dict[str, str] = field(default_factory=dict)  # why a correction was not applied, by its name
    uncorrected: "Measurement | None" = None  # the same from the raw samples, if anything was corrected

    @property
    def ran_to_its_end(self) -> bool:
        """Whether the step ended as planned, or because the specimen gave way in a test to failure."""
        return self.attempt.finished or (self.whole_step is not None and self.whole_step.gave_way is not None)

    def stated(self, name: str) -> float | None:
        """A condition that the samples do not show: as the sequencer found it, or else as declared."""
        return self.attempt.observed.get(name, self.attempt.declared.get(name))

    def is_declared(self, name: str) -> bool:
        """Whether a condition is known only from a person's declaration."""
        return name in self.attempt.declared and name not in self.attempt.observed

    def of_cycles(self, name: str, cycles: Cycles | None = None) -> float | None:
        """The mean temperature or frequency of the judged cycles, or else as stated."""
        values = (self.judged if cycles is None else cycles)[name]
        values = values[np.isfinite(values)]
        if len(values):
            return float(values.mean())
        extent = self.trace.extent(name)
        return extent.mean if extent else self.stated(name)


def force_corrections_of(setup: Setup, step: Step) -> ForceCorrections:
    """Whether the specimen slides, and how many bearings share a step's shear force."""
    return ForceCorrections(setup.bearing.slider, setup.bearing.corrections.bearing_count)


def measure(
    setup: Setup, step: Step, attempt: Attempt, samples: AttemptSamples, before: bool = True
) -> Measurement:
    """Correct an attempt's samples and measure them. With `before`, measure the raw samples too."""
    wanted = corrections_for_step(setup, step, attempt.declared)
    tests = [correct(read, wanted) for read in samples.tests]
    skipped = {name: why for one in tests for name, why in one.skipped.items()}
    if untimed := [name for name in skipped if name in NEED_TIME and name != "low_pass"]:
        fault = (
            f"The correction for {' and '.join(untimed)} needs the time of each sample: give --time or --rate"
        )
        attempt = replace(attempt, faults=(*attempt.faults, fault))
    applied = next((one.applied for one in tests if one.applied), None)
    raw = _measure(setup, step, attempt, samples) if before or applied is None else None
    if raw and samples.sensors:
        cycles = raw.judged if len(raw.judged) else raw.cycles
        gauges = faulty_gauges(samples.sensors, step.kind, cycles, raw.trace.rows)
        attempt = replace(attempt, faults=(*attempt.faults, *(one.words for one in gauges)))
    if raw and applied is None:
        return replace(raw, attempt=attempt, skipped=skipped)
    assert applied is not None
    frame = MachineCorrections(frame_stiffness=applied.frame_stiffness)
    corrected = samples._replace(
        tests=[one.read for one in tests], loading=[correct(read, frame).read for read in samples.loading]
    )
    measured = _measure(setup, step, attempt, corrected, raw.glitches if raw else None)
    refer_friction_to_planned_load(measured.cycles, applied)
    if measured.judged is not measured.cycles:
        refer_friction_to_planned_load(measured.judged, applied)
    if raw and applied.frame_stiffness and (measured.judged["kv"] < 0).any() and (raw.judged["kv"] > 0).all():
        fault = "The frame alone would deflect more than the gauges read: check frame_stiffness"
        measured = replace(measured, attempt=replace(attempt, faults=(*attempt.faults, fault)))
    return replace(measured, applied=applied, skipped=skipped, uncorrected=raw)


def _measure(
    setup: Setup, step: Step, attempt: Attempt, samples: AttemptSamples, raw_glitches: Glitches | None = None
) -> Measurement:
    """Measure samples as they are. A correction would hide spikes, so they are sought in the raw ones."""
    corrections = force_corrections_of(setup, step)
    trace = StepStatistics(_NEEDED.get(step.kind, _VERTICAL))
    trackers = [_tracker(step, corrections, attempt, read) for read in samples.tests]
    centre = _centre(step, attempt, trackers, samples.tests)
    watch = LastingFailure(step, setup.bearing, setup.plan.design_load, centre)
    for block in (block for read in samples.loading for block in chunks(read())):
        watch.feed(block)
    glitches = raw_glitches or Glitches(step.amplitude or 0.0, centre, setup.plan.design_load)
    batches: list[Cycles] = []
    cycle_parts: list[CyclePart] = []
    for read, tracker in zip(samples.tests, trackers, strict=True):
        row, found = trace.rows, []
        for block in chunks(read()):
            if step.kind == "shear" and raw_glitches is None:
                glitches.feed(trace.rows, block)
            trace.add(block)
            watch.feed(block)
            found += [tracker.feed(block)] if tracker else []
        for batch in [*found, tracker.finish()] if tracker else []:
            batch["first"] += row
            batches.append(batch)
        if tracker:
            cycle_parts += [replace(one, first=one.first + row) for one in tracker.cycle_parts]
    cycles = numbered(batches)
    assign_roles(cycles, step, attempt.chosen_cycles)
    judged = cycles if not cycles["role"].any() else cycles[cycles["role"] == Role.JUDGED]
    parts = sum(tracker.parts for tracker in trackers if tracker)
    stated = attempt.declared | attempt.observed
    whole_step = examine(WholeStepInput(setup, step, samples.tests, trace.rows, centre, stated))
    failure = whole_step.failure if whole_step and whole_step.gave_way is not None else watch.failure
    return Measurement(
        setup,
        step,
        attempt,
        cycles,
        judged,
        parts,
        centre,
        trace,
        glitches,
        failure,
        whole_step,
        samples.tests,
        samples.loading,
        tuple(cycle_parts),
        watch.passing,
    )


def _tracker(step: Step, corrections: ForceCorrections, attempt: Attempt, read: Read) -> CycleTracker | None:
    if step.kind == "compression":
        loads = (block.get("vertical_force", np.empty(0)) for block in read())
        peak = max((float(load[np.isfinite(load)].max(initial=0.0)) for load in loads), default=0.0)
        return step_tracker(step, corrections, peak_load=peak)
    if step.kind != "shear" or attempt.centre is not None:
        return step_tracker(step, corrections, attempt.centre or 0.0)
    return surveyed_tracker(survey(read, step), corrections)


def _centre(step: Step, attempt: Attempt, trackers: list[CycleTracker | None], tests: list[Read]) -> float:
    """The displacement from which movement is counted.

    Under force control, and in what may be one push, it is where the specimen began.
    """
    pushed = step.kind == "shear" and is_examined(step) and attempt.centre is None
    if step.kind == "shear" and trackers and trackers[0] and not pushed:
        return trackers[0].centre
    if (step.kind == "shear-force" or pushed) and tests:
        start = next(iter(chunks(tests[0]())), {}).get(LOOP[0], np.empty(0))
        return float(next(iter(start[np.isfinite(start)]), 0.0))
    return attempt.centre or 0.0
