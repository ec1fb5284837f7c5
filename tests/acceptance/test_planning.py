import pytest

import fixtures
from acceptance.planning import make_plan
from lab_config.errors import InputError
from lab_config.plan import Plan
from lab_config.procedure import load_procedure
from lab_config.procedure.library import STANDARDS
from lab_config.project import load_project
from tests.loops import example_project, example_setup


def plan(procedure="aashto-prototype", name="lead-rubber", **tables):
    return example_setup(procedure, example_project(name, **tables)).plan


@pytest.fixture
def own(tmp_path):
    def write(text, extends="aashto-production", **tables):
        (tmp_path / "own.toml").write_text(f'extends = "{extends}"\n{text}', encoding="utf-8")
        return plan(tmp_path / "own.toml", **tables)

    return write


def test_the_prototype_series_of_the_example():
    assert [(s.id, s.vertical_force, s.amplitude, s.cycles) for s in plan().steps] == [
        ("thermal", 1500, 20, 3),
        ("wind", 1500, None, 20),
        *(
            (f"seismic-1{level}", 1500, x, 3)
            for level, x in zip("abcdef", (100, 25, 50, 75, 100, 125), strict=True)
        ),
        ("seismic-2", 1500, 90, 15),  # 15 × 1.5 / 1.6 = 14.06
        ("wind-repeat", 1500, None, 20),
        ("verification", 1500, 100, 3),
        ("stability-max", 1.2 * 1500 + 150 + 250, 160, 1),
        ("stability-min", 0.8 * 1500 - 250, 160, 1),
    ]
    assert Plan.model_validate_json(plan().model_dump_json()) == plan()


@pytest.mark.parametrize(
    ("site", "damping", "cycles"),
    [(1.0, 0.05, 15), (1.0, 0.01, 19), (1.0, 0.4, 10), (2.7, 0.1, 25), (1.2, 0.1, 15)],
)
def test_endurance_cycles(site, damping, cycles):
    step = plan(aashto={"site_coefficient": site, "effective_damping": damping}).step("seismic-2")
    assert (step.cycles, max(step.blocks), step.block_rest) == (cycles, 5, 1800)


@pytest.mark.parametrize(
    ("given", "amplitude"),
    [
        ({"acceleration_coefficient": 0.19}, 210),
        ({"acceleration_coefficient": 0.191}, 160),
        ({"acceleration_coefficient": None, "displacement_basis": "maximum-earthquake"}, 120),
    ],
)
def test_stability_amplitude(given, amplitude):
    assert plan(aashto=given).step("stability-max").amplitude == pytest.approx(amplitude)


def test_half_the_rubber_thickness_governs_and_the_plan_says_so():
    thick = plan("aashto-production", layers=50)
    assert thick.step("shear").amplitude == 125
    assert "Half the rubber thickness" in thick.notes[0]
    assert plan("aashto-production").notes == ()
    assert plan("aashto-production", "friction-pendulum").step("shear").amplitude == 40


def test_a_derived_design_value_is_marked():
    keff, edc = plan("aashto-production", design={"keff": None}).step("shear").criteria
    assert (keff.limits.derived, edc.limits.derived) == (True, False)
    assert keff.limits.design == pytest.approx((64 / 100 + 0.83,) * 2)


def test_every_fault_is_named_in_one_message():
    with pytest.raises(InputError) as error:
        plan(
            aashto={
                "service_force": None,
                "offset_displacement": None,
                "max_thermal_force": None,
                "max_velocity": "100 mm/s",
            }
        )
    for words in (
        "aashto.service_force",
        "aashto.offset_displacement",
        "aashto.max_thermal_force",
        "seismic-1a.speed",
    ):
        assert words in str(error.value)


def test_a_waiver_lets_a_slow_machine_run_and_is_on_record():
    slow = plan(aashto={"max_velocity": "100 mm/s"}, waivers={"*.speed": "Velocity data in report 7"})
    assert slow.step("seismic-1a").peak_velocity == pytest.approx(100)
    assert ("seismic-1a.speed", "Velocity data in report 7") in [(w.what, w.reason) for w in slow.waivers]


