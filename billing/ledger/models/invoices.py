from dataclasses import fields
from datetime import date
from functools import reduce
from operator import add
from typing import Protocol

from django.conf import settings
from django.db import models

from billing.accounts.models import Account
from billing.rating.lines import Kind, Line
from common.db.fields import FixedPointField, MoneyField, choices
from common.db.guards import Guard
from common.money import ZERO
from tariffs.models import Carrier

LINE_FIELDS = tuple(field.name for field in fields(Line))
MOVING = models.Q(kind=Kind.LATE.value) | models.Q(corrects__isnull=False)  # Not principal of the bill that it is on.


class BillDates(Protocol):
    """The day that a bill was sent and the day that it is due. An invoice has both, and so has a `DateChange`."""

    @property
    def sent(self) -> date: ...

    @property
    def due_date(self) -> date: ...


class InvoiceCounter(models.Model):
    """The last number that a carrier issued. It moves only inside the transaction that issues, so there are no gaps."""

    carrier = models.OneToOneField(Carrier, models.PROTECT, primary_key=True, related_name="+")
    last = models.PositiveIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.carrier}: {self.last}"


class InvoiceQuerySet(models.QuerySet["Invoice"]):
    def issued(self) -> "InvoiceQuerySet":
        return self.filter(status=Invoice.Status.ISSUED)

    def drafts(self) -> "InvoiceQuerySet":
        return self.filter(status=Invoice.Status.DRAFT)

    def needing_a_manager(self) -> "InvoiceQuerySet":
        return self.drafts().filter(given_back__gt=0, given_back__gte=models.F("carrier__approval_limit"))

    def openings(self) -> "InvoiceQuerySet":
        return self.filter(status=Invoice.Status.OPENING)

    def posted(self) -> "InvoiceQuerySet":
        """Those that can be paid or disputed: issued here, or brought forward."""
        return self.exclude(status=Invoice.Status.DRAFT)

    def made_here(self) -> "InvoiceQuerySet":
        return self.exclude(status=Invoice.Status.OPENING)


class Invoice(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft"
        ISSUED = "issued"
        OPENING = "opening", "Opening balance"

    # An opening balance is fixed by the first bill, whose previous balance it is in.
    guard = Guard(
        "{row}.status = 'issued' OR {row}.status = 'opening' AND EXISTS "
        "(SELECT 1 FROM ledger_invoice WHERE account_id = {row}.account_id AND status = 'issued')"
    )

    account = models.ForeignKey(Account, models.PROTECT, related_name="invoices")
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="invoices")
    status = models.CharField(max_length=7, choices=Status, default=Status.DRAFT)
    sequence = models.PositiveIntegerField(null=True)
    number = models.CharField(max_length=40, blank=True, db_index=True)
    bill_date = models.DateField()
    period_start = models.DateField()
    cut_off = models.DateField()
    sent = models.DateField(help_text="As of issue. For a draft, the day it was made.")
    due_date = models.DateField()

    previous_balance = MoneyField()
    payments = MoneyField()
    usage = MoneyField()
    recurring = MoneyField()
    one_time = MoneyField()
    late = MoneyField()
    credits = MoneyField()
    taxes = MoneyField()
    new_charges = MoneyField()
    balance_due = MoneyField()

    payments_shown = models.JSONField(default=list, help_text="The date, name and amount of each, as printed.")
    parties = models.JSONField(help_text="Both parties' details, as printed.")
    flags = models.JSONField(default=list, help_text="What deserves a look before issue. Not printed.")
    given_back = MoneyField(default=ZERO, help_text="What its credits come to, with no new charge set against them.")
    credit_causes = models.JSONField(default=list, help_text="Those credits, with the edits behind each. Not printed.")
    content_digest = models.CharField(max_length=64, help_text="Tells whether a draft is still the one reviewed.")
    usage_through = models.BigIntegerField(help_text="The last batch of calls that it takes in.")
    prices_digest = models.CharField(max_length=64, help_text="Of the rates and factors on file when it was made.")
    pdf = models.CharField(max_length=70, blank=True)
    csv = models.CharField(max_length=70, blank=True)
    issued_at = models.DateTimeField(null=True)
    issued_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    objects = InvoiceQuerySet.as_manager()

    class Meta:
        ordering = ["-bill_date", "-id"]
        indexes = [
            models.Index(fields=["-bill_date", "-id"]),
            models.Index(fields=["status", "-bill_date", "-id"]),
            # Or SQLite would look for an account's last bill in the index above.
            models.Index(fields=["account", "status", "-bill_date", "-id"]),
        ]
        default_permissions = ("view",)
        permissions = [("issue_invoice", "Can run and issue bills")]
        constraints = [
            models.UniqueConstraint("account", "bill_date", name="one_invoice_an_account_and_date"),
            models.UniqueConstraint("carrier", "sequence", name="one_invoice_a_number"),
            models.UniqueConstraint("number", condition=models.Q(status="opening"), name="one_opening_a_number"),
            models.CheckConstraint(
                name="only_issued_invoices_are_numbered",
                condition=models.Q(status__in=["draft", "opening"], sequence=None)
                | models.Q(status="issued", sequence__isnull=False),
            ),
            models.CheckConstraint(
                name="new_charges_add_up",
                condition=models.Q(new_charges=reduce(add, (models.F(kind.value) for kind in Kind))),
            ),
            models.CheckConstraint(
                name="balance_due_adds_up",
                condition=models.Q(
                    balance_due=models.F("previous_balance") - models.F("payments") + models.F("new_charges")
                ),
            ),
        ]

    def __str__(self) -> str:
        return self.number or f"Draft for {self.account}, {self.bill_date}"

    @property
    def is_draft(self) -> bool:
        return self.status == self.Status.DRAFT

    @property
    def needs_manager(self) -> bool:
        """Whether it is a draft that gives back too much for a clerk or the schedule to issue."""
        return self.is_draft and self.given_back > 0 and self.given_back >= self.carrier.approval_limit

    @property
    def is_opening(self) -> bool:
        return self.status == self.Status.OPENING

    @property
    def title(self) -> str:
        return f"Invoice {self}{', brought forward' * self.is_opening}"

    @property
    def new_flags(self) -> list[str]:
        """Those that were not on the bill before it."""
        return [flag["text"] for flag in self.flags if flag["is_new"]]

    @property
    def dates(self) -> BillDates:
        """Whatever holds `sent` and `due_date` as they stand now."""
        changes = list(self.date_changes.all())
        return changes[-1] if changes else self


