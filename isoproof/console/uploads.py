"""Files that have been sent to the console, until they are imported or attached."""

import re
import secrets
import shutil
import tempfile
import threading
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from anyio import open_file
from fastapi import HTTPException

from isoproof.operations.configuration.lab_files import is_device_name
from lab_config.errors import InputError

_KEPT = 6 * 3600.0  # s
_ROOM = 4_000_000_000  # for all of them
_SPARE = 1_000_000_000  # of the disk, which a running test may share


class Uploads:
    """Keeps uploaded files in a temporary folder, each under a random id."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="isoproof-uploads-", ignore_cleanup_errors=True)
        self._files: dict[str, tuple[Path, float]] = {}
        self._sizes: dict[str, int] = {}
        self._taking = threading.Lock()

    async def receive(self, name: str, chunks: AsyncIterator[bytes]) -> str:
        """Store a file, and return its id. Each keeps its name, since a run records that."""
        self.discard(*(key for key, (_, came) in list(self._files.items()) if time.time() - came > _KEPT))
        upload = secrets.token_hex(8)
        path = Path(self._folder.name) / upload / _safe(name)
        self._sizes[upload] = 0
        try:
            path.parent.mkdir(parents=True)
            free = shutil.disk_usage(path.parent).free - _SPARE
            async with await open_file(path, "wb") as file:
                async for chunk in chunks:
                    self._sizes[upload] += len(chunk)
                    if sum(self._sizes.values()) > _ROOM or self._sizes[upload] > free:
                        raise HTTPException(413, "There is no room for this file. Free some disk space.")
                    await file.write(chunk)
        except BaseException:
            self.discard(upload)
            raise
        self._files[upload] = (path, time.time())
        return upload

    def path(self, upload: str) -> Path:
        if upload not in self._files:
            raise InputError("The file is no longer on the console. Add it again.")
        return self._files[upload][0]

    @contextmanager
    def use_once(self, uploads: Sequence[str]) -> Iterator[list[Path]]:
        """Use these files, then remove them, so that a double click imports them only once."""
        with self._taking:
            yield [self.path(upload) for upload in uploads]
            self.discard(*uploads)

    def plain(self, text: str) -> str:
        """A message with each upload's name in place of its path."""
        return re.sub(re.escape(self._folder.name) + r"[\\/][0-9a-f]{16}[\\/]", "", text)

    def discard(self, *uploads: str) -> None:
        for upload in uploads:
            self._files.pop(upload, None)
            if self._sizes.pop(upload, None) is not None:
                shutil.rmtree(Path(self._folder.name) / upload, ignore_errors=True)

    def close(self) -> None:
        self._folder.cleanup()


def _safe(name: str) -> str:
    """A file name that any system takes, and that leads out of no folder."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[\\/]", name)[-1]).strip(" .")
    name = name.encode(errors="replace")[-200:].decode(errors="ignore")
    return f"_{name}" if is_device_name(name) else name
