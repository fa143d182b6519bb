"""Report pages."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import wraps
from itertools import groupby
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase

from backoffice.agenda import agenda
from backoffice.exports import EXPORTS, WRITERS, Days
from billing.accounts.models import Account
from billing.ledger import reports
from billing.ledger.ageing import AGEING_TITLES, open_on, total_ageing
from billing.ledger.ageing import ageing as ageing_of
from billing.ledger.models import Entry
from common import clock
from common.admin.forms import DayField, StepForm
from common.admin.links import link_to
from common.admin.pages import download, render_page, staff_page
from common.blocks import Block, Figure, Grid, Link, Note, heading, total_row
from common.calendars import DAY
from common.money import ZERO, dollars, total

View = Callable[..., HttpResponseBase]
ACCOUNTS_A_PAGE = 100


class AsOfForm(StepForm):
    last = DayField(label="As of")


class SpanForm(StepForm):
    first = DayField(label="From")
    last = DayField(label="To")


def report(
    title: str, form: type[StepForm], downloads: dict[str, str], days_ahead: int = 0, passing: Iterable[str] = ()
) -> Callable[[Callable[..., Iterable[Block]]], View]:
    """A page with dates to choose, and buttons for the exports named. It gets the days, and the parameters named."""

    def decorate(blocks: Callable[..., Iterable[Block]]) -> View:
        @wraps(blocks)
        def view(request: HttpRequest) -> HttpResponseBase:
            today = clock.today()
            filters = form({"first": today.replace(day=1), "last": today + DAY * days_ahead} | request.GET.dict())
            context = {"filters": filters, "downloads": downloads.items()}
            if not filters.is_valid():
                return render_page(request, title, [], **context)
            days = Days(filters.cleaned_data.get("first", date.min), filters.cleaned_data["last"])
            name, _, kind = request.GET.get("download", "").partition(".")
            if name in EXPORTS and kind in WRITERS:
                return download(f"{name}-{days.last}.{kind}", WRITERS[kind](*EXPORTS[name](days)))
            return render_page(request, title, blocks(days, *(request.GET.get(n, "") for n in passing)), **context)

        return staff_page("ledger.view_entry")(view)

    return decorate


@report("Ageing", AsOfForm, {"CSV": "ageing.csv", "Excel": "ageing.xlsx"}, passing=["page"])
def ageing(days: Days, page: str) -> Iterable[Block]:
    owing = Account.objects.filter(pk__in=open_on(days.last).values("account")).select_related("customer")
    shown = Paginator(owing, ACCOUNTS_A_PAGE).get_page(page)
    rows = [
        [link_to(account), account.customer, *(dollars(amount) if amount else "" for amount in row.values())]
        for account, row in ageing_of(shown, days.last).items()
    ]
    of_all = f"All {shown.paginator.count:,} accounts" if shown.has_other_pages() else ""
    sums = total_row("Total", of_all, *map(dollars, total_ageing(days.last).values()))
    note = f"Accounts {shown.start_index():,} to {shown.end_index():,}. The downloads have them all." if of_all else ""
    columns = ["Account", "Customer", *map(Figure, AGEING_TITLES.values())]
    yield Grid("By days past due", columns, [*rows, sums], note)
    turns = {"Previous page": shown.has_previous() and -1, "Next page": shown.has_next() and 1}
    links = [Link(title, f"?last={days.last}&page={shown.number + by}") for title, by in turns.items() if by]
    yield from map(Note, links)


@report("Balances and journal", SpanForm, {"Balances": "balances.xlsx", "Journal for QuickBooks": "journal.csv"})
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


@report("Exports", SpanForm, {})
def exports(days: Days) -> Iterable[Block]:
    query = f"?first={days.first}&last={days.last}&download="
    rows = (
        [name.replace("_", " ").capitalize(), Link("CSV", f"{query}{name}.csv"), Link("Excel", f"{query}{name}.xlsx")]
        for name in sorted(EXPORTS)
    )
    yield Grid("", ["Table", "", ""], rows, note="The days apply to the ageing, the balances and the journal.")
