"""Collect every missing or contradictory value, so that one message names them all."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from acceptance.planning.design_values import DesignPoint, design_value
from acceptance.planning.values import MissingError, MistakeError, Value, Values
from acceptance.results import PROPERTY_UNITS
from lab_config.plan import Step
from lab_config.procedure.amounts import Terms, When
from lab_config.units import System, dimension_of


class PlanningErrors:
    """Works out a procedure's amounts, and collects the faults.

    An amount that cannot be worked out is None.
    """

    def __init__(self, values: Values, bearing: str, system: System) -> None:
        self.values, self._bearing, self.system = values, bearing, system
        self._missing: dict[str, str] = {}
        self._mistakes: list[str] = []
        self.count = 0
        self.design_displacement: Terms | None = None
        self.design_load: Terms | None = None

    def trial(self) -> "PlanningErrors":
        """Make a copy with no faults, to work out something that the project is free to leave out."""
        spare = PlanningErrors(self.values, self._bearing, self.system)
        spare.design_displacement, spare.design_load = self.design_displacement, self.design_load
        return spare

    @contextmanager
    def for_step(self, step: Step | None, carried: bool = False) -> Iterator[None]:
        """Take design values for this step. With `carried`, `design.NAME` means `nominal.NAME`."""

        def of_step(name: str) -> Value | None:
            key = name.partition(".")[2]
            if step is None:
                # The step has faults of its own, so a design value need not be blamed as well.
                ends = getattr(self.values.bearing.design, key) or (1.0, 1.0)
                return Value(ends[0], ends[1], dimension_of(PROPERTY_UNITS[key]))
            point = DesignPoint(
                self.number(self.design_displacement, "length", "design_displacement"),
                self.number(self.design_load, "force", "design_load"),
            )
            return design_value(f"nominal.{key}" if carried else name, self.values.bearing, step, point)

        self.values.of_step = of_step
        try:
            yield
        finally:
            self.values.of_step = None

    def fault(self, where: str, problem: str) -> None:
        """Note a mistake at the key `where`."""
        self._mistakes.append(f"{where}: {problem}")
        self.count += 1

    def lack(self, names: Iterable[str], user: str) -> None:
        """Note that the project lacks these keys, which `user` needs."""
        self.count += 1
        for name in names:
            self._missing.setdefault(name, user)

    @property
    def faults(self) -> list[str]:
        """All that was noted, as messages, with the missing keys first."""
        missing = [
            f"bearings.{self._bearing}.{name} is missing. Add it to the project: {user} needs it."
            for name, user in self._missing.items()
        ]
        return missing + self._mistakes

    @contextmanager
    def noting(self, where: str) -> Iterator[None]:
        """Note a missing or mistaken value that is raised inside, and go on."""
        try:
            yield
        except MissingError as error:
            self.lack(error.names, where)
        except MistakeError as error:
            self.fault(where, str(error))

    def value(self, terms: Terms | None, dimension: str, where: str) -> Value | None:
        """Work out an amount that may be a range."""
        if terms is not None:
            with self.noting(where):
                value = self.values.amount(terms)
                if value.dimension != dimension:
                    raise MistakeError(f"is a {value.dimension}, not a {dimension}. Check its name and unit.")
                return value
        return None

    def number(self, terms: Terms | None, dimension: str, where: str) -> float | None:
        """Work out an amount that must be a single value."""
        value = self.value(terms, dimension, where)
        if value and value.low != value.high:
            self.fault(where, "is a range. Give one value.")
        return value.low if value else None

    def holds(self, when: When, where: str) -> bool:
        """Whether a `when` condition holds.

        If it cannot be worked out, that is noted and the answer is False.
        """
        with self.noting(where):
            return self.values.holds(when)
        return False
