"""An access order's steps, each with its own charge (Onvoy section 6, CRC 3.2.1).

An access order is a customer's request for a new service. It is applied for, confirmed, perhaps changed, and then
completed or canceled. A step is charged only where the tariff has a rate for it. An order is expedited if the customer
wants it at short notice, which costs extra.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account, Service
from billing.ledger.models import Charge
from billing.ledger.one_time_charges import raise_charge
from billing.ledger.one_time_rates import OneTimeRates
from billing.notices.actions import restriction
from billing.orders.models import Order, OrderStep
from billing.orders.ordered_services import quoted_monthly, start_service
from common.calendars import DAY, add_months
from common.db.codes import spellings_of
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Invalid, Refusal, refuse_if_ahead, refuse_if_negative
from common.money import ZERO, dollars
from common.permissions import Actor, require

WORK = "orders.add_order"  # The permission for every step.
EXPEDITE = "expedited_order"  # The tariff's element, or named rate, for an expedite.


def apply_for(order: Order, *, wanted: date | None, is_our_expedite: bool = False, today: date, by: Actor) -> Order:
    """Store a new order, for the day wanted or else after the tariff's standard interval.

    An early day costs nothing extra if it is we who want it. An order with elements takes its price from the tariffs.
    """
    require(by, WORK, "enter orders")
    refuse_if_ahead(order.applied, today, field="applied")
    refuse_if_negative(monthly=order.monthly, ds1s=order.ds1s)
    if bool(order.elements) == (order.monthly is not None):
        raise Refusal("Give either a monthly charge or the circuit's elements.", field="monthly")
    with locked(order.account) as account:
        _check_can_apply(order, account)
        rule = order.rule
        standard_date = order.business_days_after(order.applied, rule.interval_business_days or 0)
        service_date = wanted or standard_date
        has_no_date = not wanted and not rule.interval_business_days
        if has_no_date or service_date < order.applied:
            raise Refusal("Give a day on or after the application.", field="wanted")
        if rule.longest_extra_months is not None:
            latest_date = add_months(standard_date, rule.longest_extra_months)
            if service_date > latest_date:
                raise Refusal(f"The latest day that can be agreed is {latest_date}.", field="wanted")
        order.original_date = service_date
        order.service_date = service_date
        order.monthly = quoted_monthly(order)
        elements = ["access_order"]
        is_soon = rule.expedite_days is not None and service_date <= order.applied + DAY * rule.expedite_days
        if is_soon and service_date < standard_date and not is_our_expedite:
            elements.append(EXPEDITE)
        order.save()
        _record_step(order, f"Applied for, for {service_date}.", day=order.applied, by=by, elements=elements)
    return order


def _check_can_apply(order: Order, account: Account) -> None:
    """Refuse unless the account can take a new order, and the order's reference is free to become a service's code."""
    _check_unrestricted(account)
    if not account.is_open_on(order.applied):
        raise Refusal(f"{account} was not open on {order.applied}.", field="account")
    on_orders = spellings_of(order.reference, Order.objects.all(), "reference")
    if on_orders or spellings_of(order.reference, Service.objects.all(), "code"):
        raise Refusal("An order or a service already has this reference.", field="reference")


def confirm(order: Order, *, today: date, by: Actor) -> None:
    """Record that we have confirmed the order, and whether that was late. Confirming it again changes nothing."""
    with _changing(order, by):
        if order.status == Order.Status.APPLIED:
            order.status = Order.Status.CONFIRMED
            order.confirmed = today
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
    elements = ["service_date_change"]
    delays_an_expedite = to > order.service_date and _was_expedited(order)
    if _is_short_notice(order, to=to, today=today) and not delays_an_expedite:
        elements.append(EXPEDITE)
    order.expedite_charge = None  # The customer has given that date up, so we can no longer miss it.
    order.service_date = to
    _record_step(order, f"The customer moved the date to {to}.", day=today, by=by, elements=elements)


def _is_short_notice(order: Order, *, to: date, today: date) -> bool:
    """Return whether a new date is near enough to be an expedite. Unlike an application's, these are business days."""
    days = order.rule.expedite_change_business_days
    if days is None:
        days = order.rule.expedite_days
    return days is not None and to < order.business_days_after(today, days)


def _was_expedited(order: Order) -> bool:
    """Return whether the order bears a charge for an expedite."""
    return order.steps.filter(charges__element=EXPEDITE, charges__is_cancelled=False).exists()


def change_design(
    order: Order, *, change: str, elements: Mapping[str, str] | None = None, today: date, by: Actor
) -> None:
    """Record and charge a change to what was ordered. The same change on the same day counts once.

    `elements` replaces those of a circuit, and the order is priced again.
    """
    text = f"Design change: {change}"
    with _changing(order, by):
        if elements:
            order.elements = dict(elements)
            order.monthly = quoted_monthly(order)
        if not order.steps.filter(day=today, text=text).exists():
            _record_step(order, text, day=today, by=by, elements=["design_change"])


