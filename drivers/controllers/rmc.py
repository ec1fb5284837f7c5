"""Delta RMC75E and RMC150E motion controllers over Modbus/TCP. Tested against a simulator only."""

import math
import time
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.controllers import rmc_map
from drivers.controllers.rmc_map import VARIABLE_FILE, Command, wire
from drivers.links.modbus import ModbusLink, ModbusSettings, Order, decode, encode
from drivers.protocols import Axis, AxisStatus, InstrumentError, Mode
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
    """Drives a Delta RMC, one finite command at a time.

    It latches faults itself, since a motion command clears them in the controller.
    """

    class Settings(ModbusSettings):
        model: Literal["RMC75E", "RMC150E"] = Field(description="The controller's model.")
        word_order: Order = Field(description='"big" is high word first. It is proved on connecting.')
        position_unit: Literal["mm", "cm", "m", "in"] = Field(description="The unit of the axes' positions.")
        force_unit: Literal["N", "kN", "MN", "lbf", "kip", "tf"] = Field(
            description="The unit of their forces."
        )
        shear_axis: AxisNumber = Field(0, description="The shear axis's number.")
        vertical_axis: AxisNumber = Field(1, description="The vertical axis's number.")
        acceleration: Annotated[float, Quantity("acceleration")] = Field(
            2000.0, description="That of moves and stops."
        )
        hold_integrator: Literal["standard", "reset"] = Field(
            "standard",
            description='How force control is left for a position hold. "reset" zeroes the output.',
        )
        ignored_error_bits: tuple[Annotated[int, Field(strict=True, ge=0, le=31)], ...] = Field(
            (), description="Error bits whose Auto Stop is Status Only, such as 2 for output saturated."
        )
        proof_variable: Variable = Field(0, description="The variable that holds proof_value.")
        proof_value: Annotated[float, Field(gt=0, lt=1e30)] = Field(
            1234.5, description="The REAL that proves the word order."
        )
        heartbeat_variable: Variable = Field(1, description="The variable that counts up during a test.")
        curve_variable: Variable = Field(
            16, description="The first of 12 variables that a triangle is written to."
        )
        curve_id: Annotated[int, Field(strict=True, ge=0, le=50_000)] = Field(
            900, description="The triangle's curve."
        )
        curve_timeout: Duration = Field(
            2.0, description="How long the controller may take to accept a curve."
        )
        time_register: Annotated[int, Field(strict=True, ge=0)] = Field(
            0, description="_Time, as a command's parameter."
        )
        force_element: Element = Field(23, description="The actual force's place in the status file.")
        target_position_element: Element = Field(
            53, description="The target position's place in the status file."
        )
        target_force_element: Element = Field(60, description="The target force's place in the status file.")

        @property
        def ignored_errors(self) -> int:
            return sum(1 << bit for bit in set(self.ignored_error_bits))

        @model_validator(mode="after")
        def _nothing_is_shared(self) -> Self:
            if self.shear_axis == self.vertical_axis:
                raise ValueError("shear_axis and vertical_axis are the same. Give each its own number.")
            if self.ignored_errors & rmc_map.TRANSDUCER_ERRORS:
                raise ValueError("ignored_error_bits names a transducer's error (6, 7 or 8). Take it out.")
            curve = range(self.curve_variable, self.curve_variable + _CURVE_LENGTH)
            if len({self.proof_variable, self.heartbeat_variable, *curve}) < _CURVE_LENGTH + 2:
                raise ValueError("proof_variable, heartbeat_variable and curve_variable overlap. Move one.")
            return self

    modes: Mapping[Axis, tuple[Mode, ...]] = {"shear": ("position", "force"), "vertical": ("force",)}

    def __init__(self, wiring: "Wiring[Rmc.Settings, None]") -> None:
        self._wiring, self._settings = wiring, wiring.settings
        given = wiring.settings
        self._link = ModbusLink(wiring.name, given, self._prove, wiring.tap)
        self._axes: dict[Axis, int] = {"shear": given.shear_axis, "vertical": given.vertical_axis}
        self._scale = {
            "position": units.unit(given.position_unit).scale,
            "force": units.unit(given.force_unit).scale,
        }
        self._latched: dict[Axis, str] = {}
        self._can_hold: dict[Axis, bool] = {}  # in closed loop with a working transducer, when last read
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
        """Stop the axis and hold its position, unless its loop is open or its transducer has failed."""
        try:
            state = self._read_axis(axis)
        except InstrumentError:
            # This command is safe in any state, but it keeps force control, so look once more.
            self._send(axis, Command.CLOSED_LOOP_HALT)
            try:
                state = self._read_axis(axis)
            except InstrumentError:
                return
        if state.mode == "force" and self._can_hold[axis]:
            # In force control the ram would follow a collapsing bearing. This clears the controller's own
            # fault, which stays latched here.
            self._send(axis, Command.HOLD_POSITION, int(self._settings.hold_integrator == "reset"))
        elif state.fault or not self._can_hold[axis]:
            self._send(axis, Command.CLOSED_LOOP_HALT)  # any other command would close the loop again
        else:
            self._send(axis, Command.STOP, self._settings.acceleration / self._scale["position"])

    def heartbeat(self) -> None:
        self._beats = self._beats % 1_000_000 + 1
        self._write(VARIABLE_FILE, self._settings.heartbeat_variable, self._beats)

    def clear_faults(self) -> None:
        for axis, state in self.status().items():
            if state.fault:
                self._send(axis, Command.CLEAR_FAULTS)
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
        closed = rmc_map.describe_open_loop(bits) is None
        self._can_hold[axis] = closed and not (
            errors & rmc_map.TRANSDUCER_ERRORS or bits & rmc_map.INPUT_ESTIMATED
        )
        if fault := rmc_map.describe_fault(bits, errors & ~given.ignored_errors):
            self._latched.setdefault(axis, fault)
        forced = bool(bits & rmc_map.FORCE_CONTROL)
        mode: Mode = "force" if forced else "position"
        return AxisStatus(
            position=position * self._scale["position"],
            force=force * self._scale["force"],
            mode=mode,
            done=bool(bits & (rmc_map.FORCE_TARGET_DONE if forced else rmc_map.TARGET_DONE)),
            fault=self._latched.get(axis),
            target=targets[forced] * self._scale[mode],
            closed_loop=closed,
        )

    def _ready(self) -> dict[Axis, AxisStatus]:
        """Read the status, and refuse if there is a fault. A motion command would clear it unseen."""
        status = self.status()
        for axis, fault in self._latched.items():
            raise self._wiring.fault(f"the {axis} axis has a fault: {fault}. Find the cause, then clear it.")
        return status

    def _check(self, target: float, positive: tuple[float, ...]) -> None:
        if not math.isfinite(target) or not all(0 < value < math.inf for value in positive):
            raise self._wiring.fault("was asked for a motion that is not finite. Nothing was sent.")

    def _add_triangle(self, axis: Axis, centre: float, amplitude: float, period: float) -> None:
        """Store one period as a linear curve, so that the controller counts the cycles without the host."""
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
        deadline = time.monotonic() + given.curve_timeout
        while True:
            status = decode(
                self._link.read(wire(VARIABLE_FILE, given.curve_variable), 2), "float32", given.word_order
            )
            if status == rmc_map.CURVE_READY:
                return
            if status >= rmc_map.CURVE_ERRORS_FROM:
                raise self._wiring.fault(
                    f"refused the triangle (curve status {status:g}). See its event log."
                )
            if time.monotonic() > deadline:
                raise self._wiring.fault("did not accept the triangle's curve. See its event log.")
            time.sleep(0.005)

    def _send(self, axis: Axis, command: Command, *parameters: float) -> None:
        file = rmc_map.COMMAND_FILES[self._settings.model]
        self._write(file, rmc_map.COMMAND_LENGTH * self._axes[axis], command, *parameters)

    def _write(self, file: int, element: int, *values: float) -> None:
        self._link.write(wire(file, element), encode(values, "float32", self._settings.word_order))
