"""Gather design calculations into sections of the report, and say which project keys each one lacks."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from acceptance.results import Check, Figure, Table
from lab_config.project.bearing import Bearing

# "a or b" takes the first that is given.
WIDTH = "bonded_diameter or bonded_side"
LAYERS = (WIDTH, "layers", "layer_thickness")
RUBBER = (*LAYERS, "shear_modulus")
DISPLACEMENT = (
    "aashto.total_design_displacement or aashto.design_displacement or iso.design_displacement "
    "or demands.design_displacement or demands.max_displacement"
)
LOAD = "aashto.dead_load or iso.design_load or demands.design_load or demands.dead_load"


class Missing(Exception):
    """A calculation cannot be made until the project gives these keys."""

    def __init__(self, keys: Iterable[str]) -> None:
        self.keys = tuple(dict.fromkeys(keys))
        super().__init__(", ".join(self.keys))


def find(bearing: Bearing, key: str) -> Any:
    """The project's value under a dotted key. "a or b" takes the first that is given."""
    values = (attrgetter(name)(bearing) for name in key.split(" or "))
    return next((value for value in values if value is not None), None)


def absent(bearing: Bearing, *keys: str) -> list[str]:
    """List the keys that the project does not give."""
    return [key for key in keys if find(bearing, key) is None]


def given(bearing: Bearing, *keys: str, also: Iterable[str] = ()) -> list[Any]:
    """Get the keys' values, or raise Missing.

    `also` names keys that are read later, to ask for all at once.
    """
    if lacking := absent(bearing, *also, *keys):
        raise Missing(lacking)
    return [find(bearing, key) for key in keys]


def specified(bearing: Bearing) -> dict[str, float]:
    """The design values that the project gives; of a range, its middle."""
    return {name: sum(ends) / 2 for name, ends in bearing.design if ends}


DesignResults = Iterator[Figure | Check | Table | str]  # a string is a warning
Calculation = Callable[[Bearing], DesignResults]


@dataclass(frozen=True)
class Need:
    """A calculation that could not be made, and the project keys that would allow it."""

    title: str
    keys: tuple[str, ...]


@dataclass(frozen=True)
class DesignSection:
    """One section of the design report."""

    id: str
    title: str
    figures: tuple[Figure, ...]
    checks: tuple[Check, ...]
    tables: tuple[Table, ...]
    warnings: tuple[str, ...]
    needs: tuple[Need, ...]


def gather(id: str, title: str, bearing: Bearing, calculations: Mapping[str, Calculation]) -> DesignSection:
    """Make each calculation that the project has the data for."""
    found: list[Figure | Check | Table | str] = []
    needs = []
    for name, calculation in calculations.items():
        try:
            for result in calculation(bearing):
                found.append(result)
        except Missing as missing:
            needs.append(Need(name, missing.keys))
    return DesignSection(
        id,
        title,
        figures=tuple(result for result in found if isinstance(result, Figure)),
        checks=tuple(result for result in found if isinstance(result, Check)),
        tables=tuple(result for result in found if isinstance(result, Table)),
        warnings=tuple(result for result in found if isinstance(result, str)),
        needs=tuple(needs),
    )


def at_most(id: str, title: str, value: float, limit: float, source: str, unit: str = "") -> Check:
    """Make a design check that passes if the value does not exceed the limit."""
    # The allowance is for a value written at its limit in other units, as 9.525 mm is for 3/8 in.
    met = value <= limit + abs(limit) * 1e-12
    return Check(
        None, id, title, status="pass" if met else "fail", clause=source, value=value, upper=limit, unit=unit
    )


def at_least(id: str, title: str, value: float, limit: float, source: str, unit: str = "") -> Check:
    """Make a design check that passes if the value is not below the limit."""
    met = value >= limit - abs(limit) * 1e-12
    return Check(
        None, id, title, status="pass" if met else "fail", clause=source, value=value, lower=limit, unit=unit
    )
