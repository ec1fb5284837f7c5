"""Every calculation for one bearing type, gathered."""

from dataclasses import dataclass

from acceptance.design import sections
from acceptance.design.aashto_capacity import aashto_capacity
from acceptance.design.bilinear_loop import BilinearLoop
from acceptance.design.bounds import bounds, bridge
from acceptance.design.geometry import compression_modulus
from acceptance.design.iso_capacity import iso_capacity
from acceptance.design.nominal import lead_loop, loop_at_design, loop_keys, nominal_properties
from acceptance.design.sections import (
    Calculation,
    DesignResults,
    DesignSection,
    Missing,
    find,
    gather,
    given,
    specified,
)
from acceptance.design.sizing import sizing
from acceptance.results import PROPERTY_UNITS, Check, Figure, Table
from lab_config.project.bearing import Bearing, Design
from lab_config.standards.tables import material_table
from lab_config.units import System, parse


@dataclass(frozen=True)
class Property:
    """One nominal property of a bearing type."""

    id: str
    value: float
    unit: str
    derived: bool  # calculated, not specified
    geometric: float | None  # what geometry and materials alone give


@dataclass(frozen=True)
class DesignReport:
    """One bearing type's nominal properties and design calculations."""

    bearing: str
    kind: str
    displacement: float | None  # where the properties hold
    vertical_force: float | None
    properties: tuple[Property, ...]
    parts: tuple[DesignSection, ...]

    @property
    def broken(self) -> list[Check]:
        """The design checks that fail."""
        return [check for part in self.parts for check in part.checks if check.status == "fail"]


def design_report(name: str, bearing: Bearing, units: System) -> DesignReport:
    """Make every design calculation. `units` decides only whether a chosen width is round in mm or inches."""
    displacement, load = find(bearing, sections.DISPLACEMENT), find(bearing, sections.LOAD)
    geometric = nominal_properties(bearing.model_copy(update={"design": Design()}), displacement, load)
    stated = specified(bearing)
    properties = tuple(
        Property(id, value, PROPERTY_UNITS[id], id not in stated, geometric.get(id))
        for id, value in (nominal_properties(bearing, displacement, load) | stated).items()
    )
    parts = [_nominal(bearing)]
    if bearing.kind == "LRB":
        parts.append(sizing(bearing, parse("1 in" if units == "US" else "25 mm", "length")))
    parts.append(aashto_capacity(bearing))
    if not bearing.slider:
        parts.append(iso_capacity(bearing))
    return DesignReport(
        bearing=name,
        kind=bearing.kind,
        displacement=displacement,
        vertical_force=load,
        properties=properties,
        parts=(*parts, bounds(bearing), bridge(bearing)),
    )


def _nominal(bearing: Bearing) -> DesignSection:
    calculations: dict[str, Calculation] = {
        "properties at the design displacement": _agreement,
        "the design loop": _yielding,
        "properties from geometry": _geometry,
    }
    if not bearing.slider:
        calculations["kv from geometry"] = _vertical
    return gather("nominal", "Nominal properties", bearing, calculations)


def _agreement(bearing: Bearing) -> DesignResults:
    (displacement,) = given(bearing, sections.DISPLACEMENT)
    stated = specified(bearing)
    damping = nominal_properties(bearing, displacement, None).get("damping", 0.0)
    if damping > BilinearLoop(qd=1.0, kd=0.0).damping(displacement):
        yield "design.edc is more than any loop of that stiffness can hold. Check the values and their units."
    if "qd" in stated and "kd" in stated:
        secant = BilinearLoop(stated["qd"], stated["kd"]).keff(displacement)
        for name in ("keff", "kh"):
            if abs(gap := stated.get(name, secant) / secant - 1) > material_table().agreement:
                yield f"design.{name} is {gap * 100:+.0f} % from qd/d + kd. Check the values and their units."
    polynomials, thickness = bearing.rubber.high_damping, bearing.rubber_thickness
    if polynomials and thickness and not polynomials.at(displacement / thickness):
        yield f"The design strain, {displacement / thickness:.2f}, is outside rubber.high_damping.valid."


def _yielding(bearing: Bearing) -> DesignResults:
    if dy := loop_at_design(bearing).dy:
        yield Figure("dy", "Yield displacement, dy", dy, "mm")


def _vertical(bearing: Bearing) -> DesignResults:
    yield Figure("compression-modulus", "Compression modulus, Ec", compression_modulus(bearing), "kN/mm^2")


def _geometry(bearing: Bearing) -> DesignResults:
    if lacking := loop_keys(bearing):
        raise Missing(lacking)
    if bearing.kind == "LRB":
        loops = {loading: lead_loop(bearing, loading) for loading in material_table().loadings}
        yield Table(
            "loadings",
            "From geometry, by loading",
            (("qd", "kN"), ("kd", "kN/mm"), ("dy", "mm")),
            tuple((loading, (loop.qd, loop.kd, loop.dy)) for loading, loop in loops.items()),
        )
