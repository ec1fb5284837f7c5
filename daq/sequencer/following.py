"""Watch a test that another process records, as its attendant would."""

from acceptance.records import Run
from daq.conversion import Assembler
from daq.sequencer.attendant import Attendant
from daq.sequencer.beacon import LiveState, read_state
from daq.sequencer.live import LiveCycles
from daq.store import Segment, Store, segments
from daq.store.samples import block_rows, decode
from lab_config.channels import Samples


class Follower:
    """Samples come from the database, up to half a second late, and from the start of the run."""

    def __init__(self, store: Store, run: Run, attendant: Attendant) -> None:
        self._store, self._run, self._attendant = store, run, attendant
        self._block = 0
        self._segments: dict[int, Segment] = {}
        self._open: tuple[Segment, Assembler] | None = None
        self._cycles: dict[int, LiveCycles] = {}  # by attempt
        self.state = LiveState(0.0)
        attendant.begun(run.id, run.setup)

    def poll(self) -> None:
        """Tell the attendant all that is new."""
        for rows in block_rows(self._store, self._run.id, after=self._block):
            for row in rows:
                self._block = row[1]
                segment, assembler = self._enter(row[2])
                self._pass_on(segment, assembler.feed(decode(row)))
        before, state = self.state, read_state(self._store.path, self._run.id) or self.state
        self.state = state
        if state.progress and state.progress != before.progress:
            self._attendant.progress(state.progress)
        if state.prompt != before.prompt:
            self._attendant.prompt(state.prompt)
        for text in state.notices[len(before.notices) :]:
            self._attendant.notice(text)

    def finish(self) -> None:
        """Once the run has ended."""
        self.poll()
        self._leave()

    def _enter(self, number: int) -> tuple[Segment, Assembler]:
        if self._open is None or self._open[0].number != number:
            self._leave()
            if number not in self._segments:
                self._segments = {one.number: one for one in segments(self._store, self._run.id)}
            self._open = self._segments[number], Assembler(self._segments[number].conversion)
        return self._open

    def _leave(self) -> None:
        if self._open:
            (segment, assembler), self._open = self._open, None
            self._pass_on(segment, assembler.finish())
            if segment.attempt in self._cycles:
                self._cycles[segment.attempt].end_segment()

    def _pass_on(self, segment: Segment, samples: Samples | None) -> None:
        if not samples:
            return
        if segment.phase == "test" and segment.step:
            if segment.attempt not in self._cycles:
                setup = self._run.setup
                self._cycles[segment.attempt] = LiveCycles(
                    setup, setup.plan.step(segment.step), self._attendant
                )
            self._cycles[segment.attempt].feed(samples)
        self._attendant.samples(segment.step, segment.phase, samples)
