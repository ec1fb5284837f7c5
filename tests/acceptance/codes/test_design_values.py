"""Design values at more than one amplitude, ISO's test at 100 % strain, and the other shapes of bearing."""

import math

import pytest

from acceptance.design import nominal_properties
from acceptance.design.bilinear_loop import BilinearLoop
from acceptance.design.bridge_response import bridge_response
from acceptance.design.geometry import Laminate
from acceptance.design.report import design_report
from acceptance.evaluation.alternatives import step_as_tested
from acceptance.lots.evaluation import judge_lot
from acceptance.lots.lot_record import LotRecord, StoredCheck
from acceptance.records import RunSummary
from fixtures import PROJECTS
from lab_config.errors import InputError
from lab_config.loading import read_toml, validate
from lab_config.project import Project
from tests.acceptance.codes.records import judge_loop, loop, only, setup_of
from tests.acceptance.judged import NOON, check, judge
from tests.loops import example_project


def project_with(name, **keys):
    """An example project. Each keyword replaces a whole key of its first bearing, or with None removes it."""
    written = read_toml(PROJECTS / f"{name}.toml")
    first, bearing = next(iter(written["bearings"].items()))
    written["bearings"][first] = {key: value for key, value in (bearing | keys).items() if value is not None}
    return validate(written, Project, name)


def limits(setup, step, id):
    return next(one.limits for one in setup.plan.step(step).criteria if one.id == id)


def test_a_value_for_the_steps_amplitude_goes_before_a_derived_one():
    given = limits(setup_of("e031-production"), "shear", "keff")
    assert (given.design, given.derived) == ((1.75, 1.75), False)
    elsewhere = project_with("e031", design_at=[{"displacement": "170 mm", "keff": "9 kN/mm"}])
    derived = limits(setup_of("e031-production", elsewhere), "shear", "keff")
    assert (derived.design[0], derived.derived) == (pytest.approx(110 / 167.5 + 1.1), True)


def test_a_range_is_carried_to_another_amplitude_in_proportion():
    project = project_with(
        "e031", design_at=None, design={"keff": ["1.44 kN/mm", "1.64 kN/mm"], "qd": "110 kN"}
    )
    factor = (110 / 167.5 + 1.1) / 1.54
    design = limits(setup_of("e031-production", project), "shear", "keff").design
    assert design == pytest.approx((1.44 * factor, 1.64 * factor))


def test_a_value_for_one_load_holds_at_that_load_only():
    tables = [
        {"displacement": "250 mm", "kd": "1.2 kN/mm"},
        {"displacement": "250 mm", "load": "3750 kN", "kd": "0.9 kN/mm"},
    ]
    setup = setup_of("e031-prototype", project_with("e031", design_at=tables))
    steps = ("max-load-100", "min-load-100", "max-load-50")
    assert [limits(setup, step, "kd").design[0] for step in steps] == [0.9, 1.2, 1.1]


def test_a_pendulums_nominal_stiffness_grows_with_its_load():
    example = read_toml(PROJECTS / "e031.toml")["bearings"]["column"]
    bearing = {"kind": "FPS", "quantity": 2, "design": {"qd": "115 kN", "kd": "1 kN/mm"}}
    bearing |= {"design_at": [{"displacement": "250 mm", "kd": "1.01 kN/mm"}]}
    written = {"name": "P", "bearings": {"b": bearing | {key: example[key] for key in ("demands", "values")}}}
    setup = setup_of("e031-prototype", Project.model_validate(written))
    assert limits(setup, "average-100", "kd").design == (1.01, 1.01)
    assert limits(setup, "max-load-100", "kd").design[0] == pytest.approx(3750 / 2300)


def test_high_damping_rubber_is_not_guessed_at_another_amplitude():
    project = project_with("e031", kind="HDR", lead_diameter=None, design_at=None)
    with pytest.raises(InputError, match=r"design_at, with keff at a displacement of 167\.5 mm"):
        setup_of("e031-production", project)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"design_at": [{"displacement": "9 mm"}]}, "gives no property"),
        ({"design_at": [{"displacement": "9 mm", "qd": "1 kN"}] * 2}, "same displacement and load"),
        ({"kind": "FSB", "lead_diameter": None}, "flat slider"),
        ({"bonded_length": "900 mm"}, "shorter side as bonded_side"),
        ({"demands": {"max_displacement": "2 m", "total_max_displacement": "1 m"}}, "is greater than"),
        ({"waivers": {"proof": {"reason": "Letter 4"}}}, "give the reason in quotes, or write"),
    ],
)
def test_a_slip_in_the_project_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        project_with("e031", **keys)


