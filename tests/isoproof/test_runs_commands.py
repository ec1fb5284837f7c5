"""init, runs, show, observe and backup, as a user calls them."""

import shlex

import pytest
from PIL import Image

from daq.store import load_run, read_file
from isoproof.cli.output import remark
from lab_config.project import load_project
from tests.loops import example_setup, hold_record, shear_record, store_run

SERIAL = "[bold]P-1[/] <b>"


@pytest.fixture
def run(store):
    return store_run(
        store, example_setup(serial=SERIAL), {"proof": hold_record(), "shear": shear_record([100] * 5)}
    )


def test_init_writes_working_files_and_overwrites_none(isoproof, lab):
    assert isoproof("init").code == 0
    assert all(load_project(path).bearings for path in lab.files("projects").values())
    mine = lab.files("projects")["lead-rubber"]
    mine.write_text("mine")
    assert isoproof("init", "--json").json["written"] == []
    assert mine.read_text() == "mine"


def test_show_follows_the_interface(isoproof, run):
    shown = isoproof("show", run, "--json")
    document = shown.json
    assert shown.code == 3
    assert [document[key] for key in ("run", "serial", "procedure", "origin", "state", "verdict")] == [
        *(run, SERIAL, "aashto-production", "imported", "complete", "incomplete")
    ]
    assert [(step["id"], step["samples"], len(step["cycles"])) for step in document["steps"]] == [
        ("proof", 302, 0),
        ("shear", 1001, 5),
    ]
    keff = next(check for check in document["checks"] if check["id"] == "keff")
    assert (keff["lower"], keff["value"], keff["upper"]) == pytest.approx((1.176, 1.47, 1.764), rel=1e-3)
    assert (keff["step"], keff["unit"], keff["reason"]) == ("shear", "kN/mm", None)
    (listed,) = isoproof("runs", "--json").json
    assert listed.items() <= document.items()
    assert SERIAL in isoproof("show", "last").out
    assert SERIAL in isoproof("runs").out


def test_an_observation_completes_the_verdict(isoproof, run, store, tmp_path):
    Image.new("RGB", (8, 8)).save(tmp_path / "side.png")
    assert isoproof("observe", run, "visual=pass", "--photo", tmp_path / "side.png").code == 0
    (photograph,) = load_run(store, run).observations[0].photographs
    assert b"".join(read_file(store, photograph)) == (tmp_path / "side.png").read_bytes()
    failed = isoproof("observe", run, "visual=fail", "--note", "Crack\x1b[2J at the flange")
    assert failed.code == 1
    assert "at the flange" in failed.out
    assert "\x1b" not in failed.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["visual=ok"], "ID=pass or ID=fail"),
        (["visuel=pass"], "Did you mean 'visual'"),
        (["visual=pass", "visual=fail"], "both pass and fail"),
        (["visual=pass", "--photo", __file__], "JPEG or PNG"),
    ],
)
def test_a_bad_observation_changes_nothing(isoproof, run, store, arguments, words):
    result = isoproof("observe", run, *arguments)
    assert (result.code, result.out) == (2, "")
    assert words in result.err
    assert load_run(store, run).observations == ()


def test_a_retests_pass_names_the_fail_that_stands(isoproof, run, store):
    isoproof("observe", run, "visual=fail")
    records = {"proof": hold_record(), "shear": shear_record([100] * 5)}
    retest = store_run(store, example_setup(serial=SERIAL), records, {"visual": True})
    assert f"NOT ACCEPTED: Run {run}" in isoproof("show", retest).out
    assert run in isoproof("show", retest, "--json").json["objections"][0]


def test_reading_creates_no_lab(isoproof, lab):
    assert isoproof("runs", "--json").json == []
    assert isoproof("show", "last").code == 2
    assert not lab.folder.exists()


def test_a_backup_is_a_lab_of_its_own(isoproof, run, tmp_path):
    (tmp_path / "restored").mkdir()
    assert isoproof("backup", tmp_path / "restored" / "runs.db").code == 0
    assert isoproof("show", run, "--json", "--lab", tmp_path / "restored").json["verdict"] == "incomplete"


def test_the_next_command_works_as_it_is_copied(isoproof, run, lab, monkeypatch):
    monkeypatch.delenv("ISOPROOF_LAB")
    line = isoproof("show", run, "--lab", lab.folder).out.splitlines()[-1]
    assert isoproof(*shlex.split(line.removeprefix("Next: isoproof ").removesuffix("(or =fail)"))).code == 0


def test_a_file_is_no_lab(isoproof, run, lab):
    result = isoproof("runs", "--lab", lab.database)
    assert (result.code, result.out) == (2, "")
    assert "is a file" in result.err


def test_a_record_in_the_projects_place_is_explained(isoproof):
    result = isoproof("import", "Test.CSV", "--procedure", "aashto-production", "--serial", "P-1")
    assert result.code == 2
    assert "--step shear=FILE" in result.err


def test_reasons_break_between_words_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "20")
    remark("  The step has not been run at all.")
    assert capsys.readouterr().out == "  The step has not\n    been run at all.\n"


def test_a_narrow_terminal_keeps_a_runs_id_whole(isoproof, run, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "70"}.items():
        monkeypatch.setenv(name, value)
    assert run in isoproof("runs").out
