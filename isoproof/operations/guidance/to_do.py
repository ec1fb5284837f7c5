"""The work that waits in a lab. Finding it takes no longer in a lab with many runs."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any, NamedTuple, TypeVar

from acceptance.records import RunSummary
from daq.judging import judge_pending
from daq.store import Store
from daq.store.events import journal_position
from daq.store.lookups.run_lists import lot_may_have_changed, search_runs
from lab_config.rig import RigDescription

DUE_SOON = 30  # days
MOST_COUNTED = 1000
WAITS_FOR = ("inspection", "correction", "approval", "revision")

_Found = TypeVar("_Found")
_MOST_CACHED = 64


class WaitingRuns(NamedTuple):
    """The latest runs that wait for one thing, and how many wait for it in all."""

    latest: list[RunSummary]
    total: int  # up to MOST_COUNTED


def waiting_runs(store: Store, most: int) -> dict[str, WaitingRuns]:
    """The real runs that wait for something, by what they wait for."""
    judge_pending(store)
    found = {
        name: WaitingRuns(*search_runs(store, waits_for=name, limit=most, count_up_to=MOST_COUNTED))
        for name in WAITS_FOR
    }
    return {name: runs for name, runs in found.items() if runs.latest}


@dataclass(frozen=True)
class DueCalibration:
    """A sensor whose calibration is overdue or falls due soon."""

    sensor: str
    due: date
    days_left: int  # negative once it is overdue


def calibrations_due(rig: RigDescription) -> list[DueCalibration]:
    """The rig's calibrations that are overdue or fall due soon, the earliest first."""
    today = datetime.now(UTC).date()
    dates = sorted((sensor.calibration.due, name) for name, sensor in rig.sensors.items())
    return [
        DueCalibration(name, due, (due - today).days) for due, name in dates if (due - today).days < DUE_SOON
    ]


class LotCache:
    """Keeps what was worked out about a lot until anything is recorded that could change its verdict."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[int, Any]] = {}

    def get(
        self, store: Store, project: str, bearing: str, key: Hashable, work: Callable[[], _Found]
    ) -> _Found:
        """Return the result kept under `key`, or call `work` if the lot may have changed since.

        `key` must change with the project's and the procedure's files.
        """
        judge_pending(store)
        position, kept = journal_position(store), self._kept.pop(key, None)
        fresh = kept is not None and not lot_may_have_changed(store, kept[0], project, bearing)
        found: _Found = kept[1] if kept and fresh else work()
        self._kept = dict([*self._kept.items()][-_MOST_CACHED:]) | {key: (position, found)}
        return found
