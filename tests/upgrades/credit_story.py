"""Books that version 0.1.0 billed by its own rules. `earlier_credits.tar.xz` is the data folder that it left.

To make that again, check the version out and run `python -m tests.upgrades.credit_story CHECKOUT`.
"""

import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import django

FIXTURE = Path(__file__).with_name("earlier_credits.tar.xz")
WRITE_OFF = """
from datetime import date
from decimal import Decimal
from meetpoint.billing.ledger import adjustments as them
account = Account.objects.get(ban="A4")
details = dict(kind="write_off", amount=Decimal(500), reason="Bankrupt", invoice=account.invoices.last(), token="t")
them.decide(them.propose(account, by=None, **details), approve=True, today=date(2026, 2, 20), by=None)
"""


def play(old):
    """Each account but A6 has 500 minutes billed at $1 on February 1. The last bills are dated May 1."""
    from tests.company import call

    def rate(ban, dollars, direction="originating"):
        old.rate(dollars, tariff="crc-nh", direction=direction, routing="", territory="", account=ban)

    def minutes(ban, count, day="2026-01-05", **columns):
        usual = {"calling": "6035550101", "called": "6035550150", "trunk_group": f"T{ban[1:]}"}
        return call(day, count * 60, **usual | columns)

    def grant(ban, amount):
        old.dispute(amount, f"X{ban}", account=ban, received="2026-02-10", resolved="2026-02-20", granted=amount)

    old.on("2026-02-01")
    old.load(taxes={"name": "Excise", "tariff": "crc-nh", "percent": 10, "effective": "2020-01-01"})
    for ban in ("A1", "A2", "A3", "A4", "A5", "A7"):
        old.open_account(ban, "crc-nh", tax_exempt="no" if ban in ("A1", "A2") else "yes")
        rate(ban, 1)
    rate("A7", 1, "terminating")
    undetermined = minutes("A7", 500, direction="T", calling="")
    old.import_calls(*(minutes(ban, 500) for ban in ("A1", "A2", "A3", "A4", "A5")), undetermined)
    old.open_account("A6")
    old.load(services={"service": "S6", "account": "A6", "monthly": 1000, "start": "2026-02-01"})
    old.bill("2026-02-01")

    old.on("2026-03-01")
    grant("A1", 200)  # Its tax was left behind.
    rate("A2", "0.5")  # Its tax came back, as it does today.
    grant("A3", 250)
    old.run("shell", "-c", WRITE_OFF)
    old.factor("piu", 80, "2026-02-10", account="A7")  # An order's factor reached back to January.
    old.pay(100, "2026-02-10", account="A6", bill_date="2026-02-01")
    old.bill("2026-03-01")

    rate("A3", "0.5")
    rate("A4", "0.5")  # It was credited on top of the write-off.
    old.bill("2026-04-01")

    old.import_calls(minutes("A3", 400, "2026-01-20"))  # They undid the correction, and so were not billed.
    old.load(services={"service": "S6", "monthly": 100})  # The late charges on the wrong price stood.
    old.bill("2026-05-01")

    rate("A5", "0.5")  # No bill has carried this yet.


def pack(story, fixture, *, today):
    """Have the checkout that the command line names play a story, and pack the data folder that it leaves."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.company import Driver

    class Earlier(Driver):
        def on(self, today):
            self.today = today

        def run(self, *arguments):
            env = {"MEETPOINT_HOME": str(self.folder / "home"), "MEETPOINT_TODAY": self.today}
            env["MEETPOINT_TIME_ZONE"] = "America/Denver"
            return subprocess.check_output(
                [sys.executable, "manage.py", *arguments], cwd=sys.argv[1], env=env, text=True
            )

    with TemporaryDirectory() as scratch, tarfile.open(fixture, "w:xz") as packed:
        old = Earlier(Path(scratch))
        old.on("2026-01-01")
        old.run("setup")
        story(old)
        (old.folder / "today").write_text(today)
        for name in ("today", "home/meetpoint.sqlite3", "home/calls", "home/documents"):
            packed.add(old.folder / name, name)


if __name__ == "__main__":
    pack(play, FIXTURE, today="2026-05-02")
