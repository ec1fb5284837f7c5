"""Warn of runs and serials that a mistyped name may have kept out of a lot."""

import re
from collections.abc import Iterable, Iterator, Sequence

from acceptance.lots.lot_checks import few
from acceptance.records import RunSummary, serial_keys_of
from lab_config.project import Project
from lab_config.project.serials import serial_key


def on_other_names(project: Project, serials: Iterable[str], failed: Sequence[RunSummary]) -> Iterator[str]:
    """Warn of FAILs under another project or type name, since renaming starts a lot without them."""
    own = set(map(serial_key, serials)) if failed else set()
    unmatched = [
        f"{run.id} ({run.serial})"
        for run in failed
        if run.project != project.name
        or run.bearing not in project.bearings
        or not own.isdisjoint(serial_keys_of(run))
    ]
    if unmatched:
        yield (
            f"FAILs under another project name or bearing type are not counted here: {few(unmatched)}. "
            "If these bearings belong to this lot, restore the name."
        )


def on_like_serials(serials: Iterable[str]) -> Iterator[str]:
    """Warn of serials such as P-1 and P-001, since a retest could take an untested bearing's place."""
    alike: dict[str, list[str]] = {}
    for serial in serials:
        alike.setdefault(_loosely(serial), []).append(serial)
    if groups := [" and ".join(names) for names in alike.values() if len(names) > 1]:
        yield f"Counted as different bearings, though they look like one: {few(groups)}."


def _loosely(serial: str) -> str:
    """Reduce a serial number to its letters and numbers, without case, punctuation or leading zeros."""
    return " ".join(word.lstrip("0") for word in re.findall(r"\d+|[^\W\d_]+", serial.casefold()))
