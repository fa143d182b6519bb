"""What looks wrong in a tariff's rates on a day."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from datetime import date

from common.money import plain
from tariffs import federal_limits
from tariffs.models import Rate
from tariffs.rates import WORD_CONDITIONS, Circumstances
from tariffs.vocabulary import QUERY_UNITS, Direction, Routing, Traffic, Unit


def in_force(rates: Iterable[Rate], day: date) -> list[Rate]:
    started = sorted((r for r in rates if (r.effective or date.min) <= day), key=lambda r: r.effective or date.min)
    return sorted({(rate.element, rate.conditions): rate for rate in started}.values(), key=lambda rate: rate.pk)


def oddities(rates: list[Rate], day: date) -> Iterator[tuple[Rate, str]]:
    figures = {rate: price.dollars for rate in rates if not (price := rate.as_price("")).is_mirror}
    by_conditions = {(rate.element, rate.conditions): figure for rate, figure in figures.items()}
    for rate, figure in figures.items():
        direct = by_conditions.get((rate.element, replace(rate.conditions, routing=Routing.DIRECT)), 0)
        if rate.routing == Routing.TANDEM and figure < direct:
            yield rate, f"Below the direct rate of {direct}"
        if rate.unit in QUERY_UNITS and figure > (most := federal_limits.most_a_query(day) or figure):
            yield rate, f"Above the federal limit of {plain(most)} for a toll-free query"
        for facts in _limited_calls(rate):
            if (limit := federal_limits.most_a_minute(facts, day)) is not None and figure > limit:
                yield (
                    rate,
                    f"Above the federal limit of {plain(limit)} for {Traffic(facts.traffic).label.lower()} minutes",
                )


def _limited_calls(rate: Rate) -> Iterator[Circumstances]:
    """The kinds of call under a federal limit that the rate prices."""
    stated = {name: value for name, value in asdict(rate.conditions).items() if name in WORD_CONDITIONS}
    for direction, traffic in ((Direction.ORIGINATING, Traffic.TOLL_FREE), (Direction.TERMINATING, Traffic.TOLL)):
        facts = Circumstances(**stated | {"direction": direction, "traffic": traffic})
        if rate.unit == Unit.MINUTE and rate.conditions.match(facts):
            yield facts
