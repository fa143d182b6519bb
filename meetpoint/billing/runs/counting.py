"""Counting the work that waits, without reading every account or bill."""

from collections import Counter
from datetime import date

from django.db.models import F, OuterRef, QuerySet, Subquery

from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger.models import Invoice
from meetpoint.billing.runs.composing import cycle_following
from meetpoint.billing.runs.delivery import INVOICE
from meetpoint.billing.runs.models import Delivery
from meetpoint.common.models import Message
from meetpoint.tariffs.models import Tariff


def count_due(accounts: QuerySet[Account], today: date) -> int:
    """Accounts that are alike in all that dates a bill are asked about once."""
    last = Invoice.objects.issued().filter(account=OuterRef("pk"))[:1]
    dated = accounts.order_by().annotate(
        cut_off=Subquery(last.values("cut_off")),
        bill_date=Subquery(last.values("bill_date")),
        quiet=F("quiet_date__bill_date"),
    )
    rows = dated.values_list("tariff", "bill_day", "closed", "cut_off", "bill_date", "quiet", "opened")
    alike = Counter((*facts, None if facts[3] else opened) for *facts, opened in rows)
    tariffs, count = Tariff.objects.prefetch_related("revisions").in_bulk(), 0
    for (tariff, bill_day, closed, cut_off, bill_date, quiet, opened), how_many in alike.items():
        account = Account(tariff=tariffs[tariff], bill_day=bill_day, opened=opened, closed=closed)
        if cycle_following(account, cut_off=cut_off, bill_date=bill_date, quiet=quiet).is_over(today):
            count += how_many
    return count


def count_to_print() -> int:
    """As many as `waiting_for_print` gives. Only issued bills are delivered, and a bill whose email went is one."""
    unsent = [Message.Status.QUEUED, Message.Status.FAILED, Message.Status.OUTBOX]
    emails = Message.objects.filter(status__in=unsent, purpose=INVOICE)
    on_their_way = Invoice.objects.filter(pk__in=emails.values("about"), delivery=None)
    return Invoice.objects.issued().count() - Delivery.objects.count() - on_their_way.count()
