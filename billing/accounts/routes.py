"""A trunk group as rating sees it. It needs no Django."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil, isqrt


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
