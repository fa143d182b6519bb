"""An imported bank statement, and the items in it that wait for a clerk.

A credit is money that came into our bank account. A returned item is a payment that the bank took back, such as a
bounced check. The bank gives each transaction a three-digit type code, which says what kind it is.

One payment may be reported several times: by an intraday statement and the final one, an ACH file, and the payer's
advice. Each report is an item. One of them stands for the money, and the others are its repeats.
"""

from django.conf import settings
from django.db import models

from billing.bank import remittances
from billing.bank.profile_model import BankProfile
from billing.bank.remittances import RemittanceLine
from billing.bank.transactions import BAI2, X12, Action
from billing.ledger.models import Payment
from common.db.fields import MoneyField, choices
from common.db.guards import APPEND_ONLY, Guard
from common.money import dollars

__all__ = ["BankFile", "BankItem", "BankProfile", "StatementDay"]

CREDIT_CODES = range(100, 400)
REVERSAL_CODES = (552, 558, 566)  # Reversal debit, ACH reversal debit, return item. Earlier versions passed these over.
RETURN_CODES = (555, 557, *REVERSAL_CODES)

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
    """One imported file. `proposed`, `repeated` and `passed_over` add up to every transaction in it."""

    guard = Guard("{row}.is_counted")

    name = models.CharField("file", max_length=255)
    document = models.CharField(max_length=80, unique=True)
    proposed = models.PositiveIntegerField()
    repeated = models.PositiveIntegerField(help_text="Already on file from another statement.")
    passed_over = models.JSONField(help_text="The other transactions, counted by why.")
    imported_at = models.DateTimeField(auto_now_add=True)
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    layout = models.CharField(max_length=60, blank=True, default="", help_text="Blank for an earlier version's BAI2.")
    profile = models.JSONField(default=dict, help_text="The settings of the profile that read it, as they were then.")
    taken_back = models.PositiveIntegerField(default=0, help_text="Items of other files that this one takes back.")
    is_counted = models.BooleanField(default=True, help_text="Off only while it is being imported.")

    remarks: tuple[str, ...] = ()  # What its import guessed or passed over, for whoever imported it. Not stored.

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return self.name

    def summary(self, *, is_new: bool) -> str:
        """Return what an import of this file did, for whoever imported it."""
        return "; ".join([self.counts, *self.remarks]) if is_new else "imported before, so nothing changed"

    @property
    def counts(self) -> str:
        """What became of its transactions, such as "3 to confirm, 2 debits and notes"."""
        parts = [f"{self.proposed:,} to confirm"]
        if self.repeated:
            parts.append(f"{self.repeated:,} already on file")
        parts += [f"{count:,} {why}" for why, count in self.passed_over.items() if count]
        if self.taken_back:
            parts.append(f"and it takes back {self.taken_back:,} reported before")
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
        REPEAT = "repeat"  # Another item stands for the same money.
        RETRACTED = "retracted"  # The bank corrected or deleted it.
        ADVICE = "advice"  # A payer's advice, whose money has not been seen.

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
    layout = models.CharField(max_length=60, default=BAI2)
    payer = models.TextField(blank=True, default="")
    remittance = models.JSONField(default=list, help_text="What the payer says it pays, if that is not in the text.")
    # What other files say about it.
    same_as = models.ForeignKey("self", models.PROTECT, null=True, related_name="repeats")
    takes_back = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="take_backs",
        help_text="A confirmed item that no longer stands.",
    )
    is_missing = models.BooleanField(default=False, help_text="It is intraday, and the final statement lacks it.")
    needs_splitting = models.BooleanField(
        "to split again", default=False, help_text="A remittance that came after it was confirmed splits it otherwise."
    )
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
        indexes = [models.Index(fields=["date"])]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {dollars(self.amount)} on {self.date}"

    @property
    def is_waiting(self) -> bool:
        return self.status == self.Status.WAITING

    @property
    def can_be_reopened(self) -> bool:
        """Whether it was set aside. A take-back that the bank has made needless has nothing left to do."""
        return self.status == self.Status.DISMISSED or (self.status == self.Status.RETRACTED and not self.takes_back_id)

    @property
    def is_advice(self) -> bool:
        return self.layout == X12

    @property
    def reports(self) -> list["BankItem"]:
        """This item, and then each that repeats it."""
        repeats = self.repeats.all() if self.pk else []
        return [self, *sorted(repeats, key=lambda repeat: repeat.pk)]

    @property
    def remitted(self) -> tuple[RemittanceLine, ...]:
        """What the payer says that the money is for. The latest report that adds up counts, or else the fullest."""
        stated = [report.own_remittance for report in reversed(self.reports)]
        whole = [lines for lines in stated if remittances.adds_up(lines, self.amount)]
        return whole[0] if whole else max(stated, key=len)

    @property
    def own_remittance(self) -> tuple[RemittanceLine, ...]:
        stored = tuple(RemittanceLine.from_json(line) for line in self.remittance)
        return stored or remittances.lines_in(self.text, self.amount)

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


class StatementDay(models.Model):
    """What one group of a statement said about one bank account on one day. Together they say which items stand."""

    guard = APPEND_ONLY

    file = models.ForeignKey(BankFile, models.PROTECT, related_name="days")
    bank_account = models.TextField(help_text="Without leading zeros.")
    date = models.DateField(db_index=True)
    action = models.CharField(max_length=10, choices=choices(Action))
    is_interim = models.BooleanField()
    has_details = models.BooleanField(help_text="It lists transactions, and not only balances.")
    created = models.CharField(max_length=10, help_text="When the bank wrote the file, as YYMMDDHHMM.")
    items = models.ManyToManyField(BankItem, related_name="days")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Account {self.bank_account} on {self.date}"
