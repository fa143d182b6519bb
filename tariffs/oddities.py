"""Which of a tariff's rates are in force on a day, and which of those look wrong."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from common.money import plain
from tariffs import federal_limits
from tariffs.models import Rate
from tariffs.rates import Circumstances
from tariffs.vocabulary import QUERY_UNITS, Direction, Routing, Traffic, Unit

# The kinds of call whose minutes have a federal limit.
_LIMITED_CALLS = ((Direction.ORIGINATING, Traffic.TOLL_FREE), (Direction.TERMINATING, Traffic.TOLL))


def in_force(rates: Iterable[Rate], day: date) -> list[Rate]:
    """Return the rates that have taken effect by the day and have not been revised, in the order they were entered."""
    started = [rate for rate in rates if rate.first_day <= day]
    started.sort(key=lambda rate: rate.first_day)
    latest = {(rate.element, rate.conditions, rate.unit == Unit.EACH): rate for rate in started}
    return sorted(latest.values(), key=lambda rate: rate.pk)


def oddities(rates: list[Rate], day: date) -> Iterator[tuple[Rate, str]]:
    """Yield each rate that looks wrong, with the reason. A rate comes once for each reason.

    A rate is odd if it is above a federal limit, or if it makes a call through a tandem cheaper than a direct one.
    A rate that mirrors the interstate tariff has no figure to judge.
    """
    figures = {}
    for rate in rates:
        price = rate.as_price(tariff="")
        if not price.is_mirror:
            figures[rate] = price.dollars
    by_conditions = {(rate.element, rate.conditions): figure for rate, figure in figures.items()}
    query_limit = federal_limits.most_a_query(day)

    for rate, figure in figures.items():
        if rate.routing == Routing.TANDEM:
            same_but_direct = replace(rate.conditions, routing=Routing.DIRECT)
            direct_figure = by_conditions.get((rate.element, same_but_direct), 0)
            if figure < direct_figure:
                yield rate, f"Below the direct rate of {direct_figure}"
        if rate.unit in QUERY_UNITS and query_limit is not None and figure > query_limit:
            yield rate, f"Above the federal limit of {plain(query_limit)} for a toll-free query"
        for facts in _limited_calls_priced_by(rate, rivals=rates):
            minute_limit = federal_limits.most_a_minute(facts, day)
            a_minute = figure / 100 if rate.unit == Unit.HUNDRED_MINUTES else figure
            if minute_limit is not None and a_minute > minute_limit:
                traffic = Traffic(facts.traffic).label.lower()
                if facts.traffic == Traffic.TOLL:
                    traffic = f"{facts.direction} {traffic}"
                yield rate, f"Above the federal limit of {plain(minute_limit)} for {traffic} minutes"


def _limited_calls_priced_by(rate: Rate, *, rivals: list[Rate]) -> Iterator[Circumstances]:
    """Yield the kinds of call under a federal limit that the rate prices by the minute, and no rival takes."""
    if rate.unit not in (Unit.MINUTE, Unit.HUNDRED_MINUTES):
        return
    narrower = [
        rival.conditions
        for rival in rivals
        if rival.element == rate.element and rival.conditions.count > rate.conditions.count
    ]
    for direction, traffic in _LIMITED_CALLS:
        facts = Circumstances(
            direction=direction,
            traffic=traffic,
            routing=rate.routing,
            service=rate.service,
            territory=rate.territory,
            party=rate.party,
        )
        if rate.conditions.match(facts) and not any(conditions.match(facts) for conditions in narrower):
            yield facts
