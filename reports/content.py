"""What a document says, apart from how it is drawn. Every string is plain text, in either format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from acceptance.results import Status
from lab_config.lab import LabSettings
from lab_config.units import System
from reports.plots.model import Plot


@dataclass(frozen=True)
class Cell:
    """One cell of a table."""

    text: str
    note: str | None = None  # in small type beneath
    status: Status | None = None  # adds colour; the text must say it too
    code: bool = False  # a hash


@dataclass(frozen=True)
class Column:
    """The heading and layout of one column of a table."""

    heading: str
    unit: str = ""  # as printed
    numeric: bool = False
    share: float = 0.0  # of the width that is left over, for text that wraps; with 0, as wide as its cells


@dataclass(frozen=True)
class Grid:
    """A table. It may run over pages, and repeats its headings there."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell | str]]
    title: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Fields:
    """Labels with their values. A row whose value is None is left out."""

    rows: Sequence[tuple[str, Cell | str | None]]
    title: str | None = None


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of text, which may begin with a few words in bold."""

    text: str
    style: Literal["plain", "note", "alert"] = "plain"
    lead: str | None = None  # its first words, in bold


@dataclass(frozen=True)
class Items:
    """A list of lines, under an optional title."""

    lines: Sequence[str]
    title: str | None = None


@dataclass(frozen=True)
class Picture:
    """A photograph, a logo or a drawing, with its caption."""

    data: bytes = field(repr=False)
    format: Literal["png", "jpeg", "svg"]
    caption: str = ""


@dataclass(frozen=True)
class Row:
    """Stacks of blocks side by side, equally wide."""

    stacks: Sequence[Sequence["Block"]]


Block = Paragraph | Items | Fields | Grid | Plot | Picture | Row


@dataclass(frozen=True)
class Section:
    """A heading and the blocks under it."""

    title: str
    blocks: Sequence[Block]
    together: int = 0  # so many of the first blocks stay on the heading's page


@dataclass(frozen=True)
class Verdict:
    """The verdict box on page one."""

    status: Status
    statement: str
    reasons: Sequence[str] = ()
    valid: bool = True  # one that is void or overruled is drawn in grey
    departures: Sequence[Paragraph] = ()  # waivers, concessions and amendments, drawn as part of the verdict


@dataclass(frozen=True)
class Mark:
    """A warning that is printed on every page."""

    word: str  # "SIMULATED"
    meaning: str
    grave: bool = True  # the results say nothing of a real bearing


@dataclass(frozen=True)
class Imprint:
    """The issuer of a document, and its number."""

    lab: LabSettings
    number: str
    date: datetime
    logo: Picture | None = None


@dataclass(frozen=True)
class Document:
    """A whole certificate or report.

    Page one holds the verdict, `front`, and `plots`: the first large, and up to two more beside it.
    """

    title: str
    subtitle: str
    system: System
    verdict: Verdict | None = None
    front: Sequence[Block] = ()
    plots: Sequence[Plot] = ()
    sections: Sequence[Section] = ()
    marks: Sequence[Mark] = ()
    people: Sequence[tuple[str, Cell]] = ()  # who tested and witnessed; the approver joins them
    imprint: Imprint | None = None
    contents: bool = False  # a table of contents comes before the sections


def in_rows(blocks: Sequence[Block], across: int = 2) -> list[Block]:
    """Set blocks side by side, so many to a row."""
    return [
        Row([blocks[place : place + 1] for place in range(start, start + across)])
        for start in range(0, len(blocks), across)
    ]
