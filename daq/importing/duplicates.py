"""Notice data that is on record already, even if it was saved again in other units or another format."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from acceptance.cycles.blocks import join, length, part
from acceptance.results import Evaluation, StepResult
from daq.store import Store, add_event, read_events, sample_reader
from lab_config.channels import Array, Samples

_LIKELY = 2e-3  # cycles whose properties agree this well have their samples compared
_ROUNDING = (5e-5, 5e-4)  # of a channel's range: the least and the most that saving again may change
_MOST_NAMED = 3  # earlier copies have warned of each other already
_COMPARED = 20_000  # rows
_SLACK = 2  # rows by which a cycle's start may move with its centre
_PAIRS = (("shear_force", "shear_displacement"), ("vertical_force", "vertical_displacement"))


class _Place(NamedTuple):
    run: str
    step: str
    row: int


def warn_of_duplicates(store: Store, run: str, evaluation: Evaluation) -> list[str]:
    """Both runs get the warning, and no verdict changes. Returns the other runs that had none before."""
    twins: dict[str, dict[tuple[str, str], None]] = {}
    for step in evaluation.steps:
        for other, other_step in islice(_twins(store, run, step), _MOST_NAMED):
            if other != run or (other_step, step.id) not in twins.get(run, ()):
                twins.setdefault(other, {})[step.id, other_step] = None
    fresh = [other for other in twins if other != run and not _warnings(store, other)]
    with store.transaction():
        for other, pairs in twins.items():
            own, theirs = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
            _warn(store, run, own, other, theirs)
            if other != run:
                _warn(store, other, theirs, run, own)
    return fresh


def _warnings(store: Store, run: str) -> list[str]:
    texts = (event.data["text"] for event in read_events(store, run, "warning"))
    return [text for text in texts if text.startswith("Duplicate data")]


def _warn(store: Store, run: str, steps: list[str], other: str, other_steps: list[str]) -> None:
    serial, origin = store.one("SELECT serial, origin FROM runs WHERE id = ?", [other])
    whose = "this run" if other == run else f"{origin} run {other}, serial {serial}"
    twin = whose if steps == other_steps and other != run else f"{', '.join(other_steps)} of {whose}"
    text = f"Duplicate data: the same data is in {', '.join(steps)} and in {twin}."
    if text not in _warnings(store, run):
        add_event(store, run, "warning", {"text": text})


def _twins(store: Store, run: str, step: StepResult) -> Iterator[tuple[str, str]]:
    """Each run and step that holds the same data as this step, the latest first."""
    found = dict.fromkeys(_same_origin(store, run, step.id))
    yield from found
    for own, count, other in (_like_cycles if len(step.cycles) else _like_loads)(store, run, step):
        twin = (other.run, other.step)
        if twin not in found and twin != (run, step.id) and _same_samples(store, own, other, count):
            found[twin] = None
            yield twin


def _same_origin(store: Store, run: str, step: str) -> list[tuple[str, str]]:
    """The same rows of the same file, whatever units they were read in."""
    return store.query(
        """SELECT b.run, json_extract(b.data, '$.step') FROM events a, events b
        WHERE a.run = ? AND a.kind = 'reading' AND json_extract(a.data, '$.step') = ?
            AND b.kind = 'reading' AND a.hash != b.hash
            AND json_extract(a.data, '$.origin') = json_extract(b.data, '$.origin')
        ORDER BY b.time DESC""",
        [run, step],
    )


def _like_cycles(store: Store, run: str, step: StepResult) -> Iterator[tuple[_Place, int, _Place]]:
    """The first, middle and last cycle are looked for, so a copy with its ends trimmed is found too."""
    for cycle in step.cycles[sorted({0, len(step.cycles) // 2, len(step.cycles) - 1})]:
        names = [name for name in ("kh", "edc", "kv") if np.isfinite(cycle[name])] or ["peak_force"]
        # An elastic loop's area is mostly rounding.
        sizes = {name: abs(cycle[name]) for name in names} | {
            "edc": abs(cycle["kh"]) * cycle["amplitude"] ** 2
        }
        near = " AND ".join(f"abs({name} - ?) <= ?" for name in names)
        values = [float(value) for name in names for value in (cycle[name], _LIKELY * sizes[name])]
        rows = store.query(
            f"""SELECT DISTINCT run, step, first, abs({names[0]} - ?) AS off FROM cycles JOIN runs ON id = run
            WHERE {near} AND abs(samples - ?) <= {_SLACK} AND origin != 'replayed' AND (run, step) != (?, ?)
            ORDER BY off, started DESC LIMIT 30""",
            [values[0], *values, int(cycle["samples"]), run, step.id],
        )
        for *place, _ in rows:
            yield _Place(run, step.id, int(cycle["first"])), int(cycle["samples"]) - 1, _Place(*place)


def _like_loads(store: Store, run: str, step: StepResult) -> Iterator[tuple[_Place, int, _Place]]:
    for event in read_events(store, run, "reading"):
        if event.data["step"] == step.id and (mean := event.data["mean_load"]):
            rows = store.query(
                """SELECT run, json_extract(data, '$.step'), abs(json_extract(data, '$.mean_load') - ?) AS off
                FROM events WHERE kind = 'reading' AND json_extract(data, '$.loads') = ? AND off <= ?
                ORDER BY off, time DESC LIMIT 10""",
                [mean, event.data["loads"], _ROUNDING[0] * abs(mean)],
            )
            yield from (
                (_Place(run, step.id, 0), step.samples, _Place(other, name, 0)) for other, name, _ in rows
            )


def _same_samples(store: Store, own: _Place, other: _Place, count: int) -> bool:
    count = min(count, _COMPARED) - 2 * _SLACK
    ours = _rows(store, own, _SLACK, count)
    theirs = _rows(store, other, 0, count + 2 * _SLACK)
    pair = next(
        (pair for pair in _PAIRS if pair[0] in ours and pair[0] in theirs and np.ptp(ours[pair[0]])), ()
    )
    names = [name for name in pair if name in ours and name in theirs]
    return bool(names) and any(
        all(_alike(ours[name], theirs[name][shift : shift + count]) for name in names)
        for shift in range(2 * _SLACK + 1)
    )


def _rows(store: Store, place: _Place, skip: int, count: int) -> Samples:
    start, blocks = place.row + skip, []
    for block in sample_reader(store, place.run)(place.step) if count > 2 else ():
        if start < length(block):
            blocks.append(part(block, max(start, 0), start + count))
        start -= length(block)
        if start + count <= 0:
            break
    names = set.intersection(*map(set, blocks)) if blocks else set()
    joined = join([{name: block[name] for name in names} for block in blocks]) if names else {}
    return {name: np.nan_to_num(values, posinf=0, neginf=0) for name, values in joined.items()}


def _alike(ours: Array, theirs: Array) -> bool:
    """Equal but for an offset and the coarser one's rounding. Two tests differ by their noise at least."""
    if len(ours) != len(theirs):
        return False
    span = float(np.ptp(ours))
    digit = max(float(np.diff(np.unique(values)).min(initial=span)) for values in (ours, theirs))
    return bool(np.ptp(ours - theirs) <= 1.01 * np.clip(digit, _ROUNDING[0] * span, _ROUNDING[1] * span))
