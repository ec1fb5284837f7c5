"""Values that a project names itself, of whatever dimension their unit has."""

from typing import Annotated

from pydantic import AfterValidator

from lab_config import units
from lab_config.errors import InputError


def _check(value: object) -> object:
    ends = value if isinstance(value, list) else [value, value]
    try:
        read = [units.parse_any(str(end)) for end in ends]
    except InputError as error:
        raise ValueError(str(error)) from None
    if len(read) != 2 or read[0][1] != read[1][1] or read[0][0] > read[1][0]:
        raise ValueError("A range is [low, high], with both ends of one dimension.")
    return value


OwnValue = Annotated[object, AfterValidator(_check)]
"""A number, a quantity or a [low, high] pair of them, kept as written."""
