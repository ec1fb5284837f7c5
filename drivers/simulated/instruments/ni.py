"""A CompactDAQ chassis behind NI's gRPC Device Server. Its messages are those of NI's own Python package."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from drivers.simulated.grpc_server import RemoteError
from drivers.simulated.instruments.terminals import Terminals
from drivers.simulated.sensors import FULL_SCALE, Transducer
from drivers.simulated.server import HOST
from lab_config.channels import Array


class _Module(NamedTuple):
    product: str
    kinds: tuple[str, ...]  # of channel, as the requests that create them are named
    delay: int | None  # of its filter, in samples; a multiplexed module has none


_MODULES = {
    "cDAQ1Mod1": _Module("Simulated voltage module", ("Voltage",), 40),
    "cDAQ1Mod2": _Module("Simulated bridge module", ("Bridge",), 40),
    "cDAQ1Mod3": _Module("Simulated LVDT module", ("PosLVDT",), 14),
    "cDAQ1Mod4": _Module("Simulated multiplexed module", ("Thrmcpl", "Voltage"), None),
}
_TOP_RATE, _MOST_DIVISOR = 50_000.0, 31  # its rates are the top one over a whole number
_CONVERSIONS = 250_000.0  # a second, of the multiplexed module
_SENSITIVITY = 2.5  # mV/V/mm, of each LVDT
_SATURATION = 1.05  # of a channel's range
# NI-DAQmx's numbers for attributes, and for their values.
_SHUNT, _DELAY, _DELAY_UNITS, _AVAILABLE, _RATE = 0x94, 0x2FED, 0x3071, 0x1223, 0x1344
_SECONDS, _MV_PER_V, _BUILT_IN_JUNCTION = 10364, 15897, 10200
_NOT_SUPPORTED = (
    -200452,
    "Specified property is not supported by the device or is not applicable to the task.",
)


@dataclass
class _TaskChannel:
    module: _Module
    place: int
    gain: float  # from the transducer's volts to the channel's unit
    offset: float
    limit: float
    delay_in_seconds: bool = False
    filter: Array = field(default_factory=lambda: np.empty(0))  # the samples that are still inside it


@dataclass
class _Task:
    channels: dict[str, _TaskChannel] = field(default_factory=dict)
    rate: float = 1000.0
    buffer: int = 1000  # samples of each channel


class NiSimulator:
    """Any module can read any place of the terminals, as `cDAQ1Mod<module>/ai<place>`."""

    def __init__(self, terminals: Terminals) -> None:
        self._messages = import_module("nidaqmx._stubs.nidaqmx_pb2")
        self._terminals = terminals
        self._tasks: dict[str, _Task] = {}
        self._running: _Task | None = None
        self.sent = self.skipped = 0  # values of the latest task
        self._handlers: dict[str, Callable[[Any], dict[str, Any] | None]] = {
            "GetSystemInfoAttributeUInt32": lambda _: {"value": 25},
            "GetDeviceAttributeString": lambda asked: {"value": _module(asked.device_name).product},
            "GetDeviceAttributeBool": lambda asked: {
                "value": bool(_module(asked.device_name))
            },  # is simulated
            "CreateTask": self._create,
            "GetTaskAttributeString": lambda asked: {"value": asked.task.name},
            "ClearTask": self._clear,
            "CfgSampClkTiming": self._set_rate,
            "GetTimingAttributeDouble": lambda asked: {"value": self._task(asked).rate},
            "GetTimingAttributeExDouble": self._conversion_rate,
            "SetBufferAttributeUInt32": lambda asked: setattr(self._task(asked), "buffer", asked.value),
            "SetChanAttributeBool": self._set_shunt,
            "SetChanAttributeInt32": self._set_delay_units,
            "GetChanAttributeDouble": self._delay,
            "StartTask": self._start,
            "GetReadAttributeUInt32": self._available,
            "ReadAnalogF64": self._read,
        }

    def settings(self, port: int) -> dict[str, object]:
        return {"host": HOST, "port": port}

    def input(self, place: int) -> dict[str, object]:
        transducer = self._terminals.transducers[place]
        if transducer.measurand == "temperature":
            return {"channel": f"cDAQ1Mod4/ai{place}", "type": "thermocouple", "thermocouple": "K"}
        if transducer.measurand.endswith("displacement"):
            lvdt = {"type": "lvdt", "range": 1.1 * transducer.capacity, "sensitivity": _SENSITIVITY}
            return {"channel": f"cDAQ1Mod3/ai{place}"} | lvdt
        if transducer.excitation:
            return {"channel": f"cDAQ1Mod2/ai{place}", "type": "bridge", "internal_shunt": True}
        return {"channel": f"cDAQ1Mod1/ai{place}"}

    def raw_per_volt_of(self, transducer: Transducer) -> float:
        """The reading for one volt of a transducer. LVDTs and thermocouples read in their own units."""
        return 1.0 if transducer.measurand.endswith("force") else transducer.capacity / FULL_SCALE

    def leftovers(self) -> dict[str, Callable[[], object]]:
        """Legal states in which an earlier user may have left it."""
        return {"task left running": self._leave_running}

    def answer(self, method: str, request: bytes) -> bytes:
        """Obey one remote call."""
        asked = getattr(self._messages, f"{method}Request").FromString(request)
        if method.startswith("CreateAI"):
            self._add_channel(method.removeprefix("CreateAI").removesuffix("Chan"), asked)
            return b""
        if method not in self._handlers:
            raise RemoteError(*_NOT_SUPPORTED)
        reply = getattr(self._messages, f"{method}Response")(**self._handlers[method](asked) or {})
        return bytes(reply.SerializeToString())

    def _leave_running(self) -> None:
        self._running = self._tasks["isoproof-ni"] = _Task()

    def _task(self, asked: Any) -> _Task:
        if asked.task.name not in self._tasks:
            raise RemoteError(-200088, "Task specified is invalid or does not exist.")
        return self._tasks[asked.task.name]

    def _create(self, asked: Any) -> dict[str, Any]:
        new = asked.session_name not in self._tasks
        self._tasks.setdefault(asked.session_name, _Task())
        return {"task": {"name": asked.session_name}, "new_session_initialized": new}

    def _clear(self, asked: Any) -> None:
        if self._task(asked) is self._running:
            self._running = None
            self._terminals.stop()
        del self._tasks[asked.task.name]

    def _add_channel(self, kind: str, asked: Any) -> None:
        device, _, number = asked.physical_channel.partition("/ai")
        module, place, transducers = _module(device), int(number), self._terminals.transducers
        if place >= len(transducers):
            raise RemoteError(-200170, "Physical channel specified does not exist on this device.")
        if kind not in module.kinds:
            raise RemoteError(-200431, "Selected physical channel does not support the measurement type.")
        gain, offset = transducers[place].capacity / FULL_SCALE, 0.0
        if kind == "Voltage":
            gain = 1.0
        elif kind == "Bridge":
            gain = (1000 if asked.units_raw == _MV_PER_V else 1) / (transducers[place].excitation or math.inf)
        elif kind == "PosLVDT":
            gain *= _SENSITIVITY / asked.sensitivity / 1000
        elif asked.cjc_source_raw != _BUILT_IN_JUNCTION:
            offset = asked.cjc_val - 20.0  # the terminals are at 20 degC
        self._task(asked).channels[asked.physical_channel] = _TaskChannel(
            module, place, gain, offset, asked.max_val
        )

    def _set_rate(self, asked: Any) -> None:
        if asked.rate > _TOP_RATE:
            raise RemoteError(-200077, "Requested value is not a supported value for this property.")
        self._task(asked).rate = _TOP_RATE / min(int(_TOP_RATE / asked.rate), _MOST_DIVISOR)

    def _conversion_rate(self, asked: Any) -> dict[str, Any]:
        if _module(asked.device_names).delay is not None:
            raise RemoteError(*_NOT_SUPPORTED)
        return {"value": _CONVERSIONS}

    def _set_shunt(self, asked: Any) -> None:
        channel = self._task(asked).channels[asked.channel]
        if asked.attribute_raw != _SHUNT or "Bridge" not in channel.module.kinds:
            raise RemoteError(*_NOT_SUPPORTED)
        self._terminals.transducers[channel.place].shunted = asked.value

    def _set_delay_units(self, asked: Any) -> None:
        channel = self._task(asked).channels[asked.channel]
        if asked.attribute_raw != _DELAY_UNITS or channel.module.delay is None:
            raise RemoteError(*_NOT_SUPPORTED)
        channel.delay_in_seconds = asked.value_raw == _SECONDS

    def _delay(self, asked: Any) -> dict[str, Any]:
        task = self._task(asked)
        channel = task.channels[asked.channel]
        if asked.attribute_raw != _DELAY or channel.module.delay is None:
            raise RemoteError(*_NOT_SUPPORTED)
        return {"value": channel.module.delay / (task.rate if channel.delay_in_seconds else 1)}

    def _start(self, asked: Any) -> None:
        if self._running:
            raise RemoteError(-50103, "The specified resource is reserved.")
        self._running = task = self._task(asked)
        places = [channel.place for channel in task.channels.values()]
        for channel in task.channels.values():
            channel.filter = np.zeros(channel.module.delay or 0)
        self._terminals.start(places, 1 / task.rate, 0.0, task.buffer * len(places))
        self.sent = self.skipped = 0

    def _available(self, asked: Any) -> dict[str, Any]:
        task, scan = self._task(asked), self._terminals.scan
        if asked.attribute_raw != _AVAILABLE or task is not self._running or scan is None:
            raise RemoteError(*_NOT_SUPPORTED)
        self._terminals.pull(
            round(self._terminals.timeline.stream_block * task.rate) * scan.width, whole=True
        )
        if scan.overflowed:
            self.skipped = scan.made - scan.stored - self.sent
            raise RemoteError(-200279, "The program did not read the samples before the buffer was full.")
        return {"value": scan.stored // scan.width}

    def _read(self, asked: Any) -> dict[str, Any]:
        task, scan, count = self._task(asked), self._terminals.scan, asked.num_samps_per_chan
        if scan is None or count * scan.width > scan.stored:
            raise RemoteError(-200284, "Some or all of the samples requested have not yet been acquired.")
        rows = []
        volts = scan.take(count * scan.width)[1].reshape(count, scan.width).T
        for channel, row in zip(task.channels.values(), volts, strict=True):
            passed = np.concatenate([channel.filter, row * channel.gain + channel.offset])
            channel.filter = passed[count:]
            rows.append(np.clip(passed[:count], -_SATURATION * channel.limit, _SATURATION * channel.limit))
        self.sent += volts.size
        return {"read_array": np.concatenate(rows).tolist(), "samps_per_chan_read": count}


def _module(name: str) -> _Module:
    if name not in _MODULES:
        raise RemoteError(-200220, f"Device identifier is invalid. Device Specified: {name}")
    return _MODULES[name]
