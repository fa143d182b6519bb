from django.conf import settings
from django.db import models

from billing.accounts.models import Account
from billing.ledger.models.invoices import Invoice
from common.db.fields import MoneyField
from common.db.guards import APPEND_ONLY


class PaymentBatch(models.Model):
    """Payments entered together, which matched their control total."""

    guard = APPEND_ONLY

    reference = models.CharField(max_length=60, unique=True)
    date = models.DateField()
    control_total = MoneyField()

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view",)
        verbose_name_plural = "payment batches"

    def __str__(self) -> str:
        return self.reference


class Payment(models.Model):
    """Money in or out of an account. Money out is negative."""

    class Kind(models.TextChoices):
        PAYMENT = "payment"
        RETURN = "return", "Returned payment"
        VOID = "void", "Voided payment"
        REFUND = "refund"
        DEPOSIT = "deposit", "Deposit applied"

    class Method(models.TextChoices):
        CHECK = "check"
        ACH = "ach", "ACH"
        WIRE = "wire"

    guard = APPEND_ONLY

    account = models.ForeignKey(Account, models.PROTECT, related_name="payments")
    kind = models.CharField(max_length=10, choices=Kind, default="payment")
    reference = models.CharField(max_length=60, db_index=True)
    attempt = models.PositiveSmallIntegerField(default=1, help_text="Counts up when a voided reference is used again.")
    date = models.DateField()
    amount = MoneyField()
    method = models.CharField(max_length=5, choices=Method, default="ach")
    note = models.TextField(blank=True)
    batch = models.ForeignKey(PaymentBatch, models.PROTECT, null=True, blank=True, related_name="payments")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="reversal")
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    entered_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-date", "-id"]
        indexes = [models.Index(fields=["-date", "-id"])]
        default_permissions = ("view", "add")
        permissions = [("refund", "Can refund a credit balance")]
        constraints = [
            models.UniqueConstraint("account", "kind", "reference", "attempt", name="one_payment_a_reference"),
            models.CheckConstraint(
                name="money_out_is_negative",
                condition=models.Q(kind__in=["payment", "deposit"], amount__gt=0)
                | models.Q(kind__in=["return", "void", "refund"], amount__lt=0),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}"

    @property
    def undone_by(self) -> "Payment | None":
        return getattr(self, "reversal", None)

    @property
    def named_bills(self) -> dict[str, str]:
        """Amounts by bill date, as last directed."""
        directions = list(self.directions.all())
        return directions[-1].bills if directions else {}


class PaymentDirection(models.Model):
    """The bills that a payment is meant for. The latest counts, from the payment's own date."""

    class Origin(models.TextChoices):
        RECEIPT = "receipt", "Named with the payment"
        FILE = "file", "Changed in a payments file"
        REALLOCATION = "reallocation", "Reallocated by hand"

    guard = APPEND_ONLY

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="directions")
    bills = models.JSONField()
    reason = models.TextField(blank=True)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)
    origin = models.CharField(max_length=12, choices=Origin, default="receipt")

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"Direction of {self.payment}"


class BilledPayment(models.Model):
    """The bill that shows a payment."""

    guard = APPEND_ONLY

    payment = models.OneToOneField(Payment, models.PROTECT, primary_key=True, related_name="billed")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="billed_payments")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.payment} on {self.invoice}"
