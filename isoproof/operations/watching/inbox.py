"""The files that could not be imported, and what a person can do about each."""

from dataclasses import dataclass
from datetime import datetime

from isoproof.lab import Lab
from isoproof.operations.records.finalize import Outcome
from isoproof.operations.watching.remembered_files import (
    FolderState,
    WatchSettings,
    load_state,
    save_state,
    state_lock,
    watched_folders,
)
from isoproof.operations.watching.watcher import Watcher
from lab_config.errors import InputError


@dataclass(frozen=True)
class InboxEntry:
    """A file that waits for a person, and why."""

    settings: WatchSettings  # of its folder
    name: str  # its path within that folder
    reason: str
    since: datetime
    serial: str | None = None  # where that much was clear
    step: str | None = None


def inbox(lab: Lab) -> list[InboxEntry]:
    """The waiting files of every watched folder."""
    return [
        InboxEntry(
            settings=state.settings,
            name=name,
            reason=seen.reason or "",
            since=seen.time,
            serial=seen.serial,
            step=seen.step,
        )
        for state in watched_folders(lab)
        for name, seen in state.files.items()
        if seen.status == "waiting"
    ]


def place_file(lab: Lab, folder_id: str, name: str, serial: str, step: str | None) -> Outcome:
    """Import a waiting file under the serial number and step that a person gives."""
    return Watcher(lab, _state_with(lab, folder_id, name).settings).place_by_hand(name, serial, step)


def dismiss_file(lab: Lab, folder_id: str, name: str) -> None:
    """Take a file out of the inbox. It stays in its folder, and is tried again only if it changes."""
    _state_with(lab, folder_id, name)
    with state_lock(lab, folder_id):
        state = _state_with(lab, folder_id, name)
        state.files[name].status = "dismissed"
        save_state(lab, state)


def watch_in_console(lab: Lab, settings: WatchSettings, wanted: bool = True) -> None:
    """Remember whether the console watches this folder whenever it runs."""
    with state_lock(lab, settings.id):
        state = load_state(lab, settings.id) or FolderState(settings=settings)
        state.settings, state.in_console = settings, wanted
        save_state(lab, state)


def _state_with(lab: Lab, folder_id: str, name: str) -> FolderState:
    state = load_state(lab, folder_id)
    if state is None or name not in state.files or state.files[name].status != "waiting":
        raise InputError(f"'{name}' is not in the inbox.")
    return state
