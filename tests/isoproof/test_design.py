import pytest
from pytest import approx

from fixtures import PROJECTS

LEAD_RUBBER = PROJECTS / "lead-rubber.toml"


def edited(tmp_path, old, new):
    text = LEAD_RUBBER.read_text(encoding="utf-8")
    assert old in text
    path = tmp_path / "project.toml"
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


@pytest.mark.parametrize("name", ["lead-rubber", "friction-pendulum", "measured-lead-rubber"])
def test_each_example_is_calculated_and_told_what_it_lacks(isoproof, lab, name):
    result = isoproof("design", PROJECTS / f"{name}.toml")
    assert result.code == 0
    assert "For bounds, give: modification.importance" in result.out
    assert ("kip/in" in result.out) == (name == "measured-lead-rubber")
    assert not lab.folder.exists()


def test_json_is_in_inside_units_and_marks_what_is_derived(isoproof):
    report = isoproof("design", PROJECTS / "measured-lead-rubber.toml", "--json").json
    found = {one["id"]: one for one in report["properties"]}
    assert (found["keff"]["value"], report["displacement"]) == approx(
        (12.5 * 4.44822 / 25.4, 114.3), rel=1e-5
    )
    assert (found["keff"]["derived"], found["heq"]["derived"]) == (False, True)
    assert [part["id"] for part in report["parts"]] == [
        "nominal",
        "sizing",
        "aashto",
        "iso",
        "bounds",
        "bridge",
    ]


def test_a_broken_check_exits_1(isoproof, tmp_path):
    result = isoproof("design", edited(tmp_path, '"1800 kN"', '"3100 kN"'))
    assert (result.code, result.out.splitlines()[-1]) == (1, "FAIL: Pcr over dead + live load.")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"500 mm"', '"1e200 mm"'),
        ('"0.4 MPa"', '"1e300 MPa"'),
        ('"5 mm"', '"1e-300 mm"'),
        ('"64 kN"', '"64"'),
    ],
)
def test_an_absurd_value_is_a_message(isoproof, tmp_path, old, new):
    result = isoproof("design", edited(tmp_path, old, new), "--json")
    assert (result.code, result.out) == (2, "")
    assert "bearings.pier" in result.err
