"""What the import page shows of one uploaded file: its columns, its loops and its cycles."""

from dataclasses import replace
from typing import Any

import numpy as np

from acceptance.results import Cycles
from isoproof.console.views.symbols import with_meanings
from isoproof.operations.analyze_file import FileAnalysis
from lab_config.units import System
from reports.content import Block
from reports.plots.plot_data import SHEAR, VERTICAL, read_plot_data
from reports.plots.record_plots import history_plots, loop_plot
from reports.tables import cycle_table

_FULL = 0.9  # of the greatest amplitude: smaller cycles lead in or out
_PROOF = 1.2  # times the load while cycling: a file that reaches this may hold a proof load too
_COLUMNS = ("amplitude", "keff", "edc", "damping", "qd", "kd", "kv")


def measured_conditions(found: FileAnalysis) -> dict[str, float]:
    """The amplitude, load, frequency and period of a file's full cycles, where it records them."""
    cycles = _shear_cycles(found)
    full = cycles[cycles["amplitude"] >= _FULL * cycles["amplitude"].max(initial=0.0)]
    known = [name for name in ("amplitude", "vertical_force", "frequency") if np.isfinite(full[name]).any()]
    values = {name: float(np.nanmedian(full[name])) for name in known}
    return values | {"period": 1 / values["frequency"]} if values.get("frequency") else values


def holds(found: FileAnalysis) -> str:
    """What a file seems to hold: one "shear" test, one "vertical" test, or a "sequence" of both."""
    if not len(_shear_cycles(found)):
        return "vertical"
    load = measured_conditions(found).get("vertical_force")
    return "sequence" if load and found.record.ranges["vertical_force"][1] > _PROOF * load else "shear"


def drawing_of(found: FileAnalysis, system: System) -> dict[str, Any]:
    """The plot and the table of cycles. A file with no loop shows its histories."""
    cycles, shears = found.analysis.cycles, all(name in found.record.ranges for name in SHEAR)
    data = read_plot_data(found.record.read(), cycles, SHEAR if shears else VERTICAL)
    loop = loop_plot(data, found.analysis.centre if shears else 0.0) if shears or len(cycles) else None
    plots: list[Block] = [loop] if loop else [*history_plots(data)]
    table = with_meanings(cycle_table(cycles, system, _COLUMNS)) if len(cycles) else None
    if table and len(cycles) > 1:
        note = (
            "The mean is of every cycle in the file. A verdict uses only the cycles that its "
            "procedure asks for."
        )
        table = replace(table, note=" ".join(filter(None, [table.note, note])))
    return {
        "plots": plots,
        "table": table,
        "system": system,
        "warnings": found.warnings if shears else found.record.warnings,
    }


def _shear_cycles(found: FileAnalysis) -> Cycles:
    cycles = found.analysis.cycles
    return np.compress(np.isfinite(cycles["keff"]), cycles)
