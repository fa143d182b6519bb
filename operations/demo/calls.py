"""Invented calls with a believable shape: busy weekdays, mostly short calls, and some with no calling number."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

HEADER = "call_id,start,seconds,direction,calling,called,trunk_group,cic,jip,query\n"
HOURLY_WEIGHTS = (2, 1, 1, 1, 1, 2, 5, 12, 25, 36, 40, 38, 33, 36, 38, 36, 32, 26, 22, 19, 15, 10, 6, 3)
FAR_AREA_CODES = ("206", "208", "212", "303", "312", "415", "416", "512", "602", "612", "617", "702", "801")
TOLL_FREE_CODES = ("800", "833", "855", "866", "877", "888")
QUERIES = ("basic",) * 7 + ("pots", "handling", "pots+handling")


@dataclass(frozen=True)
class Traffic:
    trunk_group: str
    area_codes: tuple[str, ...]
    calls_a_weekday: int
    originating: float = 0.45
    in_state: float = 0.55
    no_number: float = 0.04
    cics: tuple[str, ...] = ("",)


TRAFFIC = (
    Traffic("BIL-101", ("406",), 420),
    Traffic("BIL-190", ("406",), 200, cics=("9101", "9102", "9102")),
    Traffic("KAL-102", ("406",), 220, originating=0.6),
    Traffic("PDX-201", ("503", "971", "541"), 260),
    Traffic("BVT-202", ("503", "971", "541"), 140),
    Traffic("MHT-301", ("603",), 260, in_state=0.4),
    Traffic("BAL-401", ("410", "443", "301"), 240),
    Traffic("BAL-402", ("410",), 90, originating=0.1, in_state=1, no_number=0),
    Traffic("TWN-501", ("406",), 240, no_number=0.15),
    Traffic("BZN-502", ("406",), 130, originating=0),
)
# A trunk group that nobody has set up, so that the demo has held calls to look at.
UNKNOWN = Traffic("BIL-777", ("406",), 4)


def calls_on(day: date, traffic: Traffic) -> Iterator[str]:
    """The same day and trunk group always give the same rows."""
    chance = random.Random(f"{day} {traffic.trunk_group}")
    count = round(traffic.calls_a_weekday * (0.45 if day.weekday() > 4 else 1) * chance.uniform(0.9, 1.1))

    def number(area_codes: tuple[str, ...]) -> str:
        return f"{chance.choice(area_codes)}55501{chance.randrange(100):02d}"

    for index, hour in enumerate(sorted(chance.choices(range(24), HOURLY_WEIGHTS, k=count))):
        ours, jip, query = number(traffic.area_codes[:1]), "", ""
        theirs = number(traffic.area_codes if chance.random() < traffic.in_state else FAR_AREA_CODES)
        if chance.random() < traffic.originating:
            if traffic.in_state < 1 and chance.random() < 0.2:
                theirs, query = number(TOLL_FREE_CODES), chance.choice(QUERIES)
            ends = f"O,{ours},{theirs}"
        else:
            if chance.random() < traffic.no_number:
                theirs, jip = "anonymous", theirs[:6] if chance.random() < 0.3 else ""
            ends = f"T,{theirs},{ours}"
        seconds = 0 if chance.random() < 0.03 else min(chance.lognormvariate(5.2, 1.1), 14_000)
        start = f"{day} {hour:02d}:{chance.randrange(60):02d}:{chance.randrange(60):02d}"
        circuit = f"{traffic.trunk_group},{chance.choice(traffic.cics)}"
        yield f"{day:%y%m%d}-{index},{start},{seconds:.1f},{ends},{circuit},{jip},{query}\n"