def complete(order: Order, *, day: date, is_customers_delay: bool = False, today: date, by: Actor) -> None:
    """Create the order's service, whose billing starts on that day, and charge for installing each DS1 circuit.

    A day after the service date is our miss, unless the customer was not ready. Then it pays for a change of date.
    """
    refuse_if_ahead(day, today, field="day")
    with _changing(order, by):
        _check_unrestricted(order.account)
        if day < order.applied or _has_lapsed_by(order, day) or not order.account.is_open_on(day):
            raise Refusal("The order was not in force on that day.", field="day")
        if spellings_of(order.reference, Service.objects.all(), "code"):
            raise Refusal(f"A service already has the code {order.reference}.")
        if is_customers_delay and day > order.service_date:
            text = f"The customer was not ready on {order.service_date}."
            _record_step(order, text, day=day, by=by, elements=["service_date_change"])
        else:
            _waive_missed_expedite(order, in_service_on=day, by=by)
        order.service = start_service(order, day=day, by=by)
        order.status = Order.Status.COMPLETED
        _record_step(order, "Completed.", day=day, by=by, elements=["ds1_installation"], quantity=order.ds1s)


def cancel(
    order: Order,
    *,
    reason: str,
    costs: Decimal = ZERO,
    is_our_fault: bool = False,
    received: date | None = None,
    is_spoken: bool = False,
    installation: Decimal = ZERO,
    others: Decimal = ZERO,
    today: date,
    by: Actor,
) -> None:
    """Cancel a pending order, as of the day on which the notice was `received`. That is free if it is our fault.

    Otherwise the customer pays the tariff's fixed charge or, where there is none, the costs that we have run up. Those
    are limited to what the order would have cost, with any `installation` and `others` charges that have no rate.
    An order that has lapsed can still be canceled by a notice that came first, or as our fault.
    """
    require(by, WORK, "work on orders")
    day = received or today
    refuse_if_ahead(day, today, field="received")
    refuse_if_negative(costs=costs, installation=installation, others=others)
    if costs and is_our_fault:
        raise Invalid("A cancellation that is our fault is free, so it has no costs.", field="costs")
    with locked(order.account):
        order.refresh_from_db()
        if order.has_lapsed and (is_our_fault or not _has_lapsed_by(order, day)):
            _undo_lapse(order, by)
        elif not order.is_pending:
            raise Refusal(f"{order} is {order.status}.")
        if day < order.applied:
            raise Refusal(f"The order was not applied for until {order.applied}.", field="received")
        is_free = is_our_fault or _is_free_special_access(order, day)
        _waive_missed_expedite(order, in_service_on=date.max if is_our_fault else day, by=by)
        step = _record_cancellation(order, reason=reason, is_free=is_free, day=day, by=by)
        if costs and (is_free or step.charges.exists()):
            raise Refusal("The tariff fixes what this cancellation costs.", field="costs")
        _charge_costs(order, step, costs=costs, extra=installation + others)
        if is_spoken and order.rule.in_writing_days is not None:
            order.writing_due = day + DAY * order.rule.in_writing_days
        order.status = Order.Status.CANCELLED
        order.save()


def confirm_in_writing(order: Order, *, day: date, today: date, by: Actor) -> None:
    """Record that a spoken cancellation was confirmed in writing on that day. Doing so again changes nothing."""
    require(by, WORK, "work on orders")
    refuse_if_ahead(day, today, field="day")
    with locked(order.account):
        order.refresh_from_db()
        if order.writing_due:
            lateness = ", late" if day > order.writing_due else ""
            _record_step(order, f"The cancellation was confirmed in writing{lateness}.", day=day, by=by)
            order.writing_due = None
            order.save()


def cancel_charges(charges: Iterable[Charge], by: Actor) -> None:
    """Cancel each charge. If it has been billed, the next bill takes it back."""
    for charge in charges:
        charge.is_cancelled = True
        save_as(charge, by)


def _undo_lapse(order: Order, by: Actor) -> None:
    charges = Charge.objects.filter(pk__in=order.steps.values("charges"), element="order_cancellation")
    cancel_charges(charges, by)
    order.has_lapsed = False


def _is_free_special_access(order: Order, day: date) -> bool:
    """Return whether special access is canceled soon enough to be free. An expedited order never is (Onvoy 6.II.E)."""
    free_days = order.rule.special_free_days
    if not order.is_special or free_days is None or _was_expedited(order):
        return False
    was_confirmed = order.confirmed is not None and order.confirmed <= day
    return not was_confirmed or (day - order.applied).days <= free_days


def _record_cancellation(order: Order, *, reason: str, is_free: bool, day: date, by: Actor) -> OrderStep:
    if is_free:
        return _record_step(order, f"Cancelled at no charge: {reason}", day=day, by=by)
    return _record_step(order, f"Cancelled: {reason}", day=day, by=by, elements=["order_cancellation"])


def _charge_costs(order: Order, step: OrderStep, *, costs: Decimal, extra: Decimal) -> None:
    """Charge a canceled order's costs, to at most its minimum period and installation, and the `extra`."""
    minimum_months = order.term_months or 1
    limit = order.monthly * minimum_months + extra
    installation = OneTimeRates(order.account).on(step.day).get("ds1_installation")
    if installation:
        limit += installation.dollars * order.ds1s
    charge = raise_charge(
        order.account,
        "cancellation_costs",
        reference=f"{order.reference}/costs",
        day=step.day,
        description=f"{order} cancelled: costs of {dollars(costs)}, up to {dollars(limit)}",
        amount=min(costs, limit),
        interstate_percent=order.special_percent,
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
            order.status = Order.Status.CANCELLED
            order.has_lapsed = True
            _record_cancellation(order, reason=reason, is_free=is_restricted, day=lapses_on, by=None)
            order.save()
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
            interstate_percent=order.special_percent,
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

    An expedite that we did not meet is not charged.
    """
    charge = order.expedite_charge
    if charge and in_service_on > order.service_date:
        order.expedite_charge = None
        cancel_charges([charge], by)
