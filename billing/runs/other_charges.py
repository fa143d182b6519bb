"""Everything on a bill but usage. Each function gives all that is due by the cut-off; the bill takes the difference."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from billing.accounts.cycles import Cycle, bill_day_of, cycle_after, is_whole_month
from billing.accounts.models import Account, Service
from billing.ledger.models import Adjustment, Charge, Payment
from billing.rating import outages
from billing.rating.circuit_lines import circuit_lines
from billing.rating.lines import Line, line_key
from billing.rating.monthly_charges import Period, PriceChange, Rental, recurring_lines
from billing.rating.usage_lines import MissingRates
from billing.runs.circuits import Circuits
from billing.runs.facility_pius import FacilityPius
from billing.runs.facts import RatingFacts
from billing.runs.minimums import covered_through
from billing.runs.one_time_prices import OneTimePricing
from billing.runs.service_outages import assessed_outages
from common.money import ZERO


def assess_outages(service: Service, day: date) -> list[outages.Earned]:
    """Those that were over by the end of the day."""
    return assessed_outages(service, day)


def cancellation_right(service: Service, day: date) -> str:
    return outages.right_to_cancel(assess_outages(service, day), service.account.tariff.terms_on(day))


def service_lines(account: Account, cycles: Sequence[Cycle], *, pius: FacilityPius | None = None) -> Iterator[Line]:
    """Yield the monthly charges and outage credits. `cycles` are all the account's so far, ending with this bill's."""
    started = account.services.filter(start__lte=cycles[-1].bill_date).select_related("office", "far_office")
    services = list(started.prefetch_related("outages", "changes", "elements__changes"))
    if not services:
        return
    terms = account.tariff.terms_on(cycles[-1].bill_date)
    periods = [
        Period(cycle.start, cycle.end, is_whole_month(cycle, bill_day_of(account, cycle)))
        for cycle in (*cycles, cycle_after(account, cycles[-1]))
    ]
    covered = covered_through(account, services, terms.recurring)
    circuits = Circuits(pius or FacilityPius(RatingFacts(account)), cycles)
    for service in services:
        rental = _rental(service, liable_through=covered.get(service.pk))
        assessed = assessed_outages(service, cycles[-1].end, cycles)
        yield from _at_typed_prices(service, recurring_lines(rental, periods, terms.recurring))
        if any(span.values["monthly"] is None for span in service.timeline.spans):
            yield from circuit_lines(circuits.circuit(service, rental), periods, terms.recurring)
            days_out = sorted({day for earned in assessed for day in earned.months})
            prices = [PriceChange(day, circuits.monthly_charge(service, day)) for day in days_out]
            rental = replace(rental, price_changes=tuple(prices))
        yield from outages.outage_lines(rental, assessed, periods, terms)


def _rental(service: Service, *, liable_through: date | None) -> Rental:
    """Return the service with its typed prices. Days that its elements price cost nothing here."""
    first, *later = service.timeline.spans
    return Rental(
        code=service.code,
        description=f"{service.circuit_id} {service.description}".strip(),
        monthly=first.values["monthly"] or ZERO,
        start=service.start,
        end=service.last_day,
        price_changes=tuple(PriceChange(span.first_day, span.values["monthly"] or ZERO) for span in later),
        in_service_since=service.in_service_since,
        liable_through=liable_through,
    )


def _at_typed_prices(service: Service, lines: Iterable[Line]) -> Iterator[Line]:
    """Yield the lines, without the empty ones for periods that the service's elements price."""
    timeline = service.timeline
    for line in lines:
        if line.amount or timeline.span_on(line.first_day or date.max).values["monthly"] is not None:
            yield replace(line, working={"circuit_id": service.circuit_id}) if service.circuit_id else line


def one_time_lines(
    account: Account, cycles: Sequence[Cycle], payments: Sequence[Payment], *, pius: FacilityPius | None = None
) -> Iterator[Line]:
    """Yield the one-time charges, and those for returned checks. One with a rate in each tariff is two lines."""
    cut_off = cycles[-1].end
    charges = list(account.charges.filter(date__lte=cut_off, is_cancelled=False).order_by("date", "pk"))
    bounced = [p for p in payments if p.kind == Payment.Kind.RETURN and p.method == "check" and p.date <= cut_off]
    if not (charges or bounced):
        return
    pricing = OneTimePricing(pius or FacilityPius(RatingFacts(account)), cycles)
    for charge in charges:
        name = charge.description or charge.element.replace("_", " ").capitalize()
        lines = pricing.lines(charge, key=charge.key, description=f"{name} ({charge})")
        if not lines:
            raise MissingRates(f"No rate in {account.tariff} for charge {charge}: {charge.element} on {charge.date}.")
        yield from lines
    for payment in bounced:
        fee = Charge(date=payment.date, element="returned_check")
        yield from pricing.lines(
            fee, key=line_key("returned", payment.pk), description=f"Returned check {payment.reference}"
        )


def approved_adjustments(account: Account, cut_off: date) -> list[Adjustment]:
    approved = account.adjustments.filter(status=Adjustment.Status.APPROVED, decided__lte=cut_off)
    return list(approved.select_related("invoice").order_by("pk"))
