"""Notice data that is on record already, even if it was saved again in other units or another format."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from acceptance.cycles.blocks import join, length, part
from acceptance.records import REAL_ORIGINS, Run, serial_keys_of
from acceptance.results import Evaluation, StepResult
from daq.importing.parts import FilePart
from daq.store import Store, add_event, list_runs, load_run, sample_reader
from daq.store.lookups.similar_data import SamplePlace, read_from_same_rows, with_like_cycle, with_like_load
from daq.store.runs import current_readings
from lab_config.channels import Array, SampleReader, Samples

_ROUNDING = (5e-5, 5e-4)  # of a channel's range: the least and the most that saving again may change
_MOST_NAMED = 3  # earlier copies have warned of each other already
_COMPARED = 20_000  # rows
_SLACK = 2  # rows by which a cycle's start may move with its centre
_MOST_MISSES = 2
_Search = tuple[SamplePlace, int, list[SamplePlace]]  # where to compare, how many rows, and with what
_PAIRS = (("shear_force", "shear_displacement"), ("vertical_force", "vertical_displacement"))


def warn_of_duplicates(store: Store, run: Run, evaluation: Evaluation) -> list[str]:
    """Record a warning on this run and on each other run that holds the same data.

    No verdict changes. Returns the other runs that had no such warning before.
    """
    twins: dict[str, dict[tuple[str, str], None]] = {}
    reader = cache(partial(sample_reader, store))
    readings = current_readings(store, run.id)
    for step in evaluation.steps:
        own_readings = [one for one in readings if one["step"] == step.id]
        for other, other_step in islice(
            _same_data_elsewhere(store, run, step, own_readings, reader), _MOST_NAMED
        ):
            if other != run.id or (other_step, step.id) not in twins.get(run.id, ()):
                twins.setdefault(other, {})[step.id, other_step] = None
    if not twins:
        return []
    fresh = [other for other in twins if other != run.id and not _warnings(store, other)]
    with store.transaction():
        for other, pairs in twins.items():
            own, theirs = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
            _warn(store, run.id, own, other, theirs)
            if other != run.id:
                _warn(store, other, theirs, run.id, own)
    return fresh


def holds_same_data(store: Store, run: str, parts: Sequence[FilePart]) -> bool:
    """Whether a run's step has the samples of these parts, even if they were saved again in another form."""
    ours = _rows(parts[0].read(), _SLACK, _COMPARED)
    count = (length(ours) if ours else 0) - 2 * _SLACK
    theirs = _rows(sample_reader(store, run)(parts[0].step), 0, count + 2 * _SLACK)
    return count > 0 and _same_rows(part(ours, 0, count), theirs, count)


def _warnings(store: Store, run: str) -> list[str]:
    return [text for text in list_runs(store, id=run)[0].warnings if text.startswith("Duplicate data")]


def _titles(store: Store, run: str, steps: list[str]) -> str:
    titles = {step.id: step.title for step in load_run(store, run).setup.plan.steps}
    return ", ".join(f"“{titles.get(step, step)}”" for step in steps)


def _warn(store: Store, run: str, steps: list[str], other: str, other_steps: list[str]) -> None:
    (summary,) = list_runs(store, id=other)
    whose = "this run" if other == run else f"{summary.origin} run {other}, serial {summary.serial}"
    twin = (
        whose if steps == other_steps and other != run else f"{_titles(store, other, other_steps)} of {whose}"
    )
    text = f"Duplicate data: the same data is in {_titles(store, run, steps)} and in {twin}."
    if text not in _warnings(store, run):
        add_event(store, run, "warning", {"text": text})


