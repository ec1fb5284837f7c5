"""Any Modbus TCP or RTU device whose register map is in the rig file. Tested against a simulator only."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from drivers.digitisers.polled import Polled
from drivers.links.modbus import Address, Kind, ModbusLink, ModbusSettings, Order, Table, decode, width
from drivers.wiring import Wiring
from lab_config.model import Factor, Model

Bit = Annotated[int, Field(strict=True, ge=0, le=15)]


class Number(Model):
    """Where a number is among a device's registers, and how it is coded."""

    address: Address = Field(description="The first register, counted from 0.")
    table: Table = Field("holding", description="Whether it is a holding or an input register.")
    type: Kind = Field(description="How the number is coded.")
    word_order: Order | None = Field(None, description='For more than 16 bits: "big" is high word first.')
    byte_order: Order = Field("big", description="The order of the two bytes in a register.")

    @model_validator(mode="after")
    def _order_is_given(self) -> Self:
        if width(self.type) > 1 and self.word_order is None:
            raise ValueError(f'a {self.type} needs a word_order. Add "big" (high word first) or "little".')
        return self

    def decode(self, registers: Sequence[int]) -> float:
        return decode(registers, self.type, self.word_order or "big", self.byte_order)


class Proof(Number):
    """A register of known value, which proves the device and its word order."""

    value: float


class Status(Model):
    """A register in the same table as the reading, which holds either flags or a code."""

    address: Address
    fault_bits: tuple[Bit, ...] = ()
    overload_bits: tuple[Bit, ...] = ()
    negative_bit: Bit | None = None
    good_codes: tuple[int, ...] = ()  # if given, any other code but an overload's is a fault
    overload_codes: tuple[int, ...] = ()


class GenericModbus(Polled):
    """Polls each sensor's register, with its status if it has one."""

    class Settings(ModbusSettings):
        proof: Proof | None = Field(None, description="A register of known value, which proves the device.")
        requests_per_second: Factor = Field(20.0, description="How many requests it answers in a second.")

    class Input(Number):
        scale: float = Field(1.0, description="What the number is multiplied by.")
        overload_values: tuple[float, ...] = Field(
            (), description="Numbers that mean an overload, before scaling."
        )
        status: Status | None = Field(None, description="The register that holds its faults and sign.")

        @property
        def status_adjoins(self) -> bool:
            """Whether the status register is next to the reading, so that one request reads both."""
            return self.status is not None and self.status.address - self.address in (-1, width(self.type))

    def __init__(self, wiring: "Wiring[GenericModbus.Settings, GenericModbus.Input]") -> None:
        super().__init__(wiring)
        self._settings, self._inputs = wiring.settings, wiring.inputs
        self._link = ModbusLink(wiring.name, wiring.settings, self._prove, wiring.tap)

    def connect(self) -> str:
        return self._link.open()

    def max_rate(self, sensors: Sequence[str]) -> float:
        inputs = [self._inputs[sensor] for sensor in sensors if sensor in self._inputs]
        requests = sum(2 if input.status and not input.status_adjoins else 1 for input in inputs)
        return self._settings.requests_per_second / max(requests, 1)

    def poll(self, sensors: Sequence[str]) -> Iterator[float]:
        for sensor in sensors:
            input = self._inputs[sensor]
            raw, flags = self._fetch(input)
            if raw in input.overload_values:
                raw = math.copysign(math.inf, raw)
            yield (self._by_status(sensor, raw, flags, input.status) if input.status else raw) * input.scale

    def close(self) -> None:
        self._link.close()

    def _prove(self) -> str:
        proof = self._settings.proof
        if proof is None:
            self._fetch(next(iter(self._inputs.values())))
            return f"Modbus device {self._settings.device_id}, identity not proved"
        found = proof.decode(self._link.read(proof.address, width(proof.type), proof.table))
        if not math.isclose(found, proof.value, rel_tol=1e-6 if proof.type == "float32" else 0.0):
            raise self._link.fail(
                f"register {proof.address} holds {found:.10g}, not {proof.value:.10g}. "
                "Check device_id and word_order, and that addresses count from 0."
            )
        return f"Modbus device {self._settings.device_id}, proved by register {proof.address}"

    def _fetch(self, input: "GenericModbus.Input") -> tuple[float, int]:
        """The reading and its status, in one request where they adjoin."""
        count, status = width(input.type), input.status
        if status and input.status_adjoins:
            first = min(status.address, input.address)
            registers = self._link.read(first, count + 1, input.table)
            return input.decode(registers[input.address - first :]), registers[status.address - first]
        raw = input.decode(self._link.read(input.address, count, input.table))
        return raw, self._link.read(status.address, 1, input.table)[0] if status else 0

    def _by_status(self, sensor: str, raw: float, flags: int, status: Status) -> float:
        known = not status.good_codes or flags in status.good_codes + status.overload_codes
        if not known or any(flags >> bit & 1 for bit in status.fault_bits):
            raise self._link.fail(f"reports a fault of {sensor} (status 0x{flags:04X}). Check that sensor.")
        if status.negative_bit is not None and flags >> status.negative_bit & 1:
            raw = -abs(raw)
        over = flags in status.overload_codes or any(flags >> bit & 1 for bit in status.overload_bits)
        return math.copysign(math.inf, raw) if over else raw
