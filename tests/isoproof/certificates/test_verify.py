import shutil
from dataclasses import replace

import pytest

from daq.store import Recorder, list_runs
from isoproof.lab import Lab
from isoproof.operations.certification import letterhead
from isoproof.operations.certification.approve import approve
from isoproof.operations.certification.certify import certify
from isoproof.operations.certification.run_source import run_source
from reports.content import Mark
from tests.consoles import stored
from tests.loops import example_setup

BY = ("--by", "Approver name")


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    """A lab with one approved run. Typesetting is slow, so the tests that need it get a copy."""
    lab = Lab(tmp_path_factory.mktemp("issued"))
    run = stored(lab)
    (lab.folder / "lab.toml").write_text('name = "Example laboratory"')
    approve(lab, run_source(lab, run), "Approver name")
    return lab


@pytest.fixture
def lab(lab, request):
    if "pdf" in request.fixturenames:
        shutil.copytree(request.getfixturevalue("issued").folder, lab.folder, dirs_exist_ok=True)
    return lab


@pytest.fixture
def run(record, store):
    return next((one.id for one in list_runs(store)), None) or record()


@pytest.fixture
def pdf(run, lab, tmp_path):
    (kept,) = lab.certificates.glob("*_R1.pdf")
    return kept.replace(tmp_path / "issued.pdf")


def test_with_the_lab_everything_is_recomputed(run, pdf, isoproof):
    for target in (run, pdf):
        result = isoproof("verify", target, "--json")
        assert (result.code, result.json["recomputed"], result.json["verdict"]) == (0, True, "pass")
    assert (result.json["signer"]["key"], result.json["approval"]["by"]) == ("own", "Approver name")
    assert "this lab's own key" in isoproof("verify", pdf).out


def test_elsewhere_the_key_is_unknown_until_it_is_trusted(pdf, isoproof, lab, tmp_path):
    elsewhere = ("--lab", tmp_path / "elsewhere")
    result = isoproof("verify", pdf, *elsewhere)
    assert (result.code, "UNKNOWN key" in result.out, "Not recomputed" in result.out) == (0, True, True)
    assert not (tmp_path / "elsewhere").exists()
    (public,) = (lab.folder / "keys").glob("*.crt")
    assert "a trusted key" in isoproof("verify", pdf, *elsewhere, "--trust", public).out
    (trusted := tmp_path / "elsewhere" / "keys" / "trusted").mkdir(parents=True)
    shutil.copy(public, trusted)
    assert "a trusted key" in isoproof("verify", pdf, *elsewhere).out


def test_the_last_line_claims_only_what_is_known(run, pdf, isoproof, lab, tmp_path):
    def conclusion(*arguments):
        return " ".join(isoproof("verify", *arguments).out.split()).rpartition("Reproduced:")[2]

    assert conclusion(pdf).endswith("The certificate holds.")
    (public,) = (lab.folder / "keys").glob("*.crt")
    stranger = conclusion(pdf, "--lab", tmp_path / "elsewhere")
    customer = conclusion(pdf, "--lab", tmp_path / "elsewhere", "--trust", public)
    assert "cannot tell whether it is still in force" in customer and "who signed" not in customer
    assert stranger.endswith("does not know who signed it.")
    assert isoproof("certify", run, "--draft", "--out", tmp_path / "draft.pdf").code == 0
    draft = isoproof("verify", tmp_path / "draft.pdf")
    assert (draft.code, "In force: it is only a draft" in draft.out) == (0, True)
    assert not any("holds" in text for text in (stranger, customer, draft.out))


CHANGES = {
    "sample": "UPDATE blocks SET data = CAST(substr(data, 1, 9000) || x'55' || substr(data, 9002) AS BLOB) "
    "WHERE number = 2",
    "planned limit": "UPDATE runs SET setup = replace(setup, '17550', '17000')",
    "stored limit": "UPDATE checks SET upper = 2 WHERE id = 'keff'",
    "stored value": "UPDATE checks SET value = value * 1.000001 WHERE id = 'edc'",
    "cycle": "UPDATE cycles SET qd = 65 WHERE number = 4",
    "lost cycle": "DELETE FROM cycles WHERE number = 5",
    "verdict": "UPDATE evaluations SET verdict = 'fail'",
    "details": "UPDATE evaluations SET details = 'no JSON'",
    "approver": "UPDATE events SET actor = 'Another name' WHERE kind = 'issued'",
    "stored certificate": "DELETE FROM files",
}


@pytest.mark.parametrize("sql", CHANGES.values(), ids=CHANGES)
def test_one_change_to_the_record_fails_the_run_and_its_certificate(run, pdf, isoproof, alter, sql):
    alter(sql)
    for target in (run, pdf):
        result = isoproof("verify", target)
        assert (result.code, "DOES NOT HOLD" in result.out, result.err) == (1, True, "")


