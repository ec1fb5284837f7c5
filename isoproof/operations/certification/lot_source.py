"""A lot, or an ISO type programme, as the source of a certificate."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from acceptance.lots.lot_results import LotResult
from acceptance.method import METHOD
from acceptance.records import Evidence, Run, evidence_of, serial_keys_of
from daq.store import Store, list_runs, read_file, sample_reader
from daq.store.evaluations import list_evaluations
from daq.store.events import LAB, events_of_runs, journal_position
from daq.store.runs import current_readings, data_hash
from isoproof.lab import Lab
from isoproof.operations.certification.run_results import certificate_in_force
from isoproof.operations.certification.source import CertificateSource, revisions_of, why_outdated
from isoproof.operations.lots.lot_evaluation import evaluate_lot, lot_json
from isoproof.operations.lots.type_programmes import evaluate_programme, programme_json
from isoproof.operations.query_cache import QueryCache
from lab_config.lab import load_settings
from lab_config.loading import validate
from lab_config.plan import Plan
from lab_config.project import Project
from lab_config.project.serials import serial_key
from lab_config.units import System
from reports.bearing import BearingReportData
from reports.bearing.report_data import LotApproval
from reports.content import Document
from reports.iso import programme_document
from reports.lot import lot_document


def lot_source(lab: Lab, project: Project, plan: Plan, evidence: Evidence | None = None) -> CertificateSource:
    """The source of a lot's report, or of the type programme's report for an ISO type plan."""
    with lab.open() as store:
        position = journal_position(store)
    source = (_programme_source if plan.tests else _lot_source)(lab, project, plan, evidence)
    return replace(source, position=position)


def _lot_source(lab: Lab, project: Project, plan: Plan, evidence: Evidence | None) -> CertificateSource:
    lot = evaluate_lot(lab, project, plan, evidence)
    runs = [one.run.id for specimen in lot.specimens for one in specimen.attempts if one.run.voided is None]

    def document(units: System | None) -> Document:
        cache = QueryCache()
        with lab.open() as store:
            found = {one.run: certificate_in_force(store, one.run, cache) for one in lot.specimens if one.run}
        numbers = {run: issued.approval.number for run, issued in found.items() if issued}
        place = load_settings(lab.folder).test_site
        return lot_document(lot, project, plan, units or project.units, place, numbers)

    with lab.open() as store:
        corrections = Counter(
            one.run for one in events_of_runs(store, lot.system_runs, "amended", "conceded")
        )
        failures = _other_failures(store, lot)
    results = lot_json(lot) | {"system_corrections": dict(corrections), "other_failures": failures}
    source = _group_source(lab, "lot", (project, plan), [*runs, *lot.system_runs], results, document)
    return replace(source, other_bearings=tuple(one.bearing for one in plan.other_types))


def _other_failures(store: Store, lot: LotResult) -> list[str]:
    """The runs in which a bearing that is still in the lot has failed another procedure."""
    serials = {serial_key(one.serial) for one in lot.specimens if one.status != "withdrawn"}
    return [
        run.id
        for run in list_runs(store, project=lot.project, bearing=lot.bearing)
        if run.verdict == "fail"
        and run.voided is None
        and run.procedure != lot.procedure
        and evidence_of(run.origin) == lot.evidence
        and serials & serial_keys_of(run)
    ]


def remake_lot(lab: Lab, payload: dict[str, Any]) -> CertificateSource | None:
    """Judge a certificate's lot as it is now, by the certificate's own project and plan.

    None if the lab does not have those.
    """
    inputs = payload.get("inputs")  # release 1.0 put them into the certificate itself
    if not inputs:
        with lab.open() as store:
            stored = b"".join(read_file(store, payload["inputs_hash"]))
        if hashlib.sha256(stored).hexdigest() != payload["inputs_hash"]:
            return None
        inputs = json.loads(stored)
    project = validate(inputs["project"], Project, "The certificate's project")
    plan = validate(inputs["plan"], Plan, "The certificate's plan")
    return lot_source(lab, project, plan, payload["results"]["evidence"])


def lot_approval(lab: Lab, run: Run, cache: QueryCache | None = None) -> LotApproval | None:
    """What the certificate in force for a run's lot states. None if the lot has no such certificate."""
    project, plan = run.setup.project, run.setup.plan
    subject = _group_id("lot", project, plan, evidence_of(run.setup.origin))

    def in_force() -> tuple[str, dict[str, Any]] | None:
        issued = revisions_of(store, LAB, subject)
        source = remake_lot(lab, json.loads(issued[-1].read(store, "json"))) if issued else None
        if source is None or why_outdated(store, source, issued):
            return None
        return issued[-1].approval.number, issued[-1].results(store)

    with lab.open() as store:
        found = (cache or QueryCache()).get(store, ("lot approval", subject), in_force)
    if found is None:
        return None
    number, stated = found
    counted = any(one["run"] == run.id and one["status"] == "pass" for one in stated["specimens"])
    return LotApproval(number, stated["verdict"], counted)


