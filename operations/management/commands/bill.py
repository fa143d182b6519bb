from argparse import ArgumentParser
from collections import defaultdict
from typing import Any

from django.core.management import CommandError

from billing.accounts.models import Account
from billing.runs.bill_runs import plan_run, run_here
from billing.runs.models import BillRun
from common import clock
from common.errors import Refusal
from common.jobs import mail
from operations.management import base
from operations.terminal import print_invoices, progress_bar


class Command(base.Command):
    help = "Draft each account's next bill or, with --issue, issue every bill that is due."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--issue", action="store_true")
        parser.add_argument("--account", help="bill only this account")

    def handle(self, issue: bool, account: str | None, **_: Any) -> None:
        accounts = Account.objects.all() if account is None else Account.objects.filter(ban=account)
        if account is not None and not accounts.exists():
            raise Refusal(f"There is no account {account!r}.")
        run = plan_run(accounts, today=clock.today(), mode=BillRun.Mode.ISSUE if issue else BillRun.Mode.DRAFT)
        with progress_bar("Billing") as progress:
            run_here(run, progress)
        items = run.items.select_related("account").prefetch_related("invoices")
        invoices = [invoice for item in items for invoice in reversed(item.invoices.all())]
        print_invoices(self.stdout, invoices)
        self.stdout.write(f"Bills {'issued' if issue else 'drafted'}: {len(invoices)}.")
        flagged: dict[str, dict[str, None]] = defaultdict(dict)
        for invoice in invoices:
            for flag in invoice.new_flags:
                flagged[flag][invoice.parties["customer"]["ban"]] = None
        for flag, bans in flagged.items():
            self.stderr.write(f"Warning: {', '.join(bans)}: {flag}")
        mail.send_waiting(run.day)
        if held := [f"{item.account} is held. {item.reason}" for item in items if item.outcome == item.Outcome.HELD]:
            raise CommandError("\n".join(held), returncode=base.SOME_BILL_HELD)
