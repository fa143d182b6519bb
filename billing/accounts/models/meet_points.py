"""The letters that warn customers of a change to a meet point. `billing.accounts.meet_points` drafts them."""

from django.conf import settings
from django.db import models

from billing.accounts.models.customers import Account
from billing.accounts.models.network import TrunkGroup


class MeetPointLetter(models.Model):
    """Notice to one account that our share of a route, which we provide with another carrier, changes on a day."""

    class Status(models.TextChoices):
        DRAFT = "draft"
        SENT = "sent"

    trunk_group = models.ForeignKey(TrunkGroup, models.PROTECT, related_name="meet_point_letters")
    account = models.ForeignKey(Account, models.PROTECT, related_name="meet_point_letters")
    effective = models.DateField()
    text = models.TextField()
    drafted = models.DateField()
    send_by = models.DateField(help_text="The last day that gives the customer the tariff's full notice.")
    reason = models.TextField(blank=True, help_text="Why a manager allowed less notice.")
    drafted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=5, choices=Status, default=Status.DRAFT)
    sent = models.DateField(null=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view",)
        permissions = [("shorten_notice", "Can change a meet point on short notice")]

    def __str__(self) -> str:
        return f"Meet point letter to {self.account} about {self.trunk_group}"
