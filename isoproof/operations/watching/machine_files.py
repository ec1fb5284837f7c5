"""List and copy the files in a machine's folder. They are only ever read."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_DEEPEST = 4  # folders within the watched one


# Everything else is tried, so that a record in an unknown format waits in the inbox and is not overlooked.
_NO_RECORDS = {
    ".tmp", ".temp", ".part", ".partial", ".crdownload", ".lock", ".bak", ".tdms_index", ".ini", ".db",
    ".lnk", ".log", ".pdf", ".doc", ".docx", ".html", ".md", ".toml", ".jpg", ".jpeg", ".png", ".bmp", ".mp4",
}  # fmt: skip


Stamp = tuple[int, int]  # a file's size, and the time of its last change


def list_files(folder: Path, prefix: str = "", depth: int = _DEEPEST) -> Iterator[tuple[str, Stamp]]:
    """Each file that may be a record, by its path within the folder. Raises OSError if the folder is gone."""
    with os.scandir(folder) as entries:
        found = [entry for entry in entries if not entry.name.startswith((".", "~"))]
    for entry in found:
        # A name that is no valid text could be neither stored nor shown.
        if not entry.name.isprintable():
            continue
        with suppress(OSError):  # it has gone meanwhile, or this folder may not be read
            if entry.is_dir(follow_symlinks=False) and depth:
                yield from list_files(Path(entry.path), f"{prefix}{entry.name}/", depth - 1)
            elif entry.is_file() and Path(entry.name).suffix.lower() not in _NO_RECORDS:
                # Windows lists a stale size for a file that is open for writing.
                status = Path(entry.path).stat()
                yield prefix + entry.name, (status.st_size, status.st_mtime_ns)


def copy_unchanged(source: Path, target: Path, stamp: Stamp) -> bool:
    """Copy a file, and return whether it still had this size and time of change.

    It returns False if the file is locked or has gone, so that it is tried again later.
    """
    try:
        shutil.copyfile(source, target)
        status = source.stat()
    except OSError:
        return False
    return (status.st_size, status.st_mtime_ns) == stamp and target.stat().st_size == stamp[0]


def begins_with(path: Path, size: int, sha256: str) -> bool:
    """Whether the file's first `size` bytes have this hash, as they do if it has only grown."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while size and (data := file.read(min(size, 1 << 20))):
            digest.update(data)
            size -= len(data)
    return digest.hexdigest() == sha256
