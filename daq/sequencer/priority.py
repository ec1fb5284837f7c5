"""Keep the loop that watches the limits from waiting: on the threads beside it, and on other programs."""

import gc
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_TURN = 0.0005  # s
_NICE = -10
_HIGH_PRIORITY_CLASS = 0x80


@contextmanager
def short_turns() -> Iterator[None]:
    """Nothing else in this process keeps Python for long."""
    earlier = sys.getswitchinterval()
    sys.setswitchinterval(_TURN)  # by default a busy thread may keep it for 5 ms, after each reply
    gc.freeze()  # a full collection would search every loaded library, for tens of milliseconds
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(earlier)


@contextmanager
def ahead_of_other_programs() -> Iterator[None]:
    """If allowed. A stop is a millisecond's work, and the rest is waiting for a core."""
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
