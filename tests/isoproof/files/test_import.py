import hashlib

import numpy as np
import pandas as pd
import pytest

import fixtures
from daq.store import Store, load_run
from isoproof.operations.records.finalize import finalize_all
from tests.consoles import stored
from tests.loops import compression_record, shear_record

DECLARED = ("--declare", "vertical_force=1500 kN", "--declare", "temperature=21 degC")


def statuses(run, step):
    return {check["id"]: check["status"] for check in run["checks"] if check["step"] == step}


def only(samples, *names):
    return {name: samples[name] for name in names}


def test_the_measured_record_meets_production_limits_and_breaks_endurance(isoproof, shared_data):
    def bring_in(procedure, step):
        return isoproof(
            *(
                "import",
                fixtures.PROJECTS / "measured-lead-rubber.toml",
                "--procedure",
                procedure,
                "--serial",
                "M",
            ),
            *("--step", f"{step}={shared_data / 'records' / 'lrb_25_cycles.txt'}", "--json"),
            *("--displacement", "1:m", "--force", "2:N", "--rate", "100"),
            *("--declare", "vertical_force=1441 kN", "--declare", "temperature=21 degC"),
        )

    assert set(statuses(bring_in("aashto-production", "shear").json, "shear").values()) == {"pass"}
    endurance = bring_in("aashto-prototype", "seismic-2")
    values = {check["id"]: check["value"] for check in endurance.json["checks"] if check["status"] == "fail"}
    assert endurance.code == 1 and values == pytest.approx({"keff-ratio": 0.61, "edc-ratio": 0.51}, abs=0.01)


def test_the_run_keeps_the_original_file(passed, lab, isoproof, tmp_path):
    original = (tmp_path / "shear.csv").read_bytes()
    with lab.open() as store:
        assert load_run(store, passed["run"]).sources["shear.csv"] == hashlib.sha256(original).hexdigest()
    assert isoproof("export", "last", "--what", "originals", "--out", tmp_path / "kept").code == 0
    assert (tmp_path / "kept" / "shear.csv").read_bytes() == original
    assert (passed["origin"], passed["warnings"]) == ("imported", [])


def test_what_a_file_lacks_must_be_declared_and_what_it_records_cannot_be(bring_in, save, measured):
    bare = save("bare.csv", only(measured()[0], "shear_displacement", "shear_force"))
    assert statuses(bring_in(shear=bare).json, "shear")["keff"] == "incomplete"
    declared = bring_in(*DECLARED, shear=bare).json
    assert statuses(declared, "shear")["keff"] == "pass"
    assert {one["id"] for one in declared["steps"][0]["conditions"] if one["declared"]} == {
        "load",
        "temperature",
    }
    assert (
        statuses(bring_in(*DECLARED, "--declare", "shear.temperature=104 degF", shear=bare).json, "shear")[
            "keff"
        ]
        == "incomplete"
    )
    light = save("light.csv", measured(load=900)[0])
    assert statuses(bring_in(*DECLARED, shear=light).json, "shear")["keff"] == "incomplete"


def test_several_files_make_one_step(bring_in, save, measured, tmp_path):
    for name, cycles, qd in (("block 10", 2, 66), ("block 9", 3, 62)):
        save(f"blocks/{name}.csv", measured(cycles=cycles, qd=qd)[0])
    run = bring_in(shear=tmp_path / "blocks").json
    cycles = pd.DataFrame(run["steps"][0]["cycles"])
    assert cycles["qd"].round().tolist() == [62, 62, 62, 66, 66]
    assert cycles["start_time"].tolist() == pytest.approx([0, 2, 4, 6, 8], abs=0.03)
    assert set(statuses(run, "shear").values()) == {"pass"}


