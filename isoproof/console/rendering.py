"""Pages from templates. Tables and plots are drawn as the certificates draw them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

import jinja2
from fastapi import Request
from fastapi.responses import HTMLResponse
from markupsafe import Markup

import reports.html
from daq.sequencer.live.step_text import duration_text
from isoproof.console.dependencies import person_of
from isoproof.console.views.labels import choice_label
from isoproof.console.views.messages import message_parts, plain
from isoproof.console.views.problems import reasons_of
from isoproof.console.views.symbols import meanings
from lab_config import units
from lab_config.plan import Limits
from lab_config.version import __version__
from reports.number_format import Scale, counted
from reports.titles import Titles

T = TypeVar("T")
PAGE_SIZE = 50


@dataclass(frozen=True)
class Page(Generic[T]):
    """One page of a long list."""

    rows: Sequence[T]
    number: int
    total: int  # a page counts no further than `counted_up_to`, so that a large lab does not slow it
    size: int = PAGE_SIZE

    @classmethod
    def of(cls, rows: Sequence[T], number: int, size: int = PAGE_SIZE) -> "Page[T]":
        return cls(rows[(number - 1) * size : number * size], number, len(rows), size)

    @property
    def last(self) -> int:
        return max(1, -(-self.total // self.size))


def counted_up_to(number: int) -> int:
    """How many rows of a list to count for one of its pages: ten pages further, and one row."""
    return (number + 9) * PAGE_SIZE + 1


def fragment(request: Request, template: str, /, **values: Any) -> str:
    """Render a template as HTML that a page's script puts in place."""
    known = {"request": request, "person": person_of(request), "version": __version__}
    text = _environment().get_template(f"{template}.html").render(known | values)
    return text.encode(errors="replace").decode()


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    """Render a template as a whole page."""
    return HTMLResponse(fragment(request, template, **values), status)


def _linked(message: object, editor: str | None = None) -> Markup:
    """A message in which each key is a label. It links to its field if the `editor` has an address."""
    link = Markup('<a href="{}#{}">{}</a>')
    parts = message_parts(str(message))
    return Markup().join(link.format(editor, key, text) if key and editor else text for text, key in parts)


def _moment(time: datetime) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M}"


def _between(limits: Limits, system: units.System) -> str:
    scale = Scale.fitting((limits.lower, limits.upper), limits.unit, system, 4 if limits.unit else 2)
    return f"{scale.between(limits.lower, limits.upper, limits.strict)} {scale.label}"


@cache
def _plotly_style_ids() -> list[str]:
    """Find the ids of plotly's inline styles.

    The security policy refuses those styles, and plotly leaves them out if the page has elements with these
    ids.
    """
    found = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', reports.html.plotly_script().read_bytes())
    return [one.decode() for one in found]


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([Path(__file__).parent / "templates", *reports.html.__path__]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= reports.html.FILTERS | {
        "show": units.show,
        "label": units.label,
        "figure_in": lambda value, unit, system: Scale.fitting([value], unit, system)(value),
        "between": _between,
        "moment": _moment,
        "duration": duration_text,
        "counted": counted,
        "plain": plain,
        "linked": _linked,
        "titled": lambda texts, titles: [titles.in_words(text) for text in texts],
        "brief": lambda title: re.split("[,:] ", title)[0],
        "choice": choice_label,
        "unit": lambda unit: "degrees" if unit == "deg" else unit.replace("*", "·").replace("deg", "°"),
    }
    environment.globals |= {
        "reasons_of": reasons_of,
        "titles_of": Titles,
        "meanings": meanings,
        "counted_up_to": counted_up_to,
        "plotly_style_ids": _plotly_style_ids,
    }
    return environment
