"""Which bill comes next for an account, and whether it is due."""

from collections import Counter
from datetime import date
from typing import Any

from django.db.models import F, OuterRef, QuerySet, Subquery

from billing.accounts.cycles import Cycle, cycle_from
from billing.accounts.models import Account, BillDayChange
from billing.ledger.models import Invoice
from billing.runs.models import QuietDate
from common.calendars import DAY
from tariffs.models import Tariff


def last_issued(account: Account) -> Invoice | None:
    return account.invoices.issued().first()


def cycle_following(account: Account, *, cut_off: date | None, bill_date: date | None, quiet: date | None) -> Cycle:
    """The next bill, given the last one's dates and the last date passed over."""
    if not (account.closed and cut_off and account.closed <= cut_off):
        quiet = None  # It has been reopened, and is owed those bills after all.
    start = cut_off + DAY if cut_off else account.opened
    return cycle_from(account, start, dated_after=max(bill_date or date.min, quiet or date.min))


def next_cycle(account: Account, previous: Invoice | None) -> Cycle:
    quiet = QuietDate.objects.filter(account=account).values_list("bill_date", flat=True).first() if previous else None
    if previous is None:
        return cycle_following(account, cut_off=None, bill_date=None, quiet=None)
    return cycle_following(account, cut_off=previous.cut_off, bill_date=previous.bill_date, quiet=quiet)


def _with_last_bill(accounts: QuerySet[Account]) -> QuerySet[Any]:
    last = Invoice.objects.issued().filter(account=OuterRef("pk"))[:1]
    return accounts.annotate(
        cut_off=Subquery(last.values("cut_off")),
        bill_date=Subquery(last.values("bill_date")),
        quiet=F("quiet_date__bill_date"),
    )


def next_cycles(accounts: QuerySet[Account]) -> dict[Account, Cycle]:
    """Each account's next bill, in a fixed number of queries."""
    dated = _with_last_bill(accounts).prefetch_related("tariff__revisions", "changes")
    return {a: cycle_following(a, cut_off=a.cut_off, bill_date=a.bill_date, quiet=a.quiet) for a in dated}


def due_accounts(accounts: QuerySet[Account], today: date) -> list[Account]:
    """Oldest bill first."""
    cycles = next_cycles(accounts)
    return sorted((a for a in cycles if cycles[a].is_over(today)), key=lambda a: (cycles[a].bill_date, a.ban))


def count_due(accounts: QuerySet[Account], today: date) -> int:
    """As many as `due_accounts` gives, without loading them. Those that are alike are asked about once."""
    with_new_bill_days = accounts.filter(pk__in=BillDayChange.objects.values("record"))
    rows = (
        _with_last_bill(accounts.filter(changes=None))
        .order_by()
        .values_list("tariff", "bill_day", "closed", "cut_off", "bill_date", "quiet", "opened")
    )
    alike = Counter((*facts, None if facts[3] else opened) for *facts, opened in rows)
    tariffs = Tariff.objects.prefetch_related("revisions").in_bulk()
    count = len(due_accounts(with_new_bill_days, today))
    for (tariff, bill_day, closed, cut_off, bill_date, quiet, opened), how_many in alike.items():
        account = Account(tariff=tariffs[tariff], bill_day=bill_day, opened=opened, closed=closed)
        if cycle_following(account, cut_off=cut_off, bill_date=bill_date, quiet=quiet).is_over(today):
            count += how_many
    return count
