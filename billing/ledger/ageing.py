"""What is open on a day, by how long it is past due."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.accounts.models import Account
from billing.ledger.allocation import Allocation, Part
from billing.ledger.models import DateChange, OpenAmount
from common.calendars import DAY
from common.money import ZERO

# Each bucket's column, its title, and the most days past due that it holds.
BUCKETS = (
    ("current", "Not yet due", 0),
    ("days_1_30", "1-30 days", 30),
    ("days_31_60", "31-60 days", 60),
    ("days_61_90", "61-90 days", 90),
    ("days_over_90", "Over 90 days", 10**7),
)
AGEING_TITLES = {name: title for name, title, _ in BUCKETS} | {
    "disputed": "Disputed",
    "receivable": "Receivable",
    "unapplied": "Unapplied",
}


def credit_balances(day: date) -> list[int]:
    """The ids of the accounts that have unapplied cash."""
    return list(open_on(day).filter(unapplied__gt=0).values_list("account", flat=True))


def aged(allocation: Allocation, day: date) -> dict[str, Decimal]:
    """What is open, by days past its bill's due date, with disputed amounts apart."""
    row = dict.fromkeys(AGEING_TITLES, ZERO)
    _add(row, day, None, allocation.over_refunded, ZERO, allocation.unapplied)
    for bill_date, parts in allocation.open.items():
        due_date = allocation.debts[bill_date].due_date
        _add(row, day, due_date, parts[Part.PRINCIPAL] + parts[Part.LATE], parts[Part.DISPUTED], ZERO)
    return row


def overdue(allocation: Allocation, day: date, *, by_days: int = 0) -> dict[date, Decimal]:
    """By bill date, what is not in dispute and is more than so many days past due."""
    return {
        bill_date: amount
        for bill_date, parts in allocation.open.items()
        if (day - allocation.debts[bill_date].due_date).days > by_days
        and (amount := parts[Part.PRINCIPAL] + parts[Part.LATE])
    }


def ageing(accounts: Iterable[Account], day: date) -> dict[Account, dict[str, Decimal]]:
    """What `aged` gives for each, read from the stored allocation."""
    rows = {account: dict.fromkeys(AGEING_TITLES, ZERO) for account in accounts}
    by_id = {account.pk: row for account, row in rows.items()}
    amounts = with_due_dates(open_on(day).filter(account__in=by_id))
    for account, *figures in amounts.values_list("account", "due", "undisputed", "disputed", "unapplied"):
        _add(by_id[account], day, *figures)
    return rows


def total_ageing(day: date) -> dict[str, Decimal]:
    row = dict.fromkeys(AGEING_TITLES, ZERO)
    by_due_date = with_due_dates(open_on(day)).values_list("due")
    for figures in by_due_date.annotate(Sum("undisputed"), Sum("disputed"), Sum("unapplied")):
        _add(row, day, *figures)
    return row


def open_on(day: date) -> QuerySet[OpenAmount]:
    return OpenAmount.objects.filter(since__lte=day, until__gt=min(day, date.max - DAY))


def with_due_dates(amounts: QuerySet[OpenAmount]) -> QuerySet[Any]:
    changed = DateChange.objects.filter(invoice=OuterRef("invoice")).order_by("-pk").values("due_date")[:1]
    return amounts.annotate(due=Coalesce(Subquery(changed), "invoice__due_date"))


def _add(
    row: dict[str, Decimal], day: date, due: date | None, undisputed: Decimal, disputed: Decimal, unapplied: Decimal
) -> None:
    days_late = (day - (due or day)).days
    row[next(name for name, _, most in BUCKETS if days_late <= most)] += undisputed
    row["disputed"] += disputed
    row["receivable"] += undisputed + disputed
    row["unapplied"] += unapplied
