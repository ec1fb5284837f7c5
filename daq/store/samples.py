"""Reading a run's blocks back."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from daq.conversion import Conversion, assemble
from daq.store.database import Store
from daq.store.events import read_events
from drivers.protocols import RawBlock
from lab_config.channels import SampleReader, Samples

Phase = Literal["zero", "load", "test", "rest", "unload"]
"""Only `test` is judged; `load` is also watched for a specimen that gives way."""

_BYTES_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Segment:
    """One unbroken scan of a run, with the conversion that turns its raw blocks into samples."""

    run: str
    number: int
    attempt: int  # 0 before the first
    step: str | None
    phase: Phase
    started: datetime
    conversion: Conversion


def segments(store: Store, run: str, until: int | None = None) -> list[Segment]:
    """A run's segments, without the gauges that amendments left out. `until` is the last event to read."""
    events = [e for e in read_events(store, run, "segment", "amended") if until is None or e.number <= until]
    found: list[Segment] = []
    for event in events:
        data = event.data
        if event.kind == "segment":
            conversion = _conversion(json.dumps(data["conversion"]))
            found.append(
                Segment(
                    run=run,
                    number=event.number,
                    attempt=data["attempt"],
                    step=data["step"],
                    phase=data["phase"],
                    started=event.time,
                    conversion=conversion,
                )
            )
        elif left_out := data.get("left_out"):
            found = [_without(segment, left_out.get(segment.step, ())) for segment in found]
    return found


@lru_cache(maxsize=256)
def _conversion(text: str) -> Conversion:
    """Validate a stored conversion only once, since most segments have the same one."""
    return Conversion.model_validate(json.loads(text))


def _without(segment: Segment, sensors: Sequence[str]) -> Segment:
    left_out = (*segment.conversion.left_out, *sensors)
    return replace(segment, conversion=segment.conversion.model_copy(update={"left_out": left_out}))


def scans_by_segment(store: Store, run: str) -> dict[int, int]:
    """Count the stored scans of each segment, by the segment's number."""
    return dict(store.query("SELECT segment, sum(scans) FROM blocks WHERE run = ? GROUP BY segment", [run]))


def last_scan_time(store: Store, segment: Segment) -> float:
    """The time of a segment's last scan by the instrument's clock; 0 if it has no samples."""
    sql = "SELECT * FROM blocks WHERE run = ? AND segment = ? ORDER BY number DESC LIMIT 1"
    row = store.one(sql, [segment.run, segment.number])
    return float(decode(row).time[-1]) if row else 0.0


def block_rows(store: Store, run: str, segment: int | None = None, after: int = 0) -> Iterator[list[Any]]:
    """Yield stored blocks in batches. Each is its own query, since an open cursor makes the WAL grow."""
    where, parameters = ("", [run]) if segment is None else ("AND segment = ?", [run, segment])
    count = 1
    while rows := store.query(
        f"SELECT * FROM blocks WHERE run = ? {where} AND number > ? ORDER BY number LIMIT ?",
        [*parameters, after, count],
    ):
        yield rows
        after = rows[-1][1]
        count = max(1, min(4 * count, _BYTES_AT_ONCE // max(len(row[-1]) + 256 for row in rows)))


def decode(row: Any) -> RawBlock:
    """Turn a row of the `blocks` table into a raw block."""
    *_, names, scans, gap, _, data = row
    sensors = tuple(json.loads(names))
    numbers = np.frombuffer(data, "<f8")
    values = numbers[scans + len(sensors) :].reshape(len(sensors), scans)
    return RawBlock(sensors, numbers[:scans], numbers[scans : scans + len(sensors)], values, bool(gap))


def read_raw(store: Store, segment: Segment) -> Iterator[RawBlock]:
    """Yield a segment's raw blocks. Small neighbours are joined, which saves time in every later stage."""
    for rows in block_rows(store, segment.run, segment.number):
        group: list[RawBlock] = []
        for block in map(decode, rows):
            if group and not _continues(group[0], block):
                yield _joined(group)
                group = []
            group.append(block)
        yield _joined(group)


def _continues(first: RawBlock, block: RawBlock) -> bool:
    small = len(block.time) < 1000
    return small and not block.gap and block.sensors == first.sensors and block.skew.data == first.skew.data


def _joined(group: list[RawBlock]) -> RawBlock:
    if len(group) == 1:
        return group[0]
    time = np.concatenate([block.time for block in group])
    return replace(group[0], time=time, values=np.concatenate([block.values for block in group], axis=1))


def read_segment(store: Store, segment: Segment) -> Iterator[Samples]:
    """Yield a segment's samples, calibrated and with the sensors of each channel combined."""
    return assemble(segment.conversion, read_raw(store, segment))


def read_sensors(store: Store, segment: Segment) -> Iterator[Samples]:
    """Yield the same rows as `read_segment`, with each sensor that shares a channel apart as well."""
    return assemble(segment.conversion.model_copy(update={"apart": True}), read_raw(store, segment))


def sample_reader(store: Store, run: str, attempts: dict[str, int] | None = None) -> SampleReader:
    """The test samples of each step's latest attempt, or of the one that `attempts` names for it."""
    tests = [segment for segment in segments(store, run) if segment.phase == "test"]
    chosen = {segment.step: segment.attempt for segment in tests} | (attempts or {})

    def read(step: str, /) -> Iterator[Samples]:
        for segment in tests:
            if segment.attempt == chosen.get(step):
                yield from read_segment(store, segment)

    return read