def test_a_flat_sliders_loop_is_a_rectangle():
    setup = setup_of("e031-production", example_project("e031-mixed"), "stair")
    assert limits(setup, "shear", "keff").design[0] == pytest.approx(0.06 * 700 / 167.5)
    assert limits(setup, "shear", "damping").design[0] == pytest.approx(2 / math.pi)
    assert "kd" not in nominal_properties(setup.bearing, 100, 700)


def test_a_rectangles_area_and_shape_factors():
    project = project_with(
        "iso-lnr",
        bonded_diameter=None,
        hole_diameter=None,
        bonded_side="400 mm",
        bonded_length="600 mm",
        layers=20,
        layer_thickness="5 mm",
    )
    laminate = Laminate.of(next(iter(project.bearings.values())))
    assert (laminate.area, laminate.first_shape_factor, laminate.second_shape_factor) == (240_000, 24, 4)
    assert laminate.inertia == pytest.approx(600 * 400**3 / 12)


def iso(procedure="iso-routine", **keys):
    """A lead-rubber bearing with γ0 = 150 %: kh is 1.6 kN/mm at X0, and 1.9 kN/mm at 100 % strain."""
    given = {"tolerance_class": "S-A", "lrb_properties": "L-1", "design_load": "2000 kN"}
    given |= {"design_displacement": "150 mm", "standard_temperature": "23 degC"} | keys.pop("iso", {})
    design = {"kh": "1.6 kN/mm", "heq": 0.2, "qd": "90 kN", "kv": "1100 kN/mm"}
    keys = {"design": design, "iso": given, "layers": 20, "layer_thickness": "5 mm", "quantity": 2} | keys
    return setup_of(procedure, project_with("lead-rubber", **keys))


@pytest.mark.parametrize(("amplitude", "design"), [(150, 1.6), (100, 1.9), (104.5, 1.9)])
def test_iso_judges_either_amplitude_by_its_own_design_value(amplitude, design):
    setup = iso()
    results = [
        judge_loop(setup, "shear", amplitude=amplitude, keff=design * share, damping=0.22)
        for share in (0.845, 0.855, 1.145, 1.155)
    ]
    assert [check(one, "shear", "kh").status for one in results] == ["fail", "pass", "pass", "fail"]
    assert step_as_tested(setup.plan.step("shear"), results[0].steps[0]).amplitude == round(amplitude, -1)


def test_iso_accepts_no_third_amplitude():
    assert judge_loop(iso(), "shear", amplitude=125, keff=1.7, damping=0.22).verdict == "incomplete"


@pytest.mark.parametrize("amplitudes", [(100, 150), (150, 100)])
def test_repeating_at_the_other_amplitude_does_not_undo_a_fail(amplitudes):
    setup = only(iso(), "shear")
    attempts = [
        ("shear", loop(setup.plan.steps[0], amplitude=amplitude, keff=keff, damping=0.22))
        for amplitude, keff in zip(amplitudes, (3.0, 1.75), strict=True)
    ]
    assert (judge(setup, attempts[1:], ()).verdict, judge(setup, attempts, ()).verdict) == ("pass", "fail")


@pytest.mark.parametrize(("first", "verdict"), [(102, "pass"), (97, "fail")])
def test_a_repeated_test_that_suits_both_amplitudes_is_judged_at_the_planned_one(first, verdict):
    """1.6 kN/mm is the design value at the planned 104 mm, and too soft for 100 mm."""
    other = [{"displacement": "100 mm", "kh": "2 kN/mm"}]
    setup = only(iso(iso={"design_displacement": "104 mm"}, design_at=other), "shear")
    attempts = [
        ("shear", loop(setup.plan.steps[0], amplitude=x, keff=1.6, damping=0.22)) for x in (first, 107)
    ]
    assert judge(setup, attempts, ()).verdict == verdict