def test_iso_is_not_for_sliders():
    with pytest.raises(InputError, match="LNR"):
        plan("iso-routine", "friction-pendulum")


@pytest.mark.parametrize(
    "path", sorted((fixtures.FOLDER / "procedures").glob("contract-*")), ids=lambda path: path.stem
)
def test_each_contract_plans_for_its_project(path):
    project = load_project(fixtures.PROJECTS / f"{path.stem[:10]}.toml")
    for bearing in project.bearings:
        assert make_plan(project, load_procedure(path), bearing).procedure == path.stem


def test_extending_replaces_amounts_whole_and_keeps_the_rest(own):
    changed = own(
        """
        remove = ["lot.edc-mean", "steps.shear.checks.edc"]
        [steps.proof]
        vertical_force = { aashto.dead_load = 2, "100 kN" = 1 }
        [steps.shear]
        waveform = "triangle"
        velocity = "40 mm/s"
        [steps.warm-up]
        like = "shear"
        before = "shear"
        amplitude = { dt = 0.5 }
        """
    )
    assert [step.id for step in changed.steps] == ["proof", "warm-up", "shear"]
    assert (changed.procedure, changed.title) == ("own", "own")
    assert (changed.step("proof").vertical_force, changed.step("proof").hold) == (3100, 300)
    assert [step.frequency for step in changed.steps[1:]] == pytest.approx([0.2, 0.1])
    assert [criterion.id for criterion in changed.step("shear").criteria] == ["keff"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('steps.shear.amplitude = "aashto.dead_load"', "is a force, not a length"),
        ('steps.shear.amplitude = "aashto.desing_displacement"', "Did you mean 'design_displacement'"),
        ('steps.shear.amplitude = "values.stroke"', "bearings.pier.values.stroke is missing"),
        ('steps.shear.amplitude = "__import__(1)"', "names no value"),
        ("steps.shear.amplitude = { dt = 1, aashto.dead_load = 1 }", "mixes length and force"),
        ('steps.shear.amplitude = "-5 mm"', "impossible"),
        ("steps.shear.cycles = 2.5", "whole number"),
        ("steps.shear.cylces = 3", "Did you mean 'cycles'"),
        ('steps.proof.amplitude = "5 mm"', "a hold step has no amplitude"),
        ("steps.shear.checks.keff.tolerance = 20", "is a fraction"),
        ("steps.shear.checks.keff.cycles = [6]", "there are 5 cycles"),
        ('steps.shear.checks.keff.lower = "2 kN/mm"', "lower limit lies above"),
        ('steps.shear.checks.qd.design = "design.qd"', "has no limit"),
        (
            'steps.shear.checks.r = { property = "kd", reduce = "ratio", cycles = [1], lower = 0.8 }',
            "never fail",
        ),
        ('steps.proof.checks.kd.lower = "1 kN/mm"', "does not measure this"),
        ('values.dt.sum = "amplitude"', "defined by itself"),
        ('steps.shear.like = "shear"', "names no other step"),
        ('remove = ["steps.sheer"]', "Did you mean 'shear'"),
        ('remove = ["steps.shear"]', "there is no step 'shear'"),
        ('waivers."shear.kef" = "agreed"', "matches nothing"),
        ('waivers."*" = "agreed"', "nothing is left"),
        ('name = "aashto-production"', "is a built-in procedure"),
        ("steps = 3", "steps: 3 is not allowed"),
    ],
)
def test_a_faulty_procedure_is_explained(own, text, words):
    with pytest.raises(InputError, match=words):
        own(text)


def test_a_procedure_cannot_extend_itself(own):
    with pytest.raises(InputError, match="extends itself"):
        own("", extends="own.toml")


def test_an_unchanged_copy_of_a_built_in_keeps_its_name(tmp_path):
    copy = tmp_path / "aashto-production.toml"
    copy.write_bytes((STANDARDS / copy.name).read_bytes())
    assert plan(copy) == plan("aashto-production")


def test_a_changed_procedure_does_not_cite_the_standard_as_its_own(own):
    assert own("steps.proof.hold = '20 s'").standard.endswith("1999, as amended by own")
    assert own("standard = 'Contract 7'").standard == "Contract 7"
