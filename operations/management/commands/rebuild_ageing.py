"""The `rebuild_ageing` command. Ageing is what each bill had unpaid on each day, and a copy of it is stored."""

from typing import Any

from billing.accounts.models import Account
from billing.ledger import open_amounts
from operations.management import base


class Command(base.Command):
    help = "Work out the stored ageing again from bills, payments and claims, if `verify` finds that it differs."

    def handle(self, **_: Any) -> None:
        accounts = list(Account.objects.all())
        open_amounts.rebuild(accounts)
        self.stdout.write(f"Accounts aged again: {len(accounts):,}.")
