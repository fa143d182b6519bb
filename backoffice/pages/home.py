"""The home page: what needs doing."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db.models import Model, QuerySet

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
from common.permissions import StaffRequest
from tariffs.models import Carrier, Tariff


class _Step(NamedTuple):
    """A step toward a first bill. It links to its model's list, and is done once `proof` has a record."""

    title: str
    model: type[Model]
    proof: QuerySet[Model]


def dashboard(request: StaffRequest, context: dict[str, Any]) -> dict[str, Any]:
    """Return the context of the admin's index page with the home page's blocks added. The theme calls this."""
    if not request.user.has_perm("ledger.view_invoice"):
        return context | {"blocks": [Note("You have no role yet. Ask for the Clerk, Manager or Auditor group.")]}
    blocks = [block for block in _blocks(request.user, clock.today()) if block]
    return context | {"title": "Home", "blocks": blocks}


def _blocks(user: User, today: date) -> Iterator[Block]:
    """Yield the first steps until a bill is issued, then the to-do lists, then the charts once there are bills."""
    has_billed = Invoice.objects.issued().exists()
    if not has_billed:
        yield _first_steps()
    yield SideBySide(_to_do_lists(user, today))
    if has_billed or Invoice.objects.openings().exists():
        yield SideBySide([charts.revenue(today), charts.minutes(today), charts.ageing(total_ageing(today))])


def _to_do_lists(user: User, today: date) -> list[Grid]:
    """Return a list of the waiting work for each role that the user has: two for a manager, and none for an auditor."""
    waiting = [work for work in waiting_work(today) if work.count]
    lists = []
    for title, permission in (("For a manager", MANAGERS), ("To do", CLERKS)):
        if user.has_perm(permission):
            rows = [[Link(work.what, work.url), f"{work.count:,}"] for work in waiting if work.permission == permission]
            lists.append(Grid(title, ["What", Figure("How many")], rows, when_empty="Nothing is waiting."))
    return lists


def _first_steps() -> Grid:
    """Return the checklist for a new installation. An OCN is the operating company number that names a carrier."""
    steps = [
        _Step("Enter your carrier's OCN and remittance address", Carrier, Carrier.objects.exclude(ocn="")),
        _Step("Load your own interstate tariff", Tariff, Tariff.objects.filter(state="", is_made_up=False)),
        _Step("Add your offices", Office, Office.objects.all()),
        _Step("Add the accounts that you bill", Account, Account.objects.all()),
        _Step("Add their trunk groups", TrunkGroup, TrunkGroup.objects.all()),
        _Step("Upload a call file", UsageFile, UsageFile.objects.all()),
        _Step("Run the bills, review a draft and issue it", BillRun, Invoice.objects.issued()),
    ]
    rows = []
    for number, step in enumerate(steps, start=1):
        link = Link(f"{number}. {step.title}", list_url(step.model))
        rows.append([link, "Done" if step.proof.exists() else ""])
    return Grid("Steps to a first bill", ["Step", ""], rows)
