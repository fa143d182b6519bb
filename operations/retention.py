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
    """Delete the calls of each file that is too old to keep, and return a sentence about each such file.

    Nothing is deleted unless MEETPOINT_KEEP_CALLS_MONTHS is set.
    """
    if not settings.KEEP_CALLS_MONTHS:
        return []
    today = min(today, timezone.localdate())  # A pretended date must not delete real calls early.
    with exclusively(STORE_LOCK):
        place_stale_files()
        billed_by = add_months(today, -settings.KEEP_CALLS_MONTHS)
        files = list(_files_to_purge(billed_by))
        UsageFile.objects.filter(pk__in=[file.pk for file in files]).update(purged_on=today)
    # The rows are marked first. Folders that a crash then leaves behind go on the next day.
    _delete_folders_of_purged_files()
    return [f"{file}: its calls are deleted, as too old to keep." for file in files]


def _delete_folders_of_purged_files() -> None:
    for file in UsageFile.objects.exclude(purged_on=None).only("folder"):
        if file.path.exists():
            shutil.rmtree(file.path)


def _files_to_purge(billed_by: date) -> Iterator[UsageFile]:
    """Yield the files whose calls were all on bills sent by that day, and that nothing else still needs."""
    needed_totals = DailyTotal.objects.filter(~_is_on_a_bill_sent_by(billed_by) | _is_in_question())
    old_files = UsageFile.objects.filter(purged_on=None, held=0, last_day__lt=billed_by)
    old_files = old_files.exclude(reading__in=(UsageFile.Reading.UNCHECKED, UsageFile.Reading.DIFFERS))
    for file in old_files.order_by("pk"):
        # A file with rows that wait for a rule is checked against its neighbors for duplicates when they are freed.
        waiting_neighbors = file.neighbours().filter(held__gt=0, unmapped__gt=0)
        if waiting_neighbors.exists():
            continue
        if needed_totals.filter(batch__file=file).exists():
            continue
        yield file


def _is_on_a_bill_sent_by(day: date) -> Exists:
    """Return the condition that a daily total is on a bill that was sent by that day.

    A bill does not count if a change to its dates has it sent later.
    """
    sent_later = DateChange.objects.filter(invoice=OuterRef("pk"), sent__gt=day)
    bills = Invoice.objects.issued().filter(
        ~Exists(sent_later),
        account=OuterRef("account"),
        sent__lte=day,
        cut_off__gte=OuterRef("day"),
        usage_through__gte=OuterRef("batch"),
    )
    return Exists(bills)


def _is_in_question() -> Q:
    """Return the condition that a daily total's calls may yet be needed as evidence.

    That holds for the days that a bill under an open claim rated. It also holds for all the days of an account whose
    factors (the percents that divide its minutes, such as PVU, percent VoIP use) or signaling are under review.
    """
    open_claims = Claim.objects.exclude(stage__in=(Claim.Stage.DECIDED, Claim.Stage.WITHDRAWN))
    claimed_periods = BilledPeriod.objects.filter(
        ratings__invoice__in=open_claims.values("invoice"),
        account=OuterRef("account"),
        start__lte=OuterRef("day"),
        end__gte=OuterRef("day"),
    )
    has_open_audit = Q(pvu_audits__opened__isnull=False, pvu_audits__closed=None)
    has_unanswered_verification = Q(verifications__sent__isnull=False, verifications__replied=None)
    has_proposed_rerating = Q(reratings__status=Rerating.Status.PROPOSED)
    under_review = Account.objects.filter(has_open_audit | has_unanswered_verification | has_proposed_rerating)
    return Q(Exists(claimed_periods)) | Q(account__in=under_review)