class InvoiceLine(models.Model):
    """A stored `Line`, which explains the fields."""

    guard = Guard(
        "EXISTS (SELECT 1 FROM ledger_invoice WHERE id = {row}.invoice_id AND status = 'issued')", also_inserts=True
    )

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lines")
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=10, choices=choices(Kind))
    key = models.TextField()
    amount = MoneyField()
    quantity = FixedPointField()
    element = models.CharField(max_length=40, blank=True)
    unit = models.CharField(max_length=20, blank=True)
    rate = models.CharField(max_length=30, blank=True)
    description = models.TextField(blank=True)
    jurisdiction = models.CharField(max_length=16, blank=True)
    tariff = models.CharField(max_length=40, blank=True)
    section = models.TextField(blank=True)
    period_start = models.DateField(null=True)
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    office = models.CharField(max_length=20, blank=True)
    direction = models.CharField(max_length=12, blank=True)
    traffic = models.CharField(max_length=5, blank=True)
    routing = models.CharField(max_length=6, blank=True)
    service = models.CharField(max_length=12, blank=True)
    party = models.CharField(max_length=12, blank=True)
    miles = models.PositiveIntegerField(null=True)
    billing_percent = FixedPointField(null=True)
    terminations = models.PositiveSmallIntegerField(null=True)
    is_true_up = models.BooleanField(default=False)
    is_estimate = models.BooleanField(default=False)
    book = models.CharField(max_length=20, blank=True)
    corrects = models.DateField(null=True)
    working = models.JSONField(default=dict)

    class Meta:
        ordering = ["invoice_id", "number"]
        default_permissions = ("view",)
        # Every bill reads these few lines of all those before it.
        indexes = [
            models.Index(fields=["invoice"], condition=models.Q(office=""), name="lines_without_calls"),
            models.Index(fields=["invoice"], condition=MOVING, name="lines_that_move"),
        ]
        constraints = [models.UniqueConstraint("invoice", "number", name="one_line_a_number")]

    def __str__(self) -> str:
        return f"{self.invoice}, line {self.number}"

    @classmethod
    def of(cls, line: Line, *, invoice: Invoice, number: int) -> "InvoiceLine":
        return cls(invoice=invoice, number=number, **{name: getattr(line, name) for name in LINE_FIELDS})

    def as_line(self) -> Line:
        return Line(**{name: getattr(self, name) for name in LINE_FIELDS} | {"kind": Kind(self.kind)})
