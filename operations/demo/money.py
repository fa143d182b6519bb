"""The sample company's other charges, and how each of its customers pays."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User

from billing.accounts.models import Account, TrunkGroup
from billing.ledger import adjustments, payments
from billing.ledger.models import Invoice, Payment
from billing.usage import estimates
from common.calendars import DAY, add_months

# How many days after its date an account pays a bill, and how many of its bills it pays before it stops.
HABITS = {
    "MT-1001": (20, 9),
    "MT-1002": (41, 2),
    "OR-2001": (18, 9),
    "NH-3001": (25, 9),
    "MD-4001": (22, 9),
    "MT-5001": (24, 2),
    "MT-5002": (15, 2),
}
LOST_TRUNK_GROUP = "BVT-202"


def records(opened: date) -> dict[str, str]:
    second, third = add_months(opened, 1), add_months(opened, 2)
    return {
        "services": f"""service,account,monthly,start,description,term_months
DS1-1001,MT-1001,425,{opened},DS1 entrance facility,36
DS3-1002,MT-1002,1250,{opened + 13 * DAY},DS3 direct trunk,12
DS1-3001,NH-3001,360,{opened},DS1 entrance facility,
DS1-5001,MT-5001,510,{second},DS1 tandem port,24
""",
        "charges": f"""reference,account,date,element,quantity,rate,description
SO-101,NH-3001,{opened},access_order,1,,
SO-102,MT-5001,{second},ds1_installation,1,,
SO-103,MT-1001,{third},pic_change,14,,Carrier changes
SO-104,MD-4001,{third},special_construction,1,1840,Conduit: 16 hours at $115
""",
        "taxes": f"name,tariff,percent,effective\nSample excise tax,crc-nh,3.5,{opened}\n",
        "deposits": f"""reference,account,kind,amount,received,annual_rate
DEP-1,MT-1001,deposit,2500,{opened},2.5
ADV-1,MD-4001,advance,300,{opened},
""",
        "outages": f"""service,start,end,reported,cause
DS1-1001,{third + 5 * DAY} 06:10,{third + 6 * DAY} 15:30,{third + 5 * DAY},carrier
DS1-3001,{third + 9 * DAY} 09:00,{third + 9 * DAY} 15:00,{third + 9 * DAY},carrier
DS1-5001,{third + 2 * DAY} 01:00,{third + 2 * DAY} 13:00,{third + 2 * DAY},customer
""",
    }


def lost_days(opened: date) -> tuple[date, date]:
    return add_months(opened, 3) + 2 * DAY, add_months(opened, 3) + 4 * DAY


def catch_up(opened: date, today: date) -> None:
    """Enter what the clerk would have by this day."""
    clerk, manager = User.objects.get(username="clerk"), User.objects.get(username="manager")
    for ban, (delay, bills_paid) in HABITS.items():
        for index, invoice in enumerate(Invoice.objects.issued().filter(account__ban=ban).reverse()[:bills_paid]):
            if invoice.new_charges > 0 and invoice.bill_date + delay * DAY <= today:
                _pay(invoice, index, invoice.bill_date + delay * DAY, today, clerk)
    oregon, (first_day, last_day) = Account.objects.get(ban="OR-2001"), lost_days(opened)
    if last_day < today and not oregon.estimates.exists():
        proposal = estimates.propose(oregon, TrunkGroup.objects.get(code=LOST_TRUNK_GROUP), first_day, last_day)
        estimates.enter(proposal, minutes=None, reason="The switch's recording disk failed.", today=today, by=clerk)
    for months, ban, reason in ((3, "NH-3001", "Test calls during the cutover"), (5, "MD-4001", "Missed appointment")):
        if add_months(opened, months) <= today:
            account, details = Account.objects.get(ban=ban), {"reason": reason, "token": ban}
            credit = adjustments.propose(account, kind="credit", amount=Decimal(25), invoice=None, by=clerk, **details)
            if ban == "NH-3001":
                adjustments.decide(credit, approve=True, today=today, by=manager)


def _pay(invoice: Invoice, index: int, day: date, today: date, clerk: User) -> None:
    """Oregon's second check bounces, and is made good by wire."""
    account, amount, reference = invoice.account, invoice.new_charges, str(40_100 + (invoice.sequence or 0))
    method = Payment.Method.CHECK if account.ban in ("OR-2001", "MT-1002") else Payment.Method.ACH
    receipt = payments.Receipt(account, reference, day, amount, method, {invoice: amount})
    payment = payments.receive(receipt, today=today, by=clerk)
    if (account.ban, index) == ("OR-2001", 1) and day + 16 * DAY <= today:
        payments.undo(
            payment, kind=Payment.Kind.RETURN, day=day + 6 * DAY, note="Insufficient funds", today=today, by=clerk
        )
        wire = payments.Receipt(
            account, f"W{reference}", day + 16 * DAY, amount, Payment.Method.WIRE, {invoice: amount}
        )
        payments.receive(wire, today=today, by=clerk)
