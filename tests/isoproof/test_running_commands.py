"""demo, plan, run, resume, stop, replay and check-rig, as a user types them."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fixtures
from daq.sequencer.live.prompts import make_prompt
from isoproof.cli.display.terminal_listener import PromptQuestions
from tests.loops import example_setup, shear_record, store_run
from tests.machines import short_setup, simulating, write_procedure, write_rig

PRODUCTION = ("lead-rubber", "--procedure", "aashto-production")


@pytest.fixture
def ready(isoproof, lab):
    isoproof("init")
    (lab.folder / "lab.toml").write_text("drafts = []\n")
    return isoproof


def test_the_demo_passes_one_bearing_fails_the_other_and_says_where_to_look(isoproof, lab):
    result = isoproof("demo")
    assert result.code == 0
    assert "DEMO-SOUND: PASS" in result.out and "is below the limit" in result.out
    assert f'isoproof console --lab "{lab.folder}"' in result.out and "cycle  5:" in result.err
    pages = [line.strip() for line in result.out.splitlines() if line.endswith(".html")]
    assert len(pages) == 2 and all(Path(page).is_file() for page in pages)
    (lab.folder / "lab.toml").write_text("drafts = []\n")
    assert [run["verdict"] for run in isoproof("demo", "--json").json["runs"]] == ["pass", "fail"]


def test_plan_gives_each_step_and_records_nothing(ready):
    proof, shear = ready("plan", *PRODUCTION, "--simulate", "--json").json["steps"]
    assert (proof["id"], proof["vertical_force"], proof["hold"]) == ("proof", 1.5 * (1800 + 400), 300)
    assert [shear[key] for key in ("vertical_force", "amplitude", "cycles", "frequency")] == [
        1500,
        100,
        5,
        0.5,
    ]
    assert "1.764" in ready("plan", *PRODUCTION).out and ready("runs", "--json").json == []


def test_plan_warns_of_the_specimen_and_refuses_for_the_rig(ready, tmp_path):
    far = write_procedure(tmp_path / "far.toml", shear={"amplitude": "480 mm", "period": "0.2 s"})
    assert "may buckle the specimen" in ready("plan", "lead-rubber", "--procedure", far).out
    refused = ready("plan", "lead-rubber", "--procedure", far, "--simulate", "--json")
    assert (refused.code, refused.out) == (2, "") and "scans a second" in refused.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "either --rig"),
        (("--simulate", "--speed", "nan"), "is not a speed"),
        (("--simulate", "--defect", "sofft"), "Did you mean 'soft'?"),
        (("--defect", "soft"), "for the simulator"),
        (("--simulate", "--only", "sheer"), "Did you mean 'shear'?"),
        (("--simulate", "--second-serial", "P-2"), "as a pair"),
        (("--simulate", "--declare", "vertical_force=1 kN"), "a run measures it"),
        (("--simulate", "--observe", "visual=good"), "ID=pass"),
    ],
)
def test_bad_input_creates_no_run(ready, arguments, words):
    result = ready("run", *PRODUCTION, "--serial", "P-1", *arguments)
    assert result.code == 2 and words in result.err and ready("runs", "--json").json == []


def test_a_simulated_run_is_resumed_with_its_defect(ready):
    begun = ready(
        "run", *PRODUCTION, "--serial", "P-1", "--simulate", "--defect", "stiff", "--until", "proof"
    )
    assert begun.code == 3 and "isoproof resume" in begun.out
    ended = ready("resume", "last", "--json")
    assert ended.code == 1 and [
        check["id"] for check in ended.json["checks"] if check["status"] == "fail"
    ] == ["keff"]
    assert "No test is running" in ready("stop").err


def test_chosen_steps_complete_a_run_and_a_finding_is_not_overruled(ready):
    run = ready(
        "run",
        *PRODUCTION,
        "--serial",
        "P-1",
        "--simulate",
        "--only",
        "proof",
        "--observe",
        "visual=fail",
        "--json",
    ).json
    assert (run["state"], run["verdict"], [step["id"] for step in run["steps"]]) == (
        "complete",
        "fail",
        ["proof"],
    )


def test_the_prototype_series_passes(ready):
    run = ready(
        "run", "lead-rubber", "--procedure", "aashto-prototype", "--serial", "P-1", "--simulate", "--json"
    ).json
    assert (run["verdict"], run["deviations"], run["warnings"]) == ("pass", [], [])
    assert [len(step["cycles"]) for step in run["steps"]] == [3, 20, 3, 3, 3, 3, 3, 3, 15, 20, 3, 1, 1]


@pytest.mark.parametrize(("defect", "code"), [((), 0), (("--defect", "rupture"), 1)])
def test_a_simulated_run_replays_to_the_same_verdict(ready, tmp_path, defect, code):
    short = write_procedure(tmp_path / "short.toml", "compression", "shear")
    original = ready(
        "run", "lead-rubber", "--procedure", short, "--serial", "P-1", "--simulate", *defect, "--json"
    ).json
    replay = ready("replay", "last", "--json")
    assert (replay.code, replay.json["origin"], replay.json["state"]) == (code, "replayed", original["state"])
    differences = replay.json["differences"]
    assert differences["checks"] == [] and differences["steps"][0]["greatest"]["kv"] < 1e-5


@pytest.mark.parametrize("timed", [True, False])
def test_an_import_of_one_step_replays_with_its_gap_and_with_or_without_time(ready, store, timed):
    samples = {
        name: values.copy() for name, values in shear_record([100] * 5).items() if timed or name != "time"
    }
    for values in samples.values():
        values[450] = np.nan
    store_run(store, example_setup(), {"shear": samples})
    before, after = (
        ready("show", "last", "--json").json,
        ready("replay", "last", "--speed", "50", "--json").json,
    )
    (old,), (new,) = before["steps"], after["steps"]
    assert new["samples"] == old["samples"] and after["reasons"][1:-1] == before["reasons"][1:-1]
    assert all(one["reasons"][0].startswith("proof: The step has not been run") for one in (before, after))
    for name in ("keff", "edc", "frequency")[: 2 + timed]:
        assert [cycle[name] for cycle in new["cycles"]] == pytest.approx(
            [cycle[name] for cycle in old["cycles"]], rel=1e-5
        )


def test_the_measured_lead_rubber_record_replays_within_half_a_percent(ready, shared_data):
    step = f"shear={shared_data / 'records' / 'lrb_25_cycles.txt'}"
    reading = ("--displacement", "1:m", "--force", "2:N", "--rate", "100", "--json")
    before = ready(
        "import", "measured-lead-rubber", *PRODUCTION[1:], "--serial", "K-1", "--step", step, *reading
    ).json
    after = ready("replay", "last", "--json").json
    for name in ("kh", "edc"):
        old, new = ([cycle[name] for cycle in run["steps"][0]["cycles"]] for run in (before, after))
        assert len(old) == 25 and new == pytest.approx(old, rel=0.005)


def test_the_rig_check_shows_identity_readings_and_noise(isoproof):
    check = isoproof("check-rig", "--simulate", "--json").json
    assert check["ready"] and "word order" in check["identities"]["rmc"]
    thermometer = check["sensors"][-1]
    assert (thermometer["value"], thermometer["noise"]) == pytest.approx((23, 2e-5 * 150), rel=0.2)
    assert "is ready" in isoproof("check-rig", "--simulate").out


def test_a_value_must_be_typed_with_its_unit():
    interview = PromptQuestions(make_prompt("condition", "cold", "", conditioning=3600.0, temperature=None))
    assert interview.hear("") is None and interview.hear("12") is None and "no unit" in interview.question
    assert interview.hear("12 h") is None
    assert interview.hear("68 degF").values == pytest.approx({"conditioning": 43_200, "temperature": 20})


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_an_inspection_is_asked_for_at_a_terminal(lab, tmp_path):
    ours, theirs = os.openpty()
    with simulating(short_setup("hold")) as machine:
        files = (
            "--procedure",
            write_procedure(tmp_path / "short.toml", "hold"),
            "--rig",
            write_rig(tmp_path / "rig.toml", machine.rig),
        )
        lab.folder.mkdir()
        (lab.folder / "lab.toml").write_text("drafts = []\n")
        command = [
            sys.executable,
            "-m",
            "isoproof",
            "run",
            fixtures.PROJECTS / "lead-rubber.toml",
            *files,
            "--serial",
            "P-1",
        ]
        with subprocess.Popen(
            command, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE, text=True
        ) as child:
            os.close(theirs)
            try:
                shown = b""
                while b"Type pass or fail" not in shown:
                    shown += os.read(ours, 4096)
                os.write(ours, b"fail a [bold]crack\n")
                out, _ = child.communicate(timeout=60)
            finally:
                child.kill()
                os.close(ours)
    assert child.returncode == 1 and "Observed to fail: a [bold]crack" in out
