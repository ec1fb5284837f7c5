"""Which column is which, and when that is asked."""

import pytest

from daq.files.machine_file import MachineFile
from daq.files.reading import Reading
from lab_config.errors import InputError


def table(heading):
    """Each column holds its own number."""
    row = ";".join(str(number) for number in range(1, heading.count(";") + 2))
    return f"{heading}\n" + f"{row}\n" * 5


def found(record):
    return {name: pytest.approx(low, rel=1e-6) for name, (low, _) in record.ranges.items()}


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Force (kip)", 4.4482216), ("Load [kips]", 4.4482216), ("LOAD (LBF)", 0.0044482216),
        ("Load, lbs", 0.0044482216),
        ("force_kgf", 0.00980665), ("Carga (kg)", 0.00980665), ("F/tonf", 9.80665), ("荷重（tf）", 9.80665),
        ("Kraft in MN", 1000), ("Force (mN)", 1e-6), ("Shear KN", 1), ("Effort {daN}", 0.01),
    ],
)  # fmt: skip
def test_units_of_force(read, heading, value):
    assert found(read(table(f"{heading};Stroke (in)"))) == {"shear_force": value, "shear_displacement": 50.8}


@pytest.mark.parametrize(
    ("heading", "channels"),
    [
        ("Vertical force (kN);Force (kN);Disp (cm)",
         {"vertical_force": 1, "shear_force": 2, "shear_displacement": 30}),
        ("Axial Force (kN);Axial Displacement (mm)", {"shear_force": 1, "shear_displacement": 2}),
        ("Axial load (kN);Lateral load (kN);Axial disp (mm);LateralDisp (mm)",
         {"vertical_force": 1, "shear_force": 2, "vertical_displacement": 3, "shear_displacement": 4}),
        ("Force command (kN);Force (kN);Force rate (kN/s);Temp (°F)",
         {"shear_force": 2, "temperature": -140 / 9}),
        ("鉛直荷重 (kN);水平荷重 (kN)", {"vertical_force": 1, "shear_force": 2}),
        ("Vertical force (kN);Vert LVDT NE (mm);Vert LVDT SW (mm)",
         {"vertical_force": 1, "vertical_displacement": 2.5}),
        ("Mass (kg);Load (kN);Load point displacement (mm)", {"shear_force": 2, "shear_displacement": 3}),
    ],
)  # fmt: skip
def test_columns_by_name(read, heading, channels):
    assert found(read(table(heading))) == channels


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("Load (kN);Force (kN);Stroke (mm)", "--force 1 or --force 2"),
        ("Force (kN);Stroke (mm);LVDT (mm)", "--displacement 2 or --displacement 3"),
        ("A (kN);B (kN)", "--force 1 or --force 2"),
        ("Force;Displacement", "no unit.*--force 1:kN"),
        ("Force (ton);Displacement (mm)", "'ton' is not a known unit"),
        ("Force (V);Displacement (mm)", "a signal in V needs a scale"),
        ("Force (10^3 N);Displacement (mm)", "not a known unit"),
        ("Shear force;Load (kN);Displacement (mm)", "--force 1:kN"),
        ("V (kN);P (kN)", "--force 1 or --force 2"),
        ("d;N", "No column is named"),
        ("Alpha;Beta", "--displacement 1:mm --force 2:kN"),
    ],
)
def test_nothing_is_guessed(read, heading, message):
    with pytest.raises(InputError, match=message) as error:
        read(table(heading))
    assert "column 2 '" in str(error.value)


def test_a_doubt_beside_the_loop_leaves_that_channel_out(read):
    record = read(table("Force (kN);Temp 1 (°C);Temp 2 (°C);Time"))
    assert list(record.ranges) == ["shear_force"]
    assert "--time 4:s" in record.warnings[0] and "--temperature 2 or --temperature 3" in record.warnings[1]


