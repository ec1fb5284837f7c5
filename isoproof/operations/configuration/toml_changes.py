"""Change single keys of a TOML text, and leave its other keys and its comments as they are."""

import tomllib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError

from lab_config.errors import InputError


class KeyChange(NamedTuple):
    """One key of a TOML file to set, remove or append to."""

    key: Sequence[str]
    value: Any = None  # None removes the key
    append: bool = False  # add the value to the end of the list that the key holds


def changed_text(text: str, changes: Iterable[KeyChange]) -> str:
    """The text with these changes made, in order."""
    for change in changes:
        try:
            document = tomlkit.parse(text)
            _apply(document, change)
            text = tomlkit.dumps(document)
            tomllib.loads(text)
            text.encode()
        except (TOMLKitError, TypeError, ValueError):
            raise InputError(f"{'.'.join(change.key)} cannot take this value. Check the key.") from None
    return text


def value_at(table: Any, key: Sequence[str]) -> Any:
    """The value under a key of nested tables, or None."""
    for name in key:
        table = table.get(name) if isinstance(table, dict) else None
    return table


def _apply(table: Any, change: KeyChange) -> None:
    name, *rest = change.key
    if not isinstance(table, dict):
        raise TypeError(name)
    if rest and name in table:
        _apply(table[name], change._replace(key=rest))
        if change.value is None and not table[name]:
            del table[name]  # an empty table may not be valid
    elif change.value is None:
        if name in table:
            del table[name]
    elif change.append and isinstance(table.get(name), list):
        table[name].append(change.value)
    else:
        value = [change.value] if change.append else change.value
        for part in reversed(rest):
            value = {part: value}
        table[name] = value
