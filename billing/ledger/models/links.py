"""What an issued bill's lines do to earlier bills. The lines themselves say only how much."""

from dataclasses import asdict

from django.db import models

from billing.ledger.charge_changes import LateShare
from billing.ledger.charge_history import Effect, Link
from billing.ledger.models.invoices import Invoice
from billing.rating.lines import Kind
from common.db.fields import MoneyField, choices
from common.db.guards import APPEND_ONLY


class CreditLink(models.Model):
    """A stored `Link`, which explains the fields. `invoice` carries the credit."""

    guard = APPEND_ONLY

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="links")
    source = models.TextField()
    charge = models.TextField(blank=True)
    kind = models.CharField(max_length=10, choices=choices(Kind))
    bill = models.DateField()
    effect = models.CharField(max_length=12, choices=choices(Effect))
    amount = MoneyField()

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.source} on the bill of {self.bill}"

    @classmethod
    def of(cls, link: Link, invoice: Invoice) -> "CreditLink":
        return cls(invoice=invoice, **asdict(link))


class LateCalls(models.Model):
    """A stored `LateShare`, which explains the fields."""

    guard = APPEND_ONLY

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="late_calls")
    first_billed = models.DateField()
    part = models.TextField()
    amount = MoneyField()
    interstate = MoneyField(null=True)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"Calls first billed on {self.first_billed}"

    @classmethod
    def of(cls, share: LateShare, invoice: Invoice) -> "LateCalls":
        return cls(
            invoice=invoice,
            first_billed=share.first_billed,
            part=share.part,
            amount=share.amount,
            interstate=share.interstate,
        )
