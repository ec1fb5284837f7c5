"""Watch a folder, and import each file once it has stopped growing.

The machine's files are only ever read.
"""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from pathlib import Path

from filelock import Timeout

from acceptance.records import Setup
from daq.files.machine_file import MachineFile
from daq.importing.declarations import parse_declarations, require_used
from isoproof.lab import Lab
from isoproof.operations.planning import prepare
from isoproof.operations.reading_profiles import load_profile, load_watch_table
from isoproof.operations.records.finalize import Outcome, finalize_all
from isoproof.operations.records.import_runs import ImportRequest
from isoproof.operations.records.repeated_imports import file_sha256
from isoproof.operations.watching.finished_files import FinishedFileDetector, required_wait
from isoproof.operations.watching.machine_files import Stamp, begins_with, copy_unchanged, list_files
from isoproof.operations.watching.naming import WatchRules, checked_serial, identify
from isoproof.operations.watching.placing import WatchedFile, place
from isoproof.operations.watching.remembered_files import (
    FolderState,
    SeenFile,
    WatchSettings,
    load_state,
    save_state,
    state_lock,
)
from lab_config.errors import InputError, StorageError, suggest
from lab_config.loading import validate
from lab_config.rig import load_rig_description

_POLL = 0.25  # s; a network share gives no dependable notice of changes, so the folder is listed


class WatchListener:
    """Receives the events of a watched folder. Override what you need."""

    def judged(self, outcome: Outcome) -> None:
        """Called when a run was made or added to, and its drafts are written."""

    def waiting(self, name: str, reason: str) -> None:
        """Called when a file goes to the inbox."""

    def problem(self, text: str | None) -> None:
        """Called with the reason why nothing can be imported, and with None once that is over."""


