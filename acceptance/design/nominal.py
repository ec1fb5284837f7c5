"""Nominal properties: from the specified design values where they reach, else from geometry."""

import math
from contextlib import suppress

from acceptance.design import sections
from acceptance.design.bilinear_loop import BilinearLoop, fit_loop, stiffness_and_edc
from acceptance.design.geometry import Laminate, rubber_stiffness, vertical_stiffness
from acceptance.design.sections import LAYERS, RUBBER, Missing, absent, find, given, specified
from acceptance.design.stability import critical_stress
from lab_config.project.bearing import Bearing
from lab_config.standards.tables import material_table

PROPERTIES = ("keff", "kh", "edc", "damping", "heq", "qd", "kd", "kt", "kv")
Point = tuple[float | None, float | None]  # the amplitude and load at which the design values hold
_SAME = 1e-3  # design values in other units differ by their rounding


def nominal_properties(
    bearing: Bearing, displacement: float | None, vertical_force: float | None, point: Point | None = None
) -> dict[str, float]:
    """Derive whichever of PROPERTIES can be derived for this amplitude and load. Lacking data is no error.

    With no `point`, the design values hold at the project's own design displacement and load.
    """
    found = {name: value for name, value in specified(bearing).items() if name in ("qd", "kd", "kv")}
    if "kv" not in found and not bearing.slider:
        with suppress(Missing):
            found["kv"] = vertical_stiffness(bearing)
    loop = design_loop(bearing, displacement, vertical_force, point)
    if loop:
        found |= {"qd": loop.qd, "kd": loop.kd}
    if bearing.design.kt and not bearing.slider:
        found["kt"] = sum(bearing.design.kt) / 2
    if displacement:
        found |= _at_amplitude(bearing, loop, displacement, vertical_force, point)
    # Plain rubber has no qd or edc to speak of, and a design value of zero would pass any bearing.
    return {name: found[name] for name in PROPERTIES if found.get(name, 0.0) > 0}


def design_loop(
    bearing: Bearing, displacement: float | None, vertical_force: float | None, point: Point | None = None
) -> BilinearLoop | None:
    """The bilinear loop for this amplitude and load, on which only HDR and sliders depend."""
    design_displacement, design_load = _design_point(bearing, displacement, vertical_force, point)
    values = specified(bearing)
    if not {"keff", "kh", "qd", "kd"} & values.keys():
        return geometric_loop(bearing, displacement, vertical_force)
    loop = _specified_loop(bearing, values, design_displacement, design_load)
    if loop and bearing.slider and vertical_force is not None and design_load:
        ratio = vertical_force / design_load
        return (
            BilinearLoop(loop.qd * ratio, loop.kd * (ratio if bearing.kind == "FPS" else 1))
            if ratio > 0
            else None
        )
    if loop and bearing.rubber.high_damping and displacement and design_displacement:
        return _along_polynomials(bearing, loop, design_displacement, displacement)
    return loop


def loop_corners(
    bearing: Bearing, displacement: float | None, vertical_force: float | None
) -> list[tuple[float, float]]:
    """The design loop as a closed line of (displacement, force); empty where it cannot be derived."""
    loop = design_loop(bearing, displacement, vertical_force)
    return loop.corners(displacement) if loop and displacement else []


def loop_at_design(bearing: Bearing) -> BilinearLoop:
    """The bilinear loop at the design displacement and load.

    Raises Missing if the project gives too little.
    """
    loop = design_loop(bearing, find(bearing, sections.DISPLACEMENT), find(bearing, sections.LOAD))
    if loop is None:
        raise Missing(loop_keys(bearing) or ["design.qd", "design.kd"])
    return loop


def geometric_loop(bearing: Bearing, displacement: float | None, load: float | None) -> BilinearLoop | None:
    """Calculate the loop from geometry and materials alone. None if the project lacks a key."""
    try:
        if bearing.slider:
            return _sliding_loop(bearing, load) if load and load > 0 else None
        if bearing.kind == "HDR":
            return _high_damping_loop(bearing, displacement) if displacement else None
        return lead_loop(bearing) if bearing.kind == "LRB" else _plain_loop(bearing, load)
    except Missing:
        return None


def lead_loop(bearing: Bearing, loading: str = "seismic") -> BilinearLoop:
    """Calculate a lead-rubber bearing's loop. Lead creeps, so it is weaker under "wind" and "thermal"."""
    (core,) = given(bearing, "lead_diameter", also=RUBBER)
    table = material_table()
    factors = table.loadings[loading]
    yield_force = table.lead_yield_stress * math.pi * core**2 / 4 / factors.creep
    kd = lead_stiffening(bearing) * rubber_stiffness(bearing)
    return BilinearLoop.with_ratio(
        yield_force * (1 - 1 / factors.stiffness_ratio), kd, factors.stiffness_ratio
    )


def lead_stiffening(bearing: Bearing) -> float:
    """The factor by which the lead core raises the rubber's stiffness: the project's, or the usual one."""
    return bearing.rubber.lead_stiffening or material_table().lead_stiffening


def stiffness_ratio(bearing: Bearing) -> float | None:
    """The ratio ku / kd. Every rubber bearing is given that of lead-rubber, and a slider has none."""
    return None if bearing.slider else material_table().loadings["seismic"].stiffness_ratio


