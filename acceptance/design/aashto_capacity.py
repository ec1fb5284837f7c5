"""AASHTO's capacity checks."""

from acceptance.design.bridge_response import period
from acceptance.design.geometry import Laminate, rubber_stiffness
from acceptance.design.nominal import loop_at_design
from acceptance.design.sections import (
    LAYERS,
    RUBBER,
    Calculation,
    DesignResults,
    DesignSection,
    at_least,
    at_most,
    gather,
    given,
)
from acceptance.design.stability import critical_load, rollover_displacement
from acceptance.results import Figure
from lab_config.project.bearing import Bearing
from lab_config.standards.tables import capacity_table

_DEAD = "aashto.max_dead_load or aashto.dead_load"
_LIVE = "aashto.max_live_load or aashto.live_load"
_TOTAL = "aashto.total_design_displacement or aashto.design_displacement"
_ZONE = "capacity.seismic_zone or aashto.acceleration_coefficient"


def aashto_capacity(bearing: Bearing) -> DesignSection:
    """Make the AASHTO capacity checks that the project has the data for."""
    calculations: dict[str, Calculation] = {}
    if not bearing.slider:
        calculations |= {
            "shape": _shape,
            "height": _height,
            "strain from compression": _compression,
            "seismic strain sum": _seismic_strains,
            "service strain sum": _service_strains,
            "buckling": _buckling,
            "buckling when displaced": _displaced_buckling,
        }
        if bearing.construction in ("III", None):
            calculations["roll-over"] = _rollover
    calculations["restoring force"] = _restoring
    if bearing.slider or bearing.displacement_capacity:
        calculations["displacement capacity"] = _travel
    return gather("aashto", "AASHTO capacity", bearing, calculations)


def _shape(bearing: Bearing) -> DesignResults:
    laminate, table = Laminate.of(bearing), capacity_table()
    yield Figure("bonded-area", "Bonded area, Ab", laminate.area, "mm^2")
    yield Figure("rubber-thickness", "Rubber thickness, Tr", laminate.thickness, "mm")
    yield Figure("shape-factor", "Shape factor, S", laminate.aashto_shape_factor)
    if not laminate.circular:
        yield "AASHTO's coefficients are for circular bearings; for a square they are approximate."
    if bearing.kind == "LRB":
        limit, source = table.manual.layer_thickness, table.manual.source
        yield at_most("layer-thickness", "Layer thickness", laminate.layer, limit, source, "mm")
    least, most = table.aashto.core_share
    if bearing.lead_diameter and not least <= (share := laminate.core / laminate.width) <= most:
        yield f"The lead core is 1/{1 / share:.1f} of the width, outside 1/{1 / least:g} to 1/{1 / most:g}."


def _height(bearing: Bearing) -> DesignResults:
    shim, plate = given(bearing, "shim_thickness", "end_plate_thickness", also=LAYERS)
    yield Figure("height", "Height with end plates", Laminate.of(bearing).height(shim) + 2 * plate, "mm")


def _compression_strain(bearing: Bearing) -> float:
    dead, modulus = given(bearing, _DEAD, "shear_modulus", also=RUBBER)
    laminate = Laminate.of(bearing)
    return float(dead / laminate.area / (modulus * laminate.aashto_shape_factor))


def _strain_sum(bearing: Bearing, displacement_key: str, rotation_share: float) -> float:
    shear, rotation = given(bearing, displacement_key, "aashto.design_rotation", also=(*RUBBER, _DEAD))
    laminate = Laminate.of(bearing)
    turning = capacity_table().aashto.rotation_coefficient * laminate.width**2 * rotation / laminate.layer
    return _compression_strain(bearing) + float(shear + rotation_share * turning) / laminate.thickness


def _compression(bearing: Bearing) -> DesignResults:
    manual, strain = capacity_table().manual, _compression_strain(bearing)
    yield at_most("compression-strain", "γc", strain, manual.compression_strain, manual.source)


