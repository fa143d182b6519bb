"""An access order's steps, each with its own charge (Onvoy section 6, CRC 3.2.1).

An access order is a customer's request for a new service. It is applied for, confirmed, perhaps changed, and then
completed or canceled. A step is charged only where the tariff has a rate for it. An order is expedited if the customer
wants it at short notice, which costs extra.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account, Service
from billing.ledger import adjustments
from billing.ledger.one_time_charges import raise_charge
from billing.ledger.one_time_rates import OneTimeRates
from billing.notices.actions import restriction
from billing.orders.models import Order, OrderStep
from common.calendars import DAY
from common.db.locks import locked
from common.errors import Invalid, Refusal, refuse_if_ahead, refuse_if_negative
from common.money import ZERO, dollars
from common.permissions import Actor, require

WORK = "orders.add_order"  # The permission for every step.
EXPEDITE = "expedited_order"  # The tariff's element, or named rate, for an expedite.


def apply_for(order: Order, *, wanted: date | None, today: date, by: Actor) -> Order:
    """Store a new order, for the day wanted or else after the tariff's standard interval."""
    require(by, WORK, "enter orders")
    refuse_if_ahead(order.applied, today, field="applied")
    refuse_if_negative(monthly=order.monthly, ds1s=order.ds1s)
    with locked(order.account) as account:
        _check_can_apply(order, account)
        rule = order.rule
        standard_date = order.business_days_after(order.applied, rule.interval_business_days or 0)
        service_date = wanted or standard_date
        has_no_date = not wanted and not rule.interval_business_days
        if has_no_date or service_date < order.applied:
            raise Refusal("Give a day on or after the application.", field="wanted")
        order.original_date = service_date
        order.service_date = service_date
        elements = ["access_order"]
        is_soon = rule.expedite_days is not None and service_date <= order.applied + DAY * rule.expedite_days
        if is_soon and service_date < standard_date:
            elements.append(EXPEDITE)
        order.save()
        _record_step(order, f"Applied for, for {service_date}.", day=order.applied, by=by, elements=elements)
    return order


def _check_can_apply(order: Order, account: Account) -> None:
    """Refuse unless the account can take a new order, and the order's reference is free to become a service's code."""
    _check_unrestricted(account)
    if not account.is_open_on(order.applied):
        raise Refusal(f"{account} was not open on {order.applied}.", field="account")
    if Order.objects.filter(reference=order.reference) or Service.objects.filter(code=order.reference):
        raise Refusal("An order or a service already has this reference.", field="reference")


def confirm(order: Order, *, today: date, by: Actor) -> None:
    """Record that we have confirmed the order, and whether that was late. Confirming it again changes nothing."""
    with _changing(order, by):
        if order.status == Order.Status.APPLIED:
            order.status = Order.Status.CONFIRMED
            deadline = order.confirm_by
            is_late = deadline is not None and today > deadline
            _record_step(order, "Confirmed late." if is_late else "Confirmed.", day=today, by=by)


def change_date(order: Order, *, to: date, is_our_delay: bool, today: date, by: Actor) -> None:
    """Move the order's service date.

    The customer pays for its own change. Ours is free, and gives the order its full time again before it lapses.
    """
    with _changing(order, by):
        if to == order.service_date:
            return
        if to < today:
            raise Refusal("The new day has passed.", field="to")
        if is_our_delay:
            _move_for_our_delay(order, to=to, today=today, by=by)
        else:
            _move_for_the_customer(order, to=to, today=today, by=by)


def _move_for_our_delay(order: Order, *, to: date, today: date, by: Actor) -> None:
    _waive_missed_expedite(order, in_service_on=to, by=by)
    order.service_date = to
    order.original_date = max(to, order.original_date)
    _record_step(order, f"We moved the date to {to}.", day=today, by=by)


def _move_for_the_customer(order: Order, *, to: date, today: date, by: Actor) -> None:
    if _has_lapsed_by(order, to):
        raise Refusal(f"The order lapses on {order.lapses_on}. A later day needs a new order.", field="to")
    order.service_date = to
    elements = ["service_date_change"]
    expedite_days = order.rule.expedite_days
    if expedite_days is not None and to < order.business_days_after(today, expedite_days):
        elements.append(EXPEDITE)
    _record_step(order, f"The customer moved the date to {to}.", day=today, by=by, elements=elements)


def change_design(order: Order, *, change: str, today: date, by: Actor) -> None:
    """Record and charge a change to what was ordered. The same change on the same day counts once."""
    text = f"Design change: {change}"
    with _changing(order, by):
        if not order.steps.filter(day=today, text=text).exists():
            _record_step(order, text, day=today, by=by, elements=["design_change"])


