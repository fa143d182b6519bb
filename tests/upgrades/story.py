"""The books of an upgrade fixture, with a row in every table. Nobody in them has a usable password."""

from datetime import date
from decimal import Decimal

from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.auth.models import Group, Permission, User
from rest_framework.test import APIClient

from billing.bank import decisions
from billing.bank.models import BankItem
from billing.ledger import concessions
from billing.ledger.models import InvoiceLine
from billing.notices import actions, drafts
from billing.notices import delivery as notice_delivery
from billing.orders import access_orders
from billing.orders.models import Order
from billing.runs import delivery
from common.jobs import queue
from disputes import intake, what_if, workflow
from disputes.models import Claim
from tests.company import IN_STATE, incoming
from tests.operations.books import fill_books


def play(company):
    clerk, manager = _user("Clerk"), _user("Manager")
    fill_books(company, manager)
    _march(company, clerk, manager)
    _summer(company, clerk, manager)
    _office_work(company, clerk)
    queue.run_queued()


def _user(role):
    user = User.objects.create_user(role.lower(), is_staff=True)
    user.groups.add(Group.objects.get(name=role))
    return user


def _march(company, clerk, manager):
    """Account A7 runs up a bill that it will pay late and in part, and A8 closes."""
    today = date(2026, 3, 1)
    company.open_account("A7", "onvoy-mt", opened="2026-02-01", customer="Société Télécom")
    company.open_account("A8", opened="2026-02-01", closed="2026-02-10")
    company.charge(1000, "2026-02-10", account="A7")
    company.import_calls(incoming(IN_STATE, "2026-02-05", trunk_group="T7"), name="wrong.csv")
    company.run("withdraw_usage", "wrong.csv", "--reason", "The wrong switch")
    company.import_calls(incoming(IN_STATE, "2026-02-06", trunk_group="T7"))
    company.bill(today, "--account", "A7")
    decisions.confirm_credit(BankItem.objects.first(), {"A1": Decimal(5)}, today=today, by=clerk)
    claim = Claim.objects.get(reference="X1")
    intake.attach(claim, "letter.txt", b"We were overbilled.", today=today, by=clerk)
    what_if.analyse(claim, what_if.Supposition(piu=80), today=today, by=clerk)
    workflow.recommend(claim, amount=Decimal("0.01"), reasons="Agreed", today=today, by=clerk)
    workflow.decide(claim, granted=Decimal("0.01"), reasons="Agreed", day=today, today=today, by=manager)
    order = Order(reference="O7", account=company.account("A7"), description="DS1", monthly=510, applied=today, ds1s=1)
    access_orders.confirm(access_orders.apply_for(order, wanted=None, today=today, by=clerk), today=today, by=clerk)
    access_orders.change_design(order, change="B8ZS", today=today, by=clerk)


def _summer(company, clerk, manager):
    account, today = company.account("A7"), date(2026, 5, 20)
    company.bill("2026-04-02", "--account", "A7")
    invoice = account.invoices.get(bill_date="2026-03-01")
    delivery.mark_mailed([invoice], day=date(2026, 4, 2), today=date(2026, 4, 2), by=clerk)
    concessions.extend_due_date(invoice, received=date(2026, 4, 10), proof="Postmark", today=today, by=manager)
    company.pay(100, "2026-04-20", "P7", account="A7", bill_date="2026-03-01")
    company.bill("2026-07-01", "--account", "A7")
    concessions.waive(InvoiceLine.objects.filter(invoice__account=account, kind="late")[0], reason="Once", by=manager)
    notice = drafts.draft(account, "nonpayment", details="", day=date(2026, 7, 1), by=clerk)
    today = date(2026, 8, 10)
    notice_delivery.mark_mailed(notice, day=date(2026, 7, 1), tracking="9407 01", today=today, by=clerk)
    notice_delivery.record_delivery(
        notice, day=date(2026, 7, 3), proof=("card.txt", b"Signed for"), today=today, by=clerk
    )
    actions.act(notice, "suspend", reason="Unpaid", today=today, by=manager)
    company.on(today)
    company.load(deposits={"reference": "D1", "released": today})
    company.bill(today, "--account", "A8")


def _office_work(company, clerk):
    clerk.user_permissions.add(Permission.objects.get(codename="refund"))
    LogEntry.objects.log_actions(clerk.pk, [company.account()], CHANGE, "Changed the address.")
    client = APIClient(SERVER_NAME="localhost")
    client.force_authenticate(clerk)
    reply = client.post("/api/v1/bill-runs/", {"account": "A7"}, format="json", headers={"Idempotency-Key": "k"})
    assert reply.status_code < 300, reply.content
