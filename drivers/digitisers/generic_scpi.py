"""Any SCPI instrument that answers a query with numbers. Tested against a simulator only."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from drivers.digitisers.polled import Polled
from drivers.links.visa import VisaLink, VisaSettings, mark_overloads
from drivers.wiring import Wiring
from lab_config.model import Factor, Model

Line = Annotated[str, Field(pattern=r"^[ -~]+$")]

_READING = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*[A-Za-z/%]*\s*")


class GenericScpi(Polled):
    """Polls each sensor by its query. Sensors with the same query share one reply."""

    class Settings(VisaSettings):
        termination: Literal["\n", "\r\n", "\r"] = Field("\n", description="What ends each line.")
        setup: tuple[Line, ...] = Field((), description="Commands that are sent before each scan.")
        error_queue: bool = Field(True, description="Whether it knows SYST:ERR?.")
        requests_per_second: Factor = Field(20.0, description="How many requests it answers in a second.")

    class Input(Model):
        query: Line = Field(description="The query that gives the reading.")
        field: Annotated[int, Field(strict=True, ge=1)] = Field(
            1, description="Its place among the reply's values."
        )
        scale: float = Field(1.0, description="What the number is multiplied by.")

    def __init__(self, wiring: "Wiring[GenericScpi.Settings, GenericScpi.Input]") -> None:
        super().__init__(wiring)
        self._settings, self._inputs = wiring.settings, wiring.inputs
        self._link = VisaLink(wiring.name, wiring.settings, (), wiring.settings.termination, wiring.tap)

    def connect(self) -> str:
        return self._link.open()

    def max_rate(self, sensors: Sequence[str]) -> float:
        queries = {self._inputs[sensor].query for sensor in sensors if sensor in self._inputs}
        return self._settings.requests_per_second / max(len(queries), 1)

    def start(self, sensors: Sequence[str], rate: float) -> float:
        if self._settings.error_queue:
            self._link.write("*CLS", *self._settings.setup)
            self._link.check_errors()
        else:
            self._link.write(*self._settings.setup)
        return super().start(sensors, rate)

    def poll(self, sensors: Sequence[str]) -> Iterator[float]:
        replies: dict[str, str] = {}
        for input in (self._inputs[sensor] for sensor in sensors):
            if input.query not in replies:
                replies[input.query] = self._link.query(input.query)
            fields = replies[input.query].split(",")
            reading = _READING.fullmatch(fields[input.field - 1]) if input.field <= len(fields) else None
            if reading is None:
                raise self._link.fail(
                    f"answers {input.query} with {replies[input.query][:80]!r}, "
                    f"which has no number in field {input.field}. Check query and field."
                )
            yield float(mark_overloads(np.array(float(reading[1])))) * input.scale

    def close(self) -> None:
        self._link.close()
