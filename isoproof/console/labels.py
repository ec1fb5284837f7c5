"""The forms' words for keys whose own names do not say enough."""

SECTIONS = {
    "design": "Design values",
    "aashto": "AASHTO",
    "iso": "ISO 22762-3",
    "rubber": "Rubber constants",
    "capacity": "Extreme demands",
    "modification": "Service conditions",
    "sampling": "Agreed sampling",
}
LABELS = {
    "keff": "Effective stiffness, keff",
    "kh": "Shear stiffness, kh",
    "kd": "Post-yield stiffness, kd",
    "kv": "Compressive stiffness, kv",
    "qd": "Characteristic strength, qd",
    "edc": "Energy per cycle, edc",
    "damping": "Damping ratio",
    "heq": "Equivalent damping, heq",
    "quantity": "Bearings in the lot",
    "serials": "Serial numbers",
    "layers": "Rubber layers",
    "units": "Units shown",
    "friction": "Friction coefficient",
    "lrb_properties": "LRB properties judged",
    "youngs_modulus": "Young's modulus",
    "pair": "Tested as a pair",
    "values": "Values for a contract's procedure",
    "place": "Place of testing",
    "statement": "Statement on certificates",
    "number_prefix": "Certificate number prefix",
    "logo": "Logo file",
}
HINTS = {
    "serials": "P-001..P-040, P-050",
    "guard_band": "none: simple acceptance",
    "values": "seismic_keff = 23 kip/in to 42 kip/in",
    "waivers": "seismic-2.speed = The engineer's reason",
    "effective_damping": "0 to 1",
    "friction": "0 to 1",
    "share": "0 to 1",
    "hardness": "IRHD",
    "logo": "in the lab's folder",
}
_RUBBER = ("bonded_diameter", "bonded_side", "hole_diameter", "layers", "layer_thickness", "shim_thickness")
KINDS_WITH = {
    **dict.fromkeys((*_RUBBER, "end_plate_thickness", "shear_modulus", "construction"), "LRB HDR LNR"),
    "lead_diameter": "LRB",
    "radius": "FPS",
    "friction": "FPS EQS",
    "spring_stiffness": "EQS",
}
