"""What the lab remembers about each watched folder: its settings, its imported files and its inbox.

This is kept in the lab's `watch` folder, and never beside the machine's files. Losing it imports nothing
twice, since the run database knows each file by its hash.
"""

import hashlib
from datetime import datetime
from pathlib import Path
from typing import Literal

from filelock import BaseFileLock, FileLock
from pydantic import BaseModel, Field, ValidationError

from daq.files.reading import Reading
from isoproof.lab import Lab
from reports.atomic_write import write_file


class WatchSettings(BaseModel, frozen=True):
    """How one folder's files are imported."""

    folder: Path
    project: str
    procedure: str
    bearing: str | None = None
    reading: Reading = Field(default_factory=Reading)
    profile: str | None = None  # for what `reading` leaves unsaid, and for its [watch] table
    declarations: tuple[str, ...] = ()
    rig: str | None = None
    operator: str | None = None

    @property
    def id(self) -> str:
        """The name under which the lab keeps this folder's state and its one set of settings."""
        return hashlib.sha256(bytes(self.folder.absolute())).hexdigest()[:12]


class SeenFile(BaseModel):
    """A file as it was when it was last dealt with. It is looked at again once its size or time changes."""

    size: int
    modified: int  # ns
    status: Literal["imported", "waiting", "dismissed"]
    time: datetime
    imported_form: tuple[int, str] | None = None  # its size and hash when it was last imported
    serial: str | None = None
    step: str | None = None
    run: str | None = None
    reason: str | None = None  # why it waits
    growths: int = 0  # how often it has grown after it seemed finished


class FolderState(BaseModel):
    """All that the lab remembers about one watched folder."""

    settings: WatchSettings
    in_console: bool = False  # the console watches it whenever it runs
    files: dict[str, SeenFile] = Field(default_factory=dict)  # by path within the folder


def load_state(lab: Lab, folder_id: str) -> FolderState | None:
    """Read a watched folder's state. None if the folder is not known, or its state is damaged."""
    try:
        return (
            FolderState.model_validate_json(_path(lab, folder_id).read_bytes())
            if folder_id.isalnum()
            else None
        )
    except (OSError, ValidationError):
        return None


def save_state(lab: Lab, state: FolderState) -> None:
    """Write a watched folder's state. The caller holds the folder's `state_lock`."""
    write_file(_path(lab, state.settings.id), state.model_dump_json(exclude_none=True).encode())


def watched_folders(lab: Lab) -> list[FolderState]:
    """Every folder that has been watched."""
    states = (load_state(lab, path.stem) for path in sorted((lab.folder / "watch").glob("*.json")))
    return [state for state in states if state]


def state_lock(lab: Lab, folder_id: str, purpose: str = "state") -> BaseFileLock:
    """Make the lock on a folder's state.

    It is held while the state is read, changed and saved, so that no process overwrites another's changes.
    """
    path = _path(lab, folder_id).with_suffix(f".{purpose}.lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(path, thread_local=False)


def _path(lab: Lab, folder_id: str) -> Path:
    return lab.folder / "watch" / f"{folder_id}.json"
