"""How a running test reports what is happening, and how the operator controls it."""

import math
from dataclasses import dataclass, field
from typing import Literal

from acceptance.records import Setup
from acceptance.results import Cycles
from lab_config.channels import Samples

Activity = Literal["rest", "wait", "paused", "zero", "load", "test", "unload", "stop"]
PromptKind = Literal[
    "age",
    "condition",
    "ambient",
    "temperature",
    "rotate",
    "level",
    "ready",
    "perform",
    "inspect",
    "shunt-on",
    "shunt-off",
]
STOPPED = "The operator stopped the test."


@dataclass(frozen=True)
class Progress:
    """How far a session has come."""

    step: str
    title: str
    number: int  # of the step among those of this session, from 1
    steps: int
    activity: Activity
    done: float  # s of `total`, which is an estimate and leaves out the time spent waiting for a person
    total: float
    cycle: int = 0  # complete ones in this step
    cycles: int | None = None
    timed: bool = True  # if not, `done` and `total` count scans


@dataclass(frozen=True)
class Prompt:
    """Something that a person must do or state before the test goes on."""

    id: str  # an answer names it, so that a late or doubled answer cannot meet the next prompt
    kind: PromptKind
    step: str | None
    text: str
    # What the answer must state (temperature, conditioning, ageing, rotation), with the planned value if any.
    wanted: dict[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    """A person's answer to a prompt.

    To an inspection it gives `passed`, or None to record it later. To "perform" it means that the step is
    over.
    """

    values: dict[str, float] = field(default_factory=dict)
    passed: bool | None = None
    note: str | None = None
    by: str | None = None


class RunControl:
    """Steers one test from any thread. It takes no lock, so a signal handler may use it too."""

    def __init__(self) -> None:
        self.stop_reason: str | None = None
        self.paused = False  # wait before the next step
        self.ending = False  # end before the next step, to be resumed
        self.leaving = False  # end a creep step's recording with the load left on, to be resumed
        self.speed = math.inf  # of a replay, in recorded seconds a second
        self.answers: dict[str, Answer] = {}

    def stop(self, reason: str = STOPPED) -> None:
        """Stop, return and unload now. Asking again changes nothing."""
        self.stop_reason = self.stop_reason or reason or STOPPED

    def answer(self, prompt_id: str, answer: Answer) -> None:
        """Answer a prompt. Only the first answer to it counts."""
        self.answers.setdefault(prompt_id, answer)


class RunListener:
    """Receives the events of a running test. Override what you need.

    Each method is called from the loop that watches the limits, so it must return at once.
    """

    # Whether someone will answer prompts. If not, a step that needs an answer is not begun.
    present = False

    def begun(self, run: str, setup: Setup) -> None:
        """Called once the run is on record. Nothing has moved yet."""

    def progress(self, progress: Progress) -> None:
        """Called with the step, the activity and the time done, as these change."""

    def samples(self, step: str | None, phase: str, samples: Samples) -> None:
        """Called with each new block of calibrated samples."""

    def cycles(self, step: str, cycles: Cycles) -> None:
        """Called with the cycles that have just ended, numbered within the step."""

    def prompt(self, prompt: Prompt | None) -> None:
        """Show a prompt, or withdraw it with None. Answer through `RunControl.answer`, now or later."""

    def notice(self, text: str) -> None:
        """Show something that the operator must know now, such as why the machine is stopping."""


class RunListeners(RunListener):
    """Passes each call on to several listeners."""

    def __init__(self, *members: RunListener) -> None:
        self._members = members
        self.present = any(member.present for member in members)

    def begun(self, run: str, setup: Setup) -> None:
        for member in self._members:
            member.begun(run, setup)

    def progress(self, progress: Progress) -> None:
        for member in self._members:
            member.progress(progress)

    def samples(self, step: str | None, phase: str, samples: Samples) -> None:
        for member in self._members:
            member.samples(step, phase, samples)

    def cycles(self, step: str, cycles: Cycles) -> None:
        for member in self._members:
            member.cycles(step, cycles)

    def prompt(self, prompt: Prompt | None) -> None:
        for member in self._members:
            member.prompt(prompt)

    def notice(self, text: str) -> None:
        for member in self._members:
            member.notice(text)
