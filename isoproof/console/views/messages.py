"""Reword the operations' messages for the console.

They name their fixes as command-line flags, files and TOML keys. A page names its own controls instead, and
links to the field.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

from pydantic import BaseModel

from isoproof.console.views.labels import label_and_help
from isoproof.operations.configuration.model_fields import FieldType
from lab_config.lab import LabSettings
from lab_config.procedure import Procedure
from lab_config.project import Project
from lab_config.project.bearing import Bearing
from lab_config.rig import RigDescription

_COLUMN = r"--(?:time|(?:vertical-)?(?:displacement|force)|temperature)"

# In order: whole fixes first, then what is left of single flags. The last few catch any other flag.
_PHRASES: list[tuple[re.Pattern[str], Any]] = [
    (re.compile(pattern), words)
    for pattern, words in {
        r"with: isoproof amend [^\n]*? --reason TEXT": "under “Correct this run”",
        r"choose again with amend --cycles": "choose the cycles again",
        r"Give their numbers\. A column in volts[^\n]*": (
            "Choose their columns. For a column in volts, type its scale as the unit, as in 50 kN/V."
        ),
        rf'{_COLUMN} "\d+:SCALE ([^"]*)"': r"the unit “SCALE \1”",
        r'declare [\w.]*?(\w+)="([^"]*)"': r"declare \1 as \2",
        r"(?:add|use) --flip ([a-z]+)(?:-([a-z]+))?": lambda found: (
            f"reverse the sign of the {' '.join(filter(None, found.groups()))}"
        ),
        r"give --time or": "give a column of time, or",
        r"Give --time or": "Give a column of time, or",
        r"--decimal point or --decimal comma": "the decimal mark",
        r"Give their numbers and units, as in [^\n]*": "Choose their columns, and give their units.",
        r"give another column with --time, or give --time none": "read another column as time, or none",
        rf"Give its column with {_COLUMN}": "Choose its column",
        rf"(?:add|give) {_COLUMN} none": "set it to “not read”",
        rf"{_COLUMN} none": "setting its column to “not read”",
        r",? as in --[a-z-]+ [^\s]+(?: --[a-z-]+ [^\s]+)*?(?=\.(?:\s|$))": "",
        r',? as in [\w.-]+="[^"]*"': "",
        rf"give {_COLUMN} \d+:(\S*[^\s.])": r"give it the unit \1",
        rf"{_COLUMN} (\d+)(?::[^\s:]*[^\s:.])?": r"column \1",
        r"Give either one --time or --rate": "Give either a column of time or the samples a second",
        r"--rate (?=[-\d])": "A rate of ",
        r"(?: with)? --rate(?: HZ)?": " the samples a second",
        r"--table (?=\d)": "Table ",
        r"Add --flip": "Reverse the sign of",
        r"Leave out one --flip": "Untick one reversed sign",
        r"Leave out --flip": "Do not reverse the sign of",
        r"and --flip": "and of",
        r"(?m)^--declare ": "Declared ",
        r'--declare ([\w.]+)=(?:"([^"]*)"|(\S*\w))': r"a declared \1 of \2\3",
        r"--declare ": "the declared ",
        r"--tested ": "The date ",
        r"--second-serial": "A second serial number",
        r"name it with --step": "choose its step",
        r"Name this [\w ]+'s tests, with --only[^:]*": "Choose its tests, or each file's step, among",
        r"Choose with --bearing": "Choose one",
        r'--(?:expired|repeat) "the reason"': "a reason",
        r"; or name the later steps with --only": "",
        r': --reason "(?:TEXT|…)"': "",
        r"Leave --reason out": "Leave the reason out",
        r'use --redraw "REASON"': "give a reason",
        r"Use --draw": "Leave the reason out",
        r': isoproof clear-fault RIG --reason "[^"]*"': ", clear the fault under Rigs.",
        r", or: isoproof clear-fault RIG --recentre[^\n]*": " to centre and unload it.",
        r"To (go on with step “[^”]*”|complete the run): isoproof resume[^\n]*": (
            r"To \1, use the run's page."
        ),
        r"Record it as [\w-]+=VALUE\.": "Record the inspection again, with that value.",
        r"`isoproof lot`": "The lot's page",
        r"`isoproof runs`": "The list of runs",
        r"`isoproof amend [^`]*`(?: with --reason and --by)?": "“Correct this run” on its page",
        r"`isoproof ([a-z-]+)[^`]*`": r"the command “\1” on the lab's PC",
        r" with --[a-z][a-z-]*(?: [A-Z][A-Z=.]*[A-Z])?(?=[.,;:]|$)": "",
        r"(?<![\w-])--([a-z][a-z-]*[a-z])(?: [A-Z][A-Z=.]*[A-Z]\b)?": r"“\1”",
    }.items()
]
_FILES = [
    (re.compile(pattern), words)
    for pattern, words in {
        r"(?m)^\S*\.toml cannot be used:": "These values cannot be used:",
        r"(?m)^\S*\.toml cannot be tested by": "This project cannot be tested by",
        r"(?:\S*[\\/])?\blab\.toml": "the laboratory's settings",
        r"(?:\S*[\\/])?([\w+-]+)\.toml\b": r"“\1”",
        r"(?m)(Add it to the project): .* needs it\.$": r"\1.",
        r"\[(bearings\.[^\]\n]+)\]": r"\1",
    }.items()
]
_MODELS = (Project, RigDescription, Procedure, LabSettings)


class MessagePart(NamedTuple):
    """A piece of a message. One that names a field can be shown as a link to it."""

    text: str
    key: str | None = None  # the field that it names: dotted, and without "bearings.NAME."


def for_the_console(message: str) -> str:
    """The message without flags and commands. It keeps its keys, which a program may want."""
    for pattern, words in _PHRASES:
        message = pattern.sub(words, message)
    return message


def message_parts(message: str) -> list[MessagePart]:
    """The message for a page, with each key as its field's label."""
    message = for_the_console(message)
    for pattern, words in _FILES:
        message = pattern.sub(words, message)
    parts, done = [], 0
    for found in _key_pattern().finditer(message):
        if part := _field_named(found):
            parts += [MessagePart(message[done : found.start()]), part]
            done = found.end()
    return [part for part in (*parts, MessagePart(message[done:])) if part.text]


