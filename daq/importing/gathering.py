"""Read every file of an import and give each step its samples. Nothing is stored yet."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path

from acceptance.cycles.cycle_warnings import part_warnings
from acceptance.cycles.survey import LOOP
from acceptance.records import REAL_ORIGINS, Declarations, Setup
from acceptance.results import CyclePart
from daq.files import side_by_side
from daq.files.columns.scales import RigSensors
from daq.files.machine_file import MachineFile
from daq.files.origin_marks import MarkedOrigin
from daq.files.reading import Reading
from daq.importing.declarations import ChannelRanges, by_step
from daq.importing.parts import FilePart, checked_parts, is_vertical, place_of, step_parts
from daq.importing.signs import analyze_file
from daq.importing.splitting import Split, split_sequence
from lab_config.errors import InputError, suggest
from lab_config.plan import Step
from lab_config.units import show

StepFile = tuple[str | None, Path]
"""A file and its step; with no step, it holds a sequence of them."""


@dataclass
class GatheredImport:
    """One bearing's files, read and shared out among the steps."""

    setup: Setup
    declarations: Declarations
    parts: list[FilePart] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # For each file, how it was read and whether it was split as a sequence, so that it can be read again.
    readings: dict[Path, Reading] = field(default_factory=dict)
    sequences: set[Path] = field(default_factory=set)
    # The exports of simulated or replayed runs, where the set-up that was asked for is a real run's.
    marked: dict[Path, MarkedOrigin] = field(default_factory=dict)

    @cached_property
    def declared(self) -> dict[str, dict[str, float]]:
        """What is declared for each step."""
        return by_step(self.declarations, self.setup.plan)

    @cached_property
    def scratch(self) -> Path:
        """A temporary folder, which lasts as long as this object."""
        folder = tempfile.mkdtemp(prefix="isoproof-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)

    @property
    def recorded(self) -> dict[str, ChannelRanges]:
        """The channels of each step that has a file."""
        found: dict[str, dict[str, tuple[float, float]]] = {}
        for part in self.parts:
            widen(found.setdefault(part.step, {}), part.record.ranges)
        return dict(found)


def widen(ranges: dict[str, tuple[float, float]], more: ChannelRanges) -> None:
    """Extend each channel's range to cover `more`."""
    for name, (low, high) in more.items():
        least, most = ranges.get(name, (low, high))
        ranges[name] = min(least, low), max(most, high)


def gather(
    setup: Setup,
    files: Sequence[StepFile],
    declarations: Declarations,
    open_file: Callable[[Path], MachineFile],
    besides: Collection[str] = (),
    tested: date | None = None,
) -> GatheredImport:
    """Read the files, and give each step its samples.

    A sequence gives nothing to the steps in `besides`, which have other files. `tested` chooses among the
    rig's calibrations. If a file is the export of a simulated or replayed run, the set-up takes that origin.
    """
    plan, gathered = setup.plan, GatheredImport(setup, declarations)
    known = [step.id for step in plan.steps]
    named = [name for name, _ in files if name is not None]
    for unknown in (name for name in named if name not in known):
        raise InputError(f"{plan.procedure} has no step '{unknown}'. {suggest(unknown, known)}")
    opened = {path: open_file(path) for path in dict.fromkeys(path for _, path in files)}
    for file in opened.values():
        file.rig = RigSensors(setup.rig, tested) if setup.rig else None
    for step in map(plan.step, dict.fromkeys(named)):
        files = _with_channels_joined(gathered, step, files, opened)
    shared = {
        path: _shared_out(gathered, file, [n for n, p in files if p == path]) for path, file in opened.items()
    }
    for name, path in files:
        if name is None:
            done = {*besides, *named, *(part.step for part in gathered.parts)}
            gathered.parts += _sequence(gathered, opened[path], [s for s in plan.steps if s.id not in done])
        else:
            own = [part for part in shared[path] if part.step == name]
            gathered.parts += own or step_parts(opened[path], plan.step(name), gathered.declared[name])
    gathered.readings = {path: file.reading for path, file in opened.items()}
    gathered.sequences = {path for name, path in files if name is None}
    gathered.parts.sort(key=lambda part: known.index(part.step))
    found = [f"{part.path.name}: {warning}" for part in gathered.parts for warning in part.record.warnings]
    gathered.warnings = list(dict.fromkeys([*found, *gathered.warnings]))
    _keep_marked_origin(gathered, opened)
    return gathered


def _keep_marked_origin(gathered: GatheredImport, opened: dict[Path, MachineFile]) -> None:
    """Make the whole run simulated or replayed if any of its files was exported from such a run."""
    was_real = gathered.setup.origin in REAL_ORIGINS
    for path in dict.fromkeys(part.path for part in gathered.parts):
        if origin := opened[path].contents.origin:
            gathered.warnings.append(
                f"{path.name}: It was exported from a {origin} run, so this run tested no bearing."
            )
            if was_real:
                gathered.marked[path] = origin
                gathered.setup = replace(gathered.setup, origin=origin, from_export=True)


def _with_channels_joined(
    gathered: GatheredImport, step: Step, files: Sequence[StepFile], opened: dict[Path, MachineFile]
) -> Sequence[StepFile]:
    """Put one archive in place of a step's files, if each holds one channel of the same recording."""
    own = [opened[path] for name, path in files if name == step.id]
    if len(own) < 2 or not all(side_by_side.holds_one_channel(file.table) for file in own):
        return files
    # A held load's files may have one channel each, and follow one another in time.
    if is_vertical(step):
        with suppress(InputError):
            for file in own:
                step_parts(file, step, gathered.declared[step.id])
            return files
    folder = Path(tempfile.mkdtemp(dir=gathered.scratch))
    packed = side_by_side.pack([file.path for file in own], folder)
    opened[packed] = MachineFile(packed, own[0].reading)
    opened[packed].rig = own[0].rig
    return [*(pair for pair in files if pair[0] != step.id), (step.id, packed)]


def _shared_out(gathered: GatheredImport, file: MachineFile, names: list[str | None]) -> list[FilePart]:
    """Split a file that is named for several steps among them, if it holds them all."""
    steps = [step for step in gathered.setup.plan.steps if step.id in names]
    if len(steps) < 2:
        return []
    trial = GatheredImport(gathered.setup, gathered.declarations)
    try:
        parts = _sequence(trial, file, steps)
    except InputError:
        return []
    if {part.step for part in parts} != set(names):
        return []
    gathered.warnings += trial.warnings
    return parts


def _left_out(split: Split, setup: Setup) -> str:
    """Describe the cycles that match no step. The bearing went through them, but no step numbers them."""
    words, unmatched = (
        [f"Cycles that match no step, and were left out: {len(split.unmatched)}."],
        split.unmatched,
    )
    for name, (start, _) in sorted(split.spans.items(), key=lambda item: item[1]):
        before, unmatched = unmatched[unmatched["first"] < start], unmatched[unmatched["first"] >= start]
        if len(before):
            largest = show(float(before["amplitude"].max()), "mm", setup.project.units)
            words.append(f"Before step {name}: {len(before)}, of up to {largest}.")
    return " ".join(words)


def _outside_steps(parts: Sequence[CyclePart], split: Split) -> list[str]:
    """Warn of the motion that is neither a cycle nor within a step, so that none goes unmentioned."""
    spans = split.spans.values()
    left = [one for one in parts if not any(a <= one.first + one.samples // 2 < b for a, b in spans)]
    return [f"Outside every step: {warning}" for warning in part_warnings(left, "mm")]


def _sequence(gathered: GatheredImport, file: MachineFile, steps: list[Step]) -> list[FilePart]:
    labelled = file.table.labelled_rows()
    if any(step.id in labelled for step in steps):
        own = [step for step in steps if step.id in labelled]
        return [part for step in own for part in step_parts(file, step, gathered.declared[step.id])]
    setup = gathered.setup
    declared = {name for step in steps for name in gathered.declared[step.id]}
    wanted = ("time", "vertical_force", "temperature") + (() if all(map(is_vertical, steps)) else LOOP)
    record = file.record(needed=tuple(name for name in wanted if name not in declared))
    analysis = analyze_file(record.read, file.path, file.reading)
    cycles = analysis.cycles
    count = setup.bearing.corrections.bearing_count
    split = split_sequence(record, cycles, steps, setup.plan.design_load, count)
    if not split.spans:
        raise InputError(
            f"{file.path}: none of its {len(cycles)} cycles has the amplitude and load of a step of "
            f"{setup.plan.procedure} that is still open. Check units and signs, or name it with --step."
        )
    if len(split.unmatched):
        gathered.warnings.append(f"{file.path.name}: {_left_out(split, setup)}")
    if analysis.kind == "shear":
        gathered.warnings += [f"{file.path.name}: {text}" for text in _outside_steps(analysis.parts, split)]
    if analysis.part_cycles and any(step.kind == "shear" and step.id not in split.spans for step in steps):
        gathered.warnings.append(
            f"{file.path.name}: It has part cycles, and steps are missing. If the specimen gave way in "
            "one, import that stretch as its step."
        )
    parts = []
    for name, span in split.spans.items():
        part = FilePart(name, file.path, place_of(file, record, span[0]), record, *span)
        parts += checked_parts(part, setup.plan.step(name), file.reading, gathered.declared[name])
    return parts
