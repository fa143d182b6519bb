"""The network that carries calls: offices, and the trunk groups that join them to customers."""

from dataclasses import replace
from decimal import Decimal
from functools import cache
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.accounts.models.changes import Change, Dated, change_reason_field
from billing.accounts.models.customers import Account
from billing.accounts.routes import Route, airline_miles
from billing.accounts.timelines import Values
from common.db.codes import Coded
from common.db.fields import FixedPointField, choices
from tariffs.models import Tariff
from tariffs.vocabulary import Carries, Party, Routing, Switching

_time_zones = cache(available_timezones)


def check_time_zone(name: str) -> None:
    """Refuse any name but UTC or that of a place's zone, such as America/Denver.

    Names such as EST never change for summer, which a clerk who types one rarely intends.
    """
    if name == "UTC":
        return
    if "/" not in name or name not in _time_zones():
        raise ValidationError(f"{name!r} is not a time zone like America/Denver")


class Office(Coded):
    """A switching office. Its clock decides the day that a call belongs to.

    Its CLLI is the trade's code for it, and its LATA is the local access and transport area that it lies in. V and H
    are its grid coordinates, from which miles are measured.
    """

    code_field = "clli"

    clli = models.CharField("CLLI", max_length=20, unique=True)
    name = models.CharField(max_length=100, blank=True)
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="offices")
    time_zone = models.CharField(max_length=40, validators=[check_time_zone], help_text="Such as America/Denver.")
    territory = models.CharField(max_length=40, blank=True, help_text="As the tariff's rates name it, such as qwest.")
    lata = models.CharField("LATA", max_length=5, blank=True)
    v = models.PositiveSmallIntegerField(null=True, blank=True, validators=[MaxValueValidator(32767)])
    h = models.PositiveSmallIntegerField(null=True, blank=True, validators=[MaxValueValidator(32767)])
    history = HistoricalRecords()

    class Meta:
        ordering = ["clli"]

    def __str__(self) -> str:
        return self.clli

    @property
    def point(self) -> tuple[int, int] | None:
        """Its V and H, if it has both."""
        if self.v is None or self.h is None:
            return None
        return self.v, self.h

    def trunk_groups_at_either_end(self) -> models.QuerySet["TrunkGroup"]:
        """Return the trunk groups that have this office at either end, or ever had."""
        return TrunkGroup.that_ever(models.Q(office=self) | models.Q(far_office=self))

    def clean(self) -> None:
        self.territory = self.territory.lower()
        if self.tariff_id and self.tariff.is_interstate:
            raise ValidationError({"tariff": f"{self.tariff.code} is an interstate tariff; name a state one"})
        if (self.v is None) != (self.h is None):
            missing = "h" if self.h is None else "v"
            raise ValidationError({missing: "give both V and H, or neither"})
        if self.pk and not self.point and self._ends_a_measured_route():
            raise ValidationError({"v": "a route's miles are measured from this office, so it needs V and H"})

    def _ends_a_measured_route(self) -> bool:
        is_measured = models.Q(far_office__isnull=False)
        routes = [
            TrunkGroup.that_ever(models.Q(is_measured, office=self) | models.Q(far_office=self)),
            self.services.filter(is_measured),
            self.former_services.filter(is_measured),
            self.far_services.all(),
            self.former_far_services.all(),
        ]
        return any(each.exists() for each in routes)


