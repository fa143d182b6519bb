"""The records of questioning what a customer tells us: its factors, and the signaling data of its calls."""

from django.conf import settings
from django.db import models

from billing.accounts.models import Account
from common.db.fields import MoneyField


class Verification(models.Model):
    """A request that a customer show the data behind a factor, and its reply.

    The factor is its PIU (percent interstate use) or its PVU (percent VoIP use).
    """

    class Subject(models.TextChoices):
        PIU = "piu", "PIU"
        PVU = "pvu", "PVU"

    account = models.ForeignKey(Account, models.PROTECT, related_name="verifications")
    subject = models.CharField(max_length=3, choices=Subject)
    sent = models.DateField()
    reply_due = models.DateField(null=True)
    replied = models.DateField(null=True)
    finding = models.TextField(blank=True)

    class Meta:
        ordering = ["-sent"]
        verbose_name = "verification request"
        default_permissions = ("view", "add")
        constraints = [models.UniqueConstraint("account", "subject", "sent", name="one_verification_a_day")]

    def __str__(self) -> str:
        return f"{self.get_subject_display()} verification of {self.account}, {self.sent}"


class Rerating(models.Model):
    """Billed periods priced again at the highest rate, because the customer altered its signaling.

    It covers the periods that start from `since` through `through`, and changes no bill until it is approved. With no
    `through`, it covers each new period too.
    """

    class Status(models.TextChoices):
        PROPOSED = "proposed"
        APPROVED = "approved"
        WITHDRAWN = "withdrawn"

    account = models.ForeignKey(Account, models.PROTECT, related_name="reratings")
    since = models.DateField()
    through = models.DateField(null=True)
    reason = models.TextField()
    status = models.CharField(max_length=10, choices=Status, default=Status.PROPOSED)
    amount = MoneyField(null=True, help_text="As previewed when it was approved.")
    proposed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        verbose_name = "signalling re-rating"
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        days = f"{self.since} to {self.through}" if self.through else f"from {self.since}"
        return f"{self.account} at the highest rate, {days}"
