"""The home page: what needs doing."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.http import HttpRequest

from backoffice.agenda import CLERKS, MANAGERS
from backoffice.pages import charts
from backoffice.pages.work import waiting_work
from billing.accounts.models import Account, Office, TrunkGroup
from billing.ledger.ageing import total_ageing
from billing.ledger.models import Invoice
from billing.runs.models import BillRun
from billing.usage.models import UsageFile
from common import clock
from common.admin.links import list_url
from common.blocks import Block, Figure, Grid, Link, Note, SideBySide
from tariffs.models import Carrier, Tariff


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    if not request.user.has_perm("ledger.view_invoice"):
        return context | {"blocks": [Note("You have no role yet. Ask for the Clerk, Manager or Auditor group.")]}
    return context | {"title": "Home", "blocks": list(filter(None, _blocks(request.user, clock.today())))}


def _blocks(user: Any, today: date) -> Iterator[Block]:
    has_billed = Invoice.objects.issued().exists()
    if not has_billed:
        yield _first_steps()
    waiting = [work for work in waiting_work(today) if work.count and user.has_perm(work.permission)]
    lists = [
        Grid(title, ["What", Figure("How many")], rows, when_empty="Nothing is waiting.")
        for title, permission in (("For a manager", MANAGERS), ("To do", CLERKS))
        if user.has_perm(permission)
        for rows in [[[Link(w.what, w.url), f"{w.count:,}"] for w in waiting if w.permission == permission]]
    ]
    yield SideBySide(lists)
    if has_billed or Invoice.objects.openings().exists():
        yield SideBySide([charts.revenue(today), charts.minutes(today), charts.ageing(total_ageing(today))])


def _first_steps() -> Grid:
    steps: list[tuple[str, Any, Any]] = [
        ("Enter your carrier's OCN and remittance address", Carrier, Carrier.objects.exclude(ocn="")),
        ("Load your own interstate tariff", Tariff, Tariff.objects.filter(state="", is_made_up=False)),
        ("Add your offices", Office, Office.objects),
        ("Add the accounts that you bill", Account, Account.objects),
        ("Add their trunk groups", TrunkGroup, TrunkGroup.objects),
        ("Upload a call file", UsageFile, UsageFile.objects),
        ("Run the bills, review a draft and issue it", BillRun, Invoice.objects.issued()),
    ]
    rows = (
        [Link(f"{number}. {title}", list_url(model)), "Done" if done.exists() else ""]
        for number, (title, model, done) in enumerate(steps, 1)
    )
    return Grid("Steps to a first bill", ["Step", ""], rows)
