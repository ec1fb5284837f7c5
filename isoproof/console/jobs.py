"""Long work that goes on in the background while a page shows its progress."""

import logging
import secrets
import shutil
import tempfile
import threading
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from fastapi import HTTPException

from isoproof.console.auth.accounts import Role
from lab_config.errors import InputError, StorageError

_KEPT = 8  # finished jobs, with their files
_MOST_AT_ONCE = 2


@dataclass
class BackgroundJob:
    """The progress and the result of one piece of background work."""

    role: Role  # the least that may see it
    total: int
    folder: Path  # for the file that it makes
    done: int = 0
    running: bool = True
    cancelled: bool = False
    problems: list[str] = field(default_factory=list)  # these did not stop the job
    error: str | None = None
    file: Path | None = None


Work = Callable[[BackgroundJob], Generator[None, None, None]]
"""A job's work, which yields after each item. A cancelled job ends there, so no item is left half done."""


class Jobs:
    """Runs background work in threads, and keeps the latest results for their pages to fetch."""

    def __init__(self) -> None:
        self._jobs: dict[str, tuple[BackgroundJob, threading.Thread]] = {}
        self._changing = threading.Lock()

    def start(self, role: Role, total: int, work: Work) -> str:
        """Begin the work, and return the job's id."""
        with self._changing:
            ended = [name for name, (job, _) in self._jobs.items() if not job.running]
            if len(self._jobs) - len(ended) >= _MOST_AT_ONCE:
                raise HTTPException(409, "The console is busy with other long work. Wait until that ends.")
            for name in ended[:-_KEPT]:
                shutil.rmtree(self._jobs.pop(name)[0].folder, ignore_errors=True)
            job = BackgroundJob(role, total, Path(tempfile.mkdtemp(prefix="isoproof-job-")))
            name, thread = secrets.token_hex(16), threading.Thread(target=_do, args=(job, work))
            self._jobs[name] = job, thread
            thread.start()
        return name

    def get(self, name: str) -> BackgroundJob:
        if name not in self._jobs:
            raise HTTPException(404, "This work is no longer known to the console. Start it again.")
        return self._jobs[name][0]

    def close(self) -> None:
        """Cancel every job, wait for it, and remove its file."""
        with self._changing:
            for job, thread in self._jobs.values():
                job.cancelled = True
                thread.join()
                shutil.rmtree(job.folder, ignore_errors=True)


def _do(job: BackgroundJob, work: Work) -> None:
    try:
        with closing(work(job)) as items:
            for _ in items:
                job.done += 1
                if job.cancelled:
                    break
    except (InputError, StorageError) as error:
        job.error = str(error)
    except Exception:
        logging.getLogger("uvicorn.error").exception("A background job failed.")
        job.error = (
            "An error in the program. What was finished is kept. The console's terminal has the details."
        )
    finally:
        job.running = False