def test_flags_name_columns_units_and_signs(read):
    flags = {
        "force": "b:N",
        "vertical_force": ("3:kN", "4:kN"),
        "vertical_displacement": ("E", "F"),
        "flip": "vertical-force",
    }
    record = read(table("Stroke (mm);B (kN);C;D;E (mm);F (cm)"), displacement="none", **flags)
    assert found(record) == {"shear_force": 0.002, "vertical_force": -7, "vertical_displacement": 32.5}
    assert (
        record.read_as["vertical_force"]
        == "the sum of column 3 'C', in kN; column 4 'D', in kN, sign flipped"
    )
    assert "against its heading" in record.warnings[0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"force": "9:kN"}, "names no column"),
        ({"force": "Load"}, "names several columns"),
        ({"force": "2:mm"}, "not a unit of force"),
        ({"force": "2:furlongs per"}, "not a known unit"),
        ({"force": "2:ton"}, "a ton can mean several units"),
        ({"force": "2"}, "--force 2:kN"),
        ({"force": "1:kN", "displacement": "1:mm"}, "given twice"),
        ({"rate": 0.0}, "impossible"),
        ({"rate": 10, "time": "1:s"}, "one clock"),
        ({"flip": "forse"}, "Did you mean 'force'"),
        ({"encoding": "hex"}, "not a known encoding"),
        ({"table": "7"}, "--table 1"),
    ],
)
def test_wrong_flags(read, flags, message):
    with pytest.raises(InputError, match=message):
        read(table("Load A;Load B"), **flags)


def test_a_rate_does_not_overrule_the_files_clock_unasked(read, lines):
    text = "\n".join(["Time (s),x (mm),F (kN)", *lines])
    assert read(text, rate=1).ranges["time"] == (0, 6)
    assert read(text, rate=1, time="none").ranges["time"] == (0, 300)


def test_a_preview_shows_what_is_settled_and_what_is_not(tmp_path):
    path = tmp_path / "record.csv"
    path.write_text(table("Stroke (in);Load 1 (kN);Load 2 (kN)"))
    preview = MachineFile(path, Reading()).preview()
    assert [(column.channel, column.read_in) for column in preview.columns[:2]] == [
        ("shear_displacement", "in"),
        (None, None),
    ]
    assert preview.columns[2].values == [3] * 5
    assert [(doubt.channel, doubt.columns) for doubt in preview.doubts] == [("shear_force", (2, 3))]
    assert "--force 2" in preview.problem
    assert MachineFile(path, Reading(force=("3",))).preview().problem is None


@pytest.mark.parametrize(
    "heading",
    [
        "Stroke (mm);Longitudinal force (kN);Lateral force (kN)",
        "Stroke (mm);F (kN);Load (kN)",
        "Stroke (mm);Force x1000 (N)",
        "Stroke (mm);Force 10^3 N",
    ],
)
def test_a_force_that_could_be_misread_is_asked_about(read, heading):
    with pytest.raises(InputError, match="--force 2"):
        read(table(heading))


def test_a_dead_load_is_vertical(read):
    record = read(table("Stroke (mm);Actuator (kN);Dead load (kN)"))
    assert found(record) == {"shear_displacement": 1, "shear_force": 2, "vertical_force": 3}


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("Force (kN);Stroke (mm);Lateral bulge (mm)", "--displacement 2 or --displacement 3"),
        ("Force (kN);Stroke (mm);Lateral bulge LVDT (mm)", "--displacement 2 or --displacement 3"),
        ("Force (kN);Stroke (mm);Horizontal wobble (mm)", "--displacement 2 or --displacement 3"),
        ("Kraft (kN);Weg (mm);Ausbauchung quer (mm)", "--displacement 2 or --displacement 3"),
        ("Force (kN);Lateral bulge (mm)", "--displacement 2 if it is, or --displacement none"),
        ("Force (kN);Bulge (mm)", "--displacement 2 if it is"),
        ("Load (kN);Stroke (mm);Lateral guide (kN)", "--force 1 or --force 3"),
    ],
)
def test_a_name_that_may_mean_something_else_is_asked_about(read, heading, message):
    with pytest.raises(InputError, match=message):
        read(table(heading))


@pytest.mark.parametrize(
    "heading",
    [
        "Shear force (kN);Shear displacement (mm);Lateral bulge (mm)",
        "Shear (kN);Horizontal (mm);Stroke (mm)",
        "Horizontal actuator (kN);Ch 2 horizontal actuator (mm)",
        "Force (kN);Stroke (mm);Bulge (mm)",
    ],
)
def test_a_plain_name_is_not_asked_about(read, heading):
    assert found(read(table(heading))) == {"shear_force": 1, "shear_displacement": 2}
