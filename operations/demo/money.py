"""The sample company's other charges, and how each of its customers pays."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User

from billing.accounts.models import Account, TrunkGroup
from billing.ledger import adjustments, payments
from billing.ledger.models import Adjustment, Invoice, Payment
from billing.usage import estimates
from common.calendars import DAY, add_months


class _Habit(NamedTuple):
    days_to_pay: int  # How many days after its date the account pays a bill.
    bills_paid: int  # How many of its bills it pays before it stops.


HABITS = {
    "MT-1001": _Habit(days_to_pay=20, bills_paid=9),
    "MT-1002": _Habit(days_to_pay=41, bills_paid=2),
    "OR-2001": _Habit(days_to_pay=18, bills_paid=9),
    "NH-3001": _Habit(days_to_pay=25, bills_paid=9),
    "MD-4001": _Habit(days_to_pay=22, bills_paid=9),
    "MT-5001": _Habit(days_to_pay=24, bills_paid=2),
    "MT-5002": _Habit(days_to_pay=15, bills_paid=2),
    "RT-6001": _Habit(days_to_pay=27, bills_paid=9),
}
LOST_TRUNK_GROUP = "BVT-202"  # Its switch loses the calls of `lost_days`.

_PAY_BY_CHECK = ("OR-2001", "MT-1002")  # The others pay by bank transfer (ACH).
_PAYMENT_REFERENCE_BASE = 40_100


def records(opened: date) -> dict[str, str]:
    """Return the text of each file of services, charges, taxes, deposits and outages, by its name."""
    month_2 = add_months(opened, 1)
    month_3 = add_months(opened, 2)
    return {
        "services": f"""service,account,monthly,start,description,term_months
DS1-1001,MT-1001,425,{opened},DS1 entrance facility,36
DS3-1002,MT-1002,1250,{opened + 13 * DAY},DS3 direct trunk,12
DS1-3001,NH-3001,360,{opened},DS1 entrance facility,
DS1-5001,MT-5001,510,{month_2},DS1 tandem port,24
""",
        "charges": f"""reference,account,date,element,quantity,rate,description
SO-101,NH-3001,{opened},access_order,1,,
SO-102,MT-5001,{month_2},ds1_installation,1,,
SO-103,MT-1001,{month_3},pic_change,14,,Carrier changes
SO-104,MD-4001,{month_3},special_construction,1,1840,Conduit: 16 hours at $115
""",
        "taxes": f"name,tariff,percent,effective\nSample excise tax,crc-nh,3.5,{opened}\n",
        "deposits": f"""reference,account,kind,amount,received,annual_rate
DEP-1,MT-1001,deposit,2500,{opened},2.5
ADV-1,MD-4001,advance,300,{opened},
""",
        "outages": f"""service,start,end,reported,cause
DS1-1001,{month_3 + 5 * DAY} 06:10,{month_3 + 6 * DAY} 15:30,{month_3 + 5 * DAY},carrier
DS1-3001,{month_3 + 9 * DAY} 09:00,{month_3 + 9 * DAY} 15:00,{month_3 + 9 * DAY},carrier
DS1-5001,{month_3 + 2 * DAY} 01:00,{month_3 + 2 * DAY} 13:00,{month_3 + 2 * DAY},customer
""",
    }


def lost_days(opened: date) -> tuple[date, date]:
    """Return the first and last of the days for which `LOST_TRUNK_GROUP` has no calls."""
    month_4 = add_months(opened, 3)
    return month_4 + 2 * DAY, month_4 + 4 * DAY


def catch_up(opened: date, today: date) -> None:
    """Enter the payments, the estimate and the credits that the clerk would have by this day. It is safe to repeat."""
    clerk = User.objects.get(username="clerk")
    manager = User.objects.get(username="manager")
    _pay_bills(today, clerk)
    _estimate_lost_days(opened=opened, today=today, clerk=clerk)
    if add_months(opened, 3) <= today:
        credit = _propose_credit("NH-3001", reason="Test calls during the cutover", clerk=clerk)
        adjustments.decide(credit, approve=True, today=today, by=manager)
    if add_months(opened, 5) <= today:
        _propose_credit("MD-4001", reason="Missed appointment", clerk=clerk)  # This one waits for the manager.


def _pay_bills(today: date, clerk: User) -> None:
    """Have each account pay its bills as is its habit. Oregon's second check bounces."""
    for ban, habit in HABITS.items():
        oldest_first = Invoice.objects.issued().filter(account__ban=ban).reverse()
        for number, invoice in enumerate(oldest_first[: habit.bills_paid], 1):
            day = invoice.bill_date + habit.days_to_pay * DAY
            if invoice.new_charges > 0 and day <= today:
                bounces = ban == "OR-2001" and number == 2
                _pay(invoice, day=day, bounces=bounces, today=today, clerk=clerk)


def _pay(invoice: Invoice, *, day: date, bounces: bool, today: date, clerk: User) -> None:
    """Enter a payment of a bill's new charges. One that bounces is returned, and later made good by wire."""
    account = invoice.account
    amount = invoice.new_charges
    reference = str(_PAYMENT_REFERENCE_BASE + (invoice.sequence or 0))
    method = Payment.Method.CHECK if account.ban in _PAY_BY_CHECK else Payment.Method.ACH
    receipt = payments.Receipt(account, reference, day=day, amount=amount, method=method, bills={invoice: amount})
    payment = payments.receive(receipt, today=today, by=clerk)

    returned_on = day + 6 * DAY
    wired_on = day + 16 * DAY
    if bounces and wired_on <= today:
        note = "Insufficient funds"
        payments.undo(payment, kind=Payment.Kind.RETURN, day=returned_on, note=note, today=today, by=clerk)
        wire = replace(receipt, reference=f"W{reference}", day=wired_on, method=Payment.Method.WIRE)
        payments.receive(wire, today=today, by=clerk)


def _estimate_lost_days(*, opened: date, today: date, clerk: User) -> None:
    """Enter an estimate of the calls that were lost, once those days are over."""
    oregon = Account.objects.get(ban="OR-2001")
    first_day, last_day = lost_days(opened)
    if last_day < today and not oregon.estimates.exists():
        trunk_group = TrunkGroup.objects.get(code=LOST_TRUNK_GROUP)
        proposal = estimates.propose(oregon, trunk_group, first_day=first_day, last_day=last_day)
        estimates.enter(proposal, minutes=None, reason="The switch's recording disk failed.", today=today, by=clerk)


def _propose_credit(ban: str, *, reason: str, clerk: User) -> Adjustment:
    """Return the account's credit of $25, proposing it the first time. Its token keeps a repeat from making another."""
    account = Account.objects.get(ban=ban)
    return adjustments.propose(
        account, kind="credit", amount=Decimal(25), reason=reason, invoice=None, token=ban, by=clerk
    )
