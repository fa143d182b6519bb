"""Services that are rented by the month, the elements of those that are circuits, and their outages."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.timezone import localdate, localtime
from simple_history.models import HistoricalRecords

from billing.accounts.models.changes import Change, Dated, change_reason_field
from billing.accounts.models.customers import Account
from billing.accounts.models.network import Office
from billing.accounts.timelines import Timeline
from common.calendars import DAY, add_months
from common.db.codes import Coded
from common.db.fields import FixedPointField, MoneyField, choices
from tariffs.models import lower_case_word
from tariffs.vocabulary import OutageCause

_PERCENT = [MinValueValidator(0), MaxValueValidator(100)]


class Service(Dated, Coded):
    """A facility with a monthly charge. That is either typed, or else the tariffs price its `elements`.

    A service that is priced by its elements is called a circuit.
    """

    class Kind(models.TextChoices):
        SWITCHED = "switched", "Switched access"
        SPECIAL = "special", "Special access"

    code_field = "code"
    DATED = ("monthly", "term_months", "office", "far_office", "billing_percent", "kind", "interstate_percent")

    code = models.CharField("service", max_length=60, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="services")
    description = models.CharField(max_length=200, blank=True)
    monthly = MoneyField(
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text="Blank for a circuit, whose elements the tariffs price. Add them after saving.",
    )
    start = models.DateField()
    end = models.DateField(null=True, blank=True, help_text="The last day served.")
    term_months = models.PositiveSmallIntegerField(null=True, blank=True, validators=[MaxValueValidator(600)])
    in_service_since = models.DateField(
        null=True, blank=True, help_text="If it was served before its start here. Its term and minimum count from then."
    )
    circuit_id = models.CharField("circuit ID", max_length=80, blank=True, help_text="As the customer knows it.")
    office = models.ForeignKey(Office, models.PROTECT, null=True, blank=True, related_name="services")
    far_office = models.ForeignKey(
        Office, models.PROTECT, null=True, blank=True, related_name="far_services", help_text="For mileage."
    )
    billing_percent = FixedPointField(
        default=Decimal(100), validators=_PERCENT, help_text="Our share of miles that we provide with another carrier."
    )
    kind = models.CharField(max_length=10, choices=Kind, default="switched")
    interstate_percent = FixedPointField(
        default=Decimal(0),
        validators=_PERCENT,
        help_text="Of special access. It decides which tariff prices it.",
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
        return add_months(self.term_start, self.term_months) - DAY

    @property
    def term_start(self) -> date:
        """The day from which its term counts: that of a dated change of the term, or else its first in service."""
        began = self.in_service_since or self.start
        for before, span in pairwise(self.timeline.spans):
            if span.values["term_months"] != before.values["term_months"]:
                began = max(began, span.first_day)
        return began

    @property
    def is_always_special(self) -> bool:
        """Whether it is special access on all its days."""
        return all(span.values["kind"] == self.Kind.SPECIAL for span in self.timeline.spans)

    def monthly_on(self, day: date) -> Decimal | None:
        """Return the typed monthly charge in force on a day, or None if its elements price that day."""
        return self.timeline.span_on(day).values["monthly"]

    def special_percent_on(self, day: date) -> Decimal | None:
        """Return its percent of interstate traffic on a day, or None if it is not special access then."""
        values = self.timeline.span_on(day).values
        return values["interstate_percent"] if values["kind"] == self.Kind.SPECIAL else None

    @staticmethod
    def that_ever(condition: models.Q) -> models.QuerySet["Service"]:
        """Return the services that meet a condition on their dated fields in any entry."""
        formerly = ServiceChange.objects.filter(condition).values("record")
        return Service.objects.filter(condition | models.Q(pk__in=formerly))

    def clean(self) -> None:
        if self.start and self.end and self.end < self.start:
            raise ValidationError({"end": f"the service cannot end before it starts on {self.start}"})
        if self.start and self.in_service_since and self.in_service_since > self.start:
            raise ValidationError({"in_service_since": f"cannot be after the service's start on {self.start}"})
        if self.kind == self.Kind.SWITCHED and self.interstate_percent:
            raise ValidationError({"interstate_percent": "is for special access; a facility PIU divides the rest"})
        if self.far_office:
            self._check_miles(self.far_office)
        if self.pk:
            self._check_change()

    def check_timeline(self, timeline: Timeline) -> None:
        """Refuse a typed price that would leave one of its elements with no day to be billed."""
        for element in self.elements.all():
            if _is_never_billed(element=element.timeline, service=timeline):
                cause = f"{self} is priced by its elements. Give this price a day, or first set {element.element} to 0"
                raise ValidationError({"monthly": cause})

    def _check_miles(self, far_office: Office) -> None:
        if not self.office:
            raise ValidationError({"office": "miles are measured between two offices, so give this one too"})
        for office in (self.office, far_office):
            if not office.point:
                raise ValidationError({"far_office": f"miles cannot be measured, because {office} has no V and H"})

    def _check_change(self) -> None:
        """Refuse to end the service before one of its outages, or to move it to another account."""
        if self.end:
            later_outage = self.outages.filter(end__date__gt=self.end).first()
            if later_outage:
                raise ValidationError({"end": f"it has an outage after that day: {later_outage}"})
        if Service.objects.filter(pk=self.pk).exclude(account=self.account_id).exists():
            raise ValidationError({"account": "a service stays with its account; end it and add another"})


class _WithOffices(models.Manager["ServiceChange"]):
    def get_queryset(self) -> models.QuerySet["ServiceChange"]:
        return super().get_queryset().select_related("office", "far_office")


class ServiceChange(Change):
    """A service as it stood until a day."""

    record = models.ForeignKey(Service, models.PROTECT, related_name="changes")
    monthly = MoneyField(null=True)
    term_months = models.PositiveSmallIntegerField(null=True)
    office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="former_services")
    far_office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="former_far_services")
    billing_percent = FixedPointField(default=Decimal(100))
    kind = models.CharField(max_length=10, default="switched")
    interstate_percent = FixedPointField(default=Decimal(0))

    objects = _WithOffices()


class ServiceElement(Dated):
    """One of the parts of a circuit that a tariff prices by the month, such as a port or a length of transport."""

    DATED = ("quantity",)

    service = models.ForeignKey(Service, models.PROTECT, related_name="elements")
    element = models.CharField(max_length=40, validators=[lower_case_word], help_text="As the tariff's rates name it.")
    quantity = FixedPointField(
        default=Decimal(1), validators=[MinValueValidator(0), MaxValueValidator(99_999)], help_text="0 ends it."
    )
    history = HistoricalRecords(history_change_reason_field=change_reason_field())

    class Meta:
        ordering = ["service_id", "id"]
        verbose_name = "circuit element"
        default_permissions = ("view", "add", "change")
        constraints = [models.UniqueConstraint("service", "element", name="one_of_each_element")]

    def __str__(self) -> str:
        return f"{self.element} of {self.service}"

    @property
    def account(self) -> Account:
        return self.service.account

    def check_timeline(self, timeline: Timeline) -> None:
        """Refuse an element that a typed price would keep from ever being billed."""
        if _is_never_billed(element=timeline, service=self.service.timeline):
            cause = f"{self.service} has a typed monthly price. Blank that first, from the day that its elements begin"
            raise ValidationError({"service": cause})


class ServiceElementChange(Change):
    """The quantity that an element had until a day."""

    record = models.ForeignKey(ServiceElement, models.PROTECT, related_name="changes")
    quantity = FixedPointField()


def _is_never_billed(*, element: Timeline, service: Timeline) -> bool:
    """Return whether the element has a quantity on some day, and the service has a typed price on all such days."""
    prices = list(_typed_prices_beside(element, service))
    return bool(prices) and None not in prices


def _typed_prices_beside(element: Timeline, service: Timeline) -> Iterator[Decimal | None]:
    for span in element.spans:
        if span.values["quantity"]:
            for each in service.from_day(span.first_day).spans:
                if each.first_day <= span.last_day:
                    yield each.values["monthly"]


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
