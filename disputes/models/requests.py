"""What a customer asks for short of a claim: information, or an adjustment that it then accepts."""

from django.conf import settings
from django.db import models

from billing.accounts.models import Account
from billing.ledger.models import Adjustment, Invoice


class Inquiry(models.Model):
    """A customer's request for the facts behind a bill, or behind the carrier's own share of VoIP traffic."""

    class Kind(models.TextChoices):
        BILL_DETAIL = "bill_detail", "Bill detail"
        PVU_B = "pvu_b", "PVU-B verification"

    account = models.ForeignKey(Account, models.PROTECT, related_name="inquiries")
    kind = models.CharField(max_length=20, choices=Kind)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")
    received = models.DateField()
    details = models.TextField(blank=True)
    answer_by = models.DateField()
    answered = models.DateField(null=True)
    answer = models.TextField(blank=True)
    answered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "inquiries"
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} for {self.account}, asked {self.received}"


class Acceptance(models.Model):
    """The customer's acceptance of a credit adjustment that it asked for. Under some tariffs, that settles the bill."""

    adjustment = models.ForeignKey(Adjustment, models.PROTECT, related_name="acceptances")
    day = models.DateField("accepted")
    proof = models.TextField()
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawn = models.DateField(null=True)
    withdrawal = models.TextField(blank=True)  # Why.
    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        verbose_name = "accepted adjustment"
        default_permissions = ("view", "add")
        constraints = [
            models.UniqueConstraint("adjustment", condition=models.Q(withdrawn=None), name="accepted_only_once")
        ]

    def __str__(self) -> str:
        return f"{self.adjustment}, accepted {self.day}"