def _programme_source(
    lab: Lab, project: Project, plan: Plan, evidence: Evidence | None = None
) -> CertificateSource:
    programme = evaluate_programme(lab, project, plan, evidence)
    runs = {one.run.id: one.run for one in programme.runs if one.run.voided is None}
    results = programme_json(programme) | {"facts": {id: run.facts for id, run in runs.items() if run.facts}}

    def document(units: System | None) -> Document:
        settings, system = load_settings(lab.folder), units or project.units
        with lab.open() as store:
            report_data = {
                run.id: BearingReportData(
                    run,
                    evaluation,
                    sample_reader(store, run.id, evaluation.attempts),
                    system,
                    readings=current_readings(store, run.id),
                )
                for run, evaluation in programme.sources
            }
            return programme_document(programme, report_data, system, settings.test_site)

    return _group_source(lab, "programme", (project, plan), runs, results, document)


_PREFIXES = {"lot": "lot", "programme": "type"}  # of a certificate's number


def _group_id(kind: str, project: Project, plan: Plan, evidence: Evidence) -> str:
    key = json.dumps([project.name, plan.bearing, plan.procedure, evidence])
    return f"{_PREFIXES[kind]}-{hashlib.sha256(key.encode()).hexdigest()[:10]}"


def _group_source(
    lab: Lab,
    kind: str,
    planned: tuple[Project, Plan],
    runs: Iterable[str],
    results: dict[str, Any],
    document: Callable[[System | None], Document],
) -> CertificateSource:
    """Make the source of a lot's or a type programme's certificate.

    `runs` are those that are not void. The "evidence" in `results` says whether they are real.
    """
    (project, plan), evidence = planned, results["evidence"]
    with lab.open() as store:
        hashes = {run: data_hash(store, run)[1] for run in runs}
        seals = {run: one.seal for run in hashes for one in list_evaluations(store, run)[-1:]}
    models = {"project": project, "plan": plan}
    inputs = {name: model.model_dump(mode="json", exclude_none=True) for name, model in models.items()}
    return CertificateSource(
        kind=kind,
        id=_group_id(kind, project, plan, evidence),
        journal=LAB,
        name=f"{project.name} {plan.bearing}",
        results=results | {"data_hashes": hashes, "method": METHOD, "seals": seals},
        document=document,
        runs=tuple(hashes),
        bearing_type=(project.name, plan.bearing),
        position=0,
        again=lambda: lot_source(lab, project, plan, evidence),
        obstacle=_obstacle(kind, evidence, bool(hashes)),
        inputs=json.dumps(inputs).encode(),
        large=kind == "lot",
    )


def _obstacle(kind: str, evidence: Evidence, has_runs: bool) -> str | None:
    if evidence != "real":
        return f"The {kind}'s runs are {evidence}: no bearing was tested, so it cannot be issued."
    return None if has_runs else f"The {kind} has no runs, so there is nothing to issue. Run its tests first."