@pytest.mark.parametrize(("at", "status"), [(500, "pass"), (550, "incomplete"), (400, "incomplete")])
def test_a_logger_may_pause_only_between_blocks(bring_in, save, measured, at, status):
    shear, _ = measured(cycles=15)
    shear = {name: np.insert(values, at, values[at]) for name, values in shear.items()}
    shear["shear_displacement"] *= 0.9
    shear["time"][at + 1 :] += 1800
    run = bring_in(procedure="aashto-prototype", seismic_2=save("a.csv", shear)).json
    assert statuses(run, "seismic-2")["keff-ratio"] == status


def test_a_press_that_says_only_load_and_stroke(bring_in, tmp_path):
    record = compression_record()
    path = tmp_path / "press.csv"
    pd.DataFrame(
        {"Load (kN)": -record["vertical_force"], "Stroke (mm)": -record["vertical_displacement"]}
    ).to_csv(path, index=False)
    assert "--flip vertical-force" in bring_in(procedure="iso-routine", compression=path).err
    flags = ["--flip=vertical-force", "--flip=vertical-displacement", "--declare", "temperature=23 degC"]
    run = bring_in(*flags, procedure="iso-routine", compression=path).json
    assert run["steps"][0]["cycles"][2]["kv"] == pytest.approx(1100)


def test_a_shear_force_is_never_taken_for_a_proof_load(bring_in, save):
    path = save("a.csv", {"time": np.arange(400), "shear_force": np.full(400, 3320.0)})
    assert "needs the vertical force" in bring_in(proof=path).err


def test_flags_for_a_bare_shear_file_leave_a_clear_proof_file_alone(bring_in, save, measured):
    shear, proof = measured()
    bare = save("bare.txt", only(shear, "shear_displacement", "shear_force"), header=False)
    flags = ["--displacement=1:mm", "--force=2:kN", "--rate=50", "--observe=visual=pass", *DECLARED]
    assert bring_in(*flags, shear=bare, proof=save("proof.csv", proof)).code == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--step", "sheer=a.csv"], "Did you mean 'shear'"),
        (["--step", "a.csv"], "ID=FILE"),
        (["--step", "proof=absent.csv"], "no such file"),
        (["--declare", "vertical_force=1441"], "has no unit"),
        (["--declare", "temperature=21 kN"], "not temperature"),
        (["--declare", "temperature=-300 degC"], "impossible"),
        (["--declare", "colour=red"], "cannot be declared"),
        (["--declare", "hold=1 s", "--declare", "hold=2 s"], "twice"),
        (["--observe", "visual=fine"], "not an observation"),
        (["--flip", "force"], "Leave out one --flip"),
        (["--displacement", "none"], "needs the shear displacement"),
        (["--tested", "01/02/2025"], "not a date"),
        (["--second-serial", "P-2"], "pair"),
    ],
)
def test_a_failed_import_changes_nothing(bring_in, save, measured, lab, flags, message):
    result = bring_in(*flags, shear=save("a.csv", measured()[0]))
    assert (result.code, result.out) == (2, "") and message in result.err
    assert not lab.folder.exists()


def test_a_folder_goes_in_whole_or_not_at_all(bring_in, save, measured, tmp_path, lab):
    for seed, pattern in enumerate(["lot/A-1_{}.csv", "lot/A-2/{}.csv"]):
        for step, samples in zip(["Shear", "proof"], measured(seed), strict=True):
            save(pattern.format(step), samples)
    save("lot/A-3.csv", shear_record([100.0] * 5, qd=30))
    (tmp_path / "lot" / "A-4.csv").write_text("nothing")
    flags = ["--folder", tmp_path / "lot", "--observe", "visual=pass"]
    assert bring_in(*flags, serial=None).code == 2 and not lab.folder.exists()
    (tmp_path / "lot" / "A-4.csv").unlink()
    result = bring_in(*flags, serial=None)
    assert {run["serial"]: run["verdict"] for run in result.json} == {
        "A-1": "pass",
        "A-2": "pass",
        "A-3": "fail",
    }
    assert result.code == 1


