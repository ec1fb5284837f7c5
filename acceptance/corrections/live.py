"""Correct a step's samples while they are being recorded, for the live view."""

from collections.abc import Mapping

from acceptance.corrections.for_step import corrections_for_step
from acceptance.corrections.motion import RecordMotion
from acceptance.corrections.pipeline import POSITION, Corrector, for_channels, within_limits
from acceptance.corrections.signals import noise_of, usual_interval
from acceptance.cycles.blocks import join, length
from acceptance.records import Setup
from lab_config.channels import Samples
from lab_config.plan import Step

_FIRST_ROWS = 64  # enough to learn the sampling rate and the noise


class LiveCorrector:
    """Corrects one scan. The motion is taken from the plan, since the record is not there yet."""

    def __init__(self, setup: Setup, step: Step, declared: Mapping[str, float]) -> None:
        self._step = step
        self.applied = corrections_for_step(setup, step, declared)
        self._first: list[Samples] = []
        self._corrector: Corrector | None = None

    def feed(self, block: Samples) -> Samples | None:
        """Take in a block, and return the corrected rows that are now ready, if any."""
        if not self.applied:
            return block
        if self._corrector:
            return self._corrector.feed(block)
        self._first.append(block)
        return self._start() if sum(map(length, self._first)) >= _FIRST_ROWS else None

    def finish(self) -> Samples | None:
        """Return the corrected rows that were held back."""
        blocks = [self._start() if self._first else None, self._corrector and self._corrector.finish()]
        ready = [block for block in blocks if block]
        return join(ready) if ready else None

    def _start(self) -> Samples | None:
        first, step = join(self._first), self._step
        self._first = []
        motion = RecordMotion(
            usual_interval(first["time"]) if "time" in first else 0.0,
            step.frequency or 0.0,
            noise_of(first[POSITION]) if POSITION in first else 0.0,
            step.offset,
            2 * (step.amplitude or 0.0),
        )
        self.applied, _ = within_limits(for_channels(self.applied, first), motion)
        self._corrector = Corrector(self.applied, motion)
        return self._corrector.feed(first)
