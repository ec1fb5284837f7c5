"""Look up stored steps that may hold the same data as another. Each query is served by an index."""

from typing import NamedTuple

import numpy as np

from daq.store.database import Store

_LIKELY = 2e-3  # cycles whose properties agree this well have their samples compared


class SamplePlace(NamedTuple):
    """A place in the stored samples: a run, a step and a row."""

    run: str
    step: str
    row: int = 0


def read_from_same_rows(store: Store, origin: str) -> list[SamplePlace]:
    """The steps that were read from the same rows of the same file, in whatever units. The latest first."""
    sql = """SELECT run, json_extract(data, '$.step') FROM events INDEXED BY readings_by_origin
        WHERE kind = 'reading' AND json_extract(data, '$.origin') = ? ORDER BY time DESC"""
    return [SamplePlace(*row) for row in store.query(sql, [origin])]


def with_like_load(store: Store, mean: float, count: int, share: float) -> list[SamplePlace]:
    """The steps with as many readings of the vertical force, whose mean is within `share` of this one."""
    sql = """SELECT run, json_extract(data, '$.step') FROM events INDEXED BY readings_by_load
        WHERE kind = 'reading' AND json_extract(data, '$.mean_load') BETWEEN ?1 - ?2 AND ?1 + ?2
            AND json_extract(data, '$.loads') = ?3
        ORDER BY abs(json_extract(data, '$.mean_load') - ?1), time DESC LIMIT 10"""
    return [SamplePlace(*row) for row in store.query(sql, [mean, share * abs(mean), count])]


def with_like_cycle(store: Store, cycle: np.void, slack: int) -> list[SamplePlace]:
    """Find the stored cycles that could be copies of this one, the closest first.

    They have its number of samples to within `slack`, and nearly its properties.
    """
    names = [name for name in ("kh", "kv", "peak_force") if np.isfinite(cycle[name])]
    if not names or not cycle[names[0]]:
        return []
    # An elastic loop's area is mostly rounding, so it is weighed against the loop's size. NaN binds as NULL.
    sql = """SELECT DISTINCT run, step, first FROM (
            SELECT run, step, first, abs(coalesce(kh, kv, peak_force) / :stiffness - 1) AS stiffness,
                coalesce(abs(edc - :edc) / :size, 0) AS area,
                coalesce(abs((max_force - min_force) / :range - 1), 0) AS force
            FROM cycles INDEXED BY cycles_by_stiffness
            WHERE coalesce(kh, kv, peak_force) BETWEEN :low AND :high AND abs(samples - :samples) <= :slack
        ) CROSS JOIN runs ON id = run
        WHERE area <= :likely AND force <= :likely AND origin != 'replayed'
        ORDER BY stiffness + area + force, started DESC LIMIT 30"""
    stiffness = float(cycle[names[0]])
    values = {
        "stiffness": stiffness,
        "low": stiffness - _LIKELY * abs(stiffness),
        "high": stiffness + _LIKELY * abs(stiffness),
        "edc": float(cycle["edc"]),
        "size": float(abs(cycle["kh"]) * cycle["amplitude"] ** 2),
        "range": float(cycle["max_force"] - cycle["min_force"]),
        "samples": int(cycle["samples"]),
    } | {"slack": slack, "likely": _LIKELY}
    return [SamplePlace(*row) for row in store.connection.execute(sql, values)]


def runs_with_file(store: Store, sha256: str) -> list[str]:
    """The runs that took samples from a file with this hash, void ones included."""
    sql = """SELECT DISTINCT run FROM events INDEXED BY readings_by_origin
        WHERE kind = 'reading' AND json_extract(data, '$.origin') BETWEEN ?1 AND ?1 || '~'"""
    return [row[0] for row in store.query(sql, [sha256])]
