"""Read a record once, in bounded memory, and keep what its plots need."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from acceptance.cycles.blocks import chunks, length, part
from acceptance.results import Cycles
from lab_config.channels import Samples
from reports.plots.thinning import Thinner

SHEAR = ("shear_displacement", "shear_force")
VERTICAL = ("vertical_displacement", "vertical_force")

_MOST_LOOPS = 30  # more would print as one blot
_CHOSEN_LOOPS = 6
_BUCKETS_A_LOOP = 128
_HISTORY_BUCKETS = 512
_SHORTEST_REST = 60.0  # s
_ENDLESS = 1 << 62


@dataclass(frozen=True)
class PlotData:
    """A record, thinned for its plots. Each Samples has "row", and "time" if the record has it."""

    histories: dict[str, Samples]  # by channel
    loops: dict[str, Samples]  # by their names in a legend
    pair: tuple[str, str]  # the loops' displacement and force
    abridged: bool  # only chosen cycles are among the loops
    joined: bool  # rests are left out of the time


def spread(count: int, most: int) -> list[int]:
    """Choose up to `most` places among `count`, with both ends.

    They lie closer together at the start, where properties change fastest.
    """
    if count <= most:
        return list(range(count))
    places = np.maximum(np.geomspace(1, count, most).round(), np.arange(1, most + 1))
    return [int(place) - 1 for place in places]


def read_plot_data(
    blocks: Iterable[Samples],
    cycles: Cycles,
    pair: tuple[str, str] = SHEAR,
    rows: tuple[int, int] | None = None,
) -> PlotData:
    """Read and thin a whole record, or only from the first of `rows` to just before the second."""
    clock = _Clock(cycling=len(cycles) > 0)
    rows = rows or (0, _ENDLESS)
    cycles = np.compress((cycles["first"] >= rows[0]) & (cycles["first"] < rows[1]), cycles)
    spans = _loop_spans(cycles, rows)
    buckets = _BUCKETS_A_LOOP * (len(cycles) if 4 < len(cycles) <= _MOST_LOOPS else 4)
    loops = {name: Thinner(pair, buckets) for name in spans}
    histories: dict[str, Thinner] = {}
    for block in _numbered(map(clock.retimed, chunks(blocks)), rows):
        for name in (name for name in block if name not in ("time", "row")):
            histories.setdefault(name, Thinner([name], _HISTORY_BUCKETS)).add(_history(block, name))
        if all(name in block for name in pair):
            for name, span in spans.items():
                loops[name].add(_within({key: block[key] for key in (*pair, "row")}, span))
    return PlotData(
        {name: one.kept for name, one in histories.items() if one.kept and np.isfinite(one.kept[name]).any()},
        {name: one.kept for name, one in loops.items() if one.kept},
        pair,
        abridged=len(cycles) > _MOST_LOOPS,
        joined=clock.joined,
    )


def _loop_spans(cycles: Cycles, rows: tuple[int, int]) -> dict[str, tuple[int, int]]:
    abridged = len(cycles) > _MOST_LOOPS
    places = spread(len(cycles), _CHOSEN_LOOPS) if abridged else [0] if len(cycles) > 1 else []
    # From the sample before, so that each loop closes.
    spans = {
        f"Cycle {cycle['number']:,}": (int(cycle["first"]) - 1, int(cycle["first"] + cycle["samples"]))
        for cycle in cycles[places]
    }
    if not abridged:
        return {"Recorded": rows} | spans
    # A specimen that breaks does so after its last whole cycle.
    return spans | {"Afterwards": (int(cycles["first"][-1] + cycles["samples"][-1]), rows[1])}


class _Clock:
    """Counts time from the first sample and leaves out rests, beside which the cycles would be too small."""

    def __init__(self, cycling: bool) -> None:
        self._longest_pause = _SHORTEST_REST if cycling else np.inf
        self._last: float | None = None
        self._skipped = 0.0
        self.joined = False

    def retimed(self, block: Samples) -> Samples:
        known = np.isfinite(block.get("time", np.empty(0)))
        if not known.any():
            return block
        time = block["time"].copy()
        if self._last is None:
            self._last = self._skipped = float(time[known][0])
        steps = np.diff(time[known], prepend=self._last)
        rests = (steps < 0) | (steps > max(self._longest_pause, 100 * float(np.median(steps))))
        skipped = self._skipped + np.cumsum(np.where(rests, steps, 0.0))
        self._last, self._skipped = float(time[known][-1]), float(skipped[-1])
        self.joined |= bool(rests.any())
        time[known] -= skipped
        return block | {"time": time}


def _numbered(blocks: Iterable[Samples], rows: tuple[int, int]) -> Iterator[Samples]:
    row = 0
    for block in blocks:
        if row >= rows[1]:
            return
        size = length(block)
        if row + size > rows[0]:
            # An overload has no place on an axis: it is drawn as a gap.
            finite = {name: np.where(np.isinf(values), np.nan, values) for name, values in block.items()}
            yield _within(finite | {"row": np.arange(row, row + size, dtype=float)}, rows)
        row += size


def _within(block: Samples, span: tuple[int, int]) -> Samples:
    start, stop = np.searchsorted(block["row"], span)
    return part(block, int(start), int(stop))


def _history(block: Samples, name: str) -> Samples:
    history = {key: block[key] for key in ("time", "row", name) if key in block}
    if name != "temperature":
        return history
    # A thermometer is often logged more slowly than the rest, which is no gap.
    return {key: values[np.isfinite(block[name])] for key, values in history.items()}
