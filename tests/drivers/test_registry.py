import sys
import tomllib
from datetime import date

import numpy as np
import pytest

import fixtures
from drivers.registry import make_instruments
from lab_config.calibration import Scaling
from lab_config.errors import InputError
from lab_config.loading import validate
from lab_config.rig import Rig, load_rig

RIGS = fixtures.FOLDER / "rigs"


def changed(*edits):
    text = (RIGS / "scanner.toml").read_text(encoding="utf-8")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return make_instruments(validate(tomllib.loads(text), Rig, "mine.toml"), "mine.toml")


@pytest.mark.parametrize("path", sorted(RIGS.glob("*.toml")), ids=lambda path: path.stem)
def test_the_example_rigs_load_and_cannot_pass_a_test_as_they_are(path):
    rig = load_rig(path)
    kit = make_instruments(rig)
    assert next(iter(kit.digitisers)) == kit.lead == rig.sensors["shear_lvdt"].instrument
    assert (kit.controller is None) == (path.stem in ("listen-only", "ni-chassis"))
    assert not any(sensor.calibration.in_date(date.today()) for sensor in rig.sensors.values())
    assert Rig.model_validate(rig.model_dump(mode="json")) == rig


def test_every_fault_is_named_with_file_key_and_fix():
    with pytest.raises(InputError) as caught:
        changed(
            ("module =", "modul ="),
            ('word_order = "little"', 'word_order = "LITTLE"'),
            ("channel = 104", "channel = 4"),
            ("channel = 105", "channel = 103, range = 1"),
        )
    assert str(caught.value).splitlines() == [
        "mine.toml cannot be used:",
        "  - instruments.daq.module: is missing. Add it.",
        "  - instruments.daq.modul: unknown key. Did you mean 'module'?",
        "  - sensors.vertical_lvdt_1.input.channel: 4 is not allowed. "
        "It should be greater than or equal to 101.",
        "  - sensors.vertical_lvdt_2.input: vertical_cell has that input too. Give each its own.",
        "  - instruments.rmc.word_order: 'LITTLE' is not allowed. It should be 'big' or 'little'.",
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"delta-rmc"', '"delta-rcm"', "Did you mean 'delta-rmc'"),
        ('controller = "rmc"', 'controller = "daq"', "only reads sensors"),
        ('controller = "rmc"', 'controller = "rcm"', "names no instrument"),
        ('instrument = "daq"', 'instrument = "rmc"', "reads no sensors"),
        ('host = "192.0.2.11"', "", "either host"),
        ("vertical_axis = 1", "vertical_axis = 0", "its own number"),
        ("vertical_axis = 1", "heartbeat_variable = 20", "overlap"),
        ("load_cell_sees_friction = true", "load_cell_sees_friction = false", "a friction is given"),
        ('unit = "degC"', 'unit = "mm"', "does not fit temperature"),
        ("slope = 30.0", "slope = 0", "reads nothing"),
        ("[5.0, 2497.0]", "[5.0, 6000.0]", "table is out of order"),
        ("due = 2021", "due = 2019", "due is before"),
    ],
)
def test_contradictions_are_refused(old, new, words):
    with pytest.raises(InputError, match=words):
        changed((old, new))


def test_another_package_adds_a_driver(tmp_path, monkeypatch):
    (tmp_path / "their_driver.py").write_text(
        "from drivers.controllers.rmc import Rmc\nclass Theirs(Rmc): pass\n"
    )
    info = tmp_path / "theirs-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[isoproof.drivers]\nx1 = their_driver:Theirs\nx2 = their_driver:No\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert type(changed(('"delta-rmc"', '"x1"')).controller) is sys.modules["their_driver"].Theirs
    with pytest.raises(InputError, match="'x2' cannot be loaded"):
        changed(('"delta-rmc"', '"x2"'))


@pytest.mark.parametrize(
    ("form", "values"),
    [
        ({"slope": 2.0, "offset": 1.0}, [3, 7]),
        ({"polynomial": [1, 2, -0.5]}, [2.5, 2.5]),
        ({"table": [[0, 0], [2, 10]]}, [5, np.inf]),
    ],
)
def test_a_calibration_converts_and_keeps_overloads_and_missing_readings(form, values):
    got = Scaling(unit="cm", **form).apply(np.array([1.0, 3.0, np.inf, np.nan]))
    np.testing.assert_allclose(got, [*np.multiply(values, 10), np.inf, np.nan])
