"""The pages that take dates: the ageing, the ledger's balances, the calendar and the exports."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import wraps
from itertools import groupby

from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponseBase

from backoffice.agenda import Item, agenda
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
from common.blocks import Block, Figure, Grid, Link, Note, Row, heading, total_row
from common.calendars import DAY
from common.money import ZERO, dollars

View = Callable[..., HttpResponseBase]
ACCOUNTS_A_PAGE = 100


class AsOfForm(StepForm):
    """Asks for the one day that a report is as of."""

    last = DayField(label="As of")


class SpanForm(StepForm):
    """Asks for the first and last day that a report covers."""

    first = DayField(label="From")
    last = DayField(label="To")


class AheadForm(StepForm):
    """Asks how far ahead a report looks."""

    last = DayField(label="Up to")


def report(
    title: str, form: type[StepForm], downloads: dict[str, str], days_ahead: int = 0, passing: Iterable[str] = ()
) -> Callable[[Callable[..., Iterable[Block]]], View]:
    """Make a function that yields blocks into a page with dates to choose, for anyone who may read the ledger.

    `form` asks for `last`, which starts as `days_ahead` days from today. It may also ask for `first`, which starts as
    the first of this month. `downloads` gives each button's title and the export that it sends, such as "ageing.csv".
    The function gets the `Days`, and then the value of each query parameter that `passing` names.
    """

    def decorate(blocks: Callable[..., Iterable[Block]]) -> View:
        @wraps(blocks)
        def view(request: HttpRequest) -> HttpResponseBase:
            today = clock.today()
            default_days = {"first": today.replace(day=1), "last": today + DAY * days_ahead}
            filters = form(default_days | request.GET.dict())
            context = {"filters": filters, "downloads": downloads.items()}
            if not filters.is_valid():
                return render_page(request, title, [], **context)
            days = Days(first=filters.cleaned_data.get("first", date.min), last=filters.cleaned_data["last"])
            file = _requested_export(request, days)
            if file is not None:
                return file
            passed_values = [request.GET.get(name, "") for name in passing]
            return render_page(request, title, blocks(days, *passed_values), **context)

        return staff_page("ledger.view_entry")(view)

    return decorate


def _requested_export(request: HttpRequest, days: Days) -> HttpResponseBase | None:
    """Return the file that a query such as `?download=ageing.csv` asks for, or None if it names no export."""
    name, _, extension = request.GET.get("download", "").partition(".")
    if name not in EXPORTS or extension not in WRITERS:
        return None
    columns, rows = EXPORTS[name](days)
    content = WRITERS[extension](columns, rows)
    return download(f"{name}-{days.last}.{extension}", content)


@report("Ageing", AsOfForm, downloads={"CSV": "ageing.csv", "Excel": "ageing.xlsx"}, passing=["page"])
def ageing(days: Days, page: str) -> Iterable[Block]:
    """Show what each account owes, by days past due, a page at a time. Every page has the total of all accounts."""
    owing = Account.objects.filter(pk__in=open_on(days.last).values("account")).select_related("customer")
    accounts = Paginator(owing, ACCOUNTS_A_PAGE).get_page(page)
    rows: list[Row | Sequence[object]] = []
    for account, amounts in ageing_of(accounts, days.last).items():
        rows.append([link_to(account), account.customer, *map(_dollars_or_blank, amounts.values())])
    total_covers = ""
    note = ""
    if accounts.has_other_pages():
        total_covers = f"All {accounts.paginator.count:,} accounts"
        note = f"Accounts {accounts.start_index():,} to {accounts.end_index():,}. The downloads have them all."
    totals = total_ageing(days.last)
    rows.append(total_row("Total", total_covers, *map(dollars, totals.values())))
    columns = ["Account", "Customer", *map(Figure, AGEING_TITLES.values())]
    yield Grid("By days past due", columns, rows, note=note)
    yield from _links_to_other_pages(accounts, days.last)


def _links_to_other_pages(page: Page, as_of: date) -> Iterator[Note]:
    if page.has_previous():
        yield Note(Link("Previous page", f"?last={as_of}&page={page.number - 1}"))
    if page.has_next():
        yield Note(Link("Next page", f"?last={as_of}&page={page.number + 1}"))


@report(
    "Balances and journal", SpanForm, downloads={"Balances": "balances.xlsx", "Journal for QuickBooks": "journal.csv"}
)
def books(days: Days) -> Iterable[Block]:
    """Show how each of the ledger's books moved over the days, and its balance at their end as a debit or a credit."""
    balances = reports.balances(Entry.objects.all(), days.last)
    movements = reports.balances(Entry.objects.filter(effective__gte=days.first), days.last)
    rows: list[Row | Sequence[object]] = []
    total_debits = ZERO
    total_credits = ZERO
    for book, balance in balances.items():
        if not balance and not movements[book]:
            continue
        debit = max(balance, ZERO)
        credit = max(-balance, ZERO)
        rows.append([book.label, dollars(movements[book]), _dollars_or_blank(debit), _dollars_or_blank(credit)])
        total_debits += debit
        total_credits += credit
    rows.append(total_row("Total", "", dollars(total_debits), dollars(total_credits)))
    columns = ["Book", Figure(f"Net debit since {days.first}"), Figure("Debit"), Figure("Credit")]
    yield Grid(f"Balances at the end of {days.last}", columns, rows)


def _dollars_or_blank(amount: Decimal) -> str:
    return dollars(amount) if amount else ""


@report("Calendar", AheadForm, downloads={}, days_ahead=45)
def calendar(days: Days) -> Iterable[Block]:
    """Show what is overdue, and then what is due under a heading for each day."""
    today = clock.today()

    def heading_of(item: Item) -> str:
        return "Overdue" if item.day < today else f"{item.day:%A, %B %d}"

    rows: list[Row | Sequence[object]] = []
    for title, items in groupby(agenda(today, days.last), key=heading_of):
        rows.append(heading(title))
        for item in items:
            rows.append([item.day, link_to(item.account), Link(item.what, item.url)])
    yield Grid("", ["Day", "Account", "What"], rows, when_empty="Nothing is due.")


@report("Exports", SpanForm, downloads={})
def exports(days: Days) -> Iterable[Block]:
    """List every table in `backoffice.exports`, with links to download it."""
    rows = []
    for name in sorted(EXPORTS):
        title = name.replace("_", " ").capitalize()
        query = f"?first={days.first}&last={days.last}&download={name}"
        rows.append([title, Link("CSV", f"{query}.csv"), Link("Excel", f"{query}.xlsx")])
    yield Grid("", ["Table", "", ""], rows, note="The days apply to the ageing, the balances and the journal.")
