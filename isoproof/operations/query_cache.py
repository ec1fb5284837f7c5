"""Cache queries about the whole lab during a batch, so that each run need not read every other."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from daq.store import Store
from daq.store.events import journal_position

_Found = TypeVar("_Found")


class QueryCache:
    """Keeps query results until any process adds to the database, so that it never hides a new FAIL."""

    def __init__(self) -> None:
        self._extent: object = None
        self._found: dict[Hashable, Any] = {}

    def get(self, store: Store, key: Hashable, work: Callable[[], _Found]) -> _Found:
        """Return the result kept under `key`, or call `work` and keep its result."""
        extent = journal_position(store)
        if extent != self._extent:
            self._extent, self._found = extent, {}
        if key not in self._found:
            self._found[key] = work()
        found: _Found = self._found[key]
        return found
