"""Additional engineering on an access order (Onvoy 6.I.B).

We give the customer an estimate with its reasons. Once the customer agrees, the work costs at most the tariff's percent
more than that. A customer that declines may drop the order, and then pays nothing for it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from billing.accounts.letters import letter
from billing.ledger.models import Charge
from billing.ledger.one_time_charges import raise_charge
from billing.orders.access_orders import WORK, cancel_charges
from billing.orders.models import Order
from common.blocks import Block, Note
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Invalid, Refusal, refuse_if_negative
from common.money import dollars
from common.permissions import Actor, require


def can_be_estimated(order: Order) -> bool:
    has_provision = order.rule.engineering_over_estimate is not None
    return has_provision and order.is_pending and not order.engineering_agreed


def awaits_answer(order: Order) -> bool:
    return order.is_pending and order.engineering_estimate is not None and not order.engineering_agreed


def estimate(order: Order, *, amount: Decimal, reason: str, today: date, by: Actor) -> None:
    """Record the estimate and why the work is needed. It can be replaced until the customer agrees to it."""
    if amount <= 0:
        raise Invalid("must be above zero", field="amount")
    with _working_on(order, by):
        if order.engineering_agreed:
            raise Refusal(f"The customer agreed to the estimate on {order.engineering_agreed}, so it stands.")
        if not can_be_estimated(order):
            raise Refusal("An estimate needs a pending order, under a tariff that provides for one.")
        order.engineering_estimate = amount
        order.engineering_reason = reason
        text = f"Additional engineering estimated at {dollars(amount)}: {reason}"
        order.steps.get_or_create(day=today, text=text, defaults={"made_by": by})


def agree(order: Order, *, today: date, by: Actor) -> None:
    """Record that the customer agrees to the estimate. Doing so again changes nothing."""
    with _working_on(order, by):
        if not order.engineering_agreed:
            _check_awaits_answer(order)
            order.engineering_agreed = today
            order.steps.create(day=today, text="The customer agreed to the estimate.", made_by=by)


def decline(order: Order, *, today: date, by: Actor) -> None:
    """Cancel the order and all its charges, because the customer does not want it at that estimate."""
    with _working_on(order, by):
        _check_awaits_answer(order)
        cancel_charges(Charge.objects.filter(pk__in=order.steps.values("charges"), is_cancelled=False), by)
        order.status = Order.Status.CANCELLED
        order.steps.create(day=today, text="Cancelled at no charge: the customer declined the estimate.", made_by=by)


def charge(order: Order, *, cost: Decimal, today: date, by: Actor) -> Decimal:
    """Charge the whole cost of the work so far, up to the limit, and return the amount. It replaces any earlier one."""
    refuse_if_negative(cost=cost)
    with _working_on(order, by):
        limit = order.engineering_limit
        if not order.engineering_agreed or limit is None:
            raise Refusal("The customer has not agreed to an estimate.")
        amount = min(cost, limit)
        description = f"Additional engineering for {order}: {dollars(cost)}, up to {dollars(limit)}"
        step, _ = order.steps.get_or_create(day=today, text=description, defaults={"made_by": by})
        if order.engineering_charge:
            order.engineering_charge.rate = amount
            order.engineering_charge.description = description
            save_as(order.engineering_charge, by)
        else:
            order.engineering_charge = raise_charge(
                order.account,
                "additional_engineering",
                reference=f"{order.reference}/engineering",
                day=today,
                description=description,
                amount=amount,
                interstate_percent=order.special_percent,
            )
        if order.engineering_charge:
            step.charges.add(order.engineering_charge)
        return amount


def estimate_pdf(order: Order, today: date) -> bytes:
    """Return the letter that gives the customer the estimate and its reasons."""
    if order.engineering_estimate is None:
        raise Refusal(f"{order} has no estimate.")
    text = f"{order} needs additional engineering, which we estimate at {dollars(order.engineering_estimate)}."
    if order.engineering_limit is not None:
        text += f" If you agree, it will cost at most {dollars(order.engineering_limit)}."
    body: list[Block] = [
        Note(text),
        Note(order.engineering_reason, title="Why it is needed"),
        Note("You may instead cancel the order at no charge."),
    ]
    return letter(order.account, "Estimate for additional engineering", body, dated=order.engineering_agreed or today)


@contextmanager
def _working_on(order: Order, by: Actor) -> Iterator[None]:
    """Run the block under the account's lock, and then save the order."""
    require(by, WORK, "work on orders")
    with locked(order.account):
        order.refresh_from_db()
        yield
        order.save()


def _check_awaits_answer(order: Order) -> None:
    if not awaits_answer(order):
        raise Refusal(f"{order} has no estimate that waits for an answer.")
