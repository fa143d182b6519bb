from django.db import models

from billing.accounts.models import Account
from common.db.guards import APPEND_ONLY


class Seal(models.Model):
    """A second record of facts that the ledger's entries do not repeat, such as a due date. A row's latest counts."""

    guard = APPEND_ONLY

    account = models.ForeignKey(Account, models.PROTECT, related_name="seals")
    source = models.CharField(max_length=60, help_text="The row that it vouches for, such as invoice:12.")
    facts = models.JSONField(help_text="Each field's value, as text.")

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"Seal of {self.source}"