def _seismic_strains(bearing: Bearing) -> DesignResults:
    limits = capacity_table().aashto
    total = _strain_sum(bearing, _TOTAL, limits.rotation_share)
    yield at_most(
        "seismic-strain-sum", "γc + γs + γr/2, seismic", total, limits.seismic_strain_sum, limits.source
    )


def _service_strains(bearing: Bearing) -> DesignResults:
    manual, total = capacity_table().manual, _strain_sum(bearing, "aashto.thermal_displacement", 1.0)
    yield at_most(
        "service-strain-sum", "γc + γs + γr, service", total, manual.service_strain_sum, manual.source
    )


def _buckling(bearing: Bearing) -> DesignResults:
    dead, live = given(bearing, _DEAD, _LIVE, also=RUBBER)
    limits, load = capacity_table().aashto, critical_load(bearing)
    yield Figure("rubber-stiffness", "Stiffness of the rubber alone", rubber_stiffness(bearing), "kN/mm")
    yield Figure("critical-load", "Buckling load, Pcr", load, "kN")
    title = "Pcr over dead + live load"
    yield at_least("buckling", title, load / (dead + live), limits.buckling_ratio, limits.source)


def _stability_displacement(bearing: Bearing) -> float:
    """Find the displacement Δ at which a bearing must be stable.

    It is the total design displacement times a factor, which is greater where earthquakes are rare.
    """
    total, _ = given(bearing, _TOTAL, _ZONE)
    limits = capacity_table().aashto
    quiet = (bearing.aashto.acceleration_coefficient or 0.0) <= limits.zone_2_acceleration
    zone = bearing.capacity.seismic_zone or (2 if quiet else 3)
    return limits.displacement_factors[zone - 1] * float(total)


def _displaced_buckling(bearing: Bearing) -> DesignResults:
    dead, live = given(bearing, _DEAD, "aashto.seismic_live_load", also=(*RUBBER, _TOTAL, _ZONE))
    limits, displacement = capacity_table().aashto, _stability_displacement(bearing)
    load = critical_load(bearing, displacement)
    yield Figure("stability-displacement", "Displacement for stability, Δ", displacement, "mm")
    yield Figure("overlap", "Overlap at Δ", Laminate.of(bearing).overlap(displacement))
    yield Figure("displaced-critical-load", "Buckling load at Δ", load, "kN")
    title = f"Pcr at Δ over {limits.dead_load_factor:g} dead + seismic live load"
    ratio = load / (limits.dead_load_factor * dead + live)
    yield at_least("displaced-buckling", title, ratio, limits.displaced_buckling_ratio, limits.source)


def _rollover(bearing: Bearing) -> DesignResults:
    later = (*LAYERS, "shim_thickness", "construction", _TOTAL, _ZONE)
    dead, overturning = given(bearing, "aashto.dead_load", "aashto.overturning_load", also=later)
    manual, loop = capacity_table().manual, loop_at_design(bearing)
    reach = rollover_displacement(
        bearing, loop.qd, loop.kd, manual.least_dead_load_factor * dead - overturning
    )
    title = "Roll-over displacement, at the least load"
    yield at_least("roll-over", title, reach, _stability_displacement(bearing), manual.source, "mm")


def _restoring(bearing: Bearing) -> DesignResults:
    weight, displacement = given(
        bearing, "aashto.dead_load", "aashto.design_displacement or aashto.total_design_displacement"
    )
    table, kd = capacity_table(), loop_at_design(bearing).kd
    least = table.aashto.restoring_share * weight / displacement
    yield at_least("restoring-force", "kd, for restoring force", kd, least, table.aashto.source, "kN/mm")
    if kd:
        yield at_most(
            "period", "Period on kd", period(weight, kd), table.manual.period, table.manual.source, "s"
        )


def _travel(bearing: Bearing) -> DesignResults:
    (capacity,) = given(bearing, "displacement_capacity", also=(_TOTAL, _ZONE))
    demand, source = _stability_displacement(bearing), "this product's own, at AASHTO's Δ"
    yield at_least("displacement-capacity", "Displacement capacity", capacity, demand, source, "mm")
