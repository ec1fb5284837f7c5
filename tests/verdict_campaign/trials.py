"""One trial of the verdict campaign: a bearing, a machine, their records, and the verdict that they deserve.

The loads, amplitudes and limits are written here from the standards, apart from the product's procedures.
"""

from dataclasses import dataclass, replace

import numpy as np

from tests.verdict_campaign.bearings import DIAMETER, KINDS, SLIDERS, draw_bearing, shortening
from tests.verdict_campaign.machine import Machine, draw_effects

CLEAR = 0.04  # a true value is at least this far from its limit, as a share; nearer ones are drawn again
RUBBER = 160  # mm, in 20 layers
FAULTS = ("short stroke", "a cycle short", "gap", "stuck gauge")
DEFECTS = {
    "aashto-production": ("stiff", "soft", "low damping", "rupture"),
    "iso-routine": ("stiff", "soft", "low damping", "stiff vertically", "soft vertically"),
    "aashto-prototype": ("stiff", "soft", "fades", "buckling", "roll-out", "rupture", "thermal force"),
}


@dataclass(frozen=True)
class Trial:
    seed: int
    procedure: str
    kind: str
    material: str
    defect: str | None
    fault: str | None  # of the test, which makes it invalid
    effects: dict
    project: str  # as TOML
    records: dict  # by file name
    declarations: list

    def __str__(self):
        effects = ", ".join(f"{name} {float(size):.3g}" for name, size in self.effects.items())
        what = f"{self.procedure}, {self.kind} ({self.material}), {self.defect or 'no defect'}"
        return f"seed {self.seed}: {what}; {self.fault + '; ' if self.fault else ''}{effects or 'no effect'}"


def draw_trial(seed, opensees):
    rng = np.random.default_rng(seed)
    procedure = rng.choice(list(DEFECTS), p=[0.42, 0.38, 0.2])
    kind = rng.choice(KINDS[:3] if procedure == "iso-routine" else KINDS)
    unfit = (
        {"buckling", "roll-out", "rupture"}
        if kind in SLIDERS
        else {"low damping", "fades"}
        if kind == "LNR"
        else set()
    )
    defect = (
        rng.choice([one for one in DEFECTS[procedure] if one not in unfit]) if rng.random() < 0.5 else None
    )
    fault = rng.choice(FAULTS if procedure == "iso-routine" else FAULTS[:3]) if rng.random() < 0.06 else None
    effects = draw_effects(rng, rng.choice([0, 1, 2, 3, 5, 8], p=[0.04, 0.36, 0.2, 0.2, 0.13, 0.07]))
    for _ in range(50):
        bearing = draw_bearing(rng, kind, opensees)
        if kind in SLIDERS:
            bearing = replace(
                bearing, breakaway=effects.get("breakaway", 0), stick_slip=effects.get("stick-slip", 0)
            )
        machine = Machine(rng, effects, fault)
        test = {"aashto-production": _production, "iso-routine": _routine, "aashto-prototype": _prototype}[
            procedure
        ]
        records, tables, margins = test(rng, bearing, machine, defect)
        if (min(margins) < -CLEAR) if defect else (min(margins) > CLEAR):
            declarations = ["temperature=23 degC", *machine.declarations(procedure)]
            project = _project(bearing, tables)
            return Trial(
                seed,
                procedure,
                kind,
                bearing.material,
                defect,
                fault,
                effects,
                project,
                records,
                declarations,
            )
    raise RuntimeError(f"Seed {seed} gives no bearing that is clear of its limits.")


def _design(rng, true, low, high, miss=None):
    """A design value that `true` meets, or misses on the side named. Also the margin to the limits."""
    if miss == "high":
        ratio = high * rng.uniform(1.05, 1.3)
    elif miss == "low":
        ratio = low * rng.uniform(0.75, 0.95)
    else:
        ratio = rng.uniform(low * 1.045, min(high, 1.4) / 1.045)
    return true / ratio, min(ratio / low - 1, 1 - ratio / high)


def _side(defect, high, low):
    return {high: "high", low: "low"}.get(defect) if defect else None


