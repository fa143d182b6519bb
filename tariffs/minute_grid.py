"""The grid of what a minute costs in each territory, for each kind of call and routing. It needs no Django."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import groupby, product
from typing import NamedTuple

from common.blocks import Alert, Grid
from common.money import price_text
from tariffs.rate_gaps import NO_MILES, gaps, gives_a_line, is_for_other_territories
from tariffs.rates import Circumstances, Price, winning_prices
from tariffs.vocabulary import MINUTE_UNITS, Direction, Party, Routing, Switching, Traffic, Unit

NO_RATE = "NO RATE"
_NOTE = (
    f"Each figure adds up every element. Minutes with {NO_RATE} hold their bill. An element that is MISSING has rates "
    "for such calls elsewhere, and flags the draft. A rate by the mile is for our share of the route."
)
# How each unit's total is said. A rate for a hundred minutes is added to those for one.
_PER = {Unit.MINUTE: "", Unit.MINUTE_MILE: " a mile", Unit.MINUTE_TERMINATION: " a termination", Unit.CALL: " a call"}


class _Band(NamedTuple):
    """Some lengths of route that all take the same rates."""

    fewest: int
    most: int | None


def minute_grid(prices: Sequence[Price], day: date) -> Grid:
    """Return the grid for one tariff. Only what its rates tell apart has rows of its own."""
    usage = [price for price in prices if price.unit in (*MINUTE_UNITS, Unit.CALL) and price.effective <= day]
    territories = sorted({price.conditions.territory for price in usage})
    shown = sorted(territories, key=lambda territory: not territory) or [""]  # A blank, for any other, goes last.
    rows = []
    for territory in shown:
        name = territory or ("Any other" if len(shown) > 1 else "Any")
        for kind, facts in _kinds_of_call(usage):
            for miles, cells in _cells_by_miles(usage, replace(facts, territory=territory), day):
                rows.append([name, ", ".join(filter(None, [kind, miles])), *cells])
    note = _NOTE
    if usage and all(territories):
        note += " An office in any other territory has no rate."
    return Grid(f"What a minute costs on {day}", ["Territory", "Calls", *(each.label for each in Routing)], rows, note)


def _kinds_of_call(prices: Sequence[Price]) -> Iterator[tuple[str, Circumstances]]:
    """Yield each kind of call that the rates tell apart, with its name."""
    traffics = {price.conditions.traffic for price in prices}
    kinds = [("Originating", Direction.ORIGINATING, Traffic.TOLL)]
    if traffics & {Traffic.TOLL, Traffic.TOLL_FREE}:
        kinds.append(("Originating toll-free", Direction.ORIGINATING, Traffic.TOLL_FREE))
    kinds.append(("Terminating", Direction.TERMINATING, Traffic.TOLL))
    if Traffic.LOCAL in traffics:
        kinds.append(("Terminating local", Direction.TERMINATING, Traffic.LOCAL))

    for name, direction, traffic in kinds:
        its_rates = [
            price.conditions
            for price in prices
            if price.conditions.direction in ("", direction) and price.conditions.traffic in ("", traffic)
        ]
        services: Sequence[Switching | None] = (
            list(Switching) if any(conditions.service for conditions in its_rates) else [None]
        )
        parties: Sequence[Party | None] = list(Party) if any(conditions.party for conditions in its_rates) else [None]
        for service, party in product(services, parties):
            words = [name, *(word.label.lower() for word in (service, party) if word)]
            facts = Circumstances(direction=direction, traffic=traffic, service=service or "", party=party or "")
            yield ", ".join(words), facts


def _cells_by_miles(prices: Sequence[Price], facts: Circumstances, day: date) -> Iterator[tuple[str, list[str]]]:
    """Yield the cells of each stretch of miles that differs from the last, with its name if there are several."""

    def cells_of(band: _Band) -> list[str]:
        return [_cell(prices, replace(facts, routing=routing, miles=band.fewest), day) for routing in Routing]

    stretches = [(cells, list(bands)) for cells, bands in groupby(_bands(prices), key=cells_of)]
    for cells, bands in stretches:
        name = _miles_text(_Band(bands[0].fewest, bands[-1].most)) if len(stretches) > 1 else ""
        yield name, cells


def _bands(prices: Sequence[Price]) -> list[_Band]:
    limits = {limit or 0 for price in prices for limit in (price.conditions.over_miles, price.conditions.up_to_miles)}
    ends = sorted({0, *limits})
    firsts = [0, *(end + 1 for end in ends)]
    return [_Band(fewest, most) for fewest, most in zip(firsts, [*ends, None], strict=True)]


def _miles_text(band: _Band) -> str:
    if band.most is None:
        return f"over {band.fewest - 1} miles"
    if band.most == 0:
        return "no far office"
    return f"{band.fewest} to {band.most} miles"


def _cell(prices: Sequence[Price], facts: Circumstances, day: date) -> str:
    billed = [price for price in winning_prices(prices, facts, day).values() if gives_a_line(price, miles=facts.miles)]
    if not billed:
        return Alert(NO_RATE)
    totals: dict[Unit, Decimal] = defaultdict(Decimal)
    for price in billed:
        if price.is_mirror:
            continue
        if price.unit == Unit.HUNDRED_MINUTES:
            totals[Unit.MINUTE] += price.dollars / 100
        else:
            totals[price.unit] += price.dollars
    parts = [f"${price_text(totals[unit])}{per}" for unit, per in _PER.items() if unit in totals]
    if any(price.is_mirror for price in billed):
        parts.insert(0, "Interstate rates")
    text = " + ".join(parts)
    missing = [
        element
        for element, reason in gaps(prices, facts, day).items()
        if reason != NO_MILES and not is_for_other_territories(element, prices, facts.territory)
    ]
    return Alert(f"{text}; MISSING {', '.join(missing)}") if missing else text
