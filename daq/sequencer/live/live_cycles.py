"""An attempt's cycles as they end, by the same code that later judges them."""

from collections.abc import Mapping

from acceptance.corrections.for_step import refer_friction_to_planned_load
from acceptance.corrections.live import LiveCorrector
from acceptance.cycles.force_corrections import ForceCorrections
from acceptance.cycles.tracker import CycleTracker, step_tracker
from acceptance.records import Setup
from acceptance.results import Cycles
from daq.sequencer.live.listener import RunListener
from lab_config.channels import Samples
from lab_config.plan import Step


class LiveCycles:
    """Corrects the samples, cuts them into cycles, and tells the listener of each cycle."""

    def __init__(
        self, setup: Setup, step: Step, listener: RunListener, declared: Mapping[str, float] | None = None
    ) -> None:
        self._setup, self._step, self._listener, self._declared = setup, step, listener, dict(declared or {})
        self._specimen = ForceCorrections(setup.bearing.slider, setup.bearing.corrections.bearing_count)
        self._segment: tuple[LiveCorrector, CycleTracker] | None = None
        self.count = 0

    def feed(self, samples: Samples) -> None:
        """Take in a block, and report the cycles that it completes."""
        if self._segment is None:
            tracker = step_tracker(self._step, self._specimen, self._step.offset)
            if tracker is None:
                return
            self._segment = LiveCorrector(self._setup, self._step, self._declared), tracker
        corrector, tracker = self._segment
        if ready := corrector.feed(samples):
            self._report(tracker.feed(ready), corrector)

    def end_segment(self) -> None:
        """Report the cycles that end with an unbroken scan. The next samples begin a new one."""
        if self._segment is None:
            return
        (corrector, tracker), self._segment = self._segment, None
        if ready := corrector.finish():
            self._report(tracker.feed(ready), corrector)
        self._report(tracker.finish(), corrector)

    def _report(self, cycles: Cycles, corrector: LiveCorrector) -> None:
        if len(cycles):
            refer_friction_to_planned_load(cycles, corrector.applied)
            cycles["number"] = range(self.count + 1, self.count + len(cycles) + 1)
            self.count += len(cycles)
            self._listener.cycles(self._step.id, cycles)