def _same_data_elsewhere(
    store: Store,
    run: Run,
    step: StepResult,
    readings: list[dict[str, Any]],
    reader: Callable[[str], SampleReader],
) -> Iterator[tuple[str, str]]:
    """Find the other runs and steps that hold the same data as this step, and are worth a warning."""
    seen = {(run.id, step.id)}
    origins = {reading["origin"] for reading in readings}
    if len(origins) < len(readings):
        yield run.id, step.id
    for origin in sorted(origins):
        for other, name, _ in read_from_same_rows(store, origin):
            if (other, name) not in seen and any(
                one["origin"] == origin for one in current_readings(store, other)
            ):
                seen.add((other, name))
                if _worth_a_warning(store, run, other):
                    yield other, name
    searches = (
        _like_cycles(store, run.id, step) if len(step.cycles) else _like_loads(store, run.id, step, readings)
    )
    tried: set[object] = set()
    for own, count, places in searches:
        count, misses = min(count, _COMPARED) - 2 * _SLACK, 0
        # The nearest come first, and a copy is nearer than any other test.
        ours: Samples = {}
        for place in (one for one in places if one[:2] not in seen):
            # Another cycle of this step may have led to the same alignment of the same two records.
            if (alignment := (*place[:2], place.row - own.row)) in tried:
                break
            tried.add(alignment)
            ours = ours or _rows(reader(own.run)(own.step), own.row + _SLACK, count)
            theirs = _rows(reader(place.run)(place.step), place.row, count + 2 * _SLACK)
            if _same_rows(ours, theirs, count):
                seen.add(place[:2])
                if _worth_a_warning(store, run, place.run):
                    yield place[:2]
            elif (misses := misses + 1) == _MOST_MISSES:
                break


def _worth_a_warning(store: Store, run: Run, other_id: str) -> bool:
    """Whether it is suspicious that another run holds the same data.

    It is not if that run is void, or is a real run of the same bearing, as under a second procedure.
    """
    (other,) = list_runs(store, id=other_id)
    same_bearing = other.project == run.setup.project.name and serial_keys_of(other) == serial_keys_of(
        run.setup
    )
    return other.id == run.id or (
        other.voided is None and not (same_bearing and other.origin in REAL_ORIGINS)
    )


def _like_cycles(store: Store, run: str, step: StepResult) -> Iterator[_Search]:
    """Look for this step's first, middle and last cycle in other runs.

    So a copy with its ends trimmed is found too.
    """
    for cycle in step.cycles[sorted({0, len(step.cycles) // 2, len(step.cycles) - 1})]:
        own = SamplePlace(run, step.id, int(cycle["first"]))
        yield own, int(cycle["samples"]) - 1, with_like_cycle(store, cycle, _SLACK)


def _like_loads(
    store: Store, run: str, step: StepResult, readings: list[dict[str, Any]]
) -> Iterator[_Search]:
    for reading in (one for one in readings if one["mean_load"]):
        places = with_like_load(store, reading["mean_load"], reading["loads"], _ROUNDING[0])
        yield SamplePlace(run, step.id), step.samples, places


def _same_rows(ours: Samples, theirs: Samples, count: int) -> bool:
    pair = next(
        (pair for pair in _PAIRS if pair[0] in ours and pair[0] in theirs and np.ptp(ours[pair[0]])), ()
    )
    names = [name for name in pair if name in ours and name in theirs]
    return bool(names) and any(
        all(_alike(ours[name], theirs[name][shift : shift + count]) for name in names)
        for shift in range(2 * _SLACK + 1)
    )


def _rows(samples: Iterator[Samples], start: int, count: int) -> Samples:
    blocks = []
    for block in samples if count > 2 else ():
        if start < length(block):
            blocks.append(part(block, max(start, 0), start + count))
        start -= length(block)
        if start + count <= 0:
            break
    names = set.intersection(*map(set, blocks)) if blocks else set()
    joined = join([{name: block[name] for name in names} for block in blocks]) if names else {}
    return {name: np.where(np.isfinite(values), values, 0.0) for name, values in joined.items()}


def _alike(ours: Array, theirs: Array) -> bool:
    """Whether two signals are equal apart from an offset and rounding.

    Two separate tests differ by their noise at least.
    """
    if len(ours) != len(theirs):
        return False
    span, apart = float(np.ptp(ours)), float(np.ptp(ours - theirs))
    if apart > 1.01 * _ROUNDING[1] * span:
        return False
    digit = max(float(np.diff(np.unique(values)).min(initial=span)) for values in (ours, theirs))
    return bool(apart <= 1.01 * np.clip(digit, _ROUNDING[0] * span, _ROUNDING[1] * span))
