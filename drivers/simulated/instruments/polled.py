"""Instruments that give a reading when asked: a Laumas transmitter, a voltmeter and an input module."""

import math

import numpy as np

from drivers.simulated.instruments.modbus import ModbusDevice, ModbusError, window, words
from drivers.simulated.instruments.scpi import ScpiDevice, scpi_numbers
from drivers.simulated.instruments.terminals import Terminals


class LaumasSimulator(ModbusDevice):
    """A Laumas transmitter that shows kg, with a division of 0.2."""

    rtu, most_registers, host_timed = True, 32, True
    raw_per_volt = 5000.0

    def __init__(self, terminals: Terminals) -> None:
        self._terminals = terminals

    def input(self, place: int) -> dict[str, object]:
        return {"unit": "kg"}

    def read(self, address: int, count: int) -> list[int]:
        volts = self._terminals.poll(0)
        counts = 999_999 if math.isinf(volts) else 2 * round(abs(volts) * self.raw_per_volt * 5)
        status = math.isinf(volts) << 3 | (1 << 7 | 1 << 8 if volts < 0 else 0)
        return window([104, 4, 2020, 1, 0, 0, status, *words(">3I", counts, counts, 0), 8], address, count)


class VoltmeterSimulator(ScpiDevice):
    """A SCPI voltmeter that measures one channel at a time."""

    host_timed = True
    raw_per_volt = 1.0

    def __init__(self, terminals: Terminals) -> None:
        super().__init__("Isoproof,Virtual voltmeter,SIMULATED,1")
        self._terminals = terminals
        self.handlers |= {"VOLT:DC:RANG": lambda _: None, "MEAS:VOLT:DC?": self._measure}

    def settings(self, port: int) -> dict[str, object]:
        return super().settings(port) | {"setup": ["VOLT:DC:RANG 10"], "requests_per_second": 500}

    def input(self, place: int) -> dict[str, object]:
        return {"query": f"MEAS:VOLT:DC? (@{place + 1})"}

    def _measure(self, channel: str) -> str:
        place = int(channel.strip("(@)")) - 1
        if place not in range(len(self._terminals.transducers)):
            raise ValueError
        return f"{float(scpi_numbers(np.array(self._terminals.poll(place)))):+.8E}"


class InputModuleSimulator(ModbusDevice):
    """A Modbus analogue input module.

    Channel n has a status at 100 + 4n, then its volts as a float with the low word first.
    """

    host_timed = True
    raw_per_volt = 1.0

    def __init__(self, terminals: Terminals, rtu: bool = False) -> None:
        self._terminals, self.rtu = terminals, rtu

    def settings(self, port: int) -> dict[str, object]:
        proof = {"address": 0, "type": "uint32", "word_order": "little", "value": 0x00112233}
        return super().settings(port) | {"proof": proof, "requests_per_second": 500}

    def input(self, place: int) -> dict[str, object]:
        status = {"address": 100 + 4 * place, "fault_bits": [0], "overload_bits": [1]}
        return {"address": 101 + 4 * place, "type": "float32", "word_order": "little", "status": status}

    def read(self, address: int, count: int) -> list[int]:
        if address < 100:
            return window(words("<I", 0x00112233), address, count)
        place, offset = divmod(address - 100, 4)
        if place >= len(self._terminals.transducers):
            raise ModbusError(2)
        volts = self._terminals.poll(place)
        return window([math.isinf(volts) << 1, *words("<f", min(max(volts, -12.0), 12.0))], offset, count)
