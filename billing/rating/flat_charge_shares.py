"""Showing a flat charge, such as a monthly or one-time one, as interstate and intrastate shares that add up to it."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from billing.rating.lines import QUANTITY_PLACES, Line
from common.money import plain, round_half_up, share
from tariffs.rates import Price
from tariffs.vocabulary import Jurisdiction

PRICED_APART = "priced_apart"  # In the working of a one-time charge whose shares each have their own tariff's rate.


def apportion(line: Line, *, piu: Decimal, origin: str) -> Iterator[Line]:
    """Yield the line's interstate share and then its intrastate share, leaving out one that is empty.

    `piu` is the percent interstate use, and `origin` says where that figure came from. Only the interstate share is
    rounded. The intrastate share is the rest, so the two always add up to the line.
    """
    interstate_quantity = round_half_up(Fraction(line.quantity) * share(piu), QUANTITY_PLACES)
    interstate_amount = round_half_up(Fraction(line.amount) * share(piu))
    working = line.working | {"piu": plain(piu), "piu_origin": origin}
    shares = {
        Jurisdiction.INTERSTATE: (interstate_quantity, interstate_amount),
        Jurisdiction.INTRASTATE: (line.quantity - interstate_quantity, line.amount - interstate_amount),
    }
    for jurisdiction, (quantity, amount) in shares.items():
        if quantity or amount:
            yield replace(line, jurisdiction=jurisdiction, quantity=quantity, amount=amount, working=working)


def priced_apart(line: Line, *, interstate: Price | None, piu: Decimal, origin: str) -> Iterator[Line]:
    """Yield the shares of a one-time charge, each rounded alone. The interstate one takes its own rate, if any."""
    interstate_units = Fraction(line.quantity) * share(piu)
    intrastate_units = Fraction(line.quantity) - interstate_units
    for each in apportion(line, piu=piu, origin=origin):
        each = replace(each, working=each.working | {PRICED_APART: True})
        if each.jurisdiction == Jurisdiction.INTRASTATE:
            yield replace(each, amount=round_half_up(intrastate_units * Fraction(line.rate)))
        elif interstate is None:
            yield replace(each, amount=round_half_up(interstate_units * Fraction(line.rate)))
        else:
            amount = round_half_up(interstate_units * Fraction(interstate.dollars))
            section = interstate.section or ("Contract" if interstate.is_contract else "")
            yield replace(each, rate=interstate.rate, amount=amount, tariff=interstate.tariff, section=section)
