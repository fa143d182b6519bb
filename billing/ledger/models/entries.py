from django.db import models

from billing.accounts.models import Account
from billing.ledger.books import Book
from billing.ledger.models.invoices import Invoice
from common.db.fields import MoneyField, choices
from common.db.guards import APPEND_ONLY


class Entry(models.Model):
    """An amount moved from one book to another. Both sides are in one row, so the ledger cannot fail to balance."""

    guard = APPEND_ONLY

    account = models.ForeignKey(Account, models.PROTECT, related_name="entries", db_index=False)
    effective = models.DateField(db_index=True)
    debit = models.CharField(max_length=20, choices=choices(Book))
    credit = models.CharField(max_length=20, choices=choices(Book))
    amount = MoneyField()
    memo = models.TextField()
    source = models.CharField(max_length=60, db_index=True, help_text="What caused it, such as invoice:12.")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="entries")
    recorded_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-effective", "-id"]
        indexes = [
            models.Index(fields=["account", "effective"]),
            models.Index(fields=["debit", "credit", "effective", "amount"]),  # Balances are added up from this alone.
        ]
        verbose_name = "ledger entry"
        verbose_name_plural = "ledger entries"
        default_permissions = ("view",)
        constraints = [
            models.CheckConstraint(name="an_entry_moves_money", condition=models.Q(amount__gt=0)),
            models.CheckConstraint(name="an_entry_has_two_sides", condition=~models.Q(debit=models.F("credit"))),
        ]

    def __str__(self) -> str:
        return self.memo
