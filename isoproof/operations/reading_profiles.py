"""Save and load profiles: the flags that say how one machine's files are read."""

import re
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import BeforeValidator, Field

from daq.files.reading import Reading
from isoproof.lab import Lab
from lab_config.errors import InputError, suggest
from lab_config.loading import load
from lab_config.model import Model
from reports.atomic_write import replacing

_Several = Annotated[
    tuple[str, ...], BeforeValidator(lambda given: [*map(str, given if isinstance(given, list) else [given])])
]


class _Profile(Model):
    time: _Several = ()
    displacement: _Several = ()
    force: _Several = ()
    vertical_force: _Several = ()
    vertical_displacement: _Several = ()
    temperature: _Several = ()
    flip: _Several = ()
    rate: float | None = None
    table: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    watch: dict[str, Any] = Field(default_factory=dict)  # `isoproof watch` validates this table


def load_profile(lab: Lab, name: str) -> Reading:
    """Load a profile's flags. `name` may also be a file's path."""
    path = _find(lab, name)
    stated = load(path, _Profile).model_dump(exclude={"watch"})
    try:
        return Reading(**stated)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def load_watch_table(lab: Lab, name: str) -> dict[str, Any]:
    """Load a profile's `watch` table, which is empty if it has none."""
    return load(_find(lab, name), _Profile).watch


def _find(lab: Lab, name: str) -> Path:
    known = lab.files("profiles")
    path = known.get(name, Path(name))
    if not path.is_file():
        fix = suggest(name, known) if known else "Save one with `isoproof analyze FILE --save-profile NAME`."
        raise InputError(f"{lab.folder} has no profile '{name}'. {fix}")
    return path


def profile_path(lab: Lab, name: str) -> Path:
    """The file in which a profile of this name is saved. Refuses a name that is not a plain file name."""
    if not re.fullmatch(r"\w[\w.+-]{0,79}", name):
        raise InputError(f"'{name}' cannot name a profile. Use letters, digits and hyphens, as in shear-rig.")
    return lab.folder / "profiles" / f"{name}.toml"


def save_profile(lab: Lab, name: str, reading: Reading) -> Path:
    """Save the flags under a name.

    They replace those of a profile of that name, whose `watch` table stays.
    """
    path, document = profile_path(lab, name), reading.stated()
    if path.is_file() and (watch := load(path, _Profile).watch):
        document["watch"] = watch
    with replacing(path) as partial:
        heading = "# How one machine's files are read. Each key is the command-line flag of that name.\n"
        partial.write_text(heading + tomli_w.dumps(document), encoding="utf-8")
    return path