class Watcher:
    """Imports one folder's files. Making one checks the settings, and raises InputError if they are wrong."""

    def __init__(self, lab: Lab, settings: WatchSettings, listener: WatchListener | None = None) -> None:
        self._lab, self.settings = lab, settings.model_copy(update={"folder": settings.folder.absolute()})
        self._listener = listener or WatchListener()
        self._detector = FinishedFileDetector()
        self._files: dict[str, SeenFile] = {}
        self._once = False
        self._retry: set[str] = set()
        self.problem: str | None = None
        if lab.folder.resolve().is_relative_to(settings.folder.resolve()):
            raise InputError(
                f"The lab's folder lies within {settings.folder}. Watch the machine's own folder."
            )
        self._configure()

    def _configure(self) -> None:
        """Read the project and the profile afresh, so that a correction to either needs no restart."""
        lab, given = self._lab, self.settings
        self._project, self._plan = prepare(lab, given.project, given.procedure, given.bearing)
        table = load_watch_table(lab, given.profile) if given.profile else {}
        self._rules = validate(table, WatchRules, f"The [watch] table of profile {given.profile}")
        steps = [step.id for step in self._plan.steps]
        for step in filter(None, (self._rules.step, *self._rules.steps.values())):
            if step not in steps:
                raise InputError(
                    f"The profile names a step '{step}' that the procedure lacks. {suggest(step, steps)}"
                )
        rig = load_rig_description(lab.find("rigs", given.rig)) if given.rig else None
        setup = Setup("", "imported", self._project, self._plan, rig)
        require_used(parse_declarations(given.declarations, self._plan), setup, {step: {} for step in steps})
        self._request = ImportRequest(
            given.project,
            given.procedure,
            reading=given.reading.over(load_profile(lab, given.profile)) if given.profile else given.reading,
            declarations=given.declarations,
            standing_declarations=True,
            **given.model_dump(include={"bearing", "rig", "operator"}),
        )

    def run(self, stop: threading.Event, once: bool = False) -> None:
        """Watch until `stop` is set.

        With `once`, import the finished files that are there now, and return.
        """
        if once and not self.settings.folder.is_dir():
            raise InputError(f"{self.settings.folder} is not a folder, or cannot be reached. Check the path.")
        try:
            running = state_lock(self._lab, self.settings.id, "running").acquire(timeout=0.2)
        except Timeout:
            raise InputError(
                f"{self.settings.folder} is being watched already, by another process."
            ) from None
        self._once = once
        with running:
            with self._state() as state:
                state.settings = self.settings
            # The settings may have been corrected since these were refused.
            self._retry = {name for name, seen in self._files.items() if seen.status == "waiting"}
            self._look(stop)
            while not stop.wait(self._rules.settle if once else _POLL):
                self._look(stop)
                if once:
                    return

    @property
    def unfinished(self) -> list[str]:
        """The files that were still being written when the folder was last listed."""
        return self._detector.pending

    def _look(self, stop: threading.Event) -> None:
        try:
            listing = dict(list_files(self.settings.folder))
            self._forget_vanished(listing)
            if finished := self._finished(listing):
                self._configure()
                self._import(finished, stop)
            problem = None
        except OSError as error:
            problem = (
                f"{self.settings.folder} cannot be reached ({error.strerror}). Waiting for it to come back."
            )
        except (InputError, StorageError) as error:
            problem = str(error)
            stop.wait(2.0)
        if problem != self.problem:
            self.problem = problem
            self._listener.problem(problem)

    def _forget_vanished(self, listing: dict[str, Stamp]) -> None:
        """Take files out of the inbox that were renamed or removed.

        An empty listing removes none, since the network share may only be disconnected.
        """
        gone = [
            name for name, seen in self._files.items() if seen.status == "waiting" and name not in listing
        ]
        if gone and listing:
            with self._state() as state:
                state.files = {name: seen for name, seen in state.files.items() if name not in gone}

    def _finished(self, listing: dict[str, Stamp]) -> dict[str, Stamp]:
        """Return the new or changed files that the machine has finished writing, oldest first."""
        changed, waits = {}, {}
        for name, stamp in listing.items():
            seen = self._files.get(name)
            if seen and (seen.size, seen.modified) == stamp and name not in self._retry:
                continue
            growths = seen.growths if seen and not self._once else 0
            changed[name], waits[name] = stamp, required_wait(self._rules.settle, growths)
        return self._detector.finished(changed, waits)

    def _import(self, finished: dict[str, Stamp], stop: threading.Event) -> None:
        """Import the finished files. All verdicts are stored before the slower drafts are written."""
        runs: dict[str, None] = {}
        try:
            for name, stamp in finished.items():
                if stop.is_set():
                    break
                runs |= dict.fromkeys(self._take(name, stamp))
        finally:
            for outcome in finalize_all(self._lab, runs) if runs else ():
                self._listener.judged(outcome)

    def place_by_hand(self, name: str, serial: str, step: str | None) -> Outcome:
        """Import a file of the inbox as a person says. With no step, it holds a whole sequence."""
        try:
            status = (self.settings.folder / name).stat()
        except OSError as error:
            raise InputError(
                f"{name} cannot be read ({error.strerror}). Check that its folder is there."
            ) from None
        serial = checked_serial(serial, self._plan, self._project.bearings[self._plan.bearing].serials)
        runs = self._take(name, (status.st_size, status.st_mtime_ns), (serial, step))
        if not runs:
            raise InputError(self._files[name].reason or f"{name} is still being written. Try again.")
        *_, outcome = finalize_all(self._lab, runs)
        return outcome

    def _take(self, name: str, stamp: Stamp, given: tuple[str, str | None] | None = None) -> list[str]:
        """Import one file, or put it in the inbox. Returns the runs that have changed, its own last."""
        with self._state() as state, tempfile.TemporaryDirectory() as folder:
            before = state.files.get(name)
            if (
                before
                and not given
                and before.status != "waiting"
                and (before.size, before.modified) == stamp
            ):
                return []  # another process has dealt with it
            seen = SeenFile(size=stamp[0], modified=stamp[1], status="waiting", time=datetime.now(UTC))
            copy, runs = Path(folder, Path(name).name), []
            try:
                if not copy_unchanged(self.settings.folder / name, copy, stamp):
                    return []
                runs = self._place(name, copy, seen, before, given)
            except StorageError:
                raise
            except Exception as error:  # whatever is wrong with one file, it must not hold up the rest
                words = str(error) if isinstance(error, InputError) else f"It could not be read ({error!r})."
                seen.reason = words.replace(f"{copy}: ", "").replace(str(copy), copy.name)
                seen.imported_form = before.imported_form if before else None
                self._listener.waiting(name, seen.reason)
            state.files[name] = seen
        self._retry.discard(name)
        self._detector.forget(name)
        return runs

    def _place(
        self,
        name: str,
        copy: Path,
        seen: SeenFile,
        before: SeenFile | None,
        given: tuple[str, str | None] | None,
    ) -> list[str]:
        earlier = before.imported_form if before else None
        grew = earlier is not None and begins_with(copy, *earlier)
        if before and earlier and grew:
            seen.growths = before.growths + (seen.size > earlier[0])
            given = given or ((before.serial, before.step) if before.serial else None)
        listed = self._project.bearings[self._plan.bearing].serials
        seen.serial, seen.step = given or identify(
            name,
            lambda: "\n".join(MachineFile(copy, self._request.reading).header),
            self._rules,
            self._plan,
            listed,
        )
        sha256 = file_sha256(copy)
        day = min(date.fromtimestamp(seen.modified / 1e9), date.today())
        file = WatchedFile(
            path=copy,
            sha256=sha256,
            serial=seen.serial,
            step=seen.step,
            day=day,
            grown_from=earlier[1] if earlier and grew else None,
        )
        seen.run, others = place(self._lab, self._request, self._project, self._plan, file)
        seen.status, seen.imported_form = "imported", (seen.size, sha256)
        return [*others, seen.run]

    @contextmanager
    def _state(self) -> Iterator[FolderState]:
        with state_lock(self._lab, self.settings.id):
            state = load_state(self._lab, self.settings.id) or FolderState(settings=self.settings)
            yield state
            save_state(self._lab, state)
            self._files = state.files
