"""Laumas TLB load cell transmitters over Modbus RTU. Tested against a simulator only."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import Field

from drivers.digitisers.polled import Polled
from drivers.links.modbus import ModbusLink, ModbusSettings, decode
from drivers.wiring import Wiring
from lab_config.model import Factor, Model

_STATUS, _LENGTH = 6, 8  # status, gross, net, peak, then division and unit
_FAULTS = {1 << 0: "a load cell fault", 1 << 1: "a converter fault"}
_OVERLOAD = 1 << 2 | 1 << 3 | 1 << 4
_NEGATIVE = 1 << 7
_DECIMALS = (0,) * 7 + (1,) * 3 + (2,) * 3 + (3,) * 3 + (4,) * 3  # by division index
_UNITS = ("kg", "g", "t", "lb", "N")


class Laumas(Polled):
    """Reads the gross weight and writes nothing: zeroing is done in software, which spares the EEPROM."""

    class Settings(ModbusSettings):
        framing: Literal["tcp", "rtu"] = Field("rtu", description="A Laumas transmitter speaks RTU.")
        requests_per_second: Factor = Field(20.0, description="How many requests it answers in a second.")

    class Input(Model):
        unit: Literal["kg", "g", "t", "lb", "N"] | None = Field(
            None, description="The display's unit when it was calibrated. Another is refused."
        )

    def __init__(self, wiring: "Wiring[Laumas.Settings, Laumas.Input]") -> None:
        super().__init__(wiring)
        self._settings = wiring.settings
        self._link = ModbusLink(wiring.name, wiring.settings, self._identify, wiring.tap)

    def connect(self) -> str:
        return self._link.open()

    def max_rate(self, sensors: Sequence[str]) -> float:
        return self._settings.requests_per_second / max(len(sensors), 1)

    def poll(self, sensors: Sequence[str]) -> Iterator[float]:
        for sensor in sensors:
            # One request, or the sign could belong to another reading than the magnitude.
            yield self._weight(self._link.read(_STATUS, _LENGTH), self._wiring.inputs[sensor].unit)

    def close(self) -> None:
        self._link.close()

    def _identify(self) -> str:
        firmware, kind, year, serial, _ = self._link.read(0, 5)
        self._decimals(self._link.read(_STATUS, _LENGTH)[-1])
        return f"Laumas type {kind}, serial {year}-{serial}, firmware {firmware}"

    def _decimals(self, register: int) -> int:
        if register & 0xFF >= len(_DECIMALS):
            raise self._link.fail("does not answer as a Laumas transmitter. Check device_id.")
        return _DECIMALS[register & 0xFF]

    def _weight(self, registers: list[int], unit: str | None) -> float:
        status, counts = registers[0], decode(registers[1:3], "int32")
        for bit, fault in _FAULTS.items():
            if status & bit:
                raise self._link.fail(f"reports {fault}. Check the load cell and its cable.")
        if unit and registers[-1] >> 8 != _UNITS.index(unit):
            raise self._link.fail(f"no longer shows {unit}, which its calibration is for. Set it back.")
        # The manual has a magnitude with the sign in the status; two's complement is accepted too.
        sign = -1.0 if status & _NEGATIVE or counts < 0 else 1.0
        return sign * (
            math.inf if status & _OVERLOAD else abs(counts) / 10.0 ** self._decimals(registers[-1])
        )
