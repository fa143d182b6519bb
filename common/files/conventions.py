"""Noticing a file that may follow another country's conventions, although all of it can be read as American.

Many American files have only dates that could have the day first, so there must be another sign too.
"""

import re
from collections.abc import Collection, Mapping
from datetime import date
from itertools import pairwise
from typing import NamedTuple

DAY_MAY_BE_FIRST = "its dates could have the day first"
_DATE = re.compile(r"([0-9]{1,2})[/-]([0-9]{1,2})[/-](?:20)?([0-9]{2})(?: .*)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-$( ]*[1-9][0-9]{0,2}[.,][0-9]{3}\)?")
_MONTHS = range(1, 13)
_FEWEST_DATES_IN_A_PATTERN = 3
_LONGEST_CLUSTER = 45  # In days.


class _Readings(NamedTuple):
    month_first: date
    day_first: date


def doubt_about_dates(rows: Mapping[int, Mapping[str, str]], *, separator: str = "") -> str:
    """Return a remark if the dates seem to have the day first, or else "".

    One sign is a semicolon as the separator, which spreadsheets use where the day comes first. The other is dates that
    day first fall within a few weeks, and month first on scattered months.
    """
    places: dict[_Readings, tuple[int, str]] = {}
    for number, row in rows.items():
        for found in filter(None, map(_DATE.fullmatch, row.values())):
            first, second, year = map(int, found.groups())
            if first not in _MONTHS or second not in _MONTHS:
                return ""
            readings = _Readings(date(2000 + year, first, second), date(2000 + year, second, first))
            places.setdefault(readings, (number, found[0]))
    doubtful = [readings for readings in places if readings.month_first != readings.day_first]
    if not doubtful or not (separator == ";" or _fit_better_day_first(list(places))):
        return ""
    number, text = places[doubtful[0]]
    day = doubtful[0].month_first
    return (
        f"{DAY_MAY_BE_FIRST}, and are read month first: {text!r} in row {number} is {day:%B} {day.day} "
        "(if that is wrong, write them like 2026-01-31)"
    )


def doubt_about_amounts(rows: Mapping[int, Mapping[str, str]], columns: Collection[str], *, separator: str) -> str:
    """Return a remark about the first amount like 1.250 or 1,250 in a file with semicolons, or "" if there is none.

    Spreadsheets use semicolons where the comma marks decimals, and the point thousands.
    """
    if separator != ";":
        return ""
    for number, row in rows.items():
        for text in (row.get(column, "") for column in columns):
            if _THOUSANDS_OR_DECIMALS.fullmatch(text):
                mark = "a comma is read as marking thousands" if "," in text else "a point is read as marking decimals"
                return f"{text!r} in row {number} could be meant another way, and {mark}"
    return ""


def _fit_better_day_first(dates: list[_Readings]) -> bool:
    """Return whether the dates are close together only if the day is first, and are not a usual series month first.

    Firsts of the month are usual, and so are dates at even steps, such as a quarter's bills.
    """
    month_first = sorted(each.month_first for each in dates)
    day_first = sorted(each.day_first for each in dates)
    if len(dates) < _FEWEST_DATES_IN_A_PATTERN or (day_first[-1] - day_first[0]).days > _LONGEST_CLUSTER:
        return False
    months = sorted({day.month for day in month_first})
    steps = {later - earlier for earlier, later in pairwise(months)}
    return len(steps) > 1 and any(day.day != 1 for day in month_first)
