"""Keep the loop that watches the limits from waiting on the threads beside it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_TURN = 0.0005  # s


@contextmanager
def short_turns() -> Iterator[None]:
    """After each reply, a busy thread may keep Python for a whole turn, which is 5 ms by default."""
    earlier = sys.getswitchinterval()
    sys.setswitchinterval(_TURN)
    try:
        yield
    finally:
        sys.setswitchinterval(earlier)
