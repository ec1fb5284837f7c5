"""Samples, cycles and checks as CSV, xlsx and Parquet."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from lab_config.errors import InputError
from reports.exports.sheets import Sheet
from reports.exports.writers import write_csv, write_parquet, write_xlsx

SUFFIXES = (".csv", ".xlsx", ".parquet")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields where to write, so that `path` appears whole or not at all."""
    partial = path.with_name(f".partial-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Close it in other programs, or write elsewhere."
        ) from None


def write_sheets(sheets: Sequence[Sheet], path: Path) -> None:
    """A workbook takes them all, and the other formats the first."""
    with replacing(path) as partial:
        if path.suffix.lower() == ".xlsx":
            write_xlsx(sheets, partial)
        else:
            {".csv": write_csv, ".parquet": write_parquet}[path.suffix.lower()](sheets[0], partial)
