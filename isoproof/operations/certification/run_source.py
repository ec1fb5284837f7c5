"""A run as the source of a certificate."""

from dataclasses import replace

from acceptance.records import Run
from acceptance.results import Evaluation
from daq.judging import judge_run
from daq.store import Store, read_events, read_file, sample_reader
from daq.store.evaluations import list_evaluations
from daq.store.events import journal_position
from daq.store.runs import current_readings
from isoproof.lab import Lab
from isoproof.operations.certification.lot_source import lot_approval
from isoproof.operations.certification.run_results import certified_results
from isoproof.operations.certification.source import CertificateSource
from isoproof.operations.lots.objections import other_runs
from isoproof.operations.query_cache import QueryCache
from lab_config.errors import InputError
from lab_config.lab import load_settings
from lab_config.units import System
from reports.bearing import BearingReportData, bearing_document
from reports.content import Document


def run_source(lab: Lab, run_id: str, cache: QueryCache | None = None) -> CertificateSource:
    """Read a run, judged, as the source of its certificate."""
    with lab.open() as store:
        position = journal_position(store)
        return replace(source_of_run(lab, store, *judge_run(store, run_id), cache), position=position)


def source_of_run(
    lab: Lab, store: Store, run: Run, evaluation: Evaluation, cache: QueryCache | None = None
) -> CertificateSource:
    """Make the source of a certificate, for a run that the caller has read already."""
    if run.state == "running":
        raise InputError(f"Run {run.id} is still running. Wait until it ends.")
    others = other_runs(store, run, cache)
    results = certified_results(store, run, evaluation, others)
    entries = list_evaluations(store, run.id)

    def document(units: System | None) -> Document:
        with lab.open() as opened:
            photographs = {digest for one in run.observations for digest in one.photographs}
            report = BearingReportData(
                run,
                evaluation,
                sample_reader(opened, run.id, evaluation.attempts),
                units or run.setup.project.units,
                place=load_settings(lab.folder).test_site,
                lot=lot_approval(lab, run, cache),
                others=others,
                objections=results["objections"],
                photographs={digest: b"".join(read_file(opened, digest)) for digest in photographs},
                readings=current_readings(opened, run.id),
                judged_by=results["evaluation"]["software"],
                shunt_checks=[(one.time, one.data) for one in read_events(opened, run.id, "shunt-check")],
                earlier_verdicts=[
                    (one.method, one.verdict) for one in entries if one.method != evaluation.method
                ][-1:],
            )
            return bearing_document(report)

    return CertificateSource(
        kind="run",
        id=run.id,
        journal=run.id,
        name=run.setup.serial,
        results=results,
        document=document,
        runs=(run.id,),
        bearing_type=(run.setup.project.name, run.setup.plan.bearing),
        position=0,  # unknown, since the run was read by the caller
        again=lambda: run_source(lab, run.id),
        obstacle=_obstacle(run),
    )


def _obstacle(run: Run) -> str | None:
    if not run.real:
        return f"Run {run.id} is {run.setup.origin}: no bearing was tested, so it cannot be issued."
    if run.voided is not None:
        return f"Run {run.id} is void, so it cannot be issued. Test the bearing again."
    return None
