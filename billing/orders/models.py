"""Access orders with their steps, and cancellations and transfers of services."""

from datetime import date
from decimal import Decimal

from django.conf import settings
from django.db import models

from billing.accounts.models import Account, Office, Service
from billing.ledger.models import Charge
from common.calendars import DAY
from common.db.fields import FixedPointField, MoneyField
from common.db.guards import APPEND_ONLY
from common.money import round_half_up
from tariffs.terms import receivables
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
    monthly = MoneyField()  # For a circuit, what its elements came to when they were ordered.
    term_months = models.PositiveSmallIntegerField(null=True)
    ds1s = models.PositiveSmallIntegerField(default=0)  # How many to install. A DS1 is a circuit for 24 calls.
    status = models.CharField(max_length=10, choices=Status, default=Status.APPLIED)
    applied = models.DateField()
    original_date = models.DateField()  # The first service date, or a later one that a delay of ours has set.
    service_date = models.DateField()  # The day on which the service is now meant to start.
    expedite_charge = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="+")
    service = models.OneToOneField(Service, models.PROTECT, null=True, related_name="+")
    is_special = models.BooleanField("special access", default=False)
    confirmed = models.DateField(null=True)
    has_lapsed = models.BooleanField(default=False)  # It was canceled by the calendar, and not by a notice.
    writing_due = models.DateField(null=True)  # For a spoken cancellation, until it is confirmed in writing.
    engineering_estimate = MoneyField(null=True)
    engineering_reason = models.TextField(blank=True)
    engineering_agreed = models.DateField(null=True)
    engineering_charge = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="+")
    elements = models.JSONField(default=dict)  # A circuit's quantities, as text, by element. Empty for a typed price.
    circuit_id = models.CharField(max_length=80, blank=True)
    office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    far_office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    billing_percent = FixedPointField(default=Decimal(100))
    interstate_percent = FixedPointField(default=Decimal(0))  # Of special access.

    class Meta:
        ordering = ["-id"]
        verbose_name = "access order"
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"Order {self.reference}"

    @property
    def special_percent(self) -> Decimal | None:
        """Its percent of interstate traffic, or None if it is not for special access."""
        return self.interstate_percent if self.is_special else None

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

    @property
    def engineering_limit(self) -> Decimal | None:
        """The most that additional engineering may cost, if there is an estimate and the tariff sets a limit."""
        percent = self.rule.engineering_over_estimate
        if self.engineering_estimate is None or percent is None:
            return None
        return round_half_up(self.engineering_estimate * (100 + percent) / 100)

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
    """The early end of a service, with what that costs. It is a quote until it is accepted.

    Usually the customer gave notice. Where a closing or a transfer ended the service, a manager charges or waives the
    quote, and that is taken back if the service's last day changes.
    """

    class Cause(models.TextChoices):
        NOTICE = "notice", "The customer's notice"
        CLOSING = "closing", "The account closed"
        TRANSFER = "transfer", "The service was transferred"

    service = models.ForeignKey(Service, models.PROTECT, related_name="cancellations")
    received = models.DateField()
    last_day = models.DateField()
    working = models.JSONField(help_text="Each part's description and amount.")
    amount = MoneyField()
    accepted = models.DateField(null=True)
    charge = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="+")
    cause = models.CharField(max_length=10, choices=Cause, default=Cause.NOTICE)
    waiver = models.TextField(blank=True)  # Why a manager charged nothing.
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    taken_back = models.DateField(null=True)
    paid_through = models.DateField(null=True)  # The last day that its amount pays for. None is the end of the term.

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")
        permissions = [("decide_cancellation", "Can charge and waive liabilities, and decide transfers")]
        constraints = [
            models.UniqueConstraint(
                "service",
                "cause",
                condition=models.Q(accepted__isnull=False, taken_back__isnull=True),
                name="cancelled_only_once_a_cause",
            )
        ]

    def __str__(self) -> str:
        return f"Cancellation of {self.service}"

    @property
    def is_in_force(self) -> bool:
        return self.accepted is not None and self.taken_back is None

    @property
    def standing(self) -> str:
        """How it stands, in words for people."""
        if self.taken_back:
            return f"Taken back on {self.taken_back}"
        if not self.accepted:
            return "Quoted"
        return f"{'Waived' if self.waiver else 'Accepted'} on {self.accepted}"


class Transfer(models.Model):
    """A customer's request to hand a service to another. Our consent ends the service, and starts its successor."""

    class Status(models.TextChoices):
        REQUESTED = "requested"
        COMPLETED = "completed"
        DECLINED = "declined"
        UNDONE = "undone"

    service = models.ForeignKey(Service, models.PROTECT, related_name="transfers")
    to_account = models.ForeignKey(Account, models.PROTECT, related_name="transfers_in")
    received = models.DateField()
    day = models.DateField("first day")  # The new customer's.
    ds1s = models.PositiveSmallIntegerField(default=0)
    assumes_debt = models.BooleanField(default=False)
    status = models.CharField(max_length=10, choices=Status, default=Status.REQUESTED)
    decided = models.DateField(null=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    reason = models.TextField(blank=True)  # Why it was declined or undone.
    owed = MoneyField(null=True)  # By the old account, when we consented.
    end_before = models.DateField(null=True)  # The last day that the service had until then.
    successor = models.OneToOneField(Service, models.PROTECT, null=True, related_name="+")
    charges = models.ManyToManyField(Charge, related_name="+")

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view", "add")
        constraints = [
            models.UniqueConstraint(
                "service", condition=models.Q(status__in=["requested", "completed"]), name="transferred_only_once"
            )
        ]

    def __str__(self) -> str:
        return f"Transfer of {self.service} to {self.to_account}"

    @property
    def rule(self) -> receivables.Transfer | None:
        """The tariff's terms for transfers, as they stood on the day of the request."""
        return self.service.account.tariff.terms_on(self.received).transfer

    @property
    def answer_by(self) -> date | None:
        """The last day for us to answer, if the tariff sets one."""
        days = self.rule.acknowledge_days if self.rule else None
        return None if days is None else self.received + DAY * days
