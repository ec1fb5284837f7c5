"""Warn of a serial number that is probably a mistake, before a bearing is tested under it."""

from acceptance.records import Setup, evidence_of, serials_of
from daq.judging import judge_pending
from daq.store import list_runs
from daq.store.lookups.lots import standing_withdrawals
from isoproof.lab import Lab
from lab_config.project.serials import expand, serial_key


def serial_warnings(lab: Lab, setup: Setup) -> list[str]:
    """A sentence for each serial that the project does not list, that has failed, or that is withdrawn."""
    listed = {serial_key(one) for one in expand(setup.bearing.serials)}
    project, bearing, evidence = setup.project.name, setup.plan.bearing, evidence_of(setup.origin)
    warnings = [
        f"{serial} is not among the serial numbers that the project lists for {bearing}."
        for serial in serials_of(setup)
        # A type programme's test specimens are no part of the lot.
        if listed and serial_key(serial) not in listed and not setup.plan.tests
    ]
    if not lab.database.exists():
        return warnings
    with lab.open() as store:
        judge_pending(store)
        withdrawals = standing_withdrawals(store, project, bearing)
        for serial in serials_of(setup):
            warnings += [
                f"{serial} has already failed, in run {run.id}. A later PASS does not undo that."
                for run in list_runs(store, serial=serial, project=project, bearing=bearing)
                if run.verdict == "fail" and run.voided is None and evidence_of(run.origin) == evidence
            ]
            warnings += [
                f"{serial} is withdrawn from its lot: {one.reason}"
                for one in withdrawals
                if serial_key(one.serial) == serial_key(serial) and one.evidence == evidence
            ]
    return warnings
