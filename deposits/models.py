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


class Deposit(models.Model):
    class Kind(models.TextChoices):
        DEPOSIT = "deposit"
        ADVANCE = "advance", "Advance payment"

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
        return line_key("deposit", self.pk)

    @property
    def book(self) -> Book:
        return Book.DEPOSITS_HELD if self.kind == self.Kind.DEPOSIT else Book.ADVANCES_HELD

    @property
    def applications(self) -> list["DepositEvent"]:
        return [event for event in self.events.all() if event.kind == DepositEvent.Kind.APPLIED]

    @property
    def remainder(self) -> Decimal:
        """What has not been applied to overdue charges."""
        return self.amount - total(event.amount for event in self.applications)

    @property
    def ending(self) -> "DepositEvent | None":
        """Its release or refund. Closing the account releases it, and so does applying all of it."""
        events = list(self.events.all())
        if events and events[-1].kind != DepositEvent.Kind.APPLIED:
            return events[-1]
        if not self.received or self.kind == self.Kind.ADVANCE or (self.remainder and not self.account.closed):
            return None
        days = [self.received, *(event.date for event in events), self.account.closed if self.remainder else None]
        return DepositEvent(kind=DepositEvent.Kind.RELEASED, date=max(filter(None, days)), amount=self.remainder)

    def interest_to(self, day: date) -> Decimal:
        """Simple interest on each dollar, for the days that it was held."""
        if not self.received:
            return ZERO
        ending = self.ending
        stop = min(day, self.return_attempted or day, ending.date if ending else day)
        spans = [(event.amount, min(event.date, stop)) for event in self.applications] + [(self.remainder, stop)]
        dollar_days = sum(Fraction(amount) * max((until - self.received).days, 0) for amount, until in spans)
        return round_half_up(dollar_days * share(self.annual_rate) / 365)

    def status_on(self, day: date) -> str:
        if not self.received:
            return "cancelled" if self.is_cancelled else "requested"
        if self.kind == self.Kind.ADVANCE:
            is_over = self.account.invoices.issued().filter(lines__key=self.key, bill_date__lte=day).exists()
        else:
            is_over = self.ending is not None and self.ending.date <= day
        return "released" if is_over else "held"


class DepositEvent(models.Model):
    class Kind(models.TextChoices):
        APPLIED = "applied", "Applied to overdue charges"
        RELEASED = "released", "Released to the account"
        REFUNDED = "refunded"

    guard = APPEND_ONLY

    deposit = models.ForeignKey(Deposit, models.PROTECT, related_name="events")
    kind = models.CharField(max_length=10, choices=Kind)
    date = models.DateField()
    amount = MoneyField()
    note = models.TextField(blank=True)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint("deposit", "kind", "date", name="one_deposit_event_a_day")]

    def __str__(self) -> str:
        return f"{self.deposit} {self.kind} on {self.date}"
