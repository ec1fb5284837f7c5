"""Project values by their keys, so that a calculation can say which keys it lacks."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from lab_config.project.bearing import Bearing

# "a or b" takes the first that is given.
WIDTH = "bonded_diameter or bonded_side"
LAYERS = (WIDTH, "layers", "layer_thickness")
RUBBER = (*LAYERS, "shear_modulus")
DISPLACEMENT = "aashto.total_design_displacement or aashto.design_displacement or iso.design_displacement"
LOAD = "aashto.dead_load or iso.design_load"


class Missing(Exception):
    """A calculation cannot be made until the project gives these keys."""

    def __init__(self, keys: Iterable[str]) -> None:
        self.keys = tuple(dict.fromkeys(keys))
        super().__init__(", ".join(self.keys))


def find(bearing: Bearing, key: str) -> Any:
    values = (attrgetter(name)(bearing) for name in key.split(" or "))
    return next((value for value in values if value is not None), None)


def absent(bearing: Bearing, *keys: str) -> list[str]:
    return [key for key in keys if find(bearing, key) is None]


def given(bearing: Bearing, *keys: str, also: Iterable[str] = ()) -> list[Any]:
    """The keys' values. `also` names keys that are read later, so that all are asked for in one go."""
    if lacking := absent(bearing, *also, *keys):
        raise Missing(lacking)
    return [find(bearing, key) for key in keys]


def specified(bearing: Bearing) -> dict[str, float]:
    """The design values that the project gives; of a range, its middle."""
    return {name: sum(ends) / 2 for name, ends in bearing.design if ends}
