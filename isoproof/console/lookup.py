"""Find the lab's files and runs from the names in a request. A request never names a path."""

import hashlib
import os
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from fastapi import HTTPException

from daq.store import Store, find_run
from daq.store.lookups.run_lists import latest_lots, latest_project
from isoproof.lab import Lab
from isoproof.operations.configuration.file_checks import load_any_rig
from isoproof.operations.configuration.toml_changes import value_at
from isoproof.operations.planning import prepare
from lab_config.errors import InputError, suggest
from lab_config.loading import read_toml
from lab_config.plan import Plan
from lab_config.procedure import built_in_procedures
from lab_config.project import Project, load_project
from lab_config.rig import RigDescription

_COARSEST_TIME = 3.0  # s


def procedures(lab: Lab) -> dict[str, Path]:
    """The files of the built-in procedures and of the lab's own, by name."""
    built_in = built_in_procedures()
    return built_in | {name: path for name, path in lab.files("procedures").items() if name not in built_in}


def lab_file(lab: Lab, kind: str, name: str) -> Path:
    """The file of a project, rig, procedure or profile. An unknown name gives a 404."""
    known = procedures(lab) if kind == "procedures" else lab.files(kind)
    if name not in known:
        raise HTTPException(404, f"'{name}' is not among the lab's {kind}. {suggest(name, known)}")
    return known[name]


def planned(lab: Lab, project: str, procedure: str, bearing: str | None) -> tuple[Project, Plan]:
    """Load a project by its name, and plan a procedure for one of its bearing types."""
    return prepare(lab, lab_file(lab, "projects", project), lab_file(lab, "procedures", procedure), bearing)


def contents(*paths: Path) -> bytes:
    """Hash these files, so that a cache can tell when one of them has changed."""
    digest = hashlib.sha256()
    for path in paths:
        with suppress(OSError):
            digest.update(path.name.encode(errors="replace") + path.read_bytes())
    return digest.digest()


def _stamp(entry: os.DirEntry[str]) -> Hashable:
    """A value that changes when the file does. A recent file is hashed, as a share's times may be coarse."""
    try:
        found = entry.stat()
    except OSError:
        return None
    recent = time.time() - found.st_mtime < _COARSEST_TIME
    return contents(Path(entry.path)) if recent else (found.st_mtime_ns, found.st_ctime_ns, found.st_size)


@lru_cache(maxsize=1024)
def _loaded(load: Callable[[Path], Any], path: str, _stamp: Hashable) -> Any:
    try:
        return load(Path(path))
    except InputError as error:
        return InputError(str(error).replace(path, Path(path).name))


def _all_loaded(folder: Path, load: Callable[[Path], Any]) -> dict[str, Any]:
    """Every file of a folder by name. Only those that have changed are read again."""
    try:
        with os.scandir(folder) as entries:
            files = {one.name[:-5]: one for one in entries if os.path.normcase(one.name).endswith(".toml")}
    except OSError:
        return {}
    return {name: _loaded(load, files[name].path, _stamp(files[name])) for name in sorted(files)}


def projects(lab: Lab) -> dict[str, Project | InputError]:
    """Each project, or the error that reading it gave. One bad file must not hide the others."""
    return _all_loaded(lab.folder / "projects", load_project)


def rigs(lab: Lab) -> dict[str, RigDescription | InputError]:
    """Each rig, or why it cannot be read."""
    return _all_loaded(lab.folder / "rigs", load_any_rig)


def procedure_titles(lab: Lab) -> dict[str, str]:
    """Each procedure's title, by its name."""
    tables = {name: _loaded(read_toml, str(path), contents(path)) for name, path in procedures(lab).items()}
    return {name: str(value_at(table, ["title"]) or name) for name, table in tables.items()}


def usual_procedure(lab: Lab, project: str, bearing: str | None) -> str | None:
    """The procedure of the bearing type's latest run, or else the first that its values are enough for."""
    path = lab_file(lab, "projects", project)
    loaded, known = load_project(path), procedures(lab)
    name = loaded.choose_bearing(bearing)
    with lab.open() as store:
        used = sorted(latest_lots(store, loaded.name), key=lambda lot: lot[1] != name)
    own = [one for one in lab.files("procedures") if one.startswith(f"{project}-")]
    for procedure in dict.fromkeys(
        [*(lot[2] for lot in used), *own, "aashto-production", "iso-routine", *known]
    ):
        with suppress(InputError, HTTPException):
            planned(lab, project, procedure, name)
            return procedure
    return None


def valid_projects(lab: Lab) -> dict[str, Project]:
    """The projects that can be read, by their files' names."""
    return {name: one for name, one in projects(lab).items() if isinstance(one, Project)}


def files_of(projects: dict[str, Project], title: str) -> list[str]:
    """The files of the projects with this name. A run records its project's name, and not its file."""
    return [name for name, one in projects.items() if one.name == title]


def choices(lab: Lab) -> dict[str, Any]:
    """The projects and procedures that a form offers. The latest run's project comes first."""
    with lab.open() as store:
        latest = latest_project(store)
    ranked = sorted(valid_projects(lab).items(), key=lambda one: one[1].name != latest)
    return {"projects": dict(ranked), "procedures": procedure_titles(lab)}


def run_id(store: Store, text: str) -> str:
    """The whole id of the run that `text` names. An unknown run gives a 404."""
    try:
        return find_run(store, text)
    except InputError:
        raise HTTPException(404, f"There is no run '{text}' in this lab.") from None
