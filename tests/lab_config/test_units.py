import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab_config import units
from lab_config.errors import InputError


def test_the_table_agrees_with_pint():
    registry = pint.UnitRegistry()
    for name, unit in units.TABLE.items():
        spelled = name.replace("tonf", "tf")  # pint has only the short form
        inside = registry.Quantity(3.0, spelled).to(units.DIMENSIONS[unit.dimension].inside).magnitude
        assert 3 * unit.scale + unit.offset == pytest.approx(inside, rel=1e-12), name


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("1441kN", "force", 1441),
        ("2 tonf", "force", 19.6133),
        ("700 kip·in", "energy", 79089.38),
        ("700 kip-in", "energy", 79089.38),
        ("23.4 kN m", "energy", 23400),
        ("23.4 kJ", "energy", 23400),
        ("1 mile", "length", 1609344),
        ("68 °F", "temperature", 20),
        ("−7 deg C", "temperature", -7),
        ("0.4 N/mm²", "stress", 0.0004),
        ("15 %", "ratio", 0.15),
    ],
)
def test_quantities_as_people_write_them(text, dimension, value):
    assert units.parse(text, dimension) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (1500, "has no unit"),
        ("1,500 kN", "thousands separator"),
        ("1 500 kN", "thousands separator"),
        ("1500 mm", "length, not force"),
        ("150 t", "mass, not force"),
        ("1500 KN", "not a known unit"),
        ("nan kN", "not a number"),
        ("1e999 kN", "too large"),
        ("1 kN**9**9**9", "not a known unit"),
    ],
)
def test_a_doubtful_quantity_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        units.parse(text, "force")


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(list(units.DIMENSIONS)))
def test_what_is_written_reads_back_exactly(value, dimension):
    assert units.parse(units.write(value, dimension), dimension) == value


def test_display():
    assert units.show(23400, "kN*mm") == "23,400 kN·mm"
    assert units.show(1.47, "kN/mm", "US") == "8.394 kip/in"
    assert units.show(20, "degC", "US") == "68.00 °F"
