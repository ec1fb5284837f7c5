"""`analyze` on a million-row CSV, as a whole process."""

import json
import sys

import numpy as np

from tests.benchmarks.cycles import record
from tests.benchmarks.rows import ISOPROOF, Row, call, peak_memory, side_by_side


def write(path, cycles):
    header = "time (s),shear_displacement (mm),shear_force (kN)"
    np.savetxt(
        path, np.column_stack(list(record(cycles, 2000).values())), "%.4f", ",", header=header, comments=""
    )
    return path


def measure(folder, short):
    large, small = write(folder / "large.csv", 500), write(folder / "small.csv", 50)
    assert len(json.loads(call(*ISOPROOF, "analyze", large, "--json"))["cycles"]) == 500
    mine, theirs = side_by_side(
        lambda: call(*ISOPROOF, "analyze", large),
        lambda: call(sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", large),
    )
    yield Row(
        "`analyze`, a million rows, beside `pandas.read_csv`",
        f"{mine:.2f} against {theirs:.2f} s",
        mine / theirs,
        "×",
        at_most=1.5,
    )
    whole, tenth = (peak_memory(*ISOPROOF, "analyze", path) for path in (large, small))
    yield Row(
        "Its memory, beside a tenth of the rows",
        f"{whole:.0f} against {tenth:.0f} MB",
        whole / tenth,
        "×",
        at_most=1.5,
    )
