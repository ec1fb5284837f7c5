"""Decide which columns are which channels. What names and units leave open is asked, never guessed."""

import re
from dataclasses import dataclass, field

from daq.files.columns.scales import RigSensors
from daq.files.columns.sources import ColumnSource, given_source, own_source, own_unit, unit_advice
from daq.files.columns.units import find_unit, is_foreign
from daq.files.columns.vocabulary import DIMENSIONS, fold, is_plain, senses
from daq.files.reading import FLAGS, SIGNED, Reading
from daq.files.table import FileColumn, FileTable
from lab_config.channels import CHANNEL_DIMENSIONS
from lab_config.errors import InputError


@dataclass(frozen=True)
class Doubt:
    """A channel whose column a person must name."""

    channel: str
    columns: tuple[int, ...]  # the candidates
    question: str  # with the flags that answer it


@dataclass
class Match:
    """The columns of each channel, and what is still in doubt."""

    sources: dict[str, list[ColumnSource]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)


def match_columns(table: FileTable, reading: Reading, rig: RigSensors | None = None) -> Match:
    """Give each channel the columns that the reading names, or else those that the headings suggest."""
    match = Match()
    given = {channel: reading.columns(channel) for channel in FLAGS if reading.columns(channel)}
    for channel, texts in given.items():
        if texts != ("none",):
            match.sources[channel] = [given_source(table, channel, text, rig) for text in texts]
    taken = [source.column.number for sources in match.sources.values() for source in sources]
    if twice := next((number for number in taken if taken.count(number) > 1), None):
        raise InputError(f"{table.columns[twice - 1]} is given twice. Give each channel its own column.")
    free = [column for column in table.columns if column.number not in taken and _may_hold_values(column)]
    two_axes = _has_two_axes(table, match)
    for channel in FLAGS:
        if channel not in given:
            _accept_or_ask(match, table, channel, _candidates(table, free, channel, two_axes), rig)
    if {*match.sources, *(doubt.channel for doubt in match.doubts)}.isdisjoint(SIGNED):
        match.doubts.append(Doubt("shear_force", (), _nothing_named(free)))
    match.sources = {channel: match.sources[channel] for channel in FLAGS if channel in match.sources}
    return match


def _nothing_named(columns: list[FileColumn]) -> str:
    said = "No column is named as a force or a displacement."
    if any(is_foreign(column.unit) for column in columns):
        return (
            f"{said} Give their numbers. A column in volts or the like also needs its scale, as in "
            '--displacement "NUMBER:SCALE mm/V" --force "NUMBER:SCALE kN/V".'
        )
    return f"{said} Give their numbers and units, as in --displacement 1:mm --force 2:kN."


def _may_hold_values(column: FileColumn) -> bool:
    has_values = column.filled or column.fault is not None
    return column.kind in ("number", "stamp") and has_values and not column.repeated


def _has_two_axes(table: FileTable, match: Match) -> bool:
    """Whether "axial" means vertical here, as against the one actuator that the file knows of."""
    if "shear_force" in match.sources:
        return "axial" not in senses(match.sources["shear_force"][0].column.name)
    said = [senses(column.name) for column in table.columns if column.filled]
    others = [words for words in said if not words & {"axial", "vertical", "derived"}]
    return any(words & {"shear", "force"} for words in others)


def _candidates(
    table: FileTable, columns: list[FileColumn], channel: str, two_axes: bool
) -> list[FileColumn]:
    """Find the columns whose names and units best fit this channel."""
    dimension = CHANNEL_DIMENSIONS[channel]
    claims: dict[tuple[int, bool], list[FileColumn]] = {}
    for column in columns:
        words, known = senses(column.name), own_unit(table, column, dimension) is not None
        # A unit such as kg or C means something only beside the name.
        by_unit = known and (column.kind == "stamp" or find_unit(column.unit) is not None)
        by_name = dimension in words and column.kind == "number" and (known or not find_unit(column.unit))
        if (by_unit or by_name) and "derived" not in words:
            rank = _clock_rank(column, words, known) if channel == "time" else _rank(channel, words, two_axes)
            if rank:
                claims.setdefault((rank, known), []).append(column)
    if not claims:
        return []
    # A doubtful name yields to a plain one of its rank, and beats none of a lower rank.
    plain = {key: [one for one in each if not _doubtful(channel, one)] for key, each in claims.items()}
    rivals = [plain[key] for key in sorted(plain) if plain[key]]
    best = max(claims)
    return plain[best] or sorted(claims[best] + (rivals[-1] if rivals else []), key=lambda one: one.number)


def _doubtful(channel: str, column: FileColumn) -> bool:
    """Whether a column's name may mean something other than the shear channel.

    A "Lateral bulge" has the direction and the unit of the shear displacement, but is something else.
    """
    words = senses(column.name)
    unnamed = "shear" in words and CHANNEL_DIMENSIONS[channel] not in words and not is_plain(column.name)
    return channel.startswith("shear") and ("aside" in words or unnamed)


def _clock_rank(column: FileColumn, words: frozenset[str], known: bool) -> int:
    if not known:
        return 0 if words & DIMENSIONS - {"time"} else 1
    if "partial" in words:
        return 2
    return 4 if column.kind == "stamp" else 3 if "time" not in words else 6 if "total" in words else 5


def _rank(channel: str, words: frozenset[str], two_axes: bool) -> int:
    named = CHANNEL_DIMENSIONS[channel] in words
    if channel == "temperature":
        return 1 + named
    vertical = "vertical" in words or (two_axes and "axial" in words and "shear" not in words)
    if channel.startswith("vertical"):
        return int(vertical and "shear" not in words)
    if "shear" in words:
        return 4
    # Beside a "Load (kN)", an "F (kN)" may well be the shear force and the load the vertical one.
    minor = "axial" in words or not (named or (channel == "shear_force" and "actuator" in words))
    return 0 if vertical else 1 if minor else 3 if "standard" in words else 2


def _accept_or_ask(
    match: Match, table: FileTable, channel: str, columns: list[FileColumn], rig: RigSensors | None
) -> None:
    """Take the candidates as the channel's columns, or record the doubt about them."""
    flag, what = FLAGS[channel], channel.replace("_", " ")
    found = [(column, own_source(table, column, channel, rig)) for column in columns]
    flags = " or ".join(
        f"--{flag} {column.number}{'' if source or column.unit else ':UNIT'}" for column, source in found[:8]
    )
    if len(columns) > 1 and not (channel == "vertical_displacement" and _one_set(columns)):
        question = f"The {what} may be {' or '.join(map(str, columns[:8]))}. Give {flags}."
    elif columns and _doubtful(channel, columns[0]):
        question = (
            f"The name of {columns[0]} may not mean the {what}. Give {flags} if it is, or --{flag} none."
        )
    elif unknown := [column for column, source in found if source is None]:
        question = f"The {what} seems to be {unknown[0]}, but {unit_advice(unknown[0], channel)}"
    else:
        if found:
            match.sources[channel] = [source for _, source in found if source]
        return
    match.doubts.append(Doubt(channel, tuple(column.number for column in columns), question))


def _one_set(columns: list[FileColumn]) -> bool:
    """Whether these are like transducers, told apart only by a number, a letter or a compass point."""
    stems = {re.sub(r"\d+|\b([a-z]|[ns][ew])\b| ", "", fold(column.name)) for column in columns}
    return len(stems) == 1
