"""Federal limits on access rates (47 CFR 51.907 and 51.909, and 61.26 for competitive carriers).

Meetpoint bills as filed. These only warn.
"""

from datetime import date
from decimal import Decimal

from tariffs.rates import Circumstances
from tariffs.vocabulary import Direction, Routing, Switching, Traffic

A_QUERY = {
    date(2021, 7, 1): Decimal("0.004248"),
    date(2022, 7, 1): Decimal("0.002224"),
    date(2023, 7, 1): Decimal("0.0002"),
}
TOLL_FREE_TANDEM, TOLL_FREE_TANDEM_FROM = Decimal("0.001"), date(2021, 7, 1)
TOLL_FREE_END_OFFICE_ZERO_FROM = date(2023, 7, 1)
# Price cap areas reached zero in 2017. An office does not say which kind it is in, so we use the later day.
TERMINATING_END_OFFICE_ZERO_FROM = date(2020, 7, 1)


def most_a_query(day: date) -> Decimal | None:
    """For all of a call's query charges together."""
    return min((limit for since, limit in A_QUERY.items() if since <= day), default=None)


def most_a_minute(facts: Circumstances, day: date) -> Decimal | None:
    """For all of a minute's elements together. None where some part of it has no limit."""
    has_end_office = facts.service != Switching.TANDEM_ONLY
    has_tandem = facts.routing == Routing.TANDEM or not has_end_office
    if facts.traffic == Traffic.TOLL_FREE:
        if day >= (TOLL_FREE_END_OFFICE_ZERO_FROM if has_end_office else TOLL_FREE_TANDEM_FROM):
            return TOLL_FREE_TANDEM if has_tandem else Decimal(0)
    elif facts.traffic == Traffic.TOLL and facts.direction == Direction.TERMINATING and not has_tandem:
        return Decimal(0) if day >= TERMINATING_END_OFFICE_ZERO_FROM else None
    return None
