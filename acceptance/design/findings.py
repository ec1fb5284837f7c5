"""What a design calculation yields, and how several are gathered into one part of the report."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from acceptance.design.needs import Missing
from acceptance.results import Check, Figure, Table
from lab_config.project.bearing import Bearing

Findings = Iterator[Figure | Check | Table | str]  # a string is a warning
Calculation = Callable[[Bearing], Findings]


@dataclass(frozen=True)
class Need:
    """A calculation that could not be made, and the project keys that would allow it."""

    title: str
    keys: tuple[str, ...]


@dataclass(frozen=True)
class Part:
    id: str
    title: str
    figures: tuple[Figure, ...]
    checks: tuple[Check, ...]
    tables: tuple[Table, ...]
    warnings: tuple[str, ...]
    needs: tuple[Need, ...]


def gather(id: str, title: str, bearing: Bearing, calculations: Mapping[str, Calculation]) -> Part:
    """Make each calculation that the project has the data for."""
    found: list[Figure | Check | Table | str] = []
    needs = []
    for name, calculation in calculations.items():
        try:
            for finding in calculation(bearing):
                found.append(finding)
        except Missing as missing:
            needs.append(Need(name, missing.keys))
    return Part(
        id,
        title,
        figures=tuple(finding for finding in found if isinstance(finding, Figure)),
        checks=tuple(finding for finding in found if isinstance(finding, Check)),
        tables=tuple(finding for finding in found if isinstance(finding, Table)),
        warnings=tuple(finding for finding in found if isinstance(finding, str)),
        needs=tuple(needs),
    )


def at_most(id: str, title: str, value: float, limit: float, source: str, unit: str = "") -> Check:
    # The allowance is for a value written at its limit in other units, as 9.525 mm is for 3/8 in.
    met = value <= limit + abs(limit) * 1e-12
    return Check(None, id, title, "pass" if met else "fail", source, value, upper=limit, unit=unit)


def at_least(id: str, title: str, value: float, limit: float, source: str, unit: str = "") -> Check:
    met = value >= limit - abs(limit) * 1e-12
    return Check(None, id, title, "pass" if met else "fail", source, value, lower=limit, unit=unit)
