"""Let other processes see a running test and steer it, through small files beside the database."""

import json
import secrets
import shutil
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, Self

from daq.sequencer.attendant import Answer, Attendant, Control, Progress, Prompt

Request = Literal["stop", "pause", "continue", "end", "leave", "answer"]

_EVERY = 0.05  # s
_STATE = "state.json"


@dataclass(frozen=True)
class LiveState:
    time: float  # when the test last showed life, as time.time() has it
    progress: Progress | None = None
    prompt: Prompt | None = None
    notices: tuple[str, ...] = ()
    paused: bool = False  # asked for; `progress.activity` says when it has come


def _folder(database: Path, run: str) -> Path:
    return database.parent / ".locks" / f"{run}.live"


class Beacon(Attendant):
    """It works in a thread of its own, so that a slow disk never delays a safety check."""

    def __init__(self, database: Path, run: str, control: Control) -> None:
        self._folder, self._control = _folder(database, run), control
        self._progress: Progress | None = None
        self._prompt: Prompt | None = None
        self._notices: tuple[str, ...] = ()
        self._alive = time.time()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="beacon", daemon=True)

    def __enter__(self) -> Self:
        # A request that a killed process never read must not strike its successor.
        shutil.rmtree(self._folder, ignore_errors=True)
        with suppress(OSError):
            self._folder.mkdir()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        shutil.rmtree(self._folder, ignore_errors=True)

    def progress(self, progress: Progress) -> None:
        self._progress, self._alive = progress, time.time()

    def prompt(self, prompt: Prompt | None) -> None:
        self._prompt = prompt

    def notice(self, text: str) -> None:
        self._notices += (text,)

    def _work(self) -> None:
        published = None
        while not self._closing.wait(_EVERY):
            for path in sorted(self._folder.glob("*.request")):
                with suppress(OSError, ValueError, TypeError, KeyError):
                    text = path.read_text("utf-8")
                    path.unlink()
                    self._obey(json.loads(text))
            state = LiveState(self._alive, self._progress, self._prompt, self._notices, self._control.paused)
            # On Windows a file that is being read cannot be replaced; the next round will do it.
            with suppress(OSError):
                if state != published:
                    _write(self._folder / _STATE, asdict(state))
                    published = state

    def _obey(self, request: Mapping[str, Any]) -> None:
        control, kind = self._control, request["kind"]
        if kind == "stop":
            control.stop(request["reason"])
        elif kind == "answer":
            control.answer(request["prompt"], Answer(**request["answer"]))
        elif kind in ("pause", "continue"):
            control.paused = kind == "pause"
        control.ending |= kind == "end"
        control.leaving |= kind == "leave"


def announced(database: Path) -> list[str]:
    """The runs that have a beacon, or had one when they were killed."""
    return sorted(path.stem for path in _folder(database, "").parent.glob("*.live"))


def read_state(database: Path, run: str) -> LiveState | None:
    try:
        state = json.loads((_folder(database, run) / _STATE).read_text("utf-8"))
    except (OSError, ValueError):
        return None
    progress, prompt = state["progress"], state["prompt"]
    return LiveState(
        state["time"],
        progress and Progress(**progress),
        prompt and Prompt(**prompt),
        tuple(state["notices"]),
        state["paused"],
    )


def send(database: Path, run: str, kind: Request, **details: object) -> None:
    """Raises OSError if the test is not there to receive it."""
    name = f"{time.time_ns():020}-{secrets.token_hex(4)}.request"
    _write(_folder(database, run) / name, {"kind": kind, **details})


def _write(path: Path, document: object) -> None:
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(document), "utf-8")
    draft.replace(path)
