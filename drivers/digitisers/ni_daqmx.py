"""NI devices through the `nidaqmx` package: on this computer, or on one that runs NI's gRPC Device Server.

Tested through that package against a simulated device only.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import numpy as np
from pydantic import Field

from drivers.digitisers.ni_channels import NiInput
from drivers.links.grpc_channel import TappedChannel
from drivers.links.modbus import Port
from drivers.protocols import InstrumentError, RawBlock
from drivers.wiring import Wiring, empty_block
from lab_config.channels import Array
from lab_config.model import Duration, Factor, Model, Text

_OVERRUNS = (-200279, -200361)  # of the computer's buffer, and of the device's
_NOT_SUPPORTED = (-200452, -200197)  # a property, by the task's channel or by the device
_BUFFER = 10.0  # s
_LEAST_READ, _MOST_READ = 0.01, 0.5  # s of samples
_AVERAGED = 0.02  # s at most, of a device that runs faster than asked


class _Thinning:
    """Makes scans of every `factor` samples, each the mean of the first few, after `skipped` samples."""

    def __init__(self, width: int, rate: float, factor: int, skipped: int) -> None:
        self._rate, self._factor = rate, factor
        self._averaged = min(factor, max(round(_AVERAGED * rate), 1))
        self._next, self._taken = (
            skipped,
            0,
        )  # the numbers of the next scan's first sample, and of the next sample
        self._held: Array = np.empty((width, 0))

    def feed(self, samples: Array) -> tuple[Array, Array]:
        """Return the times and values of the scans that are now complete."""
        self._taken += samples.shape[1]
        held = np.concatenate([self._held, samples], axis=1)
        held = held[:, max(held.shape[1] - (self._taken - self._next), 0) :]
        firsts = np.arange(0, held.shape[1] - self._averaged + 1, self._factor)
        times = (self._next + firsts + (self._averaged - 1) / 2) / self._rate
        self._next += len(firsts) * self._factor
        self._held = held[:, len(firsts) * self._factor :]
        if self._factor == 1:
            return times, held
        return times, held[:, firsts[:, None] + np.arange(self._averaged)].mean(axis=2)


class NiDaqmx:
    """Reads all channels in one task, and so on one clock. Each module's filter delay is given as skew."""

    class Settings(Model):
        host: Text | None = Field(
            None, description="The computer with NI's gRPC Device Server, if not this one."
        )
        port: Port = Field(31763, description="That server's TCP port.")
        timeout: Duration = Field(5.0, description="How long to wait for an answer.")
        scans_per_second: Factor = Field(
            50_000.0, description="The top rate of the modules, for each channel."
        )

    Input = NiInput
    clocked = True

    def __init__(self, wiring: "Wiring[NiDaqmx.Settings, NiInput]") -> None:
        self._wiring, self._settings = wiring, wiring.settings
        self._channel: TappedChannel | None = None
        self._task: Any = None
        self._reader: Any = None
        self._sensors: tuple[str, ...] = ()
        self._shunted: set[str] = set()
        self._asked = self._rate = 1.0  # scans a second, and the device's own samples
        self._began = self._offset = 0.0  # by the host's clock; and from the task's time to the scan's
        self._skew: Array = np.empty(0)
        self._thinning, self._gap = _Thinning(0, 1.0, 1, 0), False

    def connect(self) -> str:
        with self._guard("connecting"):
            options, found = self._options(), []
            for name in dict.fromkeys(input.device for input in self._wiring.inputs.values()):
                device = _package("nidaqmx.system").Device(name, grpc_options=options)
                serial = "SIMULATED" if device.is_simulated else f"{device.serial_num:X}"
                found.append(f"{device.product_type},{name},{serial}")
        return ",".join(found)

    def max_rate(self, sensors: Sequence[str]) -> float:
        return self._settings.scans_per_second

    def switches_shunt(self, sensor: str) -> bool:
        return bool(self._wiring.inputs[sensor].internal_shunt)

    def set_shunt(self, sensor: str, on: bool) -> None:
        """Switch the shunt from the next scan on, since a running task cannot be changed."""
        self._shunted = self._shunted | {sensor} if on else self._shunted - {sensor}

    def start(self, sensors: Sequence[str], rate: float) -> float:
        self._wiring.check_scan(sensors, rate, self.max_rate(sensors))
        self._end_task()
        self._sensors, self._asked, self._gap = tuple(sensors), rate, False
        with self._guard("starting"):
            factor = self._begin_task()
        self._began = self._wiring.clock.now()
        return self._rate / factor

    def read(self, until: float | None = None) -> RawBlock:
        if not self._sensors:
            return empty_block(())
        with self._guard("reading"):
            if self._task is None:
                # Samples were lost with the last task. The new one's times are joined on by the host's clock.
                self._begin_task()
                self._offset += self._wiring.clock.now() - self._began
                self._gap = True
            try:
                waiting = self._task.in_stream.avail_samp_per_chan
                if waiting >= _LEAST_READ * self._rate:
                    return self._take(min(waiting, math.ceil(_MOST_READ * self._rate)))
            except _package("nidaqmx").DaqError as error:
                if error.error_code not in _OVERRUNS:
                    raise
                self._end_task()
        if self._wiring.leads:
            time.sleep(_LEAST_READ)
        return empty_block(self._sensors)

    def stop(self) -> RawBlock:
        block = empty_block(self._sensors)
        try:
            if self._task is not None:
                with self._guard("reading"):
                    block = self._take(self._task.in_stream.avail_samp_per_chan)
        finally:
            self._end_task()
            self._sensors = ()
        return block

    def close(self) -> None:
        self._end_task()
        channel, self._channel = self._channel, None
        if channel:
            channel.close()

    def _options(self) -> Any:
        if self._settings.host is None:
            return None
        target = f"{self._settings.host}:{self._settings.port}"
        self._channel = self._channel or TappedChannel(target, self._settings.timeout, self._wiring.tap)
        return _package("nidaqmx").GrpcSessionOptions(self._channel, "")

    def _begin_task(self) -> int:
        """Set the task up and start it. Returns how many of its samples make one scan."""
        ni, name = _package("nidaqmx"), f"isoproof-{self._wiring.name}"
        if self._settings.host:
            # A server keeps a task whose program was killed, and with it the modules. This takes it over.
            ni.Task(name, grpc_options=self._options()).close()
        self._task = task = ni.Task(name, grpc_options=self._options())
        inputs = [self._wiring.inputs[sensor] for sensor in self._sensors]
        channels = [input.add_to(task.ai_channels, ni.constants) for input in inputs]
        for sensor, channel in zip(self._sensors, channels, strict=True):
            if self.switches_shunt(sensor):
                channel.ai_bridge_shunt_cal_enable = sensor in self._shunted
        task.timing.cfg_samp_clk_timing(self._asked, sample_mode=ni.constants.AcquisitionType.CONTINUOUS)
        self._rate = float(task.timing.samp_clk_rate)  # a module with a filter has only certain rates
        if not self._rate >= 0.99 * self._asked:
            raise ValueError(f"it scans at {self._rate:g} Hz when asked for {self._asked:g} Hz")
        task.in_stream.input_buf_size = max(math.ceil(_BUFFER * self._rate), 1000)
        delays = self._delays(inputs, channels)
        # Until the slowest filter has filled, its samples are from before the start.
        self._skew, self._offset = delays.max() - delays, -float(delays.max())
        factor = max(math.floor(self._rate / self._asked + 1e-6), 1)
        self._thinning = _Thinning(
            len(inputs), self._rate, factor, max(math.ceil(delays.max() * self._rate - 1e-6), 0)
        )
        self._reader = _package("nidaqmx.stream_readers").AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False  # which would cost a further request for each read
        task.start()
        return factor

    def _delays(self, inputs: list[NiInput], channels: list[Any]) -> Array:
        """How long before its sample clock each channel's reading was true."""
        seconds = _package("nidaqmx").constants.DigitalWidthUnits.SECONDS

        def filter_delay(channel: Any) -> float:
            channel.ai_filter_delay_units = seconds
            return float(channel.ai_filter_delay)

        def conversion_time(device: str) -> float:
            return 1 / float(self._task.timing[device].ai_conv_rate)

        devices = [input.device for input in inputs]
        # A multiplexed module reads its channels one after another.
        turns = {device: _or_zero(conversion_time, device) for device in dict.fromkeys(devices)}
        later = [devices[:place].count(device) * turns[device] for place, device in enumerate(devices)]
        return np.array(
            [_or_zero(filter_delay, one) - late for one, late in zip(channels, later, strict=True)]
        )

    def _take(self, count: int) -> RawBlock:
        samples = np.full((len(self._sensors), count), np.nan)
        if count and self._reader.read_many_sample(samples, count, self._settings.timeout) != count:
            raise ValueError("it gave fewer samples than it said it had")
        inputs = [self._wiring.inputs[sensor] for sensor in self._sensors]
        samples *= np.array([[input.scale] for input in inputs])
        over = np.abs(samples) > np.array([[input.limit] for input in inputs])
        samples[over] *= np.inf
        with np.errstate(invalid="ignore"):
            times, values = self._thinning.feed(samples)
        gap, self._gap = self._gap and len(times) > 0, self._gap and not len(times)
        return RawBlock(self._sensors, times + self._offset, self._skew, values, gap)

    def _end_task(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            with suppress(Exception):
                task.close()

    @contextmanager
    def _guard(self, doing: str) -> Iterator[None]:
        try:
            yield
        except ImportError as error:
            raise self._wiring.fault(
                f'needs the ni extra ({error}). Install it: pip install "nidaqmx[grpc]"'
            ) from error
        except Exception as error:  # NI's own errors, a missing runtime, and replies that cannot be parsed
            self.close()
            words = " ".join(str(error).split())[:300].rstrip(".")
            raise InstrumentError(f"{self._wiring.name}: {doing} failed: {words}.") from error


def _package(name: str) -> Any:
    return import_module(name)


def _or_zero(read: Callable[[Any], float], of: Any) -> float:
    """Read a property that only some modules have."""
    try:
        return read(of)
    except _package("nidaqmx").DaqError as error:
        if error.error_code not in _NOT_SUPPORTED:
            raise
        return 0.0
