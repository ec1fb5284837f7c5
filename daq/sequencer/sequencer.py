"""Run some steps of a run at the machine, in order, and record how they ended, whatever happens."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from acceptance.failure import FailureWatch
from acceptance.records import Setup
from daq.sequencer.acquisition.scanner import Scanner
from daq.sequencer.live.listener import RunControl, RunListener
from daq.sequencer.live.live_cycles import LiveCycles
from daq.sequencer.live.step_text import duration_text
from daq.sequencer.safety.axes import Axes
from daq.sequencer.safety.frozen_sensors import FrozenWatch
from daq.sequencer.safety.machine_limits import MachineLimits
from daq.sequencer.safety.monitor import STORAGE_LATE, Monitor
from daq.sequencer.safety.trip_response import Stop, stop_safely
from daq.sequencer.safety.trips import Trip
from daq.sequencer.steps.driven_step import DrivenStep
from daq.sequencer.steps.preparation import StepPreparation
from daq.sequencer.steps.progress import ProgressMeter
from daq.sequencer.steps.record_only_step import RecordOnlyStep
from daq.sequencer.steps.resume import History, OpenCreep
from daq.store import Recorder, StorageError
from drivers.protocols import Clock
from drivers.registry import Instruments
from lab_config.plan import Step
from lab_config.rig import Rig

_STORAGE_LOOK = 0.25  # s


@dataclass(frozen=True)
class RunSession:
    """The steps that are to be done now, and what is known from earlier sessions of the run."""

    setup: Setup
    rig: Rig
    steps: Sequence[Step]
    declared: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by step
    history: History = field(default_factory=History)
    repeat_reason: str | None = None
    stops_short: bool = False  # of the steps that the run is meant to have


class Sequencer:
    """Carries out a session's steps on connected instruments."""

    def __init__(
        self,
        session: RunSession,
        kit: Instruments,
        clock: Clock,
        recorder: Recorder,
        listener: RunListener,
        control: RunControl,
    ) -> None:
        self._session, self._history = session, session.history
        self._setup, self._rig = session.setup, session.rig
        self._clock, self._recorder, self._listener, self._control = clock, recorder, listener, control
        self._axes = Axes(kit.controller) if kit.controller else None
        self._scanner = Scanner(self._rig, kit, clock, self._history.time)
        self._scanner.zeros = dict(self._history.zeros)
        frozen = FrozenWatch(self._rig.sensors)
        # Or a sensor that has frozen since the last session would pass for one without noise.
        for readings in self._history.at_rest:
            for name, values in readings.items():
                frozen.learn(name, values)
        self._monitor = Monitor(self._scanner, self._axes, recorder, frozen, listener, control)
        self._meter = ProgressMeter(self._setup.plan, session.steps, self._monitor, listener)
        self._monitor.on_look = self._meter.report
        self._preparation = StepPreparation(
            self._setup, self._rig, self._monitor, self._meter, recorder, listener, control
        )
        self._last_tested = self._history.last_tested
        self._observed: dict[str, float] | None = None  # of the attempt that is open

    def run(self) -> Stop | None:
        """Do the steps, and return None if all were done. It raises nothing, and leaves the machine at rest.

        Nothing here waits for storage. `record_end` does, once the machine no longer needs watching.
        """
        with self._recorder.deferring():
            stop = self._run_steps()
            if stop and stop.spent:
                self._recorder.event("specimen-failed", {"step": self._monitor.step})
            if stop and self._observed is not None:
                self._recorder.end_attempt(False, self._observed, stop.doubts)
            self._record_hiccups()
        return stop

    def record_end(self, stop: Stop | None) -> None:
        """Wait until all that the test queued is stored, and end the run."""
        told = False
        while self._recorder.pending(_STORAGE_LOOK):
            if self._recorder.late and not told:
                told = True
                self._listener.notice(f"The test has ended. {STORAGE_LATE}")
        last, reason = self._session.steps[-1], stop.reason if stop else None
        complete = stop is None or (stop.broken and last.to_failure and last.id == self._monitor.step)
        try:
            self._recorder.flush()
        except StorageError as error:
            complete, reason = False, reason or str(error)
        self._recorder.end("complete" if complete else "aborted", reason)

    def _run_steps(self) -> Stop | None:
        steps = self._session.steps
        try:
            self._listener.begun(self._recorder.id, self._setup)
            for previous, step in zip([None, *steps], steps, strict=False):
                self._take(step, previous)
            if self._session.stops_short:
                raise Trip(
                    "between-steps",
                    f"It was ended after step {steps[-1].id}, to be resumed. This was planned, and is "
                    "not a fault.",
                )
            return None
        except BaseException as error:
            self._monitor.stopping(error)
            self._meter.activity = "stop"
            return stop_safely(self._monitor, self._rig, self._setup, self._clock, self._listener)

    def _await_storage(self) -> None:
        """Wait until all samples are stored, and trip if they cannot be.

        No specimen is loaded while nothing can be stored. The machine is watched meanwhile.
        """
        while self._recorder.pending(_STORAGE_LOOK):
            self._monitor.look()
        if not self._recorder.stored:
            raise Trip("storage", self._recorder.fault or "Another program holds the database.")

    def _take(self, step: Step, previous: Step | None) -> None:
        monitor, setup, going_on = self._monitor, self._setup, self._history.creep
        going_on = going_on if going_on and going_on.step == step.id else None
        self._meter.begin(step, self._scanner.time - going_on.began if going_on else 0.0)
        monitor.step = step.id
        if going_on:
            self._reopen_attempt(going_on)
        else:
            self._begin_attempt(step, previous)
        self._command(step)
        monitor.failure = FailureWatch(
            step, setup.bearing, setup.plan.design_load, step.offset, self._rig.machine.platen_mass or 0.0
        )
        monitor.cycles = LiveCycles(setup, step, self._listener, self._session.declared.get(step.id))
        work = (
            DrivenStep(setup, self._rig, step, monitor, self._axes, self._control)
            if self._axes
            else RecordOnlyStep(setup, self._rig, step, monitor, self._meter, self._listener, self._control)
        )
        if going_on:
            work.take_over()
        else:
            work.load()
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
        """Take command of the machine for a step, or give it up.

        Between steps people may have their hands in the machine, so not even a stop may move it.
        """
        self._monitor.limits = MachineLimits(self._setup, self._rig, step) if step else None
        if self._axes:
            self._axes.in_command = step is not None

    def _begin_attempt(self, step: Step, previous: Step | None) -> None:
        declared = dict(self._session.declared.get(step.id, {}))
        self._await_storage()
        observed = self._preparation.make(step, previous, declared, self._last_tested)
        reason = self._session.repeat_reason if step.id in self._history.attempted else None
        # Another controller may cycle about another centre; then the samples tell.
        self._recorder.begin_attempt(step.id, step.offset if self._axes else None, declared, reason)
        self._observed = observed
        self._await_storage()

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
