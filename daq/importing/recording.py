"""Store a gathered import as a run, with its original files."""

from collections.abc import Iterable, Mapping
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from daq.conversion import FILE, Conversion, as_raw
from daq.files.side_by_side import is_packed
from daq.importing.declarations import witnessed_steps
from daq.importing.gathering import GatheredImport
from daq.importing.parts import FilePart
from daq.store import Recorder, Store, add_file
from lab_config.errors import InputError


def record_import(store: Store, gathered: GatheredImport, tested: date | None = None) -> str:
    """Store a new run, and return its id."""
    hashes = store_originals(store, gathered)
    with Recorder.begin(store, gathered.setup, inline=True) as recorder:
        if tested:
            recorder.event("fact", {"tested": tested.isoformat()}, gathered.setup.operator)
        if gathered.declarations:
            recorder.event("declared", {"declared": gathered.declarations}, gathered.setup.operator)
        _record_steps(recorder, gathered, hashes, {}, {})
        record_witnessed(
            recorder, witnessed_steps(gathered.declarations, gathered.setup.plan, gathered.recorded)
        )
        recorder.end("complete")
    return recorder.id


def store_originals(store: Store, gathered: GatheredImport) -> dict[Path, str]:
    """Keep each file that gave a step its samples. Returns their hashes."""
    return {path: _keep(store, path) for path in dict.fromkeys(part.path for part in gathered.parts)}


def record_parts(
    recorder: Recorder,
    gathered: GatheredImport,
    hashes: dict[Path, str],
    sources: dict[str, str],
    inherited: Mapping[str, dict[str, float]] | None = None,
) -> None:
    """Add to an existing run one attempt for each step that has files.

    `sources` are the files that the run has already, and `inherited` what the attempts being replaced
    declared.
    """
    # A run's origin never changes, so a real run can never take a simulated or replayed run's samples.
    if marked := next((part.path for part in gathered.parts if part.path in gathered.marked), None):
        raise InputError(
            f"{marked.name} was exported from a {gathered.marked[marked]} run, so it cannot be part of a "
            "real test. Give the machine's own file."
        )
    _record_steps(recorder, gathered, hashes, sources, inherited or {})


def _record_steps(
    recorder: Recorder,
    gathered: GatheredImport,
    hashes: dict[Path, str],
    sources: dict[str, str],
    inherited: Mapping[str, dict[str, float]],
) -> None:
    names = _names(hashes, sources)
    for path, sha256 in hashes.items():
        if names[path] not in sources:
            recorder.event("source", {"name": names[path], "files": [sha256]}, gathered.setup.operator)
    for text in gathered.warnings:
        recorder.event("warning", {"text": text})
    for step, parts in groupby(gathered.parts, lambda part: part.step):
        recorder.begin_attempt(step, declared=inherited.get(step))
        clock = -np.inf
        for part in parts:
            clock, summary = _record_part(recorder, part, clock)
            how = {
                "file": names[part.path],
                "origin": f"{hashes[part.path]}, {part.place}",
                "flags": gathered.readings[part.path].stated(),
                "sequence": part.path in gathered.sequences,
            }
            recorder.event("reading", describe(part) | summary | how)
        recorder.end_attempt(finished=True)


def record_witnessed(recorder: Recorder, steps: Iterable[str]) -> None:
    """Record held loads that were declared instead of recorded."""
    for step in steps:
        recorder.begin_attempt(step, witnessed=True)
        recorder.end_attempt(finished=True)


def describe(part: FilePart) -> dict[str, Any]:
    """Describe a part as JSON: its step, file and rows, and which columns were read as which channels."""
    return {
        "step": part.step,
        "file": part.path.name if is_packed(part.path) else str(part.path),
        "rows": [part.record.first_row + row for row in (part.start + 1, part.stop)],
        "read_as": part.record.read_as,
    }


def _keep(store: Store, path: Path) -> str:
    try:
        with path.open("rb") as file:
            return add_file(store, file)
    except OSError as error:
        raise InputError(f"{path} can no longer be read ({error.strerror}). Import it again.") from None


def _names(hashes: dict[Path, str], sources: dict[str, str]) -> dict[Path, str]:
    """Give each file a name that is unique within the run.

    Machines often give every test's file the same name.
    """
    plain, taken, names = [path.name for path in hashes], dict(sources), {}
    for number, (path, sha256) in enumerate(hashes.items(), len(sources) + 1):
        known = next((name for name, digest in sources.items() if digest == sha256), None)
        clash = plain.count(path.name) > 1 or path.name in taken
        names[path] = known or (f"{path.parent.name}/{path.name} ({number})" if clash else path.name)
        taken[names[path]] = sha256
    return names


def _record_part(recorder: Recorder, part: FilePart, clock: float) -> tuple[float, dict[str, Any]]:
    """Store one part as a segment, with each column as its own sensor.

    `clock` is the time at which the step's last part ended. This part's time is moved on if it lies before.
    """
    first, last = part.record.ranges.get("time", (0.0, 0.0))
    own = next(part.read()).get("time", np.empty(0))
    first = float(next(iter(own[np.isfinite(own)]), first))
    shift = max(clock - first, 0.0)
    measures = part.record.measures
    channels = Conversion.of_channels(dict.fromkeys(measures.values()))
    sources = {name: channels.sources[channel] for name, channel in measures.items() if channel != "time"}
    recorder.begin_segment("test", channels.model_copy(update={"sources": sources, "starts": {FILE: shift}}))
    load_cells = [name for name, channel in measures.items() if channel == "vertical_force"]
    total, count = 0.0, 0
    for block in part.record.read_sensors(part.start, part.stop):
        recorder.append(as_raw(block))
        with np.errstate(invalid="ignore"):
            load = np.sum([block[name] for name in load_cells], axis=0) if load_cells else np.empty(0)
        total, count = total + float(load[np.isfinite(load)].sum()), count + int(np.isfinite(load).sum())
        times = block.get("time", np.empty(0))
        last = float(times[np.isfinite(times)].max(initial=first))
    # By these, a record that has no cycles is known again.
    return last + shift, {"loads": count, "mean_load": total / count if count else None}
