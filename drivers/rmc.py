"""Delta RMC75E and RMC150E motion controllers over Modbus/TCP. Tested against a simulator only."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers import rmc_map
from drivers.links.modbus import ModbusLink, ModbusSettings, Order, decode, encode
from drivers.protocols import Axis, AxisStatus, InstrumentError, Mode
from drivers.rmc_map import VARIABLE_FILE, Command, wire
from drivers.wiring import Wiring
from lab_config import units
from lab_config.model import Duration, Quantity
from lab_config.plan import Waveform

AxisNumber = Annotated[int, Field(strict=True, ge=0, le=7)]
Element = Annotated[int, Field(strict=True, ge=2, le=61)]  # one request reads 62
Variable = Annotated[int, Field(strict=True, ge=0, le=243)]

_CURVE_LENGTH = 12
_MOST_CYCLES = 16_000_000


class Rmc:
    class Settings(ModbusSettings):
        model: Literal["RMC75E", "RMC150E"]
        word_order: Order
        position_unit: Literal["mm", "cm", "m", "in"]
        force_unit: Literal["N", "kN", "MN", "lbf", "kip", "tf"]
        shear_axis: AxisNumber = 0
        vertical_axis: AxisNumber = 1
        acceleration: Annotated[float, Quantity("acceleration")] = 2000.0  # of moves and stops
        # The controller's project holds `proof_value` in this variable, which proves the word order.
        proof_variable: Variable = 0
        proof_value: Annotated[float, Field(gt=0, lt=1e30)] = 1234.5
        heartbeat_variable: Variable = 1
        curve_variable: Variable = 16  # the first of 12 that triangles are written to
        curve_id: Annotated[int, Field(strict=True, ge=0, le=50_000)] = 900
        curve_timeout: Duration = 2.0
        time_register: Annotated[int, Field(strict=True, ge=0)] = 0  # _Time, as a command's parameter
        force_element: Element = 23
        target_position_element: Element = 53
        target_force_element: Element = 60

        @model_validator(mode="after")
        def _nothing_is_shared(self) -> Self:
            if self.shear_axis == self.vertical_axis:
                raise ValueError("shear_axis and vertical_axis are the same. Give each its own number.")
            curve = range(self.curve_variable, self.curve_variable + _CURVE_LENGTH)
            if len({self.proof_variable, self.heartbeat_variable, *curve}) < _CURVE_LENGTH + 2:
                raise ValueError("proof_variable, heartbeat_variable and curve_variable overlap. Move one.")
            return self

    modes: Mapping[Axis, tuple[Mode, ...]] = {"shear": ("position", "force"), "vertical": ("force",)}

    def __init__(self, wiring: "Wiring[Rmc.Settings, None]") -> None:
        self._wiring, self._settings = wiring, wiring.settings
        given = wiring.settings
        self._link = ModbusLink(wiring.name, given, self._prove)
        self._axes: dict[Axis, int] = {"shear": given.shear_axis, "vertical": given.vertical_axis}
        self._scale = {
            "position": units.unit(given.position_unit).scale,
            "force": units.unit(given.force_unit).scale,
        }
        self._latched: dict[Axis, str] = {}
        self._beats = 0

    def connect(self) -> str:
        return self._link.open()

    def status(self) -> dict[Axis, AxisStatus]:
        return {axis: self._read_axis(axis) for axis in self._axes}

    def move(self, position: float, velocity: float) -> None:
        self._check(position, positive=(velocity,))
        self._ready()
        rate = self._settings.acceleration
        lengths = (value / self._scale["position"] for value in (position, velocity, rate, rate))
        self._send("shear", Command.MOVE_ABSOLUTE, *lengths, 0)

    def ramp_force(self, axis: Axis, force: float, duration: float) -> None:
        self._check(force, positive=(duration,))
        if self._ready()[axis].mode != "force":
            self._send(axis, Command.HOLD_FORCE)
            self._ready()
        self._send(axis, Command.RAMP_FORCE, force / self._scale["force"], duration)

    def cycle(
        self,
        axis: Axis,
        mode: Mode,
        centre: float,
        amplitude: float,
        frequency: float,
        cycles: int,
        waveform: Waveform,
    ) -> None:
        # To the controller, 0 cycles means for ever.
        self._check(centre, positive=(amplitude, frequency, cycles, _MOST_CYCLES + 1 - cycles))
        if mode not in self.modes[axis]:
            raise self._wiring.fault(f"cannot cycle the {axis} axis in {mode} control.")
        centre, amplitude = centre / self._scale[mode], amplitude / self._scale[mode]
        self._ready()
        if waveform == "sine":
            command = Command.SINE if mode == "position" else Command.FORCE_SINE
            self._send(axis, command, centre, amplitude, frequency, cycles, 1, 0)
            return
        self._add_triangle(axis, centre, amplitude, 1 / frequency)
        self._ready()
        command = Command.CURVE if mode == "position" else Command.FORCE_CURVE
        self._send(axis, command, self._settings.curve_id, self._settings.time_register, cycles)

    def halt(self, axis: Axis) -> None:
        state = None
        with suppress(InstrumentError):
            state = self._read_axis(axis)
        if state is None or state.fault:
            # Any other command would clear the controller's own halt, and restart the axis.
            self._send(axis, Command.CLOSED_LOOP_HALT)
        elif state.mode == "force":
            self._send(axis, Command.HOLD_POSITION, 1)
        else:
            self._send(axis, Command.STOP, self._settings.acceleration / self._scale["position"])

    def heartbeat(self) -> None:
        self._beats = self._beats % 1_000_000 + 1
        self._write(VARIABLE_FILE, self._settings.heartbeat_variable, self._beats)

    def clear_faults(self) -> None:
        for axis, state in self.status().items():
            if state.fault:
                self._send(axis, Command.CLEAR_FAULTS)
                # Only a motion command ends a halt, and this one moves nothing.
                self._send(axis, Command.HOLD_POSITION, 1)
        self._latched.clear()

    def close(self) -> None:
        self._link.close()

    def _prove(self) -> str:
        given = self._settings
        registers = self._link.read(wire(VARIABLE_FILE, given.proof_variable), 2)
        if registers == encode([given.proof_value], "float32", given.word_order) != registers[::-1]:
            return f"Delta {given.model}, {given.word_order} word order"
        if registers[::-1] == encode([given.proof_value], "float32", given.word_order):
            raise self._link.fail(f'word_order = "{given.word_order}" is wrong. Give the other one.')
        raise self._link.fail(
            f"variable {given.proof_variable} holds {decode(registers, 'float32', given.word_order):g}, "
            f"not {given.proof_value:g}. Check the address, and set that REAL in the controller's project."
        )

    def _read_axis(self, axis: Axis) -> AxisStatus:
        given = self._settings
        elements = (
            rmc_map.ACTUAL_POSITION,
            given.force_element,
            given.target_position_element,
            given.target_force_element,
        )
        registers = self._link.read(wire(rmc_map.STATUS_FILE + self._axes[axis], 0), 2 * max(elements) + 2)
        bits, errors = (
            int(decode(registers[2 * at :], "uint32", given.word_order))
            for at in (rmc_map.STATUS_BITS, rmc_map.ERROR_BITS)
        )
        position, force, *targets = (
            decode(registers[2 * at :], "float32", given.word_order) for at in elements
        )
        if fault := rmc_map.describe_fault(bits, errors):
            self._latched.setdefault(axis, fault)
        forced = bool(bits & rmc_map.FORCE_CONTROL)
        mode: Mode = "force" if forced else "position"
        return AxisStatus(
            position * self._scale["position"],
            force * self._scale["force"],
            mode,
            bool(bits & (rmc_map.FORCE_TARGET_DONE if forced else rmc_map.TARGET_DONE)),
            self._latched.get(axis),
            targets[forced] * self._scale[mode],
        )

    def _ready(self) -> dict[Axis, AxisStatus]:
        """A motion command would clear the controller's faults unseen, so look before each one."""
        status = self.status()
        for axis, fault in self._latched.items():
            raise self._wiring.fault(f"the {axis} axis has a fault: {fault}. Find the cause, then clear it.")
        return status

    def _check(self, target: float, positive: tuple[float, ...]) -> None:
        if not math.isfinite(target) or not all(0 < value < math.inf for value in positive):
            raise self._wiring.fault("was asked for a motion that is not finite. Nothing was sent.")

    def _add_triangle(self, axis: Axis, centre: float, amplitude: float, period: float) -> None:
        """One period as a linear curve, so that the controller counts the cycles and the host may die."""
        given = self._settings
        points = (
            0,
            centre,
            period / 4,
            centre + amplitude,
            period * 3 / 4,
            centre - amplitude,
            period,
            centre,
        )
        # Status, variable spacing, four points, cyclic.
        self._write(VARIABLE_FILE, given.curve_variable, 0, 1, 4, 2, *points)
        data = rmc_map.parameter(VARIABLE_FILE, given.curve_variable)
        self._send(axis, Command.CURVE_ADD, given.curve_id, data, 1, 1)  # linear, deleted once started
        ready = encode([rmc_map.CURVE_READY], "float32", given.word_order)
        deadline = time.monotonic() + given.curve_timeout
        while self._link.read(wire(VARIABLE_FILE, given.curve_variable), 2) != ready:
            if time.monotonic() > deadline:
                raise self._wiring.fault("did not accept the triangle's curve. See its event log.")
            time.sleep(0.005)

    def _send(self, axis: Axis, command: Command, *parameters: float) -> None:
        file = rmc_map.COMMAND_FILES[self._settings.model]
        self._write(file, rmc_map.COMMAND_LENGTH * self._axes[axis], command, *parameters)

    def _write(self, file: int, element: int, *values: float) -> None:
        self._link.write(wire(file, element), encode(values, "float32", self._settings.word_order))
