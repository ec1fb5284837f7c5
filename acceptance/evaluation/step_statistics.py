"""What a step's samples show apart from its cycles, gathered block by block."""

import math

import numpy as np

from acceptance.arrays import true_spans
from acceptance.cycles.blocks import length
from lab_config.channels import Array, Samples

MOST_GAPS = 1000


class Extent:
    """The least, greatest and mean of a channel's readings."""

    def __init__(self) -> None:
        self.least, self.greatest, self._total, self.count = math.inf, -math.inf, 0.0, 0

    def add(self, values: Array) -> None:
        """Take in more readings. NaN and infinities are ignored."""
        values = values[np.isfinite(values)]
        if len(values):
            self.least, self.greatest = min(self.least, values.min()), max(self.greatest, values.max())
            self._total += float(values.sum())
            self.count += len(values)

    @property
    def mean(self) -> float | None:
        return self._total / self.count if self.count else None


class Hold:
    """Times a held load as its samples arrive, to tell an operator when to unload. `held_load` judges it."""

    def __init__(self, level: float, floor: float | None = None) -> None:
        """Time a load that must average `level`, and stay above `floor`."""
        self._level, self._floor = level, level if floor is None else floor
        self._since: float | None = None
        self._readings = Extent()
        self.longest = 0.0

    def add(self, time: Array, values: Array) -> None:
        """Take in more samples, and update `longest`."""
        held = np.isfinite(values) & np.isfinite(time) & (values >= self._floor)
        for start, stop in true_spans(held).tolist():
            if start or self._since is None:
                self._since, self._readings = float(time[start]), Extent()
            self._readings.add(values[start:stop])
            if (self._readings.mean or 0.0) >= self._level:
                self.longest = max(self.longest, float(time[stop - 1] - self._since))
        if not held[-1]:
            self._since = None


class StepStatistics:
    """Each channel's extent, and the gaps and overloads of a step."""

    def __init__(self, needed: tuple[str, ...]) -> None:
        """Begin with no samples. A missing value in any `needed` channel counts as a gap."""
        self._needed = needed
        self.rows = self.samples = 0
        self.extents: dict[str, Extent] = {}
        # The first and last row of each of the earliest gaps, after the record's first whole sample.
        self.gaps: list[tuple[int, int]] = []
        self.overload: int | None = None  # the first row
        self._begun = False

    def add(self, block: Samples) -> None:
        """Take in the next block of samples."""
        for name, values in block.items():
            self.extents.setdefault(name, Extent()).add(values)
        self._find_holes([block[name] for name in self._needed if name in block])
        # A row of nothing but NaN marks a gap, and is not a sample.
        self.samples += int(np.logical_or.reduce([~np.isnan(values) for values in block.values()]).sum())
        self.rows += length(block)

    def _find_holes(self, channels: list[Array]) -> None:
        if not channels:
            return
        valid = np.logical_and.reduce([np.isfinite(values) for values in channels])
        start = 0 if self._begun else int(np.argmax(valid)) if valid.any() else len(valid)
        self._begun |= start < len(valid)
        if not valid[start:].all():
            edges = np.flatnonzero(np.diff(~valid[start:], prepend=False, append=False)) + self.rows + start
            spans = edges.reshape(-1, 2)[: MOST_GAPS - len(self.gaps)].tolist()
            self.gaps += [(first, stop - 1) for first, stop in spans]
        overloaded = np.logical_or.reduce([np.isinf(values) for values in channels])
        if self.overload is None and overloaded.any():
            self.overload = self.rows + int(np.argmax(overloaded))

    def extent(self, name: str) -> Extent | None:
        """A channel's extent. None if it has no reading."""
        found = self.extents.get(name)
        return found if found and found.count else None
