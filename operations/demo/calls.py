"""Invented calls with a believable shape: busy weekdays, mostly short calls, and some with no calling number.

Every value is drawn from a seeded generator, so changing the order of the draws changes all the demo's calls and bills.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

HEADER = "call_id,start,seconds,direction,calling,called,trunk_group,cic,jip,query\n"
# How busy each hour is, from midnight.
HOURLY_WEIGHTS = (2, 1, 1, 1, 1, 2, 5, 12, 25, 36, 40, 38, 33, 36, 38, 36, 32, 26, 22, 19, 15, 10, 6, 3)
FAR_AREA_CODES = ("206", "208", "212", "303", "312", "415", "416", "512", "602", "612", "617", "702", "801")
TOLL_FREE_CODES = ("800", "833", "855", "866", "877", "888")
# Routing a toll-free call takes a database query, which is billed by its kind. Seven in ten are basic.
QUERIES = ("basic",) * 7 + ("pots", "handling", "pots+handling")

_SATURDAY = 5
_WEEKEND_VOLUME = 0.45  # As a share of a weekday's calls.
_TOLL_FREE_SHARE = 0.2  # Of originating calls.
_JIP_SHARE = 0.3  # Of calls with no calling number.
_ZERO_SECONDS_SHARE = 0.03
_LONGEST_SECONDS = 14_000


@dataclass(frozen=True)
class Traffic:
    """The pattern of the calls on one trunk group: the circuits between one of our offices and a customer."""

    trunk_group: str
    area_codes: tuple[str, ...]  # Those of the office's state. Our own subscribers have the first.
    calls_a_weekday: int
    originating: float = 0.45  # The share of calls that start on our network. The rest terminate there.
    in_state: float = 0.55  # The share whose far end is in the same state.
    no_number: float = 0.04  # The share of terminating calls that have no calling number.
    cics: tuple[str, ...] = ("",)  # Carrier identification codes, which say whose call it is on a shared trunk group.


TRAFFIC = (
    Traffic("BIL-101", ("406",), calls_a_weekday=420),
    Traffic("BIL-190", ("406",), calls_a_weekday=200, cics=("9101", "9102", "9102")),
    Traffic("KAL-102", ("406",), calls_a_weekday=220, originating=0.6),
    Traffic("PDX-201", ("503", "971", "541"), calls_a_weekday=260),
    Traffic("BVT-202", ("503", "971", "541"), calls_a_weekday=140),
    Traffic("MHT-301", ("603",), calls_a_weekday=260, in_state=0.4),
    Traffic("BAL-401", ("410", "443", "301"), calls_a_weekday=240),
    Traffic("BAL-402", ("410",), calls_a_weekday=90, originating=0.1, in_state=1, no_number=0),
    Traffic("TWN-501", ("406",), calls_a_weekday=240, no_number=0.15),
    Traffic("BZN-502", ("406",), calls_a_weekday=130, originating=0),
)
# A trunk group that nobody has set up, so that the demo has held calls to look at.
UNKNOWN = Traffic("BIL-777", ("406",), calls_a_weekday=4)


class _Ends(NamedTuple):
    """Who called whom, and what the switch recorded about that."""

    direction: str  # "O" for originating, or "T" for terminating.
    calling: str
    called: str
    jip: str = ""  # Jurisdiction information parameter: six digits that place the switch where the call began.
    query: str = ""


def calls_on(day: date, traffic: Traffic) -> Iterator[str]:
    """Yield a day's calls on one trunk group, as lines of CSV under `HEADER`.

    The same day and trunk group always give the same rows.
    """
    chance = random.Random(f"{day} {traffic.trunk_group}")
    volume = _WEEKEND_VOLUME if day.weekday() >= _SATURDAY else 1
    count = round(traffic.calls_a_weekday * volume * chance.uniform(0.9, 1.1))
    hours = sorted(chance.choices(range(24), HOURLY_WEIGHTS, k=count))
    for index, hour in enumerate(hours):
        ends = _draw_ends(chance, traffic)
        seconds = _draw_seconds(chance)
        minute = chance.randrange(60)
        second = chance.randrange(60)
        cic = chance.choice(traffic.cics)
        call_id = f"{day:%y%m%d}-{index}"
        start = f"{day} {hour:02d}:{minute:02d}:{second:02d}"
        yield (
            f"{call_id},{start},{seconds:.1f},{ends.direction},{ends.calling},{ends.called},"
            f"{traffic.trunk_group},{cic},{ends.jip},{ends.query}\n"
        )


def _draw_ends(chance: random.Random, traffic: Traffic) -> _Ends:
    our_number = _draw_number(chance, traffic.area_codes[:1])
    is_in_state = chance.random() < traffic.in_state
    their_number = _draw_number(chance, traffic.area_codes if is_in_state else FAR_AREA_CODES)

    if chance.random() < traffic.originating:
        carries_toll_free = traffic.in_state < 1
        if carries_toll_free and chance.random() < _TOLL_FREE_SHARE:
            toll_free_number = _draw_number(chance, TOLL_FREE_CODES)
            return _Ends("O", calling=our_number, called=toll_free_number, query=chance.choice(QUERIES))
        return _Ends("O", calling=our_number, called=their_number)

    if chance.random() < traffic.no_number:
        jip = their_number[:6] if chance.random() < _JIP_SHARE else ""
        return _Ends("T", calling="anonymous", called=our_number, jip=jip)
    return _Ends("T", calling=their_number, called=our_number)


def _draw_number(chance: random.Random, area_codes: tuple[str, ...]) -> str:
    """Return a number from 555-0100 to 555-0199, which are set aside for fiction, in one of the area codes."""
    area_code = chance.choice(area_codes)
    return f"{area_code}55501{chance.randrange(100):02d}"


def _draw_seconds(chance: random.Random) -> float:
    """Return a call's length. About half last less than three minutes, and a few last for hours."""
    if chance.random() < _ZERO_SECONDS_SHARE:
        return 0
    return min(chance.lognormvariate(mu=5.2, sigma=1.1), _LONGEST_SECONDS)
