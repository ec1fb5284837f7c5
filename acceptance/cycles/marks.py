"""Where a displacement record turns and where it dwells."""

from typing import NamedTuple

import numpy as np

from lab_config.channels import Array

_SHORTEST_DWELL = 6
_MOST_HELD = 4096


class Mark(NamedTuple):
    start: int  # rows
    stop: int
    value: float  # the extreme of a turn; otherwise the level
    level: float
    turns: bool


class MarkFinder:
    """Follows one gap-free record over a grid of lines that are one noise band apart.

    Noise crosses one line again and again, but not two. So only a crossing of another line is an event:
    the record turns where events change direction, and dwells where they are far apart.
    """

    def __init__(self, band: float, row: int, first: float) -> None:
        self._band = band
        self._origin = first - band / 2
        self.marks: list[Mark] = []
        self.row = row
        self._held = np.array([first])  # since the last event
        self._since = row
        self._line: int | None = None
        self._rising: bool | None = None

    def feed(self, block: Array) -> None:
        values = np.concatenate([self._held, block])
        held = len(self._held)
        at, lines, rising = self._events(values, held)
        if len(at):
            edges = np.concatenate([[0], at])
            rows = np.concatenate([[self._since], at + (self.row - held)])
            turns = np.empty(len(at), dtype=bool)
            turns[0] = self._rising is not None and self._rising != rising[0]
            np.not_equal(rising[1:], rising[:-1], out=turns[1:])
            waits = np.diff(rows)
            usual = np.median(waits[:: len(waits) // 64 + 1]) if len(waits) > 16 else 0
            notable = turns | (waits >= max(_SHORTEST_DWELL, 8 * usual))
            notable[0] |= not self.marks
            for i in np.flatnonzero(notable).tolist():
                span = values[edges[i] : edges[i + 1]]
                self._mark(span, int(rows[i]), int(rows[i + 1]), bool(turns[i]), bool(rising[i]))
            self._since, self._line, self._rising = int(rows[-1]), int(lines[-1]), bool(rising[-1])
            values = values[at[-1] :]
        self.row += len(block)
        if len(values) > _MOST_HELD:
            thinned = values[: -1 : len(values) // (_MOST_HELD // 2)]
            values = np.concatenate([thinned, [values.min(), values.max(), values[-1]]])
        self._held = values

    def finish(self) -> list[Mark]:
        """Every mark, the first and the last being the record's two ends."""
        level = float(np.median(self._held[len(self._held) // 2 :]))
        return [*self.marks, Mark(self._since, self.row, level, level, False)]

    def _events(self, values: Array, held: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        scaled = values[held - 1 :] - self._origin
        scaled *= 1 / self._band
        cells = np.floor(scaled, out=scaled).astype(np.int32)
        at = np.flatnonzero(cells[1:] != cells[:-1])
        after = cells[1:].take(at)
        rising = np.diff(after, prepend=cells[0]) > 0
        lines = after + ~rising
        fresh = np.empty(len(at), dtype=bool)
        fresh[:1] = lines[:1] != self._line
        np.not_equal(lines[1:], lines[:-1], out=fresh[1:])
        at += held
        return (at, lines, rising) if fresh.all() else (at[fresh], lines[fresh], rising[fresh])

    def _mark(self, span: Array, start: int, stop: int, turns: bool, leaves_rising: bool) -> None:
        if not self.marks:
            span = span[: len(span) // 2 if len(span) >= 10 else 1]
        ordered = span.copy()
        ordered.sort()
        level = float(ordered[len(ordered) // 2])
        value = float(ordered[0 if leaves_rising else -1]) if turns else level
        self.marks.append(Mark(start, stop, value, level, turns))
