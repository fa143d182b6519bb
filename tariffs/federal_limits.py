"""Federal limits on access rates, in dollars (47 CFR 51.907 and 51.909, and 61.26 for competitive carriers).

Meetpoint bills as filed. These limits only raise a warning on a tariff's page.
"""

from datetime import date
from decimal import Decimal

from tariffs.rates import Circumstances
from tariffs.vocabulary import Direction, Routing, Switching, Traffic

# The limit on a toll-free query, by the day on which it took effect.
A_QUERY = {
    date(2021, 7, 1): Decimal("0.004248"),
    date(2022, 7, 1): Decimal("0.002224"),
    date(2023, 7, 1): Decimal("0.0002"),
}
TOLL_FREE_TANDEM = Decimal("0.001")  # The limit on the tandem's part of a toll-free minute.
TOLL_FREE_TANDEM_FROM = date(2021, 7, 1)
TOLL_FREE_END_OFFICE_ZERO_FROM = date(2023, 7, 1)
# Price cap areas reached zero in 2017. An office does not say which kind it is in, so we use the later day.
TERMINATING_END_OFFICE_ZERO_FROM = date(2020, 7, 1)


def most_a_query(day: date) -> Decimal | None:
    """Return the limit on all of a call's query charges together, or None before there was one."""
    limits_so_far = [limit for since, limit in A_QUERY.items() if since <= day]
    return min(limits_so_far, default=None)


def most_a_minute(facts: Circumstances, day: date) -> Decimal | None:
    """Return the limit on all of a minute's elements together, or None if some part of the minute has no limit.

    A minute has a part for the end office, which is the switch that serves subscribers, a part for the tandem, which
    joins switches, or both.
    """
    has_end_office = facts.service != Switching.TANDEM_ONLY
    has_tandem = facts.routing == Routing.TANDEM or not has_end_office

    if facts.traffic == Traffic.TOLL_FREE:
        limited_from = TOLL_FREE_END_OFFICE_ZERO_FROM if has_end_office else TOLL_FREE_TANDEM_FROM
        if day < limited_from:
            return None
        return TOLL_FREE_TANDEM if has_tandem else Decimal(0)

    is_terminating_toll = facts.traffic == Traffic.TOLL and facts.direction == Direction.TERMINATING
    if is_terminating_toll and not has_tandem and day >= TERMINATING_END_OFFICE_ZERO_FROM:
        return Decimal(0)
    return None
