"""The console's pages and its search, in a lab of 13,000 runs beside one of 130.

Both labs hold lots of 130 bearings. Before each request a bearing of the latest lot is inspected, as in a
working lab, so that no page is served from what the console kept for that lot.
"""

import shutil
import time
from dataclasses import replace
from statistics import median

import numpy as np
from fastapi.testclient import TestClient

import fixtures
from daq.judging import judge_run
from daq.store import add_event
from daq.store.run_index import index_audit_trail, index_run
from daq.store.schema import column_names
from isoproof.console.app import create_app
from isoproof.lab import Lab
from lab_config.project import load_project
from tests.benchmarks.rows import Row
from tests.loops import example_setup, hold_record, shear_record, store_run

LOT = 130
PAGES = {
    "home": "/",
    "list of runs": "/runs",
    "search for one serial": "/runs?q=L00-077",
    "search for a word in every run": "/runs?q=viaduct",
    "runs that wait for approval": "/runs?waits_for=approval",
    "a run": "/runs/{run}",
    "list of lots": "/lots",
    "a lot": "/lots/lot-0/pier/aashto-production",
    "rigs": "/rigs",
    "audit trail": "/audit",
    "search of the audit trail": "/audit?q=L00-077",
}


def write_project(lab, lot):
    text = (fixtures.PROJECTS / "lead-rubber.toml").read_text(encoding="utf-8")
    text = text.replace("quantity = 4", f"quantity = {LOT}").replace("Example viaduct", f"Viaduct {lot:02}")
    (path := lab.folder / "projects" / f"lot-{lot}.toml").write_text(text, encoding="utf-8")
    return path


def small_lab(folder):
    """A lab of one lot, and the id of its latest run."""
    lab, proof, shear = Lab(folder), hold_record(), shear_record([100] * 5, per_cycle=50)
    (folder / "projects").mkdir(parents=True)
    setup = example_setup(project=load_project(write_project(lab, 0)))
    with lab.open(create=True) as store:
        for number, scale in enumerate(np.random.default_rng(0).normal(1, 0.02, LOT)):
            records = {"proof": proof, "shear": shear | {"shear_force": scale * shear["shear_force"]}}
            run = store_run(store, replace(setup, serial=f"L00-{number:03}"), records, {"visual": True})
            judge_run(store, run)
    return lab, run


def large_lab(folder, small, run):
    """The small lab with 99 earlier lots, whose rows are copies under other names. They have no samples."""
    lab = Lab(shutil.copytree(small.folder, folder))
    with lab.open() as store:
        store.connection.execute("ATTACH ? AS small", [str(small.database)])
        with store.transaction():
            for lot in range(1, 100):
                write_project(lab, lot)
                named = "replace(replace({}, 'Viaduct 00', 'Viaduct {lot:02}'), 'L00-', 'L{lot:02}-')"
                changed = {name: named.format(name, lot=lot) for name in ("serial", "project", "setup")}
                changed |= {"run": f"run || {lot}", "started": f"'{2000 + lot // 4}' || substr(started, 5)"}
                for table in ("runs", "events", "evaluations", "checks", "cycles"):
                    own = changed | {"id": f"id || {lot}"} if table == "runs" else changed
                    columns = [own.get(name, f'"{name}"') for name in column_names(store.connection, table)]
                    store.connection.execute(
                        f"INSERT INTO main.{table} SELECT {', '.join(columns)} FROM small.{table}"
                    )
            for (copy,) in store.query("SELECT id FROM main.runs ORDER BY started"):
                index_run(store.connection, copy)
            index_audit_trail(store.connection, most=-1)
    return lab, run


def request_time(client, lab, run, path, clock):
    with lab.open() as store:
        add_event(store, run, "observation", {"id": "visual", "passed": True, "note": None, "files": []})
        judge_run(store, run)
    start = clock()
    assert client.get(path.format(run=run)).status_code == 200
    return clock() - start


def compare(small, large, clock=time.perf_counter):
    clients = [TestClient(create_app(lab), base_url="http://localhost") for lab, _ in (small, large)]
    for name, path in PAGES.items():
        rounds = [
            [
                request_time(client, *lab, path, clock)
                for client, lab in zip(clients, (small, large), strict=True)
            ]
            for _ in range(10)
        ]
        few, many = (median(times) for times in zip(*rounds[1:], strict=True))
        measured = f"{many * 1000:.0f} ms, beside {few * 1000:.0f} ms"
        yield Row(f"Console with 13,000 runs, beside 130: {name}", measured, many / few, "×", at_most=2)


def measure(folder, short):
    small = small_lab(folder / "small")
    yield from compare(small, large_lab(folder / "large", *small))
