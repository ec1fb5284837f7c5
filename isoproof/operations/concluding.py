"""What happens whenever a run ends or its record grows."""

from dataclasses import dataclass
from pathlib import Path

from acceptance.records import Run
from acceptance.results import Evaluation
from daq.judging import judge_run
from isoproof.lab import Lab


@dataclass(frozen=True)
class Outcome:
    run: Run
    evaluation: Evaluation
    certificates: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()  # about its certificates


def conclude(lab: Lab, run_id: str, certificates: bool = True) -> Outcome:
    """Commit the verdict. Call it once the recorder is closed."""
    with lab.open() as store:
        return Outcome(*judge_run(store, run_id))
