"""The sample company's claims, notices and orders, as they stand on the demo's day."""

import csv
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

# How the customer's record of its calls differs from ours.
_MISSED_EVERY = 40
_CUT_SHORT_EVERY = 25


@transaction.atomic
def play(today: date) -> None:
    """Enter four claims, three notices, a request for verification and an order, unless that has been done."""
    if Claim.objects.exists():
        return
    clerk = User.objects.get(username="clerk")
    manager = User.objects.get(username="manager")
    _piu_claim(today, clerk)
    _minutes_claim(today, clerk)
    _mileage_claim(today, clerk=clerk, manager=manager)
    _late_claim(today, clerk)
    _notices(today, clerk)
    audits.request_verification(Account.objects.get(ban="MT-1001"), "piu", today=today - 9 * DAY, by=clerk)
    _order(today, clerk)


def _piu_claim(today: date, clerk: User) -> None:
    """Enter a claim about the PIU (percent interstate use), which the clerk analyzes and recommends denying."""
    claim = _enter_claim(
        _issued_bills("OR-2001")[0],
        reference="LKS-118",
        amount=Decimal("48.00"),
        category="piu",
        reason="Our terminating traffic was 80% interstate.",
        line_filter={"direction": "terminating"},
        clerk=clerk,
    )
    supposition = what_if.Supposition(piu=80, piu_scope="terminating")
    worth = what_if.analyse(claim, supposition, today=today, by=clerk).worth
    reasons = f"A PIU of 80 would be worth ${worth}, but it was never reported, and a report does not reach back."
    workflow.recommend(claim, amount=Decimal(0), reasons=reasons, today=today, by=clerk)


def _minutes_claim(today: date, clerk: User) -> None:
    """Enter a claim about minutes, for which the clerk compares the customer's calls with ours."""
    invoice = _issued_bills("MD-4001")[0]
    claim = _enter_claim(
        invoice,
        reference="SMC-2207",
        amount=Decimal("9.50"),
        category="minutes",
        reason="Our switch recorded fewer minutes.",
        line_filter={"kind": "usage"},
        clerk=clerk,
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "saltmarsh-calls.csv")
        path.write_text(_customers_call_file(invoice), encoding="utf-8")
        call_comparison.compare(
            claim,
            path.name,
            path,
            time_zone="America/New_York",
            start_seconds=60,
            length_seconds=2,
            today=today,
            by=clerk,
        )


def _mileage_claim(today: date, *, clerk: User, manager: User) -> None:
    """Enter a claim about a route's miles, half of which the manager grants."""
    claim = _enter_claim(
        _issued_bills("MT-5001")[0],
        reference="QWN-31",
        amount=Decimal("4.00"),
        category="mileage",
        reason="The route is 12 miles.",
        line_filter={"element": "transport_facility"},
        clerk=clerk,
    )
    what_if.analyse(claim, what_if.Supposition(trunk_group="TWN-501", miles=12), today=today, by=clerk)
    workflow.recommend(claim, amount=Decimal(2), reasons="The meet point moved in mid-month.", today=today, by=clerk)
    workflow.decide(claim, granted=Decimal(2), reasons=claim.recommendation, day=today, today=today, by=manager)


def _late_claim(today: date, clerk: User) -> None:
    """Enter a claim that arrives today against an account's oldest bill, and names no lines."""
    invoice = _issued_bills("MT-1001")[-1]
    claim = Claim(
        reference="LKS-102", invoice=invoice, received=today, amount=Decimal(60), reason="We were overbilled."
    )
    intake.take_in(claim, items={}, today=today, by=clerk)


def _issued_bills(ban: str) -> list[Invoice]:
    """Return the bills of the account with this billing account number, newest first."""
    return list(Invoice.objects.issued().filter(account__ban=ban))


def _enter_claim(
    invoice: Invoice,
    *,
    reference: str,
    amount: Decimal,
    category: str,
    reason: str,
    line_filter: dict[str, str],
    clerk: User,
) -> Claim:
    """Store and return a claim, with its letter, that came on the day that the bill was sent.

    It disputes those of the bill's charges that match `line_filter`.
    """
    day = invoice.sent
    claim = Claim(reference=reference, invoice=invoice, received=day, amount=amount, category=category, reason=reason)
    claim.assignee = clerk
    disputed_lines = invoice.lines.filter(amount__gt=0, **line_filter)
    intake.take_in(claim, items=dict.fromkeys(disputed_lines), today=day, by=clerk)
    intake.attach(claim, "letter.txt", f"Sample letter. {reason}".encode(), today=day, by=clerk)
    return claim


def _customers_call_file(invoice: Invoice) -> str:
    """Return, as CSV, the Baltimore customer's own record of the calls on a bill.

    Its switch missed every fortieth call, and cut every twenty-fifth short. It also leaves out the originating calls
    on the local trunk group.
    """
    lines = ["start,seconds,calling,called\n"]
    for number, call in enumerate(csv.DictReader(_our_baltimore_calls(invoice))):
        is_missed = number % _MISSED_EVERY == 0
        is_local_originating = call["trunk_group"] == "BAL-402" and call["direction"] == "O"
        if is_missed or is_local_originating:
            continue
        seconds = call["seconds"]
        if number % _CUT_SHORT_EVERY == 0:
            seconds = str(int(float(seconds) / 2))
        lines.append(f"{call['start']},{seconds},{call['calling']},{call['called']}\n")
    return "".join(lines)


def _our_baltimore_calls(invoice: Invoice) -> list[str]:
    """Return the lines of a call file, header first, for Baltimore's trunk groups in the bill's period."""
    lines = [calls.HEADER]
    for traffic in calls.TRAFFIC:
        if traffic.trunk_group.startswith("BAL"):
            for day in days_through(invoice.period_start, invoice.cut_off):
                lines += calls.calls_on(day, traffic)
    return lines


def _notices(today: date, clerk: User) -> None:
    """Mail three notices of nonpayment: a five-day notice, a thirty-day notice, and one that a payment then cures."""
    _mail_notice("MT-1002", days_ago=2, tracking="", today=today, clerk=clerk)
    _mail_notice("MT-5001", days_ago=12, tracking="9407 0000 0000 0000 0000 01", today=today, clerk=clerk)
    payer = _mail_notice("MT-5002", days_ago=20, tracking="9407 0000 0000 0000 0000 02", today=today, clerk=clerk)
    owed = payer.invoices.issued()[0].balance_due
    receipt = payments.Receipt(account=payer, reference="77120", day=today - 6 * DAY, amount=owed)
    payments.receive(receipt, today=today, by=clerk)
    drafts.review(payer, today)


def _mail_notice(ban: str, *, days_ago: int, tracking: str, today: date, clerk: User) -> Account:
    """Draft a notice of nonpayment and mark it as mailed. Return the account that it went to."""
    account = Account.objects.get(ban=ban)
    day = today - days_ago * DAY
    notice = drafts.draft(account, "nonpayment", details="", day=day, by=clerk)
    delivery.mark_mailed(notice, day=day, tracking=tracking, today=today, by=clerk)
    return account


def _order(today: date, clerk: User) -> None:
    """Enter yesterday's order for a DS1, a circuit of 24 voice channels."""
    order = Order(
        reference="DS1-5002",
        account=Account.objects.get(ban="MT-5002"),
        applied=today - DAY,
        description="DS1 tandem port",
        monthly=Decimal(510),
        term_months=24,
        ds1s=1,
    )
    access_orders.apply_for(order, wanted=None, today=today, by=clerk)
