import sqlite3
import subprocess
import sys
import threading
from contextlib import closing, nullcontext

import numpy as np
import pytest

from daq.conversion import Conversion, as_raw
from daq.judging import judge_pending, judge_run, recompute
from daq.store import (
    Recorder,
    StorageError,
    Store,
    add_event,
    backup,
    copy_run,
    find_damage,
    find_run,
    list_runs,
    load_evaluation,
    load_run,
    sample_reader,
    schema,
)
from lab_config.errors import InputError
from tests.loops import example_setup, hold_record, shear_record, store_run

SETUP = example_setup(serial="P'); DROP TABLE runs;--")
RECORDS = {"proof": hold_record(), "shear": shear_record([100] * 5)}
FAILED = {"id": "visual", "passed": False, "note": None, "files": []}


@pytest.fixture
def run(store):
    run = store_run(store, SETUP, RECORDS, {"visual": True})
    assert judge_run(store, run)[1].verdict == "pass"
    return run


def tamper(store, sql):
    for (trigger,) in store.query("SELECT name FROM sqlite_master WHERE type = 'trigger'"):
        store.connection.execute(f"DROP TRIGGER {trigger}")
    store.connection.execute(sql)


def begin_shear(recorder):
    recorder.begin_attempt("shear")
    recorder.begin_segment("test", Conversion.of_channels(RECORDS["shear"]))


def test_a_run_comes_back_whole_on_another_connection(lab, run):
    with lab.open() as store:
        loaded = load_run(store, run)
        assert (loaded.setup, loaded.state) == (SETUP, "complete")
        (samples,) = sample_reader(store, run)("shear")
        np.testing.assert_equal(samples, RECORDS["shear"])
        stored, fresh = load_evaluation(store, run), recompute(store, loaded)
    assert (stored.checks, stored.steps[1].conditions) == (fresh.checks, fresh.steps[1].conditions)
    np.testing.assert_equal(stored.steps[1].cycles.tolist(), fresh.steps[1].cycles.tolist())


def test_any_sql_client_reads_the_results(lab, run):
    with closing(sqlite3.connect(lab.database)) as plain:
        assert plain.execute("SELECT serial, verdict FROM runs JOIN evaluations ON run = id").fetchall() == [
            (SETUP.serial, "pass")
        ]
        assert plain.execute("SELECT count(*), round(avg(kh), 2) FROM cycles").fetchone() == (5, 1.47)
        assert plain.execute("PRAGMA journal_mode").fetchone() == ("wal",)


@pytest.mark.parametrize("table", ["runs", "events", "blocks", "evaluations", "checks", "cycles"])
def test_nothing_recorded_can_be_changed(store, run, table):
    column = "serial" if table == "runs" else "run"
    for sql in (f"DELETE FROM {table}", f"UPDATE {table} SET {column} = 'x'"):
        with pytest.raises(sqlite3.IntegrityError):
            store.connection.execute(sql)


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE blocks SET data = CAST(substr(data, 1, 99) || x'01' || substr(data, 101) AS BLOB)",
        "UPDATE blocks SET sensors = replace(sensors, 'temperature', 'shear_force')",
        "UPDATE blocks SET data = 'text'",
        "DELETE FROM blocks WHERE number = 1",
        "DELETE FROM blocks WHERE number = 2",
        "UPDATE runs SET setup = replace(setup, '1.764', '2.764')",
        "UPDATE runs SET origin = 'measured'",
        "UPDATE events SET data = replace(data, '\"slope\": 1.0', '\"slope\": 1.1')",
        "DELETE FROM events WHERE number = 3",
        "DELETE FROM events WHERE kind = 'observation'",
    ],
)
def test_damage_is_found_and_gives_no_pass(store, run, sql):
    assert find_damage(store, run) == []
    tamper(store, sql)
    assert find_damage(store, run)
    assert recompute(store, load_run(store, run)).verdict == "incomplete"


def test_a_verdict_never_outlives_a_later_finding(store, run):
    add_event(store, run, "observation", FAILED)
    assert (list_runs(store)[0].verdict, load_evaluation(store, run)) == ("incomplete", None)
    judge_pending(store)
    assert list_runs(store)[0].verdict == "fail"
    assert store.query("SELECT verdict FROM evaluations ORDER BY number") == [("pass",), ("fail",)]


def test_a_failed_transaction_leaves_nothing(store, run):
    with pytest.raises(KeyError), store.transaction():
        add_event(store, run, "observation", FAILED)
        raise KeyError
    assert len(load_run(store, run).observations) == 1


