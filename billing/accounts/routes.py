"""A trunk group as rating sees it. It needs no Django."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil, isqrt

from common.calendars import DAY


@dataclass(frozen=True)
class Route:
    """One account's view of a trunk group and its office. Billed periods and bills store this as JSON.

    `tariffs.vocabulary` explains the words, where `service` is one of `Switching`.
    """

    trunk_group: str
    office: str
    time_zone: str = "UTC"
    territory: str = ""  # The area that the office is in, as the tariff names it.
    routing: str = "direct"
    service: str = "end_office"
    party: str = "third_party"
    carries: str = "access"
    miles: int = 0
    billing_percent: Decimal = Decimal(100)  # Our share of a route that we provide with another carrier.
    terminations: int = 1  # How many times a rate per termination is charged for each minute.
    cic: str = ""  # On a shared trunk group, the code that marks the account's calls.
    # A trunk group that changes has a route in parts. This is the first, and each has the days that it holds for.
    first_day: date = date.min
    last_day: date = date.max
    later: tuple["Route", ...] = ()

    @property
    def parts(self) -> tuple["Route", ...]:
        """Its parts in order, each as a route by itself."""
        if not self.later:
            return (self,)
        return (replace(self, later=()), *self.later)

    def covers(self, day: date) -> bool:
        """Return whether the trunk group served the account on the day."""
        part = self.on(day)
        return part.first_day <= day <= part.last_day

    def on(self, day: date) -> "Route":
        """Return the last part that began by the day, or else the first."""
        for part in reversed(self.later):
            if part.first_day <= day:
                return part
        return self

    def within(self, first_day: date, last_day: date) -> list["Route"]:
        """Return its parts, cut down to these days."""
        return [
            replace(part, first_day=max(part.first_day, first_day), last_day=min(part.last_day, last_day))
            for part in self.parts
            if part.first_day <= last_day and first_day <= part.last_day
        ]

    def outside(self, first_day: date, last_day: date) -> list["Route"]:
        """Return its parts, without these days."""
        before = self.within(date.min, first_day - DAY) if first_day > date.min else []
        after = self.within(last_day + DAY, date.max) if last_day < date.max else []
        return before + after


def joined(parts: Iterable[Route]) -> Route:
    """Return one route made of parts that do not overlap. Neighbors that differ only in their days become one."""
    merged: list[Route] = []
    for part in sorted(parts, key=lambda each: each.first_day):
        if merged and merged[-1] == replace(part, first_day=merged[-1].first_day, last_day=part.first_day - DAY):
            merged[-1] = replace(merged[-1], last_day=part.last_day)
        else:
            merged.append(part)
    first, *later = merged
    return replace(first, later=tuple(later)) if later else first


def parts_in_period(route: Route, *, start: date, end: date) -> list[Route]:
    """Return the parts that fall in a period. Each keeps a first or last day only if the route changes there."""
    if not route.later and route.first_day == date.min and route.last_day == date.max:
        return [route]
    return [
        replace(
            part,
            first_day=date.min if part.first_day == start else part.first_day,
            last_day=date.max if part.last_day == end else part.last_day,
        )
        for part in route.within(start, end)
    ]


def uncovered(parts: Iterable[Route], *, by: Iterable[Route]) -> list[Route]:
    """Return what is left of the parts without the days of the others."""
    left = list(parts)
    for other in by:
        left = [piece for part in left for piece in part.outside(other.first_day, other.last_day)]
    return left


def airline_miles(one: tuple[int, int], other: tuple[int, int]) -> int:
    """Return the miles between two points on the trade's V and H grid (Onvoy 5.II.C(4)).

    Add the squares of the differences, divide by 10, and take the square root. Round up after both of the last steps.
    """
    one_v, one_h = one
    other_v, other_h = other
    sum_of_squares = (one_v - other_v) ** 2 + (one_h - other_h) ** 2
    miles_squared = ceil(Fraction(sum_of_squares, 10))
    miles = isqrt(miles_squared)
    return miles if miles * miles == miles_squared else miles + 1
