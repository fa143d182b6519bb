from django.conf import settings
from django.db import models
from pydantic import TypeAdapter

from billing.accounts.models import Account, BilledPeriod
from billing.ledger.models import Invoice
from billing.rating.basis import Basis
from common.db.fields import MoneyField
from common.db.guards import APPEND_ONLY
from common.models import Job

BASIS_JSON = TypeAdapter(Basis)


class BillRun(models.Model):
    class Mode(models.TextChoices):
        DRAFT = "draft", "Drafts"
        ISSUE = "issue", "Issue"
        SCHEDULED = "scheduled", "Scheduled"

    day = models.DateField(db_index=True)
    mode = models.CharField(max_length=10, choices=Mode)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    started_at = models.DateTimeField(auto_now_add=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"Bill run {self.pk}"

    def issues(self, account: Account) -> bool:
        return self.mode == self.Mode.ISSUE or (self.mode == self.Mode.SCHEDULED and account.auto_issue)


class RunItem(models.Model):
    """What a run did for one account."""

    class Outcome(models.TextChoices):
        WAITING = "waiting"
        DRAFTED = "drafted"
        ISSUED = "issued"
        HELD = "held"
        NOTHING = "nothing", "Nothing to bill"

    run = models.ForeignKey(BillRun, models.PROTECT, related_name="items")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.WAITING)
    reason = models.TextField(blank=True)
    invoices = models.ManyToManyField(Invoice, related_name="+")

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        indexes = [models.Index(fields=["run", "outcome"])]
        constraints = [models.UniqueConstraint("run", "account", name="one_item_an_account")]

    def __str__(self) -> str:
        return f"{self.run}: {self.account}"


class HeldBill(models.Model):
    """Why an account's next bill cannot be made. It goes when the bill is."""

    account = models.OneToOneField(Account, models.PROTECT, related_name="held_bill")
    bill_date = models.DateField()
    reason = models.TextField()

    class Meta:
        ordering = ["bill_date"]
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"{self.account}, {self.bill_date}"


class CatchUp(models.Model):
    """A manager's word that an account is to get its bills from a date that is years back."""

    guard = APPEND_ONLY

    account = models.ForeignKey(Account, models.PROTECT, related_name="catch_ups")
    first_bill_date = models.DateField()
    confirmed = models.DateField()  # It covers the bills dated up to this day.
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.account} from {self.first_bill_date}"


class QuietDate(models.Model):
    """The last bill date on which a closed account had nothing to bill."""

    account = models.OneToOneField(Account, models.PROTECT, related_name="quiet_date")
    bill_date = models.DateField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.account}, {self.bill_date}"


class PeriodRating(models.Model):
    """The basis on which an invoice rated a period, its own or an earlier one."""

    guard = APPEND_ONLY

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="ratings")
    period = models.ForeignKey(BilledPeriod, models.PROTECT, related_name="ratings")
    stored_basis = models.JSONField()
    barred = MoneyField(null=True, help_text="An undercharge that was too old to bill.")

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint("invoice", "period", name="one_rating_an_invoice_and_period")]

    def __str__(self) -> str:
        return f"{self.period} on {self.invoice}"

    @property
    def basis(self) -> Basis:
        return BASIS_JSON.validate_python(self.stored_basis)


class Undercharge(models.Model):
    """What a bill left out because it was past the back-billing limit."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="undercharges")
    account = models.ForeignKey(Account, models.PROTECT, related_name="undercharges")
    key = models.TextField()
    period_start = models.DateField()
    description = models.TextField()
    amount = MoneyField()

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view",)
        verbose_name = "undercharge too old to bill"
        verbose_name_plural = "undercharges too old to bill"
        constraints = [models.UniqueConstraint("account", "key", name="one_undercharge_a_key")]

    def __str__(self) -> str:
        return self.description


class EarlierBooks(models.Model):
    """An account that had bills before credits had links. `setup` gives them theirs."""

    account = models.OneToOneField(Account, models.PROTECT, related_name="earlier_books")
    last_bill_date = models.DateField()
    is_linked = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.account} through {self.last_bill_date}"


class RuleDifference(models.Model):
    """An amount by which this version's rules differ from what an earlier version billed. It waits for a manager."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        APPROVED = "approved"
        DECLINED = "declined"

    account = models.ForeignKey(Account, models.PROTECT, related_name="rule_differences")
    key = models.TextField()
    description = models.TextField()
    amount = MoneyField()
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    decided = models.DateField(null=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["account_id", "id"]
        default_permissions = ("view",)
        verbose_name = "difference from an upgrade"
        verbose_name_plural = "differences from an upgrade"
        constraints = [models.UniqueConstraint("account", "key", name="one_rule_difference_a_key")]

    def __str__(self) -> str:
        return self.description


class Delivery(models.Model):
    """When and how an issued bill first went to its customer."""

    class Method(models.TextChoices):
        EMAIL = "email", "Emailed"
        MAIL = "mail", "Mailed"

    guard = APPEND_ONLY

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="delivery")
    method = models.CharField(max_length=5, choices=Method)
    day = models.DateField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.get_method_display()} {self.day}"
