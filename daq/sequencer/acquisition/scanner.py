"""Start, read and stop all of a rig's digitisers together, on one time base."""

from dataclasses import replace

from daq.conversion import Conversion, SensorSource
from daq.sequencer.acquisition.clock_drift import ClockDrift
from daq.sequencer.acquisition.scan_plan import ScanPlan, ScanPlanner
from drivers.protocols import Clock, RawBlock
from drivers.registry import Instruments
from lab_config.rig import Rig

_STALE = 2.0  # s without a scan, beyond two intervals
_SIDE_PATIENCE = 1.0  # s for which a second instrument's reading may be bridged
_HOST_JITTER = _SHORTEST_LOOK = 0.1  # s


class Scanner:
    """Starts, reads and stops the digitisers together.

    The run's time is the lead instrument's. The host's clock joins one scan to the next.
    """

    def __init__(self, rig: Rig, kit: Instruments, clock: Clock, time: float = 0.0) -> None:
        self._rig, self._clock = rig, clock
        self.kit = kit
        self.scans = ScanPlanner(rig, kit)
        self.zeros: dict[str, float] = {}
        self.intervals: dict[str, float] = {}  # of the instruments that are scanning, the lead first
        self.elapsed = 0.0  # the lead's latest scan, in s since it began
        self._start, self._heard = time, dict.fromkeys(kit.digitisers, clock.now())
        self._began: dict[str, float] = {}
        self._drifts: dict[str, ClockDrift] = {}

    @property
    def time(self) -> float:
        """The run's time: of the latest scan, or now if none is running."""
        idle = 0.0 if self.intervals else self._clock.now() - self._heard[self.kit.lead]
        return self._start + self.elapsed + idle

    @property
    def interval(self) -> float:
        """The time between the lead instrument's scans."""
        return self.intervals[self.kit.lead]

    @property
    def longest_look(self) -> float:
        """The most seconds of the lead instrument's data to read at once.

        After that, the other instruments must be read.
        """
        return max(min(list(self.intervals.values())[1:], default=float("inf")), _SHORTEST_LOOK)

    def start(self, scan: ScanPlan) -> Conversion:
        """Start each instrument's part of a scan, and return how its blocks become samples."""
        origin = self.time - self._clock.now()
        intervals = {}
        for name, share in self.scans.shares(scan).items():
            intervals[name] = 1 / self.kit.digitisers[name].start(share.sensors, share.rate)
            self._began[name] = self._heard[name] = self._clock.now()
        starts = {name: origin + self._began[name] for name in intervals}
        self.intervals, self._start, self.elapsed = intervals, starts[self.kit.lead], 0.0
        self._drifts = {name: ClockDrift() for name in intervals}
        return Conversion(
            sources={name: self._source(name) for name in self._rig.sensors if name in scan.sensors},
            starts=starts,
            longest_intervals={name: self._longest_interval(name) for name in intervals},
        )

    def read(self, name: str, until: float | None = None) -> RawBlock:
        """Read one instrument's new scans, corrected for the drift of its clock."""
        return self._timed(name, self.kit.digitisers[name].read(until if name == self.kit.lead else None))

    def stop(self, name: str) -> RawBlock:
        """Stop one instrument, and return its last scans."""
        del self.intervals[name]
        return self._timed(name, self.kit.digitisers[name].stop())

    def silence(self, name: str) -> float | None:
        """How many seconds an instrument has given no data, if that is too long."""
        silent = self._clock.now() - self._heard[name]
        return silent if silent > _STALE + 2 * max(self.intervals[name], self.interval) else None

    def _timed(self, name: str, block: RawBlock) -> RawBlock:
        if not len(block.time):
            return block
        self._heard[name] = now = self._clock.now()
        self._drifts[name].note(float(block.time[-1]), now - self._began[name])
        if name == self.kit.lead:
            self.elapsed = float(block.time[-1])
            return block
        shift = self._behind(name) - self._behind(self.kit.lead)
        return replace(block, time=block.time + shift) if shift else block

    def _behind(self, name: str) -> float:
        return self._drifts[name].behind if self.kit.digitisers[name].clocked else 0.0

    def _source(self, name: str) -> SensorSource:
        sensor = self._rig.sensors[name]
        return SensorSource(
            measures=sensor.measures,
            instrument=sensor.instrument,
            scaling=sensor.calibration,
            zero=self.zeros.get(name, 0.0),
        )

    def _longest_interval(self, name: str) -> float:
        interval = self.intervals[name]
        if name != self.kit.lead:
            return _SIDE_PATIENCE + 3 * max(interval, self.interval)
        return 1.75 * interval if self.kit.digitisers[name].clocked else 3 * interval + _HOST_JITTER
