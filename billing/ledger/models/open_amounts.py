from django.db import models

from billing.accounts.models import Account
from billing.ledger.models.invoices import Invoice
from common.db.fields import MoneyField


class OpenAmount(models.Model):
    """What stood open on a bill over a run of days. It is only a copy of what allocation gives, and is rewritten.

    A row with no bill has the account's unapplied cash, or what it owes of a refund.
    """

    account = models.ForeignKey(Account, models.CASCADE, related_name="open_amounts", db_index=False)
    # An opening balance that is withdrawn goes first, and its rows follow in the same transaction.
    invoice = models.ForeignKey(Invoice, models.DO_NOTHING, null=True, related_name="+")
    since = models.DateField()
    until = models.DateField(help_text="The first day on which it no longer stood.")
    undisputed = MoneyField()
    disputed = MoneyField()
    unapplied = MoneyField()

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["account", "until"]), models.Index(fields=["until", "since"])]

    def __str__(self) -> str:
        return f"{self.invoice or self.account} from {self.since}"
