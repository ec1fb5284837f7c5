"""Record what a playback machine plays, attempt by attempt and segment by segment."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Protocol

import numpy as np

from acceptance.evaluation.measurement import measure
from acceptance.records import Attempt, Run, Setup
from daq.conversion import Assembler, Conversion, SensorSource
from daq.judging import attempt_samples
from daq.sequencer.acquisition.block_buffer import BlockBuffer
from daq.sequencer.live.listener import Progress, RunControl, RunListener
from daq.sequencer.live.live_cycles import LiveCycles
from daq.store import Recorder, Segment, Store, read_events, read_segment, segments
from daq.store.samples import scans_by_segment
from drivers.protocols import Digitiser, InstrumentError, RawBlock
from lab_config.channels import Samples
from lab_config.rig import Rig


class Player(Protocol):
    """A simulated machine that plays stored samples to a digitiser."""

    rig: Rig

    def play(self, blocks: Iterable[Samples]) -> None:
        """Load the samples that the next scan is to read."""

    @property
    def playing(self) -> bool:
        """Whether any of the loaded samples are still to be read."""


def replay_setup(original: Run, operator: str | None) -> Setup:
    """Make the set-up of a replay. It keeps the original's rig, whose corrections apply to it too."""
    return replace(original.setup, origin="replayed", replay_of=original.id, operator=operator, witness=None)


def channels_of(segment: Segment) -> set[str]:
    """The channels that a segment recorded."""
    return {source.measures for source in segment.conversion.sources.values()}


