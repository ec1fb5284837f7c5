"""The loop that reads, checks, records and reports every sample.

All waiting in a test happens in this loop, and is timed by the digitiser's clock.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from acceptance.failure import FailureWatch
from daq.conversion import Assembler, Conversion
from daq.sequencer.acquisition.block_buffer import BlockBuffer
from daq.sequencer.acquisition.scan_plan import ScanPlan
from daq.sequencer.acquisition.scanner import Scanner
from daq.sequencer.live.listener import STOPPED, RunControl, RunListener
from daq.sequencer.live.live_cycles import LiveCycles
from daq.sequencer.safety.axes import Axes
from daq.sequencer.safety.frozen_sensors import FrozenWatch
from daq.sequencer.safety.machine_limits import MachineLimits
from daq.sequencer.safety.trips import Trip
from daq.store import Recorder, StorageError
from daq.store.samples import Phase
from drivers.protocols import Axis, AxisStatus, InstrumentError, RawBlock
from lab_config.channels import Samples

# A real instrument gives what it has, many times a second. One that runs ahead of real time is
# asked for so many seconds at once, to keep a stop near its cause; or for a share of a long wait.
_LOOK, _HANDLING_LOOK = 0.25, 1.0
_LOOKS = 40
_FAILED_READS = 3  # in a row, where a gap does no harm
# A fast stream comes in hundreds of packets a second. Only the limit check takes each one singly.
_FAST, _BATCH = 0.004, 0.05  # s
STORAGE_LATE = (
    "Samples are waiting in memory, because another program holds the database or the disk does not respond. "
    "Close that program, and do NOT end this one: the samples are stored as soon as that is possible."
)


class Monitor:
    """Watches the machine, and halts it at the first trip.

    That trip is raised once its block of samples is recorded. Later trips are only added to `trips`, and the
    recording goes on as far as it can.
    """

    def __init__(
        self,
        scanner: Scanner,
        axes: Axes | None,
        recorder: Recorder,
        frozen: FrozenWatch,
        listener: RunListener,
        control: RunControl,
    ) -> None:
        self.scanner, self.axes, self.frozen = scanner, axes, frozen
        self._recorder, self._spool = recorder, BlockBuffer(recorder.append)
        self._unexamined = BlockBuffer(self._examine)
        self._listener, self._control = listener, control
        self.trips: list[Trip] = []
        self.gaps: list[str] = []  # those that the test could go on after
        self.halted = False
        self.status: dict[Axis, AxisStatus] = {}
        # What the step under way is held to.
        self.step: str | None = None
        self.limits: MachineLimits | None = None
        self.failure: FailureWatch | None = None
        self.cycles: LiveCycles | None = None
        self.on_look: Callable[[], None] = lambda: None
        self.on_block: Callable[[RawBlock], None] | None = None
        self.on_samples: Callable[[Samples], None] | None = None
        self.phase: Phase = "zero"
        self.conversion = Conversion(sources={})
        self._assembler: Assembler | None = None
        self._unbroken = self._raised = self._storing = self._late = False
        self._failed_reads: dict[str, int] = {}
        self._batched = (0.0, 0.0)  # by the host's clock and by the scan's

    def begin(self, phase: Phase, scan: ScanPlan, unbroken: bool = False) -> None:
        """End the segment under way and begin another. In an `unbroken` one a gap is a trip."""
        self.end()
        self.phase, self._unbroken, self._failed_reads = phase, unbroken, {}
        self._storing = False  # or, if the segment cannot be begun, its blocks would join the one before
        with self._guard():
            self.conversion = self.scanner.start(scan)
            self._assembler = Assembler(self.conversion)
            self._recorder.begin_segment(phase, self.conversion)
            self._storing = True
        self._raise()

    def end(self) -> None:
        """Stop the scan, and pass on and record all that is still held."""
        for name in list(self.scanner.intervals):
            self._take(name, self.scanner.stop)
        self._unexamined.flush()
        with self._guard():
            self._spool.flush()
        with self._guard():
            assembler, self._assembler = self._assembler, None
            self._pass_on(assembler.finish() if assembler else None)
            if self.cycles:
                self.cycles.end_segment()
        self._raise()

    def wait(self, duration: float, done: Callable[[], bool] = lambda: False) -> bool:
        """Watch the machine until `done` is true or the time is up. Returns whether `done` became true."""
        end = self.scanner.elapsed + duration
        stride = _LOOK if self.phase == "test" else _HANDLING_LOOK
        stride = stride if math.isinf(duration) else max(stride, duration / _LOOKS)
        stride = min(stride, self.scanner.longest_look)
        while self.scanning and self.scanner.elapsed < end - 1e-9:
            self.look(min(end, self.scanner.elapsed + stride))
            if done():
                return True
        return False

    def prove_sensors(self) -> None:
        """Wait until it is certain that no sensor froze in the last moments."""
        since = self.scanner.time
        while self.scanning and not any(trip.cause == "sensor" for trip in self.trips):
            if self.frozen.all_changed(self.conversion.sources, since):
                return
            self.wait(self.scanner.interval)

    def prove_response(self, sensors: Iterable[str], since: float, cause: str) -> None:
        """Trip if a sensor's reading has not changed since the given time.

        A sensor that froze before it was zeroed looks like one without noise, until it should have moved.
        """
        scanned = [name for name in sensors if name in self.conversion.sources]
        for name in self.frozen.unmoved(scanned, since):
            raise Trip("sensor", f"{name} is frozen: it did not respond to {cause}.")

    @property
    def scanning(self) -> bool:
        """Whether a scan is running and no instrument has been given up on."""
        return bool(self.scanner.intervals) and max(self._failed_reads.values(), default=0) < _FAILED_READS

    def look(self, until: float | None = None) -> None:
        """Read every instrument once, check the readings, and record them."""
        for name in list(self.scanner.intervals) if self.scanning else []:
            self._take(name, lambda name: self.scanner.read(name, until))
            if silence := self.scanner.silence(name):
                self._failed_reads[name] = _FAILED_READS
                self.trip(Trip("instrument", f"{name} has given no reading for {silence:.1f} s."))
        if self._control.stop_reason and not self.trips:
            self.trip(Trip("operator", self._control.stop_reason))
        self._check_storage()
        if self._batch_is_due():
            self._unexamined.flush()
            self._poll()
            with self._guard():
                self._spool.flush_if_due()
                self.on_look()
        self._raise()

    def trip(self, trip: Trip) -> None:
        """Note a reason to stop. The first one halts the machine."""
        if not self.trips and self.axes and self.axes.in_command and trip.response.retreat != "none":
            self.halted = self.axes.halt(trip.axis)
        if all(trip.cause != earlier.cause for earlier in self.trips):
            self.trips.append(trip)
        self.frozen.expect_motion()

    def stopping(self, error: BaseException) -> None:
        """Turn whatever ended the test into a trip, and raise no further one."""
        self._raised = True
        self.trip(_as_trip(error))

    def _raise(self) -> None:
        if self.trips and not self._raised:
            self._raised = True
            raise self.trips[0]

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (Exception, KeyboardInterrupt) as error:
            self.trip(_as_trip(error))

    def _check_storage(self) -> None:
        if fault := self._recorder.fault:
            self.trip(Trip("storage", fault))
        was_late, self._late = self._late, self._recorder.late
        if self._late != was_late:
            with self._guard():
                self._listener.notice(STORAGE_LATE if self._late else "The database is taking samples again.")

    def _batch_is_due(self) -> bool:
        fast = self.scanning and self.scanner.interval < _FAST
        (host, scanned), now = self._batched, (time.monotonic(), self.scanner.elapsed)
        if self.scanning and now[0] - host < _BATCH and abs(now[1] - scanned) <= _BATCH * fast:
            return False
        self._batched = now
        return True

    def _poll(self) -> None:
        if self.axes:
            self.status = {}
            with self._guard():
                self.status = self.axes.status()
                if self.limits and (trip := self.limits.check_status(self.status)):
                    self.trip(trip)

    def _take(self, name: str, read: Callable[[str], RawBlock]) -> None:
        try:
            block = read(name)
        except InstrumentError as error:
            self._failed_reads[name] = failed = self._failed_reads.get(name, 0) + 1
            self._gap(str(error), fatal=failed >= _FAILED_READS)
            return
        except Exception as error:
            # A driver's bug would happen again at each read of the safe stop, and cut that short.
            self._failed_reads[name] = _FAILED_READS
            self.trip(Trip("instrument", f"The driver of {name} failed: {error!r}."))
            return
        if not len(block.time):
            return
        self._failed_reads.pop(name, None)
        with self._guard():
            # First, so that nothing comes between a broken limit and the halt.
            if self.limits and (trip := self.limits.check_block(self.conversion, block)):
                self.trip(trip)
        self._unexamined.add(block)

    def _examine(self, block: RawBlock) -> None:
        name = self.conversion.sources[block.sensors[0]].instrument
        with self._guard():
            if self._storing:
                self._spool.add(block)
        with self._guard():
            if sensor := self.frozen.feed(block, self.conversion.starts[name]):
                self.trip(Trip("sensor", f"{sensor} is frozen: it repeats one reading."))
            if block.gap:
                self._gap(f"{name} lost scans.")
            if self.on_block:
                self.on_block(block)
            self._pass_on(self._assembler.feed(block) if self._assembler else None)

    def _pass_on(self, samples: Samples | None) -> None:
        if not samples:
            return
        # Load cells on separate instruments add up only here: no one block shows the whole load.
        if self.limits and len(self.conversion.starts) > 1 and (trip := self.limits.check(samples)):
            self.trip(trip)
        if self.failure and self.phase in ("load", "test") and (failure := self.failure.feed(samples)):
            # A frozen load cell looks like a bearing that has lost its resistance.
            stuck = self.frozen.stuck_in_motion(self.scanner.time)
            self.trip(Trip("specimen", failure.words))
            if stuck:
                self.trip(Trip("sensor", f"{stuck} is frozen: it repeats one reading."))
        holed = [name for name, values in samples.items() if name != "temperature" and np.isnan(values).any()]
        if holed:
            self._gap("Scans are missing." if "time" in holed else f"Readings of {holed[0]} are missing.")
        if self.on_samples:
            self.on_samples(samples)
        if self.cycles and self.phase == "test":
            self.cycles.feed(samples)
        self._listener.samples(self.step, self.phase, samples)

    def _gap(self, words: str, fatal: bool = False) -> None:
        if fatal or self._unbroken:
            self.trip(Trip("instrument", words))
        elif words not in self.gaps:
            self.gaps.append(words)


def _as_trip(error: BaseException) -> Trip:
    if isinstance(error, Trip):
        return error
    if isinstance(error, KeyboardInterrupt):
        return Trip("operator", STOPPED)
    if isinstance(error, StorageError | InstrumentError):
        return Trip("storage" if isinstance(error, StorageError) else "instrument", str(error))
    return Trip("software", f"An error in the program stopped the test: {error!r}")
