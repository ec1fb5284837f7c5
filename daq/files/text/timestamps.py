"""Dates and clock readings as seconds. Only their differences matter."""

import re
from contextlib import suppress
from datetime import date

DAY = 86400.0
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][a-z]{3,9}\.?[- ]\d{2,4}|[a-z]{3,9}\.? \d{1,2},? \d{4}"
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})(?:,? +|[T_-]))?"
    r"(?:(?P<h>\d{1,4}):)?(?P<m>\d{1,2}):(?P<s>\d\d)(?:[.,:](?P<part>\d+))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_m>\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_DATE_ALONE = re.compile(_DATE, re.IGNORECASE | re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def is_stamp(cell: str) -> bool:
    """Whether a cell is a time of day, with or without a date."""
    return ":" in cell and _STAMP.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    """Whether a cell is a date with no time of day."""
    return _DATE_ALONE.fullmatch(cell) is not None


class Stamps:
    """Reads one column of time stamps. Asking for a cell twice gives the same answer."""

    def __init__(self) -> None:
        self._first: dict[str, int] = {}
        self._days: dict[str, int] = {}

    def seconds(self, cell: str) -> float:
        """Convert a stamp to seconds since the start of the column's first day.

        Raises ValueError for other text.
        """
        match = _STAMP.fullmatch(cell)
        if match is None:
            raise ValueError(cell)
        hours, minutes, seconds = int(match["h"] or 0), int(match["m"]), int(match["s"])
        if match["h"] is None and (match["date"] or match["half"]):
            hours, minutes, seconds = minutes, seconds, 0
        if match["half"]:
            hours = hours % 12 + (12 if match["half"].upper() == "PM" else 0)
        if zone := match["zone"]:
            hours, minutes = hours - int(zone), minutes - int(zone[0] + (match["zone_m"] or "0"))
        days = self._day(match["date"]) if match["date"] else 0
        return days * DAY + hours * 3600 + minutes * 60 + seconds + float(f"0.{match['part'] or 0}")

    def _day(self, text: str) -> int:
        """Days since the first date. From 01/02 to 02/02 is a day, not a month, whichever comes first."""
        if text not in self._days:
            found = _ordinals(text)
            self._first = self._first or found
            since = [day - self._first[order] for order, day in found.items() if order in self._first]
            if not since:
                raise ValueError(text)
            self._days[text] = min(since, key=abs)
        return self._days[text]


def _ordinals(text: str) -> dict[str, int]:
    """List the days that a date could mean, one for each possible order of day, month and year."""
    parts = re.findall(r"\d+|[a-z]+", text.lower())
    numbers = [int(part) if part.isdigit() else _MONTHS.index(part[:3]) + 1 for part in parts]
    found = {}
    for order in ("ymd",) if len(parts[0]) == 4 and parts[0].isdigit() else ("dmy", "mdy", "ymd"):
        year, month, day = (numbers[order.index(letter)] for letter in "ymd")
        with suppress(ValueError):
            found[order] = date(year + 2000 * (year < 100), month, day).toordinal()
    return found
