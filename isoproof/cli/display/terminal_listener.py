"""Show a running test in the terminal, and ask there what it needs to know."""

import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Self

import numpy as np
from rich import progress as bars

from acceptance.properties import shown_in
from acceptance.records import Setup
from acceptance.results import PROPERTY_UNITS, Cycles
from daq.sequencer.live.listener import Answer, Progress, Prompt, RunControl, RunListener
from daq.sequencer.live.prompts import EXAMPLES, WANTED_UNITS
from daq.sequencer.live.step_text import duration_text
from isoproof.cli.output import plain, terminal
from lab_config import units
from lab_config.errors import InputError
from lab_config.units import System, show

_CONFIRMATIONS = {
    "inspect": "Type pass or fail, with any note after it; or later.",
    "perform": "It ends by itself once the machine is unloaded and still, or when you press Enter.",
}


class PromptQuestions:
    """Asks for a prompt's values one at a time.

    A value is always typed, never offered as a default, because it goes on the certificate as a person's
    statement.
    """

    def __init__(self, prompt: Prompt) -> None:
        self.prompt = prompt
        self._values: dict[str, float] = {}
        self._complaint = ""

    @property
    def question(self) -> str:
        """The text that asks for the next value, or for a confirmation."""
        name = self._next()
        if name is None:
            return _CONFIRMATIONS.get(self.prompt.kind, "When that is done, stand clear and press Enter.")
        return (
            f"{self._complaint}Then stand clear, and type the {name} with its unit, as in {EXAMPLES[name]}."
        )

    def hear(self, line: str) -> Answer | None:
        """Take a typed line. Returns the whole answer, or None while there is more to ask."""
        if self.prompt.kind == "inspect":
            word, _, note = line.partition(" ")
            passed = {"pass": True, "fail": False, "later": None}
            word = word.lower().rstrip(",:.")
            return Answer(passed=passed[word], note=note.strip() or None) if word in passed else None
        if name := self._next():
            try:
                self._values[name] = units.parse(line, units.dimension_of(WANTED_UNITS[name]))
                self._complaint = ""
            except InputError as error:
                self._complaint = f"{str(error).partition('. ')[0]}. " if line else ""
        return None if self._next() else Answer(self._values)

    def _next(self) -> str | None:
        return next((name for name in self.prompt.wanted if name not in self._values), None)


_ACTIVITIES = {
    "rest": "resting",
    "zero": "zeroing",
    "load": "loading",
    "test": "testing",
    "unload": "unloading",
}
_ACTIVITIES |= {"wait": "waiting", "stop": "stopping"}
_READING = 0.3  # s
_EVERY_CYCLE_UP_TO = 100  # and beyond that, every hundredth


class TerminalListener(RunListener):
    """Shows a running test on standard error, and asks its prompts.

    It writes from a thread of its own, because a terminal can block and a test must not.
    """

    def __init__(self, control: RunControl, quiet: bool = False, asks: bool = True) -> None:
        self.present = asks and bool(sys.stdin) and sys.stdin.isatty() and sys.stderr.isatty()
        self._control, self._quiet = control, quiet
        self._console, self._jobs = terminal(stderr=True), queue.SimpleQueue[Callable[[], None] | None]()
        self._system: System = "SI"
        self._latest: Progress | None = None
        self._step: str | None = None
        self._questions: PromptQuestions | None = None
        self._listening, self._asked = False, 0.0
        self._bar = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TextColumn("{task.fields[left]}"),
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            disable=quiet or not self._console.is_terminal,
        )
        self._task = self._bar.add_task("", left="", visible=False)
        self._thread = threading.Thread(target=self._work, name="terminal", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._jobs.put(None)
        self._thread.join()

    def begun(self, run: str, setup: Setup) -> None:
        self._system = setup.project.units
        if not self._quiet:
            self._later(
                f"Run {run}: {setup.serial}, {setup.plan.title}, {setup.origin}. Ctrl-C stops it safely."
            )

    def progress(self, progress: Progress) -> None:
        self._latest = progress
        if progress.step != self._step and not self._quiet:
            self._step = progress.step
            self._later(
                f"Step {progress.number} of {progress.steps}, {progress.step}: {progress.title}", "bold"
            )

    def cycles(self, step: str, cycles: Cycles) -> None:
        shown = cycles[
            (cycles["number"] <= _EVERY_CYCLE_UP_TO) | (cycles["number"] % _EVERY_CYCLE_UP_TO == 0)
        ]
        for cycle in () if self._quiet else shown:
            known = [name for name in shown_in("live") if np.isfinite(cycle[name])]
            figures = [f"{name} {show(cycle[name], PROPERTY_UNITS[name], self._system)}" for name in known]
            self._later(f"  cycle {cycle['number']:>2}: {', '.join(figures)}".replace("amplitude ", "±"))

    def prompt(self, prompt: Prompt | None) -> None:
        self._jobs.put(partial(self._ask, prompt))

    def notice(self, text: str) -> None:
        self._later(text, "bold yellow")

    def _later(self, text: str, style: str | None = None) -> None:
        self._jobs.put(partial(self._write, text, style))

    def _write(self, text: str, style: str | None = None) -> None:
        self._console.print(plain(text), style=style, soft_wrap=True)

    def _work(self) -> None:
        job: Callable[[], None] | None = self._draw
        while job:
            with suppress(OSError, ValueError, SystemExit):  # the terminal has gone; the test goes on
                job()
                if self._jobs.empty():
                    self._draw()
            try:
                job = self._jobs.get(timeout=0.1)
            except queue.Empty:
                job = lambda: None  # noqa: E731
        with suppress(OSError, ValueError, SystemExit):
            self._hide()

    def _draw(self) -> None:
        now = self._latest
        if now is None or self._bar.disable or (self._questions and self._questions.prompt.kind != "perform"):
            return
        cycle = (
            f", cycle {min(now.cycle + 1, now.cycles):,} of {now.cycles:,}"
            if now.cycles and now.activity == "test"
            else ""
        )
        self._bar.update(
            self._task,
            description=plain(f"{now.step}: {_ACTIVITIES.get(now.activity, now.activity)}{cycle}"),
            completed=now.done,
            total=now.total,
            left=f"{duration_text(now.total - now.done)} left" if now.timed else "",
            visible=True,
        )
        self._bar.start()
        self._bar.refresh()

    def _hide(self) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def _ask(self, prompt: Prompt | None) -> None:
        self._questions = PromptQuestions(prompt) if prompt and self.present else None
        if prompt:
            self._hide()
            self._write(prompt.text, "bold")
        if self._questions:
            self._write(self._questions.question)
            self._asked = time.monotonic()
            if not self._listening:
                self._listening = True
                threading.Thread(target=self._listen, name="keyboard", daemon=True).start()

    def _listen(self) -> None:
        """Read the lines that the operator types.

        It reads unbuffered, since a thread that is left inside `sys.stdin` would hold up the program's exit.
        """
        with suppress(OSError):
            while line := os.read(sys.stdin.fileno(), 4096):
                self._jobs.put(partial(self._hear, line.decode(sys.stdin.encoding, "replace").strip()))
        if self._questions:
            self._control.stop("The terminal's input was closed.")

    def _hear(self, line: str) -> None:
        # A key that was pressed before the question must not start the machine.
        if self._questions is None or (time.monotonic() - self._asked < _READING and not line):
            return
        if answer := self._questions.hear(line):
            self._control.answer(self._questions.prompt.id, answer)
        else:
            self._write(self._questions.question)