def test_a_changed_or_ruined_pdf_fails(pdf, isoproof):
    data = bytearray(pdf.read_bytes())
    data[len(data) // 2] ^= 1
    for changed in (data, data[:500], b""):
        pdf.write_bytes(changed)
        result = isoproof("verify", pdf, "--json")
        assert (result.code, result.json["intact"], result.json["verdict"]) == (1, False, None)


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        (("void", "--reason", "Mislabelled"), "Mislabelled"),
        (("observe", "visual=fail"), "verdict was PASS and is now FAIL"),
        (("approve", *BY, "--reason", "A misprint"), "has been replaced by"),
    ],
)
def test_an_intact_certificate_that_no_longer_stands_fails(run, pdf, isoproof, command, fault):
    isoproof(command[0], run, *command[1:])
    found = isoproof("verify", pdf, "--json")
    assert (found.code, found.json["intact"]) == (1, True)
    assert fault in " ".join(found.json["faults"])
    own = isoproof("verify", run)
    assert (own.code, "no longer in force" in own.out) == (
        (0, False) if command[0] == "approve" else (1, True)
    )


def test_a_later_fail_of_the_same_bearing_unseats_its_certificate(pdf, record, isoproof):
    record(serial="P-002", observations={"visual": False})
    assert isoproof("verify", pdf).code == 0
    record(observations={"visual": False})
    assert isoproof("verify", pdf).code == 1


def test_an_approval_that_has_gone_from_the_journal_is_missed(pdf, isoproof, alter):
    alter("DELETE FROM events WHERE kind = 'issued'")
    assert "does not show that this file was issued" in isoproof("verify", pdf).out


def test_other_figures_under_another_key_fail(run, pdf, lab, isoproof, tmp_path):
    other, source = Lab(tmp_path / "other"), run_source(lab, run)
    other.open(create=True).close()
    source.results["checks"][1]["upper"] = 9.0
    certify(other, replace(source, journal="", large=True), copy := tmp_path / "copy.pdf")
    found = isoproof("verify", copy, "--json")
    assert (found.code, found.json["signer"]["key"]) == (1, "unknown")
    assert "shear.keff upper was 9 and is 1.764" in found.json["faults"][0]
    (public,) = (lab.folder / "keys").glob("*.crt")
    assert isoproof("verify", copy, "--lab", tmp_path / "none", "--trust", public).code == 1


def test_another_keys_document_cannot_hide_that_its_run_is_void(run, lab, isoproof, tmp_path, monkeypatch):
    other, source = Lab(tmp_path / "other"), run_source(lab, run)
    other.open(create=True).close()
    isoproof("void", run, "--reason", "Mislabelled")
    monkeypatch.setattr(letterhead, "__version__", "0.9")
    monkeypatch.setattr(letterhead, "DRAFT", Mark("ISSUED", ""))
    bare = replace(
        source, journal="", large=True, results={"run": run, "verdict": "pass", "origin": "simulated"}
    )
    certify(other, bare, copy := tmp_path / "copy.pdf")
    found = isoproof("verify", copy, "--json")
    assert (found.code, found.json["marks"]) == (1, ["ISSUED", "SIMULATED", "DRAFT"])
    assert "has been voided (Mislabelled)" in " ".join(found.json["faults"])


def test_a_bundle_serves_in_place_of_the_lab(run, pdf, record, isoproof, tmp_path):
    bundle, wrong, away = tmp_path / "run.isoproof", tmp_path / "wrong.isoproof", ("--lab", tmp_path / "none")
    isoproof("export", run, "--out", bundle)
    isoproof("export", record(serial="P-002"), "--out", wrong)
    for arguments in ((pdf, "--bundle", bundle), (bundle,)):
        found = isoproof("verify", *arguments, *away, "--json")
        assert (found.code, found.json["recomputed"]) == (0, True)
    assert isoproof("verify", pdf, "--bundle", wrong, *away).code == 2
    bundle.write_bytes(bundle.read_bytes()[:-100])
    assert isoproof("verify", bundle, *away).code == isoproof("verify", pdf, "--bundle", bundle).code == 1


@pytest.mark.parametrize("ending", ["aborted", "interrupted"])
def test_a_run_that_was_cut_short_and_its_draft_hold(store, settings, isoproof, tmp_path, ending):
    with Recorder.begin(store, example_setup(origin="simulated")) as recorder:
        recorder.begin_attempt("proof")
        if ending == "aborted":
            recorder.end("aborted", "Stopped by the operator.")
    assert isoproof("verify", recorder.id).code == 0
    assert isoproof("certify", recorder.id, "--out", tmp_path / "draft.pdf").code == 0
    result = isoproof("verify", tmp_path / "draft.pdf")
    assert (result.code, "INCOMPLETE, SIMULATED, DRAFT" in result.out) == (0, True)


def test_what_cannot_be_verified_is_bad_usage(run, isoproof, tmp_path):
    isoproof("certify", run, "--out", tmp_path / "c.html")
    for target in ("nosuchrun", tmp_path / "c.html", tmp_path / "missing.pdf", tmp_path):
        assert isoproof("verify", target).code == 2
