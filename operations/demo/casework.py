"""The sample company's claims, notices and orders, as they stand on the demo's day."""

import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path

from django.contrib.auth.models import User
from django.db import transaction

from billing.accounts.models import Account
from billing.ledger import payments
from billing.ledger.models import Invoice
from billing.notices import delivery, drafts
from billing.orders import access_orders
from billing.orders.models import Order
from common.calendars import DAY, days_through
from disputes import audits, call_comparison, intake, what_if, workflow
from disputes.models import Claim
from operations.demo import calls


@transaction.atomic
def play(today: date) -> None:
    if Claim.objects.exists():
        return
    clerk, manager = User.objects.get(username="clerk"), User.objects.get(username="manager")
    _claims(today, clerk, manager)
    _notices(today, clerk)
    audits.request_verification(Account.objects.get(ban="MT-1001"), "piu", today=today - 9 * DAY, by=clerk)
    details = {"description": "DS1 tandem port", "monthly": Decimal(510), "term_months": 24, "ds1s": 1}
    order = Order(reference="DS1-5002", account=Account.objects.get(ban="MT-5002"), applied=today - DAY, **details)
    access_orders.apply_for(order, wanted=None, today=today, by=clerk)


def _claim(
    reference: str, invoice: Invoice, amount: str, category: str, reason: str, clerk: User, **named: str
) -> Claim:
    day = invoice.sent
    claim = Claim(
        reference=reference, invoice=invoice, received=day, amount=Decimal(amount), category=category, reason=reason
    )
    claim.assignee = clerk
    intake.take_in(claim, dict.fromkeys(invoice.lines.filter(amount__gt=0, **named)), today=day, by=clerk)
    intake.attach(claim, "letter.txt", f"Sample letter. {reason}".encode(), today=day, by=clerk)
    return claim


def _claims(today: date, clerk: User, manager: User) -> None:
    def bills(ban: str) -> list[Invoice]:
        return list(Invoice.objects.issued().filter(account__ban=ban))

    reason = "Our terminating traffic was 80% interstate."
    piu = _claim("LKS-118", bills("OR-2001")[0], "48.00", "piu", reason, clerk, direction="terminating")
    worth = what_if.analyse(piu, what_if.Supposition(piu=80, piu_scope="terminating"), today=today, by=clerk).worth
    reasons = f"A PIU of 80 would be worth ${worth}, but it was never reported, and a report does not reach back."
    workflow.recommend(piu, amount=Decimal(0), reasons=reasons, today=today, by=clerk)

    invoice = bills("MD-4001")[0]
    minutes = _claim("SMC-2207", invoice, "9.50", "minutes", "Our switch recorded fewer minutes.", clerk, kind="usage")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "saltmarsh-calls.csv")
        path.write_text(_their_calls(invoice), encoding="utf-8")
        zone = "America/New_York"
        call_comparison.compare(
            minutes, path.name, path, time_zone=zone, start_seconds=60, length_seconds=2, today=today, by=clerk
        )

    invoice = bills("MT-5001")[0]
    miles = _claim("QWN-31", invoice, "4.00", "mileage", "The route is 12 miles.", clerk, element="transport_facility")
    what_if.analyse(miles, what_if.Supposition(trunk_group="TWN-501", miles=12), today=today, by=clerk)
    workflow.recommend(miles, amount=Decimal(2), reasons="The meet point moved in mid-month.", today=today, by=clerk)
    workflow.decide(miles, granted=Decimal(2), reasons=miles.recommendation, day=today, today=today, by=manager)

    invoice = bills("MT-1001")[-1]
    late = Claim(reference="LKS-102", invoice=invoice, received=today, amount=Decimal(60), reason="We were overbilled.")
    intake.take_in(late, {}, today=today, by=clerk)


def _their_calls(invoice: Invoice) -> str:
    """The customer's switch missed every fortieth call, and cut every twenty-fifth short."""
    lanes = [traffic for traffic in calls.TRAFFIC if traffic.trunk_group.startswith("BAL")]
    days = list(days_through(invoice.period_start, invoice.cut_off))
    ours = (row.split(",") for traffic in lanes for day in days for row in calls.calls_on(day, traffic))
    rows = [
        f"{row[1]},{row[2] if number % 25 else int(float(row[2]) / 2)},{row[4]},{row[5]}\n"
        for number, row in enumerate(ours)
        if number % 40 and (row[6], row[3]) != ("BAL-402", "O")
    ]
    return "start,seconds,calling,called\n" + "".join(rows)


def _notices(today: date, clerk: User) -> None:
    """A five-day notice, a thirty-day notice, and one that a payment cured."""
    for ban, days_ago, tracking in (
        ("MT-1002", 2, ""),
        ("MT-5001", 12, "9407 0000 0000 0000 0000 01"),
        ("MT-5002", 20, "9407 0000 0000 0000 0000 02"),
    ):
        account, day = Account.objects.get(ban=ban), today - days_ago * DAY
        notice = drafts.draft(account, "nonpayment", details="", day=day, by=clerk)
        delivery.mark_mailed(notice, day=day, tracking=tracking, today=today, by=clerk)
    owed = account.invoices.issued()[0].balance_due
    payments.receive(payments.Receipt(account, "77120", today - 6 * DAY, owed), today=today, by=clerk)
    drafts.review(account, today)
