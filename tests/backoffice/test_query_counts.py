"""Bills and pages ask the database no more often as the books grow."""

from datetime import date

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from backoffice.agenda import agenda
from backoffice.pages import reports
from billing.accounts.models import Account, Customer
from billing.runs.account_run import bill_account
from common.admin.links import list_url, url_of
from common.calendars import add_months
from tests.company import call, incoming


def queries(act, *arguments, **options):
    with CaptureQueriesContext(connection) as asked:
        act(*arguments, **options)
    return len(asked)


def live(company, ban, *, months, services):
    """Bills it for some months up to 2026-10-01. It pays short, and has a deposit and a claim that was granted."""
    opened, mine = add_months(date(2026, 10, 1), -months), {"account": ban}
    company.open_account(ban, opened=opened, estimated_monthly=100)
    company.on("2026-10-01")
    company.load(
        services=[mine | {"service": f"{ban}-{n}", "monthly": 100, "start": opened} for n in range(services)],
        deposits=mine | {"reference": ban, "kind": "deposit", "amount": 50, "received": opened},
        payments=[mine | {"reference": n, "date": add_months(opened, n + 1), "amount": 60} for n in range(months)],
    )
    company.bill("2026-10-01", "--account", ban)
    company.dispute(5, ban, bill_date="2026-10-01", received="2026-10-01", resolved="2026-10-01", granted=2, **mine)


def test_a_bill_takes_no_more_for_more_lines_or_history(company):
    live(company, "A1", months=3, services=1)
    live(company, "A2", months=9, services=30)
    more = (incoming(number, "2026-10-05", trunk_group="T2") for number in ("2125550150", "4065550150"))
    company.import_calls(call("2026-10-05"), call("2026-10-05", trunk_group="T2"), *more)
    young, old = (
        queries(bill_account, company.account(b), today=date(2026, 11, 1), issuing=True) for b in ("A1", "A2")
    )
    assert company.invoice("2026-11-01", "A2").lines.count() > 6 * company.invoice("2026-11-01").lines.count()
    assert young == old <= 80


def test_pages_take_no_more_for_more_accounts_or_history(company, admin_client):
    def counts(ban):
        urls = {"account": url_of(company.account(ban)), "home": "/admin/", "ageing": "/admin/ageing/"}
        urls |= {model.__name__: list_url(model) for model in admin.site._registry if model._default_manager.exists()}
        return {name: queries(admin_client.get, url) for name, url in urls.items()}

    live(company, "A1", months=1, services=1)
    admin_client.get(url_of(company.account()))  # Fills the cache of content types.
    small = counts("A1")
    live(company, "A2", months=3, services=2)
    assert counts("A2") == small
    assert (small.pop("account") <= 45, small.pop("home") <= 45, max(small.values()) <= 8) == (True, True, True)


def test_the_calendar_takes_over_a_thousand_customers(zayo):
    like = {name: getattr(zayo.account(), name) for name in ("tariff", "interstate_tariff", "bill_day", "opened")}
    customers = Customer.objects.bulk_create(Customer(name=f"C{n}") for n in range(1000))
    Account.objects.bulk_create(Account(ban=each.name, customer=each, **like) for each in customers)
    assert sum(item.what.startswith("Issue") for item in agenda(date(2026, 2, 1), date(2026, 2, 1))) == 1001


@pytest.mark.parametrize(("page", "shown", "link"), [("", "A1", "Next page"), ("2", "A2", "Previous page")])
def test_each_page_of_ageing_has_the_total_of_all(zayo, admin_client, monkeypatch, page, shown, link):
    monkeypatch.setattr(reports, "ACCOUNTS_A_PAGE", 1)
    zayo.open_account("A2")
    zayo.load(
        opening_balances="account,invoice,bill_date,due_date,amount\nA1,X,2026-01-01,2026-01-31,1\nA2,Y,2026-01-01,2026-01-31,20"
    )
    grid, turn = admin_client.get("/admin/ageing/", {"page": page}).context["blocks"]
    assert [str(grid.rows[0].cells[0]), *grid.rows[1].cells[1:3], str(turn.text)] == [
        shown,
        "All 2 accounts",
        "$21.00",
        link,
    ]