def loop_keys(bearing: Bearing) -> list[str]:
    """List the project keys that are missing for a loop to be calculated from geometry."""
    keys = {
        "LRB": (*RUBBER, "lead_diameter"),
        "LNR": RUBBER,
        "HDR": (*LAYERS, "rubber.high_damping", sections.DISPLACEMENT),
        "FPS": ("friction", "radius", sections.LOAD),
        "EQS": ("friction", "spring_stiffness", sections.LOAD),
        "FSB": ("friction", sections.LOAD),
    }
    return absent(bearing, *keys[bearing.kind])


def _design_point(
    bearing: Bearing, displacement: float | None, load: float | None, point: Point | None
) -> Point:
    """Find the amplitude and load at which the design values hold.

    If the project does not say, they are taken to hold at those asked about.
    """
    given_displacement, given_load = point or (None, None)
    return (
        given_displacement or find(bearing, sections.DISPLACEMENT) or displacement,
        given_load or find(bearing, sections.LOAD) or load,
    )


def _at_amplitude(
    bearing: Bearing, loop: BilinearLoop | None, displacement: float, load: float | None, point: Point | None
) -> dict[str, float]:
    design_displacement, design_load = _design_point(bearing, displacement, load, point)
    at_design = math.isclose(displacement, design_displacement or 0, rel_tol=_SAME) and (
        not bearing.slider or load is None or math.isclose(load, design_load or 0, rel_tol=_SAME)
    )
    values = specified(bearing) if at_design else {}
    stiffness = values.get("keff") or values.get("kh") or (loop and loop.keff(displacement))
    if not stiffness and at_design and bearing.kind == "HDR" and not absent(bearing, *RUBBER):
        stiffness = rubber_stiffness(bearing)
    if not stiffness:
        return values
    found = {"keff": stiffness, "kh": stiffness} | values
    edc = stiffness_and_edc(found, displacement)[1] or (loop.edc(displacement) if loop else 0.0)
    circle = 2 * math.pi * displacement**2
    return {"edc": edc, "damping": edc / circle / found["keff"], "heq": edc / circle / found["kh"]} | found


def _specified_loop(
    bearing: Bearing, values: dict[str, float], displacement: float | None, load: float | None
) -> BilinearLoop | None:
    """Fit the specified values, taking from geometry only what they leave open."""
    if bearing.kind == "FSB":
        stiffness = values.get("keff", values.get("kh"))
        qd = values.get("qd") or (stiffness or 0.0) * (displacement or 0.0)
        return BilinearLoop(qd, 0.0) if qd else None
    ratio = stiffness_ratio(bearing)
    geometric = geometric_loop(bearing, displacement, load)
    fills: list[dict[str, float]] = [{}]
    if bearing.kind == "LNR":
        fills.append({"qd": 0.0})
    if geometric and bearing.kind == "HDR" and displacement:
        # The shape of a high-damping loop is the compound's, whatever its size.
        stiffness, _ = stiffness_and_edc(values, displacement)
        if stiffness and not {"qd", "kd"} & values.keys():
            size = stiffness / geometric.keff(displacement)
            fills.insert(0, {"qd": geometric.qd * size})
            ratio = 1 + geometric.qd / (geometric.kd * geometric.dy) if geometric.dy else None
    if geometric:
        fills += [{"qd": geometric.qd}, {"kd": geometric.kd}]
    for known in (fill | values for fill in fills):
        if displacement and (loop := fit_loop(known, displacement, ratio)):
            return loop
        if not displacement and "qd" in known and "kd" in known:
            return BilinearLoop.with_ratio(known["qd"], known["kd"], ratio)
    return None


def _along_polynomials(
    bearing: Bearing, loop: BilinearLoop, origin: float, displacement: float
) -> BilinearLoop | None:
    """Carry a specified loop to another amplitude, in the proportions of the maker's polynomials."""
    if math.isclose(origin, displacement, rel_tol=_SAME):
        return loop
    start, end = (geometric_loop(bearing, place, None) for place in (origin, displacement))
    if not start or not end:
        return None
    edc = loop.edc(origin) * end.edc(displacement) / start.edc(origin)
    return BilinearLoop.with_edc(loop.qd * end.qd / start.qd, loop.kd * end.kd / start.kd, edc, displacement)


def _sliding_loop(bearing: Bearing, load: float) -> BilinearLoop:
    if bearing.kind == "FPS":
        friction, radius = given(bearing, "friction", "radius")
        return BilinearLoop(friction * load, load / radius)
    if bearing.kind == "FSB":
        return BilinearLoop(given(bearing, "friction")[0] * load, 0.0)
    friction, springs = given(bearing, "friction", "spring_stiffness")
    return BilinearLoop(friction * load, springs)


def _plain_loop(bearing: Bearing, load: float | None) -> BilinearLoop | None:
    stress = max(load or 0.0, 0.0) / Laminate.of(bearing).area
    softening = 1 - (stress / critical_stress(bearing)) ** 2
    return BilinearLoop(0.0, rubber_stiffness(bearing) * softening) if softening > 0 else None


def _high_damping_loop(bearing: Bearing, displacement: float) -> BilinearLoop | None:
    (polynomials,) = given(bearing, "rubber.high_damping")
    laminate = Laminate.of(bearing)
    if not (found := polynomials.at(displacement / laminate.thickness)):
        return None
    modulus, heq, share = found
    kh = modulus * laminate.area / laminate.thickness
    edc = 2 * math.pi * heq * kh * displacement**2
    return BilinearLoop.with_edc(share * kh * displacement, (1 - share) * kh, edc, displacement)
