"""Everything on a bill but usage. Each function gives all that is due by the cut-off; the bill takes the difference."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.accounts.cycles import Cycle, bill_day_of, cycle_after, is_whole_month
from billing.accounts.models import Account, Service
from billing.ledger.models import Adjustment, Payment
from billing.ledger.one_time_rates import OneTimeRates
from billing.rating import outages
from billing.rating.lines import Kind, Line, line_key
from billing.rating.monthly_charges import Period, PriceChange, Rental, recurring_lines
from billing.rating.usage_lines import MissingRates
from billing.runs.minimums import covered_through
from billing.runs.service_outages import assessed_outages
from common.money import round_half_up
from tariffs.rates import Price


def assess_outages(service: Service, day: date) -> list[outages.Earned]:
    """Those that were over by the end of the day."""
    return assessed_outages(service, day)


def cancellation_right(service: Service, day: date) -> str:
    return outages.right_to_cancel(assess_outages(service, day), service.account.tariff.terms_on(day))


def service_lines(account: Account, cycles: Sequence[Cycle]) -> Iterator[Line]:
    """Monthly charges and outage credits. `cycles` are all the account's so far, ending with this bill's."""
    started = account.services.filter(start__lte=cycles[-1].bill_date)
    services = list(started.prefetch_related("outages", "changes"))
    if not services:
        return
    terms = account.tariff.terms_on(cycles[-1].bill_date)
    periods = [
        Period(cycle.start, cycle.end, is_whole_month(cycle, bill_day_of(account, cycle)))
        for cycle in (*cycles, cycle_after(account, cycles[-1]))
    ]
    covered = covered_through(account, services, terms.recurring)
    for service in services:
        rental = _rental(service, liable_through=covered.get(service.pk))
        yield from recurring_lines(rental, periods, terms.recurring)
        yield from outages.outage_lines(rental, assessed_outages(service, cycles[-1].end, cycles), periods, terms)


def _rental(service: Service, *, liable_through: date | None) -> Rental:
    first, *later = service.timeline.spans
    return Rental(
        code=service.code,
        description=service.description,
        monthly=first.values["monthly"],
        start=service.start,
        end=service.last_day,
        price_changes=tuple(PriceChange(span.first_day, span.values["monthly"]) for span in later),
        in_service_since=service.in_service_since,
        liable_through=liable_through,
    )


def one_time_lines(account: Account, cycles: Sequence[Cycle], payments: Sequence[Payment]) -> Iterator[Line]:
    cut_off = cycles[-1].end
    charges = list(account.charges.filter(date__lte=cut_off, is_cancelled=False).order_by("date", "pk"))
    bounced = [p for p in payments if p.kind == Payment.Kind.RETURN and p.method == "check" and p.date <= cut_off]
    if not (charges or bounced):
        return
    rates = OneTimeRates(account)

    def priced(key: str, day: date, price: Price, quantity: Decimal, description: str) -> Line:
        return Line(
            kind=Kind.ONE_TIME,
            key=key,
            element=price.element,
            unit=price.unit,
            description=description,
            quantity=quantity,
            rate=price.rate,
            amount=round_half_up(Fraction(quantity) * Fraction(price.dollars)),
            section=price.section or ("Contract" if price.is_contract else "Individually priced"),
            period_start=next(cycle.start for cycle in cycles if cycle.end >= day),
            first_day=day,
            last_day=day,
        )

    for charge in charges:
        price = rates.price_of(charge.element, charge.date, charge.rate)
        if price is None:
            raise MissingRates(f"No rate in {account.tariff} for charge {charge}: {charge.element} on {charge.date}.")
        name = charge.description or charge.element.replace("_", " ").capitalize()
        yield priced(charge.key, charge.date, price, charge.quantity, f"{name} ({charge})")
    for payment in bounced:
        if price := rates.on(payment.date).get("returned_check"):
            what = f"Returned check {payment.reference}"
            yield priced(line_key("returned", payment.pk), payment.date, price, Decimal(1), what)


def approved_adjustments(account: Account, cut_off: date) -> list[Adjustment]:
    approved = account.adjustments.filter(status=Adjustment.Status.APPROVED, decided__lte=cut_off)
    return list(approved.select_related("invoice").order_by("pk"))
