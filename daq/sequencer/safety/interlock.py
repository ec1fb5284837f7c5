"""Lock a rig to one process, and refuse a rig whose last test ended in a fault."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from daq.store import Store, add_event
from daq.store.events import LAB, latest_event
from lab_config.errors import InputError
from lab_config.rig import Instrument, Rig

_KINDS = ("rig-taken", "rig-released", "rig-fault", "rig-cleared")


@contextmanager
def exclusive(rig: Rig) -> Iterator[None]:
    """Lock a rig against other processes.

    There is a lock for each instrument's address, so another lab folder or a copy of the rig file meets the
    same locks.
    """
    places = {_place(instrument): name for name, instrument in rig.instruments.items()}
    with ExitStack() as held:
        for place, name in sorted(places.items()):
            digest = hashlib.sha256(place.encode()).hexdigest()[:16]
            path = Path(tempfile.gettempdir()) / f"isoproof-{digest}.lock"
            try:
                held.enter_context(FileLock(path, mode=0o666).acquire(timeout=0))
            except (Timeout, PermissionError):
                raise InputError(
                    f"{rig.name} is in use: another process holds {name} ({place}). Wait until its test ends."
                ) from None
        yield


def _place(instrument: Instrument) -> str:
    given = instrument.settings
    if "host" in given:
        return f"{given['host']}:{given.get('port', 502)}".lower().replace("localhost", "127.0.0.1")
    return str(given.get("address") or given.get("serial_port") or sorted(given.items())).lower()


def take(store: Store, rig: Rig, run: str) -> None:
    """Record that a run has the rig, before anything moves.

    If the program is then killed or the disk fills, the rig is refused until a person clears it.
    """
    add_event(store, LAB, "rig-taken", {"rig": rig.name, "run": run})


def release(store: Store, rig: Rig, run: str, fault: str | None) -> None:
    """Record that a run has ended, and latch the rig if it ended in a `fault`."""
    add_event(
        store, LAB, "rig-fault" if fault else "rig-released", {"rig": rig.name, "run": run, "reason": fault}
    )


def clear(store: Store, rig: Rig, reason: str, by: str | None) -> None:
    """Record that a person has cleared the rig's fault."""
    add_event(store, LAB, "rig-cleared", {"rig": rig.name, "reason": reason}, by)


def latched_fault(store: Store, rig: Rig, resuming: str | None = None) -> str | None:
    """Say why the rig must not be used, if its last test ended badly. Ask while holding the rig.

    Resuming the run that broke off counts as a person's decision about that break.
    """
    last = latest_event(store, LAB, _KINDS, rig=rig.name)
    if last is None or last.kind in ("rig-released", "rig-cleared"):
        return None
    run = last.data["run"]
    if last.kind == "rig-fault":
        return f"Run {run} ended in a fault. {last.data['reason']}"
    return (
        None
        if run == resuming
        else f"Run {run} broke off without a safe stop. The machine may be under load."
    )
