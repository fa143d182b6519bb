"""Services that are rented by the month, and their outages."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.timezone import localdate, localtime
from simple_history.models import HistoricalRecords

from billing.accounts.models.changes import Change, Dated, change_reason_field
from billing.accounts.models.customers import Account
from common.calendars import DAY, add_months
from common.db.codes import Coded
from common.db.fields import MoneyField, choices
from tariffs.vocabulary import OutageCause


class Service(Dated, Coded):
    """A circuit or facility with a monthly charge."""

    code_field = "code"
    DATED = ("monthly",)

    code = models.CharField("service", max_length=60, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="services")
    description = models.CharField(max_length=200, blank=True)
    monthly = MoneyField(validators=[MinValueValidator(0)])
    start = models.DateField()
    end = models.DateField(null=True, blank=True, help_text="The last day served.")
    term_months = models.PositiveSmallIntegerField(null=True, blank=True, validators=[MaxValueValidator(600)])
    in_service_since = models.DateField(
        null=True, blank=True, help_text="If it was served before its start here. Its term and minimum count from then."
    )
    history = HistoricalRecords(history_change_reason_field=change_reason_field())

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    @property
    def last_day(self) -> date:
        """Its own end or the day its account closed, whichever is first. With neither, it is `date.max`."""
        return min(self.end or date.max, self.account.closed or date.max)

    @property
    def term_end(self) -> date | None:
        """The last day of the term that the customer committed to, if there is one."""
        if not self.term_months:
            return None
        return add_months(self.in_service_since or self.start, self.term_months) - DAY

    def monthly_on(self, day: date) -> Decimal:
        """Return the monthly charge in force on a day. `monthly` is the latest, which may lie ahead."""
        return self.timeline.span_on(day).values["monthly"]

    def clean(self) -> None:
        if self.start and self.end and self.end < self.start:
            raise ValidationError({"end": f"the service cannot end before it starts on {self.start}"})
        if self.start and self.in_service_since and self.in_service_since > self.start:
            raise ValidationError({"in_service_since": f"cannot be after the service's start on {self.start}"})
        if self.pk:
            self._check_change()

    def _check_change(self) -> None:
        """Refuse to end the service before one of its outages, or to move it to another account."""
        if self.end:
            later_outage = self.outages.filter(end__date__gt=self.end).first()
            if later_outage:
                raise ValidationError({"end": f"it has an outage after that day: {later_outage}"})
        if Service.objects.filter(pk=self.pk).exclude(account=self.account_id).exists():
            raise ValidationError({"account": "a service stays with its account; end it and add another"})


class ServiceChange(Change):
    """The price that a service had until a day."""

    record = models.ForeignKey(Service, models.PROTECT, related_name="changes")
    monthly = MoneyField()


class Outage(models.Model):
    """A time during which a service was out. `billing.rating.outages` works out the credit that it earns."""

    class Kind(models.TextChoices):
        OUTAGE = "outage"
        SURRENDER = "surrender", "Surrendered at our request"

    service = models.ForeignKey(Service, models.PROTECT, related_name="outages")
    start = models.DateTimeField()
    end = models.DateTimeField()
    reported = models.DateTimeField(help_text="When the customer told us.")
    discovered = models.DateTimeField(null=True, blank=True, help_text="When we learned of it. Blank: as it started.")
    kind = models.CharField(max_length=10, choices=Kind, default="outage")
    cause = models.CharField(max_length=20, choices=choices(OutageCause), default="carrier")
    history = HistoricalRecords()

    class Meta:
        ordering = ["-start"]
        constraints = [models.UniqueConstraint("service", "start", name="one_outage_at_a_time")]

    def __str__(self) -> str:
        return f"{self.service} from {localtime(self.start):%Y-%m-%d %H:%M}"

    def clean(self) -> None:
        if not (self.service_id and self.start and self.end and self.reported):
            return  # The fields' own checks report these.
        service = self.service
        first_day = localdate(self.start)
        if self.end <= self.start:
            raise ValidationError({"end": "must be after the start"})
        if localdate(self.reported) < first_day and self.kind == self.Kind.OUTAGE:
            raise ValidationError({"reported": "an outage cannot be reported before the day it starts"})
        if self.discovered and localdate(self.discovered) < first_day:
            raise ValidationError({"discovered": "an outage cannot be discovered before the day it starts"})
        if first_day < service.start or localdate(self.end) > service.last_day:
            raise ValidationError({"start": f"{service} was not in service for all of that time"})
        if self.kind == self.Kind.SURRENDER and not service.account.tariff.terms_on(first_day).surrender:
            raise ValidationError({"kind": f"{service.account.tariff} has no credit for a surrendered service"})
        overlapping = service.outages.filter(start__lt=self.end, end__gt=self.start).exclude(pk=self.pk).first()
        if overlapping:
            raise ValidationError({"start": f"overlaps the outage of {overlapping}"})
