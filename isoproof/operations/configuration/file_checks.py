"""What a changed project, rig, procedure or lab.toml must pass before it is written."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from daq.sequencer.safety.interlock import latched_fault
from daq.store import Store, load_run
from isoproof.lab import Lab
from isoproof.operations.configuration.toml_changes import value_at
from isoproof.operations.testing.run_control import running_tests
from lab_config.errors import InputError
from lab_config.lab import LabSettings
from lab_config.loading import load, read_toml
from lab_config.procedure import built_in_procedures, load_procedure
from lab_config.procedure.library import STANDARDS
from lab_config.project import load_project
from lab_config.rig import RigDescription, load_rig, load_rig_description


class ConflictError(InputError):
    """The change is valid, but cannot be made now."""


def load_any_rig(path: Path) -> RigDescription:
    """A `Rig` if the file has instruments. Otherwise it only lists calibrations, for imports."""
    return load_rig(path) if read_toml(path).get("instruments") else load_rig_description(path)


def check_file(lab: Lab, kind: str, draft: Path, path: Path) -> None:
    """Refuse a `draft` that is not a valid replacement for the lab's file at `path`."""
    new, old = read_toml(draft), _readable(path)
    if kind == "projects":
        load_project(draft)
    elif kind == "procedures":
        if path.stem in built_in_procedures():
            raise InputError(f"{path.stem} is built in and cannot be changed. Make a copy, and change that.")
        if load_procedure(draft).name != path.stem and new.get("name") != old.get("name"):
            raise InputError(f"name: a procedure is named after its file, {path.stem}. Remove this line.")
    elif kind == "rigs":
        _check_rig(draft, new, old)
    else:
        _check_settings(lab, new, old)
        load(draft, LabSettings)
    if kind in ("projects", "rigs") and new["name"] != old.get("name"):
        check_name_is_free(lab, kind, new["name"], path)


def check_name_is_free(lab: Lab, kind: str, name: str, path: Path | None = None) -> None:
    """Refuse a second project or rig of one name. Runs record the name, so the two would be mixed up."""
    for other in lab.files(kind).values():
        if other != path and _readable(other).get("name") == name:
            raise ConflictError.listing(
                f"This {kind[:-1]} cannot be saved:",
                [f"name: the lab already has a {kind[:-1]} called '{name}'. Use that, or give another name."],
            )


def check_extends(lab: Lab, procedure: dict[str, Any]) -> None:
    """Refuse a procedure that extends a file outside the lab, which a request must not be able to read."""
    known = [path.stem for path in (STANDARDS / "bases").glob("*.toml")]
    known += [*built_in_procedures(), *(path.name for path in lab.files("procedures").values())]
    if procedure.get("extends", known[0]) not in known:
        raise InputError(f"extends: name a built-in procedure or one of the lab's: {', '.join(known)}.")


def check_not_in_use(lab: Lab, store: Store, kind: str, draft: Path, path: Path) -> None:
    """Refuse to change a rig or a procedure while a test uses it, or to rename a rig that has a fault."""
    if kind not in ("rigs", "procedures") or not path.exists():
        return
    name = _readable(path).get("name")
    for run in running_tests(lab):
        setup = load_run(store, run).setup
        if kind == "rigs":
            used = setup.rig is not None and setup.rig.name == name
        else:
            used = path.stem in _extended(lab, setup.plan.procedure) or name == setup.plan.procedure
        if used and setup.origin != "replayed":
            raise ConflictError(f"The test of {setup.serial} is using this {kind[:-1]}. Wait until it ends.")
    if kind == "rigs" and read_toml(draft)["name"] != name:
        fault = None
        with suppress(InputError):
            fault = latched_fault(store, load_rig(path))
        if fault:
            raise ConflictError(f"{name} has a fault, which a new name would hide. Clear the fault first.")


def _extended(lab: Lab, procedure: str) -> Iterator[str]:
    """The lab's procedure of this name, and those of the lab's that it extends."""
    files = lab.files("procedures")
    while path := files.pop(procedure, None):
        yield procedure
        procedure = Path(str(_readable(path).get("extends", ""))).stem


def _readable(path: Path) -> dict[str, Any]:
    try:
        return read_toml(path)
    except InputError:
        return {}


def _check_rig(draft: Path, new: dict[str, Any], old: dict[str, Any]) -> None:
    from drivers.registry import make_instruments

    rig = load_any_rig(draft)
    for name in rig.instruments:
        # Any other value is the path of a library, which the driver would load and run.
        key = ("instruments", name, "visa_library")
        if value_at(new, key) not in (None, "@py", "@ivi", value_at(old, key)):
            raise InputError(f"{'.'.join(key)}: give @py or @ivi. Another library is set on the lab's PC.")
    if rig.instruments:
        make_instruments(load_rig(draft), str(draft))


def _check_settings(lab: Lab, new: dict[str, Any], old: dict[str, Any]) -> None:
    """Refuse changes to the keys of lab.toml that name files, except to a logo within the lab.

    A request must not be able to choose the signing key or read another folder.
    """
    for key in ("key", "fonts", "logo"):
        allowed = key == "logo" and _in_the_lab(lab, str(new.get(key, "")))
        if new.get(key) != old.get(key) and not allowed:
            raise InputError(f"{key} cannot be set to this from the console. Edit lab.toml on the lab's PC.")


def _in_the_lab(lab: Lab, name: str) -> bool:
    # The name is checked first: on Windows, even resolving a network path signs in to that computer.
    relative = name.isprintable() and not PureWindowsPath(name).anchor
    return relative and (lab.folder / name).resolve().is_relative_to(lab.folder.resolve())
