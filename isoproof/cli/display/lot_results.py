"""A lot, for a person at the terminal."""

from collections import Counter

from acceptance.lots.lot_results import LotResult, LotStatistics, Specimen
from isoproof.cli.display.run_results import cell, print_checks, print_conclusion, print_figures
from isoproof.cli.output import print_table, remark, say, warn
from lab_config.units import System, label

_MOST_ROWS = 50
_MOST_COLUMNS = 4
_GAUGE = 9


def print_lot(lot: LotResult, system: System, every: bool = False) -> None:
    """Print a lot's bearings, statistics, checks and verdict. With `every`, no bearing is left out."""
    say(f"{lot.project}: {lot.bearing}, {lot.title}", "bold")
    statuses = Counter[str](one.status for one in lot.specimens)
    statuses["untested"] += max(lot.quantity - (statuses.total() - statuses["withdrawn"]), 0)
    counts = [f"{count:,} {status}" for status, count in statuses.items() if count]
    say(f"Lot of {lot.quantity:,}: {', '.join(counts)}.")
    if lot.samples and (drawn := [one.serial for one in lot.specimens if one.sampled]):
        sample = lot.samples[-1]
        say(f"Sample agreed by {sample.agreed_by}, drawn on {sample.drawn:%Y-%m-%d} with seed {sample.seed}:")
        remark(f"  {', '.join(sorted(drawn))}")
    _print_specimens(lot, system, every)
    if lot.series:
        say()
        _print_series(lot.series, system)
    for table in lot.tables:
        print_figures(table, system)
    say()
    print_checks(lot.checks, system)
    say()
    for warning in lot.warnings:
        warn(warning)
    print_conclusion("Lot", lot.verdict, lot.evidence, lot.reasons)


def _print_specimens(lot: LotResult, system: System, every: bool) -> None:
    shown = [one for one in lot.specimens if every or one.attempts or one.status != "untested"]
    if not shown:
        return
    hidden = 0 if every else max(len(shown) - _MOST_ROWS, 0)
    # Of a large lot, those that need attention, then the latest.
    dropped = {one.serial for one in sorted(shown, key=_attention)[:hidden]}
    shown = [one for one in shown if one.serial not in dropped]
    columns = lot.series[:_MOST_COLUMNS]
    headings = ["Serial", "Result", *(f"{one.id}\n{label(one.unit, system)}" for one in columns), "Run"]
    rows = [
        [one.serial, one.status.upper(), *(_gauged(one, series, system) for series in columns), one.run or ""]
        for one in shown
    ]
    say()
    print_table(headings, rows, numeric=range(2, 2 + len(columns)), ids=len(headings) - 1)
    if hidden:
        say(f"{hidden:,} more bearings are listed with --all.")
    for one in shown:
        _print_history(one)


def _attention(specimen: Specimen) -> tuple[bool, bool, bool]:
    return specimen.status == "fail", specimen.status != "pass", len(specimen.attempts) > 1


def _gauged(specimen: Specimen, series: LotStatistics, system: System) -> str:
    value = specimen.values.get(series.id)
    return "" if value is None else f"{cell(value, series.unit, system)}{_gauge(value, series)}"


def _gauge(value: float, series: LotStatistics) -> str:
    """Where the value lies between its two limits, as in [..o......]."""
    if series.lower is None or series.upper is None or series.lower == series.upper:
        return ""
    place = min(int((value - series.lower) / (series.upper - series.lower) * _GAUGE), _GAUGE - 1)
    inside = series.lower <= value <= series.upper
    track = "".join("o" if inside and spot == place else "." for spot in range(_GAUGE))
    return f" {'<' if value < series.lower else '['}{track}{'>' if value > series.upper else ']'}"


def _print_history(specimen: Specimen) -> None:
    if specimen.paired_with:
        remark(f"{specimen.serial}: tested as a pair with {specimen.paired_with}")
    if specimen.reason:
        reason = f"withdrawn: {specimen.reason}" if specimen.status == "withdrawn" else specimen.reason
        remark(f"{specimen.serial}: {reason}")
    for one in specimen.attempts:
        if one.run.id != specimen.run:
            run = f"run {one.run.id} ({one.run.verdict.upper()})"
            remark(f"{specimen.serial}: {run} does not count: {one.set_aside}")


def _print_series(series: tuple[LotStatistics, ...], system: System) -> None:
    names = ("lower", "least", "mean", "greatest", "upper")
    rows = [
        [
            one.id,
            label(one.unit, system),
            *(cell(getattr(one, name), one.unit, system) for name in names),
            "" if one.drift is None else f"{one.drift * 100:+.1f} %",
        ]
        for one in series
    ]
    print_table(
        ["Each bearing", "Unit", *(name.title() for name in names), "Drift"], rows, numeric=range(2, 8)
    )
