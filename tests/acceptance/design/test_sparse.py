import math
import random

import pytest

from acceptance.design import loop_corners, nominal_properties
from acceptance.design.report import design_report

RUBBER = {
    "bonded_diameter": "500 mm",
    "layers": 20,
    "layer_thickness": "5 mm",
    "shim_thickness": "3 mm",
    "shear_modulus": "0.4 MPa",
    "construction": "III",
}
POLYNOMIALS = {"shear_modulus": "0.6 MPa", "geq": [1.0], "heq": [0.2], "u": [0.35], "valid": [0.5, 2.5]}
OWN = {
    "LRB": RUBBER | {"lead_diameter": "100 mm"},
    "LNR": RUBBER,
    "HDR": RUBBER,
    "FPS": {"friction": 0.05, "radius": "2 m"},
    "EQS": {"friction": 0.05, "spring_stiffness": "1 kN/mm"},
}
TABLES = {
    "design": {"keff": "1.47 kN/mm", "edc": "23400 kN*mm", "heq": 0.25, "qd": "64 kN", "kd": "1.6 kN/mm"},
    "aashto": {
        "dead_load": "1500 kN",
        "live_load": "300 kN",
        "overturning_load": "2000 kN",
        "total_design_displacement": "100 mm",
        "acceleration_coefficient": 0.3,
        "site_coefficient": 1.5,
    },
    "capacity": {
        "max_load": "90 MN",
        "min_load": "-1 kN",
        "max_displacement": "600 mm",
        "rollout_factor": 1.0,
    },
    "modification": {"importance": "other", "min_temperature": "0 degC", "scragging_change": 0.1},
}


@pytest.mark.parametrize("kind", OWN)
def test_any_subset_of_keys_gives_finite_figures_and_no_error(bearing, kind):
    dice = random.Random(1)

    def some(table, share):
        return {key: value for key, value in table.items() if dice.random() < share}

    for _ in range(150):
        tables = {name: some(table, 0.4 if name == "design" else 0.8) for name, table in TABLES.items()}
        rubber = {"high_damping": POLYNOMIALS} if kind == "HDR" and dice.random() < 0.5 else {}
        sparse = bearing(kind=kind, rubber=rubber, **some(OWN[kind], 0.9), **tables)
        point = dice.choice([None, 0, 3, 100, 700]), dice.choice([None, -50, 0, 1500, 1e5])
        figures = [*nominal_properties(sparse, *point).values(), *sum(loop_corners(sparse, *point), ())]
        figures += [one.value for part in design_report("a", sparse, "SI").parts for one in part.checks]
        assert all(math.isfinite(figure) for figure in figures)
