"""Create and change the lab's configuration files. Only valid ones are written, and changes are audited."""

import difflib
import hashlib
import re
import shutil
import tempfile
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from daq.store import Store, add_event
from daq.store.events import LAB
from isoproof.lab import Lab
from isoproof.operations.configuration.file_checks import (
    ConflictError,
    check_extends,
    check_file,
    check_not_in_use,
)
from isoproof.operations.configuration.toml_changes import KeyChange, changed_text, value_at
from lab_config.errors import InputError
from lab_config.loading import read_text, read_toml
from lab_config.procedure import built_in_procedures
from lab_config.procedure.library import merged_tables
from reports.atomic_write import write_file

FileKind = Literal["projects", "rigs", "procedures", "laboratory"]

_NO_ACCENT_FORM = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"})


def revision_of(path: Path) -> str | None:
    """Hash a file, so that a change that someone else made meanwhile can be noticed."""
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16] if path.exists() else None


def document_of(path: Path) -> dict[str, Any]:
    """Read a TOML file's tables. A file that does not exist has none."""
    return read_toml(path) if path.exists() else {}


def is_device_name(name: str) -> bool:
    """Whether Windows takes this file name for a device, as it does NUL and CON with any ending."""
    return bool(re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d|)(\.|$)", name))


def file_name_for(title: str, otherwise: str) -> str:
    """A file name that any system takes: "Puente Río Seco" becomes puente-rio-seco."""
    letters = unicodedata.normalize("NFKD", title.casefold()).translate(_NO_ACCENT_FORM)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    name = "-".join(re.findall(r"[a-z0-9]+", plain))[:60].strip("-")
    return otherwise if is_device_name(name) else name


def path_of(lab: Lab, kind: FileKind, name: str) -> Path:
    """The lab's file of this name, which need not exist yet."""
    if kind == "laboratory":
        return lab.folder / "lab.toml"
    if known := lab.files(kind).get(name):
        return known
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}", name) or is_device_name(name):
        raise InputError(
            f"'{name}' cannot name a {kind[:-1]}'s file. Use letters, digits and hyphens, not CON or NUL."
        )
    return lab.folder / kind / f"{name}.toml"


@contextmanager
def draft_file(lab: Lab, kind: FileKind, name: str, text: str) -> Iterator[Path]:
    """Write a text to a temporary file, to plan with before it is saved. Errors do not name its folder."""
    with tempfile.TemporaryDirectory(prefix="isoproof-") as folder:
        path = Path(folder) / f"{name}.toml"
        try:
            if kind == "procedures":
                for other in lab.files(kind).values():  # it may extend one of these
                    shutil.copy(other, folder)
            path.write_bytes(text.encode(errors="replace"))
            if kind == "procedures":
                check_extends(lab, read_toml(path))
            yield path
        except InputError as error:
            raise type(error)(re.sub(re.escape(folder) + r"[\\/]", "", str(error))) from None


def edited_text(lab: Lab, kind: FileKind, name: str, text: str, changes: Sequence[KeyChange]) -> str:
    """The text with these changes. In a procedure, removing a key also removes what it would inherit."""
    text = changed_text(text, changes)
    if kind != "procedures" or not changes:
        return text
    listed = tomllib.loads(text).get("remove", [])
    before = listed if isinstance(listed, list) else [listed]
    given = [".".join(change.key) + "." for change in changes if change.value is not None]
    removed = [one for one in before if not any(key.startswith(f"{one}.") for key in given)]
    last = {tuple(change.key): change.value for change in changes}
    for key in [(), *(key for key, value in last.items() if value is None)]:
        if key:
            with draft_file(lab, kind, name, text) as path:
                if value_at(merged_tables(path), key) is not None:
                    removed.append(".".join(key))
        if removed != before:
            text, before = changed_text(text, [KeyChange(["remove"], removed or None)]), list(removed)
    return text


def edit_file(
    lab: Lab,
    kind: FileKind,
    name: str,
    revision: str | None,
    changes: Sequence[KeyChange] = (),
    text: str | None = None,
    by: str | None = None,
) -> None:
    """Make `changes` to a file, or replace its whole `text`. A `revision` of None makes a new file."""
    path = path_of(lab, kind, name)
    with lab.open(create=True) as store, store.lock("configuration"):
        if revision_of(path) != revision:
            raise ConflictError(
                f"{path.name} has changed since it was opened. Reload it, and make the change again."
                if revision
                else f"{path.name} exists. Choose another name, or open that file."
            )
        if text is None:
            document_of(path)  # it says what is wrong with a file that is no TOML
        old = read_text(path) if revision else ""
        new = edited_text(lab, kind, path.stem, old if text is None else text, changes)
        record: dict[str, Any] = {"changes": {".".join(one.key): one.value for one in changes}}
        if text is not None:
            record["lines"] = _changed_lines(old, new)
        save_text(lab, store, kind, path, new)
        add_event(store, LAB, "edited", {"file": path.name} | record, by)


def save_text(lab: Lab, store: Store, kind: FileKind, path: Path, text: str) -> None:
    """Check a text and write it. The caller holds the lock "configuration", and records the change."""
    with draft_file(lab, kind, path.stem, text) as draft:
        check_file(lab, kind, draft, path)
        check_not_in_use(lab, store, kind, draft, path)
    write_file(path, text.encode(errors="replace"))


def create_file(
    lab: Lab, kind: FileKind, text: str, changes: Sequence[KeyChange], by: str | None = None
) -> str:
    """Add a project, rig or procedure, and return its file's name, which is made from its title."""
    with draft_file(lab, kind, f"new-{kind[:-1]}", text) as draft:
        read_toml(draft)
    document = tomllib.loads(changed_text(text, changes))
    title = document.get("name") or document.get("title") or ""
    stem = file_name_for(str(title), kind[:-1])
    taken = {name.casefold() for name in (*lab.files(kind), *built_in_procedures())}
    numbered = (f"{stem}-{number}" for number in range(2, len(taken) + 3))
    name = next(one for one in (stem, *numbered) if one not in taken)
    edit_file(lab, kind, name, None, changes, text, by)
    return name


def _changed_lines(old: str, new: str) -> list[str]:
    lines = difflib.unified_diff(old.splitlines(), new.splitlines(), n=1, lineterm="")
    return [line for line in list(lines)[2:] if not line.startswith("@@")]