def test_a_platen_that_is_lifted_and_driven_out_after_the_test_fails_no_bearing(bring_in, save, measured):
    shear, proof = measured()
    rows = np.arange(1, 201)
    after = {
        "time": shear["time"][-1] + 0.02 * rows,
        "shear_displacement": np.interp(rows, [100, 200], [0, 90]),
        "shear_force": np.interp(rows, [0, 50], [64, 0]) + np.random.default_rng(0).normal(0, 0.1, 200),
        "vertical_force": np.interp(rows, [0, 50], [1500, 0]),
        "temperature": np.full(200, 22.0),
    }
    whole = save("shear.csv", {name: np.r_[shear[name], after[name]] for name in shear})
    run = bring_in("--observe", "visual=pass", shear=whole, proof=save("proof.csv", proof)).json
    assert run["verdict"] == "pass", run["reasons"]


def test_a_press_whose_shortening_is_in_doubt_is_asked_about(bring_in, tmp_path):
    path = tmp_path / "press.csv"
    rows = "".join(f"{second},3320,3,12\n" for second in range(302))
    path.write_text(f"Time (s),Load (kN),Stroke (mm),Lateral bulge (mm)\n{rows}")
    assert "--displacement 3 or --displacement 4" in bring_in("--dry-run", proof=path).err
    for flag in ("--displacement", "--vertical-displacement"):
        assert "Stroke" in bring_in("--dry-run", flag, "3", proof=path).out


def test_a_folder_reads_its_lot_no_more_often_for_more_bearings(
    bring_in, save, measured, lab, drafts, monkeypatch, tmp_path
):
    drafts()
    lab.folder.mkdir()
    (lab.folder / "lab.toml").write_text('drafts = ["html"]\n')
    query, listings = Store.query, []

    def counted(store, sql, parameters=()):
        listings[-1] += "FROM current_runs WHERE 1 AND project = ?" in sql
        return query(store, sql, parameters)

    monkeypatch.setattr(Store, "query", counted)
    for folder, numbers in (("one", [1]), ("three", [2, 3, 4])):
        for number in numbers:
            for step, samples in zip(("shear", "proof"), measured(number), strict=True):
                save(f"{folder}/P-{number}_{step}.csv", samples)
        listings.append(0)
        assert bring_in("--folder", tmp_path / folder, "--observe", "visual=pass", serial=None).code == 0
    assert listings[0] == listings[1] > 0
    assert "Not yet approved" in next(lab.certificates.glob("P-2_*.html")).read_text(encoding="utf-8")


def test_a_fail_that_is_recorded_during_a_batch_is_not_overlooked(lab, passed):
    batch = finalize_all(lab, [passed["run"]] * 2)
    assert not next(batch).objections
    failed = stored(lab, "p-1", qd=20.0)
    assert failed in next(batch).objections[0]


def test_settings_and_originals_beside_the_exports_are_passed_over(bring_in, save, measured, tmp_path):
    for step, samples in zip(("shear", "proof"), measured(), strict=True):
        save(f"one/{step}.csv", samples)
    for name in ("shear.json", "shear.bin", "settings.json"):
        (tmp_path / "one" / name).write_text('{"operator": "A name"}')
    assert bring_in("--folder", tmp_path / "one", "--observe", "visual=pass").code == 0


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("offset", [0, 400, -400])
def test_a_reversed_force_is_refused_whatever_else_the_record_holds(bring_in, save, measured, offset, way):
    shear = measured()[0]
    leaving = {name: np.full(300, values[-1]) for name, values in shear.items()}
    leaving["time"] = leaving["time"] + np.arange(1, 301) * shear["time"][1]
    leaving["shear_displacement"] = leaving["shear_displacement"] + way * np.linspace(0, 300, 300)
    record = {name: np.concatenate([shear[name], leaving[name]]) for name in shear}
    record["shear_force"] = offset - record["shear_force"]
    refused = bring_in(shear=save("reversed.csv", record))
    assert refused.code == 2 and "Add --flip force" in refused.err
