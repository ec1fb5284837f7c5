"""Run today's drivers against a trace's bytes, with no instrument, and report where they behave otherwise."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from drivers.links.tap import Tap
from drivers.protocols import Clock, InstrumentError
from drivers.registry import BUILT_IN, make_instruments
from drivers.traces.entries import CALLS, CLOCK, FORMAT, read_bytes, summary
from drivers.wiring import Wiring
from lab_config.errors import InputError
from lab_config.loading import validate
from lab_config.rig import Rig

Entry = dict[str, Any]


@dataclass(frozen=True)
class TraceReplay:
    """The result of a replay, which ends at the first difference."""

    calls: int  # that behaved as recorded
    skipped: tuple[str, ...]  # instruments whose bytes are not in a trace
    difference: str | None


class _Player(Tap, Clock):
    """Answers one call's operations and looks at the clock from the trace. It never opens a connection."""

    def __init__(self) -> None:
        self._operations: deque[Entry] = deque()
        self._moments: deque[float] = deque()
        self._now = 0.0
        self._difference: str | None = None

    def rewire(self, wiring: Wiring[Any, Any]) -> Wiring[Any, Any]:
        return replace(wiring, tap=self, clock=self)

    def wrap(self, name: str, driver: Any) -> Any:
        return driver

    def now(self) -> float:
        self._now = self._moments.popleft() if self._moments else self._now
        return self._now

    def sleep(self, duration: float) -> None:
        """Do nothing: the recorded readings of the clock include the wait."""

    def exchange(self, kind: str, sent: bytes, action: Callable[[], bytes]) -> bytes:
        entry = self._operations.popleft() if self._operations else {"kind": "nothing more"}
        if (kind, sent) != (entry["kind"], read_bytes("sent", entry)):
            self._difference = (
                self._difference or f"it did {kind} {sent[:80]!r}, and the trace has {_told(entry)}"
            )
            raise OSError("the trace differs")
        if "failed" in entry:
            raise OSError(entry["failed"])
        return read_bytes("received", entry)

    def check(self, driver: Any, entries: list[Entry]) -> str | None:
        """Make one recorded call, and say how it differs, if it does."""
        call, *operations, end = entries
        self._operations = deque(one for one in operations if one["kind"] != CLOCK)
        self._moments = deque(one["now"] for one in operations if one["kind"] == CLOCK)
        try:
            result = {"result": summary(getattr(driver, call["call"])(*call["arguments"]))}
        except InstrumentError as error:
            result = {"error": str(error)}
        if self._difference or self._operations:
            return self._difference or f"it left out {_told(self._operations[0])}"
        if ("error" in result) != ("error" in end) or result.get("result") != end.get("result"):
            return (
                f"it gave {next(iter(result.values()))}, and the trace has "
                f"{end.get('error') or end['result']}"
            )
        return None


def replay_trace(path: Path) -> TraceReplay:
    """Replay a trace that `--trace` wrote. One that breaks off is replayed as far as it goes."""
    try:
        with path.open(encoding="utf-8") as file:
            head = json.loads(file.readline())
            if head["trace"] > FORMAT:
                raise InputError(f"{path} is from a later release. Upgrade Isoproof to replay it.")
            return _replay(validate(head["rig"], Rig, str(path)), enumerate(file, 2))
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the name.") from None
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is not a trace, or is damaged ({error!r}). Record one with --trace."
        ) from None


def _replay(rig: Rig, lines: Iterator[tuple[int, str]]) -> TraceReplay:
    # These do not pass their bytes through the tap, so a call would reach for the real instrument.
    skipped = tuple(
        name
        for name, one in rig.instruments.items()
        if one.driver not in BUILT_IN or (one.driver == "ni-daqmx" and not one.settings.get("host"))
    )
    player = _Player()
    kit = make_instruments(rig, "The trace's rig", tracer=player, without=skipped)
    with closing(kit):
        return _check_calls(player, kit.by_name(), skipped, lines)


def _check_calls(
    player: _Player, drivers: dict[str, Any], skipped: tuple[str, ...], lines: Iterator[tuple[int, str]]
) -> TraceReplay:
    calls = 0
    for line, entries in _calls(lines):
        name, method = entries[0]["instrument"], entries[0]["call"]
        if name in skipped:
            continue
        if method not in CALLS:
            raise ValueError(f"line {line} names no call")
        if difference := player.check(drivers[name], entries):
            return TraceReplay(calls, skipped, f"Line {line}, {method} of {name}: {difference}.")
        calls += 1
    return TraceReplay(calls, skipped, None)


def _calls(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, list[Entry]]]:
    """Each whole call's entries, with the number of its first line."""
    first, entries = 0, list[Entry]()
    for number, line in lines:
        if not line.endswith("\n"):  # the program was killed while it wrote this
            return
        entry = json.loads(line)
        if "call" in entry:
            first, entries = number, []
        entries.append(entry)
        if "result" in entry or "error" in entry:
            yield first, entries


def _told(entry: Entry) -> str:
    sent = read_bytes("sent", entry)
    return f"{entry['kind']} {sent[:80]!r}" if sent else str(entry["kind"])
