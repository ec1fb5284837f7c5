"""Words that every kind of certificate uses."""

from collections.abc import Sequence

from acceptance.records import RunSummary
from lab_config.project import Project
from reports.content import Cell
from reports.figures import day

KINDS = {
    "LRB": "lead-rubber bearing",
    "HDR": "high-damping rubber bearing",
    "LNR": "natural rubber bearing",
    "FPS": "friction pendulum",
    "EQS": "flat slider with springs",
}
SCOPE = "The results relate only to the items tested."

_MOST_LINES = 3
_LONGEST_LINE = 260


def abridged(lines: Sequence[str]) -> list[str]:
    """For page one. The pages after it give them in full."""
    shown = [
        line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]}…" for line in lines[:_MOST_LINES]
    ]
    hidden = len(lines) - len(shown)
    return [*shown, f"And {hidden:,} more, on the pages that follow."] if hidden else shown


def customer_rows(project: Project) -> list[tuple[str, Cell | str | None]]:
    return [
        ("Customer", Cell(project.customer or "Not stated", project.customer_address)),
        ("Project", project.name),
        ("Contract", project.contract),
    ]


def run_in_brief(run: RunSummary) -> str:
    return f"Run {run.id} of {day(run.started)}: {run.procedure}, {run.state}, {run.verdict.upper()}."
