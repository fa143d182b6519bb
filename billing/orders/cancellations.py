"""A customer ends a service: the notice period, and what it owes for the rest of the term."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.accounts.letters import letter
from billing.accounts.models import Service
from billing.ledger.one_time_charges import raise_charge
from billing.orders.models import Cancellation
from billing.rating.liability import RestOfTerm
from billing.runs.other_charges import cancellation_right
from common.blocks import Figure, Grid, Note, total_row
from common.calendars import DAY
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead, refuse_if_negative, refuse_unless_percent
from common.money import ZERO, dollars, total
from common.permissions import Actor, require

WORK = "orders.add_cancellation"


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
    """`one_time` is what was spent to set the service up and never billed. Billed charges are owed already."""
    require(by, WORK, "quote cancellations")
    refuse_if_ahead(received, today, field="received")
    refuse_if_negative(one_time=one_time, third_party=third_party)
    refuse_unless_percent(prime=prime)
    rule = service.account.tariff.terms_on(received).cancellation
    last_day = max(wanted or received, received + DAY * (rule.notice_days if rule else 0), service.start)
    if service.last_day <= last_day:
        raise Refusal(f"{service} already ends on {service.last_day}.", field="service")
    parts = list(_liability(service, received, last_day, prime, one_time, third_party))
    with locked(service.account):
        return service.cancellations.get_or_create(
            received=received,
            last_day=last_day,
            amount=total(amount for _, amount in parts),
            defaults={"working": [[what, f"{amount:.2f}"] for what, amount in parts]},
        )[0]


def _liability(
    service: Service, received: date, last_day: date, prime: Decimal | None, one_time: Decimal, third_party: Decimal
) -> Iterator[tuple[str, Decimal]]:
    rule = service.account.tariff.terms_on(received).cancellation
    if rule is None:
        yield "The tariff has no termination liability", ZERO
        return
    if right := cancellation_right(service, received):
        yield f"Waived, after {right}", ZERO
        return
    if (service.term_end or last_day) <= last_day:
        yield "No term is left to run", ZERO
    elif rule.liability == "discounted_term" and prime is None:
        raise Refusal("The rest of the term is discounted, so give the prime rate.", field="prime")
    else:
        discount = prime if rule.liability == "discounted_term" and prime else ZERO
        rest = RestOfTerm.after(last_day, term_end=service.term_end, monthly=service.monthly, discount=discount)
        yield f"Rest of the term to {service.term_end}: {rest} ({rule.citation})", rest.amount
    extras = {"Set-up charges not yet paid": one_time, "Charges that we paid to others": third_party}
    yield from ((what, amount) for what, amount in extras.items() if amount)


def accept(cancellation: Cancellation, *, today: date, by: Actor) -> None:
    """Ends the service, and raises the liability as a charge on its last day."""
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
        working = "; ".join(f"{what}, {dollars(Decimal(amount))}" for what, amount in cancellation.working)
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


def working_grid(cancellation: Cancellation) -> Grid:
    rows = [[what, dollars(Decimal(amount))] for what, amount in cancellation.working]
    return Grid(
        "Termination liability", ["", Figure("Amount")], [*rows, total_row("Total", dollars(cancellation.amount))]
    )


def quote_pdf(cancellation: Cancellation) -> bytes:
    service = cancellation.service
    text = f"Your notice of {cancellation.received} ends {service} on {cancellation.last_day}."
    return letter(
        service.account, "Cancellation", [Note(text), working_grid(cancellation)], dated=cancellation.received
    )
