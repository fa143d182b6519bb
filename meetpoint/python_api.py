"""Meetpoint for scripts: the commands' work as functions. `docs/python.md` has a whole example.

Each function starts Django on first use, with the same environment variables as the command. That is why they import
what they need only when they are called. They act as the operator, whom no role limits, and return plain values.
"""

import os
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from common.calendars import YEARS
from common.errors import Refusal

if TYPE_CHECKING:
    from billing.accounts.models import Account
    from billing.ledger.models import Invoice
    from billing.rating.lines import Line

FilePath = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class CallFile:
    """What became of a file's calls. The last four counts add up to `read`."""

    name: str
    is_new: bool  # False if the same file was imported before, so that nothing changed.
    read: int
    accepted: int
    duplicate: int
    held: int
    not_billable: int


@dataclass(frozen=True, kw_only=True)
class Bill:
    """A draft, or an issued invoice."""

    account: str
    bill_date: date
    number: str  # Empty for a draft.
    new_charges: Decimal
    balance_due: Decimal
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Run:
    """What a bill run made, and why each account that it could not bill is held."""

    bills: list[Bill]
    held: dict[str, str]


def setup() -> None:
    """Create the data folder and the database, or upgrade them. It is safe to repeat."""
    _start_django()
    from operations.installation import install

    install()


def load(*files: FilePath) -> list[str]:
    """Load record and tariff files, all or none, and return a sentence about each."""
    _start()
    from backoffice.record_files import load_files

    return load_files([Path(file) for file in files])


def import_usage(*files: FilePath, layout: str = "") -> list[CallFile]:
    """Import call files, all or none. Each file's layout is detected, unless `layout` names it."""
    _start()
    from billing.usage.calls.imports import import_files

    named_paths = [(path.name, path) for path in map(Path, files)]
    return [
        CallFile(
            name=file.name,
            is_new=is_new,
            read=file.read,
            accepted=file.accepted,
            duplicate=file.duplicate,
            held=file.held,
            not_billable=file.not_billable,
        )
        for file, is_new in import_files(named_paths, layout=layout)
    ]


def bill(*, issue: bool = False, account: str | None = None) -> Run:
    """Draft each account's next bill or, with `issue`, issue and send every bill that is due.

    An account that cannot be billed stops no other, and raises nothing: look in the result's `held`.
    """
    _start()
    from billing.accounts.models import Account
    from billing.runs.bill_runs import plan_run, run_here
    from billing.runs.models import BillRun, RunItem
    from common import clock
    from common.jobs import mail

    accounts = Account.objects.all()
    if account is not None:
        accounts = accounts.filter(pk=_account_numbered(account).pk)
    mode = BillRun.Mode.ISSUE if issue else BillRun.Mode.DRAFT
    run = plan_run(accounts, today=clock.today(), mode=mode)
    run_here(run)
    mail.send_waiting(run.day)

    items = run.items.select_related("account").prefetch_related("invoices")
    return Run(
        bills=[_as_bill(invoice) for item in items for invoice in reversed(item.invoices.all())],
        held={item.account.ban: item.reason for item in items if item.outcome == RunItem.Outcome.HELD},
    )


def rate_period(account: str, first_day: date, last_day: date) -> list["Line"]:
    """Return the usage lines for an account's calls from one day through another. Nothing is stored.

    The days are rated as one period, under the set-up as it stands now.
    """
    _check_days(first_day=first_day, last_day=last_day)
    if last_day.year not in YEARS:
        raise Refusal(f"The year of last_day must be from {YEARS[0]} to {YEARS[-1]}.")
    _start()
    from billing.runs.previews import preview_usage

    return preview_usage(_account_numbered(account), first_day=first_day, last_day=last_day, altered=lambda same: same)


def export(name: str, *, first_day: date = date.min, last_day: date | None = None) -> list[dict[str, str]]:
    """Return the rows that the `export` command writes, each by its columns' names.

    `first_day` applies to the journal. `last_day` applies to it, ageing and balances, and is today unless it is given.
    """
    _start()
    from backoffice.exports import EXPORTS, Days
    from common import clock
    from common.files.tables import cell_text

    if name not in EXPORTS:
        raise Refusal(f"There is no export {name!r}. Known exports: {', '.join(sorted(EXPORTS))}.")
    last_day = last_day or clock.today()
    _check_days(first_day=first_day, last_day=last_day)
    columns, rows = EXPORTS[name](Days(first_day, last_day))
    return [dict(zip(columns, map(cell_text, row), strict=True)) for row in rows]


def _start_django() -> None:
    """Start Django, unless the program has done so itself."""
    import django
    from django.apps import apps

    if not apps.ready:
        os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
        django.setup()


def _start() -> None:
    """Start Django, and refuse a database that is not ready for this version."""
    _start_django()
    from django.conf import settings

    from common.db.migration_state import pending_migrations

    if pending_migrations():
        raise Refusal(f"The database of {settings.HOME} is new or from an older version. Call meetpoint.setup() first.")


def _check_days(*, first_day: date, last_day: date) -> None:
    for name, day in (("first_day", first_day), ("last_day", last_day)):
        if not isinstance(day, date) or isinstance(day, datetime):
            raise TypeError(f"{name} must be a datetime.date, not {day!r}")
    if last_day < first_day:
        raise Refusal(f"last_day {last_day} is before first_day {first_day}.")


def _account_numbered(number: str) -> "Account":
    from billing.accounts.models import Account
    from common.db.codes import with_code

    account = with_code(str(number), Account.objects.all(), "ban")
    if account is None:
        raise Refusal(f"There is no account {number!r}.")
    return account


def _as_bill(invoice: "Invoice") -> Bill:
    return Bill(
        account=invoice.parties["customer"]["ban"],
        bill_date=invoice.bill_date,
        number=invoice.number,
        new_charges=invoice.new_charges,
        balance_due=invoice.balance_due,
        warnings=invoice.new_flags,
    )
