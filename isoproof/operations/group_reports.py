"""What the subjects that span many runs, lots and type programmes, have in common."""

import hashlib
import json
from collections.abc import Callable, Iterable
from typing import Any

from acceptance.lots.results import Evidence
from daq.store import find_damage
from daq.store.events import LAB
from daq.store.runs import data_hash
from isoproof.lab import Lab
from isoproof.operations.auditing import audit_run
from isoproof.operations.subjects import Subject
from lab_config.plan import Plan
from lab_config.project import Project
from lab_config.units import System
from reports.content import Document

_PREFIXES = {"lot": "lot", "programme": "type"}  # of a certificate's number


def group_subject(
    lab: Lab,
    kind: str,
    planned: tuple[Project, Plan],
    runs: Iterable[str],
    results: dict[str, Any],
    document: Callable[[System | None], Document],
) -> Subject:
    """`runs` are those that are not void. `results` has the "evidence" that they are."""
    (project, plan), evidence = planned, results["evidence"]
    with lab.open() as store:
        hashes = {run: data_hash(store, run)[1] for run in runs}

    def audit() -> list[str]:
        with lab.open() as store:
            faults = [f"The lab's own journal: {fault}" for fault in find_damage(store, LAB)]
            return faults + [f"Run {run}: {fault}" for run in hashes for fault in audit_run(store, run)[:1]]

    key = json.dumps([project.name, plan.bearing, plan.procedure, evidence])
    inputs = {"project": project, "plan": plan}
    return Subject(
        kind=kind,
        id=f"{_PREFIXES[kind]}-{hashlib.sha256(key.encode()).hexdigest()[:10]}",
        journal=LAB,
        name=f"{project.name} {plan.bearing}",
        results=results | {"data_hashes": hashes},
        document=document,
        audit=audit,
        obstacle=_obstacle(kind, evidence, bool(hashes)),
        inputs={name: model.model_dump(mode="json", exclude_none=True) for name, model in inputs.items()},
        large=kind == "lot",
    )


def _obstacle(kind: str, evidence: Evidence, has_runs: bool) -> str | None:
    if evidence != "real":
        return f"The {kind}'s runs are {evidence}: no bearing was tested, so it cannot be issued."
    return None if has_runs else f"The {kind} has no runs, so there is nothing to issue. Run its tests first."
