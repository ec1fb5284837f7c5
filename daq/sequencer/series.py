"""One sitting at the machine: some steps of a run, in order, and an end on record whatever happens."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from acceptance.failure import FailureWatch
from acceptance.records import Setup
from daq.sequencer.approach import Approach
from daq.sequencer.attendant import Attendant, Control
from daq.sequencer.axes import Axes
from daq.sequencer.driving import DrivenStep
from daq.sequencer.frozen import FrozenWatch
from daq.sequencer.history import History, OpenCreep
from daq.sequencer.limits import Limits
from daq.sequencer.listening import HeardStep
from daq.sequencer.live import LiveCycles
from daq.sequencer.monitor import Monitor
from daq.sequencer.progress import ProgressMeter
from daq.sequencer.scanner import Scanner
from daq.sequencer.stopping import Stop, stop_safely
from daq.sequencer.trips import Trip
from daq.sequencer.wording import duration_text
from daq.store import Recorder, StorageError
from drivers.protocols import Clock
from drivers.registry import Instruments
from lab_config.plan import Step
from lab_config.rig import Rig


@dataclass(frozen=True)
class Sitting:
    setup: Setup
    rig: Rig
    steps: Sequence[Step]
    declared: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by step
    history: History = field(default_factory=History)
    repeat_reason: str | None = None
    stops_short: bool = False  # of the steps that the run is meant to have


class Series:
    def __init__(
        self,
        sitting: Sitting,
        kit: Instruments,
        clock: Clock,
        recorder: Recorder,
        attendant: Attendant,
        control: Control,
    ) -> None:
        self._sitting, self._history = sitting, sitting.history
        self._setup, self._rig = sitting.setup, sitting.rig
        self._clock, self._recorder, self._attendant, self._control = clock, recorder, attendant, control
        self._axes = Axes(kit.controller) if kit.controller else None
        self._scanner = Scanner(self._rig, kit, clock, self._history.time)
        self._scanner.zeros = dict(self._history.zeros)
        frozen = FrozenWatch(self._rig.sensors)
        # Or a sensor that has frozen since the last sitting would pass for one without noise.
        for readings in self._history.at_rest:
            for name, values in readings.items():
                frozen.learn(name, values)
        self._monitor = Monitor(self._scanner, self._axes, recorder, frozen, attendant, control)
        self._meter = ProgressMeter(self._setup.plan, sitting.steps, self._monitor, attendant)
        self._monitor.on_look = self._meter.report
        self._approach = Approach(
            self._setup, self._rig, self._monitor, self._meter, recorder, attendant, control
        )
        self._last_tested = self._history.last_tested
        self._observed: dict[str, float] | None = None  # of the attempt that is open

    def run(self) -> Stop | None:
        """None if every step was done. It raises nothing, and leaves the machine at rest."""
        steps = self._sitting.steps
        try:
            self._attendant.begun(self._recorder.id, self._setup)
            for previous, step in zip([None, *steps], steps, strict=False):
                self._take(step, previous)
            if self._sitting.stops_short:
                raise Trip("between-steps", f"It was ended after step {steps[-1].id}, to be resumed.")
            return None
        except BaseException as error:
            self._monitor.stopping(error)
            self._meter.activity = "stop"
            return stop_safely(self._monitor, self._rig, self._setup, self._clock, self._attendant)

    def record_end(self, stop: Stop | None) -> None:
        if stop is None:
            self._recorder.end("complete")
            return
        with suppress(StorageError):
            # First, since ending the attempt fails where any of its samples could not be stored.
            if stop.spent:
                self._recorder.event("specimen-failed", {"step": self._monitor.step})
            if self._observed is not None:
                self._recorder.end_attempt(False, self._observed, stop.doubts)
            self._record_hiccups()
        last = self._sitting.steps[-1]
        meant = stop.broken and last.to_failure and last.id == self._monitor.step
        self._recorder.end("complete" if meant else "aborted", stop.reason)

    def _take(self, step: Step, previous: Step | None) -> None:
        monitor, setup, going_on = self._monitor, self._setup, self._history.creep
        going_on = going_on if going_on and going_on.step == step.id else None
        self._meter.begin(step, self._scanner.time - going_on.began if going_on else 0.0)
        monitor.step = step.id
        self._reopen_attempt(going_on) if going_on else self._begin_attempt(step, previous)
        self._command(step)
        monitor.failure = FailureWatch(
            step, setup.bearing, setup.plan.design_load, step.offset, self._rig.machine.platen_mass or 0.0
        )
        monitor.cycles = LiveCycles(setup, step, self._attendant)
        work = (
            DrivenStep(setup, self._rig, step, monitor, self._axes, self._control)
            if self._axes
            else HeardStep(setup, self._rig, step, monitor, self._meter, self._attendant, self._control)
        )
        work.take_over() if going_on else work.load()
        work.test(self._scanner.time - going_on.began if going_on else 0.0)
        self._last_tested = self._scanner.time
        # Before unloading, so that nothing that happens then can cost the step.
        self._recorder.end_attempt(True, (self._observed or {}) | work.observed)
        self._observed = None
        work.unload()
        self._command(None)
        monitor.failure = monitor.cycles = None
        self._record_hiccups()

    def _command(self, step: Step | None) -> None:
        """Between steps people may have their hands in the machine, so not even a stop may move it."""
        self._monitor.limits = Limits(self._setup, self._rig, step) if step else None
        if self._axes:
            self._axes.in_command = step is not None

    def _begin_attempt(self, step: Step, previous: Step | None) -> None:
        declared = dict(self._sitting.declared.get(step.id, {}))
        observed = self._approach.make(step, previous, declared, self._last_tested)
        reason = self._sitting.repeat_reason if step.id in self._history.attempted else None
        # Another controller may cycle about another centre; then the samples tell.
        self._recorder.begin_attempt(step.id, step.offset if self._axes else None, declared, reason)
        self._observed = observed

    def _reopen_attempt(self, creep: OpenCreep) -> None:
        missed = self._scanner.time - creep.last_sample
        self._observed = {"gap": creep.gaps + missed}
        text = f"{creep.step}: the recording was interrupted for {duration_text(missed)}."
        self._recorder.event("warning", {"text": text})

    def _record_hiccups(self) -> None:
        for found in (self._monitor.gaps, self._axes.hiccups if self._axes else []):
            for words in found:
                self._recorder.event("warning", {"text": f"{self._monitor.step}: {words} The test went on."})
            found.clear()
