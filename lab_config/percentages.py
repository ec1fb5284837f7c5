"""Field types that must be written with a per cent sign, since a bare 5 could mean 5 % or 500 %."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator

from lab_config.model import Quantity, Range


@dataclass(frozen=True)
class _Percentage(Quantity):
    def read(self, text: object) -> float:
        if not str(text).rstrip().endswith("%"):
            raise ValueError(f'{text} is no percentage. Write it in quotes with its sign, as in "15 %".')
        return round(super().read(text), 12)

    def write(self, value: float) -> Any:
        return f"{value * 100:.13g} %"


def _rising(ends: Range) -> Range:
    if ends[0] > ends[1]:
        raise ValueError("The range runs backwards. Write [low, high].")
    return ends


Percent = Annotated[float, _Percentage("ratio")]
PercentOrZero = Annotated[float, _Percentage("ratio", None, 0.0)]
Change = Annotated[float, _Percentage("ratio", None, -1.0)]
ChangeRange = Annotated[tuple[Change, Change], AfterValidator(_rising)]
