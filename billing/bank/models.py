from django.conf import settings
from django.db import models

from billing.ledger.models import Payment
from common.db.fields import MoneyField
from common.db.guards import APPEND_ONLY
from common.money import dollars

CREDIT_CODES = range(100, 400)
RETURN_CODES = (555, 557)
# The credits that customers' payments arrive as. The rest are interest, transfers and the like.
METHODS = {
    **dict.fromkeys((115, 116, 175, 301), Payment.Method.CHECK),
    **dict.fromkeys((142, 165, 169), Payment.Method.ACH),
    195: Payment.Method.WIRE,
}


def is_real_reference(text: str) -> bool:
    return bool(text.strip("0")) and text.upper() != "NONREF"


class BankFile(models.Model):
    """One statement. Its counts add up to every transaction in it."""

    guard = APPEND_ONLY

    name = models.CharField("file", max_length=255)
    document = models.CharField(max_length=80, unique=True)
    proposed = models.PositiveIntegerField()
    repeated = models.PositiveIntegerField(help_text="Already on file from another statement.")
    passed_over = models.JSONField(help_text="The other transactions, counted by why.")
    imported_at = models.DateTimeField(auto_now_add=True)
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return self.name

    def summary(self, *, is_new: bool) -> str:
        return self.counts if is_new else "imported before, so nothing changed"

    @property
    def counts(self) -> str:
        counts = {"to confirm": self.proposed, "already on file": self.repeated} | self.passed_over
        return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count or what == "to confirm")


class BankItem(models.Model):
    """A credit or a returned item. It reaches the books only when a clerk confirms it."""

    class Kind(models.TextChoices):
        CREDIT = "credit"
        RETURN = "return", "Returned item"

    class Status(models.TextChoices):
        WAITING = "waiting"
        CONFIRMED = "confirmed"
        DISMISSED = "dismissed"

    file = models.ForeignKey(BankFile, models.PROTECT, related_name="items")
    row = models.PositiveIntegerField()
    fingerprint = models.CharField(max_length=64, unique=True)
    kind = models.CharField(max_length=6, choices=Kind)
    code = models.PositiveSmallIntegerField()
    date = models.DateField()
    amount = MoneyField()
    bank_account = models.TextField()
    bank_reference = models.TextField(blank=True)
    customer_reference = models.TextField(blank=True)
    text = models.TextField(blank=True)
    # The proposal.
    shares = models.JSONField(default=dict, help_text="A credit's amount, by invoice or account number.")
    returns = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="+")
    basis = models.TextField("match")
    is_firm = models.BooleanField(default=False, help_text="The payer named the invoice or account.")
    # The decision.
    status = models.CharField(max_length=9, choices=Status, default=Status.WAITING, db_index=True)
    payments = models.ManyToManyField(Payment, related_name="bank_items")
    note = models.TextField(blank=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-status", "-date", "id"]
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {dollars(self.amount)} on {self.date}"

    @property
    def is_waiting(self) -> bool:
        return self.status == self.Status.WAITING

    @property
    def reference(self) -> str:
        """A check is known by its own number, and a transfer by the bank's."""
        references = [self.bank_reference, self.customer_reference]
        given = [text for text in references if is_real_reference(text)]
        return given[-1 if self.method == Payment.Method.CHECK else 0][:50] if given else f"BANK-{self.pk}"

    @property
    def method(self) -> str:
        return METHODS.get(self.code, Payment.Method.ACH)
