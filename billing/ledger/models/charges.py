from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.accounts.models import Account
from billing.ledger.models.invoices import Invoice, InvoiceLine
from billing.ledger.one_time_rates import OneTimeRates
from billing.rating.lines import line_key
from common.db.codes import Coded
from common.db.fields import FixedPointField, MoneyField
from common.db.guards import Guard
from common.errors import Refusal
from common.money import dollars
from tariffs.models import lower_case_word

LARGEST = 10**9


class Charge(Coded):
    """A one-time charge. It goes on the first bill whose cut-off is on or after its date."""

    code_field = "reference"
    PRICED_BY = ("account_id", "date", "element", "quantity", "rate", "is_cancelled", "interstate_percent")
    # Once it is billed. The next bill trues it up.
    CORRECTABLE = ("quantity", "rate", "is_cancelled", "interstate_percent")

    reference = models.CharField(max_length=60, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="charges")
    date = models.DateField()
    element = models.CharField(
        max_length=40,
        validators=[lower_case_word],
        help_text="As the tariff's rates name it, such as pic_change, or your own word with a rate.",
    )
    quantity = FixedPointField(default=Decimal(1), validators=[MinValueValidator(Decimal("0.0001"))])
    rate = FixedPointField(
        null=True, blank=True, validators=[MinValueValidator(0)], help_text="Only where the tariff has none."
    )
    description = models.TextField(blank=True, max_length=1000, help_text="Printed on the bill. Show any working.")
    is_cancelled = models.BooleanField("cancelled", default=False)
    interstate_percent = FixedPointField(
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text="Only for special access: the circuit's own. It decides which tariff prices all of the charge.",
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["-date", "-id"]
        verbose_name = "one-time charge"
        default_permissions = ("view", "add", "change")

    def __str__(self) -> str:
        return self.reference

    @property
    def key(self) -> str:
        return line_key("charge", self.pk)

    def clean(self) -> None:
        if not (self.account_id and self.date and self.element):
            return
        stored = Charge.objects.filter(pk=self.pk).first()
        changed = [name for name in self.PRICED_BY if stored and getattr(stored, name) != getattr(self, name)]
        if stored and not changed:
            return
        fixed = [name for name in changed if name not in self.CORRECTABLE]
        if stored and fixed and (billed := stored.billed_on()):
            cause = f"it was billed on {billed}, so cancel it and enter the right one"
            raise ValidationError({fixed[0].removesuffix("_id"): cause})
        try:
            self.account.check_not_long_before_opening(self.date, "date")
        except Refusal as refusal:
            raise ValidationError({"date": str(refusal)}) from None
        if (self.quantity or 0) * max(self.rate or 0, 1) >= LARGEST:
            raise ValidationError({"quantity": "the charge is too large"})
        rates = OneTimeRates(self.account)
        price = rates.on(self.date).get(self.element)
        if price is None and self.rate is None:
            known = ", ".join(sorted(rates.on(self.date))) or "none"
            cause = f"{self.account.tariff} has no rate for {self.element}, so give one. Its one-time charges: {known}"
            raise ValidationError({"rate": cause})
        if price and self.rate not in (None, price.dollars):
            raise ValidationError({"rate": f"the rate for {self.element} is fixed at {price.rate}; leave this blank"})

    def billed_on(self) -> Invoice | None:
        lines = InvoiceLine.objects.filter(invoice__in=self.account.invoices.issued(), key=self.key)
        return next((line.invoice for line in lines[:1]), None)


class Adjustment(models.Model):
    """A change to the balance that no rule produces. It reaches a bill only once a manager approves it."""

    class Kind(models.TextChoices):
        CREDIT = "credit"
        DEBIT = "debit"
        WRITE_OFF = "write_off", "Write-off"

    class Status(models.TextChoices):
        WAITING = "waiting"
        APPROVED = "approved"
        REJECTED = "rejected"

    guard = Guard("{row}.status <> 'waiting'")

    token = models.CharField(max_length=40, unique=True, help_text="Keeps a form sent twice from counting twice.")
    account = models.ForeignKey(Account, models.PROTECT, related_name="adjustments")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="adjustments")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = MoneyField()
    reason = models.TextField()
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    decided = models.DateField(null=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    verdict = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")
        permissions = [("approve_adjustment", "Can approve adjustments, waive late charges and extend due dates")]
        constraints = [models.CheckConstraint(name="an_adjustment_has_an_amount", condition=models.Q(amount__gt=0))]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {dollars(self.amount)} for {self.account}"
