"""Showing a flat charge as interstate and intrastate shares that add up to it."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from billing.rating.lines import Line
from common.money import plain, round_half_up, share
from tariffs.vocabulary import Jurisdiction


def apportion(line: Line, *, piu: Decimal, origin: str) -> Iterator[Line]:
    quantity = round_half_up(Fraction(line.quantity) * share(piu), 4)
    amount = round_half_up(Fraction(line.amount) * share(piu))
    working = line.working | {"piu": plain(piu), "piu_origin": origin}
    shares = {
        Jurisdiction.INTERSTATE: (quantity, amount),
        Jurisdiction.INTRASTATE: (line.quantity - quantity, line.amount - amount),
    }
    for jurisdiction, (quantity, amount) in shares.items():
        if quantity or amount:
            yield replace(line, jurisdiction=jurisdiction, quantity=quantity, amount=amount, working=working)
