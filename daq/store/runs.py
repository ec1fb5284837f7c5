"""A run's own row, and the run as its journal tells it."""

import hashlib
import json
import re
import secrets
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cache, lru_cache
from typing import Any

from filelock import Timeout
from pydantic import TypeAdapter

from acceptance.records import (
    Amendment,
    Attempt,
    Concession,
    Declarations,
    Observation,
    Run,
    Setup,
    State,
)
from daq.store.database import Store
from daq.store.events import Event, add_event, first_hash, now, read_events
from daq.store.hashes import link
from daq.store.run_index import index_run
from lab_config.errors import InputError
from lab_config.plan import Plan
from lab_config.version import __version__

_DUPLICATE_OF = re.compile(r"Duplicate data: .*? run (\d{8}-\w{6}), serial ")
_LEADING_SERIAL = re.compile(r'\{"serial": ?("(?:[^"\\]|\\.)*")')
_LETTERS = "23456789abcdefghjkmnpqrstuvwxyz"  # none that is misread as another


@cache
def _setups() -> TypeAdapter[Setup]:
    return TypeAdapter(Setup)


def _parse_setup(text: str) -> Setup:
    """Read a stored set-up. A lot's runs differ only in their serial, so the rest is validated only once."""
    serial = _LEADING_SERIAL.match(text)
    if serial is None:
        return _parse_shared(text)
    return replace(_parse_shared('{"serial":""' + text[serial.end() :]), serial=json.loads(serial[1]))


@lru_cache(maxsize=16)
def _parse_shared(text: str) -> Setup:
    return _setups().validate_json(text)


def new_run_id(store: Store) -> str:
    """An unused id: today's date and six random letters."""
    while True:
        run = f"{date.today():%Y%m%d}-{''.join(secrets.choice(_LETTERS) for _ in range(6))}"
        if not store.one("SELECT 1 FROM runs WHERE id = ?", [run]):
            return run


def plan_hash(plan: Plan) -> str:
    """Hash a plan's loading and limits. Its wording, and what concerns only the lot, are left out."""
    beside = {"procedure", "bearing", "standard", "lot", "comparisons", "waivers", "notes"}
    beside |= {"other_types", "transcription", "not_covered"}
    # Without defaults, so that a field added by a later release leaves the hash as it was.
    substance = _unworded(plan.model_dump(mode="json", exclude_defaults=True, exclude=beside))
    return hashlib.sha256(json.dumps(substance, sort_keys=True).encode()).hexdigest()


def _unworded(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _unworded(value) for key, value in data.items() if key not in ("title", "clause")}
    return [_unworded(value) for value in data] if isinstance(data, list) else data


def insert_run(store: Store, run: str, setup: Setup) -> None:
    """Store a run's own row, whose hash begins both of its chains."""
    plan = setup.plan
    fields: list[Any] = [run, now(), setup.serial, setup.second_serial, setup.project.name, plan.bearing]
    fields += [plan.procedure, setup.origin, plan_hash(plan), __version__]
    text = _setups().dump_json(setup, exclude_none=True)
    with store.transaction():
        row = [*fields, link("", fields, text), text.decode()]
        store.connection.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})", row)
        index_run(store.connection, run)


def data_hash(store: Store, run: str) -> tuple[int, str]:
    """The number of blocks, and the hash at the end of their chain."""
    last = store.one("SELECT number, hash FROM blocks WHERE run = ? ORDER BY number DESC LIMIT 1", [run])
    return (last[0], last[1]) if last else (0, first_hash(store, run))


def record_end(store: Store, run: str, state: State, reason: str | None) -> None:
    """Record how a run ended, with the number and the hash of its blocks."""
    blocks, digest = data_hash(store, run)
    add_event(store, run, "ended", {"state": state, "reason": reason, "blocks": blocks, "data_hash": digest})


