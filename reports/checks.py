"""Checks as a table: value, uncertainty, limits, margin, clause and result."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from acceptance.results import Check, Status
from lab_config.units import System
from reports.content import Cell, Column, Grid
from reports.number_format import UNKNOWN, Scale
from reports.titles import Titles

Key = tuple[str | None, str]  # a check's step and id

SEVERITY = {"fail": 0, "incomplete": 1, "pass": 2}
_FIGURES = [
    *(Column(heading, numeric=True) for heading in ("Value", "U", "Limits", "Margin")),
    Column("Unit"),
    Column("Result"),
]


def check_table(
    checks: Sequence[Check],
    system: System,
    exact: Collection[Key] = (),
    note: str | None = None,
    titles: Titles | None = None,
) -> Grid:
    """A row for each check, with the reason for a FAIL that the figures do not explain.

    `exact` are the checks that a sensor's calibration does not bear on.
    """
    rows = []
    for check in checks:
        step = titles.step(check.step) if titles and check.step else check.step
        why = check.reason if check.fails_within_limits else None
        name = Cell(check.title, _joined(None if step and step in check.title else step, check.clause, why))
        rows.append([name, *_figures(check, system, (check.step, check.id) in exact, titles)])
    return Grid([Column("Check", share=1), *_FIGURES], rows, note=note)


def leading_checks(checks: Sequence[Check], most: int) -> list[Check]:
    """Choose checks for page one, keeping their order: the worst, then those held to a design value."""
    firsts = {check.title: at for at, check in reversed(list(enumerate(checks)))}
    ranked = sorted(
        range(len(checks)),
        key=lambda at: (
            checks[at].status != "fail",
            not checks[at].near_limit,
            checks[at].step is not None,
            checks[at].design is None,
            firsts[checks[at].title] != at,  # one of each kind says more than several of one
            _needs_only_a_sign(checks[at]),
            checks[at].value is None,
        ),
    )
    return [checks[at] for at in sorted(ranked[:most])]


def result_cell(status: Status, note: str | None = None) -> Cell:
    """Make a coloured table cell for a PASS, FAIL or INCOMPLETE."""
    return Cell(status.upper(), note, status)


def brief_value(check: Check, system: System, titles: Titles) -> str | None:
    """A check's value with its unit. None where it has no value, or where only the sign matters."""
    if check.value is None or _needs_only_a_sign(check):
        return None
    check, scale, unit = _as_printed(check, system, titles)
    return f"{scale.telling_apart(check.value, (check.lower, check.upper))(check.value)} {unit}".strip()


def _joined(*parts: str | None) -> str | None:
    return " · ".join(filter(None, parts)) or None


def _needs_only_a_sign(check: Check) -> bool:
    return check.lower == 0 and check.upper is None and check.strict


def _as_printed(check: Check, system: System, titles: Titles | None) -> tuple[Check, Scale, str]:
    """The check, in percent if it is a relative change, with its scale and the label of its unit."""
    if titles and titles.is_percentage(check):
        names = ("value", "lower", "upper", "measured", "uncorrected", "uncertainty")
        known = {name: 100 * value for name in names if (value := getattr(check, name)) is not None}
        return replace(check, **known), Scale("", system, 1), "%"
    scale = Scale.for_comparing((check.value, check.lower, check.upper), check.unit, system)
    return check, scale, scale.label


def _figures(original: Check, system: System, exact: bool, titles: Titles | None) -> list[Cell | str]:
    result = result_cell(original.status, "near limit" if original.near_limit else None)
    if original.value is None and original.lower is None and original.upper is None:
        return [*[""] * (len(_FIGURES) - 1), result]
    check, scale, unit = _as_printed(original, system, titles)
    exact = exact or unit == "%"
    fine = scale.telling_apart(check.value, (check.lower, check.upper))
    limits = Cell(fine.between(check.lower, check.upper, check.strict) or "none given", _design(check, scale))
    margin = UNKNOWN
    if _needs_only_a_sign(check):
        limits = Cell("must be positive")
    elif check.margin is not None:
        margin = f"{'+' if check.margin > 0 else ''}{fine.difference(check.margin)}"
    value = Cell(fine(check.value), _value_note(check, scale))
    return [value, _uncertainty(check, scale, exact), limits, margin, unit, result]


def _value_note(check: Check, scale: Scale) -> str | None:
    before = None
    if check.uncorrected is not None and scale(check.uncorrected) != scale(check.value):
        before = f"uncorrected {scale(check.uncorrected)}"
    elif check.measured is not None:
        before = f"measured {scale(check.measured)}"
    return _joined(before, None if check.cycle is None else f"cycle {check.cycle:,}")


def _uncertainty(check: Check, scale: Scale, exact: bool) -> str:
    if check.uncertainty is None:
        return UNKNOWN if exact or check.value is None else "not known"
    # Never rounded to nothing.
    finer = scale.telling_apart(check.uncertainty, [0.0])
    return f"±{finer.difference(check.uncertainty)}"


def _design(check: Check, scale: Scale) -> str | None:
    if check.design is None:
        return None
    low, high = check.design
    words = f"design {scale(low) if low == high else scale.between(low, high)}"
    return f"{words}, derived" if check.derived else words
