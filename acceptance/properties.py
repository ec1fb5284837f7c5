"""The properties of a cycle, each declared once.

To add one: compute it in `acceptance/cycles/`, add an entry at the end of `PROPERTIES`, and write a test.
Storage, JSON, exports, procedures, uncertainty, tables and the certificate's definitions all follow the
entry.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:  # it loads pydantic, which `analyze` does without
    from lab_config.plan import StepKind

Source = Literal["Standard", "Practice", "Default"]
TableName = Literal["terminal", "live", "console", "certificate"]

_FORCE, _DISPLACEMENT = ("shear_force",), ("shear_displacement",)
_EVERY_TABLE: tuple[TableName, ...] = ("terminal", "live", "console", "certificate")
_AFTER_THE_TEST: tuple[TableName, ...] = ("terminal", "console", "certificate")


@dataclass(frozen=True)
class CycleProperty:
    """One column of the table of cycles."""

    name: str
    unit: str
    title: str
    definition: tuple[tuple[str, Source], ...] = ()  # as a certificate prints it, with each sentence's source
    channels: tuple[str, ...] = _FORCE + _DISPLACEMENT  # whose calibrations set its uncertainty
    judged: bool = False  # a procedure may put limits on it, or tabulate it
    tables: tuple[TableName, ...] = ()  # each shows it whenever a cycle has a value
    symbol: str | None = None  # the column's heading in a document, where that is not its name
    steps: tuple["StepKind", ...] = ("shear", "shear-force")  # the kinds of step that may put limits on it

    @property
    def heading(self) -> str:
        return self.symbol or self.name


_DECLARED = (
    CycleProperty(
        "amplitude",
        "mm",
        "Amplitude",
        (("(X1 − X2)/2", "Standard"),),
        _DISPLACEMENT,
        judged=True,
        tables=_EVERY_TABLE,
        symbol="Amplitude",
    ),
    CycleProperty(
        "keff",
        "kN/mm",
        "Effective stiffness",
        (
            ("Effective stiffness (AASHTO), from the forces F at the peak displacements.", "Standard"),
            ("In its two-sided form: (F at X1 − F at X2)/(X1 − X2).", "Practice"),
            ("F is read where the branch first comes within 0.1 % of the amplitude of its peak.", "Default"),
            ("A slider's F is read from a line through the approaching branch.", "Default"),
        ),
        judged=True,
        tables=_EVERY_TABLE,
    ),
    CycleProperty(
        "kh",
        "kN/mm",
        "Shear stiffness",
        (("Shear stiffness (ISO), from the peak forces: (Q1 − Q2)/(X1 − X2).", "Practice"),),
        judged=True,
        tables=("terminal", "certificate"),
    ),
    CycleProperty(
        "edc",
        "kN*mm",
        "Energy dissipated per cycle",
        (("Energy dissipated: the loop's area, by trapezoids.", "Standard"),),
        judged=True,
        tables=_EVERY_TABLE,
    ),
    CycleProperty(
        "damping",
        "",
        "Damping ratio",
        (("edc/(2π · keff · amplitude²)", "Standard"),),
        judged=True,
        tables=_EVERY_TABLE,
    ),
    CycleProperty(
        "heq",
        "",
        "Equivalent damping ratio",
        (("edc/(2π · kh · amplitude²), ISO 22762-3 equation 16.", "Standard"),),
        judged=True,
        tables=("certificate",),
    ),
    CycleProperty(
        "qd",
        "kN",
        "Characteristic strength",
        (("(Qd1 − Qd2)/2, from the forces where the two branches cross the centre.", "Practice"),),
        _FORCE,
        judged=True,
        tables=_AFTER_THE_TEST,
    ),
    CycleProperty(
        "kd",
        "kN/mm",
        "Post-yield stiffness",
        (("((Q1 − Qd1)/X1 + (Q2 − Qd2)/X2)/2", "Practice"),),
        judged=True,
        tables=_AFTER_THE_TEST,
    ),
    CycleProperty(
        "kv",
        "kN/mm",
        "Compressive stiffness",
        (
            (
                "(P2 − P1)/(Y2 − Y1) between the lower and upper load of a compression cycle, where Y is "
                "the mean of the vertical transducers.",
                "Practice",
            ),
        ),
        ("vertical_force", "vertical_displacement"),
        judged=True,
        tables=_EVERY_TABLE,
        steps=("compression",),
    ),
    CycleProperty(
        "friction",
        "",
        "Friction coefficient",
        (("qd over the mean vertical force.", "Practice"),),
        (*_FORCE, "vertical_force"),
        judged=True,
        tables=("terminal", "certificate"),
    ),
    CycleProperty(
        "friction_edc",
        "",
        "Friction coefficient from the loop's area",
        (("edc/(4 · amplitude · vertical force)", "Practice"),),
        (*_FORCE, "vertical_force"),
        judged=True,
    ),
    CycleProperty("incremental_stiffness", "kN/mm", "Least incremental stiffness"),
    CycleProperty("max_displacement", "mm", "Greatest displacement from the centre", symbol="X1"),
    CycleProperty("min_displacement", "mm", "Least displacement from the centre", symbol="X2"),
    # Of a compression cycle, these are its upper and lower load.
    CycleProperty("max_force", "kN", "Greatest force", tables=("certificate",), symbol="Q1"),
    CycleProperty("min_force", "kN", "Least force", tables=("certificate",), symbol="Q2"),
    CycleProperty("force_at_max", "kN", "Force at the greatest displacement"),
    CycleProperty("force_at_min", "kN", "Force at the least displacement"),
    # The greater magnitude of the two sides.
    CycleProperty("peak_force", "kN", "Peak shear force", channels=_FORCE, judged=True),
    CycleProperty("peak_displacement", "mm", "Peak displacement", channels=_DISPLACEMENT, judged=True),
    CycleProperty("start_time", "s", "Time at the start"),
    CycleProperty("frequency", "Hz", "Frequency"),
    CycleProperty("peak_velocity", "mm/s", "Peak velocity"),
    CycleProperty("vertical_force", "kN", "Mean vertical force", symbol="Load"),
    CycleProperty("min_vertical_force", "kN", "Least vertical force"),
    CycleProperty("max_vertical_force", "kN", "Greatest vertical force"),
    CycleProperty("temperature", "degC", "Temperature", symbol="Temp."),
    CycleProperty(
        "kt",
        "kN/mm",
        "Tangent stiffness",
        (("The mean least-squares slope of both branches over the middle half of the stroke.", "Practice"),),
        judged=True,
    ),
    CycleProperty(
        "breakaway_friction",
        "",
        "Breakaway friction coefficient",
        (("The greatest friction as a slider first moves from rest, over the vertical force.", "Practice"),),
        (*_FORCE, "vertical_force"),
        judged=True,
    ),
)

PROPERTIES = {one.name: one for one in _DECLARED}


def of_compression(name: str | None) -> bool:
    """Whether this names a property of compression cycles, and not one of shear cycles."""
    return name in PROPERTIES and "compression" in PROPERTIES[name].steps


def shown_in(table: TableName) -> tuple[str, ...]:
    """The names of the properties that a table of cycles shows."""
    return tuple(one.name for one in _DECLARED if table in one.tables)
