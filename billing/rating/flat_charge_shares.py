"""Showing a flat charge, such as a monthly or one-time one, as interstate and intrastate shares that add up to it."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from billing.rating.lines import QUANTITY_PLACES, Line
from common.money import plain, round_half_up, share
from tariffs.vocabulary import Jurisdiction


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
