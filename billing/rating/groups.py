"""Gathering a period's usage into the groups whose seconds are rounded together."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from billing.accounts.routes import Route
from billing.rating.basis import Basis, Usage
from common.calendars import DAY
from tariffs.rates import Circumstances
from tariffs.vocabulary import Carries, Direction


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

    The period is cut into spans wherever a rate takes effect, so that no rate changes within a group. A trunk group
    that changes in the period gives each day's calls to the group of that day's route.
    """
    first_days = _first_days_of_spans(basis)
    last_days = [first_day - DAY for first_day in first_days[1:]]
    last_days.append(basis.end)

    alike: dict[tuple[str, int, date, str, str], list[Usage]] = defaultdict(list)
    for usage in period:
        span = bisect_right(first_days, usage.day) - 1
        part = basis.routes[usage.trunk_group].on(usage.day)
        alike[usage.trunk_group, span, part.first_day, usage.direction, usage.traffic].append(usage)

    totals: dict[Group, dict[tuple[str, str], Usage]] = defaultdict(dict)
    for (trunk_group, span, since, direction, traffic), daily_totals in sorted(alike.items()):
        route = basis.routes[trunk_group].on(since)
        group = _group(
            route, first_day=first_days[span], last_day=last_days[span], direction=direction, traffic=traffic
        )
        total = Usage.added_up(daily_totals, max(group.first_day, since))
        # Wireless and mixed calls that terminate are divided by rules of their own, so they keep totals of their own.
        has_own_rule = route.carries in (Carries.WIRELESS, Carries.MIXED) and direction == Direction.TERMINATING
        key = (trunk_group, route.carries if has_own_rule else "")
        totals[group][key] = totals[group][key] + total if key in totals[group] else total
    return {group: list(totals[group].values()) for group in sorted(totals)}


def _group(route: Route, *, first_day: date, last_day: date, direction: str, traffic: str) -> Group:
    return Group(
        office=route.office,
        first_day=first_day,
        last_day=last_day,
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


def route_days(basis: Basis, group: Group, usages: Iterable[Usage]) -> dict[str, list[list[str]]]:
    """Return the first and last days on which each trunk group that changed in the period belonged to the group.

    A line keeps this in its working, so that its calls can be told from those of the route's other parts.
    """
    days = {"first_day": group.first_day, "last_day": group.last_day}
    days_by_trunk_group = {}
    for route in (basis.routes[usage.trunk_group] for usage in usages):
        if route.later:
            days_by_trunk_group[route.trunk_group] = [
                [part.first_day.isoformat(), part.last_day.isoformat()]
                for part in route.within(**days)
                if _group(part, direction=group.direction, traffic=group.traffic, **days) == group
            ]
    return days_by_trunk_group


def line_days(working: Mapping[str, Any], trunk_group: str) -> list[tuple[date, date]]:
    """Return the spans of days to which a line's working narrows a trunk group. Usually that is one, of all time."""
    spans = working.get("route_days", {}).get(trunk_group)
    if spans is None:
        return [(date.min, date.max)]
    return [(date.fromisoformat(first_day), date.fromisoformat(last_day)) for first_day, last_day in spans]


def _first_days_of_spans(basis: Basis) -> list[date]:
    """Return, in order, the period's first day and each later day of it on which a rate takes effect."""
    rate_changes = {price.effective for price in basis.prices if basis.start < price.effective <= basis.end}
    return [basis.start, *sorted(rate_changes)]
