"""Access orders with their steps, and cancellations of services."""

from datetime import date

from django.conf import settings
from django.db import models

from billing.accounts.models import Account, Service
from billing.ledger.models import Charge
from common.calendars import DAY
from common.db.fields import MoneyField
from common.db.guards import APPEND_ONLY
from tariffs.terms.receivables import Orders

# The terms for a tariff that says nothing about orders.
NO_PROVISION = Orders(reading="The tariff sets no intervals.")


class Order(models.Model):
    """A customer's request for a new service. Completing it creates the service."""

    class Status(models.TextChoices):
        APPLIED = "applied", "Applied for"
        CONFIRMED = "confirmed"
        COMPLETED = "completed"
        CANCELLED = "cancelled"

    PENDING = (Status.APPLIED, Status.CONFIRMED)

    reference = models.CharField(max_length=40, unique=True, help_text="It becomes the service's code.")
    account = models.ForeignKey(Account, models.PROTECT, related_name="orders")
    description = models.CharField(max_length=200)
    monthly = MoneyField()
    term_months = models.PositiveSmallIntegerField(null=True)
    ds1s = models.PositiveSmallIntegerField(default=0)  # How many to install. A DS1 is a circuit for 24 calls.
    status = models.CharField(max_length=10, choices=Status, default=Status.APPLIED)
    applied = models.DateField()
    original_date = models.DateField()  # The first service date, or a later one that a delay of ours has set.
    service_date = models.DateField()  # The day on which the service is now meant to start.
    expedite_charge = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="+")
    service = models.OneToOneField(Service, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        verbose_name = "access order"
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"Order {self.reference}"

    @property
    def rule(self) -> Orders:
        """The tariff's terms for orders, as they stood on the day of the application."""
        return self.account.tariff.terms_on(self.applied).orders or NO_PROVISION

    @property
    def is_pending(self) -> bool:
        """Whether it has yet to be completed or canceled."""
        return self.status in self.PENDING

    @property
    def confirm_by(self) -> date | None:
        """The last day for us to confirm it on time, if the tariff sets one."""
        days = self.rule.confirm_business_days
        return None if days is None else self.business_days_after(self.applied, days)

    @property
    def lapses_on(self) -> date | None:
        """The day on which it is canceled for not being in service yet, if the tariff sets one."""
        days = self.rule.cancel_after_days
        return None if days is None else self.original_date + DAY * (days + 1)

    def business_days_after(self, day: date, count: int) -> date:
        """Return the day that is so many business days after this one, by the calendar of the account's tariff."""
        return self.account.tariff.terms_on(day).calendar.business_days.add(day, count)


class OrderStep(models.Model):
    """One thing that happened to an order, with any charges that it raised."""

    guard = APPEND_ONLY

    order = models.ForeignKey(Order, models.PROTECT, related_name="steps")
    day = models.DateField()
    text = models.TextField()
    charges = models.ManyToManyField(Charge, related_name="+")
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.text


class Cancellation(models.Model):
    """A customer's notice to end a service, with what that costs. It is a quote until it is accepted."""

    service = models.ForeignKey(Service, models.PROTECT, related_name="cancellations")
    received = models.DateField()
    last_day = models.DateField()
    working = models.JSONField(help_text="Each part's description and amount.")
    amount = MoneyField()
    accepted = models.DateField(null=True)
    charge = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")
        constraints = [
            models.UniqueConstraint("service", condition=models.Q(accepted__isnull=False), name="cancelled_only_once")
        ]

    def __str__(self) -> str:
        return f"Cancellation of {self.service}"
