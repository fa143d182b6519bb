"""Gathering a period's usage into the groups whose seconds are rounded together."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.rating.basis import Basis, Usage
from common.calendars import DAY
from tariffs.rates import Circumstances


@dataclass(frozen=True, order=True)
class Group:
    office: str
    first_day: date
    last_day: date
    direction: str
    traffic: str
    routing: str
    service: str
    party: str
    miles: int
    billing_percent: Decimal
    terminations: int
    territory: str

    @property
    def circumstances(self) -> Circumstances:
        return Circumstances(
            self.direction, self.traffic, self.routing, self.service, self.territory, self.party, self.miles
        )

    def __str__(self) -> str:
        words = [self.direction, self.traffic, self.routing, self.service, self.party]
        words += [f"territory {self.territory or '(none)'}", f"{self.miles} miles" if self.miles else ""]
        return f"{self.office} from {self.first_day} to {self.last_day} ({', '.join(filter(None, words))})"


def gather(basis: Basis, period: Iterable[Usage]) -> dict[Group, list[Usage]]:
    """Each group's usage by trunk group. The period is cut wherever a rate takes effect."""
    starts = sorted({basis.start} | {p.effective for p in basis.prices if basis.start < p.effective <= basis.end})
    ends = [start - DAY for start in starts[1:]] + [basis.end]
    alike: dict[tuple[str, int, str, str], list[Usage]] = defaultdict(list)
    for usage in period:
        part = bisect_right(starts, usage.day) - 1
        alike[usage.trunk_group, part, usage.direction, usage.traffic].append(usage)
    groups = defaultdict(list)
    for (code, part, direction, traffic), days in sorted(alike.items()):
        route = basis.routes[code]
        group = Group(
            office=route.office,
            first_day=starts[part],
            last_day=ends[part],
            direction=str(direction),
            traffic=str(traffic),
            routing=route.routing,
            service=route.service,
            party=route.party,
            miles=route.miles,
            billing_percent=route.billing_percent,
            terminations=route.terminations,
            territory=route.territory,
        )
        groups[group].append(Usage.added_up(days, starts[part]))
    return dict(sorted(groups.items()))
