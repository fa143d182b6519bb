from typing import Any

from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger import open_amounts
from meetpoint.common import commands


class Command(commands.Command):
    help = "Work out the stored ageing again from bills, payments and claims, if `verify` finds that it differs."

    def handle(self, **_: Any) -> None:
        accounts = list(Account.objects.all())
        open_amounts.rebuild(accounts)
        self.stdout.write(f"Accounts aged again: {len(accounts):,}.")
