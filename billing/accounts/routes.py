"""A trunk group as rating sees it. Needs no Django."""

from dataclasses import dataclass
from decimal import Decimal
from math import isqrt


@dataclass(frozen=True)
class Route:
    trunk_group: str
    office: str
    time_zone: str = "UTC"
    territory: str = ""
    routing: str = "direct"
    service: str = "end_office"
    party: str = "third_party"
    carries: str = "access"
    miles: int = 0
    billing_percent: Decimal = Decimal(100)
    terminations: int = 1
    cic: str = ""  # On a shared trunk group, the code that marks the account's calls.


def airline_miles(one: tuple[int, int], other: tuple[int, int]) -> int:
    """The distance between two V and H points, rounded up at both steps (Onvoy 5.II.C(4))."""
    squares = (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2
    tenth = -(-squares // 10)
    root = isqrt(tenth)
    return root if root * root == tenth else root + 1