class TrunkGroup(Dated, Coded):
    """The circuits between an office and a customer. Every call record names one.

    It is one account's own, or else it is shared by several. `Route` explains the fields that decide a call's price.
    """

    code_field = "code"
    DATED = (
        *("office", "account", "routing", "service", "party", "carries"),
        *("far_office", "billing_percent", "terminations"),
    )

    code = models.CharField("trunk group", max_length=60, unique=True, help_text="As call records name it.")
    office = models.ForeignKey(Office, models.PROTECT, related_name="trunk_groups")
    account = models.ForeignKey(
        Account,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="trunk_groups",
        help_text="Blank for a shared trunk group, where each call's CIC picks the account.",
    )
    routing = models.CharField(max_length=6, choices=choices(Routing))
    service = models.CharField(max_length=12, choices=choices(Switching), default="end_office")
    party = models.CharField(max_length=12, choices=choices(Party), default="third_party")
    carries = models.CharField(max_length=8, choices=choices(Carries), default="access")
    far_office = models.ForeignKey(
        Office, models.PROTECT, null=True, blank=True, related_name="+", help_text="The other end, for mileage."
    )
    billing_percent = FixedPointField(
        default=Decimal(100),
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text="This carrier's share of a route that it meets another carrier on.",
    )
    terminations = models.PositiveSmallIntegerField(default=1, validators=[MaxValueValidator(99)])
    history = HistoricalRecords(history_change_reason_field=change_reason_field())

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    @property
    def miles(self) -> int:
        """The airline miles to the far office, or 0 if there is none."""
        near = self.office.point
        far = self.far_office.point if self.far_office else None
        return airline_miles(near, far) if near and far else 0

    @staticmethod
    def that_ever(condition: models.Q) -> models.QuerySet["TrunkGroup"]:
        """Return the trunk groups that meet a condition on their dated fields in any entry."""
        formerly = TrunkGroupChange.objects.filter(condition).values("record")
        return TrunkGroup.objects.filter(condition | models.Q(pk__in=formerly))

    def as_of(self, values: Values) -> "TrunkGroup":
        """Return a copy, not for saving, that has the values of one span of its timeline."""
        return TrunkGroup(pk=self.pk, code=self.code, **values)

    def serves(self, account: Account) -> bool:
        """Return whether it is the account's own, or else shared under the tariff of an account that has a CIC."""
        if self.account_id:
            return self.account_id == account.pk
        return bool(account.cic) and self.office.tariff_id == account.tariff_id

    def accounts_served(self) -> models.QuerySet[Account]:
        if self.account_id:
            return Account.objects.filter(pk=self.account_id)
        return Account.objects.filter(tariff=self.office.tariff_id).exclude(cic="")

    def dated_routes(self, account: Account) -> list[Route]:
        """Return a route for each span of its timeline in which it serves the account."""
        routes = []
        for span in self.timeline.spans:
            as_it_stood = self.as_of(span.values)
            if as_it_stood.serves(account):
                routes.append(replace(as_it_stood.route(account), first_day=span.first_day, last_day=span.last_day))
        return routes

    def route(self, account: Account) -> Route:
        """Return the trunk group as its latest entry has it, as a plain value for rating this account's calls."""
        return Route(
            trunk_group=self.code,
            office=self.office.clli,
            time_zone=self.office.time_zone,
            territory=self.office.territory,
            routing=self.routing,
            service=self.service,
            party=self.party,
            carries=self.carries,
            miles=self.miles,
            billing_percent=self.billing_percent,
            terminations=self.terminations,
            cic="" if self.account_id else account.cic,
        )

    def clean(self) -> None:
        if not self.office_id or not self.far_office:
            return
        for office in (self.office, self.far_office):
            if not office.point:
                raise ValidationError({"far_office": f"miles cannot be measured, because {office} has no V and H"})


class _WithOfficesAndAccount(models.Manager["TrunkGroupChange"]):
    def get_queryset(self) -> models.QuerySet["TrunkGroupChange"]:
        return super().get_queryset().select_related("office", "far_office", "account")


class TrunkGroupChange(Change):
    """A trunk group as it stood until a day."""

    record = models.ForeignKey(TrunkGroup, models.PROTECT, related_name="changes")
    office = models.ForeignKey(Office, models.PROTECT, related_name="+")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    routing = models.CharField(max_length=6)
    service = models.CharField(max_length=12)
    party = models.CharField(max_length=12)
    carries = models.CharField(max_length=8)
    far_office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    billing_percent = FixedPointField()
    terminations = models.PositiveSmallIntegerField()

    objects = _WithOfficesAndAccount()
