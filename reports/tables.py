"""Tables of cycles, of test conditions, and of figures that are reported without a limit."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from acceptance.properties import PROPERTIES, of_compression, shown_in
from acceptance.results import PROPERTY_UNITS, Condition, CyclePart, Cycles, Role, Table
from lab_config.channels import Array
from lab_config.units import System
from reports.content import Cell, Column, Grid
from reports.number_format import Scale
from reports.plots.plot_data import spread
from reports.titles import Titles

_FIRST_COLUMNS = ("amplitude", "max_force", "min_force")
SHEAR_COLUMNS = tuple(
    name for name in dict.fromkeys(_FIRST_COLUMNS + shown_in("certificate")) if not of_compression(name)
)
COMPRESSION_COLUMNS = tuple(filter(of_compression, shown_in("certificate")))
_HEADINGS = {name: one.heading.replace("_", " ") for name, one in PROPERTIES.items()} | {"period": "Period"}
_SUMMARIES: dict[str, Callable[[Array], Any]] = {"Least": np.min, "Mean": np.mean, "Greatest": np.max}
_MOST_CYCLES = 50
_CHOSEN_CYCLES = 20
_MOST_PARTS = 12


def listed_cycles(cycles: Cycles) -> Cycles:
    """The cycles that a document lists: all of a short test's, and a choice of a long one's."""
    return cycles if len(cycles) <= _MOST_CYCLES else cycles[spread(len(cycles), _CHOSEN_CYCLES)]


def cycle_table(
    cycles: Cycles,
    system: System,
    names: Sequence[str] = SHEAR_COLUMNS,
    headings: dict[str, str] | None = None,
) -> Grid:
    """The table of cycles: a column for each of `names` that any cycle has, then the period."""
    listed, judged = listed_cycles(cycles), cycles["role"] == Role.JUDGED
    abridged = len(listed) < len(cycles)
    summaries = [] if judged.sum() < 2 else [*_SUMMARIES] if abridged else ["Mean"]
    columns = [Column("Cycle")]
    numbers = [f"{one['number']:,}{'' if one['role'] == Role.JUDGED else '*'}" for one in listed]
    cells = [[*numbers, *summaries]]
    for name in (*names, "period"):
        values, shown, unit = _column(cycles, name), _column(listed, name), PROPERTY_UNITS.get(name, "s")
        if np.isfinite(values).any():
            figures = [*shown.tolist(), *(float(_SUMMARIES[one](values[judged])) for one in summaries)]
            scale = Scale.fitting(figures, unit, system, 3 if unit in ("", "degC", "s") else 4)
            heading = (headings or {}).get(name, _HEADINGS[name])
            columns.append(Column(heading, scale.label, numeric=True))
            cells.append([scale(figure) for figure in figures])
    notes = [] if judged.all() else ["* Not judged, and not in the mean."]
    if abridged:
        notes.append(f"{len(listed)} of {len(cycles):,} cycles are listed; an export holds them all.")
    return Grid(columns, list(zip(*cells, strict=True)), "Cycles", " ".join(notes) or None)


def _column(cycles: Cycles, name: str) -> Array:
    return 1 / cycles["frequency"] if name == "period" else cycles[name]


def part_table(parts: Sequence[CyclePart], unit: str, system: System) -> Grid:
    """The motion that belongs to no whole cycle.

    `unit` is that of the channel which the cycles are cut on.
    """
    listed = parts[:_MOST_PARTS]
    scale = Scale.fitting([end for one in listed for end in (one.least, one.greatest)], unit, system)
    rows = [
        [
            one.reason[:1].upper() + one.reason[1:],
            f"{one.first + 1:,} to {one.first + one.samples:,}",
            scale(one.least),
            scale(one.greatest),
        ]
        for one in listed
    ]
    columns = [Column("Motion", share=1), Column("Samples", numeric=True)]
    columns += [Column(heading, scale.label, numeric=True) for heading in ("Least", "Greatest")]
    note = f"The first {len(listed)} of {len(parts):,} are listed." if len(parts) > len(listed) else None
    return Grid(columns, rows, "Motion outside the whole cycles, which is not judged", note)


def figure_table(table: Table, system: System, titles: Titles | None = None) -> Grid:
    """Figures that are reported without a limit. With `titles`, those replace the ids of steps."""
    scales = [
        Scale.fitting([values[place] for _, values in table.rows], unit, system)
        for place, (_, unit) in enumerate(table.columns)
    ]
    columns = [
        Column(name, scale.label, True) for (name, _), scale in zip(table.columns, scales, strict=True)
    ]
    labels, note = [name for name, _ in table.rows], table.note
    if titles:
        labels, note = [titles.in_words(titles.step(name)) for name in labels], note and titles.in_words(note)
    rows = [
        [name, *(scale(value) for scale, value in zip(scales, values, strict=True))]
        for name, (_, values) in zip(labels, table.rows, strict=True)
    ]
    return Grid([Column("", share=1), *columns], rows, table.title, note)


def condition_table(conditions: Sequence[Condition], system: System) -> Grid:
    """A step's test conditions. Those that are met and have no figure are named in the note."""
    plain = [one for one in conditions if one.met and one.achieved is None]
    note = f"Also met: {', '.join(one.title.lower() for one in plain)}." if plain else None
    columns = [
        Column("Test condition", share=1),
        *(Column(heading, numeric=True) for heading in ("Planned", "Achieved", "Allowed")),
        Column("Unit"),
        Column("Met"),
    ]
    return Grid(columns, [_condition_row(one, system) for one in conditions if one not in plain], note=note)


def _condition_row(one: Condition, system: System) -> list[Cell | str]:
    figures = (one.planned, one.achieved, one.lower, one.upper)
    scale = Scale.for_comparing(figures, one.unit, system)
    if one.conceded or not one.met:
        scale = scale.telling_apart(one.achieved, figures[2:])
    met = Cell("Yes") if one.met else Cell("No", status="incomplete")
    if one.conceded:
        met = Cell("Conceded", status="incomplete")
    return [
        Cell(one.title.removeprefix("The ").capitalize(), None if one.met else one.reason),
        "" if one.planned is None else scale(one.planned),
        Cell(scale(one.achieved), "declared, not measured" if one.declared else None),
        scale.between(one.lower, one.upper),
        scale.label,
        met,
    ]
