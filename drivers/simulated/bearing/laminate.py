"""Calculate a simulated bearing's parameters from its dimensions and materials."""

import math
from typing import Any

import numpy as np

from lab_config.project.bearing import Bearing
from lab_config.standards.tables import material_table

_LEAD_STRENGTH = 0.9 * 9.0e-3  # qd over the core's area, kN/mm²
_LEAD_HEAT = 11_200 * 130 * 1e-9  # J/mm³/K, and a joule is a kN·mm
_LEAD_WEAKENING = 0.0069  # 1/K
_STEEL_DIFFUSIVITY = 14.1  # mm²/s
_CAVITATION = 1.2e-3  # kN/mm²


def nominal(
    bearing: Bearing, amplitude: float, load: float
) -> tuple[float | None, float | None, float | None]:
    """Work out kd, qd and heq from dimensions and materials.

    Each is None where the project gives too little.
    """
    if bearing.slider:
        pendulum = load / bearing.radius if bearing.radius else None
        return (
            pendulum if bearing.kind == "FPS" else bearing.spring_stiffness,
            (bearing.friction or 0) * load,
            None,
        )
    area, thickness = bearing.bonded_area, bearing.rubber_thickness
    lead = _LEAD_STRENGTH * math.pi / 4 * bearing.lead_diameter**2 if bearing.lead_diameter else None
    if not area or not thickness:
        return None, lead, None
    if bearing.rubber.high_damping and (found := bearing.rubber.high_damping.at(amplitude / thickness)):
        modulus, heq, share = found
        return (1 - share) * modulus * area / thickness, share * modulus * area / thickness * amplitude, heq
    if not bearing.shear_modulus:
        return None, lead, None
    rubber = bearing.shear_modulus * area / thickness
    if bearing.kind == "LRB":
        return (bearing.rubber.lead_stiffening or 1.1) * rubber, lead, None
    softening = 1 - (load / _critical_load(bearing)) ** 2 if bearing.kind == "LNR" else 1.0
    return rubber * max(softening, 0.1), None, None


def vertical_stiffness(bearing: Bearing) -> float | None:
    """Work out kv from dimensions and materials. None if the project gives too little."""
    modulus = _confined_modulus(bearing, 2.0)
    return modulus and modulus * (bearing.bonded_area or 0.0) / (bearing.rubber_thickness or 1.0)


def lead_core(bearing: Bearing, qd: float) -> tuple[float, float]:
    """Calculate the lead core's `heating` and `cooling_time`."""
    area = math.pi / 4 * bearing.lead_diameter**2 if bearing.lead_diameter else qd / _LEAD_STRENGTH
    height = _height(bearing) or 2 * math.sqrt(area)
    return _LEAD_WEAKENING / (_LEAD_HEAT * area * height), area / math.pi / _STEEL_DIFFUSIVITY


def limits(bearing: Bearing, load: float, kv: float, thickness: float) -> dict[str, Any]:
    """The parameters of rubber beyond its shear loop."""
    area = bearing.bonded_area or load / 8e-3
    slenderness = (bearing.width or 5 * thickness) / thickness
    critical = _critical_load(bearing)
    tensile_yield = bearing.capacity.tensile_yield_force or _CAVITATION * area
    found = {
        "polynomials": bearing.rubber.high_damping,
        "hardening": 0.15 if bearing.kind == "HDR" else 0.05,
        "kv_by_offset": 48 / (math.pi * slenderness) ** 2,
        "creep_a": 0.0016 if bearing.kind == "HDR" else 0.001,
        "tensile_stiffness": kv / 8,
        "tensile_yield_force": tensile_yield,
        "tensile_break_force": 2.5 * tensile_yield,
        "critical_load": critical,
        "buckling_strain": slenderness * max(1 - load / critical, 1e-9),
        "break_strain": bearing.rubber.break_strain or 4.5,
    }
    if bearing.construction == "III":
        overturning = (_height(bearing) or thickness) / thickness * (bearing.shear_modulus or 5e-4) * area
        found |= {"rollout_load": overturning, "rollout_strain": slenderness * load / (load + overturning)}
    return found


def _height(bearing: Bearing) -> float | None:
    rubber = bearing.rubber_thickness
    return rubber and rubber + ((bearing.layers or 1) - 1) * (bearing.shim_thickness or 0.0)


def _critical_load(bearing: Bearing) -> float:
    bending = _confined_modulus(bearing, 2 / 3)
    if not (bending and bearing.shear_modulus and bearing.width and bearing.rubber_thickness):
        return math.inf
    shape = math.pi / 4 * (1.0 if bearing.bonded_diameter else 2 / math.sqrt(3))
    stress = shape * bearing.width / bearing.rubber_thickness * math.sqrt(bending * bearing.shear_modulus)
    return stress * (bearing.bonded_area or 0.0)


def _confined_modulus(bearing: Bearing, confinement: float) -> float | None:
    rubber, width = bearing.rubber, bearing.width
    known = rubber.hardness or bearing.shear_modulus
    if not (known and width and bearing.layers and bearing.layer_thickness):
        return None
    compounds = material_table().compounds
    places = [row.hardness if rubber.hardness else row.shear_modulus for row in compounds]
    youngs, kappa, bulk = (
        float(getattr(rubber, name) or np.interp(known, places, [getattr(row, name) for row in compounds]))
        for name in ("youngs_modulus", "kappa", "bulk_modulus")
    )
    if not rubber.hardness:
        youngs = rubber.youngs_modulus or 3 * known
    shape = (width - (bearing.hole_diameter or 0.0)) / (4 * bearing.layer_thickness)
    return 1 / (1 / (youngs * (1 + confinement * kappa * shape**2)) + 1 / bulk)
