"""Billed periods and the set-up that they keep. `billing.accounts.billed_periods` freezes and back-dates it."""

from django.conf import settings
from django.db import models
from pydantic import TypeAdapter

from billing.accounts.models.customers import Account
from billing.accounts.models.network import Office, TrunkGroup
from billing.accounts.routes import Route
from tariffs.models import Tariff

# Converts a Route to and from the JSON in `PeriodRoute.details`.
ROUTE_JSON = TypeAdapter(Route)


class BilledPeriod(models.Model):
    """Days that an issued bill covers, and the set-up that they keep whatever is edited later."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="billed_periods")
    start = models.DateField()
    end = models.DateField()
    bill_date = models.DateField()
    interstate_tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    pvu_applies = models.BooleanField(default=True)
    is_at_highest_rate = models.BooleanField(default=False, help_text="For altered signalling.")
    needs_rating = models.BooleanField(default=False, help_text="A manager asked for it to be rated again.")

    class Meta:
        ordering = ["start"]
        default_permissions = ("view",)
        permissions = [("rerate", "Can have billed periods rated again")]
        constraints = [models.UniqueConstraint("account", "start", name="one_period_from_a_day")]

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"


class PeriodRoute(models.Model):
    """A trunk group as it stood on some or all of a billed period's days.

    Where two accounts' rows overlap, the older wins.
    """

    period = models.ForeignKey(BilledPeriod, models.PROTECT, related_name="routes")
    trunk_group = models.ForeignKey(TrunkGroup, models.PROTECT, related_name="+")
    first_day = models.DateField(null=True, help_text="Blank: the first of the period. `details` has the last day.")
    details = models.JSONField()

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint("period", "trunk_group", "first_day", name="one_route_from_a_day"),
            models.UniqueConstraint(
                "period", "trunk_group", condition=models.Q(first_day=None), name="one_first_route_a_period"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.trunk_group}, {self.period}"

    @property
    def route(self) -> Route:
        return ROUTE_JSON.validate_python(self.details)


class Backdating(models.Model):
    """The record of a manager's order that billed periods take today's set-up and be rated again."""

    subject = models.CharField(max_length=100)  # The office, trunk group or account, in words.
    accounts = models.ManyToManyField(Account, related_name="+", help_text="Those whose periods it reached.")
    office = models.ForeignKey(Office, models.SET_NULL, null=True, related_name="+")  # If the subject is one.
    since = models.DateField()
    reason = models.TextField()
    ordered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    ordered_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view",)
        verbose_name = "re-rating order"

    def __str__(self) -> str:
        return f"{self.subject} since {self.since}"
