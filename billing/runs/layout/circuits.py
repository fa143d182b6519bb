"""A circuit's lines in words: what it is, and how each amount was reached."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from billing.ledger.models import InvoiceLine
from billing.rating.circuit_lines import service_of
from billing.rating.circuits import Element, Rent, monthly, rent_in
from common.money import dollars, grouped, plain, round_half_up
from tariffs.vocabulary import Jurisdiction, Unit


def circuit_title(lines: Sequence[InvoiceLine]) -> str:
    """Return a heading for one circuit's lines, which describes it as the last of them has it."""
    code = service_of(lines[0].as_line())
    for line in reversed(lines):
        rent = rent_in(line.working)
        element = rent and (rent.element or rent.before)
        if element:
            name = ", ".join(filter(None, [code, line.working["circuit_id"]]))
            return f"{name}: {in_words(element)}"
    return code


def in_words(element: Element) -> str:
    """Return what an element's price depends on, such as "switched access, A to B, 23 miles, 57% ours"."""
    site = element.site
    words = ["special access" if element.is_special else "switched access"]
    words.append(" to ".join(filter(None, [site.office, site.far_office])))
    words.append("" if site.miles is None else f"{site.miles} miles")
    words.append(f"{plain(element.billing_percent)}% ours" if element.billing_percent != 100 else "")
    words.append(f"{element.term_months}-month term" if element.term_months else "")
    return ", ".join(filter(None, words))


def steps(line: InvoiceLine, rent: Rent) -> dict[str, object]:
    """Return the arithmetic from the element's rate to the line's amount, step by step."""
    side = Jurisdiction(line.jurisdiction)
    shown: dict[str, object] = {"Circuit": circuit_title([line]), "Apportioned by": line.working["piu_origin"]}
    is_change = line.key.startswith("circuit_price|")
    if is_change:
        shown["A month before"] = _a_month(rent.before, side)
    shown["A month after" if is_change else "A month"] = _a_month(rent.element, side)
    shown["Due"] = f"{_months(rent.months)} x {_exactly(rent.a_month(side))}"
    if rent.months_paid:
        shown["Due"] = f"{shown['Due']}, less {' and '.join(map(_months, rent.months_paid))} paid for"
    shown["Due"] = f"{shown['Due']} = {dollars(rent.amount(side))}"
    if true_up := line.working.get("true_up"):
        shown["Billed before"] = dollars(Decimal(true_up["billed_amount"]))
        shown["This line"] = dollars(line.amount)
    return shown


def _a_month(element: Element | None, side: Jurisdiction) -> str:
    if element is None or not element.percent(side):
        return "Nothing"
    return f"{' x '.join(_factors(element, side))} = {_exactly(monthly(element, side))}"


def _factors(element: Element, side: Jurisdiction) -> Iterator[str]:
    price = element.price(side)
    yield f"${price.rate} (contract)" if price.is_contract else f"${price.rate}"
    yield grouped(element.quantity)
    if price.unit == Unit.MONTH_MILE:
        yield f"{element.site.miles} miles"
        yield f"{plain(element.billing_percent)}% ours"
    yield f"{plain(element.percent(side))}% {side}"


def _months(months: Fraction) -> str:
    if months.denominator > 1:
        return f"{months} of a month"
    return "1 month" if months == 1 else f"{months} months"


def _exactly(amount: Fraction) -> str:
    """Return dollars with their cents, or with up to six decimals if they have more."""
    exact = round_half_up(amount, 6)
    return dollars(exact) if exact == round_half_up(amount) else f"${plain(exact)}"
