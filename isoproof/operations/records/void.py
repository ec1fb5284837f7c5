"""Void a run, so that it counts in no lot."""

from daq.store import add_event, load_run
from daq.store.runs import duplicates_of, has_run
from isoproof.lab import Lab
from isoproof.operations.planning import required_reason
from isoproof.operations.records.finalize import Outcome, finalize_all
from lab_config.errors import InputError


def void(lab: Lab, run_id: str, reason: str, by: str | None = None) -> Outcome:
    """Void a run, so that it counts in no lot. It stays on record, and this cannot be undone."""
    reason = required_reason(reason)
    with lab.open() as store, store.transaction():
        run = load_run(store, run_id)
        if run.voided is not None:
            raise InputError(f"Run {run.id} is void already: {run.voided}")
        if run.state == "running":
            raise InputError(f"Run {run.id} is still running. Stop it first.")
        twins = [other for other in duplicates_of(run) if has_run(store, other)]
        add_event(store, run.id, "voided", {"reason": reason}, by)
    # The drafts of other runs with the same data carry a warning of that, which has now ended.
    *_, outcome = finalize_all(lab, [*twins, run.id])
    return outcome
