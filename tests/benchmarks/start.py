"""How soon the command line answers."""

import sys

from tests.benchmarks.rows import ISOPROOF, Row, call, side_by_side


def measure(folder, short):
    works = (lambda: call(*ISOPROOF, "--help"), lambda: call(sys.executable, "-c", "import numpy"))
    mine, theirs = side_by_side(*works, rounds=15)
    yield Row(
        "`isoproof --help`, beside `import numpy`",
        f"{mine:.3f} against {theirs:.3f} s",
        mine / theirs,
        "×",
        at_most=2,
    )
