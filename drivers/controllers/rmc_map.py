"""The register addresses, commands and status bits of a Delta RMC75E or RMC150E."""

from enum import IntEnum

STATUS_FILE = 8  # plus the axis
COMMAND_FILES = {"RMC75E": 25, "RMC150E": 40}
COMMAND_LENGTH = 10
VARIABLE_FILE = 56

STATUS_BITS, ERROR_BITS, ACTUAL_POSITION = 0, 1, 8

OPEN_LOOP = 1 << 2
INPUT_ESTIMATED = 1 << 7
TARGET_DONE = 1 << 9
DIRECT_OUTPUT = 1 << 12
ENABLED = 1 << 13
HALTED = 1 << 14 | 1 << 15  # from outside, or by itself
FORCE_CONTROL = 1 << 16
FORCE_TARGET_DONE = 1 << 21

TRANSDUCER_ERRORS = 1 << 6 | 1 << 7 | 1 << 8  # no transducer; and, not confirmed, overflow and noise

CURVE_READY, CURVE_ERRORS_FROM = 3, 10

_ERRORS = {
    0: "following error",
    2: "output saturated",
    3: "fault input",
    4: "positive limit input",
    5: "negative limit input",
    6: "no transducer",
}


class Command(IntEnum):
    """The controller's command numbers."""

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


def describe_open_loop(status: int) -> str | None:
    """Say why the axis is not in closed loop, if it is not. No following error can show then."""
    if not status & ENABLED:
        return "it is not enabled"
    if status & DIRECT_OUTPUT:
        return "it is in direct output"
    return "it is in open loop" if status & OPEN_LOOP else None


def describe_fault(status: int, errors: int) -> str | None:
    """Say why the axis must not be moved, if so.

    The upper error bits are not documented, so any is a fault.
    """
    found = []
    if errors:
        known = [name for bit, name in _ERRORS.items() if errors >> bit & 1]
        found.append(f"{', '.join(known) or 'controller error'} (error bits 0x{errors:08X})")
    elif status & HALTED:
        found.append("halted by the controller")
    if open_loop := describe_open_loop(status):
        found.append(f"{open_loop}, and its loop must be closed from the machine's own controls")
    return "; ".join(found) or None
