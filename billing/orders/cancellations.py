"""A customer ends a service: the notice period, and what it owes for the rest of the term.

A service may be ordered for a term of so many months. What the customer owes for leaving early is its termination
liability. A cancellation is first a quote of that, and changes nothing until it is accepted.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.accounts.letters import letter
from billing.accounts.models import Service
from billing.ledger.one_time_charges import raise_charge
from billing.orders.models import Cancellation
from billing.rating.liability import RestOfTerm
from billing.runs.other_charges import cancellation_right
from common.blocks import Block, Figure, Grid, Note, Row, total_row
from common.calendars import DAY
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead, refuse_if_negative, refuse_unless_percent
from common.money import ZERO, dollars, total
from common.permissions import Actor, require
from tariffs.terms import receivables

WORK = "orders.add_cancellation"  # The permission to quote and to accept.


class _Part(NamedTuple):
    """One part of a termination liability."""

    description: str
    amount: Decimal


def quote(
    service: Service,
    *,
    received: date,
    wanted: date | None = None,
    prime: Decimal | None = None,
    one_time: Decimal = ZERO,
    third_party: Decimal = ZERO,
    today: date,
    by: Actor,
) -> Cancellation:
    """Store and return a quote for ending the service, on the customer's notice that came on `received`.

    The service ends on the day `wanted`, or as soon after it as the tariff's notice period allows. `prime` is the prime
    rate in percent a year, for a tariff that discounts the rest of the term. `third_party` is what we paid to others.
    `one_time` is what was spent to set the service up and never billed. Billed charges are owed already.
    """
    require(by, WORK, "quote cancellations")
    refuse_if_ahead(received, today, field="received")
    refuse_if_negative(one_time=one_time, third_party=third_party)
    refuse_unless_percent(prime=prime)
    rule = service.account.tariff.terms_on(received).cancellation
    notice_days = rule.notice_days if rule else 0
    end_of_notice = received + DAY * notice_days
    last_day = max(wanted or received, end_of_notice, service.start)
    if service.last_day <= last_day:
        raise Refusal(f"{service} already ends on {service.last_day}.", field="service")
    parts = _liability(
        service, received=received, last_day=last_day, prime=prime, one_time=one_time, third_party=third_party
    )
    working = [[part.description, f"{part.amount:.2f}"] for part in parts]
    with locked(service.account):
        cancellation, _ = service.cancellations.get_or_create(
            received=received,
            last_day=last_day,
            amount=total(part.amount for part in parts),
            defaults={"working": working},
        )
        return cancellation


def _liability(
    service: Service, *, received: date, last_day: date, prime: Decimal | None, one_time: Decimal, third_party: Decimal
) -> list[_Part]:
    """Return the parts of what the customer owes for ending the service. A part of zero says why nothing is due."""
    rule = service.account.tariff.terms_on(received).cancellation
    if rule is None:
        return [_Part("The tariff has no termination liability", ZERO)]
    excusing_outage = cancellation_right(service, received)
    if excusing_outage:
        return [_Part(f"Waived, after {excusing_outage}", ZERO)]
    parts = [_rest_of_term(service, rule, last_day=last_day, prime=prime)]
    if one_time:
        parts.append(_Part("Set-up charges not yet paid", one_time))
    if third_party:
        parts.append(_Part("Charges that we paid to others", third_party))
    return parts


def _rest_of_term(service: Service, rule: receivables.Cancellation, *, last_day: date, prime: Decimal | None) -> _Part:
    """Return the monthly charges from the last day to the end of the term, discounted if the tariff says so."""
    if service.term_end is None or service.term_end <= last_day:
        return _Part("No term is left to run", ZERO)
    discount = ZERO
    if rule.liability == "discounted_term":
        if prime is None:
            raise Refusal("The rest of the term is discounted, so give the prime rate.", field="prime")
        discount = prime
    rest = RestOfTerm.after(last_day, term_end=service.term_end, monthly=service.monthly, discount=discount)
    return _Part(f"Rest of the term to {service.term_end}: {rest} ({rule.citation})", rest.amount)


def accept(cancellation: Cancellation, *, today: date, by: Actor) -> None:
    """End the service, and raise the liability as a charge on its last day. Accepting again changes nothing."""
    require(by, WORK, "accept cancellations")
    with locked(cancellation.service.account) as account:
        cancellation.refresh_from_db()
        service = Service.objects.get(pk=cancellation.service_id)
        if cancellation.accepted:
            return
        if service.last_day <= cancellation.last_day or service.cancellations.filter(accepted__isnull=False).exists():
            raise Refusal(f"{service} already ends on {service.last_day}.")
        service.end = cancellation.last_day
        save_as(service, by)
        working = "; ".join(f"{part.description}, {dollars(part.amount)}" for part in _parts_of(cancellation))
        cancellation.charge = raise_charge(
            account,
            "termination_liability",
            reference=f"CANCEL-{cancellation.pk}",
            day=cancellation.last_day,
            description=f"Termination of {service}. {working}",
            amount=cancellation.amount,
        )
        cancellation.accepted = today
        cancellation.save()


def _parts_of(cancellation: Cancellation) -> list[_Part]:
    return [_Part(description, Decimal(amount)) for description, amount in cancellation.working]


def working_grid(cancellation: Cancellation) -> Grid:
    """Return a table of the liability's parts and their total."""
    rows: list[Row | list[str]] = [[part.description, dollars(part.amount)] for part in _parts_of(cancellation)]
    rows.append(total_row("Total", dollars(cancellation.amount)))
    return Grid("Termination liability", ["", Figure("Amount")], rows)


def quote_pdf(cancellation: Cancellation) -> bytes:
    """Return the letter that tells the customer when the service ends, and what that costs."""
    service = cancellation.service
    text = f"Your notice of {cancellation.received} ends {service} on {cancellation.last_day}."
    body: list[Block] = [Note(text), working_grid(cancellation)]
    return letter(service.account, "Cancellation", body, dated=cancellation.received)
