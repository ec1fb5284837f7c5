"""The samples that a file gives to a step."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from acceptance.analysis import analyze
from acceptance.cycles.survey import LOOP
from daq.files.columns.vocabulary import senses
from daq.files.machine_file import MachineFile
from daq.files.reading import FLAGS, Reading
from daq.files.record import Record
from daq.importing.signs import analyze_file, refuse_reversed_force
from lab_config.channels import Samples
from lab_config.errors import InputError
from lab_config.plan import Step


@dataclass(frozen=True)
class FilePart:
    """One unbroken recording within a step."""

    step: str
    path: Path
    place: str  # tells this record from others in the same file
    record: Record
    start: int
    stop: int

    def read(self) -> Iterator[Samples]:
        return self.record.read(self.start, self.stop)


def is_vertical(step: Step) -> bool:
    """Whether a step only loads the specimen vertically, with no shear motion."""
    return not step.kind.startswith("shear")


def place_of(file: MachineFile, record: Record, row: int = 0) -> str:
    """Say where a record begins, to tell it from others in the same file."""
    force = record.columns.get("shear_force") or record.columns.get("vertical_force")
    return f"table {file.contents.tables.index(file.table) + 1}, columns {force}, row {row + 1}"


def step_parts(file: MachineFile, step: Step, declared: dict[str, float]) -> list[FilePart]:
    """Take a step's samples from a file: all of it, or the step's own rows if the file labels them."""
    reading = _for_vertical_step(file) if is_vertical(step) else file.reading
    wanted = ("vertical_force", "vertical_displacement") if is_vertical(step) else (*LOOP, "vertical_force")
    needed = tuple(name for name in (*wanted, "time", "temperature") if name not in declared)
    labelled = file.table.labelled_rows()
    whole = next(iter(labelled.values())) if len(labelled) == 1 else [(0, file.table.spool.count)]
    parts = []
    for rows in labelled.get(step.id, whole):
        record = file.record(reading, needed, rows)
        part = FilePart(
            step=step.id,
            path=file.path,
            place=place_of(file, record, rows[0]),
            record=record,
            start=0,
            stop=record.spool.count,
        )
        parts += checked_parts(part, step, reading, declared)
    return parts


def _for_vertical_step(file: MachineFile) -> Reading:
    """Choose the reading for a vertical step's file.

    A press's own file says just "force", and flags meant for the shear files may not fit it.
    """
    reading = file.reading
    unflagged = replace(reading, displacement=(), force=())
    for option in (reading, unflagged):
        if file.finds(option, "vertical_force"):
            return option
    for option in (reading, unflagged):
        if file.finds(option, "shear_force") and not option.vertical_force:
            return _turned_vertical(file, option)
    return reading


def _turned_vertical(file: MachineFile, reading: Reading) -> Reading:
    found = file.record(reading, ()).columns
    if "shear" in senses(file.table.columns[found["shear_force"][0] - 1].name):
        return reading
    if "vertical_displacement" not in found and not reading.vertical_displacement:
        file.record(reading, LOOP)  # a doubt about the press's travel is raised here, or never
    given: dict[str, tuple[str, ...]] = {}
    for shear, vertical in zip(LOOP, ("vertical_displacement", "vertical_force"), strict=True):
        own = reading.columns(shear) or tuple(map(str, found.get(shear, ())))
        given[vertical] = reading.columns(vertical) or (() if vertical in found else own)
    return replace(reading, displacement=("none",), force=("none",), **given)  # type: ignore[arg-type]


def checked_parts(part: FilePart, step: Step, reading: Reading, declared: dict[str, float]) -> list[FilePart]:
    """Refuse a wrong file or a wrong sign before it is stored, and split a shear record at its rests."""
    ranges = part.record.ranges
    needed = () if "vertical_force" in declared else ("vertical_force",)
    for name in needed if is_vertical(step) else LOOP:
        if name not in ranges:
            raise InputError(
                f"{part.path}: step {step.id} needs the {name.replace('_', ' ')}, and no column was read as "
                f"that. Give its column with --{FLAGS[name]}."
            )
    low, high = ranges.get("vertical_force", (0.0, 0.0))
    if step.vertical_force > 0 and -low > 0.5 * step.vertical_force > high:
        fix = "Leave out" if reading.flips("vertical_force") else "Add"
        raise InputError(
            f"{part.path}: the vertical force is negative, and compression must be positive. "
            f"{fix} --flip vertical-force, and --flip vertical-displacement if shortening is negative too."
        )
    if step.kind != "shear":
        return [part]
    if not step.block_cycles:
        refuse_reversed_force(part.read, part.path, reading)
        return [part]
    cycles = analyze_file(part.read, part.path, reading).cycles
    return _parted_at_rests(part, step.block_cycles, cycles["first"])


def _parted_at_rests(part: FilePart, block: int, firsts: np.ndarray) -> list[FilePart]:
    """Split a record at the gaps between blocks of cycles, where a logger paused while the bearing cooled."""
    gaps, row = [], 0
    for samples in part.read():
        empty = np.logical_and.reduce([np.isnan(values) for values in samples.values()])
        gaps += (row + np.flatnonzero(empty)).tolist()
        row += len(empty)
    done = np.searchsorted(firsts, gaps).tolist()
    rests = [part.start + gap for gap, count in zip(gaps, done, strict=True) if count and count % block == 0]
    edges = [part.start - 1, *rests, part.stop]
    parts = [
        replace(
            part,
            start=start + 1,
            stop=stop,
            place=part.place + (f", after {start}" if start in rests else ""),
        )
        for start, stop in pairwise(edges)
        if stop > start + 1
    ]
    # Were a cycle cut by one of these gaps, it was no rest.
    return [part] if rests and any(analyze(each.read).part_cycles for each in parts) else parts
