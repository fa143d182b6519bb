"""An access order's steps, each with its own charge (Onvoy section 6, CRC 3.2.1)."""

from collections.abc import Iterator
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

WORK = "orders.add_order"
EXPEDITE = "expedited_order"


def apply_for(order: Order, *, wanted: date | None, today: date, by: Actor) -> Order:
    """Store a new order, for the day wanted or else after the standard interval."""
    require(by, WORK, "enter orders")
    refuse_if_ahead(order.applied, today, field="applied")
    refuse_if_negative(monthly=order.monthly, ds1s=order.ds1s)
    with locked(order.account) as account:
        _check_unrestricted(account)
        if not account.is_open_on(order.applied):
            raise Refusal(f"{account} was not open on {order.applied}.", field="account")
        if Order.objects.filter(reference=order.reference) or Service.objects.filter(code=order.reference):
            raise Refusal("An order or a service already has this reference.", field="reference")
        rule = order.rule
        standard = order.business_days_after(order.applied, rule.interval_business_days or 0)
        if (wanted or standard) < order.applied or not (wanted or rule.interval_business_days):
            raise Refusal("Give a day on or after the application.", field="wanted")
        order.original_date = order.service_date = wanted or standard
        is_soon = rule.expedite_days is not None and order.service_date <= order.applied + DAY * rule.expedite_days
        is_expedited = is_soon and order.service_date < standard
        order.save()
        _step(
            order, f"Applied for, for {order.service_date}.", order.applied, by, "access_order", EXPEDITE * is_expedited
        )
    return order


def confirm(order: Order, *, today: date, by: Actor) -> None:
    with _pending(order, by):
        if order.status == Order.Status.APPLIED:
            order.status = Order.Status.CONFIRMED
            _step(order, "Confirmed late." if today > (order.confirm_by or today) else "Confirmed.", today, by)


def change_date(order: Order, *, to: date, is_our_delay: bool, today: date, by: Actor) -> None:
    """The customer pays for its own change. Ours is free, and gives the order its full time again."""
    with _pending(order, by):
        if to == order.service_date:
            return
        if to < today:
            raise Refusal("The new day has passed.", field="to")
        if is_our_delay:
            _waive_missed_expedite(order, to, by)
            order.service_date, order.original_date = to, max(to, order.original_date)
            _step(order, f"We moved the date to {to}.", today, by)
            return
        if to >= (order.lapses_on or date.max):
            raise Refusal(f"The order lapses on {order.lapses_on}. A later day needs a new order.", field="to")
        days, order.service_date = order.rule.expedite_days, to
        is_expedited = days is not None and to < order.business_days_after(today, days)
        _step(order, f"The customer moved the date to {to}.", today, by, "service_date_change", EXPEDITE * is_expedited)


def change_design(order: Order, *, change: str, today: date, by: Actor) -> None:
    with _pending(order, by):
        if not order.steps.filter(day=today, text=f"Design change: {change}").exists():
            _step(order, f"Design change: {change}", today, by, "design_change")


def complete(order: Order, *, day: date, today: date, by: Actor) -> None:
    """Starts the service's billing."""
    refuse_if_ahead(day, today, field="day")
    with _pending(order, by):
        _check_unrestricted(order.account)
        if not (order.applied <= day < (order.lapses_on or date.max) and order.account.is_open_on(day)):
            raise Refusal("The order was not in force on that day.", field="day")
        if Service.objects.filter(code=order.reference).exists():
            raise Refusal(f"A service already has the code {order.reference}.")
        _waive_missed_expedite(order, day, by)
        details = {name: getattr(order, name) for name in ("account", "description", "monthly", "term_months")}
        order.status, order.service = (
            Order.Status.COMPLETED,
            Service.objects.create(code=order.reference, start=day, **details),
        )
        _step(order, "Completed.", day, by, "ds1_installation", quantity=order.ds1s)


def cancel(
    order: Order, *, reason: str, costs: Decimal = ZERO, is_our_fault: bool = False, today: date, by: Actor
) -> None:
    """Costs already run up are charged, to at most what the minimum period and installation would have been."""
    refuse_if_negative(costs=costs)
    if costs and is_our_fault:
        raise Invalid("A cancellation that is our fault is free, so it has no costs.", field="costs")
    with _pending(order, by):
        order.status = Order.Status.CANCELLED
        if is_our_fault:
            _step(order, f"Cancelled at no charge: {reason}", today, by)
            return
        step = _step(order, f"Cancelled: {reason}", today, by, "order_cancellation")
        if costs and step.charges.exists():
            raise Refusal("The tariff has a fixed cancellation charge instead.", field="costs")
        installation = OneTimeRates(order.account).on(today).get("ds1_installation")
        most = order.monthly * (order.term_months or 1) + (installation.dollars * order.ds1s if installation else 0)
        what = f"{order} cancelled: costs of {dollars(costs)}, up to {dollars(most)}"
        reference, amount = f"{order.reference}/costs", min(costs, most)
        if charge := raise_charge(
            order.account, "cancellation_costs", reference=reference, day=today, description=what, amount=amount
        ):
            step.charges.add(charge)


def cancel_lapsed(account: Account, today: date) -> list[str]:
    """Each is dated on the day it lapsed, however late this runs."""
    news = []
    with locked(account):
        for order in account.orders.filter(status__in=Order.PENDING):
            if order.lapses_on and order.lapses_on <= today:
                cancel(
                    order,
                    reason=f"not in service by {order.lapses_on - DAY}",
                    is_our_fault=bool(restriction(account)),
                    today=order.lapses_on,
                    by=None,
                )
                news.append(f"{order} has lapsed.")
    return news


@contextmanager
def _pending(order: Order, by: Actor) -> Iterator[None]:
    require(by, WORK, "work on orders")
    with locked(order.account):
        order.refresh_from_db()
        if not order.is_pending:
            raise Refusal(f"{order} is {order.status}.")
        yield
        order.save()


def _check_unrestricted(account: Account) -> None:
    if action := restriction(account):
        raise Refusal(f"{account} cannot have orders. {action}.", field="account")


def _step(order: Order, text: str, day: date, by: Actor, *elements: str, quantity: int = 1) -> OrderStep:
    step = order.steps.create(day=day, text=text, made_by=by)
    for number, element in enumerate(filter(None, elements), 1):
        reference, what = f"{order.reference}/{order.steps.count()}.{number}", element.replace("_", " ").capitalize()
        if charge := raise_charge(
            order.account, element, reference=reference, day=day, description=what, quantity=quantity
        ):
            step.charges.add(charge)
            if element == EXPEDITE:
                order.expedite_charge = charge
                order.save()
    return step


def _waive_missed_expedite(order: Order, day: date, by: Actor) -> None:
    """An expedite that we did not meet is not charged. If it has been billed, a manager is asked to credit it."""
    charge = order.expedite_charge
    if charge is None or day <= order.service_date:
        return
    order.expedite_charge = None
    if invoice := charge.billed_on():
        amount = sum((line.amount for line in invoice.lines.filter(key=charge.key)), ZERO)
        reason = f"We missed the expedited date of {order}"
        adjustments.propose(
            order.account, kind="credit", amount=amount, reason=reason, invoice=invoice, token=charge.key, by=by
        )
    else:
        charge.is_cancelled = True
        charge.save()
