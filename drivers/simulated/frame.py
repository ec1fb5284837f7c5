"""The test frame: two actuators, the specimen between them, and the effects of the machine itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from drivers.protocols import Axis, Mode
from drivers.simulated.bearing.dahl import recur
from drivers.simulated.bearing.properties import Properties
from drivers.simulated.bearing.simulated_bearing import SimulatedBearing
from drivers.simulated.motion import SERVO_LAG, Motion, hold
from lab_config import units
from lab_config.channels import Array
from lab_config.errors import InputError, suggest
from lab_config.machine_effects import GREATEST_LAG, MachineForces

MEASURANDS = ("shear_displacement", "shear_force", "vertical_force", "vertical_displacement", "temperature")
_SLIP = 0.02  # mm/s: the machine's friction is fully there above this
_RINGING_DAMPING = 0.05  # of critical
GAUGES = 4  # vertical ones


class _Effect(NamedTuple):
    dimension: str
    example: str
    least: float
    greatest: float


_EFFECTS = {
    "machine_friction": _Effect("force", "6 kN", 0.0, 1e4),
    "machine_friction_coefficient": _Effect("ratio", "0.3 %", 0.0, 0.2),
    "platen_mass": _Effect("mass", "5000 kg", 0.0, 1.0),
    "displacement_lag": _Effect("time", "10 ms", -GREATEST_LAG, GREATEST_LAG),
    "frame_stiffness": _Effect("stiffness", "10000 kN/mm", 1.0, 1e9),
    "ringing": _Effect("frequency", "14 Hz", 1.0, 1e4),
    "force_zero": _Effect("force", "20 kN", -1e4, 1e4),
    "load_swing": _Effect("ratio", "10 %", -0.5, 0.5),
    "breakaway": _Effect("ratio", "50 %", 0.0, 3.0),
    "stuck_gauge": _Effect("ratio", "2", 1, GAUGES),
}


@dataclass(frozen=True)
class MachineEffects:
    """The errors that the simulated machine adds to its readings, in kN, mm and s. Zero means none."""

    # The simulator's rig file states these, as a lab's would, so that they are corrected.
    machine_friction: float = 0.0
    machine_friction_coefficient: float = 0.0
    platen_mass: float = 0.0
    displacement_lag: float = 0.0
    frame_stiffness: float = 0.0
    # It does not state these.
    ringing: float = 0.0  # the natural frequency of the platen on the shear load cell
    force_zero: float = 0.0  # at the design load. It grows with the load, so zeroing does not remove it.
    load_swing: float = 0.0  # the share by which the load changes at the design displacement
    breakaway: float = 0.0  # a slider's extra friction after a rest, as a share
    stuck_gauge: float = 0.0  # the number of the vertical gauge that never moves

    @classmethod
    def parse(cls, texts: Iterable[str]) -> "MachineEffects":
        """Read texts such as "platen_mass=5000 kg"."""
        return cls(**dict(map(_read, texts)))

    def stated(self, forces: MachineForces) -> MachineForces:
        """Add to a rig file's `[machine]` table those effects that a lab would know."""
        known = {
            "friction_force": self.machine_friction,
            "friction_coefficient": self.machine_friction_coefficient,
            "load_cell_sees_friction": bool(self.machine_friction or self.machine_friction_coefficient),
            "platen_mass": self.platen_mass,
            "displacement_lag": self.displacement_lag,
            "frame_stiffness": self.frame_stiffness,
        }
        return forces.model_copy(update={name: value for name, value in known.items() if value})


def _read(text: str) -> tuple[str, float]:
    name, _, written = (part.strip().strip("\"'") for part in text.partition("="))
    name = name.replace("-", "_")
    if name == "machine_friction" and written.endswith("%"):
        name = "machine_friction_coefficient"
    if name not in _EFFECTS:
        raise InputError(f"--effect {text}: the simulator has no such effect. {suggest(name, _EFFECTS)}")
    effect = _EFFECTS[name]
    example = f'Write it as in {name}="{effect.example}".'
    try:
        value = units.parse(written, effect.dimension)
    except InputError:
        raise InputError(f"--effect {text} has no value of the right kind. {example}") from None
    if not effect.least <= value <= effect.greatest or (name == "stuck_gauge" and value % 1):
        raise InputError(f"--effect {text} is out of range. {example}")
    return name, value


class ReceivedCommand(NamedTuple):
    """A motion command as the controller received it, obeyed or not."""

    time: float
    axis: Axis
    name: str  # move, ramp, cycle or stop
    values: tuple[float, ...]


@dataclass
class Actuator:
    """One axis, which follows its latest motion a little late."""

    motion: Motion = field(default_factory=lambda: hold("position", 0.0))
    began: float = -1.0

    @property
    def end(self) -> float:
        """The time at which the axis finishes its motion."""
        return self.began + self.motion.duration + SERVO_LAG

    def target(self, time: float) -> float:
        """The commanded value at this time."""
        return float(self.motion.target(np.array([time - self.began]))[0])

    def actual(self, time: Array) -> Array:
        """The value that the axis really has at these times."""
        return self.motion.target(time - (self.began + SERVO_LAG))