def test_a_killed_run_keeps_its_samples_and_reads_as_interrupted(lab):
    script = """if True:
        import sys, pathlib
        from daq.store import Recorder, Store
        from daq.conversion import as_raw
        from tests.daq.test_store import RECORDS, SETUP, begin_shear
        recorder = Recorder.begin(Store(pathlib.Path(sys.argv[1]), create=True), SETUP)
        begin_shear(recorder)
        recorder.append(as_raw(RECORDS["shear"]))
        print(flush=True)
        input()"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, lab.database], **pipes) as child:
        child.stdout.readline()
        with lab.open() as store:
            # Nothing asks the recorder to commit: it must do so by itself.
            while not store.one("SELECT 1 FROM blocks"):
                assert child.poll() is None
            assert [run.state for run in list_runs(store)] == ["running"]
        child.kill()
    with lab.open() as store:
        assert [(run.state, run.verdict) for run in list_runs(store)] == [("interrupted", "incomplete")]
        run, evaluation = judge_run(store, "last")
    assert (run.state, evaluation.verdict, len(evaluation.steps[1].cycles)) == (
        "interrupted",
        "incomplete",
        5,
    )


def test_one_run_has_one_recorder(store):
    with Recorder.begin(store, SETUP) as recorder, pytest.raises(InputError, match="another process"):
        Recorder.resume(store, recorder.id)


def test_a_full_disk_is_reported_and_the_step_never_reads_as_finished(store):
    with Recorder.begin(store, SETUP) as recorder:
        begin_shear(recorder)
        recorder._writer._store.connection.execute("PRAGMA max_page_count = 1")
        recorder.append(as_raw(shear_record([100] * 50)))
        with pytest.raises(StorageError, match="full"):
            recorder.end_attempt(finished=True)
        with pytest.raises(StorageError):
            recorder.end("complete")
        recorder.end("aborted", "The disk is full.")
    run, evaluation = judge_run(store, recorder.id)
    assert (run.state, evaluation.verdict, find_damage(store, run.id)) == ("aborted", "incomplete", [])


def test_several_writers_and_a_backup_during_a_test(lab, store, tmp_path):
    def import_some():
        with lab.open() as own:
            for _ in range(4):
                store_run(own, SETUP, RECORDS)

    with Recorder.begin(store, SETUP) as recorder:
        begin_shear(recorder)
        others = [threading.Thread(target=import_some) for _ in range(3)]
        for thread in others:
            thread.start()
        recorder.append(as_raw(RECORDS["shear"]))
        recorder.flush()
        with lab.open() as reader:
            backup(reader, tmp_path / "copy.db")
        for thread in others:
            thread.join()
    assert [find_damage(store, run.id) for run in list_runs(store)] == [[]] * 13
    with Store(tmp_path / "copy.db") as copy:
        assert copy.one("PRAGMA integrity_check") == ("ok",)
        assert len(next(sample_reader(copy, recorder.id)("shear"))["time"]) == 1001
    with pytest.raises(InputError, match="overwrites nothing"):
        backup(store, tmp_path / "copy.db")


def test_a_copied_run_is_there_once(store, run, tmp_path):
    with Store(tmp_path / "other" / "runs.db", create=True) as other:
        for _ in range(2):
            copy_run(store, other, run)
        assert (list_runs(other), find_damage(other, run)) == (list_runs(store), [])


def test_a_run_is_found_by_its_ending(store, run):
    assert find_run(store, run[-6:].upper()) == find_run(store, "last") == run
    with pytest.raises(InputError, match="isoproof runs"):
        find_run(store, "%")


def test_a_newer_or_foreign_or_broken_file_is_refused_untouched(lab, tmp_path):
    with lab.open(create=True) as store:
        store.connection.execute("PRAGMA user_version = 99")
    with closing(sqlite3.connect(tmp_path / "foreign.db")) as foreign:
        foreign.execute("CREATE TABLE accounts (name)")
    (tmp_path / "text.db").write_text("not a database " * 100)
    cases = {
        lab.database: "Upgrade",
        tmp_path / "foreign.db": "another program",
        tmp_path / "text.db": "backup",
    }
    for path, words in cases.items():
        before = path.read_bytes()
        with pytest.raises(InputError, match=words):
            Store(path)
        assert path.read_bytes() == before


def test_a_migration_is_all_or_nothing(lab, store, run, monkeypatch):
    released = list(schema.MIGRATIONS)
    monkeypatch.setattr(
        schema,
        "MIGRATIONS",
        [*released, lambda db: [db.table("extra").create({"x": int}), db.execute("NOT SQL")]],
    )
    with pytest.raises(StorageError):
        lab.open()
    assert store.one("PRAGMA user_version") == (len(released),)
    monkeypatch.setattr(schema, "MIGRATIONS", [*released, lambda db: db.table("extra").create({"x": int})])
    with lab.open() as migrated:
        assert migrated.one("PRAGMA user_version") == (len(released) + 1,)
        assert find_damage(migrated, run) == []


def test_a_new_database_is_what_the_migrations_make():
    def made(*formats):
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
            for to in formats:
                schema.migrate(connection, to)
            marks = connection.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchall()
            return marks, connection.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()

    assert made(None) == made(1, None)


def test_the_chain_is_whole_whether_or_not_blocks_waited_behind_their_segment(store):
    block = as_raw(RECORDS["proof"])
    with Recorder.begin(store, SETUP) as recorder, recorder.deferring():
        for waits in (False, True, True, False):
            with store.transaction() if waits else nullcontext():  # holds the writer up
                if waits:
                    recorder.append(block)
                recorder.begin_segment("test", Conversion.of_channels(RECORDS["proof"]))
                recorder.append(block)
                recorder.event("warning", {"text": "between two blocks"})
                recorder.append(block)
            recorder.flush()
            recorder.append(block)
        recorder.end("complete")
    assert (find_damage(store, recorder.id), store.one("SELECT count(*) FROM blocks")) == ([], (14,))
