"""A Keysight DAQ970A with a DAQM900A module, on 50 Hz mains."""

import re
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from drivers.simulated.instruments.scpi import ScpiDevice, is_on, scpi_numbers
from drivers.simulated.instruments.terminals import Terminals
from lab_config.channels import Array

_FIRST_CHANNEL = 101
_MEMORY = 100_000
_READING_TIME = 1 / 450  # at the shortest integration
_NPLC, _MAINS = (0.02, 0.2, 1, 2, 10, 20, 100, 200), 50.0
_OPEN_THERMOCOUPLE = 23.0  # degC: unchecked, a broken one reads the terminals' own temperature


class Readings(Protocol):
    """Where the scanner's readings come from."""

    channels: int
    decimals: int  # of a timestamp

    def start(self, places: Sequence[int], interval: float, spacing: float) -> None: ...

    def stop(self) -> None: ...

    def take(self, most: int | None) -> tuple[Array, Array, Array]:
        """Remove the oldest readings, and return their volts, times and places in the scan list."""

    def overflowed(self) -> bool:
        """Whether readings were lost since this was last asked."""


class LiveReadings:
    """Readings of the simulated machine's transducers, as opposed to a recording's."""

    decimals = 3

    def __init__(self, terminals: Terminals) -> None:
        self._terminals, self.channels = terminals, len(terminals.transducers)

    def start(self, places: Sequence[int], interval: float, spacing: float) -> None:
        # Like the real one, it meets too short an interval by scanning as fast as it can.
        self._terminals.start(places, interval, spacing, _MEMORY)

    def stop(self) -> None:
        self._terminals.stop()

    def take(self, most: int | None) -> tuple[Array, Array, Array]:
        scan = self._terminals.scan
        if scan is None:
            return np.empty(0), np.empty(0), np.empty(0)
        self._terminals.pull(most)
        first, volts = scan.take(most or _MEMORY)
        numbers = np.arange(first, first + len(volts), dtype=float)
        return volts, scan.elapsed(numbers), numbers % scan.width

    def overflowed(self) -> bool:
        scan = self._terminals.scan
        if scan is None or not scan.overflowed:
            return False
        scan.overflowed = False
        return True


class Daq970aSimulator(ScpiDevice):
    """The scanner's commands. It meets a rate that is too high by scanning as fast as it can."""

    raw_per_volt = 1.0

    def __init__(self, readings: Readings) -> None:
        super().__init__("Keysight Technologies,DAQ970A,SIMULATED,A.00.00")
        self._readings = readings
        self._memory = _MEMORY
        self._reset("")
        accepted = ("ZERO:AUTO", "ROUT:CHAN:DEL", "TRIG:SOUR", "TRIG:COUN")
        formats = ("FORM:READ:TIME:TYPE", "FORM:READ:UNIT", "FORM:READ:ALAR")
        self.handlers |= dict.fromkeys(accepted + formats, lambda _: None) | {
            "*RST": self._reset,
            "VOLT:DC:NPLC": self._set_integration,
            "TEMP:NPLC": self._set_integration,
            "TEMP:TRAN:TC:CHEC": self._set_check,
            "CONF:VOLT:DC": self._configure,
            "CONF:TEMP": self._configure_thermocouple,
            "ROUT:SCAN": self._set_scan_list,
            "FORM:READ:TIME": lambda switch: self._fields.update(time=is_on(switch)),
            "FORM:READ:CHAN": lambda switch: self._fields.update(channel=is_on(switch)),
            "TRIG:TIM": self._set_interval,
            "INIT": self._initiate,
            "ABOR": lambda _: readings.stop(),
            "R?": self._remove,
            "STAT:QUES:EVEN?": lambda _: "+4096" if readings.overflowed() else "+0",
        }

    def settings(self, port: int) -> dict[str, object]:
        return super().settings(port) | {"module": "DAQM900A"}

    def input(self, place: int) -> dict[str, object]:
        return {"channel": _FIRST_CHANNEL + place}

    def leftovers(self) -> dict[str, Callable[[], object]]:
        """Legal states in which an earlier user may have left it."""
        slow = b"CONF:VOLT:DC 10,DEF,(@101);:VOLT:DC:NPLC 10,(@101);:TRIG:TIM 5;:INIT"
        return {"slow scan left running": lambda: self.answer(slow), "a 34970A on CR LF": self._be_a_34970a}

    def _be_a_34970a(self) -> None:
        self.identity, self.termination, self._memory = "HEWLETT-PACKARD,34970A,SIMULATED,13", b"\r\n", 50_000

    def _reset(self, _: str) -> None:
        self._configure("(@)")
        self._nplc: float = 1.0
        self._unchecked: set[int] = set()  # thermocouples whose breaking would go unnoticed

    def _set_integration(self, parameters: str) -> None:
        asked = float(parameters.partition(",")[0])
        self._nplc = min(step for step in _NPLC if step >= asked)

    def _configure_thermocouple(self, parameters: str) -> None:
        self._configure(parameters)
        self._unchecked |= set(self._places)

    def _set_check(self, parameters: str) -> None:
        if is_on(parameters.partition(",")[0]):
            self._unchecked -= self._listed(parameters)

    def _listed(self, parameters: str) -> set[int]:
        channels = re.findall(r"\d+", parameters.partition("(@")[2])
        return {int(channel) - _FIRST_CHANNEL for channel in channels}

    def _configure(self, parameters: str) -> None:
        """Obey CONF. As on the real scanner, it resets the scan list, the format and the timer."""
        self._set_scan_list(parameters)
        self._fields = {"value": True, "time": False, "channel": False}
        self._interval = 1.0

    def _set_scan_list(self, parameters: str) -> None:
        places = self._listed(parameters)
        if not places <= set(range(self._readings.channels)):
            raise ValueError
        self._places = sorted(places)

    def _set_interval(self, parameters: str) -> None:
        self._interval = round(float(parameters), 3)

    def _initiate(self, _: str) -> None:
        if not self._places:
            raise ValueError
        self._readings.start(self._places, self._interval, _READING_TIME + (self._nplc - _NPLC[0]) / _MAINS)

    def _remove(self, most: str) -> str:
        if most and int(most) > self._memory:
            raise ValueError
        volts, times, places = self._readings.take(int(most) if most else None)
        channels = _FIRST_CHANNEL + np.array(self._places, dtype=float)[places.astype(int)]
        for place in self._unchecked:
            volts = np.where(
                np.isinf(volts) & (channels == _FIRST_CHANNEL + place), _OPEN_THERMOCOUPLE, volts
            )
        columns = {
            "value": ("%+.8E,", scpi_numbers(volts)),
            "time": (f"%013.{self._readings.decimals}f,", times),
            "channel": ("%d,", channels),
        }
        layouts, values = zip(*(columns[name] for name, shown in self._fields.items() if shown), strict=True)
        text = ("".join(layouts) * len(volts) % tuple(np.column_stack(values).ravel().tolist()))[:-1]
        return f"#{len(str(len(text)))}{len(text)}{text}"
