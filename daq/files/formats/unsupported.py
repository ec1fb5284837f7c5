"""Formats that are known but not read. Each is named, with how to get a readable file."""

import re
from typing import NamedTuple

from lab_config.errors import InputError


class UnreadFormat(NamedTuple):
    """A format that is recognised but not read, with advice on how to export it."""

    name: str
    start: bytes | None  # a regular expression that the file's first bytes match
    suffixes: tuple[str, ...]  # these count only if the file is not text
    fix: str


def _export_from(program: str) -> str:
    return f"Open it in {program}, and export the test as text (CSV)."


_UNPACK = "Unpack it, and name the file in it."
_EXPORT = "Export the test's samples as text (CSV)."

UNREAD_FORMATS = (
    UnreadFormat(
        "an ASAM MDF file",
        rb"MDF {5}\d|UnFinMF ",
        (".mf4", ".mdf"),
        _export_from("CANape, DIAdem or asammdf"),
    ),
    UnreadFormat("an imc FAMOS file", rb"\|CF,\d|\|imc3", (), _export_from("imc FAMOS or imc STUDIO")),
    UnreadFormat("a DIAdem TDM file", rb".{0,400}<usi:tdm", (".tdx",), _export_from("DIAdem")),
    UnreadFormat(
        "an MTS RPC III file", rb"FORMAT[\0 ]{26}BINARY", (".rsp",), _export_from("RPC Pro or nCode")
    ),
    UnreadFormat("a Zwick testXpert file", None, (".zs2", ".zse", ".zp2"), _export_from("testXpert")),
    UnreadFormat("an Instron Bluehill file", None, (".id_tens", ".id_comp"), _export_from("Bluehill")),
    UnreadFormat("a Shimadzu Trapezium file", None, (".xtak", ".xtux"), _export_from("Trapezium")),
    UnreadFormat("an HBM Perception file", None, (".pnrf", ".nrf"), _export_from("Perception")),
    UnreadFormat("a Gantner UDBF file", rb".{0,8}UniversalDataBinFile", (".udbf",), _export_from("GI.bench")),
    UnreadFormat("a Kyowa file", None, (".ks2", ".ks3"), _export_from("DCS-100A or DAS-200A")),
    UnreadFormat("a Graphtec file", None, (".gbd",), _export_from("the logger's software")),
    UnreadFormat("a Yokogawa file", None, (".wdf", ".wvf"), _export_from("Xviewer")),
    UnreadFormat("an Origin project", rb"CPYU?A ", (), _export_from("Origin")),
    UnreadFormat("a MATLAB file of an old version", None, (".mat",), "Save it again in MATLAB with -v7."),
    UnreadFormat("a NumPy array", rb"\x93NUMPY", (), "Save it with numpy.savetxt, or use the Python API."),
    UnreadFormat("a NetCDF file", rb"CDF[\x01\x02\x05]", (), _EXPORT),
    UnreadFormat("a TDMS index", rb"TDSh", (), "Name the .tdms file beside it."),
    UnreadFormat("a database", rb"SQLite format|.{4}Standard (Jet|ACE) DB", (), _EXPORT),
    UnreadFormat("a PDF", rb"%PDF", (), _EXPORT),
    UnreadFormat("a packed archive", rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY", (), _UNPACK),
)


def refuse_unread_format(head: bytes, suffix: str) -> None:
    """Raise InputError if a file that begins with `head` is in one of these formats."""
    is_binary = b"\0\0" in head or head.startswith(b"\x1f\x8b")
    for known in UNREAD_FORMATS:
        if (known.start and re.match(known.start, head, re.DOTALL)) or (
            is_binary and suffix in known.suffixes
        ):
            raise InputError(f"it is {known.name}, which Isoproof does not read. {known.fix}")
