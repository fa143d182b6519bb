"""The home page: what needs doing."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Sum
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from meetpoint.billing.accounts.models import Account, Office, TrunkGroup
from meetpoint.billing.bank.models import BankItem
from meetpoint.billing.ledger.models import Adjustment, Invoice
from meetpoint.billing.ledger.reports import ageing
from meetpoint.billing.notices.models import Notice
from meetpoint.billing.runs.models import BillRun, HeldBill
from meetpoint.billing.runs.running import due_accounts
from meetpoint.billing.usage.models import HeldCalls, UsageFile
from meetpoint.common import clock
from meetpoint.common.blocks import Block, Figure, Grid, Link, Note
from meetpoint.common.calendars import DAY
from meetpoint.common.models import Job, Message
from meetpoint.common.money import dollars
from meetpoint.common.pages import link_to, list_url
from meetpoint.deposits.models import Deposit
from meetpoint.deposits.reviews import due_back
from meetpoint.disputes.models import Claim, Rerating
from meetpoint.tariffs.models import Carrier, Tariff


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    if not request.user.has_perm("ledger.view_invoice"):
        return context | {"blocks": [Note("You have no role yet. Ask for the Clerk, Manager or Auditor group.")]}
    return context | {"title": "Home", "blocks": list(filter(None, _blocks(clock.today())))}


def _blocks(today: date) -> Iterator[Block]:
    if not Invoice.objects.issued().exists():
        yield _first_steps()
    work = [[Link(what, url), f"{count:,}"] for what, count, url in _work(today) if count]
    yield Grid("To do", ["What", Figure("How many")], work, when_empty="Nothing is waiting.")
    yield Grid(
        "Latest bills",
        ["Invoice", "Account", "Customer", "Bill date", Figure("Current charges"), Figure("Balance due")],
        (
            [
                link_to(i),
                link_to(i.account),
                i.account.customer,
                i.bill_date,
                dollars(i.new_charges),
                dollars(i.balance_due),
            ]
            for i in Invoice.objects.issued().select_related("account__customer")[:10]
        ),
    )


def _work(today: date) -> Iterator[tuple[str, int, str]]:
    drafts = Invoice.objects.drafts()
    untouched = Account.objects.filter(held_bill=None).exclude(pk__in=drafts.values("account"))
    yield "Accounts to bill", len(due_accounts(untouched, today)), list_url(BillRun, "start")
    yield "Drafts to review", drafts.count(), f"{list_url(Invoice)}?status__exact=draft"
    yield "Held bills", HeldBill.objects.count(), list_url(HeldBill)
    yield "Held calls", UsageFile.objects.aggregate(calls=Sum("held"))["calls"], list_url(HeldCalls)
    yield "Bank items to confirm", BankItem.objects.filter(status=BankItem.Status.WAITING).count(), list_url(BankItem)
    waiting = Adjustment.objects.filter(status=Adjustment.Status.WAITING)
    yield "Adjustments to approve", waiting.count(), f"{list_url(Adjustment)}?status__exact=waiting"
    live = Claim.objects.filter(stage__in=[Claim.Stage.RECEIVED, Claim.Stage.INVESTIGATED])
    yield "Claims to investigate", live.count(), list_url(Claim, "overview")
    recommended = Claim.objects.filter(stage=Claim.Stage.RECOMMENDED)
    yield "Claims to decide", recommended.count(), f"{list_url(Claim)}?stage__exact=recommended"
    yield "Re-ratings to approve", Rerating.objects.filter(status="proposed").count(), list_url(Rerating)
    for what, status in (("Notices to send", Notice.Status.DRAFT), ("Notices to act on", Notice.Status.ACTIONABLE)):
        yield what, Notice.objects.filter(status=status).count(), f"{list_url(Notice)}?status__exact={status}"
    for what, state in (("Mail that failed", Message.Status.FAILED), ("Mail in the outbox", Message.Status.OUTBOX)):
        unsent = Message.objects.filter(status=state).exclude(purpose="agenda", status=Message.Status.OUTBOX)
        yield what, unsent.count(), f"{list_url(Message)}?status__exact={state}"
    failed = Job.objects.filter(status=Job.Status.FAILED, started_by=None, queued_at__gte=timezone.now() - 3 * DAY)
    yield "Scheduled jobs that failed lately", failed.count(), f"{list_url(Job)}?status__exact=failed"
    closed = ageing(Account.objects.filter(closed__lte=today), today)
    yield "Closed accounts due a refund", sum(row["unapplied"] > 0 for row in closed.values()), reverse("ageing")
    yield "Deposits due back", len(list(due_back(today))), list_url(Deposit, "review")


def _first_steps() -> Grid:
    steps: list[tuple[str, Any, Any]] = [
        ("Enter your carrier's OCN and remittance address", Carrier, Carrier.objects.exclude(ocn="")),
        ("Load your own interstate tariff", Tariff, Tariff.objects.filter(state="", is_made_up=False)),
        ("Add your offices", Office, Office.objects),
        ("Add the accounts that you bill", Account, Account.objects),
        ("Add their trunk groups", TrunkGroup, TrunkGroup.objects),
        ("Upload a call file", UsageFile, UsageFile.objects),
        ("Run the bills, review a draft and issue it", BillRun, Invoice.objects.issued()),
    ]
    rows = (
        [Link(f"{number}. {title}", list_url(model)), "Done" if done.exists() else ""]
        for number, (title, model, done) in enumerate(steps, 1)
    )
    return Grid("Steps to a first bill", ["Step", ""], rows)
