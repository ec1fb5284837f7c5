"""Timing, and the rows of the report."""

import subprocess
import sys
import time
from dataclasses import dataclass
from statistics import median

ISOPROOF = [sys.executable, "-m", "isoproof"]


@dataclass
class Row:
    work: str
    measured: str
    figure: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self):
        target = result = ""
        if self.at_least is not None:
            target, result = (
                f"≥ {self.at_least:g}{self.unit}",
                "met" if self.figure >= self.at_least else "MISSED",
            )
        elif self.at_most is not None:
            target, result = (
                f"≤ {self.at_most:g}{self.unit}",
                "met" if self.figure <= self.at_most else "MISSED",
            )
        return f"| {self.work} | {self.measured} | {self.figure:.3g}{self.unit} | {target} | {result} |"


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works, rounds=5):
    """The median time of each, taken in turns so that a busy moment slows all alike."""
    return [
        median(times)
        for times in zip(*([seconds(work) for work in works] for _ in range(rounds)), strict=True)
    ]


def call(*command, codes=(0,)):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, stdin=subprocess.DEVNULL
    )
    assert done.returncode in codes, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def peak_memory(*command):
    """MB, of a whole process. A small one starts it, since a child's peak begins at its parent's size."""
    script = (
        "import resource, subprocess, sys; code = subprocess.call(sys.argv[1:], stdout=sys.stderr); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(code)"
    )
    return int(call(sys.executable, "-c", script, *command)) / (1e6 if sys.platform == "darwin" else 1e3)
