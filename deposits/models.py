"""Deposits and advances, and the events that take money out of them."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.accounts.models import Account
from billing.ledger.books import Book
from billing.rating.lines import line_key
from common.db.fields import FixedPointField, MoneyField
from common.db.guards import APPEND_ONLY
from common.money import ZERO, round_half_up, share, total

DAYS_IN_A_YEAR = 365


class Deposit(models.Model):
    """A deposit or an advance payment, from the day it is requested.

    Its status is not stored. It follows from its dates, its events and its account: see `status_on`.
    """

    class Kind(models.TextChoices):
        DEPOSIT = "deposit"
        ADVANCE = "advance", "Advance payment"

    code_field = "reference"

    reference = models.CharField(max_length=40, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="deposits")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = MoneyField(validators=[MinValueValidator(Decimal("0.01"))])
    annual_rate = FixedPointField(default=Decimal(0), validators=[MinValueValidator(0), MaxValueValidator(100)])
    allowance = MoneyField(default=ZERO, help_text="What a manager added to the tariff's cap.")
    allowance_reason = models.TextField(blank=True)
    requested = models.DateField(null=True, blank=True)
    received = models.DateField(null=True)
    return_attempted = models.DateField(null=True, blank=True, help_text="Interest stops on this day.")
    is_cancelled = models.BooleanField("cancelled", default=False)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")
        permissions = [("release_deposit", "Can apply, release and refund deposits, and raise their cap")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}"

    @property
    def key(self) -> str:
        """The key of the bill line that credits it."""
        return line_key("deposit", self.pk)

    @property
    def book(self) -> Book:
        """The ledger's book in which it is held."""
        return Book.DEPOSITS_HELD if self.kind == self.Kind.DEPOSIT else Book.ADVANCES_HELD

    @property
    def applications(self) -> list["DepositEvent"]:
        """The events in which some of it was applied to overdue charges, oldest first."""
        return [event for event in self.events.all() if event.kind == DepositEvent.Kind.APPLIED]

    @property
    def remainder(self) -> Decimal:
        """The amount that has not been applied to overdue charges. A release or refund does not lower it."""
        return self.amount - total(event.amount for event in self.applications)

    @property
    def ending(self) -> "DepositEvent | None":
        """The event of its release or refund, or None if it has had neither.

        Closing the account releases a deposit, and so does applying all of it. Such a release is only implied, so it
        follows a closing day that is corrected. The event that is returned for it is unsaved, and has no `pk`.
        """
        events = list(self.events.all())
        if events and events[-1].kind != DepositEvent.Kind.APPLIED:
            return events[-1]
        if not self.received or self.kind == self.Kind.ADVANCE:
            return None
        if self.remainder and not self.account.closed:
            return None
        last_day = max([self.received, *(event.date for event in events)])
        if self.remainder and self.account.closed:
            last_day = max(last_day, self.account.closed)
        return DepositEvent(
            kind=DepositEvent.Kind.RELEASED, date=last_day, amount=self.remainder, is_at_closing=bool(self.remainder)
        )

    def interest_to(self, day: date) -> Decimal:
        """Return the simple interest that it has earned by the day: on each dollar, for the days that it was held.

        A part that is applied stops earning then. The rest stops at the ending, or at the first attempt to return it.
        """
        received = self.received
        if not received:
            return ZERO
        last_day = day
        if self.return_attempted:
            last_day = min(last_day, self.return_attempted)
        if ending := self.ending:
            last_day = min(last_day, ending.date)

        def dollar_days(amount: Decimal, *, until: date) -> Fraction:
            days_held = (min(until, last_day) - received).days
            return Fraction(amount) * max(days_held, 0)

        of_applied = sum(dollar_days(event.amount, until=event.date) for event in self.applications)
        of_remainder = dollar_days(self.remainder, until=last_day)
        return round_half_up((of_applied + of_remainder) * share(self.annual_rate) / DAYS_IN_A_YEAR)

    def status_on(self, day: date) -> str:
        """Return "requested", "cancelled", "held" or "released". The day decides only between the last two.

        An advance is released once a bill has credited it. A deposit that was refunded counts as released too.
        """
        if not self.received:
            return "cancelled" if self.is_cancelled else "requested"
        if self.kind == self.Kind.ADVANCE:
            is_released = self.account.invoices.issued().filter(lines__key=self.key, bill_date__lte=day).exists()
        else:
            is_released = self.ending is not None and self.ending.date <= day
        return "released" if is_released else "held"


class DepositEvent(models.Model):
    """Money leaving a deposit. The amount leaves out interest, and the row is never changed."""

    class Kind(models.TextChoices):
        APPLIED = "applied", "Applied to overdue charges"
        RELEASED = "released", "Released to the account"
        REFUNDED = "refunded"

    guard = APPEND_ONLY

    deposit = models.ForeignKey(Deposit, models.PROTECT, related_name="events")
    kind = models.CharField(max_length=10, choices=Kind)
    date = models.DateField()
    amount = MoneyField()
    is_at_closing = models.BooleanField(default=False)  # Such a release pays bills from its own day.
    note = models.TextField(blank=True)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint("deposit", "kind", "date", name="one_deposit_event_a_day")]

    def __str__(self) -> str:
        return f"{self.deposit} {self.kind} on {self.date}"