class Frame:
    """Moves the specimen, and gives what the sensors feel. `state` is free of the errors of reading."""

    def __init__(
        self,
        properties: Properties,
        forces: MachineForces,
        specimens: int = 1,
        effects: MachineEffects | None = None,
    ) -> None:
        """`forces` are the effects that the rig file states, and `effects` add those that it does not."""
        self._effects = effects or MachineEffects()
        if self._effects.breakaway:
            properties = replace(properties, breakaway=self._effects.breakaway)
        self._design = properties
        self._ringing = 0j  # the platen's free vibration
        self.specimen = SimulatedBearing(properties)
        self.actuators: Mapping[Axis, Actuator] = {"shear": Actuator(), "vertical": Actuator()}
        self.commands: list[ReceivedCommand] = []
        self.now = 0.0
        self.state = dict.fromkeys(MEASURANDS, 0.0) | {"temperature": properties.temperature}
        self._forces, self._specimens = forces, specimens
        self._load = 0.0  # what the ram presses with, which a broken specimen does not carry

    def moving(self, axis: Axis | None = None) -> bool:
        """Whether this axis, or with none named any axis, is still moving."""
        return any(drive.end > self.now for name, drive in self.actuators.items() if axis in (None, name))

    def value(self, axis: Axis, mode: Mode) -> float:
        """The axis's present displacement or force."""
        return self.state[f"{axis}_{'displacement' if mode == 'position' else 'force'}"]

    def setpoint(self, axis: Axis, mode: Mode) -> float:
        """Where a new motion in this mode starts from."""
        return self._load if (axis, mode) == ("vertical", "force") else self.value(axis, mode)

    def drive(self, axis: Axis, motion: Motion) -> None:
        """Start a motion on an axis, in place of its present one."""
        actuator = self.actuators[axis]
        actuator.motion, actuator.began = motion, self.now
        if axis == "shear":
            self.specimen.shear.expect(
                motion.amplitude if motion.mode == "position" else None, motion.frequency
            )

    def stop(self, axis: Axis) -> None:
        """Hold an axis where it is."""
        self.drive(axis, hold("position", self.value(axis, "position")))

    def log(self, axis: Axis, name: str, *values: float) -> None:
        """Note a command that the controller has received."""
        self.commands.append(ReceivedCommand(self.now, axis, name, values))

    def run(self, time: Array) -> Array:
        """Go through these moments, and give each of MEASURANDS at each."""
        shear, vertical = self.actuators["shear"], self.actuators["vertical"]
        # A ram that holds its position keeps the load that it had.
        load = vertical.actual(time) if vertical.motion.mode == "force" else np.full_like(time, self._load)
        position = demand = shear.actual(time)
        forced = shear.motion.mode == "force"
        if forced:
            changes = np.diff(demand, prepend=self.state["shear_force"]) / self._specimens
            position = self.specimen.shear.positions_under(changes, load)
        swing = 1 + self._effects.load_swing * np.clip(position / self._design.amplitude, -1.0, 1.0)
        force, carried, shortening = self.specimen.respond(time, position, load * swing, relaxing=not forced)
        force = demand if forced else force * self._specimens + self._own_force(time, carried)
        values = np.array(
            [position, force, carried, shortening, np.full_like(time, self.specimen.shear.temperature)]
        )
        sensed = self._as_read(time, values, forced)
        self.now, self._load = float(time[-1]), float(load[-1])
        self.state = dict(zip(MEASURANDS, values[:, -1].tolist(), strict=True))
        return sensed

    def _as_read(self, time: Array, true: Array, forced: bool) -> Array:
        """Add the errors of reading: lag, ringing, a zero offset and the frame's deflection."""
        given, effects, read = self._forces, self._effects, true.copy()
        position, force, load, shortening, _ = read
        if given.displacement_lag and not forced:
            position[:] = self.actuators["shear"].actual(time - given.displacement_lag)
        if effects.ringing:
            force -= self._vibration(time, force)
        if effects.force_zero:
            force += effects.force_zero * load / self._design.load
        if given.frame_stiffness:
            shortening += load / given.frame_stiffness
        return read

    def _vibration(self, time: Array, force: Array) -> Array:
        """Calculate the ringing in the force.

        Each change of force sets the platen swinging on the load cell, like a mass on a spring.
        """
        pole = 2 * np.pi * self._effects.ringing * complex(-_RINGING_DAMPING, 1.0)
        turn = pole * np.maximum(np.diff(time, prepend=self.now), 1e-9)
        kicks = np.diff(force, prepend=self.state["shear_force"]) * np.expm1(turn) / turn
        swing = recur(self._ringing, np.exp(turn), kicks * complex(1.0, _RINGING_DAMPING))
        self._ringing = complex(swing[-1])
        return np.asarray(swing.real)

    def _own_force(self, time: Array, load: Array) -> Array | float:
        """The machine's friction and the platen's inertia."""
        given, shear = self._forces, self.actuators["shear"]
        if not given.load_cell_sees_friction and not given.platen_mass:
            return 0.0
        span = 0.01 / (shear.motion.frequency or 0.5)
        before, here, after = (shear.actual(time + step) for step in (-span, 0.0, span))
        friction = given.friction_force + given.friction_coefficient * np.abs(load)
        inertia = (given.platen_mass or 0.0) * (before - 2 * here + after) / span**2
        return np.asarray(friction * np.tanh((after - before) / (2 * span * _SLIP)) + inertia)
