from decimal import Decimal

from django.db import models

from billing.ledger.models.invoices import Invoice


class OpeningManager(models.Manager["OpeningBalance"]):
    def get_queryset(self) -> models.QuerySet["OpeningBalance"]:
        return super().get_queryset().filter(status=Invoice.Status.OPENING)


class OpeningBalance(Invoice):
    """What was open on a bill of the previous billing system.

    It is an invoice with no lines, period or documents, so payments, claims and notices take it like any other.
    """

    code_field = "number"

    objects = OpeningManager()  # type: ignore[assignment, misc]

    class Meta:
        proxy = True
        ordering = ["-bill_date", "-id"]
        default_permissions = ("view", "add")

    @property
    def amount(self) -> Decimal:
        return self.new_charges
