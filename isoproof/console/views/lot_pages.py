"""What the pages show of lots and type programmes."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import quote

from fastapi import HTTPException

from acceptance.iso.programme_results import Programme
from acceptance.lots.lot_results import LotResult
from daq.store import Store
from daq.store.lookups.run_lists import latest_lots
from isoproof.console import lookup
from isoproof.console.views.problems import plain_grid
from isoproof.console.views.run_page import certificate_state
from isoproof.console.views.symbols import with_meanings
from isoproof.lab import Lab
from isoproof.operations.certification.approve_all import awaiting_approval
from isoproof.operations.certification.lot_source import lot_source
from isoproof.operations.guidance.to_do import LotCache
from isoproof.operations.lots.lot_evaluation import evaluate_lot
from isoproof.operations.lots.type_programmes import evaluate_programme
from lab_config.errors import InputError
from lab_config.plan import Plan
from lab_config.project import Project
from reports.lot import leading_series
from reports.lot.plots import order_plot
from reports.lot.tables import lot_check_table, statistics_table
from reports.tables import figure_table
from reports.titles import Titles

_ATTENTION = {"fail": 0, "incomplete": 1}


class LotName(NamedTuple):
    """What identifies a lot: its project, bearing type and procedure."""

    file: str  # the project's
    title: str
    bearing: str
    procedure: str

    @property
    def address(self) -> str:
        return quote(f"/lots/{self.file}/{self.bearing}/{self.procedure}")


class LotProgress(NamedTuple):
    """One row of the list of lots."""

    name: LotName
    title: str  # the procedure's
    verdict: str
    evidence: str
    counts: dict[str, int]


def evaluated(lab: Lab, project: Project, plan: Plan) -> LotResult | Programme:
    """Judge a lot, or the type programme if the plan is one."""
    return evaluate_programme(lab, project, plan) if plan.tests else evaluate_lot(lab, project, plan)


def counts_of(result: LotResult | Programme) -> dict[str, int]:
    """How many of a lot's bearings, or of a programme's tests, have each status."""
    if isinstance(result, Programme):
        found = Counter[str](one.progress.replace("stands-in", "pass") for one in result.tests)
        total = found.total() - found["not-asked"]
    else:
        found, total = Counter[str](one.status for one in result.specimens), result.quantity
    tested = {status: found[status] for status in ("pass", "fail", "incomplete")}
    return tested | {"untested": max(total - sum(tested.values()), 0)}


def begun_lots(lab: Lab, store: Store) -> list[LotName]:
    """The lots that have a run and whose project the lab still holds, the one tested last first."""
    files: dict[str, list[str]] = {}
    for name, project in lookup.valid_projects(lab).items():
        files.setdefault(project.name, []).append(name)
    return [LotName(file, *lot) for lot in latest_lots(store) for file in files.get(lot[0], ())]


def progress_of(lab: Lab, store: Store, cache: LotCache, names: Sequence[LotName]) -> list[LotProgress]:
    """The verdict and the counts of each of these lots. One that cannot be planned is left out."""

    def work(name: LotName) -> LotProgress | None:
        # Its procedure may have no lot or be gone, or the project may no longer give what it needs.
        with suppress(InputError, HTTPException):
            project, plan = lookup.planned(lab, name.file, name.procedure, name.bearing)
            result = evaluated(lab, project, plan)
            return LotProgress(name, plan.title, result.verdict, result.evidence, counts_of(result))
        return None

    procedures, found = lookup.contents(*lab.files("procedures").values()), []
    for name in names:
        key = name, procedures, lookup.contents(lab.folder / "projects" / f"{name.file}.toml")
        found.append(cache.get(store, name.title, name.bearing, key, partial(work, name)))
    return list(filter(None, found))


def lot_page_values(lab: Lab, project: Project, plan: Plan) -> dict[str, Any]:
    """The values of a lot's or a programme's page."""
    lot, system = evaluated(lab, project, plan), project.units
    values = {"counts": counts_of(lot), "certificate": certificate_state(lab, lot_source(lab, project, plan))}
    if isinstance(lot, Programme):
        return values | {"programme": lot, "reasons": [*map(Titles(plan).about_tests, lot.reasons)]}
    shown, titles = leading_series(lot), Titles(plan)
    return values | {
        "lot": lot,
        "titles": titles,
        "system": system,
        "specimens": sorted(lot.specimens, key=lambda one: _ATTENTION.get(one.status, 2)),
        "sampled": project.bearings[lot.bearing].sampling is not None,
        "checks": plain_grid(lot_check_table(lot, system, titles=titles)),
        "tables": [
            *([statistics_table(lot, system, titles)] if lot.series else []),
            *(with_meanings(figure_table(one, system, titles)) for one in lot.tables),
        ],
        "shown": shown,
        "plots": [order_plot(lot, series, titles) for series in shown],
        "awaiting": [run.id for run in awaiting_approval(lab, project.name, plan.bearing, plan.procedure)],
    }
