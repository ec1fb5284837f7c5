"""Record one step while the lab's own controller moves the machine."""

import math

import numpy as np

from acceptance.evaluation.trace import Hold
from acceptance.records import Setup
from daq.sequencer.attendant import Attendant, Control
from daq.sequencer.demands import load_range, swing_of
from daq.sequencer.monitor import Monitor
from daq.sequencer.prompts import performance
from daq.sequencer.wording import duration_text
from lab_config.channels import Samples
from lab_config.plan import Step

_STILL = 0.05  # of the step's load or amplitude
_QUIET = 2.0  # s


class HeardStep:
    """It is one test segment, like an imported file: the samples tell where the cycles and the hold are.

    It ends at the operator's word, or when the machine has done its cycles and stands unloaded and still.
    """

    def __init__(
        self, setup: Setup, step: Step, monitor: Monitor, attendant: Attendant, control: Control
    ) -> None:
        self._setup, self._step, self._monitor = setup, step, monitor
        self._attendant, self._control = attendant, control
        pull, load = load_range(step)
        # Each of these channels is at rest within so much of zero.
        self._bands = {"vertical_force": _STILL * (max(load, -pull) or setup.plan.design_load)}
        swing = swing_of(setup, step)
        if swing and swing.axis == "shear":
            cycled = "shear_force" if swing.mode == "force" else "shear_displacement"
            self._bands[cycled] = _STILL * swing.amplitude * (4 if swing.mode == "force" else 1)
        self._quiet = max(_QUIET, 0.25 / (step.frequency or math.inf))
        self._active: float | None = None  # when the machine last did anything
        self._held = "shear_force" if swing else "vertical_force"
        self._hold = Hold(step.validity.held_load * (swing.amplitude if swing else step.vertical_force))
        self._owed = 0.0
        self._hold_told = not step.hold or step.kind == "tension"
        self.observed: dict[str, float] = {}

    def load(self) -> None:
        """The lab's controller does that."""

    def take_over(self) -> None:
        self._active = self._monitor.scanner.time

    def test(self, held_already: float = 0.0) -> None:
        monitor, prompt = self._monitor, performance(self._setup, self._step)
        self._owed = (self._step.hold or 0.0) - held_already
        monitor.begin("test", monitor.scanner.scans.testing(self._step), unbroken=self._step.kind != "creep")
        monitor.on_samples = self._hear
        self._attendant.prompt(prompt)
        try:
            monitor.wait(math.inf, lambda: prompt.id in self._control.answers or self._over())
        finally:
            monitor.on_samples = None
            self._attendant.prompt(None)
        monitor.prove_sensors()
        monitor.end()

    def unload(self) -> None:
        """The lab's controller has done that."""

    def _hear(self, samples: Samples) -> None:
        for name, band in self._bands.items():
            if name in samples and (np.abs(samples[name]) > band).any():
                self._active = self._monitor.scanner.time
        if not self._hold_told and self._held in samples:
            self._hold.add(samples["time"], np.abs(samples[self._held]))
            if self._hold.longest >= self._owed:
                self._hold_told = True
                self._attendant.notice(
                    f"The load has been held for {duration_text(self._step.hold or 0)}. Unload."
                )

    def _over(self) -> bool:
        monitor = self._monitor
        # The last cycle is counted only once the recording ends.
        cycled = (monitor.cycles.count if monitor.cycles else 0) + 1 >= (self._step.cycles or 0)
        return cycled and self._active is not None and monitor.scanner.time - self._active >= self._quiet
