"""A claim, and what belongs to it: the lines disputed, its timeline, its attachments and its analyses."""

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
    """A customer's dispute of one bill.

    `stage` says how far our work on it has come, and `status` says how its money stands. A timely claim has a `hold`
    in the ledger, which shields the amount from late charges and notices until the claim is resolved.
    """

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

    code_field = "reference"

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
    review_asked = models.DateField(null=True)  # When the customer asked, which may be before the decision.
    review_requested = models.DateField(null=True)  # When the review began: that day, or the decision's if later.

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")
        permissions = [("decide_claim", "Can admit and decide claims, close audits and approve re-rating")]

    def __str__(self) -> str:
        return f"Claim {self.reference}"

    @property
    def terms(self) -> Disputes:
        """The tariff's rules for disputes, as they stood on the bill's date."""
        return self.account.tariff.terms_on(self.invoice.bill_date).disputes

    @property
    def last_day(self) -> date | None:
        """The last day on which a claim on this bill is timely, or None if the tariff sets no limit."""
        return self._after_sending(self.terms.notice_days)

    @property
    def last_day_for_review(self) -> date | None:
        """The last day to ask for an in-depth review of the decision, or None if the tariff offers no review."""
        return self._after_sending(self.terms.review_days)

    @property
    def answer_by(self) -> date:
        """The day by which we mean to answer the claim, or the request for its review."""
        return (self.review_requested or self.received) + ANSWER_WITHIN

    @property
    def is_live(self) -> bool:
        """Whether it is still being worked on. A decided claim is live again while it is under review."""
        return self.stage not in (self.Stage.DECIDED, self.Stage.WITHDRAWN)

    @property
    def status(self) -> str:
        """How the money stands: "open", "untimely", "denied", "partly_granted" or "granted".

        A withdrawn claim is granted nothing, so it counts as denied. One under review keeps its decision.
        """
        if self.resolved is None:
            return "open" if self.hold_id else "untimely"
        if not self.granted:
            return "denied"
        return "granted" if self.granted == self.amount else "partly_granted"

    @property
    def standing(self) -> str:
        """Its stage or its outcome in words for people, such as "Received, untimely" or "Partly granted"."""
        if self.stage == self.Stage.DECIDED:
            if self.is_compromise:
                return "Compromise"
            return self.status.replace("_", " ").capitalize()
        words = [self.get_stage_display()]
        if self.review_requested:
            words.append("in review")
        if self.status == "untimely":
            words.append("untimely")
        return ", ".join(words)

    @property
    def lacks(self) -> list[str]:
        """What the tariff asks of the customer's notice, and this one does not have (Zayo 2.6.3(A))."""
        if not self.terms.notice_must_itemise:
            return []
        missing = []
        if not self.is_formal:
            missing.append("written notice that gives the account number and the date of the bill")
        if not self.invoice.is_opening and not self.items.all():  # An opening balance has no lines to name.
            missing.append("the specific items disputed")
        if not self.attachments.all():
            missing.append("documents enough to investigate the claim")
        return missing

    def _after_sending(self, days: int | None) -> date | None:
        """Return the day that is so many days after the bill was sent, or None for no number."""
        if days is None:
            return None
        return self.invoice.dates.sent + DAY * days


class ClaimItem(models.Model):
    """A line of the bill that a claim names, and how much of it is disputed."""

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
    """An entry in a claim's timeline. `day` is the day that it counts from, and `made_at` is when it was entered."""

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
    """A file that supports a claim. `document` is the name under which its content is kept."""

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
    """A table that tests the claim, and what the claim would be worth if it were right.

    The rows are text, ready to show, and the last of them is the total.
    """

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
