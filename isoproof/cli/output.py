"""Writing to the terminal. A user's text is never read as markup or as a control sequence."""

import json
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from isoproof.cli.options import DEFAULT_LAB

if TYPE_CHECKING:
    from rich.console import Console

STYLES = {"pass": "bold green", "fail": "bold red", "incomplete": "bold yellow"}
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def print_json(document: object) -> None:
    """Print a document as JSON on one line. NaN and infinities are refused, since JSON has none."""
    print(json.dumps(document, allow_nan=False))


def terminal(stderr: bool = False) -> "Console":
    """Make a rich console that reads no markup."""
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200  # a log or a pipe has no edge to wrap at
    return console


def plain(text: str) -> str:
    """Replace the control characters in a text, so that it cannot act on the terminal."""
    return _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", text)


def say(text: str = "", style: str | None = None, stderr: bool = False) -> None:
    """Print a text without wrapping it, so that a path or a command can be copied."""
    terminal(stderr).print(plain(text), style=style, soft_wrap=True)


def remark(text: str, style: str | None = None, stderr: bool = False) -> None:
    """Print prose, which on a terminal is wrapped between words."""
    console = terminal(stderr)
    if console.is_terminal:
        wrapper = textwrap.TextWrapper(
            console.width, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
        )
        text = "\n".join(map(wrapper.fill, plain(text).split("\n")))
    say(text, style, stderr)


def warn(text: str, stderr: bool = False) -> None:
    """Print a text as a warning."""
    remark(f"Warning: {text}", "yellow", stderr)


def print_written(paths: Iterable[Path]) -> None:
    """Print the path of each file that was written."""
    for path in paths:
        say(f"Written: {path}")


def command_line(words: str, lab: Path) -> str:
    """A command to suggest, which works as it is copied."""
    return f"isoproof {words}" + ("" if lab == DEFAULT_LAB else f' --lab "{lab}"')


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    numeric: Iterable[int] = (),
    ids: int | None = None,
) -> None:
    """Print a table. Columns whose place is in `numeric` align right, and a verdict gets its colour.

    On a narrow terminal the others fold before column `ids` does, since a run's id gets copied.
    """
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table, right = (
        Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True),
        set(numeric),
    )
    for place, heading in enumerate(headings):
        table.add_column(
            plain(heading),
            justify="right" if place in right else "left",
            overflow="fold",
            no_wrap=place == ids,
        )
    for row in rows:
        table.add_row(
            *(Text(plain(cell), STYLES.get(cell.lower(), "") if cell.isupper() else "") for cell in row)
        )
    terminal().print(table)
