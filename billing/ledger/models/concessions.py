"""What changes the amount that is late on an issued bill."""

from datetime import date
from decimal import Decimal

from django.conf import settings
from django.db import models

from billing.ledger.models.invoices import Invoice
from billing.rating.lines import Kind, line_key
from common.db.fields import MoneyField
from common.db.guards import APPEND_ONLY, Guard
from common.money import ZERO


class Concession(models.Model):
    guard = APPEND_ONLY

    reason = models.TextField()
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True


class DateChange(Concession):
    """A bill's dates as they stand after a late delivery or an extension. The latest counts."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="date_changes")
    sent = models.DateField()
    due_date = models.DateField()

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.invoice} due {self.due_date}"


class LateWaiver(Concession):
    """One late charge forgiven: that of the bill, at the mark."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="waivers")
    mark = models.DateField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint("invoice", "mark", name="one_waiver_a_mark")]

    def __str__(self) -> str:
        return f"Waiver on {self.invoice} at {self.mark}"


class Hold(models.Model):
    """An amount of a bill in dispute. It bears no late charge while open, and what is granted is credited."""

    guard = Guard("{row}.resolved IS NOT NULL")

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="holds")
    reference = models.CharField(max_length=80)
    amount = MoneyField()
    opened = models.DateField()
    scopes = models.JSONField(default=list, help_text="Those of the disputed lines. Empty for the whole bill.")
    kind = models.CharField(max_length=10, blank=True, help_text="With no scopes, the kind of charge that it is about.")
    jurisdiction = models.CharField(max_length=10, blank=True, default="", help_text="That of all the disputed lines.")
    first_claimed = models.DateField(null=True, help_text="If it adds to an earlier grant, when that was claimed.")
    resolved = models.DateField(null=True)
    granted = MoneyField(default=ZERO)

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [
            models.CheckConstraint(
                name="a_grant_is_within_its_claim", condition=models.Q(granted__gte=0, granted__lte=models.F("amount"))
            )
        ]

    def __str__(self) -> str:
        return f"{self.reference} on {self.invoice}"

    @property
    def grant_key(self) -> str:
        return line_key("grant", self.pk)

    @property
    def is_on_late_charges(self) -> bool:
        if not self.scopes:
            return self.kind == Kind.LATE
        return all(scope.startswith("late|") for scope in self.scopes)

    def is_decided_by(self, day: date) -> bool:
        return self.resolved is not None and self.resolved <= day

    def held_on(self, day: date, *, is_credited: bool) -> Decimal:
        """A grant stays held until the bill that credits it."""
        if self.is_decided_by(day):
            return ZERO if is_credited else self.granted
        return self.amount if self.opened <= day else ZERO
