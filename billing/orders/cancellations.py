"""A customer ends a service: the notice period, and what it owes for the rest of the term.

A service may be ordered for a term of so many months. What the customer owes for leaving early is its termination
liability. A cancellation is first a quote of that, and changes nothing until it is accepted.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.accounts.letters import letter
from billing.accounts.models import Service
from billing.ledger.models import Charge
from billing.ledger.one_time_charges import raise_charge
from billing.orders.models import Cancellation
from billing.rating.liability import RestOfTerm
from billing.runs.circuits import monthly_charge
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


class Part(NamedTuple):
    """One part of a termination liability."""

    description: str
    amount: Decimal
    through: date = date.min  # The last day that it pays for, if it is for time and not for costs.


def quote(
    service: Service,
    *,
    received: date,
    wanted: date | None = None,
    prime: Decimal | None = None,
    one_time: Decimal = ZERO,
    third_party: Decimal = ZERO,
    first_bill_received: date | None = None,
    today: date,
    by: Actor,
) -> Cancellation:
    """Store and return a quote for ending the service, on the customer's notice that came on `received`.

    The service ends on the day `wanted`, or as soon after it as the tariff's notice period allows. `prime` is the prime
    rate in percent a year, for a tariff that discounts the rest of the term. `third_party` is what we paid to others.
    `one_time` is what was spent to set the service up and never billed. Billed charges are owed already.
    `first_bill_received` is for a tariff that lets a customer drop a service soon after its first bill arrives.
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
    if first_bill_received and _is_soon_after_first_bill(service, received, first_bill_received=first_bill_received):
        parts = [Part(f"No liability, so soon after the first bill arrived on {first_bill_received}", ZERO)]
        parts += _costs(one_time=one_time, third_party=ZERO)
    else:
        parts = liability(
            service, received=received, last_day=last_day, prime=prime, one_time=one_time, third_party=third_party
        )
    return store_quote(service, parts, cause=Cancellation.Cause.NOTICE, received=received, last_day=last_day)


def store_quote(service: Service, parts: list[Part], *, cause: str, received: date, last_day: date) -> Cancellation:
    """Return the quote that has these parts, and store it if it is new."""
    working = [[part.description, f"{part.amount:.2f}"] for part in parts]
    paid_through = max([last_day, *(part.through for part in parts)])
    with locked(service.account):
        cancellation, _ = service.cancellations.get_or_create(
            cause=cause,
            received=received,
            last_day=last_day,
            amount=total(part.amount for part in parts),
            taken_back=None,
            defaults={"working": working, "paid_through": paid_through},
        )
        return cancellation


def _is_soon_after_first_bill(service: Service, received: date, *, first_bill_received: date) -> bool:
    """Return whether the notice came within the free days that follow the service's first bill (Fusion 2.4.1(A))."""
    rule = service.account.tariff.terms_on(received).cancellation
    if rule is None or rule.free_days_after_first_bill is None:
        raise Refusal("The tariff gives no free days after a first bill.", field="first_bill_received")
    first_bill = service.account.invoices.issued().filter(bill_date__gte=service.start).order_by("bill_date").first()
    if first_bill is None or not first_bill.bill_date <= first_bill_received <= received:
        cause = f"Give a day from the date of the first bill for {service} through the day of the notice."
        raise Refusal(cause, field="first_bill_received")
    return (received - first_bill_received).days <= rule.free_days_after_first_bill


def liability(
    service: Service,
    *,
    received: date,
    last_day: date,
    prime: Decimal | None,
    one_time: Decimal,
    third_party: Decimal,
    through: date = date.max,
) -> list[Part]:
    """Return the parts of what the customer owes for ending the service. A part of zero says why nothing is due.

    The term is counted no further than `through`.
    """
    rule = service.account.tariff.terms_on(received).cancellation
    if rule is None:
        return [Part("The tariff has no termination liability", ZERO)]
    excusing_outage = cancellation_right(service, received)
    if excusing_outage:
        return [Part(f"Waived, after {excusing_outage}", ZERO)]
    rest = _rest_of_term(service, rule, last_day=last_day, through=through, prime=prime)
    return [rest, *_costs(one_time=one_time, third_party=third_party)]


def _costs(*, one_time: Decimal, third_party: Decimal) -> list[Part]:
    parts = [Part("Set-up charges not yet paid", one_time), Part("Charges that we paid to others", third_party)]
    return [part for part in parts if part.amount]


def _rest_of_term(
    service: Service, rule: receivables.Cancellation, *, last_day: date, through: date, prime: Decimal | None
) -> Part:
    """Return the monthly charges from the last day to the end of the term, discounted if the tariff says so."""
    term_end = min(service.term_end or date.min, through)
    if term_end <= last_day:
        return Part("No term is left to run", ZERO)
    discount = ZERO
    if rule.liability == "discounted_term":
        if prime is None:
            raise Refusal("The rest of the term is discounted, so give the prime rate.", field="prime")
        discount = prime
    monthly = monthly_charge(service, last_day)
    rest = RestOfTerm.after(last_day, term_end=term_end, monthly=monthly, discount=discount)
    return Part(f"Rest of the term to {term_end}: {rest} ({rule.citation})", rest.amount, through=term_end)


def accept(cancellation: Cancellation, *, today: date, by: Actor) -> None:
    """End the service, and raise the liability as a charge on its last day. Accepting again changes nothing."""
    require(by, WORK, "accept cancellations")
    if cancellation.cause != Cancellation.Cause.NOTICE:
        raise Refusal("The service has ended already. A manager charges or waives this.")
    with locked(cancellation.service.account):
        cancellation.refresh_from_db()
        service = Service.objects.get(pk=cancellation.service_id)
        if cancellation.accepted:
            return
        accepted = service.cancellations.filter(cause=Cancellation.Cause.NOTICE, accepted__isnull=False)
        if service.last_day <= cancellation.last_day or accepted.exists():
            raise Refusal(f"{service} already ends on {service.last_day}.")
        service.end = cancellation.last_day
        save_as(service, by)
        cancellation.charge = raise_liability(cancellation)
        cancellation.accepted = today
        cancellation.decided_by = by
        cancellation.save()


def raise_liability(cancellation: Cancellation) -> Charge | None:
    """Charge the quote's amount on the service's last day, with its working."""
    working = "; ".join(f"{part.description}, {dollars(part.amount)}" for part in _parts_of(cancellation))
    return raise_charge(
        cancellation.service.account,
        "termination_liability",
        reference=f"CANCEL-{cancellation.pk}",
        day=cancellation.last_day,
        description=f"Termination of {cancellation.service}. {working}",
        amount=cancellation.amount,
        interstate_percent=cancellation.service.special_percent_on(cancellation.last_day),
    )


def _parts_of(cancellation: Cancellation) -> list[Part]:
    return [Part(description, Decimal(amount)) for description, amount in cancellation.working]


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
    if cancellation.waiver:
        body.append(Note("We have waived this amount."))
    return letter(service.account, "Cancellation", body, dated=cancellation.received)
