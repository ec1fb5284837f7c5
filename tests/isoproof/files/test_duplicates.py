"""The same data under another serial is noticed, in whatever form."""

import pandas as pd
import pytest

import fixtures


def re_saved(shear, form, folder):
    frame = pd.DataFrame(shear).set_axis(
        ["t (s)", "Stroke (mm)", "Load (kN)", "Vertical load (kN)", "T (°C)"], axis=1
    )
    path = folder / f"copy.{'xlsx' if form == 'workbook' else 'csv'}"
    if form == "workbook":
        frame.to_excel(path, index=False)
    elif form == "rounded":
        frame.round(2).to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16")
    elif form == "kip":
        frame.assign(**{"Load (kip)": frame.pop("Load (kN)") / 4.448222}).to_csv(
            path, index=False, float_format="%.6g"
        )
    else:
        frame.assign(**{"Stroke (mm)": frame["Stroke (mm)"] + 12})[97:].to_csv(path, index=False)
    return path


@pytest.mark.parametrize("form", ["workbook", "rounded", "kip", "trimmed and offset"])
def test_both_runs_are_warned(passed, bring_in, isoproof, measured, tmp_path, form):
    again = bring_in(serial="P-2", shear=re_saved(measured()[0], form, tmp_path)).json
    first = isoproof("show", passed["run"], "--json").json
    assert [passed["run"] in text and "P-1" in text for text in again["warnings"]] == [True]
    assert [again["run"] in text and "P-2" in text for text in first["warnings"]] == [True]
    assert first["verdict"] == "pass"


def test_a_proof_record_has_no_cycles_and_is_known_again(passed, bring_in, save, measured, isoproof):
    copy = save("copy.csv", measured()[1], float_format="%.3f", sep="\t")
    assert "same data is in “Proof load”" in bring_in(serial="P-2", proof=copy).json["warnings"][0]
    lot = isoproof("lot", fixtures.PROJECTS / "lead-rubber.toml", "--procedure", "aashto-production")
    assert "Duplicate data" in lot.out


def test_a_like_bearing_with_noise_of_its_own_is_not(passed, bring_in, save, measured):
    shear, proof = measured(seed=1)
    assert (
        bring_in(serial="P-2", shear=save("b.csv", shear), proof=save("c.csv", proof)).json["warnings"] == []
    )


def test_one_file_used_twice_in_a_run(bring_in, save, measured):
    path = save("a.csv", measured(cycles=3)[0])
    for run in (
        bring_in(procedure="aashto-prototype", seismic_1a=path, verification=path),
        bring_in(shear=[path, path]),
    ):
        assert sum("of this run" in text for text in run.json["warnings"]) == 1


def test_the_warning_is_on_both_certificates(passed, drafts, bring_in, lab, tmp_path):
    drafts()
    bring_in("--tested", "2025-03-14", serial="P-2", shear=tmp_path / "shear.csv")
    pages = [path.read_text(encoding="utf-8") for path in lab.certificates.rglob("*.html")]
    assert ["Duplicate data" in page for page in pages] == [True, True]
    assert sum("2025-03-14" in page for page in pages) == 1
