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

MONTHS = 6  # How many months a chart shows. The last is this one.
_MILLISECONDS_A_MINUTE = 60_000
_NOT_BY_AGE = ("receivable", "unapplied")  # The ageing's total, and the cash that is on no bill.


def revenue(today: date) -> Chart:
    """Return a chart of each month's revenue by jurisdiction, such as interstate or intrastate.

    The ledger has a book of revenue for each jurisdiction. Only entries among those books and receivables count.
    """
    months = _months(today)
    books = [Book.RECEIVABLES.value, *(jurisdiction.value for jurisdiction in Jurisdiction)]
    entries = Entry.objects.filter(debit__in=books, credit__in=books, effective__range=(months[0], today))
    daily_sums = entries.order_by().values_list("effective", "debit", "credit").annotate(Sum("amount"))
    net_credits: dict[tuple[date, str], Decimal] = defaultdict(Decimal)  # By month and book.
    for day, debited_book, credited_book, amount in daily_sums:
        month = day.replace(day=1)
        net_credits[month, credited_book] += amount
        net_credits[month, debited_book] -= amount
    series = {}
    for jurisdiction in Jurisdiction:
        book = Book(jurisdiction.value)
        series[jurisdiction.label] = [net_credits[month, book] for month in months]
    return Chart("Revenue billed, by jurisdiction", labels=_month_names(months), series=series, show=_whole_dollars)


def minutes(today: date) -> Chart:
    """Return a chart of each month's whole minutes of calls, by whether they started or ended on our network."""
    months = _months(today)
    volumes = DayVolume.objects.filter(day__range=(months[0], today))
    daily_sums = volumes.values_list("day", "direction").annotate(Sum("milliseconds"))
    monthly_sums = Counter[tuple[date, str]]()  # Milliseconds, by month and direction.
    for day, direction_code, milliseconds in daily_sums:
        monthly_sums[day.replace(day=1), direction_code] += milliseconds
    series = {}
    for direction in Direction:
        sums = [monthly_sums[month, direction.value] for month in months]
        series[direction.label] = [Decimal(milliseconds // _MILLISECONDS_A_MINUTE) for milliseconds in sums]
    return Chart("Minutes carried", labels=_month_names(months), series=series, show="{:,}".format)


def ageing(row: dict[str, Decimal]) -> Chart:
    """Return a chart of what is owed, by days past due. `row` has an amount for each column of the ageing."""
    columns = [column for column in AGEING_TITLES if column not in _NOT_BY_AGE]
    labels = [_short_title(column) for column in columns]
    series = {"Open": [row[column] for column in columns]}
    return Chart("Receivables, by days past due", labels=labels, series=series, show=_whole_dollars)


def _short_title(column: str) -> str:
    """Return the title of a column of the ageing, cut to fit under a bar."""
    if column == "current":
        return "Not due"
    return AGEING_TITLES[column].removesuffix(" days")


def _months(today: date) -> list[date]:
    """Return the first day of each month to chart, oldest first."""
    this_month = today.replace(day=1)
    return [add_months(this_month, -months_ago) for months_ago in reversed(range(MONTHS))]


def _month_names(months: list[date]) -> list[str]:
    return [f"{month:%b}" for month in months]


def _whole_dollars(amount: Decimal) -> str:
    return f"${amount:,.0f}"
