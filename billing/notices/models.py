"""Notices, the actions that managers take under them, and holds on collection."""

from datetime import date
from decimal import Decimal

from django.conf import settings
from django.db import models
from simple_history.models import HistoricalRecords

from billing.accounts.models import Account
from common.db.fields import MoneyField, choices
from common.db.guards import APPEND_ONLY
from common.money import ZERO
from tariffs.terms import receivables
from tariffs.vocabulary import NoticeCause

# The terms for a notice whose cause was taken out of the tariff after it was drafted.
NO_PROVISION = receivables.Notice(days=0, reading="The tariff no longer has this cause.")


class Notice(models.Model):
    """A formal warning to a customer that its service may be stopped, for one of the causes that its tariff lists.

    It goes from draft to sent, and is actionable once its notice period has run. It ends as cured if its cause goes
    away, as withdrawn if a manager drops it, or as enforced if a manager acts on it.
    """

    class Status(models.TextChoices):
        DRAFT = "draft"
        SENT = "sent"
        ACTIONABLE = "actionable"
        CURED = "cured"
        WITHDRAWN = "withdrawn"
        ENFORCED = "enforced"

    LIVE = (Status.DRAFT, Status.SENT, Status.ACTIONABLE)

    account = models.ForeignKey(Account, models.PROTECT, related_name="notices")
    cause = models.CharField(max_length=20, choices=choices(NoticeCause))
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT, db_index=True)
    drafted = models.DateField()
    amount = MoneyField(default=ZERO, help_text="Overdue when it was drafted.")
    bills = models.JSONField(default=dict, help_text="The amounts it is for, by bill date.")
    details = models.TextField(blank=True)
    sent = models.DateField(null=True)
    tracking = models.CharField(max_length=60, blank=True)
    was_emailed = models.BooleanField(default=False)
    earliest_action = models.DateField(null=True)
    letter = models.CharField(max_length=70, blank=True)  # The stored PDF, as it was sent.
    delivered = models.DateField(null=True)
    proof = models.CharField(max_length=70, blank=True)  # The stored proof of delivery.
    proof_name = models.CharField(max_length=255, blank=True)
    ended = models.DateField(null=True)
    ending = models.TextField(blank=True)  # Why it was cured or withdrawn.
    history = HistoricalRecords()

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")
        permissions = [("act_on_notice", "Can withdraw and act on notices, restore service and hold collection")]
        constraints = [
            models.UniqueConstraint("account", "cause", condition=models.Q(status="draft"), name="one_draft_a_cause"),
            models.UniqueConstraint("account", "cause", "sent", name="one_notice_a_cause_and_day"),
        ]

    def __str__(self) -> str:
        return f"{self.get_cause_display()} notice to {self.account}"

    @property
    def rule(self) -> receivables.Notice:
        """The tariff's terms for a notice of this cause, as they stood on the day it was drafted."""
        return self.account.tariff.terms_on(self.drafted).notices.get(NoticeCause(self.cause), NO_PROVISION)

    @property
    def is_live(self) -> bool:
        """Whether it has yet to be cured, withdrawn or enforced."""
        return self.status in self.LIVE

    @property
    def awaits_delivery(self) -> bool:
        """Whether its period counts from its delivery, and that is not yet recorded."""
        return self.delivered is None and self.rule.counts_from_receipt

    @property
    def amounts(self) -> dict[date, Decimal]:
        """The overdue amounts that it is for, by bill date. Only a notice of nonpayment has any."""
        return {date.fromisoformat(day): Decimal(amount) for day, amount in self.bills.items()}

    def set_amounts(self, amounts: dict[date, Decimal]) -> None:
        """Replace the amounts that it is for, without saving. `amount` is left as it is."""
        self.bills = {day.isoformat(): f"{amount:.2f}" for day, amount in sorted(amounts.items())}


class Action(models.Model):
    """What a manager did to an account's service. The latest is how the account stands."""

    class Kind(models.TextChoices):
        REFUSE_ORDERS = "refuse_orders", "New orders refused"
        SUSPEND = "suspend", "Suspended"
        DISCONTINUE = "discontinue", "Discontinued"
        RESTORE = "restore", "Restored"

    guard = APPEND_ONLY

    account = models.ForeignKey(Account, models.PROTECT, related_name="service_actions")
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="actions")
    kind = models.CharField(max_length=15, choices=Kind)
    day = models.DateField()
    reason = models.TextField()
    is_partial = models.BooleanField(default=False)  # It ended only some services, and left the account open.
    ended_services = models.JSONField(null=True)  # By id, the last day that each had before it was discontinued.
    taken_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.what} on {self.day}"

    @property
    def what(self) -> str:
        return "Some services discontinued" if self.is_partial else self.get_kind_display()

    @property
    def term_charge_prefix(self) -> str:
        """How the references of its charges for the rest of a term begin."""
        return f"TERM-{self.pk}-"


class CollectionHold(models.Model):
    """Days on which no notice of nonpayment or insolvency is drafted, sent or acted on."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="collection_holds")
    start = models.DateField()
    until = models.DateField(help_text="Its last day.")
    reason = models.TextField()
    placed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    history = HistoricalRecords()

    class Meta:
        ordering = ["-until"]
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"Collection from {self.account} is on hold until {self.until}"
