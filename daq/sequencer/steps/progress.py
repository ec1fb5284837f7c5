"""How far a session has come."""

import time
from collections.abc import Sequence

from daq.sequencer.live.listener import Activity, Progress, RunListener
from daq.sequencer.safety.monitor import Monitor
from daq.sequencer.step_demands import machine_time
from lab_config.plan import Plan, Step

_EVERY = 0.1  # s


class ProgressMeter:
    """Reports the step, the activity and the time left to a listener."""

    def __init__(self, plan: Plan, steps: Sequence[Step], monitor: Monitor, listener: RunListener) -> None:
        self._steps, self._monitor, self._listener = list(steps), monitor, listener
        self._times = [machine_time(plan, step) for step in steps]
        self._place, self._spent, self._seen, self._reported = 0, 0.0, 0.0, 0.0
        self._last: tuple[object, ...] = ()
        self.activity: Activity | None = None  # where the recording's phase does not tell it
        self.standing_by = False  # recording, while the lab's own controller has yet to begin

    def begin(self, step: Step, spent: float = 0.0) -> None:
        """Start timing a step. `spent` is the time that a resumed one has had."""
        self._place, self._spent, self._seen = self._steps.index(step), spent, self._monitor.scanner.time
        self._monitor.phase = "rest" if step.rest else "zero"
        self.report()

    def report(self) -> None:
        """Tell the listener of the progress: at once if it has changed, and otherwise ten times a second."""
        monitor, place, step = self._monitor, self._place, self._steps[self._place]
        now, activity = monitor.scanner.time, self.activity or monitor.phase
        self._spent += 0.0 if self.activity or self.standing_by else now - self._seen
        self._seen = now
        state = (place, activity, cycle := monitor.cycles.count if monitor.cycles else 0)
        if state == self._last and time.monotonic() - self._reported < _EVERY:
            return
        self._last, self._reported = state, time.monotonic()
        done = sum(self._times[:place]) + min(self._spent, self._times[place])
        self._listener.progress(
            Progress(
                step=step.id,
                title=step.title,
                number=place + 1,
                steps=len(self._steps),
                activity=activity,
                done=done,
                total=sum(self._times),
                cycle=cycle,
                cycles=step.cycles,
            )
        )