@lru_cache(maxsize=2048)
def plain(message: str) -> str:
    """Reword a message for a place on a page that can hold no link."""
    return "".join(part.text for part in message_parts(str(message)))


def error_json(message: str) -> dict[str, Any]:
    """An error as the API sends it: the whole message, and its parts for a page to link."""
    return {"error": for_the_console(message), "parts": [part._asdict() for part in message_parts(message)]}


@cache
def _key_names() -> frozenset[str]:
    def names(held: FieldType) -> Iterator[str]:
        for entry in held.arguments(dict)[1:]:
            yield from names(FieldType.of(entry))
        for name, info in held.model.model_fields.items() if held.model else ():
            yield name
            yield from names(FieldType.of(info))

    return frozenset(name for model in _MODELS for name in names(FieldType.of(model)))


@cache
def _key_pattern() -> re.Pattern[str]:
    def tables(model: type[BaseModel]) -> list[str]:
        held = {name: FieldType.of(info) for name, info in model.model_fields.items()}
        return [name for name, one in held.items() if one.model or one.arguments(dict)]

    roots = "|".join(name for model in (Bearing, *_MODELS) for name in tables(model) if name != "bearings")
    own, rest = "|".join(Bearing.model_fields), r"(?:\.[\w+-]+|\[\d+\])"
    return re.compile(
        rf"\bbearings\.[^\n:]+?\.(?P<own>(?:{own})\b{rest}*)"
        r"|\bbearings\.(?P<bearing>[^\n:]+)(?=:)"
        rf"|(?<![\w./\\'-])(?P<dotted>(?:{roots}){rest}+)"
        r"|(?P<listed>(?<=  - )[a-z_]+(?=:))"
        r"|(?<![\w./\\'-])(?P<word>[a-z]+(?:_[a-z]+)+)(?![\w'-]|\.\w)"
    )


def _field_named(found: re.Match[str]) -> MessagePart | None:
    if found["bearing"]:
        return MessagePart("The bearing type")
    key = re.sub(r"\[\d+\]", "", found[found.lastgroup or 0])
    *tables, name = key.split(".")
    # What only looks like a key is left alone: shear.csv, or a serial number with an underscore.
    is_entry = tables[:1] in (["sensors"], ["instruments"], ["values"], ["waivers"]) or len(tables) > 1
    if not (
        found["own"]
        or name in _key_names()
        or is_entry
        or (found.string[found.end() :][:1] == ":" and tables[:1] == ["steps"])
    ):
        return None
    label = label_and_help(name, [*tables[-1:], *(one.capitalize() for one in tables[-1:]), "Bearing"])[0]
    if tables[:1] in (["sensors"], ["instruments"], ["steps"]):
        label = f"{label} of {tables[1]}" if tables[1:] else f"{tables[0][:-1].capitalize()} {name}"
    elif name not in _key_names() and tables and tables[0] not in ("values", "waivers"):
        label = f"{label_and_help(tables[-1], tables[-2:-1])[0]}: {name}"
    return MessagePart(label, key)
