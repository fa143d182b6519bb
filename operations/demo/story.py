"""Five months of the sample company. Every step can be repeated, so a run that was cut short simply runs again."""

import tempfile
from collections.abc import Callable
from datetime import date
from itertools import pairwise
from pathlib import Path

from django.contrib.auth.models import Group, User

from backoffice.record_files import load_files
from billing.accounts.models import Account
from billing.runs.bill_runs import plan_run, run_here
from billing.runs.models import BillRun
from billing.usage.calls.imports import import_files
from common.calendars import DAY, add_months, days_through
from common.jobs import mail
from common.models import Message
from operations.demo import bank, calls, casework, company, money, rural
from tariffs.models import Carrier, Tariff
from tariffs.tariff_files import load_tariff

MONTHS = 5
RUN_DAYS = (2, 16)  # The days of the month on which the clerk imports calls and runs the bills.

_LATE_TRUNK_GROUP = "MHT-301"
_LATE_BY = 2 * DAY
_REPEATED_CALLS = 3


def play(today: date, passwords: dict[str, str], say: Callable[[str], None]) -> None:
    """Set up the company, and work through its months up to today. `say` gets a line about each file imported.

    The last run's bills are left as drafts, for the visitor to review and issue.
    """
    opened = add_months(today.replace(day=2), -MONTHS)
    _set_up_carrier()
    _set_up_users(passwords)
    load(company.records(opened) | money.records(opened))
    _set_up_rural_carrier(opened)
    run_days = [day for day in days_through(opened + 2 * DAY, today) if day.day in RUN_DAYS]
    for first_day, run_day in pairwise([opened, *run_days]):
        is_last = run_day == run_days[-1]
        say(_import_calls(first_day=first_day, last_day=run_day - DAY, opened=opened, is_last=is_last))
        money.catch_up(opened, today=run_day)
        _run_bills(run_day, mode=BillRun.Mode.DRAFT if is_last else BillRun.Mode.ISSUE)
    money.catch_up(opened, today=today)
    casework.play(today)
    say(bank.import_latest_statement(today))


def load(records: dict[str, str]) -> None:
    """Load record files, given the text of each by its name, just as the `load` command would."""
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for name, text in records.items():
            path = Path(folder, f"{name}.csv")
            path.write_text(text, encoding="utf-8")
            paths.append(path)
        load_files(paths)


def _set_up_carrier() -> None:
    """Store the sample carrier, and make every shipped state tariff its own."""
    carrier, _ = Carrier.objects.get_or_create(code=company.CARRIER["code"], defaults=company.CARRIER)
    for tariff in Tariff.objects.exclude(state="").exclude(carrier__code__in=[carrier.code, rural.CARRIER["code"]]):
        tariff.carrier = carrier
        tariff.save()


def _set_up_rural_carrier(opened: date) -> None:
    Carrier.objects.get_or_create(code=rural.CARRIER["code"], defaults=rural.CARRIER)
    for name, text in rural.TARIFFS.items():
        load_tariff(name, text.encode())
    load(rural.records(opened))


def _set_up_users(passwords: dict[str, str]) -> None:
    """Make a member of staff for each name, in the role of the same name."""
    for name, password in passwords.items():
        user = User.objects.filter(username=name).first()
        if user is None:
            user = User.objects.create_user(name, email=None, password=password, is_staff=True)
        user.groups.add(Group.objects.get(name=name.capitalize()))


def _run_bills(day: date, *, mode: BillRun.Mode) -> None:
    """Bill every account, and confirm that the mail in the outbox was sent that day."""
    run_here(plan_run(Account.objects.all(), today=day, mode=mode))
    mail.send_waiting(day)
    for message in Message.objects.filter(status=Message.Status.OUTBOX):
        mail.confirm(message, day=day, today=day, by=None)


def _import_calls(*, first_day: date, last_day: date, opened: date, is_last: bool) -> str:
    """Import one file of every switch's calls on these days, and return a line about it.

    The last file also has calls on an unknown trunk group, which are held.
    """
    all_traffic = list(calls.TRAFFIC)
    if is_last:
        all_traffic.append(calls.UNKNOWN)
    rows: list[str] = []
    for traffic in all_traffic:
        for day in _days_in_file(traffic.trunk_group, first_day=first_day, last_day=last_day, opened=opened):
            rows += calls.calls_on(day, traffic)
    rows += rows[:_REPEATED_CALLS]  # Switches do repeat records.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"calls-{last_day}.csv")
        path.write_text(calls.HEADER + "".join(rows), encoding="utf-8")
        [(file, _)] = import_files([(path.name, path)])
    return f"{file}: {file.counts}"


def _days_in_file(trunk_group: str, *, first_day: date, last_day: date, opened: date) -> list[date]:
    """Return the days for which a file has a trunk group's calls.

    One switch loses a few days altogether. Another's last two days always arrive with the next file, which gives the
    bills their true-ups: lines that charge for more calls in a period that was already billed.
    """
    if trunk_group == _LATE_TRUNK_GROUP:
        first_day -= _LATE_BY
        last_day -= _LATE_BY
    days = list(days_through(max(first_day, opened), last_day))
    if trunk_group == money.LOST_TRUNK_GROUP:
        first_lost, last_lost = money.lost_days(opened)
        return [day for day in days if not first_lost <= day <= last_lost]
    return days
