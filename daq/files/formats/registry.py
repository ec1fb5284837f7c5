"""Declare every file format, and open a file by what it holds, whatever it is called."""

import re
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from daq.files import size_limits
from daq.files.formats.catman import read_catman
from daq.files.formats.child_process import read_in_child
from daq.files.formats.delimited import read_text
from daq.files.formats.dewesoft import read_dewesoft
from daq.files.formats.hdf5 import read_hdf5
from daq.files.formats.json_text import JSON_START, read_json
from daq.files.formats.matlab import read_matlab
from daq.files.formats.parquet import read_parquet
from daq.files.formats.tdms import read_tdms
from daq.files.formats.unsupported import refuse_unread_format
from daq.files.formats.workbook import read_ods, read_workbook
from daq.files.reading import Reading
from daq.files.table import Contents, Progress, Reader
from lab_config.errors import InputError

_HEAD_BYTES = 4096


@dataclass(frozen=True)
class FileFormat:
    """Everything about one format. To add one, write its reader and add an entry to FORMATS."""

    name: str  # as in "it is a ..."
    suffixes: tuple[str, ...]  # these tell a folder's records from its other files
    start: bytes  # a regular expression that the file's first bytes match
    read: Reader
    extra: str | None = None  # the optional package that the reader needs
    can_crash: bool = False  # a damaged file can crash or hang its library, so a child process reads it
    beside_exports: bool = False  # such a file may be settings, or the original of an export beside it


_OLE = rb"\xd0\xcf\x11\xe0"
_ODS = rb"PK\x03\x04.{0,200}application/vnd\.oasis\.opendocument\.spreadsheet"
# HDF5 may follow a block of the user's own bytes.
_HDF5 = rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n"
TEXT = FileFormat("text file", (".csv", ".tsv", ".txt", ".dat", ".asc", ".tra", ".lvm"), rb"", read_text)

FORMATS = (
    FileFormat("spreadsheet", (".ods",), _ODS, read_ods, can_crash=True, beside_exports=True),
    FileFormat("workbook", (".xlsx", ".xlsm"), rb"PK\x03\x04", read_workbook),
    FileFormat("workbook", (".xls",), _OLE, read_workbook, can_crash=True),
    FileFormat("TDMS file", (".tdms",), rb"TDSm", read_tdms),
    FileFormat("Parquet file", (".parquet",), rb"PAR1", read_parquet, extra="pyarrow"),
    FileFormat(
        "MATLAB 7.3 file",
        (".mat",),
        rb"MATLAB 7\.3",
        read_hdf5,
        extra="h5py",
        can_crash=True,
        beside_exports=True,
    ),
    FileFormat(
        "MATLAB file",
        (".mat",),
        rb".{124}(\0\x01IM|\x01\0MI)",
        read_matlab,
        can_crash=True,
        beside_exports=True,
    ),
    FileFormat(
        "file in HDF5 format",
        (".h5", ".hdf5", ".hdf"),
        _HDF5,
        read_hdf5,
        extra="h5py",
        can_crash=True,
        beside_exports=True,
    ),
    FileFormat("catman binary file", (".bin",), rb"[\x92-\x9f]\x13", read_catman, beside_exports=True),
    FileFormat(
        "Dewesoft file",
        (".d7d", ".dxd"),
        rb"MULTI_STREAM_FILE",
        read_dewesoft,
        "dwdatareader",
        beside_exports=True,
        can_crash=True,
    ),
    FileFormat("JSON file", (".json", ".jsonl"), JSON_START, read_json, beside_exports=True),
    TEXT,
)
"""The first that matches is used."""

SUFFIXES = tuple(dict.fromkeys(suffix for each in (TEXT, *FORMATS) for suffix in each.suffixes))
"""How the names of the files that can be read end."""
BESIDE_EXPORTS = {suffix for each in FORMATS if each.beside_exports for suffix in each.suffixes}


def read_contents(path: Path, reading: Reading, progress: Progress) -> Contents:
    """Parse a file into tables. Errors are worded to follow the file's name."""
    try:
        if path.is_dir():
            raise InputError("it is a folder. Name a file in it.")
        if not path.is_file():
            raise InputError("there is no such file. Check the path.")
        size_limits.check(
            path.stat().st_size, size_limits.FILE_BYTES, "it has more than {} bytes", "Export it in parts."
        )
        contents = _read(path, _recognise(path), reading, progress)
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Close it in other programs.") from None
    if not contents.tables:
        raise InputError("it holds no rows of numbers. Export the samples as plain numbers.")
    return contents


def _recognise(path: Path) -> FileFormat:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("it is empty. Export the test again.")
    found = next(each for each in FORMATS if re.match(each.start, head, re.DOTALL))
    if found is TEXT:
        refuse_unread_format(head, path.suffix.lower())
    if found.extra and find_spec(found.extra) is None:
        raise InputError(
            f"it is a {found.name}, and reading that needs the package {found.extra}. "
            f"Install it with: pip install {found.extra}"
        )
    return found


def _read(path: Path, form: FileFormat, reading: Reading, progress: Progress) -> Contents:
    with path.open("rb") as file:
        if form is TEXT:
            return form.read(file, reading, progress)
        try:
            if form.can_crash:
                return read_in_child(form.read, path, reading, progress)
            return form.read(file, reading, progress)
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        # These libraries raise whatever a damaged file leads them into, and a Rust panic is not an Exception.
        except BaseException as error:
            cause = " ".join(str(error).split("\n")[0].split()) or type(error).__name__
            raise InputError(
                f"it is a {form.name} that is cut off, damaged or locked ({cause:.100}). Export it again."
            ) from None
