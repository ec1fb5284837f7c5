"""The one-mile wear test as one process: the simulator, the run, the verdict and both certificates."""

import json
import time

import fixtures
from tests.benchmarks.rows import ISOPROOF, Row, call, peak_memory

PROCEDURE = """
extends = "aashto"
values.wear_travel.sum = "{travel} in"
[steps.wear]
like = "wearing"
amplitude = "1 in"
cycles = {cycles}
"""


def wear(folder, cycles):
    procedure, lab = folder / f"wear-{cycles}.toml", ["--lab", folder / f"lab-{cycles}"]
    procedure.write_text(PROCEDURE.format(cycles=cycles, travel=0.98 * 4 * cycles))
    test = [fixtures.PROJECTS / "lead-rubber.toml", "--procedure", procedure, "--serial", "W-1"]
    start = time.perf_counter()
    memory = peak_memory(*ISOPROOF, "run", *test, "--simulate", "--speed", "max", *lab)
    taken = time.perf_counter() - start
    assert len(json.loads(call(*ISOPROOF, "show", "last", "--json", *lab))["steps"][0]["cycles"]) == cycles
    assert {path.suffix for path in (lab[1] / "certificates").iterdir()} == {".html", ".js", ".pdf"}
    return memory, taken


def measure(folder, short):
    (tenth, quick), (memory, taken) = wear(folder, 1584), wear(folder, 15_840)
    yield Row("Wear, 15,840 cycles: peak memory", "run, judge, certify, plot", memory, " MB", at_most=300)
    yield Row(
        "Its memory, beside a tenth", f"{memory:.0f} against {tenth:.0f} MB", memory / tenth, "×", at_most=1.2
    )
    yield Row(
        "Its time, beside a tenth", f"{taken:.0f} against {quick:.1f} s", taken / quick, "×", at_most=11
    )
