from datetime import date

from django.conf import settings
from django.db import models

from billing.accounts.models import Account
from billing.ledger.models import Hold, Invoice, InvoiceLine
from common.calendars import DAY
from common.db.fields import MoneyField
from common.db.guards import APPEND_ONLY
from common.money import ZERO
from tariffs.terms.receivables import Disputes

# The tariffs set no time for our answer. This is the one we work to.
ANSWER_WITHIN = 30 * DAY


class Claim(models.Model):
    class Category(models.TextChoices):
        RATE = "rate"
        PIU = "piu", "PIU"
        PVU = "pvu", "PVU"
        MINUTES = "minutes"
        MILEAGE = "mileage"
        DUPLICATE = "duplicate"
        NOT_OUR_TRAFFIC = "not_our_traffic", "Not our traffic"
        LATE_CHARGE = "late_charge", "Late charge"
        OTHER = "other"

    class Stage(models.TextChoices):
        RECEIVED = "received"
        INVESTIGATED = "investigated"
        RECOMMENDED = "recommended"
        DECIDED = "decided"
        WITHDRAWN = "withdrawn"

    reference = models.CharField(max_length=60, unique=True, help_text="The customer's own.")
    account = models.ForeignKey(Account, models.PROTECT, related_name="claims")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="claims")
    received = models.DateField()
    amount = MoneyField("disputed")
    withheld = MoneyField(default=ZERO)
    category = models.CharField(max_length=20, choices=Category, default="other")
    reason = models.TextField(max_length=5000)
    is_formal = models.BooleanField(default=True, help_text="In writing, naming the account and the bill's date.")
    stage = models.CharField(max_length=12, choices=Stage, default=Stage.RECEIVED, db_index=True)
    assignee = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    hold = models.OneToOneField(Hold, models.PROTECT, null=True, related_name="+", help_text="None if untimely.")
    question = models.TextField(blank=True, help_text="What we last asked the customer for.")

    recommended = MoneyField(null=True)
    recommendation = models.TextField(blank=True)
    recommended_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    resolved = models.DateField(null=True, blank=True)
    granted = MoneyField(null=True, blank=True)
    is_compromise = models.BooleanField(default=False)
    decision = models.TextField(blank=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    review_requested = models.DateField(null=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")
        permissions = [("decide_claim", "Can admit and decide claims, close audits and approve re-rating")]

    def __str__(self) -> str:
        return f"Claim {self.reference}"

    @property
    def terms(self) -> Disputes:
        return self.account.tariff.terms_on(self.invoice.bill_date).disputes

    @property
    def last_day(self) -> date | None:
        return self._after_sending(self.terms.notice_days)

    @property
    def last_day_for_review(self) -> date | None:
        return self._after_sending(self.terms.review_days)

    @property
    def answer_by(self) -> date:
        return (self.review_requested or self.received) + ANSWER_WITHIN

    @property
    def is_live(self) -> bool:
        return self.stage not in (self.Stage.DECIDED, self.Stage.WITHDRAWN)

    @property
    def status(self) -> str:
        """As the money stands. A withdrawn claim is granted nothing, and one under review keeps its decision."""
        if self.resolved is None:
            return "open" if self.hold_id else "untimely"
        return "denied" if not self.granted else "granted" if self.granted == self.amount else "partly_granted"

    @property
    def standing(self) -> str:
        """For people."""
        if self.stage == self.Stage.DECIDED:
            return "Compromise" if self.is_compromise else self.status.replace("_", " ").capitalize()
        marks = ["in review" if self.review_requested else "", "untimely" if self.status == "untimely" else ""]
        return ", ".join(filter(None, [self.get_stage_display(), *marks]))

    @property
    def lacks(self) -> list[str]:
        """What the tariff asks of a notice, and this one does not have (Zayo 2.6.3(A))."""
        needs = {
            "written notice that gives the account number and the date of the bill": self.is_formal,
            "the specific items disputed": self.invoice.is_opening or self.items.all(),
            "documents enough to investigate the claim": self.attachments.all(),
        }
        return [need for need, met in needs.items() if not met] if self.terms.notice_must_itemise else []

    def _after_sending(self, days: int | None) -> date | None:
        return None if days is None else self.invoice.dates.sent + DAY * days


class ClaimItem(models.Model):
    claim = models.ForeignKey(Claim, models.PROTECT, related_name="items")
    line = models.ForeignKey(InvoiceLine, models.PROTECT, related_name="claim_items")
    amount = MoneyField(null=True, help_text="None where the customer gave only a total.")

    class Meta:
        ordering = ["line_id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint("claim", "line", name="one_item_a_line")]

    def __str__(self) -> str:
        return str(self.line)


class ClaimEvent(models.Model):
    guard = APPEND_ONLY

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="events")
    day = models.DateField()
    text = models.TextField()
    changes_amounts = models.BooleanField(default=False, help_text="Whether it set what is held or granted.")
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.text


class Attachment(models.Model):
    guard = APPEND_ONLY

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="attachments")
    name = models.CharField(max_length=255)
    document = models.CharField(max_length=70)

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint("claim", "document", name="one_copy_of_an_attachment")]

    def __str__(self) -> str:
        return self.name


class Analysis(models.Model):
    """A table that tests the claim, and what the claim would be worth if it were right."""

    guard = APPEND_ONLY

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="analyses")
    title = models.TextField()
    method = models.TextField()
    columns = models.JSONField()
    rows = models.JSONField()
    worth = MoneyField()
    document = models.CharField(max_length=70, blank=True, help_text="The calls, one by one.")

    class Meta:
        ordering = ["-id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.title
