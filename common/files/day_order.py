"""Noticing a file whose dates may have the day first, although every one of them can be read month first.

Many American files have only such dates, so that alone says nothing. There must be another sign.
"""

import re
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import NamedTuple

_DATE = re.compile(r"([0-9]{1,2})[/-]([0-9]{1,2})[/-](?:20)?([0-9]{2})(?: .*)?")
_MONTHS = range(1, 13)
_FEWEST_DATES_IN_A_PATTERN = 3
_LONGEST_CLUSTER = 45  # In days.


class _Readings(NamedTuple):
    month_first: date
    day_first: date


def doubt_about(rows: Mapping[int, Mapping[str, str]], *, separator: str = "") -> str:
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
        f"its dates could have the day first, and are read month first: {text!r} in row {number} is {day:%B} {day.day} "
        "(if that is wrong, write them like 2026-01-31)"
    )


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
