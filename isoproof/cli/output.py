"""Writing to the terminal. A user's text is never read as markup or as a control sequence."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

STYLES = {"pass": "bold green", "fail": "bold red", "incomplete": "bold yellow"}
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False))


def terminal(stderr: bool = False) -> "Console":
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200  # a log or a pipe has no edge to wrap at
    return console


def plain(text: str) -> str:
    return _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", text)


def say(text: str = "", style: str | None = None, stderr: bool = False) -> None:
    terminal(stderr).print(plain(text), style=style, soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Iterable[int] = ()) -> None:
    """Columns whose place is in `numeric` align right. A cell that is a verdict gets its colour."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table, right = (
        Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True),
        set(numeric),
    )
    for place, heading in enumerate(headings):
        table.add_column(plain(heading), justify="right" if place in right else "left", overflow="fold")
    for row in rows:
        table.add_row(
            *(Text(plain(cell), STYLES.get(cell.lower(), "") if cell.isupper() else "") for cell in row)
        )
    terminal().print(table)
