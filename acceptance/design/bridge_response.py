"""A bridge's response on its isolators, by AASHTO's uniform load method."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass

import numpy as np

from acceptance.design.bilinear_loop import BilinearLoop
from acceptance.design.sections import given
from acceptance.results import Table
from lab_config.project.bearing import Bearing
from lab_config.standards.tables import bridge_table
from lab_config.units import GRAVITY

BRIDGE_KEYS = (
    "aashto.acceleration_coefficient",
    "aashto.site_coefficient",
    "bridge.weight or aashto.dead_load",
)


@dataclass(frozen=True)
class BridgeResponse:
    """A bridge's displacement, period, damping and base shear in the design earthquake."""

    displacement: float
    period: float
    damping: float
    base_shear: float


def damping_coefficient(damping: float) -> float:
    """Look up AASHTO's damping coefficient B."""
    table = bridge_table()
    return float(np.interp(damping, table.damping, table.coefficient))


def bridge_response(bearing: Bearing, loop: BilinearLoop) -> BridgeResponse:
    """Solve the uniform load method for a rigid substructure, with every bearing following `loop`."""
    acceleration, site, _ = given(bearing, *BRIDGE_KEYS)
    count = bearing.bridge.bearings or bearing.quantity
    weight = bearing.bridge.weight or (bearing.aashto.dead_load or 0.0) * count
    system = loop.scaled(count, count)
    velocity = bridge_table().velocity * acceleration * site

    # The usual iteration can swing about its answer for ever; halving cannot. The period on kd with the
    # least damping bounds the displacement.
    reach = velocity / damping_coefficient(0.0)
    # A flat slider has no kd. Its period grows with the root of its displacement, which bounds that too.
    low, high = (
        0.0,
        reach * period(weight, system.kd) if system.kd else (reach * period(weight, system.qd)) ** 2,
    )
    for _ in range(60):
        displacement = (low + high) / 2
        keff, damping = system.keff(displacement), system.damping(displacement)
        demand = velocity * period(weight, keff) / damping_coefficient(damping)
        low, high = (displacement, high) if demand > displacement else (low, displacement)
    return BridgeResponse(displacement, period(weight, keff), damping, keff * displacement)


def period(weight: float, stiffness: float) -> float:
    """The natural period of a weight on a spring, in seconds."""
    return 2 * math.pi * math.sqrt(weight / (GRAVITY * stiffness))


def compare_responses(bearing: Bearing, loops: Mapping[str, BilinearLoop]) -> tuple[Table, list[str]]:
    """The response to each named loop, and warnings. The first loop is the one compared against."""
    limits = bridge_table()
    responses = {label: bridge_response(bearing, loop) for label, loop in loops.items()}
    first = next(iter(responses.values()))
    warnings = []
    for label, response in responses.items():
        changes = {
            "displacement": response.displacement / first.displacement - 1,
            "base shear": response.base_shear / first.base_shear - 1,
        }
        warnings += [
            f"The {label} properties change the bridge's {name} by {change * 100:+.1f} %, "
            f"more than {limits.notable_change * 100:g} %. The engineer should review the design."
            for name, change in changes.items()
            if abs(change) > limits.notable_change
        ]
        if response.damping > limits.reliable_damping:
            warnings.append(
                f"With the {label} properties the bridge's damping is {response.damping * 100:.0f} %. "
                f"Above {limits.reliable_damping * 100:g} % this method is unreliable: use a time history."
            )
    columns = (("displacement", "mm"), ("period", "s"), ("damping", ""), ("base shear", "kN"))
    rows = tuple((label, astuple(response)) for label, response in responses.items())
    count = bearing.bridge.bearings or bearing.quantity
    note = f"Uniform load method, for {count} bearings of this type alone on a rigid substructure."
    return Table("bridge", "Response of the bridge", columns, rows, note), warnings
