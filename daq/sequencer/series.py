"""One sitting at the machine: some steps of a run, in order, and an end on record whatever happens."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from acceptance.failure import FailureWatch
from acceptance.records import Setup
from acceptance.speed import within
from daq.sequencer import zeroing
from daq.sequencer.attendant import Attendant, Control, Prompt
from daq.sequencer.axes import Axes
from daq.sequencer.driving import DrivenStep
from daq.sequencer.frozen import FrozenWatch
from daq.sequencer.history import History
from daq.sequencer.limits import Limits
from daq.sequencer.listening import HeardStep
from daq.sequencer.live import LiveCycles
from daq.sequencer.monitor import Monitor
from daq.sequencer.progress import ProgressMeter
from daq.sequencer.prompts import ask, preparations, readiness, unanswered
from daq.sequencer.scanner import Scanner
from daq.sequencer.stopping import Stop, stop_safely
from daq.sequencer.trips import Trip
from daq.sequencer.wording import duration_text
from daq.store import Recorder, StorageError
from drivers.protocols import Clock
from drivers.registry import Instruments
from lab_config.plan import Step
from lab_config.rig import Rig
from lab_config.units import show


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
        self._sitting, self._setup, self._rig, self._history = (
            sitting,
            sitting.setup,
            sitting.rig,
            sitting.history,
        )
        self._clock, self._recorder, self._attendant, self._control = clock, recorder, attendant, control
        self._axes = Axes(kit.controller) if kit.controller else None
        self._scanner = Scanner(self._rig, kit, clock, self._history.time)
        self._scanner.zeros = dict(self._history.zeros)
        frozen = FrozenWatch(self._rig.sensors)
        self._monitor = Monitor(self._scanner, self._axes, recorder, frozen, attendant, control)
        self._meter = ProgressMeter(self._setup.plan, sitting.steps, self._monitor, attendant)
        self._monitor.on_look = self._meter.report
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
            return stop_safely(self._monitor, self._rig, self._setup.plan, self._clock, self._attendant)

    def record_end(self, stop: Stop | None) -> None:
        if stop is None:
            self._recorder.end("complete")
            return
        with suppress(StorageError):
            if self._observed is not None:
                self._recorder.end_attempt(False, self._observed, stop.doubts)
            if stop.broken:
                self._recorder.event("specimen-failed", {"step": self._monitor.step})
            self._record_hiccups()
        last = self._sitting.steps[-1]
        meant = stop.broken and last.to_failure and last.id == self._monitor.step
        self._recorder.end("complete" if meant else "aborted", stop.reason)

    def _take(self, step: Step, previous: Step | None) -> None:
        monitor, setup, going_on = self._monitor, self._setup, self._history.creep
        going_on = going_on if going_on and going_on.step == step.id else None
        self._meter.begin(step)
        monitor.step = step.id
        if going_on:
            self._observed = {"gap": going_on.gaps + self._scanner.time - going_on.last_sample}
            missed = duration_text(self._scanner.time - going_on.last_sample)
            self._recorder.event(
                "warning", {"text": f"{step.id}: the recording was interrupted for {missed}."}
            )
        else:
            self._begin_attempt(step, previous)
        self._command(step)
        monitor.failure = FailureWatch(
            step, setup.bearing, setup.plan.design_load, step.offset, self._rig.machine.platen_mass or 0.0
        )
        monitor.cycles = LiveCycles(setup, step, self._attendant)
        work = (
            DrivenStep(setup, self._rig, step, monitor, self._axes, self._control)
            if self._axes
            else HeardStep(setup, step, monitor, self._attendant, self._control)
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
        self._monitor.limits = step and Limits(self._setup, self._rig, step)
        if self._axes:
            self._axes.in_command = step is not None

    def _begin_attempt(self, step: Step, previous: Step | None) -> None:
        self._wait_while_paused(step)
        declared = dict(self._sitting.declared.get(step.id, {}))
        for prompt in preparations(self._setup, self._rig, step, previous, declared, self._attendant.present):
            declared |= self._ask(prompt)
        observed = self._rest(step)
        self._wait_while_paused(step)
        if not self._axes and self._attendant.present:
            self._ask(readiness(step))
        observed |= self._zero(step)
        self._check_temperature(step, observed.get("temperature", declared.get("temperature")))
        reason = self._sitting.repeat_reason if step.id in self._history.attempted else None
        # Another controller may cycle about another centre; then the samples tell.
        self._recorder.begin_attempt(step.id, step.offset if self._axes else None, declared, reason)
        self._observed = observed

    def _wait_while_paused(self, step: Step) -> None:
        self._meter.activity = "paused"
        while self._control.paused and not self._control.ending:
            self._idle()
            time.sleep(0.02)
        self._meter.activity = None
        self._end_if_asked(step)

    def _end_if_asked(self, step: Step) -> None:
        if self._control.ending or self._control.stop_reason:
            cause = self._control.stop_reason or "It was ended on request."
            raise Trip("between-steps", f"{cause} Step {step.id} has not been begun.")

    def _idle(self) -> None:
        self._monitor.look()

    def _ask(self, prompt: Prompt) -> dict[str, float]:
        if not self._attendant.present:
            raise Trip("between-steps", unanswered(prompt))
        self._meter.activity = "wait"
        answer = ask(prompt, self._attendant, self._control, self._idle)
        self._meter.activity = None
        if answer is None:
            self._end_if_asked(self._setup.plan.step(prompt.step or ""))
            return {}
        values = {name: answer.values[name] for name in prompt.wanted}
        self._recorder.event(
            "answer", {"step": prompt.step, "prompt": prompt.text, "values": values}, answer.by
        )
        return values

    def _rest(self, step: Step) -> dict[str, float]:
        if self._last_tested is None:
            return {}
        owed = self._last_tested + step.rest - self._scanner.time
        if owed > 0:
            self._monitor.begin("rest", self._scanner.scans.resting(owed))
            self._monitor.wait(owed, lambda: self._control.ending)
            self._monitor.end()
        return {"rest": self._scanner.time - self._last_tested}

    def _zero(self, step: Step) -> dict[str, float]:
        monitor, rig, scanner = self._monitor, self._rig, self._scanner
        means = zeroing.read_at_rest(monitor)
        faults = zeroing.unready(self._setup, rig, monitor.status)
        faults = faults or zeroing.loaded(self._setup, rig, zeroing.channel(rig, means, "vertical_force"))
        faults += [f"{name} gives no sound reading" for name in rig.sensors if name not in means]
        # A lab's own controller may keep the load on between steps. The earlier zeros then stand.
        if faults and (self._axes or not scanner.zeros):
            raise Trip("between-steps", f"Step {step.id} was not begun: {'; '.join(faults)}.")
        if not faults:
            scanner.zeros = zeroing.new_zeros(rig, means, scanner.zeros, monitor.status)
        temperature = zeroing.channel(rig, means, "temperature")
        return {} if temperature is None else {"temperature": temperature}

    def _check_temperature(self, step: Step, temperature: float | None) -> None:
        """A step that could not be valid must not spend the specimen."""
        if step.validity.temperature and not within(temperature, *step.validity.temperature):
            now, low, high = (
                show(value, "degC", self._setup.project.units)
                for value in (temperature, *step.validity.temperature)
            )
            raise Trip(
                "between-steps",
                f"Step {step.id} was not begun: it needs {low} to {high}, and the temperature is {now}.",
            )

    def _record_hiccups(self) -> None:
        for found in (self._monitor.gaps, self._axes.hiccups if self._axes else []):
            for words in dict.fromkeys(found):
                self._recorder.event("warning", {"text": f"{self._monitor.step}: {words} The test went on."})
            found.clear()
