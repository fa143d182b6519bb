"""Years in the life of a few accounts, really billed. It runs in an installation's own process."""

import io
import os
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from django.core.management import call_command

from benchmarks.history import FIRST_COPY, OPENED, SEEDS
from billing.accounts.models import Account
from billing.ledger.receivables import standing_of
from billing.runs import delivery
from billing.runs.bill_runs import hand_to_workers, plan_run
from billing.runs.models import BillRun
from common.calendars import DAY, add_months, days_through
from common.jobs import mail, queue
from common.models import Message

# Each account's tariff, how many services it has, and how it pays.
ACCOUNTS = [
    ("zayo-mt", 3, "promptly"),
    ("zayo-mt", 2, "promptly"),
    ("zayo-mt", 2, "late"),
    ("zayo-mt", 2, "short"),
    ("zayo-mt", 2, "with claims"),
    ("zayo-mt", 1, "quarterly"),
    ("crc-nh", 4, "promptly"),
    ("fusion-md", 2, "late"),
]
assert len(ACCOUNTS) == SEEDS
STATES = {
    "zayo-mt": ("406", "Denver", "qwest"),
    "crc-nh": ("603", "New_York", ""),
    "fusion-md": ("301", "New_York", ""),
}
BANS = [f"A{n}{FIRST_COPY}" for n in range(SEEDS)]


def live(first_month: int, last_month: int) -> None:
    """Take in these months' calls and money, and bill all but the last."""
    if first_month == 1:
        _open_accounts()
        _take_in(1)
    for month in range(first_month, last_month):
        _bill(add_months(OPENED, month))
        _take_in(month + 1)


def _run(command: str, **files: list[str]) -> None:
    with TemporaryDirectory() as folder:
        for name, lines in files.items():
            Path(folder, f"{name}.csv").write_text("\n".join(lines) + "\n")
        call_command(command, *map(str, Path(folder).iterdir()), stdout=io.StringIO())


def _open_accounts() -> None:
    os.environ["MEETPOINT_TODAY"] = str(OPENED)
    accounts = ["account,customer,tariff,interstate_tariff,bill_day,opened,estimated_monthly,email"]
    groups, services = ["trunk_group,office,routing,account"], ["service,account,monthly,start"]
    for n, (ban, (tariff, service_count, _)) in enumerate(zip(BANS, ACCOUNTS, strict=True)):
        accounts.append(f"{ban},Carrier {ban},{tariff},example-interstate,1,{OPENED},900,{'ap@example.com' * (n % 2)}")
        groups += [f"{routing.upper()}{ban},{STATES[tariff][0]},{routing},{ban}" for routing in ("direct", "tandem")]
        services += [f"S{each}{ban},{ban},{175 + 50 * each},{OPENED}" for each in range(service_count)]
    offices = [f"{code},{tariff},America/{zone},{territory}" for tariff, (code, zone, territory) in STATES.items()]
    factors = [
        f"{kind},{ban},{percent},{OPENED},order" for ban in BANS for kind, percent in (("piu", 35), ("pvu_a", 9))
    ]
    _run(
        "load",
        offices=["office,tariff,time_zone,territory", *offices],
        accounts=accounts,
        trunk_groups=groups,
        services=services,
        factors=["kind,account,percent,received,source", *factors],
        deposits=["reference,account,kind,amount,received", f"D{BANS[2]},{BANS[2]},deposit,1500,{OPENED}"],
        taxes=["name,tariff,percent,effective", f"Excise,zayo-mt,3.75,{OPENED}"],
    )


def _take_in(month: int) -> None:
    first_day, bill_date = add_months(OPENED, month - 1), add_months(OPENED, month)
    os.environ["MEETPOINT_TODAY"] = str(bill_date)
    _run("import_usage", **{f"calls-{month}": list(_calls(first_day, bill_date - DAY))})
    if month > 1:
        _run("load", **_money(month, first_day))


def _calls(first_day: date, last_day: date) -> Iterator[str]:
    """Only totals by day reach a bill, so a few long calls stand for many."""
    draw = Random(first_day.toordinal())
    yield "start,seconds,direction,calling,called,trunk_group"
    for ban, (tariff, _, _) in zip(BANS, ACCOUNTS, strict=True):
        near = f"{STATES[tariff][0]}5550101"
        for day in list(days_through(first_day, last_day))[::3]:
            for far in (f"{near[:3]}5550150", "2125550150"):
                yield f"{day} 09:00:00,{draw.randrange(9000, 18000)},O,{near},{far},DIRECT{ban}"
                for group in ("DIRECT", "TANDEM"):
                    yield f"{day} 15:00:00,{draw.randrange(9000, 18000)},T,{far},{near},{group}{ban}"
            yield f"{day} 11:00:00,{draw.randrange(9000, 18000)},O,{near},8005550150,DIRECT{ban}"


def _money(month: int, last_bill_date: date) -> dict[str, list[str]]:
    payments = ["account,reference,date,amount,bill_date"]
    claims = ["reference,account,bill_date,received,amount,reason,resolved,granted"]
    for ban, (_, _, habit) in zip(BANS, ACCOUNTS, strict=True):
        account, day = Account.objects.get(ban=ban), last_bill_date + 20 * DAY
        bills, owed = list(account.invoices.issued()[:2]), standing_of(account).allocation().balance
        amount, named = bills[0].new_charges, bills[0].bill_date
        if habit == "late":
            amount, named = (bills[1].new_charges, bills[1].bill_date) if month > 2 else (0, "")
        elif habit == "short":
            amount, named = round(amount * Decimal("0.9"), 2) if month % 12 else owed, ""
        elif habit == "quarterly":
            amount, named = 0 if month % 3 else owed, ""
        elif habit == "with claims" and month % 12 == 5:
            amount -= 10
            claims.append(f"X{month}{ban},{ban},{named},{day},10,Minutes,{day + 5 * DAY},4")
        if amount > 0:
            payments.append(f"{ban},P{month},{day},{amount},{named}")
    return {"payments": payments, "disputes": claims}


def _bill(today: date) -> None:
    os.environ["MEETPOINT_TODAY"] = str(today)
    run = plan_run(Account.objects.all(), today=today, mode=BillRun.Mode.ISSUE)
    hand_to_workers(run)
    queue.run_queued()
    for item in run.items.exclude(outcome="issued"):
        raise RuntimeError(f"{item}: {item.reason or item.outcome}")
    mail.send_waiting(today)
    for message in Message.objects.filter(status=Message.Status.OUTBOX):
        mail.confirm(message, day=today, today=today, by=None)
    delivery.mark_mailed(list(delivery.waiting_for_print()), day=today, today=today, by=None)