def test_the_project_chooses_which_amplitude_the_machine_runs():
    setup = iso(iso={"routine_strain": "100 %"}, design_at=[{"displacement": "100 mm", "kh": "2 kN/mm"}])
    step = setup.plan.step("shear")
    assert [(one.amplitude, one.criteria[0].limits.design[0]) for one in (step, *step.alternatives)] == [
        (100, 2),
        (150, 1.6),
    ]


def test_no_other_amplitude_for_a_contracts_own_or_without_design_values(tmp_path):
    (tmp_path / "own.toml").write_text('extends = "iso-routine"\nsteps.shear.amplitude = "200 mm"')
    assert not iso(str(tmp_path / "own.toml")).plan.step("shear").alternatives
    assert not iso(kind="HDR", lead_diameter=None).plan.step("shear").alternatives


@pytest.mark.parametrize(
    ("share", "status"), [(1.099, "pass"), (1.101, "fail"), (0.901, "pass"), (0.899, "fail")]
)
def test_a_lots_mean_takes_each_bearing_against_its_own_design_value(share, status):
    setup, record = iso(), LotRecord([], {}, {"A", "B"})
    for serial, design in (("A", 1.6), ("B", 1.9)):
        names = (setup.project.name, "pier", "iso-routine")
        record.runs.append(RunSummary(serial, serial, None, *names, "imported", "complete", "pass", NOON, ""))
        record.readings[serial] = [StoredCheck("shear", "kh", "pass", design * share, None, design)]
    lot = judge_lot(setup.project, setup.plan, record)
    assert (lot.checks[0].value, lot.checks[0].status) == (pytest.approx(1.6 * share), status)
    assert any("other amplitude: B." in words for words in lot.warnings)


def test_a_plan_of_an_earlier_release_still_meets_todays():
    today = iso(iso={"delivered_scragged": True}).plan
    steps = tuple(step.model_copy(update={"alternatives": ()}) for step in today.steps)
    older = today.model_copy(update={"steps": steps, "inspections": ()})
    assert today.is_met_by(older)
    assert not iso(iso={"tolerance_class": "S-B"}).plan.is_met_by(older)
    assert not iso(design_at=[{"displacement": "100 mm", "kh": "2 kN/mm"}]).plan.is_met_by(iso().plan)


def test_iso_judges_kt_where_it_is_specified():
    setup = iso(
        kind="LNR", lead_diameter=None, design={"kh": "1 kN/mm", "kt": "0.9 kN/mm", "kv": "900 kN/mm"}
    )
    results = [judge_loop(setup, "shear", kd=0.9 * share, edc=5e3) for share in (0.845, 0.855, 1.145, 1.155)]
    assert [check(one, "shear", "kt").status for one in results] == ["fail", "pass", "pass", "fail"]


def test_a_result_names_the_rubber_tests_that_it_does_not_cover():
    assert "ozone" in setup_of("iso-routine", example_project("iso-lrb")).plan.not_covered[0]
    covered = example_project("iso-lrb", iso={"measurements": ["marking", "rubber"]})
    assert setup_of("iso-routine", covered).plan.not_covered == ()


def test_a_waiver_keeps_its_title_and_who_gave_it():
    project = example_project("e031", waivers={"proof": {"reason": "Letter 4", "by": "The engineer"}})
    (waiver,) = setup_of("e031-production", project).plan.waivers
    assert (waiver.title, waiver.reason, waiver.by) == ("Sustained compression", "Letter 4", "The engineer")


def test_a_bridge_on_flat_sliders_has_no_restoring_force_and_still_a_response():
    aashto = {"dead_load": "1000 kN", "total_design_displacement": "200 mm"}
    aashto |= {"acceleration_coefficient": 0.4, "site_coefficient": 1.5}
    keys = {"kind": "FSB", "quantity": 4, "friction": 0.1, "aashto": aashto}
    bearing = Project.model_validate({"name": "P", "bearings": {"b": keys}}).bearings["b"]
    assert [one.id for one in design_report("b", bearing, "SI").broken] == ["restoring-force"]
    # d = 254 mm/s · A · Si · T / B, with T = 2π √(d / μg) and B = 2 at this damping.
    expected = (254 * 0.4 * 1.5 / 2 * 2 * math.pi) ** 2 / (0.1 * 9806.65)
    assert bridge_response(bearing, BilinearLoop(100, 0)).displacement == pytest.approx(expected)
