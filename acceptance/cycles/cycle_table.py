"""The columns that every kind of cycle has."""

import numpy as np

from acceptance.cycles.branches import per_cycle
from acceptance.cycles.cutter import Loops
from acceptance.results import CYCLE, PROPERTY_UNITS, Cycles

_BLANK = np.array([(0, 0, 0, 0, *[np.nan] * len(PROPERTY_UNITS))], dtype=CYCLE)


def blank_cycles(loops: Loops) -> Cycles:
    """Make a table with a row for each loop: its place, load and temperature. The properties are NaN."""
    cycles = np.repeat(_BLANK, len(loops.first))
    samples, spans = loops.samples, (loops.first, loops.stop)
    counts = loops.stop - loops.first
    cycles["first"] = loops.first + loops.row
    cycles["samples"] = counts + 1
    if "time" in samples:
        cycles["start_time"] = samples["time"][loops.first]
    with np.errstate(invalid="ignore", divide="ignore"):
        if "vertical_force" in samples:
            load = samples["vertical_force"]
            cycles["vertical_force"] = per_cycle(np.add, load, *spans) / counts
            cycles["min_vertical_force"] = per_cycle(np.minimum, load, *spans)
            cycles["max_vertical_force"] = per_cycle(np.maximum, load, *spans)
        if "temperature" in samples:
            # A thermometer is often logged more slowly than the rest.
            known = np.isfinite(samples["temperature"])
            total = per_cycle(np.add, np.where(known, samples["temperature"], 0.0), *spans)
            cycles["temperature"] = total / per_cycle(np.add, known.astype(float), *spans)
    return cycles


def numbered(batches: list[Cycles]) -> Cycles:
    """Join batches of cycles into one table, and number the cycles from 1."""
    cycles = np.frombuffer(bytearray().join(batch.tobytes() for batch in batches), dtype=CYCLE)
    cycles["number"] = np.arange(1, len(cycles) + 1)
    return cycles
