"""Let other processes see a running test and steer it, through small files beside the database."""

import json
import math
import secrets
import shutil
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, Self

from filelock import FileLock, Timeout

from acceptance.records import Setup
from acceptance.results import Cycles
from daq.sequencer.live.listener import Answer, Progress, Prompt, RunControl, RunListener
from daq.sequencer.live.plot_buffer import LivePlotBuffer
from lab_config.channels import Samples

Request = Literal["stop", "pause", "continue", "end", "leave", "answer", "speed"]

_EVERY = 0.05  # s
_WATCHED, _UNWATCHED = 0.09, 1.0  # s between snapshots of the plot, which are costly to make
_WATCHED_FOR = 3.0  # s for which one look counts as watching


@dataclass(frozen=True)
class LiveState:
    """What a running test last published about itself."""

    time: float  # when the test last showed life, as time.time() has it
    progress: Progress | None = None
    prompt: Prompt | None = None
    notices: tuple[str, ...] = ()
    paused: bool = False  # asked for; `progress.activity` says when it has come
    speed: float | None = None  # of a replay; None at full speed
    trail: dict[str, Any] | None = None  # LivePlotBuffer.snapshot(); the HTTP API fixes this name


def _folder(database: Path, run: str) -> Path:
    return database.parent / ".locks" / f"{run}.live"


class LiveStatus(RunListener):
    """Publishes a test's state, and collects requests to it.

    It works in a thread of its own, so that a slow disk never delays a safety check.
    """

    def __init__(self, database: Path, run: str, setup: Setup, control: RunControl) -> None:
        self._folder, self._control, self._plot_buffer = (
            _folder(database, run),
            control,
            LivePlotBuffer(setup.plan),
        )
        self._progress: Progress | None = None
        self._prompt: Prompt | None = None
        self._notices: tuple[str, ...] = ()
        self._alive, self._trailed = time.time(), time.monotonic()
        self._published: LiveState | None = None
        self._obeyed: set[Path] = set()  # requests that are yet to be removed
        self._woken, self._urgent, self._closing = threading.Event(), False, False
        self._thread = threading.Thread(target=self._work, name="live status", daemon=True)

    def __enter__(self) -> Self:
        # A request that a killed process never read must not reach the next one.
        shutil.rmtree(self._folder, ignore_errors=True)
        with suppress(OSError):
            self._folder.mkdir()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._woken.set()
        self._thread.join()
        shutil.rmtree(self._folder, ignore_errors=True)

    def progress(self, progress: Progress) -> None:
        if self._progress and self._progress.step != progress.step:
            self._notices = ()
        self._progress, self._alive = progress, time.time()

    def samples(self, step: str | None, phase: str, samples: Samples) -> None:
        self._plot_buffer.samples(step, phase, samples)

    def cycles(self, step: str, cycles: Cycles) -> None:
        self._plot_buffer.cycles(step, cycles)
        self._woken.set()

    def prompt(self, prompt: Prompt | None) -> None:
        self._prompt = prompt

    def notice(self, text: str) -> None:
        self._notices += (text,)

    def _work(self) -> None:
        while not self._closing:
            self._urgent = self._woken.wait(_EVERY)  # a cycle has ended
            self._woken.clear()
            for work in (self._collect, self._publish_state, self._publish_trail):
                # Stop depends on this thread. And on Windows a file that is being read cannot be replaced.
                with suppress(Exception):
                    work()

    def _collect(self) -> None:
        for path in sorted(self._folder.glob("*.request")):
            # One that cannot be read or removed must not block a later stop.
            with suppress(OSError):
                if path not in self._obeyed:
                    text = path.read_text("utf-8")
                    self._obeyed.add(path)
                    self._obey(json.loads(text))
                path.unlink()
                self._obeyed.remove(path)

    def _obey(self, request: Mapping[str, Any]) -> None:
        control, kind = self._control, request["kind"]
        if kind == "stop":
            control.stop(request["reason"])
        elif kind == "answer":
            control.answer(request["prompt"], Answer(**request["answer"]))
        elif kind in ("pause", "continue"):
            control.paused = kind == "pause"
        elif kind == "end":
            control.ending = True
        elif kind == "leave":
            control.leaving = True
        elif kind == "speed" and (speed := math.inf if request["speed"] == "max" else request["speed"]) > 0:
            control.speed = speed

    def _publish_state(self) -> None:
        control = self._control
        speed = control.speed if math.isfinite(control.speed) else None
        state = LiveState(self._alive, self._progress, self._prompt, self._notices, control.paused, speed)
        if state != self._published:
            _write(self._folder / "state.json", asdict(state))
            self._published = state

    def _publish_trail(self) -> None:
        mark = self._folder / "watched"
        watched = mark.exists() and time.time() - mark.stat().st_mtime < _WATCHED_FOR
        if (watched and self._urgent) or time.monotonic() - self._trailed >= (
            _WATCHED if watched else _UNWATCHED
        ):
            self._trailed = time.monotonic()
            _write(self._folder / "trail.json", self._plot_buffer.snapshot())


def running_ids(database: Path) -> list[str]:
    """List the ids of the running tests that can be reached.

    It opens no database, so that a stop never waits for one.
    """
    folders = sorted(_folder(database, "").parent.glob("*.live"))
    return [folder.stem for folder in folders if _recording(folder.with_suffix(".lock"))]


def _recording(lock: Path) -> bool:
    """Whether a run's recorder is alive. A killed test leaves its folder behind, but not its lock."""
    try:
        with FileLock(lock).acquire(timeout=0):
            return False
    except Timeout:
        return True


def read_state(database: Path, run: str) -> LiveState | None:
    """Read what a running test last published, if anything."""
    folder = _folder(database, run)
    state = _read(folder / "state.json")
    if state is None:
        return None
    with suppress(OSError):
        (folder / "watched").touch()
    progress, prompt = state["progress"], state["prompt"]
    parts = {"progress": progress and Progress(**progress), "prompt": prompt and Prompt(**prompt)}
    return LiveState(
        **state | parts | {"notices": tuple(state["notices"]), "trail": _read(folder / "trail.json")}
    )


def send(database: Path, run: str, kind: Request, **details: object) -> None:
    """Send a request to a running test. Raises OSError if the test is not there to receive it."""
    name = f"{time.time_ns():020}-{secrets.token_hex(4)}.request"
    _write(_folder(database, run) / name, {"kind": kind, **details})


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return None


def _write(path: Path, document: object) -> None:
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(document), "utf-8")
    draft.replace(path)
