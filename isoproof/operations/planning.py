"""Make a plan from the names that a user gives, and check serial numbers and reasons."""

from pathlib import Path

from acceptance.planning import make_plan
from isoproof.lab import Lab
from lab_config.errors import InputError
from lab_config.plan import Plan
from lab_config.procedure import Procedure, built_in_procedures, load_procedure
from lab_config.project import Project, load_project
from lab_config.project.bearing import Bearing
from lab_config.project.serials import serial_key

_LONGEST_SERIAL = 200


def find_procedure(lab: Lab, name: str | Path) -> Procedure:
    """Load a procedure by name: a built-in one, one of the lab's own, or a file."""
    own = lab.files("procedures")
    return load_procedure(own[str(name)] if str(name) in own.keys() - built_in_procedures().keys() else name)


def prepare(
    lab: Lab, project: str | Path, procedure: str | Path, bearing: str | None = None
) -> tuple[Project, Plan]:
    """Load a project and a procedure by name, and plan the test of one bearing type."""
    path = lab.find("projects", project)
    loaded = load_project(path)
    return loaded, make_plan(loaded, find_procedure(lab, procedure), bearing, str(path))


def clean_serial(serial: str) -> str:
    """Trim and check a serial number.

    An extra space or a scanner's line end must not make one bearing count as two.
    """
    serial = serial.strip()
    if not serial or len(serial) > _LONGEST_SERIAL or not serial.isprintable():
        raise InputError(f"A serial number is 1 to {_LONGEST_SERIAL} printable characters. Type it again.")
    return serial


def checked_second_serial(second: str | None, first: str, bearing: Bearing) -> str | None:
    """Trim and check the serial number of a pair's second bearing, if one is given."""
    if second is None:
        return None
    second = clean_serial(second)
    if not bearing.corrections.pair:
        raise InputError(
            "--second-serial is for bearings tested as a pair. Set corrections.pair in the project."
        )
    if serial_key(second) == serial_key(first):
        raise InputError(f"Both bearings of the pair are named {second}. Give each its own serial number.")
    return second


def required_reason(text: str) -> str:
    """Trim a reason, and refuse an empty one."""
    if not text.strip():
        raise InputError("The reason is empty. Say why, for the record.")
    return text.strip()
