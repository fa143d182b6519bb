"""An imported bank statement, and the items in it that wait for a clerk.

A credit is money that came into our bank account. A returned item is a payment that the bank took back, such as a
bounced check. The bank gives each transaction a three-digit type code, which says what kind it is.
"""

from django.conf import settings
from django.db import models

from billing.ledger.models import Payment
from common.db.fields import MoneyField
from common.db.guards import APPEND_ONLY
from common.money import dollars

CREDIT_CODES = range(100, 400)
RETURN_CODES = (555, 557)

# The credits that customers' payments arrive as, by type code. The rest are interest, transfers and the like.
METHODS = {
    115: Payment.Method.CHECK,  # Lockbox deposit
    116: Payment.Method.CHECK,  # Item in a lockbox deposit
    175: Payment.Method.CHECK,  # Check deposit package
    301: Payment.Method.CHECK,  # Commercial deposit
    142: Payment.Method.ACH,  # ACH credit received
    165: Payment.Method.ACH,  # Preauthorized ACH credit
    169: Payment.Method.ACH,  # Miscellaneous ACH credit
    195: Payment.Method.WIRE,  # Incoming money transfer
}
_LONGEST_REFERENCE = 50


def is_real_reference(text: str) -> bool:
    """Return whether the text is a reference, and not a bank's way to give none: a blank, zeros or NONREF."""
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
        """Return what an import of this file did, for whoever imported it."""
        return self.counts if is_new else "imported before, so nothing changed"

    @property
    def counts(self) -> str:
        """What became of its transactions, such as "3 to confirm, 2 debits and notes"."""
        parts = [f"{self.proposed:,} to confirm"]
        if self.repeated:
            parts.append(f"{self.repeated:,} already on file")
        parts += [f"{count:,} {why}" for why, count in self.passed_over.items() if count]
        return ", ".join(parts)


class BankItem(models.Model):
    """A credit or a returned item. It reaches the books only when a clerk confirms it."""

    class Kind(models.TextChoices):
        CREDIT = "credit"
        RETURN = "return", "Returned item"

    class Status(models.TextChoices):
        WAITING = "waiting"
        CONFIRMED = "confirmed"
        DISMISSED = "dismissed"

    # What the statement says. The fingerprint is the same in every statement that has this transaction.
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
    # The proposal: what the item seems to be for, and why.
    shares = models.JSONField(default=dict, help_text="A credit's amount, by invoice or account number.")
    returns = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="+")
    basis = models.TextField("match")
    is_firm = models.BooleanField(default=False, help_text="The payer named the invoice or account.")
    # The clerk's decision.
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
        """The reference that its payment gets. A check is known by its own number, and a transfer by the bank's."""
        if self.method == Payment.Method.CHECK:
            best_first = (self.customer_reference, self.bank_reference)
        else:
            best_first = (self.bank_reference, self.customer_reference)
        for reference in best_first:
            if is_real_reference(reference):
                return reference[:_LONGEST_REFERENCE]
        return f"BANK-{self.pk}"

    @property
    def method(self) -> str:
        """How it was paid, going by its type code. An unknown code counts as ACH, the usual transfer between banks."""
        return METHODS.get(self.code, Payment.Method.ACH)
