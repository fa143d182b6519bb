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
    """What one office's calls must have in common for their seconds to be added up and rounded to minutes once.

    Groups sort by these fields in this order, and so do the lines made from them. `Route` explains those that describe
    a trunk group.
    """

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
        """The facts that a rate's conditions are matched against."""
        return Circumstances(
            direction=self.direction,
            traffic=self.traffic,
            routing=self.routing,
            service=self.service,
            territory=self.territory,
            party=self.party,
            miles=self.miles,
        )

    def __str__(self) -> str:
        words = [self.direction, self.traffic, self.routing, self.service, self.party]
        words.append(f"territory {self.territory or '(none)'}")
        if self.miles:
            words.append(f"{self.miles} miles")
        details = ", ".join(word for word in words if word)
        return f"{self.office} from {self.first_day} to {self.last_day} ({details})"


def gather(basis: Basis, period: Iterable[Usage]) -> dict[Group, list[Usage]]:
    """Return the period's groups in order, each with one total for each of its trunk groups.

    The period is cut into spans wherever a rate takes effect, so that no rate changes within a group.
    """
    first_days = _first_days_of_spans(basis)
    last_days = [first_day - DAY for first_day in first_days[1:]]
    last_days.append(basis.end)

    alike: dict[tuple[str, int, str, str], list[Usage]] = defaultdict(list)
    for usage in period:
        span = bisect_right(first_days, usage.day) - 1
        alike[usage.trunk_group, span, usage.direction, usage.traffic].append(usage)

    groups = defaultdict(list)
    for (trunk_group, span, direction, traffic), daily_totals in sorted(alike.items()):
        route = basis.routes[trunk_group]
        group = Group(
            office=route.office,
            first_day=first_days[span],
            last_day=last_days[span],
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
        groups[group].append(Usage.added_up(daily_totals, group.first_day))
    return dict(sorted(groups.items()))


def _first_days_of_spans(basis: Basis) -> list[date]:
    """Return, in order, the period's first day and each later day of it on which a rate takes effect."""
    rate_changes = {price.effective for price in basis.prices if basis.start < price.effective <= basis.end}
    return [basis.start, *sorted(rate_changes)]
