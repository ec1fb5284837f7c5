"""A lab: the folder that holds the run database, the configuration and the certificates."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from lab_config.errors import InputError, suggest

if TYPE_CHECKING:
    from daq.store import Store
    from daq.store.working_copy import WorkingCopy


@dataclass(frozen=True)
class Lab:
    """A lab's folder. It holds nothing open, so it can be passed between threads."""

    folder: Path
    copy: "WorkingCopy | None" = None  # where set, this is read in place of the lab's own database

    @property
    def database(self) -> Path:
        """The path of the run database."""
        return self.copy.path if self.copy else self.folder / "runs.db"

    @property
    def certificates(self) -> Path:
        """The folder in which drafts and copies of issued certificates are kept."""
        return self.folder / "certificates"

    def open(self, create: bool = False) -> "Store":
        """Open the lab's database. The caller closes it.

        Only a command that records may `create` it, and only after checking its input.
        """
        from daq.store import Store

        return self.copy.open() if self.copy else Store(self.database, create)

    @contextmanager
    def for_reading(self, upgrade: bool = False) -> Iterator["Lab"]:
        """Give a lab that is safe for work that only reads.

        An archive is read through a copy, and never changes. So is a lab of an older format, unless `upgrade`
        allows it to be migrated.
        """
        import sqlite3

        from daq.store.database import is_read_only
        from daq.store.working_copy import needs_upgrade, working_copy

        path = self.database
        if (
            self.copy
            or not path.is_file()
            or not (is_read_only(path) or (not upgrade and needs_upgrade(path)))
        ):
            yield self
            return
        with ExitStack() as stack:
            try:
                copy = stack.enter_context(working_copy(path))
            except (sqlite3.Error, OSError) as error:
                raise InputError(
                    f"{path} cannot be read ({error}). Check the path, or restore a backup."
                ) from None
            yield Lab(self.folder, copy)

    def files(self, kind: str) -> dict[str, Path]:
        """The lab's "projects", "procedures" or "rigs", by name."""
        return {path.stem: path for path in sorted((self.folder / kind).glob("*.toml"))}

    def find(self, kind: str, name: str | Path) -> Path:
        """Find a project, procedure or rig: the path as given, or else the lab's file of that name."""
        known = self.files(kind)
        if Path(name).is_file():
            return Path(name)
        if str(name) in known:
            return known[str(name)]
        fix = suggest(str(name), known) if known else "Check the path; `isoproof init` writes examples."
        raise InputError(f"'{name}' is not a file, and is not among the lab's {kind}. {fix}")
