"""Prepare the computer for a test: Ctrl-C asks for a safe stop, it stays awake, and disk is reserved."""

import gc
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from daq.sequencer.live.listener import RunControl

_REASONS = {
    "SIGINT": "The operator stopped the test with Ctrl-C.",
    "SIGBREAK": "The operator stopped the test with Ctrl-Break.",
    # A suspended program would watch no limit.
    "SIGTSTP": "The operator stopped the test with Ctrl-Z.",
    "SIGTERM": "The system told the program to end.",
    "SIGHUP": "The terminal was closed.",
}


@contextmanager
def stopping_on_signals(control: RunControl) -> Iterator[None]:
    """Turn Ctrl-C and other signals into a request to stop.

    A signal only sets a flag, so no second one can cut a stop or a commit short.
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


_TURN = 0.0005  # s
_NICE = -10
_HIGH_PRIORITY_CLASS = 0x80


@contextmanager
def quick_thread_switching() -> Iterator[None]:
    """Make Python switch threads more often and collect garbage faster, so that neither delays a stop."""
    earlier = sys.getswitchinterval()
    sys.setswitchinterval(_TURN)  # by default a busy thread may block the others for 5 ms
    gc.freeze()  # a full collection would search every loaded library, for tens of milliseconds
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(earlier)


@contextmanager
def ahead_of_other_programs() -> Iterator[None]:
    """Raise this process's priority, if allowed. A stop is a millisecond's work, once it has a core."""
    with ExitStack() as undo:
        if sys.platform == "win32":
            import ctypes

            kernel, process = ctypes.windll.kernel32, ctypes.c_void_p(-1)  # this one
            undo.callback(kernel.SetPriorityClass, process, kernel.GetPriorityClass(process))
            kernel.SetPriorityClass(process, _HIGH_PRIORITY_CLASS)
        elif sys.platform == "linux":
            # Linux has a priority for each thread, and any of them may be holding Python when a stop is due.
            for thread in filter(None, (thread.native_id for thread in threading.enumerate())):
                with suppress(OSError):
                    earlier = os.getpriority(os.PRIO_PROCESS, thread)
                    undo.callback(_set_nice, thread, earlier)
                    _set_nice(thread, min(earlier, _NICE))
        yield


def _set_nice(thread: int, nice: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError):  # not allowed, or the thread has ended
            os.setpriority(os.PRIO_PROCESS, thread, nice)


_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1  # Windows' execution states
# Each holds sleep off while it runs `cat`, which ends with this process, even when that is killed.
_INHIBITORS = {
    "linux": ("systemd-inhibit", "--what=sleep", "--who=Isoproof", "--why=A bearing test is running", "cat"),
    "darwin": ("caffeinate", "-i", "cat"),
}


@contextmanager
def staying_awake() -> Iterator[None]:
    """Ask the system not to sleep: a sleeping computer watches no limit. The system may refuse."""
    with ExitStack() as undo:
        if sys.platform == "win32":
            import ctypes

            set_state = ctypes.windll.kernel32.SetThreadExecutionState
            set_state(ctypes.c_uint32(_CONTINUOUS | _SYSTEM_REQUIRED))
            undo.callback(set_state, ctypes.c_uint32(_CONTINUOUS))
        elif command := _INHIBITORS.get(sys.platform):
            with suppress(OSError):  # it is not installed
                quiet = subprocess.DEVNULL
                # In a session of its own, so that Ctrl-C does not end it before the safe stop has ended.
                undo.enter_context(
                    subprocess.Popen(
                        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
                    )
                )
        yield


_SIZE = 1_000_000  # bytes


@contextmanager
def reserved_space(database: Path, run: str) -> Iterator[None]:
    """Keep a little disk space back during a test, so that its end can be recorded on a full disk."""
    path = database.parent / ".locks" / f"{run}.reserve"
    try:
        with suppress(OSError):
            path.write_bytes(os.urandom(_SIZE))  # a disk that compresses would store zeros in no space
        yield
    finally:
        with suppress(OSError):
            path.unlink()
