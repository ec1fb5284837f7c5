"""The transducers that are wired to one instrument."""

from collections.abc import Sequence

import numpy as np

from drivers.simulated.sensors import TimedScan, Transducer, noise_source
from drivers.simulated.timeline import Timeline


class Terminals:
    """Connects a simulated instrument to its transducers. With `leads`, reading it advances the time."""

    def __init__(self, timeline: Timeline, transducers: Sequence[Transducer], leads: bool, seed: str) -> None:
        self.timeline, self.transducers, self.leads = timeline, transducers, leads
        self.scan: TimedScan | None = None
        self.overrun = False  # the next readings are to be lost
        self._noise = noise_source(seed, transducers[0].name)

    @property
    def running(self) -> bool:
        return self.scan in self.timeline.scans

    def start(
        self, places: Sequence[int], interval: float, spacing: float | Sequence[float], memory: int
    ) -> None:
        """Begin a scan. `spacing` is the time from the reading before, for all places or for each."""
        self.stop()
        timeline, wired = self.timeline, [self.transducers[place] for place in places]
        steps = np.broadcast_to(spacing, len(wired))
        interval, delays = max(interval, float(steps.sum())), np.cumsum(steps) - steps[0]
        self.scan = TimedScan(
            transducers=wired,
            began=timeline.now(),
            interval=interval,
            delays=delays,
            memory=memory,
            noise=self._noise,
        )
        timeline.scans.append(self.scan)
        if self.leads and not timeline.free_running:
            timeline.pace.restart(timeline.now())

    def stop(self) -> None:
        if self.scan and self.running:
            self.timeline.scans.remove(self.scan)

    def pull(self, readings: int | None, whole: bool = False) -> None:
        """Make so many readings available, by moving time on if this instrument leads."""
        scan = self.scan
        if scan is None or not self.running:
            return
        if self.overrun:
            self.overrun = False
            self.timeline.advance(scan.end_of(scan.made // scan.width + 25))
            scan.lose(scan.stored - 4 * scan.width - 1)
        if self.leads:
            self.timeline.pull(scan, readings, whole)

    def poll(self, place: int) -> float:
        """One reading, now, in volts."""
        if self.leads:
            self.timeline.attended()
        transducer = self.transducers[place]
        true = np.array([self.timeline.frame.state[transducer.measurand]])
        return float(transducer.volts(true, self._noise.standard_normal(1))[0])