def _aashto(bearing, amplitude, period):
    load = bearing.load
    return {
        "dead_load": f"{load} kN",
        "max_dead_load": f"{1.2 * load} kN",
        "max_live_load": f"{0.3 * load} kN",
        "total_design_displacement": f"{amplitude} mm",
        "effective_period": f"{period} s",
    }


def _production(rng, bearing, machine, defect):
    amplitude, period = rng.uniform(100, 220), rng.uniform(2, 3.5)
    whole = bearing
    if defect == "rupture":
        bearing = replace(
            bearing, instability="rupture", onset=amplitude * rng.uniform(0.6, 0.85), sides=(-1,)
        )
    shear, loops = machine.shear(bearing, amplitude, 5, period, bearing.load)
    if defect == "rupture":
        loops = machine.shear(whole, amplitude, 5, period, bearing.load)[1]
    keff, keff_margin = _design(rng, loops.keff.mean(), 0.8, 1.2, _side(defect, "stiff", "soft"))
    edc, edc_margin = _design(rng, loops.edc.mean(), 0.75, np.inf, _side(defect, None, "low damping"))
    tables = {
        "design": {"keff": f"{keff} kN/mm", "edc": f"{edc} kN*mm"},
        "aashto": _aashto(bearing, amplitude, period),
    }
    records = {"proof": machine.proof(bearing, 2.25 * bearing.load), "shear": shear}
    return records, tables, [keff_margin, edc_margin, -1 if defect == "rupture" else 1]


def _routine(rng, bearing, machine, defect):
    amplitude, load = rng.uniform(120, 240), bearing.load
    # ISO also allows a test at 100 % strain, so a short stroke that comes near that is a valid test.
    while machine.fault == "short stroke" and abs(0.92 * amplitude / RUBBER - 1) < 0.1:
        amplitude = rng.uniform(120, 240)
    shear, loops = machine.shear(bearing, amplitude, 3, 2.0, load)
    tolerance, by_qd = rng.choice([0.15, 0.25]), bearing.kind == "LRB" and rng.random() < 0.5
    names = {"kd": "kN/mm", "qd": "kN"} if by_qd else {"kh": "kN/mm", "heq": None}
    misses = (_side(defect, "stiff", "soft"), _side(defect, None, "low damping"))
    design, margins = {}, []
    for (name, unit), miss in list(zip(names.items(), misses, strict=True))[
        : 1 if bearing.kind == "LNR" else 2
    ]:
        value, margin = _design(rng, getattr(loops, name)[-1], 1 - tolerance, 1 + tolerance, miss)
        design[name] = f"{value} {unit}" if unit else float(value)
        margins.append(margin)
    true_kv = 0.6 * load / float(shortening(bearing, 1.3 * load) - shortening(bearing, 0.7 * load))
    kv, margin = _design(rng, true_kv, 0.7, 1.3, _side(defect, "stiff vertically", "soft vertically"))
    iso = {
        "tolerance_class": "S-A" if tolerance == 0.15 else "S-B",
        "design_load": f"{load} kN",
        "design_displacement": f"{amplitude} mm",
        "frequency": "0.5 Hz",
        "standard_temperature": "23 degC",
    }
    if bearing.kind == "LRB":
        iso["lrb_properties"] = "L-2" if by_qd else "L-1"
    records = {"compression": machine.compression(bearing, load), "shear": shear}
    return records, {"design": design | {"kv": f"{kv} kN/mm"}, "iso": iso}, [*margins, margin]


