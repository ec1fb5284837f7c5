"""What a simulated rig is made of, and how large, as a lab would choose it for the specimen."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from drivers.simulated.bearing.properties import Properties
from drivers.simulated.frame import MachineEffects
from drivers.simulated.sensors import FULL_SCALE, RATED_OUTPUT, SHUNT, Transducer
from lab_config import units
from lab_config.channels import CHANNEL_DIMENSIONS
from lab_config.machine_effects import MachineForces
from lab_config.plan import Plan
from lab_config.project.bearing import Bearing

_SIZES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_HEADROOM = 1.3
_OFFSET = 0.003  # V, at most


@dataclass(frozen=True)
class Layout:
    """Which instruments the simulator has, and which effects of a real machine."""

    digitiser: str = "keysight-daq970a"
    others: Mapping[str, str] = field(default_factory=dict)  # measurand: the driver that reads it instead
    controller: str | None = "delta-rmc"
    load_cells: int = 1  # that share the vertical load
    # What the shear load cell feels besides the specimen.
    friction_force: float = 0.0
    friction_coefficient: float = 0.0
    platen_mass: float | None = None
    effects: MachineEffects = field(default_factory=MachineEffects)
    bridges: bool = False  # the load cells are bare bridges with shunts, and have no conditioners

    @property
    def forces(self) -> MachineForces:
        """The `[machine]` table of the simulator's rig file."""
        stated = MachineForces.model_validate(
            {
                "load_cell_sees_friction": bool(self.friction_force or self.friction_coefficient),
                "friction_force": units.write(self.friction_force, "force"),
                "friction_coefficient": self.friction_coefficient,
                "platen_mass": units.write(self.platen_mass, "mass") if self.platen_mass else None,
            }
        )
        return self.effects.stated(stated)


@dataclass(frozen=True)
class Size:
    """A simulated machine's limits."""

    stroke: float
    velocity: float
    shear_force: float
    vertical_force: float
    tension: float
    travel: float

    def axes(self) -> dict[str, Any]:
        """The limits as the axis tables of a rig file."""
        return {
            "shear": {
                "stroke": f"{self.stroke:g} mm",
                "force": f"{self.shear_force:g} kN",
                "velocity": f"{self.velocity:g} mm/s",
            },
            "vertical": {
                "force": f"{self.vertical_force:g} kN",
                "tension": f"{self.tension:g} kN",
                "travel": f"{self.travel:g} mm",
            },
        }


def size_for(bearing: Bearing, made: Properties, plan: Plan | None, layout: Layout) -> Size:
    """Size a machine for the plan, and for the standards' tests of this design. `made` is a good bearing."""
    aashto, capacity, steps = bearing.aashto, bearing.capacity, plan.steps if plan else ()
    reaches = [abs(step.offset) + (step.amplitude or 0.0) for step in steps]
    usual = [2 * made.amplitude + (aashto.offset_displacement or 0.0), capacity.max_displacement or 0.0]
    reach = max([*reaches, made.amplitude, *(() if plan else usual)])
    loads = [load or 0.0 for step in steps for load in (step.vertical_force, step.low_force, step.high_force)]
    if not plan:
        proof = 1.5 * ((aashto.max_dead_load or 0.0) + (aashto.max_live_load or 0.0))
        loads = [proof, 2 * made.load, capacity.max_load or 0.0, capacity.min_load or 0.0]
    load, pull = max([made.load, *loads]), -min([0.0, *loads])
    speeds = [step.peak_velocity or 0.0 for step in steps] + [math.tau * made.frequency * reach]

    coldest = min([made.temperature, *(step.temperature for step in steps if step.temperature is not None)])
    kd, qd, _ = made.element(reach, max(speeds) / math.tau / reach, coldest, years=60.0)
    # Twice a good bearing's force covers a stiff one in its first cycle.
    force = (
        2
        * (kd * reach * made.hardened(reach / made.thickness) + qd)
        * (load / made.load if made.slider else 1)
    )
    force = max([force, *(step.force_amplitude or 0.0 for step in steps)]) * bearing.corrections.bearing_count
    forces = layout.forces
    force += forces.friction_force + forces.friction_coefficient * load
    force += (forces.platen_mass or 0.0) * max(speeds) ** 2 / made.amplitude

    settled = made.shortening(load, reach) + reach**2 / (2 * made.radius) + 0.02 * made.thickness
    stretched = made.elongation(min(pull, made.tensile_break_force))
    needs = {
        "stroke": reach,
        "velocity": max(speeds),
        "shear_force": force / _HEADROOM,
        "vertical_force": load,
        "tension": pull,
        "travel": max(settled, stretched, 0.1 * made.thickness),
    }
    return Size(**{limit: _standard_size(_HEADROOM * float(need)) for limit, need in needs.items()})


def fit_transducers(size: Size, made: Properties, layout: Layout, seed: str) -> list[Transducer]:
    """Make the sensors, in the order of their channels: the loop's two first, to be read close together."""
    cells = layout.load_cells
    vertical = 1.1 * max(size.vertical_force, size.tension) / cells
    travel = _standard_size(size.travel + 0.35 * made.thickness)  # a wreck stays within range
    fitted = [
        Transducer("shear_lvdt", "shear_displacement", size.stroke),
        Transducer("shear_cell", "shear_force", size.shear_force),
        *(
            Transducer(
                f"vertical_cell_{n + 1}" if cells > 1 else "vertical_cell",
                "vertical_force",
                _standard_size(vertical),
                (1 + 0.1 * (n - (cells - 1) / 2) / cells) / cells,
            )
            for n in range(cells)
        ),
        *(
            Transducer(
                f"vertical_lvdt_{n + 1}",
                "vertical_displacement",
                travel,
                0.0 if layout.effects.stuck_gauge == n + 1 else 1 + tilt,
            )
            for n, tilt in enumerate((0.02, -0.01, -0.02, 0.01))
        ),
        Transducer("thermometer", "temperature", 150.0),
    ]
    draw = random.Random(f"rig {seed}")
    for transducer in fitted:
        transducer.offset = draw.uniform(-_OFFSET, _OFFSET)
    return fitted


def describe(transducer: Transducer, raw_per_volt: float) -> dict[str, Any]:
    """A sensor's table in a rig file, but for its instrument and input."""
    today, capacity = date.today(), transducer.capacity
    calibration = {
        "unit": units.DIMENSIONS[CHANNEL_DIMENSIONS[transducer.measurand]].inside,
        "slope": capacity / FULL_SCALE / raw_per_volt,
        "certificate": "SIMULATED",
        "calibrated": today - timedelta(days=30),
        "due": today + timedelta(days=335),
        "uncertainty": 0.005,
        "range": (-capacity, capacity),
    }
    return {"measures": transducer.measurand, "model": "Simulated sensor", "calibration": calibration}


def describe_bridge(transducer: Transducer, supply: dict[str, object] | None) -> dict[str, Any]:
    """A bare bridge's table in a rig file.

    `supply` is the input that reads its excitation, if it needs one.
    """
    table, capacity = describe(transducer, 1.0), transducer.capacity
    table["calibration"] |= {
        "slope": None,
        "mv_per_v": RATED_OUTPUT,
        "capacity": capacity,
        "shunt": {"reads": SHUNT * capacity},
    }
    return table | ({"bridge": {"excitation": "10 V", "excitation_input": supply}} if supply else {})


def _standard_size(need: float) -> float:
    if need <= 0:
        return 0.0
    decade = 10.0 ** math.floor(math.log10(need))
    return next(size * decade for size in _SIZES if size * decade >= need * (1 - 1e-9))
