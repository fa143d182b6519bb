"""What is waiting, and for whom."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.urls import reverse
from django.utils import timezone

from backoffice.agenda import CLERKS, MANAGERS
from billing.accounts.models import Account, TrunkGroup
from billing.bank.models import BankItem
from billing.ledger.ageing import credit_balances
from billing.ledger.models import Adjustment, Invoice
from billing.notices.actions import ready_to_restore
from billing.notices.models import Notice
from billing.orders.models import Order
from billing.runs.models import BillRun, HeldBill
from billing.runs.next_bill import count_due
from billing.runs.print_counts import count_to_print
from billing.usage.models import DailyTotal, HeldCalls, UsageFile
from common.admin.links import list_url, url_of
from common.calendars import DAY
from common.models import Job, Message
from deposits.models import Deposit
from deposits.reviews import due_back
from disputes.models import Claim, Rerating

SILENT_DAYS, LOOK_BACK_DAYS = 7, 60


@dataclass(frozen=True)
class Work:
    what: str
    count: int
    url: str
    permission: str = CLERKS


def _listed(what: str, model: Any, permission: str = CLERKS, **having: str) -> Work:
    query = "&".join(f"{name}__exact={value}" for name, value in having.items())
    return Work(what, model.objects.filter(**having).count(), f"{list_url(model)}?{query}", permission)


def silent_trunk_groups(today: date) -> QuerySet[Any]:
    """Those that carried calls lately and have had none for a week, which usually means a missing file."""
    recent = DailyTotal.objects.filter(day__gte=today - DAY * LOOK_BACK_DAYS, calls__gt=0, account__closed=None)
    last = Subquery(recent.filter(trunk_group=OuterRef("pk")).order_by("-day").values("day")[:1])
    return TrunkGroup.objects.annotate(last=last).filter(last__lt=today - DAY * SILENT_DAYS).values_list("code", "last")


def waiting_work(today: date) -> Iterator[Work]:
    yield Work("Trunk groups whose files are missing", silent_trunk_groups(today).count(), reverse("missing_files"))
    yield Work("Held calls", UsageFile.objects.aggregate(n=Sum("held"))["n"], list_url(HeldCalls))
    untouched = Account.objects.filter(held_bill=None).exclude(pk__in=Invoice.objects.drafts().values("account"))
    yield Work("Accounts to bill", count_due(untouched, today), list_url(BillRun, "start"))
    with_credits = Invoice.objects.needing_a_manager().count()
    yield Work("Drafts to review", Invoice.objects.drafts().count() - with_credits, list_url(Invoice, "review"))
    yield Work("Drafts that give money back", with_credits, f"{list_url(Invoice)}?needs=manager", MANAGERS)
    yield _listed("Held bills", HeldBill)
    yield Work("Bills to print and mail", count_to_print(), list_url(Invoice, "print_and_mail"))
    yield _listed("Bank items to confirm", BankItem, status=BankItem.Status.WAITING)
    in_credit = Account.objects.filter(pk__in=credit_balances(today))
    yield Work("Accounts with unapplied cash", in_credit.exclude(closed__lte=today).count(), reverse("ageing"))
    yield Work("Closed accounts due a refund", in_credit.filter(closed__lte=today).count(), reverse("ageing"), MANAGERS)
    yield _listed("Adjustments to approve", Adjustment, MANAGERS, status="waiting")
    yield Work("Deposits due back", len(list(due_back(today))), list_url(Deposit, "review"), MANAGERS)
    unanswered = Claim.objects.filter(stage__in=[Claim.Stage.RECEIVED, Claim.Stage.INVESTIGATED])
    yield Work("Claims to investigate", unanswered.count(), list_url(Claim, "overview"))
    yield _listed("Claims to decide", Claim, MANAGERS, stage="recommended")
    yield _listed("Re-ratings to approve", Rerating, MANAGERS, status="proposed")
    yield _listed("Notices to send", Notice, status="draft")
    yield _listed("Notices to act on", Notice, MANAGERS, status="actionable")
    for action in ready_to_restore(today):
        yield Work(f"Restore service to {action.account}, which has paid", 1, url_of(action.notice), MANAGERS)
    yield _listed("Orders to confirm", Order, status="applied")
    yield _listed("Mail that failed", Message, status="failed")
    outbox = Message.objects.filter(status="outbox").exclude(purpose="agenda")
    yield Work("Mail in the outbox", outbox.count(), f"{list_url(Message)}?status__exact=outbox")
    failed = Job.objects.filter(status="failed", started_by=None, queued_at__gte=timezone.now() - 3 * DAY)
    yield Work("Scheduled jobs that failed lately", failed.count(), f"{list_url(Job)}?status__exact=failed")
