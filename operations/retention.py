"""Deleting calls that were billed long ago. Their counts, daily totals and bills stay."""

import shutil
from collections.abc import Iterator
from datetime import date

from django.conf import settings
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from billing.accounts.models import Account, BilledPeriod
from billing.ledger.models import DateChange, Invoice
from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.models import DailyTotal, UsageFile
from common.calendars import add_months
from common.db.locks import exclusively
from disputes.models import Claim, Rerating


def purge_old_calls(today: date) -> list[str]:
    """Does nothing unless a retention is set. Says which files went."""
    if not settings.KEEP_CALLS_MONTHS:
        return []
    today = min(today, timezone.localdate())  # A pretended date must not delete real calls early.
    with exclusively(STORE_LOCK):
        place_stale_files()
        files = list(_past_keeping(add_months(today, -settings.KEEP_CALLS_MONTHS)))
        UsageFile.objects.filter(pk__in=[file.pk for file in files]).update(purged_on=today)
    # The rows go first. Folders that a crash then leaves behind go on the next day.
    for file in UsageFile.objects.exclude(purged_on=None).only("folder"):
        if file.path.exists():
            shutil.rmtree(file.path)
    return [f"{file}: its calls are deleted, as too old to keep." for file in files]


def _past_keeping(billed_by: date) -> Iterator[UsageFile]:
    billed = Invoice.objects.issued().filter(
        ~Exists(DateChange.objects.filter(invoice=OuterRef("pk"), sent__gt=billed_by)),
        account=OuterRef("account"),
        sent__lte=billed_by,
        cut_off__gte=OuterRef("day"),
        usage_through__gte=OuterRef("batch"),
    )
    needed = DailyTotal.objects.filter(~Exists(billed) | _in_question())
    for file in UsageFile.objects.filter(purged_on=None, held=0, last_day__lt=billed_by).order_by("pk"):
        # A file with rows that wait for a rule is checked against its neighbours when they are freed.
        waiting = file.neighbours().filter(held__gt=0, unmapped__gt=0)
        if not (waiting.exists() or needed.filter(batch__file=file).exists()):
            yield file


def _in_question() -> Q:
    """The days that a bill under claim rated, and all the days of an account whose factors or signalling are."""
    claimed = Claim.objects.exclude(stage__in=(Claim.Stage.DECIDED, Claim.Stage.WITHDRAWN)).values("invoice")
    periods = BilledPeriod.objects.filter(
        ratings__invoice__in=claimed, account=OuterRef("account"), start__lte=OuterRef("day"), end__gte=OuterRef("day")
    )
    under_review = Account.objects.filter(
        Q(pvu_audits__opened__isnull=False, pvu_audits__closed=None)
        | Q(verifications__sent__isnull=False, verifications__replied=None)
        | Q(reratings__status=Rerating.Status.PROPOSED)
    )
    return Q(Exists(periods)) | Q(account__in=under_review)
