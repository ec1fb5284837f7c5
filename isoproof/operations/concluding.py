"""What happens whenever a run ends or its record grows."""

from dataclasses import dataclass
from pathlib import Path

from acceptance.records import Run
from acceptance.results import Evaluation
from daq.judging import judge_run
from isoproof.lab import Lab
from lab_config.errors import InputError


@dataclass(frozen=True)
class Outcome:
    run: Run
    evaluation: Evaluation
    certificates: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()  # about its certificates


def conclude(lab: Lab, run_id: str, certificates: bool = True) -> Outcome:
    """Commit the verdict, then write the draft certificates. Call it once the recorder is closed."""
    with lab.open() as store:
        run, evaluation = judge_run(store, run_id)
    if not certificates or run.state == "running":
        return Outcome(run, evaluation)
    try:
        from isoproof.operations.drafting import write_drafts

        return Outcome(run, evaluation, *write_drafts(lab, run, evaluation))
    except (Exception, KeyboardInterrupt) as error:  # the verdict is committed, and nothing may hide it
        cause = str(error) if isinstance(error, InputError) else f"The cause: {error!r}."
        warning = f"No draft certificate was written. {cause} `isoproof certify {run.id}` tries again."
        return Outcome(run, evaluation, warnings=(warning,))
