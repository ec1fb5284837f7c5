"""A run's open points and messages, as its page and the import's preview show them."""

from collections.abc import Collection
from dataclasses import replace

from acceptance.records import Run
from acceptance.results import Evaluation
from isoproof.console.views.file_forms import declaration_field
from isoproof.console.views.forms import FormField
from isoproof.console.views.messages import plain
from isoproof.console.views.symbols import with_meanings
from isoproof.operations.guidance.remedies import Problem, Undeclared, problems_of
from lab_config import units
from reports.checks import Key, check_table
from reports.content import Cell, Grid
from reports.titles import Titles


def plain_grid(grid: Grid) -> Grid:
    """A certificate's table, with its notes reworded for the console and its symbols explained."""
    rows = [
        [
            replace(cell, note=plain(cell.note)) if isinstance(cell, Cell) and cell.note else cell
            for cell in row
        ]
        for row in grid.rows
    ]
    return with_meanings(replace(grid, rows=rows, note=grid.note and plain(grid.note)))


def checks_of(run: Run, evaluation: Evaluation, exact: Collection[Key] = ()) -> Grid:
    """A run's table of checks, as the console shows it."""
    system, titles = run.setup.project.units, Titles(run.setup.plan)
    return plain_grid(check_table(evaluation.checks, system, exact, titles=titles))


def reasons_of(run: Run, evaluation: Evaluation) -> list[str]:
    """Why a run is no PASS, with titles in place of ids."""
    return Titles(run.setup.plan).reasons(evaluation.checks, evaluation.verdict)


def problems_with_fields(run: Run, evaluation: Evaluation) -> list[tuple[Problem, list[FormField]]]:
    """Each open point, with the fields that declare what it lacks."""
    return [(one, [_field(run, wanted) for wanted in one.declare]) for one in problems_of(run, evaluation)]


def _field(run: Run, wanted: Undeclared) -> FormField:
    """The field that declares a value. It starts empty, or the planned value would be declared unread."""
    found = declaration_field(wanted.step, wanted.name, run.setup.project.units)
    if wanted.step:
        found = replace(found, label=f"{run.setup.plan.step(wanted.step).title}: {found.label.lower()}")
    if not wanted.planned:
        return found
    unit = units.unit(found.unit)
    planned = f"{(wanted.planned - unit.offset) / unit.scale:,.5g} {found.unit.replace('deg', '°')}"
    return replace(found, help=f"{found.help} The plan asks for {planned}.")
