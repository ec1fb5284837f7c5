"""The folders that the console watches for as long as it runs, each in a thread."""

import logging
import threading
from dataclasses import dataclass, field

from isoproof.lab import Lab
from isoproof.operations.watching.remembered_files import WatchSettings, watched_folders
from isoproof.operations.watching.watcher import Watcher
from lab_config.errors import InputError, StorageError

_RETRY = 10.0  # s, after a watcher could not start or has ended


@dataclass
class _Watch:
    stop: threading.Event = field(default_factory=threading.Event)
    thread: threading.Thread | None = None
    watcher: Watcher | None = None
    problem: str | None = None


class WatchedFolders:
    """Runs a watcher for each watch folder, and starts it again if it fails."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._watches: dict[str, _Watch] = {}
        self._changing = threading.RLock()

    def start_saved(self) -> None:
        """Watch the folders that were being watched when the console last ran."""
        for state in watched_folders(self._lab):
            if state.in_console:
                self.start(state.settings)

    def start(self, settings: WatchSettings) -> None:
        with self._changing:
            self.stop(settings.id)
            watch = self._watches[settings.id] = _Watch()
            watch.thread = threading.Thread(target=self._keep_watching, args=(watch, settings), daemon=True)
            watch.thread.start()

    def stop(self, *folder_ids: str) -> None:
        """End these watches, or with none named, all. Each finishes the file that it is importing."""
        with self._changing:
            for name in folder_ids or list(self._watches):
                if (watch := self._watches.pop(name, None)) and watch.thread:
                    watch.stop.set()
                    watch.thread.join()

    def problems(self) -> dict[str, str]:
        """Why nothing is being imported, by folder id."""
        watches = list(self._watches.items())
        found = {name: one.problem or (one.watcher and one.watcher.problem) for name, one in watches}
        return {name: problem for name, problem in found.items() if problem}

    def _keep_watching(self, watch: _Watch, settings: WatchSettings) -> None:
        while not watch.stop.is_set():
            try:
                watch.watcher, watch.problem = Watcher(self._lab, settings), None
                watch.watcher.run(watch.stop)
            except (InputError, StorageError) as error:
                watch.problem = str(error)
            except Exception:
                logging.getLogger("uvicorn.error").exception("Watching %s failed.", settings.folder)
                watch.problem = "An error in the program. The console's terminal has the details."
            watch.stop.wait(_RETRY)
