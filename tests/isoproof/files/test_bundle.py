"""A run carried to another lab folder."""

import sqlite3
import zipfile
import zlib
from contextlib import closing, suppress
from io import BytesIO

import pytest

import fixtures


@pytest.fixture
def bundle(passed, isoproof, tmp_path):
    path = tmp_path / "run.isoproof"
    assert isoproof("export", passed["run"], "--out", path).code == 0
    return path


@pytest.fixture
def there(isoproof, tmp_path):
    return lambda *arguments: isoproof(*arguments, "--lab", tmp_path / "there", "--json")


def test_it_arrives_whole_and_counts_once(bundle, passed, there, tmp_path):
    first, second = there("import", bundle).json, there("import", bundle).json
    assert (first["added"], second["added"], second["warnings"]) == (True, False, [])
    assert all(first[key] == passed[key] for key in ("run", "data_hash", "checks", "steps", "origin"))
    lot = there("lot", fixtures.PROJECTS / "lead-rubber.toml", "--procedure", "aashto-production").json
    assert len(lot["specimens"]) == len(there("runs").json) == 1
    there("export", "last", "--what", "originals", "--out", tmp_path / "kept")
    assert (tmp_path / "kept" / "shear.csv").read_bytes() == (tmp_path / "shear.csv").read_bytes()


def test_it_verifies_and_replays_there(bundle, there):
    assert there("verify", bundle).code == 0
    run = there("import", bundle).json
    assert there("verify", run["run"]).code == 0
    replayed = there("replay", run["run"], "--speed", "max").json
    original, again = ([cycle["edc"] for cycle in one["steps"][1]["cycles"]] for one in (run, replayed))
    assert len(again) == 5 and again == pytest.approx(original, rel=0.005)


def test_a_later_bundle_brings_what_happened_since(bundle, isoproof, there, tmp_path):
    there("import", bundle)
    isoproof("observe", "last", "visual=fail")
    isoproof("export", "last", "--out", tmp_path / "later.isoproof")
    assert there("import", tmp_path / "later.isoproof").json["verdict"] == "fail"
    assert there("import", bundle).json["verdict"] == "fail"


def test_histories_that_have_parted_are_not_mixed(bundle, isoproof, there):
    there("import", bundle)
    there("observe", "last", "visual=pass")
    isoproof("observe", "last", "visual=fail")
    isoproof("export", "last", "--out", bundle)
    refused = there("import", bundle)
    assert refused.code == 2 and "Only the bundle has: observation" in refused.err


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE runs SET serial = 'P-9'",
        "UPDATE blocks SET data = zeroblob(length(data))",
        "UPDATE evaluations SET verdict = 'fail'",
        "UPDATE evaluations SET details = 'x'",
        "DROP TABLE events",
        "DROP TABLE runs",
    ],
)
def test_a_changed_bundle_is_refused(bundle, there, tmp_path, change):
    with zipfile.ZipFile(bundle) as archive:
        database = archive.extract("runs.db", tmp_path / "opened")
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript(
            f"DROP TRIGGER {change.split()[1]}_no_update; {change}" if "SET" in change else change
        )
    with zipfile.ZipFile(bundle, "w") as archive:
        archive.write(database, "runs.db")
    refused = there("import", bundle)
    assert refused.code == 2 and "damaged" in refused.err and not (tmp_path / "there").exists()


def unpacked(content):
    with suppress(zipfile.BadZipFile, zlib.error, EOFError), zipfile.ZipFile(BytesIO(content)) as archive:
        return archive.read("runs.db")


def test_a_mangled_bundle_is_refused(bundle, there, tmp_path):
    whole = bundle.read_bytes()
    flipped = [
        whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]
        for at in range(1000, len(whole) - 100, len(whole) // 8)
    ]
    # A changed byte may only make the compressor's run of zeros refer to another run of zeros.
    harmful = [content for content in flipped if unpacked(content) != unpacked(whole)]
    assert len(harmful) > len(flipped) / 2
    for content in (b"", whole[:-30], *harmful):
        bundle.write_bytes(content)
        assert there("import", bundle).code == 2
    assert not (tmp_path / "there").exists()
