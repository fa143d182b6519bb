"""The home page's charts."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from billing.ledger.ageing import AGEING_TITLES
from billing.ledger.books import Book
from billing.ledger.models import Entry
from billing.usage.models import DayVolume
from common.blocks import Chart
from common.calendars import add_months
from tariffs.vocabulary import Direction, Jurisdiction

MONTHS = 6


def _months(today: date) -> list[date]:
    return [add_months(today.replace(day=1), back) for back in range(1 - MONTHS, 1)]


def _whole_dollars(amount: Decimal) -> str:
    return f"${amount:,.0f}"


def revenue(today: date) -> Chart:
    months = _months(today)
    books = [Book.RECEIVABLES.value, *(each.value for each in Jurisdiction)]
    entries = Entry.objects.filter(debit__in=books, credit__in=books, effective__range=(months[0], today)).order_by()
    sums: dict[tuple[date, str], Decimal] = defaultdict(Decimal)
    for day, debit, credit, amount in entries.values_list("effective", "debit", "credit").annotate(Sum("amount")):
        sums[day.replace(day=1), credit] += amount
        sums[day.replace(day=1), debit] -= amount
    series = {each.label: [sums[month, Book(each.value)] for month in months] for each in Jurisdiction}
    return Chart("Revenue billed, by jurisdiction", [f"{month:%b}" for month in months], series, _whole_dollars)


def minutes(today: date) -> Chart:
    months = _months(today)
    volumes, sums = DayVolume.objects.filter(day__range=(months[0], today)), Counter[tuple[date, str]]()
    for day, direction, ms in volumes.values_list("day", "direction").annotate(Sum("milliseconds")):
        sums[day.replace(day=1), direction] += ms
    series = {each.label: [Decimal(sums[month, each.value] // 60_000) for month in months] for each in Direction}
    return Chart("Minutes carried", [f"{month:%b}" for month in months], series, "{:,}".format)


def ageing(row: dict[str, Decimal]) -> Chart:
    names = [name for name in AGEING_TITLES if name not in ("receivable", "unapplied")]
    labels = [AGEING_TITLES[name].removesuffix(" days").replace("Not yet due", "Not due") for name in names]
    return Chart("Receivables, by days past due", labels, {"Open": [row[name] for name in names]}, _whole_dollars)
