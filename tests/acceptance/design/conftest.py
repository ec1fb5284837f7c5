import pytest

from fixtures import PROJECTS
from lab_config.loading import read_toml, validate
from lab_config.project.bearing import Bearing


def merged(base, changes):
    """Tables are merged key by key, and None removes a key."""
    result = dict(base)
    for key, value in changes.items():
        result[key] = merged(base.get(key, {}), value) if isinstance(value, dict) else value
    return {key: value for key, value in result.items() if value is not None}


def maker(base):
    return lambda **changes: validate(merged(base, changes), Bearing, "test")


@pytest.fixture
def bearing():
    return maker({"quantity": 1})


@pytest.fixture
def lead_rubber():
    return maker(read_toml(PROJECTS / "lead-rubber.toml")["bearings"]["pier"])


@pytest.fixture
def pendulum():
    return maker(read_toml(PROJECTS / "friction-pendulum.toml")["bearings"]["pier"])


@pytest.fixture
def high_damping():
    """At 100 % strain Geq is 0.6 MPa, heq 0.2 and U 0.35; at 200 %, 0.45 MPa, 0.15 and 0.25."""
    polynomials = {
        "shear_modulus": "0.6 MPa",
        "geq": [1.25, -0.25],
        "heq": [0.25, -0.05],
        "u": [0.45, -0.1],
        "valid": [0.1, 2.5],
    }
    return maker(
        {
            "kind": "HDR",
            "quantity": 1,
            "bonded_side": "500 mm",
            "layers": 20,
            "layer_thickness": "5 mm",
            "rubber": {"high_damping": polynomials},
            "iso": {"design_displacement": "100 mm"},
        }
    )


@pytest.fixture
def example_1_5():
    """The redesigned bearing of AASHTO's design example 1.5."""
    return maker(
        {
            "kind": "LRB",
            "quantity": 1,
            "bonded_diameter": "12 in",
            "lead_diameter": "1.61 in",
            "layers": 23,
            "layer_thickness": "0.25 in",
            "shim_thickness": "0.125 in",
            "end_plate_thickness": "1.5 in",
            "shear_modulus": "0.06 ksi",
            "rubber": {"lead_stiffening": 1.0},
            "design": {"qd": "2.34 kip", "kd": "1.16 kip/in"},
            "capacity": {"seismic_zone": 2},
            "aashto": {
                "dead_load": "45.52 kip",
                "live_load": "15.50 kip",
                "seismic_live_load": "6.35 kip",
                "total_design_displacement": "1.89 in",
                "design_rotation": "0.01 rad",
            },
        }
    )
