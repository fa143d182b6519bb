"""What is waiting, and for whom: the rows of the home page's to-do lists."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Model, OuterRef, QuerySet, Subquery, Sum
from django.urls import reverse
from django.utils import timezone

from backoffice.agenda import CLERKS, MANAGERS
from billing.accounts.models import Account, MeetPointLetter, TrunkGroup
from billing.bank.models import BankItem
from billing.ledger.ageing import credit_balances
from billing.ledger.models import Adjustment, Invoice
from billing.notices.actions import ready_to_restore
from billing.notices.models import Notice
from billing.orders import early_endings
from billing.orders.models import Cancellation, Order, Transfer
from billing.runs.models import BillRun, HeldBill, RuleDifference
from billing.runs.next_bill import count_due
from billing.runs.print_counts import count_to_print
from billing.usage.models import DailyTotal, HeldCalls, UsageFile
from billing.usage.old_readings import files_to_read_again
from common.admin.links import list_url, url_of
from common.calendars import DAY
from common.models import Job, Message
from deposits.models import Deposit
from deposits.reviews import due_back
from disputes.models import Claim, Rerating
from tariffs.models import TermsOffer

SILENT_DAYS = 7  # A trunk group with no calls for longer than this is probably missing a file.
LOOK_BACK_DAYS = 60  # One with no calls for longer than this is taken to be out of use.
_DAYS_TO_SHOW_A_FAILED_JOB = 3


@dataclass(frozen=True)
class Work:
    """One kind of waiting work: how much there is, the page where it is done, and the permission of those it is for."""

    what: str
    count: int
    url: str
    permission: str = CLERKS


def waiting_work(today: date) -> Iterator[Work]:
    """Yield every kind of work, in the order of the home page. Those with nothing waiting are among them."""
    yield from _calls(today)
    yield from _bills(today)
    yield from _money(today)
    yield from _disputes()
    yield from _notices(today)
    yield _listed("Orders to confirm", Order, status="applied")
    yield _listed("Meet point letters to send", MeetPointLetter, status="draft")
    yield _listed("New tariff terms to accept or decline", TermsOffer, permission=MANAGERS, status="waiting")
    yield _listed("Transfers to decide", Transfer, permission=MANAGERS, status="requested")
    endings = early_endings.waiting(today)
    yield Work("Liabilities to charge or waive", len(endings), list_url(Cancellation, "endings"), permission=MANAGERS)
    yield from _mail_and_jobs()


def silent_trunk_groups(today: date) -> QuerySet[Any]:
    """Return the code and the `last` day of calls of each trunk group that has lately gone quiet for over a week.

    A trunk group is the circuits between one of our offices and a customer. Silence usually means a missing file.
    """
    recent = DailyTotal.objects.filter(day__gte=today - DAY * LOOK_BACK_DAYS, calls__gt=0, account__closed=None)
    last_day = recent.filter(trunk_group=OuterRef("pk")).order_by("-day").values("day")[:1]
    trunk_groups = TrunkGroup.objects.annotate(last=Subquery(last_day))
    return trunk_groups.filter(last__lt=today - DAY * SILENT_DAYS).values_list("code", "last")


def _listed(what: str, model: type[Model], *, permission: str = CLERKS, **having: str) -> Work:
    """Return the work of the records that have these values, with a link to their list, filtered in the same way."""
    count = model._default_manager.filter(**having).count()
    query = "&".join(f"{name}__exact={value}" for name, value in having.items())
    return Work(what, count, url=f"{list_url(model)}?{query}", permission=permission)


def _calls(today: date) -> Iterator[Work]:
    silent = silent_trunk_groups(today)
    yield Work("Trunk groups whose files are missing", silent.count(), url=reverse("missing_files"))
    held_calls = UsageFile.objects.aggregate(calls=Sum("held"))["calls"]  # None until there is a file.
    yield Work("Held calls", held_calls, url=list_url(HeldCalls))
    to_read_again = f"{list_url(UsageFile)}?reading__exact={UsageFile.Reading.DIFFERS}"
    yield Work("Call files to read again", files_to_read_again().count(), url=to_read_again, permission=MANAGERS)


def _bills(today: date) -> Iterator[Work]:
    drafts = Invoice.objects.drafts()
    neither_held_nor_drafted = Account.objects.filter(held_bill=None).exclude(pk__in=drafts.values("account"))
    yield Work("Accounts to bill", count_due(neither_held_nor_drafted, today), url=list_url(BillRun, "start"))
    for_a_manager = Invoice.objects.needing_a_manager().count()
    yield Work("Drafts to review", drafts.count() - for_a_manager, url=list_url(Invoice, "review"))
    yield Work(
        "Drafts that give money back", for_a_manager, url=f"{list_url(Invoice)}?needs=manager", permission=MANAGERS
    )
    yield _listed("Held bills", HeldBill)
    yield _listed("Differences from an upgrade", RuleDifference, permission=MANAGERS, status="waiting")
    yield Work("Bills to print and mail", count_to_print(), url=list_url(Invoice, "print_and_mail"))


def _money(today: date) -> Iterator[Work]:
    yield _listed("Bank items to confirm", BankItem, status=BankItem.Status.WAITING)
    to_split = BankItem.objects.filter(needs_splitting=True)
    yield Work("Credits to split again", to_split.count(), url=f"{list_url(BankItem)}?needs_splitting__exact=1")
    in_credit = Account.objects.filter(pk__in=credit_balances(today))
    still_open = in_credit.exclude(closed__lte=today)
    yield Work("Accounts with unapplied cash", still_open.count(), url=reverse("ageing"))
    closed = in_credit.filter(closed__lte=today)
    yield Work("Closed accounts due a refund", closed.count(), url=reverse("ageing"), permission=MANAGERS)
    yield _listed("Adjustments to approve", Adjustment, permission=MANAGERS, status="waiting")
    deposits = list(due_back(today))
    yield Work("Deposits due back", len(deposits), url=list_url(Deposit, "review"), permission=MANAGERS)


def _disputes() -> Iterator[Work]:
    unanswered = Claim.objects.filter(stage__in=[Claim.Stage.RECEIVED, Claim.Stage.INVESTIGATED])
    yield Work("Claims to investigate", unanswered.count(), url=list_url(Claim, "overview"))
    yield _listed("Claims to decide", Claim, permission=MANAGERS, stage="recommended")
    yield _listed("Re-ratings to approve", Rerating, permission=MANAGERS, status="proposed")


def _notices(today: date) -> Iterator[Work]:
    yield _listed("Notices to send", Notice, status="draft")
    yield _listed("Notices to act on", Notice, permission=MANAGERS, status="actionable")
    for action in ready_to_restore(today):
        what = f"Restore service to {action.account}, which has paid"
        yield Work(what, count=1, url=url_of(action.notice), permission=MANAGERS)


def _mail_and_jobs() -> Iterator[Work]:
    yield _listed("Mail that failed", Message, status="failed")
    outbox = Message.objects.filter(status="outbox").exclude(purpose="agenda")  # Less the staff's own daily emails.
    yield Work("Mail in the outbox", outbox.count(), url=f"{list_url(Message)}?status__exact=outbox")
    lately = timezone.now() - DAY * _DAYS_TO_SHOW_A_FAILED_JOB
    failed = Job.objects.filter(status="failed", started_by=None, queued_at__gte=lately)
    yield Work("Scheduled jobs that failed lately", failed.count(), url=f"{list_url(Job)}?status__exact=failed")