class ReplayRecorder:
    """Plays a stored run into a new one.

    `source` is a connection of its own, since the player may read from it in another thread.
    """

    def __init__(
        self,
        source: Store,
        original: Run,
        player: Player,
        digitiser: Digitiser,
        listener: RunListener,
        control: RunControl,
    ) -> None:
        self._source, self._original, self._player, self._digitiser = source, original, player, digitiser
        self._listener, self._control = listener, control
        self._segments = segments(source, original.id)
        self._sizes = scans_by_segment(source, original.id)
        self._samples = attempt_samples(source, original)
        self._done = 0.0

    def record(self, recorder: Recorder) -> None:
        """Replay every attempt into `recorder`, copy what people recorded, and end the new run."""
        original, order = self._original, [step.id for step in self._original.setup.plan.steps]
        # Files may be imported in any order, which is not held against them.
        imported = original.setup.from_files
        attempts = sorted(
            original.attempts, key=lambda one: order.index(one.step) if imported else one.number
        )
        try:
            self._listener.begun(recorder.id, replay_setup(original, None))
            for attempt in attempts:
                self._copy_attempt(recorder, attempt)
                if self._control.stop_reason:
                    recorder.end("aborted", self._control.stop_reason)
                    return
        except InstrumentError as error:
            recorder.end("aborted", str(error))
            return
        # What people found and stated belongs to the test, and no instrument could play it.
        for event in read_events(self._source, original.id, "override", "fact", "observation"):
            recorder.event(event.kind, event.data, event.actor)
        if original.setup.rig_named_on_import or "tested" in original.facts:
            recorder.event("fact", {"tested": original.tested.isoformat()})
        whole = original.state == "complete"
        recorder.end(
            "complete" if whole else "aborted",
            None if whole else f"The original run did not finish either. {original.stop_reason}",
        )

    def _copy_attempt(self, recorder: Recorder, attempt: Attempt) -> None:
        setup = self._original.setup
        number = recorder.begin_attempt(
            attempt.step,
            attempt.centre,
            attempt.declared,
            attempt.repeat_reason,
            witnessed=attempt.witnessed,
            chosen_cycles=attempt.chosen_cycles,
        )
        for event in read_events(self._source, self._original.id, "conceded"):
            if event.data["attempt"] == attempt.number:
                recorder.event("conceded", event.data | {"attempt": number}, event.actor)
        cycles = LiveCycles(setup, setup.plan.step(attempt.step), self._listener, attempt.declared)
        for segment in self._segments:
            if (
                segment.attempt == attempt.number
                and segment.phase != "zero"
                and not self._control.stop_reason
            ):
                self._copy_segment(recorder, segment, cycles)
        recorder.end_attempt(
            attempt.finished and not self._control.stop_reason, attempt.observed, self._faults(attempt)
        )

    def _faults(self, attempt: Attempt) -> tuple[str, ...]:
        """The attempt's faults, with any stuck gauge. A replay plays combined channels, which hide it."""
        setup, samples = self._original.setup, self._samples.get(attempt.number)
        if not samples or not samples.sensors:
            return attempt.faults
        return measure(setup, setup.plan.step(attempt.step), attempt, samples).attempt.faults

    def _copy_segment(self, recorder: Recorder, segment: Segment, cycles: LiveCycles) -> None:
        blocks = read_segment(self._source, segment)
        first = next(blocks, None)
        if first is None:
            return
        conversion = self._conversion(segment, first)
        recorder.begin_segment(segment.phase, conversion)
        assembler, spool, done = Assembler(conversion), BlockBuffer(recorder.append), self._done
        self._player.play(chain([first], blocks))
        for block in paced(self._scan(list(conversion.sources)), self._control):
            if samples := assembler.feed(block):
                spool.add(block)
                self._done += len(block.time)
                if segment.phase == "test":
                    cycles.feed(samples)
                self._listener.samples(segment.step, segment.phase, {"time": block.time} | samples)
            spool.flush_if_due()
            self._report(segment, cycles.count)
        spool.flush()
        cycles.end_segment()
        self._done = done + self._sizes.get(segment.number, 0)

    def _scan(self, sensors: list[str]) -> Iterator[RawBlock]:
        self._digitiser.start(sensors, self._digitiser.max_rate(sensors))
        while self._player.playing and not self._control.stop_reason:
            yield self._digitiser.read()
        yield self._digitiser.stop()

    def _conversion(self, segment: Segment, first: Samples) -> Conversion:
        sensors = {name: one for name, one in self._player.rig.sensors.items() if one.measures in first}
        times = first.get("time", np.empty(0))
        start = float(next(iter(times[np.isfinite(times)]), 0.0))
        return Conversion(
            sources={
                name: SensorSource(measures=one.measures, instrument=one.instrument, scaling=one.calibration)
                for name, one in sensors.items()
            },
            starts={one.instrument: start for one in sensors.values()},
            timed="time" in first,
            aligned=True,
        )

    def _report(self, segment: Segment, cycle: int) -> None:
        """Report progress in scans, not seconds, since a record may have no time."""
        steps = self._original.setup.plan.steps
        step = self._original.setup.plan.step(segment.step or "")
        place, total = steps.index(step) + 1, sum(self._sizes.values())
        self._listener.progress(
            Progress(
                step=step.id,
                title=step.title,
                number=place,
                steps=len(steps),
                activity=segment.phase,
                done=self._done,
                total=total,
                cycle=cycle,
                cycles=step.cycles,
                timed=False,
            )
        )


_TICK = 0.04  # s


def paced(blocks: Iterable[RawBlock], control: RunControl) -> Iterator[RawBlock]:
    """Yield blocks at the chosen speed, and wait during a pause.

    Some are empty, so that the caller can update its display through a slow stretch.
    """
    reached, then = 0.0, time.monotonic()
    for block in blocks:
        while len(block.time) and not control.stop_reason:
            now, speed = time.monotonic(), 0.0 if control.paused else control.speed
            reached = float(block.time[-1]) if math.isinf(speed) else reached + (now - then) * speed
            then, due = now, int(np.searchsorted(block.time, reached, "right"))
            yield replace(block, time=block.time[:due], values=block.values[:, :due])
            block = replace(
                block, time=block.time[due:], values=block.values[:, due:], gap=block.gap and not due
            )
            if len(block.time):
                time.sleep(_TICK)