def _prototype(rng, bearing, machine, defect):
    dt, period, load, service = (
        rng.uniform(120, 200),
        rng.uniform(2, 3),
        bearing.load,
        min(40, 0.6 * bearing.qd),
    )
    reach = 30 + 1.5 * dt
    if defect == "fades":
        bearing = replace(bearing, fading=rng.uniform(0.5, 0.75))
    records, loops = {}, {}

    def shear(name, amplitude, cycles, period=period, load=load, specimen=bearing, **more):
        records[name], loops[name] = machine.shear(specimen, amplitude, cycles, period, load, **more)

    shear("thermal", 25, 3, 2 * np.pi * 25 / 5.5)
    records["wind"], movement = machine.wind(bearing, max(service, 20), load)
    for letter, share in zip("abcdef", (1, 0.25, 0.5, 0.75, 1, 1.25), strict=True):
        shear(f"seismic-1{letter}", share * dt, 3, virgin=letter == "a")
    shear("seismic-2", 0.85 * dt, 10)
    records["wind-repeat"] = machine.wind(bearing, max(service, 20), load)[0]
    shear("verification", dt, 3)
    unstable = bearing
    if defect in ("buckling", "roll-out", "rupture"):
        sides = [(1, -1), (1,), (-1,)][rng.choice(3, p=[0.6, 0.2, 0.2])]
        onset = reach * rng.uniform(0.5, 0.78 if defect == "buckling" else 0.88)
        # Kikuchi's materials hold a spring of their own, which this simple model of instability cannot
        # soften.
        material = "BoucWen" if bearing.material.startswith("Kikuchi") else bearing.material
        unstable = replace(bearing, instability=defect, onset=onset, sides=sides, material=material)
    slow = rng.choice([period, 20])
    shear(
        "stability-max",
        reach,
        1,
        slow,
        1.45 * load,
        bearing if defect == "roll-out" else unstable,
        capacity=True,
    )
    shear(
        "stability-min",
        reach,
        1,
        slow,
        0.65 * load,
        unstable if defect == "roll-out" else bearing,
        capacity=True,
    )

    virgin, scragged, endurance = (
        loops["seismic-1a"].keff.mean(),
        loops["seismic-1e"].keff.mean(),
        loops["seismic-2"],
    )
    keff, margin = _design(rng, virgin, 0.9, 1.1, _side(defect, "stiff", "soft"))
    limit = loops["thermal"].peak_force.max() * (
        rng.uniform(0.75, 0.93) if defect == "thermal force" else rng.uniform(1.08, 1.3)
    )
    ratios = [one.keff.min() / one.keff.max() for name, one in loops.items() if name.startswith("seismic")]
    margins = [margin, min(scragged / keff / 0.9 - 1, 1 - scragged / keff / 1.1), min(ratios) / 0.8 - 1]
    margins += [
        endurance.edc.min() / endurance.edc.max() / 0.7 - 1,
        1 - loops["thermal"].peak_force.max() / limit,
    ]
    aashto = _aashto(bearing, dt, period) | {
        "design_displacement": f"{0.85 * dt} mm",
        "offset_displacement": "30 mm",
        "seismic_live_load": f"{0.1 * load} kN",
        "overturning_load": f"{0.15 * load} kN",
        "acceleration_coefficient": 0.3,
        "endurance_cycles": 10,
        "thermal_displacement": "25 mm",
        "service_force": f"{max(service, 20)} kN",
        "max_thermal_force": f"{limit} kN",
        "max_service_displacement": f"{2 * movement + 2} mm",
    }
    design = {"keff": f"{keff} kN/mm", "edc": f"{loops['seismic-1e'].edc.mean()} kN*mm"}
    return records, {"design": design, "aashto": aashto}, [*margins, 1 if unstable is bearing else -1]


def _project(bearing, tables):
    if bearing.kind in SLIDERS:
        own = {"friction": float(bearing.qd / bearing.load)}
        own |= (
            {"radius": f"{bearing.load / bearing.kd} mm"}
            if bearing.kind == "FPS"
            else {"spring_stiffness": f"{bearing.kd} kN/mm"}
        )
    else:
        own = {
            "bonded_diameter": f"{DIAMETER} mm",
            "layers": 20,
            "layer_thickness": f"{RUBBER / 20} mm",
            "shim_thickness": "3 mm",
        }
    lines = ['name = "Verdict campaign"']
    for name, table in {"": {"kind": str(bearing.kind), "quantity": 2} | own, **tables}.items():
        lines += [
            f"[bearings.b{name and '.' + name}]",
            *(f"{key} = {value!r}" for key, value in table.items()),
        ]
    return "\n".join(lines) + "\n"
