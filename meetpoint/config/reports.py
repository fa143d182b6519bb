"""Report pages."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import wraps
from itertools import groupby
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase

from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger import reports
from meetpoint.billing.ledger.models import Entry
from meetpoint.common import clock
from meetpoint.common.blocks import Block, Figure, Grid, Link, heading, total_row
from meetpoint.common.calendars import DAY
from meetpoint.common.forms import DayField, StepForm
from meetpoint.common.money import ZERO, dollars, total
from meetpoint.common.pages import download, link_to, render_page
from meetpoint.common.tables import csv_bytes
from meetpoint.config.agenda import agenda
from meetpoint.config.exports import EXPORTS, Days

View = Callable[..., HttpResponseBase]


class AsOfForm(StepForm):
    last = DayField(label="As of")


class SpanForm(StepForm):
    first = DayField(label="From")
    last = DayField(label="To")


def report(
    title: str, form: type[StepForm], downloads: dict[str, str], days_ahead: int = 0
) -> Callable[[Callable[[Days], Iterable[Block]]], View]:
    """A page with dates to choose, and buttons for the exports named."""

    def decorate(blocks: Callable[[Days], Iterable[Block]]) -> View:
        @wraps(blocks)
        def view(request: HttpRequest) -> HttpResponseBase:
            if not request.user.has_perm("ledger.view_entry"):
                raise PermissionDenied
            today = clock.today()
            filters = form({"first": today.replace(day=1), "last": today + DAY * days_ahead} | request.GET.dict())
            context = {"filters": filters, "downloads": downloads.items()}
            if not filters.is_valid():
                return render_page(request, title, [], **context)
            days = Days(filters.cleaned_data.get("first", date.min), filters.cleaned_data["last"])
            if (name := request.GET.get("download", "")) in downloads.values():
                return download(f"{name}-{days.last}.csv", csv_bytes(*EXPORTS[name](days)))
            return render_page(request, title, blocks(days), **context)

        return admin.site.admin_view(view)

    return decorate


@report("Ageing", AsOfForm, {"CSV": "ageing"})
def ageing(days: Days) -> Iterable[Block]:
    aged = reports.ageing(Account.objects.select_related("customer"), days.last)
    rows = [
        [link_to(account), account.customer, *(dollars(amount) if amount else "" for amount in row.values())]
        for account, row in aged.items()
        if any(row.values())
    ]
    sums = total_row(
        "Total", "", *(dollars(total(row[name] for row in aged.values())) for name in reports.AGEING_TITLES)
    )
    yield Grid("By days past due", ["Account", "Customer", *map(Figure, reports.AGEING_TITLES.values())], [*rows, sums])


@report("Balances and journal", SpanForm, {"Balances as CSV": "balances", "Journal for QuickBooks": "journal"})
def books(days: Days) -> Iterable[Block]:
    closing = reports.balances(Entry.objects.all(), days.last)
    moved = reports.balances(Entry.objects.filter(effective__gte=days.first), days.last)
    sides = {book: (max(amount, ZERO), max(-amount, ZERO)) for book, amount in closing.items() if amount or moved[book]}
    rows = [
        [book.label, dollars(moved[book]), *(dollars(n) if n else "" for n in pair)] for book, pair in sides.items()
    ]
    yield Grid(
        f"Balances at the end of {days.last}",
        ["Book", Figure(f"Net debit since {days.first}"), Figure("Debit"), Figure("Credit")],
        [*rows, total_row("Total", "", *(dollars(total(pair[side] for pair in sides.values())) for side in (0, 1)))],
    )


class AheadForm(StepForm):
    last = DayField(label="Up to")


@report("Calendar", AheadForm, {}, days_ahead=45)
def calendar(days: Days) -> Iterable[Block]:
    today = clock.today()
    rows: list[Any] = []
    for title, items in groupby(
        agenda(today, days.last), lambda item: "Overdue" if item.day < today else f"{item.day:%A, %B %d}"
    ):
        rows += [heading(title), *([item.day, link_to(item.account), Link(item.what, item.url)] for item in items)]
    yield Grid("", ["Day", "Account", "What"], rows, when_empty="Nothing is due.")
