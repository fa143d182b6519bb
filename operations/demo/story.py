"""Five months of the sample company. Every step can be repeated, so a run that was cut short simply runs again."""

import tempfile
from collections.abc import Callable
from datetime import date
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
from operations.demo import bank, calls, casework, company, money
from tariffs.models import Carrier, Tariff

MONTHS = 5
RUN_DAYS = (2, 16)


def play(today: date, passwords: dict[str, str], say: Callable[[str], None]) -> None:
    opened = add_months(today.replace(day=2), -MONTHS)
    _found_company(passwords)
    load(company.records(opened) | money.records(opened))
    run_days = [day for day in days_through(opened + 2 * DAY, today) if day.day in RUN_DAYS]
    for first_day, run_day in zip([opened, *run_days], run_days, strict=False):
        say(_import_calls(first_day, run_day - DAY, opened=opened, is_last=run_day == run_days[-1]))
        money.catch_up(opened, run_day)
        mode = BillRun.Mode.DRAFT if run_day == run_days[-1] else BillRun.Mode.ISSUE
        run_here(plan_run(Account.objects.all(), today=run_day, mode=mode))
        mail.send_waiting(run_day)
        for message in Message.objects.filter(status=Message.Status.OUTBOX):
            mail.confirm(message, day=run_day, today=run_day, by=None)
    money.catch_up(opened, today)
    casework.play(today)
    say(bank.import_latest_statement(today))


def load(records: dict[str, str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.csv") for name in records]
        for path, text in zip(paths, records.values(), strict=True):
            path.write_text(text, encoding="utf-8")
        load_files(paths)


def _found_company(passwords: dict[str, str]) -> None:
    carrier, _ = Carrier.objects.get_or_create(code=company.CARRIER["code"], defaults=company.CARRIER)
    for tariff in Tariff.objects.exclude(state="").exclude(carrier=carrier):
        tariff.carrier = carrier
        tariff.save()
    for name, password in passwords.items():
        user = User.objects.filter(username=name).first() or User.objects.create_user(
            name, None, password, is_staff=True
        )
        user.groups.add(Group.objects.get(name=name.capitalize()))


def _import_calls(first_day: date, last_day: date, *, opened: date, is_last: bool) -> str:
    """One switch's last two days always arrive with the next file, which gives the bills their true-ups."""
    rows = [calls.HEADER]
    for traffic in (*calls.TRAFFIC, *([calls.UNKNOWN] if is_last else [])):
        lag = 2 * DAY if traffic.trunk_group == "MHT-301" else 0 * DAY
        since = max(first_day - lag, opened)
        lost = set(days_through(*money.lost_days(opened))) if traffic.trunk_group == money.LOST_TRUNK_GROUP else set()
        days = (day for day in days_through(since, last_day - lag) if day not in lost)
        rows += (row for day in days for row in calls.calls_on(day, traffic))
    rows += rows[1:4]  # Switches do repeat records.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"calls-{last_day}.csv")
        path.write_text("".join(rows), encoding="utf-8")
        [(file, _)] = import_files([(path.name, path)])
    return f"{file}: {file.counts}"
