"""The lab's ordinary words for the keys of its configuration files. They are listed in labels.toml."""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def label_and_help(name: str, within: Sequence[str] = ()) -> tuple[str, str]:
    """A key's label and its help text. `within` names the key's table and model, the closest first."""
    fields = _tables()["fields"]
    keys = [*(f"{table}.{name}" for table in within), name]
    words = next((fields[key] for key in keys if key in fields), [_spelled_out(name)])
    return words[0], "".join(words[1:])


def _spelled_out(name: str) -> str:
    return " ".join(
        {"max": "maximum", "min": "minimum"}.get(word, word) for word in name.split("_")
    ).capitalize()


def choice_label(choice: object) -> str:
    """The words for one of a key's allowed values."""
    text = str(choice).lower() if isinstance(choice, bool) else str(choice)
    return str(_tables()["choices"].get(text, text.replace("_", " ") if text.isprintable() else repr(text)))
