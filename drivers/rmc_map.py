"""Where a Delta RMC75E or RMC150E keeps things, and what it calls them."""

from enum import IntEnum

STATUS_FILE = 8  # plus the axis
COMMAND_FILES = {"RMC75E": 25, "RMC150E": 40}
COMMAND_LENGTH = 10
VARIABLE_FILE = 56

STATUS_BITS, ERROR_BITS, ACTUAL_POSITION = 0, 1, 8

TARGET_DONE = 1 << 9
HALTED = 1 << 14 | 1 << 15  # from outside, or by itself
FORCE_CONTROL = 1 << 16
FORCE_TARGET_DONE = 1 << 21

CURVE_READY = 3

_ERRORS = {
    0: "following error",
    2: "output saturated",
    3: "fault input",
    4: "positive limit input",
    5: "negative limit input",
    6: "no transducer",
}


class Command(IntEnum):
    CLOSED_LOOP_HALT = 1
    CLEAR_FAULTS = 4
    HOLD_POSITION = 5
    STOP = 6
    HOLD_FORCE = 19
    MOVE_ABSOLUTE = 20
    RAMP_FORCE = 42
    SINE = 72
    FORCE_SINE = 76
    CURVE_ADD = 82
    CURVE = 86
    FORCE_CURVE = 87


def wire(file: int, element: int) -> int:
    """The Modbus address of %MDfile.element; the manual prints it one higher."""
    return 2 * (256 * file + element)


def parameter(file: int, element: int) -> int:
    """The same register, as a command's parameter names it."""
    return 4096 * file + element


def describe_fault(status: int, errors: int) -> str | None:
    """The upper error bits are not documented, so any bit is a fault."""
    if errors:
        known = [name for bit, name in _ERRORS.items() if errors >> bit & 1]
        return f"{', '.join(known) or 'controller error'} (error bits 0x{errors:08X})"
    return "halted by the controller" if status & HALTED else None
