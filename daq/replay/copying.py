"""Record what a playback machine plays, attempt by attempt and segment by segment."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Protocol

import numpy as np

from acceptance.records import Attempt, Run, Setup
from daq.conversion import Assembler, Conversion, Source
from daq.replay.pacing import paced
from daq.sequencer.attendant import Attendant, Control, Progress
from daq.sequencer.live import LiveCycles
from daq.sequencer.spool import Spool
from daq.store import Recorder, Segment, Store, read_events, read_segment, segments
from drivers.protocols import Digitiser, InstrumentError, RawBlock
from lab_config.channels import Samples
from lab_config.rig import Rig


class Player(Protocol):
    rig: Rig

    def play(self, blocks: Iterable[Samples]) -> None: ...

    @property
    def playing(self) -> bool: ...


def replay_setup(original: Run, operator: str | None) -> Setup:
    """The original's rig stays, since its corrections apply to these samples too."""
    return replace(original.setup, origin="replayed", replay_of=original.id, operator=operator, witness=None)


def channels_of(segment: Segment) -> set[str]:
    return {source.measures for source in segment.conversion.sources.values()}


class Copy:
    """`source` is a connection of its own, since the player may draw on it from another thread."""

    def __init__(
        self,
        source: Store,
        original: Run,
        player: Player,
        digitiser: Digitiser,
        attendant: Attendant,
        control: Control,
    ) -> None:
        self._source, self._original, self._player, self._digitiser = source, original, player, digitiser
        self._attendant, self._control = attendant, control
        self._segments = segments(source, original.id)
        sizes = source.query(
            "SELECT segment, sum(scans) FROM blocks WHERE run = ? GROUP BY segment", [original.id]
        )
        self._sizes: dict[int, int] = dict(sizes)
        self._done = 0.0

    def record(self, recorder: Recorder) -> None:
        original, order = self._original, [step.id for step in self._original.setup.plan.steps]
        # Files may be imported in any order, which is not held against them.
        imported = original.setup.origin == "imported"
        attempts = sorted(
            original.attempts, key=lambda one: order.index(one.step) if imported else one.number
        )
        try:
            self._attendant.begun(recorder.id, replay_setup(original, None))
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
        whole = original.state == "complete"
        recorder.end(
            "complete" if whole else "aborted",
            None if whole else f"So was its original. {original.stop_reason}",
        )

    def _copy_attempt(self, recorder: Recorder, attempt: Attempt) -> None:
        setup = self._original.setup
        recorder.begin_attempt(attempt.step, attempt.centre, attempt.declared, attempt.repeat_reason)
        cycles = LiveCycles(setup, setup.plan.step(attempt.step), self._attendant)
        for segment in self._segments:
            if (
                segment.attempt == attempt.number
                and segment.phase != "zero"
                and not self._control.stop_reason
            ):
                self._copy_segment(recorder, segment, cycles)
        recorder.end_attempt(
            attempt.finished and not self._control.stop_reason, attempt.observed, attempt.faults
        )

    def _copy_segment(self, recorder: Recorder, segment: Segment, cycles: LiveCycles) -> None:
        blocks = read_segment(self._source, segment)
        first = next(blocks, None)
        if first is None:
            return
        conversion = self._conversion(segment, first)
        recorder.begin_segment(segment.phase, conversion)
        assembler, spool, done = Assembler(conversion), Spool(recorder.append), self._done
        self._player.play(chain([first], blocks))
        for block in paced(self._scan(list(conversion.sources)), self._control):
            if samples := assembler.feed(block):
                spool.add(block)
                self._done += len(block.time)
                if segment.phase == "test":
                    cycles.feed(samples)
                self._attendant.samples(segment.step, segment.phase, {"time": block.time} | samples)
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
                name: Source(measures=one.measures, instrument=one.instrument, scaling=one.calibration)
                for name, one in sensors.items()
            },
            starts={one.instrument: start for one in sensors.values()},
            timed="time" in first,
            aligned=True,
        )

    def _report(self, segment: Segment, cycle: int) -> None:
        """In scans, not seconds: a record may have no time."""
        steps = self._original.setup.plan.steps
        step = self._original.setup.plan.step(segment.step or "")
        place, total = steps.index(step) + 1, sum(self._sizes.values())
        self._attendant.progress(
            Progress(
                step.id,
                step.title,
                place,
                len(steps),
                segment.phase,
                self._done,
                total,
                cycle,
                step.cycles,
                timed=False,
            )
        )
