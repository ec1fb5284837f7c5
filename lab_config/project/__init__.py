"""A project file: the bearing types of one job and what they must meet."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from lab_config.errors import InputError, suggest
from lab_config.loading import load
from lab_config.model import Factor, Model, Text
from lab_config.project.bearing import Bearing
from lab_config.units import System


class Project(Model):
    name: Text
    customer: Text | None = None
    customer_address: Text | None = None
    contract: Text | None = None
    units: System = "SI"
    # Each limit moves inward by this multiple of the expanded uncertainty. None is simple acceptance.
    guard_band: Factor | None = None
    bearings: Annotated[dict[str, Bearing], Field(min_length=1)]

    def choose_bearing(self, name: str | None) -> str:
        """The id of the bearing type meant; a project with one type needs none named."""
        if name is None and len(self.bearings) == 1:
            return next(iter(self.bearings))
        if name is None:
            raise InputError(
                f"The project has several bearing types. Choose with --bearing: {', '.join(self.bearings)}."
            )
        if name not in self.bearings:
            raise InputError(f"The project has no bearing type '{name}'. {suggest(name, self.bearings)}")
        return name


def load_project(path: Path) -> Project:
    return load(path, Project)