def find_run(store: Store, text: str) -> str:
    """Find a run's id from the whole id, its last six characters, or "last"."""
    if text == "last":
        rows = store.query("SELECT id FROM runs ORDER BY started DESC LIMIT 1")
    else:
        rows = store.query("SELECT id FROM runs WHERE id = ?", [text])
        rows = rows or store.query("SELECT id FROM runs WHERE substr(id, 10) = ?", [text.lower()])
    if len(rows) != 1:
        problem = "Several runs end in" if rows else "There is no run"
        raise InputError(f"{problem} '{text}' in {store.path.parent}. `isoproof runs` lists the ids.")
    return str(rows[0][0])


def open_state(store: Store, run: str) -> State:
    """Tell whether a run with no end on record is running or was interrupted.

    Its recorder holds a lock for as long as it lives.
    """
    try:
        with store.lock(run).acquire(timeout=0.02, poll_interval=0.005):
            # It may have ended between the caller's look and this one.
            last = read_events(store, run, "ended", "resumed")[-1:]
            state: State = last[0].data.get("state", "interrupted") if last else "interrupted"
            return state
    except Timeout:
        return "running"


def has_run(store: Store, run: str) -> bool:
    return bool(store.one("SELECT 1 FROM runs WHERE id = ?", [run]))


def setup_json(setup: Setup) -> dict[str, Any]:
    """A set-up as an amendment stores it."""
    data: dict[str, Any] = _setups().dump_python(setup, mode="json", exclude_none=True)
    return data


def load_run(store: Store, run: str, until: int | None = None) -> Run:
    """The run with its amendments applied. With `until`, as it was after that entry of its journal."""
    run = find_run(store, run)
    started, software, first_setup = store.one(
        "SELECT started, software, setup FROM runs WHERE id = ?", [run]
    )

    def of(*kinds: str) -> list[Event]:
        return [event for event in events if event.kind in kinds]

    try:
        events = [event for event in read_events(store, run) if until is None or event.number <= until]
        amended = [event.data["setup"] for event in of("amended") if "setup" in event.data]
        setup = _parse_setup(json.dumps(amended[-1]) if amended else first_setup)
    except (ValueError, KeyError, TypeError):
        raise InputError(f"The record of run {run} is damaged. Restore the database from a backup.") from None
    end = next((event for event in of("ended", "resumed")[-1:] if event.kind == "ended"), None)
    declarations = _declarations(of("declared", "amended"))
    attempts = _amended_attempts(_attempts(of("attempt", "attempt-ended")), of("amended"), declarations)
    loaded = Run(
        id=run,
        setup=setup,
        software=software,
        started=datetime.fromisoformat(started),
        ended=end.time if end else None,
        state=end.data["state"] if end else open_state(store, run),
        stop_reason=end.data["reason"] if end else None,
        attempts=attempts,
        observations=tuple(
            Observation(
                id=e.data["id"],
                passed=e.data["passed"],
                time=e.time,
                by=e.actor,
                note=e.data["note"],
                photographs=tuple(e.data["files"]),
                value=e.data.get("value"),
            )
            for e in of("observation")
        ),
        warnings=tuple(event.data["text"] for event in current_warnings(store, events)),
        overrides=tuple(event.data["text"] for event in of("override")),
        identities={name: text for event in of("identities") for name, text in event.data.items()},
        sources={event.data["name"]: event.data["files"][0] for event in of("source")},
        facts={name: value for event in of("fact") for name, value in event.data.items() if name != "files"},
        voided=next((event.data["reason"] for event in of("voided")), None),
        data_hash=data_hash(store, run)[1],
        declarations=declarations,
        amendments=tuple(map(_amendment, of("amended"))),
        concessions=current_concessions(of("conceded", "amended")),
        certificate=next((event.data["number"] for event in of("issued")[-1:]), None),
        last_event=events[-1].number if events else 0,
    )
    if setup.rig and setup.rig_named_on_import:
        return replace(loaded, setup=replace(setup, rig=setup.rig.as_of(loaded.tested)))
    return loaded


