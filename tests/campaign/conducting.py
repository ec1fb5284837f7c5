"""Run trials one after another, each in a lab of its own."""

import tempfile
from functools import cache
from pathlib import Path

from tests.campaign.audit import audit
from tests.campaign.trials import perform, undisturbed


@cache
def reference_for(steps, layout):
    with tempfile.TemporaryDirectory() as folder:
        outcome, commands, end = undisturbed(steps, layout, Path(folder))
    assert outcome.evaluation.verdict == "pass", outcome.evaluation.reasons
    return outcome, commands, end


def conduct(trial):
    """What came of it, and the sins that it shows."""
    reference, commands, end = reference_for(trial.steps, trial.layout)
    with tempfile.TemporaryDirectory() as folder:
        after = perform(trial, Path(folder), commands, end)
        return after, audit(trial, after, reference)
