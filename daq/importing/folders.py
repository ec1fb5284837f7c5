"""Tell from their names which bearing and step the files in a folder belong to."""

import re
from collections.abc import Iterable
from pathlib import Path

from daq.files.formats.registry import BESIDE_EXPORTS, SUFFIXES
from daq.importing.gathering import StepFile
from lab_config.errors import InputError
from lab_config.plan import Plan


def _entries(folder: Path) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder} cannot be listed ({error.strerror}). Name a folder of records.") from None
    return sorted(paths, key=lambda path: counting_order(path.stem))


def counting_order(name: str) -> str:
    """A key that sorts names as a person counts: block 2 before block 10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name.lower())


def records_in(folder: Path, plan: Plan | None = None) -> list[Path]:
    """The folder's records, without the files that a machine keeps beside its exports.

    Beside exports, a JSON or binary file is taken only if it is named for a step, and no export has its name.
    """
    paths = [path for path in _entries(folder) if path.is_file() and path.suffix.lower() in SUFFIXES]
    if not paths:
        raise InputError(f"{folder} holds no record. Those end in {', '.join(sorted(SUFFIXES))}.")
    exports = {path.stem for path in paths if path.suffix.lower() not in BESIDE_EXPORTS}
    return [
        path
        for path in paths
        if not exports
        or path.suffix.lower() not in BESIDE_EXPORTS
        or (path.stem not in exports and plan and _named(path, plan)[1])
    ]


def serial_and_step(name: str, steps: Iterable[str]) -> tuple[str, str | None]:
    """Split a name such as "P-001_seismic-2_3" into the text before the step, and the step."""
    for step in sorted(steps, key=len, reverse=True):
        pattern = rf"(?:(.*?)[\s_.-]+)?{re.escape(step)}(?:[\s_.(-]+\d+\)?)?"
        if match := re.fullmatch(pattern, name, re.IGNORECASE):
            return match[1] or "", step
    return name, None


def _named(path: Path, plan: Plan) -> tuple[str, str | None]:
    return serial_and_step(path.stem, (step.id for step in plan.steps))


def bearing_files(folder: Path, plan: Plan) -> list[StepFile]:
    """List the files in a folder that holds one bearing's, each with its step."""
    return [(_named(path, plan)[1], path) for path in records_in(folder, plan)]


def files_by_serial(folder: Path, plan: Plan) -> dict[str, list[StepFile]]:
    """Group a folder's files by serial number.

    They are named SERIAL_STEP or SERIAL, or lie in a folder for each serial number.
    """
    found = {path.name: bearing_files(path, plan) for path in _entries(folder) if path.is_dir()}
    has_folders = bool(found)
    loose = not found or any(path.suffix.lower() in SUFFIXES for path in _entries(folder))
    for path in records_in(folder, plan) if loose else ():
        serial, step = _named(path, plan)
        if has_folders and not step and path.suffix.lower() in BESIDE_EXPORTS:
            continue
        if not serial:
            raise InputError(f"{path} is named for no bearing. Give --serial, or name it SERIAL_{path.name}.")
        found.setdefault(serial, []).append((step, path))
    return found
