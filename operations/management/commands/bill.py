"""The `bill` command: a bill run in this process, with a report of its bills, warnings and held accounts."""

from argparse import ArgumentParser
from collections import defaultdict
from typing import Any

from django.core.management import CommandError
from django.db.models import QuerySet

from billing.accounts.models import Account
from billing.ledger.models import Invoice
from billing.runs import catch_ups
from billing.runs.bill_runs import plan_run, run_here
from billing.runs.models import BillRun
from common import clock
from common.db.codes import with_code
from common.errors import Refusal
from common.jobs import mail
from operations.management import base
from operations.terminal import print_invoices, progress_bar


class Command(base.Command):
    help = "Draft each account's next bill or, with --issue, issue every bill that is due."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--issue", action="store_true")
        parser.add_argument("--account", help="bill only this account")
        parser.add_argument(
            "--catch-up", action="store_true", help="confirm that --account is to be billed from over three years back"
        )

    def handle(self, issue: bool, account: str | None, catch_up: bool = False, **_: Any) -> None:
        accounts = _accounts_to_bill(account)
        if catch_up:
            if account is None:
                raise Refusal("--catch-up confirms one account: name it with --account.")
            catch_ups.confirm(accounts.get(), today=clock.today(), by=None)
        mode = BillRun.Mode.ISSUE if issue else BillRun.Mode.DRAFT
        run = plan_run(accounts, today=clock.today(), mode=mode)
        with progress_bar("Billing") as progress:
            run_here(run, progress)

        items = run.items.select_related("account").prefetch_related("invoices")
        invoices: list[Invoice] = []
        for item in items:
            invoices += reversed(item.invoices.all())  # Oldest first.
        print_invoices(self.stdout, invoices)
        verb = "issued" if issue else "drafted"
        self.stdout.write(f"Bills {verb}: {len(invoices)}.")
        self._print_warnings(invoices)

        mail.send_waiting(run.day)
        held = [f"{item.account} is held. {item.reason}" for item in items if item.outcome == item.Outcome.HELD]
        if held:
            raise CommandError("\n".join(held), returncode=base.SOME_BILL_HELD)

    def _print_warnings(self, invoices: list[Invoice]) -> None:
        """Print each new warning once, with the numbers of the accounts whose bills have it."""
        bans_by_warning: dict[str, list[str]] = defaultdict(list)
        for invoice in invoices:
            for warning in invoice.new_flags:
                bans_by_warning[warning].append(invoice.parties["customer"]["ban"])
        for warning, bans in bans_by_warning.items():
            distinct_bans = dict.fromkeys(bans)
            self.stderr.write(f"Warning: {', '.join(distinct_bans)}: {warning}")


def _accounts_to_bill(ban: str | None) -> QuerySet[Account]:
    """Return the account with this billing account number (BAN), or every account if none is given."""
    if ban is None:
        return Account.objects.all()
    account = with_code(ban, Account.objects.all(), "ban")
    if account is None:
        raise Refusal(f"There is no account {ban!r}.")
    return Account.objects.filter(pk=account.pk)
