"""The Python API to a lab's results: pandas DataFrames in kN, mm, s and degC, and plotly figures."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from daq.store import sample_reader
from isoproof.api_analysis import frame_of, unit_system
from isoproof.lab import Lab
from isoproof.operations.records.export import intact_run, run_table
from isoproof.operations.run_queries import find_runs, summary_json
from lab_config.errors import InputError, suggest
from lab_config.units import System

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from reports.bearing.plots import StepPlots

_RUN_COLUMNS = ["run", "started", "serial", "project", "bearing", "procedure", "origin", "state", "verdict"]


class LabData:
    """Reads a lab's runs. Made by `open_lab`.

    It holds nothing open, and each call sees the lab as it is then.
    `run` is a run's id, its last six characters, or "last".
    """

    def __init__(self, folder: Path) -> None:
        self._lab = Lab(folder)

    def runs(self) -> pd.DataFrame:
        """One row a run, oldest first."""
        rows = [summary_json(run) for run in find_runs(self._lab)]
        frame = pd.DataFrame(
            rows, columns=[*_RUN_COLUMNS, "voided", "warnings", "tested", "method", "certificate"]
        )
        return frame.assign(started=pd.to_datetime(frame["started"], utc=True, format="ISO8601"))

    def samples(self, run: str, step: str | None = None) -> pd.DataFrame:
        """The test samples. A row of NaN marks a gap."""
        return self._table(run, "samples", step)

    def cycles(self, run: str, step: str | None = None) -> pd.DataFrame:
        """One row a complete cycle."""
        return self._table(run, "cycles", step)

    def checks(self, run: str, step: str | None = None) -> pd.DataFrame:
        """One row a check, with its value, limits and status."""
        return self._table(run, "checks", step)

    def loops(self, run: str, step: str, units: System = "SI") -> "Figure":
        """A step's force against displacement, with the design loop, as a plotly figure."""
        from isoproof.api_figures import loop_figure

        return loop_figure(self._plots(run, step).loop(), unit_system(units))

    def histories(self, run: str, step: str, units: System = "SI") -> "Figure":
        """A step's channels against time, as a plotly figure."""
        from isoproof.api_figures import history_figure

        return history_figure(self._plots(run, step).histories(), unit_system(units))

    def _plots(self, run: str, step: str) -> "StepPlots":
        from reports.bearing.plots import StepPlots

        with self._lab.for_reading() as lab, lab.open() as store:
            found, evaluation = intact_run(store, run)
            taken = {result.id: result for result in evaluation.steps if result.attempt}
            if step not in taken:
                raise InputError(f"Run {found.id} has no samples of a step '{step}'. {suggest(step, taken)}")
            blocks = sample_reader(store, found.id, evaluation.attempts)(step)
            return StepPlots(found.setup, taken[step], evaluation.checks, blocks)

    def _table(self, run: str, what: str, step: str | None) -> pd.DataFrame:
        with self._lab.for_reading() as lab, lab.open() as store:
            return frame_of(run_table(store, *intact_run(store, run), what, step).blocks())


def open_lab(folder: str | os.PathLike[str] | None = None) -> LabData:
    """Open a lab for reading. The default is the folder that $ISOPROOF_LAB names, or else ./lab."""
    path = Path(folder or os.environ.get("ISOPROOF_LAB") or "lab").resolve()
    if not path.is_dir():
        raise InputError(f"There is no lab at {path}. Give the folder that holds runs.db.")
    return LabData(path)