def complete(order: Order, *, day: date, today: date, by: Actor) -> None:
    """Create the order's service, whose billing starts on that day, and charge for installing each DS1 circuit."""
    refuse_if_ahead(day, today, field="day")
    with _changing(order, by):
        _check_unrestricted(order.account)
        if day < order.applied or _has_lapsed_by(order, day) or not order.account.is_open_on(day):
            raise Refusal("The order was not in force on that day.", field="day")
        if Service.objects.filter(code=order.reference).exists():
            raise Refusal(f"A service already has the code {order.reference}.")
        _waive_missed_expedite(order, in_service_on=day, by=by)
        order.service = Service.objects.create(
            code=order.reference,
            account=order.account,
            description=order.description,
            monthly=order.monthly,
            term_months=order.term_months,
            start=day,
        )
        order.status = Order.Status.COMPLETED
        _record_step(order, "Completed.", day=day, by=by, elements=["ds1_installation"], quantity=order.ds1s)


def cancel(
    order: Order, *, reason: str, costs: Decimal = ZERO, is_our_fault: bool = False, today: date, by: Actor
) -> None:
    """Cancel a pending order. That is free if it is our fault.

    Otherwise the customer pays the tariff's fixed charge or, where there is none, the costs that we have run up.
    """
    refuse_if_negative(costs=costs)
    if costs and is_our_fault:
        raise Invalid("A cancellation that is our fault is free, so it has no costs.", field="costs")
    with _changing(order, by):
        order.status = Order.Status.CANCELLED
        if is_our_fault:
            _record_step(order, f"Cancelled at no charge: {reason}", day=today, by=by)
            return
        step = _record_step(order, f"Cancelled: {reason}", day=today, by=by, elements=["order_cancellation"])
        if costs and step.charges.exists():
            raise Refusal("The tariff has a fixed cancellation charge instead.", field="costs")
        _charge_costs(order, step, costs=costs, today=today)


def _charge_costs(order: Order, step: OrderStep, *, costs: Decimal, today: date) -> None:
    """Charge a canceled order's costs, to at most what the minimum period and installation would have been."""
    minimum_months = order.term_months or 1
    limit = order.monthly * minimum_months
    installation = OneTimeRates(order.account).on(today).get("ds1_installation")
    if installation:
        limit += installation.dollars * order.ds1s
    charge = raise_charge(
        order.account,
        "cancellation_costs",
        reference=f"{order.reference}/costs",
        day=today,
        description=f"{order} cancelled: costs of {dollars(costs)}, up to {dollars(limit)}",
        amount=min(costs, limit),
    )
    if charge:
        step.charges.add(charge)


def cancel_lapsed(account: Account, today: date) -> list[str]:
    """Cancel the account's orders that were not in service in time, and return a sentence for each.

    Each is dated on the day it lapsed, however late this runs. It is free if we have restricted the account, whose
    orders then cannot be completed.
    """
    news = []
    with locked(account):
        for order in account.orders.filter(status__in=Order.PENDING):
            lapses_on = order.lapses_on
            if lapses_on is None or today < lapses_on:
                continue
            reason = f"not in service by {lapses_on - DAY}"
            is_restricted = restriction(account) is not None
            cancel(order, reason=reason, is_our_fault=is_restricted, today=lapses_on, by=None)
            news.append(f"{order} has lapsed.")
    return news


@contextmanager
def _changing(order: Order, by: Actor) -> Iterator[None]:
    """Run the block under the account's lock if the order is still pending, and then save the order."""
    require(by, WORK, "work on orders")
    with locked(order.account):
        order.refresh_from_db()
        if not order.is_pending:
            raise Refusal(f"{order} is {order.status}.")
        yield
        order.save()


def _has_lapsed_by(order: Order, day: date) -> bool:
    return day >= (order.lapses_on or date.max)


def _check_unrestricted(account: Account) -> None:
    """Refuse if a manager has restricted the account under a notice."""
    action = restriction(account)
    if action:
        raise Refusal(f"{account} cannot have orders. {action}.", field="account")


def _record_step(
    order: Order, text: str, *, day: date, by: Actor, elements: Sequence[str] = (), quantity: int = 1
) -> OrderStep:
    """Add a step to the order's history, with a charge for each of these elements that has a rate.

    The order remembers its charge for an expedite, which is waived if we then miss the date.
    """
    step = order.steps.create(day=day, text=text, made_by=by)
    for number, element in enumerate(elements, 1):
        charge = raise_charge(
            order.account,
            element,
            reference=f"{order.reference}/{order.steps.count()}.{number}",
            day=day,
            description=element.replace("_", " ").capitalize(),
            quantity=quantity,
        )
        if charge is None:
            continue
        step.charges.add(charge)
        if element == EXPEDITE:
            order.expedite_charge = charge
            order.save()
    return step


def _waive_missed_expedite(order: Order, *, in_service_on: date, by: Actor) -> None:
    """Cancel the order's charge for an expedite, if the service starts later than its date.

    An expedite that we did not meet is not charged. If it has been billed, a manager is asked to credit it.
    """
    charge = order.expedite_charge
    if charge is None or in_service_on <= order.service_date:
        return
    order.expedite_charge = None
    invoice = charge.billed_on()
    if invoice:
        adjustments.propose(
            order.account,
            kind="credit",
            amount=sum((line.amount for line in invoice.lines.filter(key=charge.key)), ZERO),
            reason=f"We missed the expedited date of {order}",
            invoice=invoice,
            token=charge.key,
            by=by,
        )
    else:
        charge.is_cancelled = True
        charge.save()