def current_warnings(store: Store, events: Sequence[Event]) -> list[Event]:
    """The warnings among one run's events, but for those that an amendment or a voiding has ended.

    A warning of duplicate data names the other run in its text. It ends when that run is voided, or when
    either run's files are replaced; the search for duplicates is then made again.
    """
    ended = {number for e in events if e.kind == "amended" for number in e.data.get("ends_warnings", ())}

    def is_over(warning: Event) -> bool:
        text = warning.data["text"]
        if not text.startswith("Duplicate data"):
            return warning.number in ended
        other = _DUPLICATE_OF.match(text)
        theirs = read_events(store, other[1], "voided", "amended") if other else []
        replaced = any(e.data.get("replaces") and e.time > warning.time for e in (*events, *theirs))
        return replaced or any(event.kind == "voided" for event in theirs)

    return [event for event in events if event.kind == "warning" and not is_over(event)]


def duplicates_of(run: Run) -> list[str]:
    """The other runs that a run's warnings of duplicate data name."""
    return list(dict.fromkeys(found[1] for found in map(_DUPLICATE_OF.match, run.warnings) if found))


def current_concessions(events: Sequence[Event]) -> tuple[Concession, ...]:
    """The latest for each condition among one run's events. One ends when its attempt is replaced."""
    replaced = _replaced_attempts(events)
    latest = {
        (event.data["attempt"], event.data["condition"]): Concession(
            **event.data, by=event.actor or "", time=event.time
        )
        for event in events
        if event.kind == "conceded" and event.data["attempt"] not in replaced
    }
    return tuple(latest.values())


def current_readings(store: Store, run: str) -> list[dict[str, Any]]:
    """How each part of an imported file was read, but for the parts that an amendment has replaced."""
    events = read_events(store, run, "attempt", "reading", "amended")
    replaced, attempt, readings = _replaced_attempts(events), 0, []
    for event in events:
        if event.kind == "attempt":
            attempt = event.data["number"]
        elif event.kind == "reading" and attempt not in replaced:
            readings.append(event.data)
    return readings


def _replaced_attempts(events: Sequence[Event]) -> set[int]:
    return {
        number for event in events if event.kind == "amended" for number in event.data.get("replaces", ())
    }


def _amendment(event: Event) -> Amendment:
    data = event.data
    flags = {name: data[name] for name in ("approved_by", "clears_fail", "changes_limits")}
    return Amendment(event.time, data["reason"], tuple(data["changes"]), event.actor, **flags)


def _declarations(events: list[Event]) -> Declarations:
    """Merge a run's declarations. Later values replace earlier ones, and null removes one."""
    declarations: Declarations = {}
    for event in events:
        for step, values in event.data.get("declared", {}).items():
            merged = declarations.get(step, {}) | values
            declarations[step] = {name: value for name, value in merged.items() if value is not None}
    return declarations


def _amended_attempts(
    attempts: Sequence[Attempt], amendments: list[Event], declarations: Declarations
) -> tuple[Attempt, ...]:
    replaced = _replaced_attempts(amendments)
    chosen = {int(n): tuple(cycles) for e in amendments for n, cycles in e.data.get("cycles", {}).items()}
    return tuple(
        replace(
            attempt,
            declared=attempt.declared | declarations.get("", {}) | declarations.get(attempt.step, {}),
            chosen_cycles=chosen.get(attempt.number, tuple(attempt.chosen_cycles)),
        )
        for attempt in attempts
        if attempt.number not in replaced
    )


def _attempts(events: list[Event]) -> tuple[Attempt, ...]:
    attempts: dict[int, Attempt] = {}
    for event in events:
        data = event.data
        if event.kind == "attempt":
            attempts[data["number"]] = Attempt(started=event.time, **data)
        elif earlier := attempts.get(data["number"]):
            attempts[earlier.number] = replace(
                earlier,
                ended=event.time,
                finished=data["finished"],
                observed=earlier.observed | data["observed"],
                faults=(*earlier.faults, *data["faults"]),
            )
    return tuple(attempts.values())
