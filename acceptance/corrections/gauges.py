"""Compare the gauges or load cells on one quantity, and name any that does not follow the others.

A tilting platen makes gauges move by different amounts, which is normal. A gauge that stands still while the
others move is stuck, and would spoil their mean or their sum.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acceptance.arrays import resolution
from acceptance.corrections.friction import moves
from acceptance.corrections.signals import noise_of
from acceptance.cycles.blocks import CHUNK, Read, chunks, length
from acceptance.results import Cycles
from lab_config.channels import Array, Samples, split_sensor_key

# The channels on which the results of each kind of step rest.
_SHEAR = ("shear_displacement", "shear_force", "vertical_force")
_COMPARED = {"shear": _SHEAR, "shear-force": _SHEAR, "hold": ("vertical_force",)}
_VERTICAL = ("vertical_force", "vertical_displacement")

_STILL = 0.15  # of the others' movement
_STEPS = 4  # of the others' movement, over which a gauge must stand still
_STEP_IN_CYCLES = 0.05  # of the others' range
_STEP_ELSEWHERE = 0.15  # more, since a platen may land on one side first
_CLEAR_OF_NOISE = 10.0  # standard deviations
_LEAST_FORCE_CHANGE = 0.2  # of the force: under a steady load, one cell may rightly not change
_ROWS_PER_CYCLE = 1000


class FaultyGauge(NamedTuple):
    """A gauge or load cell that is stuck, or that moves against the others on its channel."""

    sensor: str
    channel: str
    row: int | None  # where it was first seen to stand still; None if it moves against the others

    @property
    def words(self) -> str:
        """The fault and its fix, without a full stop."""
        cell = self.channel.endswith("force")
        name = f'The {"load cell" if cell else "gauge"} "{self.sensor}"'
        if self.row is None:
            fault = f"{name} moves against the others, so its sign may be reversed"
        else:
            fault = f"{name} is stuck: at sample {self.row + 1} it stays still while the others move"
        if cell:
            return f"{fault}. Each load cell carries a share of the force, so repair it and test again"
        return f'{fault}. Leave it out with: isoproof amend RUN --leave-out "{self.sensor}" --reason TEXT'


def faulty_gauges(sensors: Sequence[Read], kind: str, cycles: Cycles, rows: int) -> list[FaultyGauge]:
    """Compare a step's sensors during `cycles`, or over all its `rows` if there are none.

    `sensors` read the step's scans with each sensor apart, under the names that `sensor_key` gives.
    """
    start, stop, stride = 0, rows, max(rows // CHUNK, 1)
    if len(cycles):
        start, stop = int(cycles["first"][0]), int(cycles["first"][-1] + cycles["samples"][-1])
        stride = max(int(cycles["samples"].min()) // _ROWS_PER_CYCLE, 1)
    step = _STEP_IN_CYCLES if len(cycles) else _STEP_ELSEWHERE
    found: dict[str, FaultyGauge] = {}
    for block in _thinned(sensors, start, stop, stride):
        for channel in _COMPARED.get(kind, _VERTICAL):
            for one in _compare(block, channel, step):
                found.setdefault(one.sensor, one)
    return list(found.values())


def _thinned(sensors: Sequence[Read], start: int, stop: int, stride: int) -> Iterator[Samples]:
    """Every `stride`-th row from `start` to `stop`, with its number as the channel "row"."""
    row = 0

    def picked(read: Read) -> Iterator[Samples]:
        nonlocal row
        for block in read():
            numbers = np.arange(row, row + length(block))
            row += len(numbers)
            keep = (numbers >= start) & (numbers < stop) & (numbers % stride == 0)
            yield {name: values[keep] for name, values in (block | {"row": numbers * 1.0}).items()}

    for read in sensors:
        yield from chunks(picked(read))


def _compare(block: Samples, channel: str, step: float) -> Iterator[FaultyGauge]:
    group = {
        split_sensor_key(key)[1]: one for key, one in block.items() if split_sensor_key(key)[0] == channel
    }
    group.pop("", None)
    if len(group) < 2:
        return
    readings = np.array(list(group.values()))
    known = np.isfinite(readings).all(axis=0)
    readings, rows = readings[:, known], block["row"][known]
    if len(rows) <= 2 * _STEPS:
        return
    total = readings.sum(axis=0)
    if channel == "vertical_force" and np.ptp(total) < _LEAST_FORCE_CHANGE * np.abs(total).max():
        return
    for name, own in zip(group, readings, strict=True):
        others = (total - own) / (len(group) - 1)
        travel = float(np.ptp(others))
        if travel <= 2 * _CLEAR_OF_NOISE * noise_of(others) or travel <= 4 * resolution(others):
            continue
        gain = _gain(own, others)
        if gain < -_STILL:
            # Of three or more, only the odd one is named.
            if len(group) == 2 or _gain(own, np.median(readings, axis=0)) < 0:
                yield FaultyGauge(name, channel, None)
        elif gain < _STILL and np.std(own) < _STILL * np.std(others) + 2 * noise_of(own):
            yield FaultyGauge(name, channel, int(rows[0]))
        elif (place := _first_standstill(own, others, step * travel)) is not None:
            yield FaultyGauge(name, channel, int(rows[place]))


def _gain(own: Array, others: Array) -> float:
    """How far a gauge moves for each unit that the others move."""
    centred = others - others.mean()
    return float(centred @ (own - own.mean()) / (centred @ centred or np.inf))


def _first_standstill(own: Array, others: Array, step: float) -> int | None:
    """The first row from which a gauge stands still while the others move by several steps."""
    noise = max(noise_of(own), noise_of(others))
    step = max(step, _CLEAR_OF_NOISE * noise, resolution(own))
    rows, _ = moves(others, step)
    if len(rows) <= _STEPS:
        return None
    moved, theirs = (np.ptp(sliding_window_view(one[rows], _STEPS + 1), axis=1) for one in (own, others))
    still = np.flatnonzero((theirs > (_STEPS - 1.5) * step) & (moved < _STILL * theirs))
    return int(rows[still[0]]) if len(still) else None
