"""Turn Ctrl-C and the like into a request for a safe stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from daq.sequencer.attendant import Control

_REASONS = {
    "SIGINT": "The operator stopped the test with Ctrl-C.",
    "SIGBREAK": "The operator stopped the test with Ctrl-Break.",
    # A suspended program would watch no limit.
    "SIGTSTP": "The operator stopped the test with Ctrl-Z.",
    "SIGTERM": "The system told the program to end.",
    "SIGHUP": "The terminal was closed.",
}


@contextmanager
def stopping_on_signals(control: Control) -> Iterator[None]:
    """A signal only sets a flag, so no second one can cut a stop or a commit short.

    Only the main thread receives signals; a program that tests from another must call `control.stop` itself.
    """
    main = threading.current_thread() is threading.main_thread()
    reasons = {
        getattr(signal, name): words for name, words in _REASONS.items() if main and hasattr(signal, name)
    }
    # A test that was started with nohup is meant to outlive its terminal.
    hangup = getattr(signal, "SIGHUP", None)
    if hangup and signal.getsignal(hangup) is signal.SIG_IGN:
        reasons.pop(hangup, None)
    earlier = {
        number: signal.signal(number, lambda number, _: control.stop(reasons[number])) for number in reasons
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
